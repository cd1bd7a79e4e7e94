"""Clean a parsed table: blank the marks for a missing value, and drop a row that is no sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import warn
from causal_opt.core.option_names import option
from causal_opt.data.levels import spelled
from causal_opt.data.options import ReadOptions
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import BLANK_MARKS, parse_number
from causal_opt.io.tables.table import Column, RawTable, key_of

_NINES = frozenset({9, 99, 99.9, 999, 999.9, 9_999, 9_999.9, 99_999, 999_999, 9_999_999})
_ROWS_TO_TELL = 20


def cleaned(table: RawTable, labels: Sequence[Label], options: ReadOptions) -> RawTable:
    """`labels` are those of any graph. A title that differs from one only in case becomes it."""
    columns = _in_case_of(labels, table.columns)
    if table.kind and not options.missing:  # its source has types, and so true blanks
        return replace(table, columns=columns)
    marked = [c.key for c in columns if not c.role and not BLANK_MARKS.isdisjoint(c.words)]
    columns = [column if column.role else _blanked(column, options) for column in columns]
    if among_levels := [
        c.key for c in columns if c.is_text and c.key in {*marked} - {*options.keep}
    ]:
        warn(
            f"{table.name}: * ? . and NULL were read as blanks in {text.listing(among_levels)}; "
            f"{option('keep')} reads them as levels"
        )
    table = replace(table, columns=columns)
    if what := _what_first_row_holds(table):
        warn(f"{table.name}: {table.unit} {table.lines[0]} holds {what}, and was left out")
        columns = [_compacted(c, c.numbers[1:], c.codes[1:]) for c in table.columns]
        table = replace(table, columns=columns, lines=table.lines[1:])
    return table


def _in_case_of(labels: Sequence[Label], columns: list[Column]) -> list[Column]:
    keys, titles = set(map(key_of, labels)), {column.key for column in columns}
    columns, lacking = list(columns), keys - titles
    others = [i for i, c in enumerate(columns) if lacking and not c.role and c.key not in keys]
    for key in lacking:
        found = [i for i in others if columns[i].key.casefold() == key.casefold()]
        if len(found) == 1 == sum(key.casefold() == other.casefold() for other in lacking):
            columns[found[0]] = replace(columns[found[0]], label=key)
    return columns


def _blanked(column: Column, options: ReadOptions) -> Column:
    numbers, marks = column.numbers, {mark.casefold() for mark in options.missing}
    if coded := [number for mark in marks if (number := parse_number(mark)) is not None]:
        numbers = np.where(np.isin(numbers, coded), np.nan, numbers)
    starts = tuple(mark[:-1] for mark in marks if mark.endswith("*") and mark != "*")
    usual = () if column.key in options.keep and column.is_text else BLANK_MARKS
    blanks = [
        code
        for code, word in enumerate(column.words)
        if word in usual
        or (folded := key_of(word).casefold()) in marks
        or folded.startswith(starts)
    ]
    if not blanks:
        return replace(column, numbers=numbers) if coded else column
    return _compacted(column, numbers, np.where(np.isin(column.codes, blanks), -1, column.codes))


def _compacted(column: Column, numbers: Floats, codes: np.ndarray) -> Column:
    """Return the column with these cells, and with only the words that they use."""
    if not len(used := np.unique(codes[codes >= 0])):
        return Column(column.label, numbers, role=column.role)
    codes = np.where(codes < 0, -1, np.searchsorted(used, codes)).astype(np.int32)
    return replace(column, numbers=numbers, words=[column.words[i] for i in used], codes=codes)


def _what_first_row_holds(table: RawTable) -> str | None:
    """Recognise a second header row: units, or the numbers of levels that some programs write."""
    numeric = [c for c in table.columns if not c.role and not c.is_text and len(c.numbers) > 2]
    if len(numeric) < 2:
        return None
    if all(np.isnan(column.numbers[0]) for column in numeric):
        units = [
            c for c in numeric if c.words and c.codes[0] >= 0 and c.codes[0] not in c.codes[1:]
        ]
        return "units" if len(units) >= max(2, len(numeric) / 2) else None
    if len(table.lines) >= _ROWS_TO_TELL and all(map(_starts_with_level_count, numeric)):
        return "each variable's number of levels"
    return None


def _starts_with_level_count(column: Column) -> bool:
    first, levels = column.numbers[0], column.filled[1:]
    is_above = len(levels) and first > 1 and first == levels.max() + 1
    return bool(is_above and np.array_equal(np.unique(levels), np.arange(min(first, len(levels)))))


def missing_code(filled: Floats) -> str | None:
    """Return a number such as -999 that lies far outside the other readings, if there is one."""
    for code in (filled.min(), filled.max()) if len(filled) else ():
        if abs(code) in _NINES and code != 9 and len(others := filled[filled != code]) >= 3:
            spread = others.max() - others.min()
            if 0 < 3 * spread < np.abs(others - code).min():
                return spelled(code)
    return None
