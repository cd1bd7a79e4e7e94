"""Cells, as text or as Python objects, turned into numbers and words."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from unicodedata import normalize

import numpy as np

from causal_opt.core.errors import InputError, warn
from causal_opt.data.columns import BLANKS, Codes, Column
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import StoredNumber

_ENOUGH_VOTES = 1_000
_AS_NAN = dict.fromkeys(BLANKS, "nan")
_SWAP_MARKS = str.maketrans(".,", ",.")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,\s'\u2019]\d{3})+(?:\.\d*)?")


def number_in(cell: str, mark: str = ".") -> float | None:
    """NaN for a blank, and None for a word."""
    if cell in BLANKS:
        return math.nan
    text = cell.replace("\u2212", "-")
    if mark == "," and not isinstance(cell, StoredNumber):
        text = text.translate(_SWAP_MARKS)
    if _THOUSANDS.fullmatch(text):
        text = re.sub(r"[,\s'\u2019]", "", text)
    try:
        return None if "_" in text else float(text)  # Python would read the well 1_2 as 12
    except ValueError:
        return None


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The mark that most of a table's numbers allow, when they allow only one."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, StoredNumber) or ("," not in cell and "." not in cell):
            continue
        marks = [mark for mark in ".," if number_in(cell, mark) is not None]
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


class ColumnBuilder:
    """Takes a column a block at a time, so that a large file is never held as cells."""

    def __init__(self, label: Label, *, role: str | None = None, mark: str = ".") -> None:
        self.holds_names = role is not None
        self._label, self._role, self._mark = label, role, mark
        self._words: dict[Hashable, int] = {}
        self._blocks: list[tuple[Floats, Codes | None]] = []

    @property
    def has_words(self) -> bool:
        return self.holds_names or bool(self._words)

    def add_numbers(self, numbers: Floats) -> None:
        self._blocks.append((numbers, None))

    def add_text(self, cells: Sequence[str]) -> None:
        joined = "_" if self.has_words else "\n".join(cells)
        if "_" not in joined and not (self._mark == "," and "." in joined):
            plain = joined.replace(",", ".").split("\n") if self._mark == "," else cells
            with suppress(ValueError):
                if len(plain) == len(cells):
                    self.add_numbers(np.array(list(map(_AS_NAN.get, plain, plain)), np.float64))
                    return
        self.add_objects(cells)

    def add_objects(self, cells: Sequence[Hashable]) -> None:
        place = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        places = np.fromiter(map(place.__getitem__, cells), np.intp, len(cells))
        readings = list(map(self._reading, place))
        numbers = np.array([number for number, _ in readings], np.float64)
        codes = np.array([code for _, code in readings], np.int32)
        self._blocks.append((numbers[places], codes[places]))

    def _reading(self, cell: Hashable) -> tuple[float, int]:
        if not self.holds_names:
            if cell is None:
                return math.nan, -1
            if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
                return float(cell), -1
            text = cell if isinstance(cell, StoredNumber) else str(cell).strip()
            if (number := number_in(text, self._mark)) is not None:
                return number, -1
            cell = normalize("NFC", text)
        return math.nan, self._words.setdefault(cell, len(self._words))

    def column(self) -> Column:
        blocks, self._blocks = self._blocks, []
        numbers = np.concatenate([numbers for numbers, _ in blocks] or [np.empty(0)])
        if not self._words:
            return Column(self._label, numbers, role=self._role)
        codes = [np.full(len(n), -1, np.int32) if c is None else c for n, c in blocks]
        return Column(self._label, numbers, list(self._words), np.concatenate(codes), self._role)
