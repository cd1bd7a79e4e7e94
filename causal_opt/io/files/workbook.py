"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import iterparse

from openpyxl import Workbook
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles import Font
from openpyxl.utils import coordinate_to_tuple, get_column_letter
from openpyxl.utils.exceptions import IllegalCharacterError

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.io.files.loading import LoadedFile, require_size
from causal_opt.io.files.numbers import Date, StoredNumber

_MOST_CELLS = 50_000_000
_FORMULA_TAG = re.compile(rb"[<:]f[\s/>]")
_MERGED = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([A-Z]{1,3}\d+):([A-Z]{1,3}\d+)["']""")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")
_WORD_BREAK = re.compile(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])")
_DOCUMENTATION = re.compile(
    r"\b(?:meta ?data|meta|read ?me|about|info|information|note|legend|description|dictionary"
    r"|code ?book|annotation|instruction|protocol)s?\b"
)


class Worksheet(NamedTuple):
    title: str
    rows: list[tuple[str, ...]]
    merged: list[tuple[range, range]]
    """The rows, from 1, and the columns, from 0, of each merged cell."""
    uncalculated: list[tuple[int, int]]
    """The row and column, from 1, of each formula with no stored value."""

    @property
    def is_filled(self) -> bool:
        return bool(self.uncalculated) or any(map(any, self.rows))

    @property
    def is_prose(self) -> bool:
        formulas = Counter(row for row, _ in self.uncalculated)
        return all(sum(map(bool, row)) + formulas[n] < 2 for n, row in enumerate(self.rows, 1))


def read_worksheet(
    source: LoadedFile,
    preferred: str,
    has_content: Callable[[Sequence[Sequence[str]]], bool] | None = None,
    remedy: str = "",
) -> Worksheet:
    """Return the visible sheet that is most likely to be the table wanted.

    Rows that `has_content` accepts count most, and then a title that matches `preferred`.
    """
    if not (sheets := [sheet for sheet in _visible_sheets(source) if sheet.is_filled]):
        raise InputError("the table is empty")
    fitting = [sheet for sheet in sheets if has_content and has_content(sheet.rows)]
    chosen = min(fitting or sheets, key=lambda sheet: _rank(sheet, preferred))
    _require_values(chosen)
    if others := [repr(sheet.title) for sheet in sheets if sheet is not chosen]:
        warn(
            f"{source.name} has {len(sheets)} sheets; the one named {chosen.title!r} was read, "
            f"and not {text.listing(others)}{remedy}"
        )
    return chosen


def read_worksheets(source: LoadedFile) -> list[Worksheet]:
    """Return every visible sheet that holds a table, and is not titled as documentation."""
    sheets = [sheet for sheet in _visible_sheets(source) if sheet.is_filled]
    titles = (_WORD_BREAK.sub(" ", sheet.title).casefold() for sheet in sheets)
    notes = [
        s for s, t in zip(sheets, titles, strict=True) if s.is_prose or _DOCUMENTATION.search(t)
    ]
    if not (tables := [sheet for sheet in sheets if sheet not in notes]):
        raise InputError("no sheet holds a table")
    if notes:
        warn(f"{source.name}: skipped as notes: {text.listing([repr(s.title) for s in notes])}")
    for sheet in tables:
        _require_values(sheet)
    return tables


def _require_values(sheet: Worksheet) -> None:
    for row, column in sheet.uncalculated[:1]:
        raise InputError(
            f"cell {get_column_letter(column)}{row} of the sheet {sheet.title!r} is a formula "
            "with no stored value; type the value, or recalculate the workbook in a spreadsheet "
            "and save it"
        )


def _rank(sheet: Worksheet, preferred: str) -> tuple[bool, ...]:
    """The lowest is read. "Metadata" holds the word data, but only describes another sheet."""
    title = _WORD_BREAK.sub(" ", sheet.title).casefold()
    is_documentation = bool(_DOCUMENTATION.search(title))
    # A match that starts a word, as in "Edges", is better than one inside it, as in "Knowledge".
    starts_word = re.search(rf"\b(?:raw|my|all)?(?:{preferred})", title)
    return (
        is_documentation or not starts_word,
        is_documentation or not re.search(preferred, title),
        sheet.is_prose,
        is_documentation,
        not starts_word,
    )


