"""Rows of cells, from delimited text or a workbook, as people save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from os import PathLike
from typing import Any

from causal_opt.core.errors import InputError
from causal_opt.io.files.frames import cells_of, columns_of, is_frame, is_pandas, titles_of
from causal_opt.io.files.loading import LoadedFile, load_named
from causal_opt.io.files.numbers import StoredNumber

Row = Sequence[str]

MOST_TITLE_ROWS = 30
TABLE_SUFFIXES = (".csv", ".xlsx")

_SEPARATORS = "\t;,|"
_SAMPLE_LINES = 300
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;,| ])"?[;,]*\n', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_NETWORKX_LINE = re.compile(r"^(\S+ \S+) \{(?:'.*)?\}$", re.MULTILINE)  # ends in its attributes
_FORMULA = re.compile(r"'*[=+\-@]")


@dataclass(frozen=True)
class Table:
    """Trimmed cells, without blank rows, blank columns on the left, or blank cells on the right."""

    rows: list[Row]
    lines: list[int]
    """Where each row stands in the file."""
    separator: str
    """Empty for a workbook."""
    merged: Sequence[tuple[range, range]] = ()
    """The lines and columns of each merged cell. Its text stands in the first of those columns."""

    def place(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.lines[row]}"


def read_table(
    source: LoadedFile, preferred_sheet: str = "graph|edge|arc|matrix", separator: str | None = None
) -> Table:
    if source.is_workbook:
        return workbook_table(source, preferred_sheet)
    text = source.text
    if _NETWORKX_LINE.match(text):
        text = _NETWORKX_LINE.sub(r"\1", text)
    if separator is None:
        text, separator = separated(text)
    return _tidied(split_rows(text, separator), separator)


def workbook_table(
    source: LoadedFile,
    preferred: str,
    has_content: Callable[[Sequence[Row]], bool] | None = None,
    remedy: str = "",
) -> Table:
    from causal_opt.io.files.workbook import read_worksheet

    sheet = read_worksheet(source, preferred, has_content, remedy)
    return _tidied(enumerate(sheet.rows, 1), "", sheet.merged)


def workbook_tables(source: LoadedFile) -> dict[str, Table]:
    """Return the table on each sheet, by the sheet's title."""
    from causal_opt.io.files.workbook import read_worksheets

    return {s.title: _tidied(enumerate(s.rows, 1), "", s.merged) for s in read_worksheets(source)}


def separated(text: str) -> tuple[str, str]:
    """Return the text, less any sep= line that Excel wrote, and its separator."""
    if declared := _DECLARED_SEPARATOR.match(text):
        return text[declared.end() - 1 :], declared[1]
    return text, _separator_of(text)


def split_rows(text: str, separator: str, first_line: int = 1) -> Iterator[tuple[int, Row]]:
    """Yield each row's line number and its trimmed cells. Blank rows are kept."""
    rows = _split(text, separator, first_line)
    return ((line, tuple(map(_unguarded, row))) for line, row in rows) if "'" in text else rows


