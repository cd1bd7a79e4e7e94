"""The columns of a file of measurements."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_opt.core.errors import InputError
from causal_opt.data.cells import ColumnBuilder, decimal_mark, number_in
from causal_opt.data.columns import Layout, Sheet, key_of
from causal_opt.data.lookalikes import refuse_other_file
from causal_opt.data.targets import TargetNames
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.files.table import (
    MOST_TITLE_ROWS,
    Row,
    Table,
    cell,
    counts_rows,
    separated,
    split_rows,
    workbook_table,
)

_BLOCK_CHARACTERS = 2**22
_HEAD_ROWS = MOST_TITLE_ROWS + 20
_QUOTED_COMMA = re.compile(r'"[-+\u2212]?[\d. ]*,\d[\d.,eE+-]*"')

Numbered = tuple[int, Row]


def file_sheet(source: LoadedFile, layout: Layout) -> Sheet:
    refuse_other_file(source)
    return _workbook_sheet(source, layout) if source.is_workbook else _text_sheet(source, layout)


def _workbook_sheet(source: LoadedFile, layout: Layout) -> Sheet:
    table = workbook_table(source, "data|measure|sample", partial(_names_variables, layout=layout))
    first = _header_index(table.rows[:_HEAD_ROWS], layout)
    header = table.rows[first]
    # Cells cannot slip sideways here, so those beyond the header are columns with no title.
    titles = _titles([cell(header, i) for i in range(max(map(len, table.rows[first:])))])
    layout.require_size(len(table.rows) - first - 1, len(titles))
    body = _with_merged_targets(table, titles, layout)[first + 1 :]
    reader = _Body(titles, layout, "", decimal_mark(_values(body, titles, layout), ""))
    reader.add_rows(body)
    return reader.sheet(source.name)


def _names_variables(rows: Sequence[Row], layout: Layout) -> bool:
    """Whether a row near the top has a title for each of the graph's variables."""
    head = islice(filter(any, rows), _HEAD_ROWS)
    variables = layout.variables
    return variables is not None and any(variables.issubset(map(key_of, row)) for row in head)


def _with_merged_targets(table: Table, titles: list[str], layout: Layout) -> list[Numbered]:
    """The rows, with the targets of any merged cell that reaches the target column from the left.

    Other text, such as the name of a control, leaves that column blank.
    """
    rows = dict(zip(table.lines, table.rows, strict=True))
    if "target" in (roles := layout.roles(titles)):
        at, names = roles.index("target"), TargetNames(titles)
        for lines, columns in table.merged:
            for line in rows.keys() & lines if at in columns[1:] and columns[0] >= 0 else ():
                row = [cell(rows[line], i) for i in range(len(titles))]
                with suppress(InputError):
                    if names.places(row[columns[0]]):
                        rows[line] = (*row[:at], row[columns[0]], *row[at + 1 :])
    return list(rows.items())


def _text_sheet(source: LoadedFile, layout: Layout) -> Sheet:
    text, separator = separated(source.text)
    rows = (row for line, block in _blocks(text, 1) for row in split_rows(block, separator, line))
    head = list(islice(((line, row) for line, row in rows if any(row)), _HEAD_ROWS))
    if not head:
        raise InputError("the table is empty")
    first = _header_index([row for _, row in head], layout)
    header, below = head[first][1], [row for _, row in head[first + 1 :]]
    if not below:
        raise InputError("there is a header, and no row of measurements below it")
    titles = _titles(header[1:] if header[0] == "#" and separator == " " else header)
    if _lacks_first_title(titles, below):
        titles = ["", *titles]
    layout.require_size(text.count("\n") - head[first][0], len(titles))

    mark = "."
    if separator == ";" or (_QUOTED_COMMA.search(text) if separator == "," else "," in text):
        mark = decimal_mark(_values(chain(head[first + 1 :], rows), titles, layout), separator)
    reader = _Body(titles, layout, separator, mark)
    for line, block in _blocks(text, head[first + 1][0]):
        if not reader.add_plain(block, line):
            reader.add_rows(split_rows(block, separator, line))
    return reader.sheet(source.name)


def _blocks(text: str, line: int) -> Iterator[tuple[int, str]]:
    """Runs of whole lines from this line on, each with the number of its first."""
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


def _titles(header: Row) -> list[str]:
    return [header[0].removeprefix("# "), *header[1:]]  # numpy writes its header as a comment


def _header_index(rows: list[Row], layout: Layout) -> int:
    """The row that names the variables, below any title rows."""
    candidates = range(min(len(rows), MOST_TITLE_ROWS + 1))
    if variables := layout.variables:
        named = [len(variables.intersection(map(key_of, _titles(rows[i])))) for i in candidates]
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
    return bool(text) and any(number_in(text, mark) is not None for mark in ".,")


def _is_title(rows: list[Row], filled: list[int]) -> bool:
    """Whether the first row is a remark that happens to be nearly as wide as the table."""
    if len(rows) < 3 or any(map(_is_number, rows[1])):
        return False
    if _lacks_first_title(list(rows[0]), rows[1:]) and not any(map(_is_number, rows[2])):
        return False
    return rows[0][0].startswith("#") or (filled[0] < filled[1] and bool(rows[0][0]))


def _lacks_first_title(titles: list[str], rows: list[Row]) -> bool:
    """R's write.table gives its row names no title."""
    names = [row[0] for row in rows]
    return (
        all(len(row) == len(titles) + 1 for row in rows)
        and len(set(names)) == len(names)
        and (counts_rows(names) or any(row[-1] for row in rows))
    )


def _values(rows: Iterable[Numbered], titles: list[str], layout: Layout) -> Iterator[str]:
    """The cells that could be measurements."""
    roles = zip(titles, layout.roles(titles), strict=True)
    skipped = [bool(role) or key_of(title) in layout.ignored for title, role in roles]
    return (c for _, row in rows for c, skip in zip(row, skipped, strict=False) if not skip)


class _Body:
    """The rows below the header."""

    def __init__(self, titles: list[str], layout: Layout, separator: str, mark: str) -> None:
        self._separator, self._mark = separator, mark
        self._unit = "line" if separator else "row"
        self._lines: list[int] = []
        self._builders = [
            ColumnBuilder(title, role=role, mark=mark)
            for title, role in zip(titles, layout.roles(titles), strict=True)
        ]
        # Files that were joined end to end repeat their header, but numbers may be data.
        self._header = tuple(titles) if any(number_in(t) is None for t in titles) else None

    def add_plain(self, block: str, line: int) -> bool:
        """Let numpy read a block, if its rows are whole and its numbers plain."""
        if self._separator in (" ", self._mark) or "'" in block or ' "' in block:
            return False
        block = block.removesuffix("\n")
        lines = block.split("\n")
        if not all(row.strip(f'{self._separator} "') and row[0] != "#" for row in lines):
            return False
        first = next(split_rows(lines[0], self._separator, line))[1]
        is_text = [
            builder.has_words or number_in(cell(first, i), self._mark) is None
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
        """With decimal points, and with nan for the usual blanks, as numpy needs."""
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

    def add_rows(self, rows: Iterable[Numbered]) -> None:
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

    def sheet(self, name: str) -> Sheet:
        columns = (builder.column() for builder in self._builders)
        used = [column for column in columns if column.label or column.words or len(column.filled)]
        return Sheet(name, used, np.array(self._lines, np.int64), self._unit)
