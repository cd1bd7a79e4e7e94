"""Stage 4, validate: refuse, or point out, what would make the statistics wrong."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.grouping import Group
from causal_opt.data.options import ReadOptions
from causal_opt.data.repeated_rows import repeated
from causal_opt.data.variables import TypedTable, copies
from causal_opt.instance.instance import Floats
from causal_opt.io.tables.lookalikes import refuse_unlabelled_matrix
from causal_opt.io.tables.table import RawTable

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


def require_informative(table: TypedTable) -> None:
    """Refuse a graph's variable that is constant, or that is a copy of another."""
    if constant := [variable.label for variable in table.variables if variable.is_constant]:
        raise InputError(
            f"constant or blank throughout: {text.listing(constant)}; add rows in which each "
            "varies, such as a baseline, or take it out of the graph"
        )
    if copied := copies(table.variables, table.values):
        raise InputError(
            f"{text.listing(copied.values())}, so no test can tell them apart; check the "
            "columns, or take the copy out of the graph"
        )


def validate_scale(table: TypedTable, groups: Sequence[Group], options: ReadOptions) -> None:
    """Check that a whole data set allows its transform, or else suggest one."""
    if options.transform:
        remedy = f"add a constant to the column, or drop {option('transform', 'log')}"
        found = (table.values <= 0) & ~_is_targeted(table, groups)
        for variable, rows in zip(table.variables, found.T, strict=True):
            variable.refuse_rows(rows, f"has no logarithm; {remedy}")
    elif table.levels is None:
        _note_skew(table)


def validate_samples(table: TypedTable, groups: Sequence[Group], options: ReadOptions) -> None:
    """Point out blanks, repeated rows and the like. These checks hold for any table."""
    if (is_blank := np.isnan(table.values)).any():
        warn(
            f"{text.counted(int(is_blank.sum()), 'blank cell')}, in {_counted(table, is_blank)}; "
            "a sample is left out wherever its blank is needed"
        )
    if table.levels is None:
        _note_overlaps(table)
    if options.transform:
        is_low, is_targeted = table.values <= 0, _is_targeted(table, groups)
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


def _note_skew(table: TypedTable) -> None:
    if len(table.values) < _SAMPLES_FOR_SKEW or (table.values <= 0).any():
        return
    columns = zip(table.labels, table.values.T, strict=True)
    skewed = [label for label, column in columns if _is_skewed(column)]
    if 3 * len(skewed) >= len(table.labels):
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
