"""Measurements in delimited text, such as CSV. Workbooks share its rules for rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_opt.core.errors import InputError
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.files.numbers import decimal_mark, parse_measurement
from causal_opt.io.files.table import (
    MOST_TITLE_ROWS,
    Row,
    cell,
    counts_rows,
    has_untitled_row_names,
    separated,
    split_rows,
)
from causal_opt.io.tables.lookalikes import refuse_other_file
from causal_opt.io.tables.table import ColumnBuilder, RawTable, Schema, key_of

_BLOCK_CHARACTERS = 2**22
HEAD_ROWS = MOST_TITLE_ROWS + 20
_QUOTED_COMMA = re.compile(r'"[-+\u2212]?[\d. ]*,\d[\d.,eE+-]*"')

NumberedRow = tuple[int, Row]


def accepts(source: object) -> bool:
    return isinstance(source, LoadedFile)


def parse(source: LoadedFile, name: str, schema: Schema) -> RawTable:
    refuse_other_file(source)
    text, separator = separated(source.text)
    rows = (row for line, block in _blocks(text, 1) for row in split_rows(block, separator, line))
    head = list(islice(((line, row) for line, row in rows if any(row)), HEAD_ROWS))
    if not head:
        raise InputError("the table is empty")
    first = header_index([row for _, row in head], schema)
    header, below = head[first][1], [row for _, row in head[first + 1 :]]
    if not below:
        raise InputError("there is a header, and no row of measurements below it")
    titles = column_titles(header[1:] if header[0] == "#" and separator == " " else header)
    if has_untitled_row_names(titles, below, only_numbers=False):
        titles = ["", *titles]
    schema.require_size(text.count("\n") - head[first][0], len(titles))

    mark = "."
    if separator == ";" or (_QUOTED_COMMA.search(text) if separator == "," else "," in text):
        mark = decimal_mark(value_cells(chain(head[first + 1 :], rows), titles, schema), separator)
    reader = RowReader(titles, schema, separator, mark)
    for line, block in _blocks(text, head[first + 1][0]):
        if not reader.add_plain(block, line):
            reader.add_rows(split_rows(block, separator, line))
    return reader.table(name)


def _blocks(text: str, line: int) -> Iterator[tuple[int, str]]:
    """Yield blocks of whole lines from this line on, each with its first line number."""
    start = 0
    for _ in range(line - 1):
        start = text.index("\n", start) + 1
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        quotes = text.count('"', start, end)
        while quotes % 2 and end < len(text):  # a quoted cell may span lines
            last, end = end, text.find("\n", end) + 1 or len(text)
            quotes += text.count('"', last, end)
        yield line, text[start:end]
        line, start = line + text.count("\n", start, end), end


def column_titles(header: Row) -> list[str]:
    return [header[0].removeprefix("# "), *header[1:]]  # numpy writes its header as a comment


def header_index(rows: list[Row], schema: Schema) -> int:
    """Return the index of the row that names the variables, below any title rows."""
    candidates = range(min(len(rows), MOST_TITLE_ROWS + 1))
    if variables := schema.variables:
        named = [
            len(variables.intersection(map(key_of, column_titles(rows[i])))) for i in candidates
        ]
        if max(named) > max(len(variables) / 2, 2) or max(named) == len(variables):
            return named.index(max(named))
    filled = [sum(map(bool, row)) for row in rows]
    usual = Counter(reversed(filled)).most_common(1)[0][0]
    wide = [i for i in candidates if filled[i] >= usual - 1 and 2 * filled[i] > usual] or [0]
    first = next((i for i in wide if not _is_title(rows[i:], filled[i:])), wide[0])
    names = [title for title in rows[first] if title]
    is_known = variables and not variables.isdisjoint(names)
    if all(map(_is_number, names)) and not is_known and not counts_rows(names):
        raise InputError("the table has no header; add a first row that names the variables")
    return first


def _is_number(text: str) -> bool:
    return bool(text) and any(parse_measurement(text, mark) is not None for mark in ".,")


def _is_title(rows: list[Row], filled: list[int]) -> bool:
    """Whether the first row is a remark that happens to be nearly as wide as the table."""
    if len(rows) < 3 or any(map(_is_number, rows[1])):
        return False
    is_from_r = has_untitled_row_names(rows[0], rows[1:], only_numbers=False)
    if is_from_r and not any(map(_is_number, rows[2])):
        return False
    return rows[0][0].startswith("#") or (filled[0] < filled[1] and bool(rows[0][0]))


def value_cells(rows: Iterable[NumberedRow], titles: list[str], schema: Schema) -> Iterator[str]:
    """The cells that could be measurements."""
    roles = zip(titles, schema.roles(titles), strict=True)
    skipped = [bool(role) or key_of(title) in schema.ignored for title, role in roles]
    return (c for _, row in rows for c, skip in zip(row, skipped, strict=False) if not skip)


class RowReader:
    """Collects the rows below the header into columns."""

    def __init__(self, titles: list[str], schema: Schema, separator: str, mark: str) -> None:
        self._separator, self._mark = separator, mark
        self._unit = "line" if separator else "row"
        self._lines: list[int] = []
        self._builders = [
            ColumnBuilder(title, role=role, mark=mark)
            for title, role in zip(titles, schema.roles(titles), strict=True)
        ]
        # Files that were joined end to end repeat their header, but numbers may be data.
        self._header = tuple(titles) if any(parse_measurement(t) is None for t in titles) else None

    def add_plain(self, block: str, line: int) -> bool:
        """The fast path: let numpy read a block. Return False if it must be read cell by cell."""
        if self._separator in (" ", self._mark) or "'" in block or ' "' in block:
            return False
        block = block.removesuffix("\n")
        lines = block.split("\n")
        if not all(row.strip(f'{self._separator} "') and row[0] != "#" for row in lines):
            return False
        first = next(split_rows(lines[0], self._separator, line))[1]
        is_text = [
            builder.has_words or parse_measurement(cell(first, i), self._mark) is None
            for i, builder in enumerate(self._builders)
        ]
        fields = np.dtype([("", object if text else np.float64) for text in is_text])
        load = partial(np.loadtxt, comments=None, delimiter=self._separator, quotechar='"')
        try:
            table: NDArray[Any] = load(self._respelled(block).split("\n"), fields, ndmin=1)
            # Names are taken as they were written, since a target may be called NA.
            places = np.flatnonzero(is_text).tolist()
            texts = iter(load(lines, object, usecols=places, ndmin=2).T if places else ())
        except ValueError:
            return False
        if len(table) != len(lines) or (all(is_text) and self._repeats_header(block)):
            return False
        for builder, name, text in zip(self._builders, fields.names or (), is_text, strict=True):
            if text:
                builder.add_text(list(map(str.strip, next(texts))))
            else:
                builder.add_numbers(table[name].copy())
        self._lines += range(line, line + len(lines))
        return True

    def _respelled(self, block: str) -> str:
        """Rewrite a block for numpy: with decimal points, and with nan for the usual blanks."""
        gap = self._separator
        if self._mark == ",":
            block = block.replace(".", "_").replace(",", ".")  # numpy must refuse 1.234
        # A separator at each end of a line makes every cell look alike.
        block = gap + block.replace("\n", f"{gap}\n{gap}") + gap
        for blank in ("", "NA") if "NA" in block else ("",):
            for _ in range(2):  # neighbours share a separator
                block = block.replace(f"{gap}{blank}{gap}", f"{gap}nan{gap}")
        return block[1:-1].replace(f"{gap}\n{gap}", "\n")

    def _repeats_header(self, block: str) -> bool:
        return self._header is not None and all(title in block for title in self._header)

    def add_rows(self, rows: Iterable[NumberedRow]) -> None:
        width, kept = len(self._builders), []
        for line, row in rows:
            is_comment = row and row[0].startswith(("# ", "```")) and len(row) != width
            if any(row) and row != self._header and not is_comment:
                kept.append(row if len(row) == width else self._fitted(row, line))
                self._lines.append(line)
        for builder, cells in zip(self._builders, zip(*kept, strict=True), strict=False):
            builder.add_text(cells)

    def _fitted(self, row: Row, line: int) -> Row:
        width = len(self._builders)
        lost = self._builders[len(row) :]
        if any(row[width:]) or (self._separator == " " and not all(b.holds_names for b in lost)):
            raise InputError(
                f"{self._unit} {line}: there are {len(row):,} cells, and the header has {width:,}; "
                "put quotes round any cell that holds the separator, and write NA for a blank"
            )
        return (*row[:width], *[""] * len(lost))

    def table(self, name: str) -> RawTable:
        columns = (builder.column() for builder in self._builders)
        used = [column for column in columns if column.label or column.words or len(column.filled)]
        return RawTable(name, used, np.array(self._lines, np.int64), self._unit)
