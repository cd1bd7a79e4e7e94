"""A parsed table of measurements, before it is known which of its columns are variables."""

import math
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from causal_opt.core.errors import InputError, suggestion
from causal_opt.core.option_names import option
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import BLANKS, StoredNumber, parse_measurement

MOST_VARIABLES = 5_000
MOST_CELLS = 50_000_000
LONG_TITLES = {"target": "target (intervened on)", "condition": "condition (of the experiment)"}
"""The titles of those two columns in a table that has a variable named target or condition."""

_FEW = 10
_AS_NAN = dict.fromkeys(BLANKS, "nan")

Codes = NDArray[np.int32]


def key_of(name: object) -> str:
    """Return the text by which labels and titles are matched: one Unicode form, plain spaces."""
    return normalize("NFC", " ".join(str(name).split()))


def is_default_title(title: object, role: str) -> bool:
    return key_of(title).casefold() in (role, f"{role}s")


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Each cell is a number, a word or a blank."""

    label: Label
    numbers: Floats
    """NaN for a blank or a word."""
    words: Sequence[Hashable] = ()
    codes: Codes = field(default_factory=lambda: np.empty(0, np.int32))
    """Each cell's index in `words`, or -1. Empty if there are no words."""
    role: str | None = None
    """`target` or `condition` for those columns, whose cells are names and never numbers."""
    is_amount: bool = False
    """Whether the source says that this is a continuous variable, as for an AnnData's genes."""

    @cached_property
    def key(self) -> str:
        return key_of(self.label)

    @property
    def filled(self) -> Floats:
        return self.numbers[~np.isnan(self.numbers)]

    @cached_property
    def is_text(self) -> bool:
        """Whether this is a column of text, and not one of numbers with some stray words."""
        if not self.words or not len(filled := self.filled):
            return bool(self.words)
        mostly_words = np.count_nonzero(self.codes >= 0) > len(filled)
        return bool(mostly_words and (len(self.words) > _FEW or are_few_and_whole(filled)))


def are_whole(numbers: Floats) -> bool:
    return all((part == np.rint(part)).all() for part in (numbers[:100], numbers))


def are_few_and_whole(numbers: Floats) -> bool:
    """Whether the numbers could be the codes of categories."""
    if not len(numbers) or not are_whole(numbers):
        return False
    # A short column has few values whatever it measures, so they must also repeat or be small.
    count = len(np.unique(numbers))
    return count <= _FEW and (2 * count <= len(numbers) or np.abs(numbers).max() <= _FEW)


@dataclass(frozen=True, eq=False)
class RawTable:
    """What every source of tables gives: its columns, in order."""

    name: str
    columns: list[Column]
    lines: Sequence[int] | NDArray[np.int64]
    """Each row's line or row number in its source, for messages."""
    unit: str = "row"
    kind: str | None = None
    """Continuous or categorical, where the source says which."""
    row_names: Sequence[str] = ()
    ignored: frozenset[str] = frozenset()
    """The titles of the columns that were dropped on request."""
    title: str | None = None
    """The name of its file, less any extension, or of its sheet."""

    def without(self, keys: frozenset[str]) -> "RawTable":
        return replace(self, columns=[c for c in self.columns if c.key not in keys], ignored=keys)

    @property
    def titles(self) -> set[str]:
        return {column.key for column in self.columns} | self.ignored

    def place(self, row: int, column: Column) -> str:
        return f"{self.name}: {self.unit} {self.lines[row]}, column {column.label!r}"


@dataclass(frozen=True)
class Schema:
    """What the caller knows of a table before it is read."""

    variables: frozenset[str] | None
    """The keys of the graph's variables, if there is a graph."""
    target_title: str
    condition_title: str
    ignored: frozenset[str]
    genes: tuple[str, ...] = ()
    """The only columns to take as variables, if the user chose some."""
    named: frozenset[str] = frozenset()
    """The further columns that options name, such as covariates."""
    layer: str | None = None
    kept: frozenset[str] = frozenset()
    """The columns that the user says are variables."""

    def places_wanted(self, titles: Sequence[object]) -> list[int]:
        """Return the places of the columns to read: all of them, unless genes are chosen."""
        if not self.genes:
            return list(range(len(titles)))
        keys, wanted = list(map(key_of, titles)), self.named.union(self.genes, self.ignored)
        for missing in sorted(set(self.genes) - set(keys)):
            near = suggestion(missing, keys)
            raise InputError(f"{option('genes')} names {missing!r}, which is not a column{near}")
        return [i for i, role in enumerate(self.roles(titles)) if role or keys[i] in wanted]

    def roles(self, titles: Iterable[object]) -> list[str | None]:
        """Return each column's role: `target`, `condition` or None."""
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
        if (
            self.variables is None
            and not self.genes
            and columns - len(self.ignored) > MOST_VARIABLES + _FEW
        ):
            raise InputError(
                f"there are {columns:,} columns, and the limit is {MOST_VARIABLES:,} variables; "
                f"choose those that matter with {option('genes')}. A row should be a sample"
            )


class ColumnBuilder:
    """Builds a column block by block, so that a large file is never held as Python objects."""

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
        parsed = list(map(self._parsed, place))
        numbers = np.array([number for number, _ in parsed], np.float64)
        codes = np.array([code for _, code in parsed], np.int32)
        self._blocks.append((numbers[places], codes[places]))

    def _parsed(self, cell: Hashable) -> tuple[float, int]:
        if not self.holds_names:
            if cell is None:
                return math.nan, -1
            if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
                return float(cell), -1
            text = cell if isinstance(cell, StoredNumber) else str(cell).strip()
            if (number := parse_measurement(text, self._mark)) is not None:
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


def require_variables(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise InputError(
            f"there are {variables:,} variables, and the limit for measurements is "
            f"{MOST_VARIABLES:,}; keep those that matter"
        )


def require_cells(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"there are {cells:,} cells, more than the limit of {MOST_CELLS:,}; "
            "keep fewer rows or columns"
        )
