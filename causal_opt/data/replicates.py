"""Technical replicates: rows that measure one sample again, and so are not independent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, suggestion, warn
from causal_opt.core.option_names import option
from causal_opt.data.options import ReadOptions
from causal_opt.data.target_columns import distinct_cells
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import BLANKS
from causal_opt.io.files.table import heading, words
from causal_opt.io.tables.table import Column, RawTable, are_whole, key_of

_SAMPLE_TITLES = words("sample subject patient participant animal mouse individual specimen")


def with_sample_ids(table: RawTable, variables: frozenset[str], options: ReadOptions) -> RawTable:
    """Give the column that `sample_column` names its role, or else point out repeated ids."""
    free = [column for column in table.columns if not column.role]
    if options.sample_column is None:
        claimed = variables.union(options.keep, options.covariates)
        for column in (c for c in free if not table.kind and c.key not in claimed):
            _note_repeats(table, column)
        return table
    title = key_of(options.sample_column)
    named = f"{option('sample_column')} names {title!r}"
    if title in variables or title in options.covariates:
        raise InputError(f"{named}, which is a variable or a covariate")
    if not (found := [column for column in free if column.key == title]):
        near = suggestion(title, [column.key for column in free])
        raise InputError(f"{named}, which is not a column of {table.name}{near}")
    cells, codes = distinct_cells(found[0])
    ids = Column(title, np.full(len(codes), np.nan), cells, codes.astype(np.int32), role="sample")
    return replace(table, columns=[ids if c is found[0] else c for c in table.columns])


def _note_repeats(table: RawTable, column: Column) -> None:
    title = heading(column.key)
    is_of_ids = title == "id" or title.removesuffix("id").removesuffix("name") in _SAMPLE_TITLES
    if not is_of_ids or not are_whole(column.filled):
        return
    cells, codes = distinct_cells(column)
    rows = np.column_stack([codes, *(c.codes for c in table.columns if c.role and c.words)])
    rows = rows[~np.isin(codes, [i for i, cell in enumerate(cells) if cell in BLANKS])]
    if len(np.unique(rows[:, 0])) > 1 and (samples := len(np.unique(rows, axis=0))) < len(rows):
        warn(
            f"{table.name}: {len(rows):,} rows have only {samples:,} different ids in "
            f"{column.key!r}. Technical replicates are not independent, and overstate the "
            f"evidence; {option('sample_column', column.key)} averages them"
        )


def sample_numbers(tables: Sequence[RawTable]) -> NDArray[np.intp] | None:
    """Number each row's sample, if there are ids. A row with a blank id is a sample by itself."""
    numbers: dict[object, int] = {}
    of_rows = []
    for table in tables:
        for column in (column for column in table.columns if column.role == "sample"):
            ids = (column.words[code] for code in column.codes.tolist())
            of_rows += [
                numbers.setdefault(object() if i in BLANKS else i, len(numbers)) for i in ids
            ]
    return np.array(of_rows) if of_rows else None


def averaged(
    values: Floats, samples: NDArray[np.intp], columns: Sequence[tuple[object, Sequence[str]]]
) -> Floats:
    """Merge the rows of each sample. A column with levels is blank where its rows disagree."""
    _, first, inverse = np.unique(samples, return_index=True, return_inverse=True)
    order = np.argsort(first[inverse], kind="stable")  # the samples as they first appear
    starts = np.flatnonzero(np.diff(samples[order], prepend=-1))
    values = values[order]
    with np.errstate(invalid="ignore"):
        counts = np.add.reduceat(~np.isnan(values), starts, dtype=float)
        means: Floats = np.add.reduceat(np.nan_to_num(values), starts) / counts
    has_levels = np.array([bool(levels) for _, levels in columns])
    differ = (np.fmin.reduceat(values, starts) < np.fmax.reduceat(values, starts)) & has_levels
    if titles := [columns[v][0] for v in np.flatnonzero(differ.any(axis=0)).tolist()]:
        warn(f"blank where a sample's replicates disagree on a category: {text.listing(titles)}")
    means[differ] = np.nan
    return means
