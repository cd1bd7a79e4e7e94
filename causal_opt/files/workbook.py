"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl

from causal_opt.errors import InputError, warn
from causal_opt.files.loading import LoadedFile, require_size
from causal_opt.files.numbers import Date, StoredNumber

_MOST_CELLS = 50_000_000


def sheet_rows(source: LoadedFile, preferred: str) -> list[tuple[str, ...]]:
    """A visible sheet whose title matches `preferred`, or else the first that holds a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            require_size(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            filled = [(s.title, rows) for s in sheets if any(map(any, rows := _rows(s)))]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its parsers do
        raise InputError(f"this is not a readable xlsx workbook ({error})") from None
    filled.sort(key=lambda sheet: (not re.search(preferred, sheet[0], re.I), _is_prose(sheet[1])))
    if len(filled) > 1:
        warn(f"{source.name} has {len(filled)} sheets; the one named {filled[0][0]!r} was read")
    return filled[0][1] if filled else []


def _is_prose(rows: list[tuple[str, ...]]) -> bool:
    return all(sum(map(bool, row)) < 2 for row in rows)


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
