"""The one parser for numbers as people type them, and the one list of words for a blank."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from causal_opt.core.errors import InputError, warn

BLANKS = frozenset({"", "NA", "na", "NaN", "nan", "NAN", "N/A", "n/a", "#N/A", "<NA>"})
"""The ways to write a missing value."""
BLANK_MARKS = frozenset({"*", "?", ".", "NULL"})
"""Those that other programs write in measurements. Elsewhere they could be names."""
BLANKS_AMONG_NUMBERS = frozenset({"none", "null"})
"""In lower case. Among categories, these could be levels."""

_ENOUGH_VOTES = 1_000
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
_NOT_FINITE = re.compile(r"[-+]?(?:inf|infinity|nan)", re.IGNORECASE)
_SWAP_MARKS = str.maketrans(".,", ",.")


class StoredNumber(str):
    """A workbook's numeric cell, whose decimal mark is always a point."""


class Date(str):
    """A workbook's date cell: often a name, such as SEPT2, that the spreadsheet has changed."""


def require_name(cell: str) -> None:
    if isinstance(cell, Date):
        raise InputError(
            f"the name {cell} is stored as a date; format the cell as text and type it again"
        )


def parse_number(cell: str, mark: str = ".") -> float | None:
    """Return the number that a cell spells with this decimal mark, or None.

    >>> parse_number("1,23,456"), parse_number("1 234,5", ","), parse_number("1_2")
    (123456.0, 1234.5, None)
    """
    if mark == "," and not isinstance(cell, StoredNumber):
        cell = cell.translate(_SWAP_MARKS)
    if not _WITH_POINT.fullmatch(cell):
        cell = _SPACED_THOUSANDS.sub("", cell[:400].replace("\u2212", "-"))
        if not _WITH_POINT.fullmatch(cell):
            return None
    return float(cell.replace(",", ""))


def parse_measurement(cell: str, mark: str = ".") -> float | None:
    """Like `parse_number`, but a blank is NaN, and an infinity is read."""
    if cell in BLANKS:
        return math.nan
    return float(cell) if _NOT_FINITE.fullmatch(cell) else parse_number(cell, mark)


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """Return a table's decimal mark, by a vote of the cells that allow only one."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, StoredNumber) or ("," not in cell and "." not in cell):
            continue
        marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
        if len(marks) == 2:
            doubtful.setdefault("," if "," in cell else ".", cell)
        elif marks:
            votes[marks[0]] += 1
            if votes.total() >= _ENOUGH_VOTES:
                break
    if votes:
        return max(".,", key=votes.__getitem__)
    if "," in doubtful and separator != ";":
        raise InputError(
            f"{doubtful[',']!r} may have a decimal comma or a thousands mark, and no other cell "
            "settles it; save the numbers with a decimal point and no thousands mark"
        )
    if doubtful and separator == ";":
        mark = min(doubtful)
        warn(f"the {mark!r} in numbers such as {doubtful[mark]} was read as a decimal mark")
        return mark
    return "."


def _without_currency(cell: str) -> str:
    text = _CURRENCY_WORDS.sub("", cell[:400]).replace("\u2212", "-")
    text = "".join(char for char in text if unicodedata.category(char) not in ("Sc", "Cf"))
    text = text.strip().removesuffix(",-").removesuffix(".-")
    return f"-{text[1:-1].strip()}" if text.startswith("(") and text.endswith(")") else text


def _readings(cell: str) -> dict[str, float]:
    """The value of a number or a sum of money, for each decimal mark that it allows."""
    text = cell if _WITH_POINT.fullmatch(cell) else _without_currency(cell)
    marks = "." if isinstance(cell, StoredNumber) else ".,"
    return {mark: value for mark in marks if (value := parse_number(text, mark)) is not None}


def is_number(cell: str) -> bool:
    return bool(_WITH_POINT.fullmatch(cell) or _readings(cell))


def any_value(cell: str) -> float | None:
    """Return a cell's value, where it does not matter whether 1,200 has a decimal comma."""
    return next(iter(_readings(cell).values()), None)


class CostColumn:
    """Reads a column of costs, whose unambiguous cells settle those like 1,200."""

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