def frame_table(frame: Any) -> Table:
    """Convert a frame to rows of text. An index that only counts the rows is left out."""
    if is_pandas(frame) and (frame.index.name is not None or frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index()

    def as_text(value: object) -> str:
        if isinstance(value, Real) and not isinstance(value, bool):
            return StoredNumber(str(value).removesuffix(".0"))
        if isinstance(value, list | tuple):  # such as a reagent's targets
            return "+".join(map(str, value))
        return "" if value is None else str(value).strip()

    cells = zip(*(map(as_text, cells_of(column)) for column in columns_of(frame)), strict=True)
    return _tidied(enumerate([tuple(map(str, titles_of(frame))), *cells]), "")


def as_file(given: object, name: str) -> LoadedFile | None:
    """Load a path, or pack a frame as CSV under `name`. Return None for anything else."""
    if isinstance(given, str | PathLike):
        return load_named(given)
    if is_frame(given):
        return LoadedFile(name, to_csv(frame_table(given).rows).encode())
    return given if isinstance(given, LoadedFile) else None


def _separator_of(text: str) -> str:
    """The separator that cuts the most lines into the same number of cells."""
    lines = [line for line in islice(io.StringIO(text[: 2**22]), _SAMPLE_LINES) if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in lines]

    def agreeing_lines(separator: str) -> float:
        counts = Counter(line.count(separator) for line in unquoted if separator in line)
        # Ragged rows count for half, so that a decimal comma does not outvote a semicolon.
        return (max(counts.values(), default=0) + counts.total()) / 2

    best = max(_SEPARATORS, key=agreeing_lines)
    spaced = sum(len(line.split()) > 1 for line in unquoted if best not in line)
    return best if agreeing_lines(best) >= max(spaced / 2, 1) else " "


def _split(text: str, separator: str, first_line: int) -> Iterator[tuple[int, Row]]:
    if separator == " ":
        for number, line in enumerate(text.split("\n"), first_line):
            if '"' in line:
                yield (
                    number,
                    tuple(q.replace('""', '"') or w for q, w in _SPACED_CELL.findall(line)),
                )
            else:
                yield number, tuple(line.split())
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = first_line
    try:
        for cells in reader:
            if reader.line_num + first_line - 1 > start and any(
                separator in cell and "\n" in cell for cell in cells
            ):
                raise InputError(f"line {start}: a quote is opened and not closed on that line")
            yield start, tuple(map(str.strip, cells))
            start = reader.line_num + first_line
    except csv.Error as error:
        raise InputError(f"line {start}: {error}; is a quote left open?") from None


def _tidied(
    numbered_rows: Iterable[tuple[int, Row]],
    separator: str,
    merged: Sequence[tuple[range, range]] = (),
) -> Table:
    rows, lines = [], []
    for line, row in numbered_rows:
        width = len(row)
        while width and not row[width - 1]:
            width -= 1
        if width:
            rows.append(row[:width])
            lines.append(line)
    if not rows:
        raise InputError("the table is empty")
    if not any(row[0] for row in rows):
        margin = min(next(i for i, cell in enumerate(row) if cell) for row in rows)
        rows = [row[margin:] for row in rows]
        merged = [(down, range(c.start - margin, c.stop - margin)) for down, c in merged]
    return Table(rows, lines, separator, merged)


def cell(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def heading(text: str) -> str:
    """Normalise a title for matching: lower case, with no punctuation or remark in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text[:200].casefold())


def words(spaced: str) -> frozenset[str]:
    return frozenset(spaced.split())


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column is just the row numbers that R or pandas write."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1))


def has_untitled_row_names(header: Row, rows: Sequence[Row], *, only_numbers: bool = True) -> bool:
    """Whether each row starts with a name that the header skips, as R's write.table saves it."""
    if not rows or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    return (
        len(set(names)) == len(names)
        and (not only_numbers or all(map(str.isdecimal, names)))
        and (counts_rows(names) or any(row[-1] for row in rows))  # else a trailing separator
    )


def to_csv(rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no text can run as a spreadsheet formula."""
    out = io.StringIO()
    for row in rows:
        out.write(",".join(map(_csv_cell, row)) + "\n")
    return out.getvalue()


def table_file(rows: Iterable[Sequence[object]], suffix: str, title: str) -> str | bytes:
    """Return a header and its rows as CSV or, for .xlsx, as a workbook's sheet with this title."""
    if suffix.lower() != ".xlsx":
        return to_csv(rows)
    from causal_opt.io.files.workbook import to_workbook

    return to_workbook(list(rows), title)


def _csv_cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = f"'{value}" if _FORMULA.match(value.lstrip()) else value
    if re.search(r'[",;|\t\n\r]|^#', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def _unguarded(text: str) -> str:
    """Undo the apostrophe that keeps text from being read as a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
