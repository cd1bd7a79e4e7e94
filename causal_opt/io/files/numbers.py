"""Numbers as people type them: currency signs, thousands marks, decimal commas."""

import re
import unicodedata
from collections.abc import Iterable

from causal_opt.core.errors import InputError, warn

_CURRENCY_WORDS = re.compile(
    r"(?:USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SGD|HKD|KRW|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK"
    r"|kr\.?|Fr\.|Rs\.?|zł|Kč|[A-Z]{1,2}(?=\$))",
    re.IGNORECASE,
)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_POINT = re.compile(
    r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)"
    r"(?:[eE][-+]?\d+)?"
)
_SWAP_MARKS = str.maketrans(".,", ",.")


class StoredNumber(str):
    """A workbook's numeric cell, whose point is beyond doubt."""


class Date(str):
    """A workbook's date cell: often a name, such as SEPT2, that the spreadsheet has changed."""


def require_name(cell: str) -> None:
    if isinstance(cell, Date):
        raise InputError(
            f"the name {cell} is stored as a date; format the cell as text and type it again"
        )


def _bare(cell: str) -> str:
    text = _CURRENCY_WORDS.sub("", cell[:400]).replace("\u2212", "-")
    text = "".join(char for char in text if unicodedata.category(char) not in ("Sc", "Cf"))
    text = _SPACED_THOUSANDS.sub("", text).strip().removesuffix(",-").removesuffix(".-")
    return f"-{text[1:-1].strip()}" if text.startswith("(") and text.endswith(")") else text


def _readings(cell: str) -> dict[str, float]:
    """The cell's value for each decimal mark that it allows."""
    text = cell if _WITH_POINT.fullmatch(cell) else _bare(cell)
    spellings = {".": text, ",": text.translate(_SWAP_MARKS)}
    return {
        mark: float(spelling.replace(",", ""))
        for mark, spelling in spellings.items()
        if _WITH_POINT.fullmatch(spelling) and (mark == "." or not isinstance(cell, StoredNumber))
    }


def is_number(cell: str) -> bool:
    return bool(_WITH_POINT.fullmatch(cell) or _readings(cell))


def any_value(cell: str) -> float | None:
    """For where it does not matter whether 1,200 has a decimal comma."""
    return next(iter(_readings(cell).values()), None)


class Column:
    """Reads a column's numbers, letting its plain cells settle the doubtful ones like 1,200."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        typed = [cell for cell in cells if not isinstance(cell, StoredNumber)]
        if len(signs := {c for c in set("".join(typed)) if unicodedata.category(c) == "Sc"}) > 1:
            raise InputError(f"the costs are in several currencies ({' '.join(sorted(signs))})")
        self._marks = {next(iter(r)) for r in map(_readings, typed) if len(r) == 1}
        self._separator = separator

    def value(self, cell: str) -> float:
        readings = _readings(cell)
        if not readings:
            raise InputError(f"{cell!r} is not a number")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._marks) == 1:
            return readings[next(iter(self._marks))]
        # A bare 1.200 is a decimal, unless semicolons or a currency sign hint at another custom.
        plain = _EITHER_WAY.fullmatch(cell) and "." in cell and self._separator != ";"
        if not self._marks and (plain or ("$" in cell and "." in cell)):
            warn("a point before three digits, as in 1.200, was read as a decimal point")
            return readings["."]
        low, high = sorted(readings.values(), key=abs)
        raise InputError(
            f"{cell!r} is ambiguous: it could mean {low:g} or {high:g}, and the other rows do not "
            "settle it; write it without a thousands mark, or with another number of decimals"
        )
