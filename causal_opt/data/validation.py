"""Stage 4, validate: refuse, or point out, what would make the statistics wrong."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.copies import copies
from causal_opt.data.grouping import Group
from causal_opt.data.options import ReadOptions
from causal_opt.data.repeated_rows import repeated
from causal_opt.data.transforms import TRANSFORMS
from causal_opt.data.variables import TypedTable
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.tables.lookalikes import refuse_unlabelled_matrix
from causal_opt.io.tables.table import RawTable, are_whole

_FEWEST_SAMPLES = 5
_SAMPLES_FOR_SKEW = 20
_STRONG_SKEW = 2.0


def require_samples(tables: Sequence[RawTable]) -> None:
    """Refuse tables that cannot be a whole data set, before any guess is made from them."""
    for table in tables:
        with located(table.name):
            refuse_unlabelled_matrix(table)
    if (rows := sum(len(table.lines) for table in tables)) < _FEWEST_SAMPLES:
        raise InputError(
            f"too few rows: the measurements have {text.counted(rows, 'row')}, and at least "
            f"{_FEWEST_SAMPLES} are needed, one for each sample"
        )


def require_informative(table: TypedTable, *, may_grow: bool) -> None:
    """Refuse a graph's variable that is constant, or that is a copy of another."""
    constant = [
        v.label for v in table.variables if v.is_constant and not (may_grow and len(v.filled))
    ]
    if constant:
        raise InputError(
            f"constant or blank throughout: {text.listing(constant)}; add rows in which each "
            "varies, such as a baseline, or take it out of the graph"
        )
    found = copies(table.labels, table.values)
    if copied := {v: why for v, why in found.items() if not table.variables[v].is_constant}:
        raise InputError(
            f"{text.listing(copied.values())}, so no test can tell them apart; check the "
            "columns, or take the copy out of the graph"
        )


def validate_scale(table: TypedTable, groups: Sequence[Group], options: ReadOptions) -> None:
    """Check that a whole data set allows its transform, or else suggest one."""
    if options.transform:
        found = _lacks_logarithm(table, options.transform) & ~_is_targeted(table, groups)
        for variable, column, rows in zip(table.variables, table.values.T, found.T, strict=True):
            has_only_zeros = (column[rows] == 0).all()
            remedy = (
                f"give {option('transform', 'log1p')}"
                if has_only_zeros
                else "add a constant to the column"
            )
            variable.refuse_rows(rows, f"has no logarithm; {remedy}, or drop {option('transform')}")
    amounts = {table.labels[v]: table.values[:, v] for v in np.flatnonzero(table.is_continuous)}
    _note_counts(amounts, options.transform)
    if amounts and not options.transform:
        _note_skew(amounts)


def validate_samples(table: TypedTable, groups: Sequence[Group], options: ReadOptions) -> None:
    """Point out blanks, repeated rows and the like. These checks hold for any table."""
    if (is_blank := np.isnan(table.values)).any():
        warn(
            f"{text.counted(int(is_blank.sum()), 'blank cell')}, in {_counted(table, is_blank)}; "
            "the other cells of those samples are still used"
        )
    if table.is_continuous.any():
        _note_overlaps(table)
    if options.transform:
        is_low, is_targeted = (
            _lacks_logarithm(table, options.transform),
            _is_targeted(table, groups),
        )
        if named := _counted(table, is_low & ~is_targeted):
            warn(f"cells of zero or less have no logarithm, and count as blank: {named}")
        if named := _counted(table, is_low & is_targeted):
            warn(
                "a target that reads zero or less in its own experiment counts as that variable's "
                f"lowest positive reading: {named}; that is a guess, and a poor one can leave its "
                "edges open or misdirect them"
            )


def _is_targeted(table: TypedTable, groups: Sequence[Group]) -> NDArray[np.bool_]:
    found = np.zeros(table.values.shape, bool)
    for group in groups:
        found[np.ix_(group.rows, np.array(group.targets, np.intp))] = True
    return found


def _counted(table: TypedTable, found: NDArray[np.bool_]) -> str:
    counts = zip(table.labels, found.sum(axis=0).tolist(), strict=True)
    return text.listing([f"{label} ({count:,})" for label, count in counts if count])


def _note_overlaps(table: TypedTable) -> None:
    parts = np.split(table.values, np.cumsum([len(each.lines) for each in table.tables])[:-1])
    for i in range(1, len(parts)):
        if count := int(repeated(parts[i], parts[:i]).sum()):
            warn(
                f"{table.tables[i].name} repeats {text.counted(count, 'row')} of an earlier "
                "table; give each sample once, or it counts twice"
            )


def _lacks_logarithm(table: TypedTable, transform: str) -> NDArray[np.bool_]:
    return (table.values <= -TRANSFORMS[transform]) & table.is_continuous


def _note_counts(amounts: Mapping[Label, Floats], transform: str | None) -> None:
    """A noisy count of a gene cannot screen off its parents from its children."""
    counts = [label for label, column in amounts.items() if _is_low_count(column)]
    if len(counts) > max(1, len(amounts) / 2):
        warn(
            f"these are small counts: {text.listing(counts, 5)}. Counting noise makes false links, "
            "so trust the demonstrated arcs most"
            + f"; {option('transform', 'log1p')} may fit them better"
            * (not transform)
        )


def _is_low_count(column: Floats) -> bool:
    filled = column[~np.isnan(column)]
    return (
        len(filled) >= _SAMPLES_FOR_SKEW
        and filled.min() == 0
        and are_whole(filled)
        and filled.max() > 2
    )


def _note_skew(amounts: Mapping[Label, Floats]) -> None:
    if any(len(column) < _SAMPLES_FOR_SKEW or (column <= 0).any() for column in amounts.values()):
        return
    skewed = [label for label, column in amounts.items() if _is_skewed(column)]
    if 3 * len(skewed) >= len(amounts):
        warn(
            f"positive and strongly skewed: {text.listing(skewed)}; "
            f"{option('transform', 'log')} may fit them better"
        )


def _is_skewed(column: Floats) -> bool:
    filled = column[~np.isnan(column)]
    centred = filled / filled.max()  # so that no cube overflows
    centred -= centred.mean()
    squares = centred * centred
    return bool((squares * centred).mean() > _STRONG_SKEW * squares.mean() ** 1.5)