def _visible_sheets(source: LoadedFile) -> list[Worksheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            require_size(sum(member.file_size for member in archive.infolist()))
            settings = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
            doubts_zero = any(map(_NEVER_CALCULATED.search, settings))
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                reader = ExcelReader(io.BytesIO(source.data), read_only=True, data_only=True)
                reader.read()
                # In read-only mode, openpyxl skips merged cells: they are in each sheet's XML.
                parts = {sheet.name: part.target for sheet, part in reader.parser.find_sheets()}
                return [
                    _read(sheet, archive.read(parts[sheet.title]), doubts_zero)
                    for sheet in reader.wb.worksheets
                    if sheet.sheet_state == "visible"
                ]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its parsers do
        raise InputError(f"this is not a readable xlsx workbook ({error})") from None


def _read(sheet: Any, xml: bytes, doubts_zero: bool) -> Worksheet:
    rows, merged = _rows(sheet), []
    for match in _MERGED.finditer(xml):
        (top, left), (bottom, right) = (coordinate_to_tuple(at.decode()) for at in match.groups())
        lines = range(top, min(bottom, len(rows)) + 1)
        _fill_down(rows, lines, left - 1)
        merged.append((lines, range(left - 1, right)))
    return Worksheet(sheet.title, rows, merged, list(_uncalculated(xml, doubts_zero)))


def _fill_down(rows: list[tuple[str, ...]], lines: range, column: int) -> None:
    """A merged cell applies to each of its rows, but is stored only in its top left corner."""
    if lines and (value := rows[lines[0] - 1][column : column + 1]):
        for line in lines[1:]:
            if any(row := rows[line - 1]):
                before = row[:column] + ("",) * (column - len(row))
                rows[line - 1] = before + value + row[column + 1 :]


def _uncalculated(content: bytes, doubts_zero: bool) -> Iterator[tuple[int, int]]:
    """openpyxl gives the same for no value as for the empty text, so this reads the XML.

    XlsxWriter stores 0 for want of a value, and marks the workbook as still to be calculated.
    """
    if not _FORMULA_TAG.search(content):
        return
    row = 0
    for _, element in iterparse(io.BytesIO(content)):
        if element.tag.endswith("}row"):
            row, column = int(float(element.get("r", row + 1))), 0  # a place may be left implied
            for cell in element.iterfind("{*}c"):
                column = coordinate_to_tuple(at)[1] if (at := cell.get("r")) else column + 1
                if cell.find("{*}f") is not None and cell.find("{*}is") is None:
                    value = cell.findtext("{*}v")
                    is_stored = value or (value == "" and cell.get("t") == "str")
                    if not is_stored or (doubts_zero and value == "0"):
                        yield row, column
            element.clear()


def _rows(sheet: Any) -> list[tuple[str, ...]]:
    sheet.reset_dimensions()  # writers often record them wrongly
    rows, cells = [], 0
    for values in sheet.iter_rows(values_only=True):
        cells += len(values) + 1
        if cells > _MOST_CELLS:
            raise InputError(f"the sheet has more than the limit of {_MOST_CELLS:,} cells")
        rows.append(tuple(map(_as_text, values)))
    return rows


def _as_text(value: object) -> str:
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value).strip()
    if isinstance(value, int | float):
        return StoredNumber(str(value).removesuffix(".0"))
    return Date(value)


def to_workbook(rows: Sequence[Sequence[object]], title: str) -> bytes:
    """Return a workbook of one sheet, with a bold header. Text is never stored as a formula."""
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "A2"
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            try:
                cell = sheet.cell(line, column, "inf" if value == float("inf") else value)
            except IllegalCharacterError:
                raise InputError(f"a workbook cannot hold {value!r}; write CSV instead") from None
            if not isinstance(value, int | float):  # so that a typed SEPT2 stays text too
                cell.number_format = "@"
            if isinstance(value, str):
                cell.data_type = "s"
    for cells in sheet.columns:
        width = max(len(str(cell.value or "")) for cell in cells)
        cells[0].font = Font(bold=True)
        sheet.column_dimensions[cells[0].column_letter].width = min(width, 60) + 3
    book.save(content := io.BytesIO())
    return content.getvalue()
