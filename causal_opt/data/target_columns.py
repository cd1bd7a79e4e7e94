"""Make a column of targets from 0/1 indicators, or from the numbers of the variables."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.options import ReadOptions
from causal_opt.data.targets import cell_text
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import BLANKS
from causal_opt.io.files.table import heading, words
from causal_opt.io.tables.table import Column, RawTable, are_whole

_INDEX_TITLES = words("int intervention")
_MARKS = "do|int|intervened|intervention|is|i|ko|kd|flag|target|targeted|perturbed"
_MARKED = re.compile(rf"(?i)(?:(?:{_MARKS})[\W_]+)+(.+?)\)?|(.+?)(?:[\W_]+(?:{_MARKS}))+\)?")
_RENAMED_TWIN = re.compile(r"(.+?)(?:\.1|_duplicated_0)")  # by pandas, R and polars
_TRUTH = {"true": 1.0, "false": 0.0}


def with_targets(table: RawTable, variables: frozenset[str], options: ReadOptions) -> RawTable:
    """Apply `targets_from`, or point to it. `variables` are the keys of any graph."""
    with located(table.name):
        if options.targets_from == "indicators":
            return _from_indicators(table, _indicators(table, variables | {*options.keep}))
        if options.targets_from == "indices":
            return _from_indices(table, options)
        if not table.kind and not any(column.role == "target" for column in table.columns):
            _point_to_option(
                table, variables.union(options.keep, options.ignore, options.covariates)
            )
    return table


def _point_to_option(table: RawTable, claimed: frozenset[str]) -> None:
    if found := _indicators(table, claimed):
        hint = (
            f"the 0/1 columns {text.listing([column.key for column in found])} look like "
            f"indicators of what was intervened on; if so, give "
            f"{option('targets_from', 'indicators')}"
        )
        if any(column.key == name for column, name in found.items()):
            raise InputError(f"{hint}, and if not, rename them")
        warn(f"{table.name}: {hint}")
    for column in _index_columns(table):
        numbers = column.filled
        is_in_range = len(numbers) and numbers.min() >= 0 and numbers.max() < len(table.columns)
        if column.key not in claimed and is_in_range and are_whole(numbers):
            how = option("targets_from", "indices")
            warn(f"{table.name}: {column.key!r} may number the targets; if it does, give {how}")


def _indicators(table: RawTable, claimed: frozenset[str]) -> dict[Column, str]:
    """Find the 0/1 columns that are titled after another column, each with that one's title."""
    free = [column for column in table.columns if not column.role]
    titles, first, found = {c.key for c in free}, dict[str, Column](), dict[Column, str]()
    for column in free:
        if (twin := first.setdefault(column.key, column)) is not column:
            flags = [each for each in (column, twin) if _as_flags(each) is not None]
            found |= dict.fromkeys(flags[:1], column.key)
        elif column.key not in claimed:
            match = _MARKED.fullmatch(column.key[:200]) or _RENAMED_TWIN.fullmatch(column.key)
            name = match[match.lastindex or 0] if match else None
            if name in titles and _as_flags(column) is not None:
                found[column] = str(name)
    return found


def _as_flags(column: Column) -> Floats | None:
    values = column.numbers
    if column.words:
        of_word = np.array([_TRUTH.get(str(word).casefold(), 2) for word in column.words])
        values = np.where(column.codes >= 0, of_word[column.codes], values)
    values = np.nan_to_num(values)
    return values if np.isin(values, (0, 1)).all() else None


def _from_indicators(table: RawTable, found: dict[Column, str]) -> RawTable:
    if not found:
        return table
    if any(column.role == "target" for column in table.columns):
        raise InputError("there are both indicators and a column of targets; keep one or the other")
    flags = np.column_stack([_as_flags(column) == 1 for column in found])
    patterns, codes = np.unique(flags, axis=0, return_inverse=True)
    names = np.array(list(found.values()), object)
    return _replacing(table, list(found), [frozenset(names[row]) for row in patterns], codes)


def _index_columns(table: RawTable) -> list[Column]:
    return [c for c in table.columns if not c.role and heading(c.key) in _INDEX_TITLES]


def _from_indices(table: RawTable, options: ReadOptions) -> RawTable:
    held = [column for column in table.columns if column.role == "target"] or _index_columns(table)
    if not held:
        return table
    if options.genes:
        raise InputError(f"indices count all the columns, so {option('genes')} cannot be given too")
    column = held[0]
    names = [
        each.key for each in table.columns if each.key and not each.role and each is not column
    ]
    cells, codes = distinct_cells(column)
    labels = []
    for code, cell in enumerate(cells):
        numbers = [] if cell in BLANKS else re.split(r"[+,;\s]+", cell.strip("[]"))
        numbers = [number.removesuffix(".0") for number in numbers if number]
        if not all(n.isdecimal() and len(n) < 9 and int(n) <= len(names) for n in numbers):
            raise InputError(
                f"{table.unit} {table.lines[int(np.argmax(codes == code))]}: {cell!r} is not the "
                f"number of a column from 1 to {len(names):,}, or 0 for no intervention"
            )
        labels.append(frozenset(names[int(n) - 1] for n in numbers if int(n)))
    read = [
        f"{cell} is {'+'.join(sorted(its))}" for cell, its in zip(cells, labels, strict=True) if its
    ]
    if read:
        warn(f"{table.name}: counting the columns from 1, the target {text.listing(read, 5)}")
    return _replacing(table, [column], labels, codes)


def distinct_cells(column: Column) -> tuple[list[str], NDArray[np.intp]]:
    """Return the text of each distinct cell, and each row's index among those."""
    numbers, codes = np.unique(column.numbers, return_inverse=True)
    cells = [*map(cell_text, numbers), *map(cell_text, column.words)]
    if column.words:
        codes = np.where(column.codes >= 0, column.codes + len(numbers), codes)
    return cells, codes


def _replacing(
    table: RawTable, old: Sequence[Column], labels: Sequence[Hashable], codes: NDArray[np.intp]
) -> RawTable:
    blank = np.full(len(codes), np.nan)
    targets = Column("target", blank, labels, codes.ravel().astype(np.int32), role="target")
    return replace(table, columns=[*(c for c in table.columns if c not in old), targets])
