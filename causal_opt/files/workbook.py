"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.utils import coordinate_to_tuple, get_column_letter

from causal_opt.errors import InputError, warn
from causal_opt.files.loading import LoadedFile, require_size
from causal_opt.files.numbers import Date, StoredNumber

_MOST_CELLS = 50_000_000
_FORMULA_TAG = re.compile(rb"[<:]f[\s/>]")
_MERGED_DOWN = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([A-Z]+)(\d+):\1(\d+)["']""")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")


class _Sheet(NamedTuple):
    title: str
    rows: list[tuple[str, ...]]
    uncalculated: list[tuple[int, int]]
    """The row and column, from 1, of each formula with no stored value."""

    @property
    def is_filled(self) -> bool:
        return bool(self.uncalculated) or any(map(any, self.rows))

    @property
    def is_prose(self) -> bool:
        formulas = Counter(row for row, _ in self.uncalculated)
        return all(sum(map(bool, row)) + formulas[n] < 2 for n, row in enumerate(self.rows, 1))


def sheet_rows(source: LoadedFile, preferred: str) -> list[tuple[str, ...]]:
    """A visible sheet whose title matches `preferred`, or else the first that holds a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            require_size(sum(member.file_size for member in archive.infolist()))
            settings = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
            doubts_zero = any(map(_NEVER_CALCULATED.search, settings))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            sheets = [_read(s, doubts_zero) for s in book.worksheets if s.sheet_state == "visible"]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its parsers do
        raise InputError(f"this is not a readable xlsx workbook ({error})") from None
    if not (filled := [sheet for sheet in sheets if sheet.is_filled]):
        return []
    chosen = min(filled, key=lambda s: (not re.search(preferred, s.title, re.I), s.is_prose))
    for row, column in chosen.uncalculated[:1]:
        raise InputError(
            f"cell {get_column_letter(column)}{row} of the sheet {chosen.title!r} is a formula "
            "with no stored value; type the value, or recalculate the workbook in a spreadsheet "
            "and save it"
        )
    if len(filled) > 1:
        warn(f"{source.name} has {len(filled)} sheets; the one named {chosen.title!r} was read")
    return chosen.rows


def _read(sheet: Any, doubts_zero: bool) -> _Sheet:
    with sheet._get_source() as stream:
        content = stream.read()
    rows = _rows(sheet)
    _fill_merged(rows, content)
    return _Sheet(sheet.title, rows, list(_uncalculated(content, doubts_zero)))


def _fill_merged(rows: list[tuple[str, ...]], content: bytes) -> None:
    """A cell that is merged down a column speaks for each row, but is stored for the first."""
    for match in _MERGED_DOWN.finditer(content):
        top, column = coordinate_to_tuple((match[1] + match[2]).decode())
        if top <= len(rows) and (value := rows[top - 1][column - 1 : column]):
            for at in range(top, min(int(match[3]), len(rows))):
                if any(row := rows[at]):
                    before = row[: column - 1] + ("",) * (column - 1 - len(row))
                    rows[at] = before + value + row[column:]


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
