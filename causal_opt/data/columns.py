"""A table of measurements as columns, before it is known which of them are variables."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from causal_opt.core.errors import InputError
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats

MOST_VARIABLES = 5_000
MOST_CELLS = 50_000_000
BLANKS = frozenset({"", "NA", "na", "NaN", "nan", "NAN", "N/A", "n/a", "#N/A", "<NA>"})
LONG_TITLES = {"target": "target (intervened on)", "condition": "condition (of the experiment)"}
"""The titles of those two columns in a table that has a variable named target or condition."""

_FEW = 10
_BLANK_AMONG_NUMBERS = frozenset({"none", "null", "."})

Codes = NDArray[np.int32]


def key_of(name: object) -> str:
    """The same for a label and for its title, in either Unicode form and with any kind of space."""
    return normalize("NFC", " ".join(str(name).split()))


def is_default_title(title: object, role: str) -> bool:
    return key_of(title).casefold() in (role, f"{role}s")


def spelled(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0")  # adding 0.0 turns -0.0 into 0.0


@dataclass(frozen=True, eq=False)
class Column:
    label: Label
    numbers: Floats
    """NaN for a blank or a word."""
    words: Sequence[Hashable] = ()
    codes: Codes = field(default_factory=lambda: np.empty(0, np.int32))
    """Each cell's place among the words, or -1. Empty if there are no words."""
    role: str | None = None
    """`target` or `condition` for those columns, whose cells are names and never numbers."""

    @cached_property
    def key(self) -> str:
        return key_of(self.label)

    @property
    def filled(self) -> Floats:
        return self.numbers[~np.isnan(self.numbers)]

    @cached_property
    def is_text(self) -> bool:
        """Whether the words are what the column holds, and not strays among its numbers."""
        if not self.words or not len(filled := self.filled):
            return bool(self.words)
        mostly_words = np.count_nonzero(self.codes >= 0) > len(filled)
        return bool(mostly_words and (len(self.words) > _FEW or are_few_and_whole(filled)))

    @property
    def strays(self) -> list[int]:
        """The words that cannot stand among numbers, by their codes."""
        return [
            code
            for code, word in enumerate(self.words)
            if str(word).casefold() not in _BLANK_AMONG_NUMBERS
        ]


def are_whole(numbers: Floats) -> bool:
    return all((part == np.rint(part)).all() for part in (numbers[:100], numbers))


def are_few_and_whole(numbers: Floats) -> bool:
    if not len(numbers) or not are_whole(numbers):
        return False
    # A short column has few values whatever it measures, so they must also repeat or be small.
    count = len(np.unique(numbers))
    return count <= _FEW and (2 * count <= len(numbers) or np.abs(numbers).max() <= _FEW)


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    columns: list[Column]
    lines: Sequence[int] | NDArray[np.int64]
    """Where each row stands in its source."""
    unit: str = "row"
    kind: str | None = None
    """Continuous or categorical, where the source says which."""
    row_names: Sequence[str] = ()

    def place(self, row: int, column: Column) -> str:
        return f"{self.name}: {self.unit} {self.lines[row]}, column {column.label!r}"


@dataclass(frozen=True)
class Layout:
    """What the caller knows of a table before it is read."""

    variables: frozenset[str] | None
    target_title: str
    condition_title: str
    ignored: frozenset[str]

    def roles(self, titles: Iterable[object]) -> list[str | None]:
        """The role of each column of one table."""
        keys = list(map(key_of, titles))
        free = set(keys) - (self.variables or set()) - self.ignored
        roles: dict[str, str] = {}
        for role, wanted in (("condition", self.condition_title), ("target", self.target_title)):
            wanted = key_of(wanted).casefold()
            if wanted != role:
                found = [key for key in free if key.casefold() == wanted]
            elif LONG_TITLES[role] in free:
                found = [LONG_TITLES[role]]
            else:
                found = [key for key in free if is_default_title(key, role)]
            roles |= dict.fromkeys(found, role)
        return list(map(roles.get, keys))

    def require_size(self, rows: int, columns: int) -> None:
        require_cells(rows * columns)
        # Ids, dates and the like are not yet known, so a few more columns are let through.
        if self.variables is None and columns - len(self.ignored) > MOST_VARIABLES + _FEW:
            raise InputError(
                f"there are {columns:,} columns, and the limit is {MOST_VARIABLES:,} variables; "
                "keep those that matter, with a row for each sample"
            )


def require_cells(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"there are {cells:,} cells, more than the limit of {MOST_CELLS:,}; "
            "keep fewer rows or columns"
        )
