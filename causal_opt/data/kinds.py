"""Decide whether variables are continuous or categorical, and check their cells as such."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import option
from causal_opt.data.levels import level_name, require_few_levels, sorted_levels, spelled
from causal_opt.data.options import ReadOptions
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import BLANKS_AMONG_NUMBERS
from causal_opt.io.files.table import words
from causal_opt.io.tables.table import Column, RawTable, are_few_and_whole, are_whole

_FEW_ROWS = 10
_LEAST_TOP_COUNT, _THIN_TAIL = 4, 0.025
_ERRORS = words("#DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC!")


@dataclass(frozen=True, eq=False)
class Variable:
    """A variable's column in each table."""

    label: Label
    parts: list[tuple[RawTable, Column]]

    @property
    def is_text(self) -> bool:
        return any(column.is_text for _, column in self.parts)

    @property
    def filled(self) -> Floats:
        return np.concatenate([column.filled for _, column in self.parts])

    @cached_property
    def is_constant(self) -> bool:
        """Whether it has one value, or none, in all the tables."""
        filled = self.filled
        distinct = {word for _, column in self.parts for word in column.words}
        return len(distinct) + bool(len(filled)) <= 1 and bool((filled == filled[:1]).all())

    @property
    def numbers(self) -> Floats:
        return np.concatenate([column.numbers for _, column in self.parts])

    def refuse_rows(self, found: NDArray[np.bool_], problem: str) -> None:
        """Refuse the first of these rows by its place. They are numbered across the tables."""
        row = int(found.argmax())
        for table, column in self.parts if found[row] else ():
            if row < len(table.lines):
                number = spelled(column.numbers[row])
                raise InputError(f"{table.place(row, column)}: {number} {problem}")
            row -= len(table.lines)

    def refuse_words(self, *, only_errors: bool = False) -> None:
        """Refuse a word among numbers; with `only_errors`, only a spreadsheet's error value."""
        what = "a level" if only_errors else "a number"
        for table, column in self.parts:
            errors = [code for code, word in enumerate(column.words) if str(word) in _ERRORS]
            if strays := errors if only_errors else _stray_words(column):
                found = np.isin(column.codes, strays)
                row, count = int(found.argmax()), int(found.sum())
                word = str(column.words[column.codes[row]])[:60]
                others = f" (one of {count:,} such cells in the column)" if count > 1 else ""
                raise InputError(
                    f"{table.place(row, column)}: {word!r} is not {what}{others}; put {what} "
                    f"in its place, or leave the cell blank, as {option('missing', word)} does"
                )


def _stray_words(column: Column) -> list[int]:
    """The codes of the words that cannot stand among numbers."""
    coded = enumerate(column.words)
    return [code for code, word in coded if str(word).casefold() not in BLANKS_AMONG_NUMBERS]


def require_clean(variable: Variable, kind: str | None) -> None:
    """Refuse a stray word or an infinite value among numbers."""
    is_numeric = any(len(c.filled) and not c.is_text for _, c in variable.parts)
    if kind == "continuous" or (kind is None and is_numeric and not _is_coded(variable)):
        variable.refuse_words()
    variable.refuse_words(only_errors=True)
    if not variable.is_text:
        remedy = "put a number there, or leave it blank"
        variable.refuse_rows(np.isinf(variable.numbers), f"is infinite; {remedy}")


def _is_coded(variable: Variable) -> bool:
    """Whether one table has text, and another only those levels that are numbers."""
    return variable.is_text and are_few_and_whole(variable.filled)


def variable_kinds(variables: Sequence[Variable], options: ReadOptions) -> list[str]:
    """Return each variable's kind, as given or else as detected, having checked its cells."""
    given = [options.kind_of(v.label) or _stored_kind(v) for v in variables]
    for variable, kind in zip(variables, given, strict=True):
        require_clean(variable, kind)
    # A constant, such as a knocked-out target, says nothing about the kind.
    telling = [v for v in variables if v.is_text or not v.is_constant] or variables
    free = {v for v, kind in zip(variables, given, strict=True) if kind is None}
    numeric = [v for v in telling if not v.is_text]
    coded = [] if not free or options.transform == "log1p" else _coded(numeric)
    if named := [v.label for v in coded if v in free]:
        overruling = "continuous" if len(coded) == len(telling) else f"{named[0]}=continuous"
        warn(
            f"read as categories, since they hold a few whole numbers: {text.listing(named)}; "
            f"{option('kind', overruling)} reads them as amounts"
        )
    categories = set(coded if len(coded) < len(numeric) else variables)
    return [
        kind or ("categorical" if v.is_text or v in categories else "continuous")
        for v, kind in zip(variables, given, strict=True)
    ]


def _stored_kind(variable: Variable) -> str | None:
    """The kind that its source states. Among mixed kinds, a categorical column has words."""
    for table, column in variable.parts:
        if column.is_amount:
            return "continuous"
        if table.kind == "mixed":
            return "categorical" if column.words else "continuous"
        if table.kind:
            return table.kind
    return None


def _coded(numeric: Sequence[Variable]) -> list[Variable]:
    """The variables whose numbers seem to stand for categories."""
    few = [variable for variable in numeric if are_few_and_whole(variable.filled)]
    if not few:
        return []
    if 2 * sum(_are_counts(variable.filled) for variable in numeric) >= len(numeric):
        return []  # the rarer things that were counted have few values too
    if len(few) < len(numeric):  # beside amounts, a short column may be whole by chance
        few = [v for v in few if len(v.filled) >= max(2 * len(np.unique(v.filled)), _FEW_ROWS)]
        few = [v for v in few if not _are_counts(v.filled)]
    return few


def _are_counts(numbers: Floats) -> bool:
    """Whether they are whole numbers that run from 0 into a thin tail, as codes seldom do."""
    if not len(numbers) or numbers.min() != 0 or numbers.max() < _LEAST_TOP_COUNT:
        return False
    return are_whole(numbers) and bool((numbers == numbers.max()).mean() <= _THIN_TAIL)


def as_categories(variable: Variable) -> tuple[Floats, tuple[str, ...]]:
    """Return each row's level as a code from 0, and the names of the levels."""
    numbers = np.unique(variable.filled)
    require_few_levels(variable.label, len(numbers))
    named = [_named_words(column, variable.is_text) for _, column in variable.parts]
    texts = [name for names in named for name in names.values()]
    levels = sorted_levels(variable.label, [*map(spelled, numbers), *texts])
    place = {level: float(i) for i, level in enumerate(levels)}
    # NaN sorts after every number, and the code -1 picks the last entry: both find the blank.
    of_number = np.array([*(place[spelled(number)] for number in numbers), np.nan])
    parts = []
    for (_, column), names in zip(variable.parts, named, strict=True):
        values = of_number[np.searchsorted(numbers, column.numbers)]
        if names:
            of_word = np.full(len(column.words) + 1, np.nan)
            of_word[list(names)] = [place[name] for name in names.values()]
            values = np.where(column.codes >= 0, of_word[column.codes], values)
        parts.append(values)
    return np.concatenate(parts), levels


def _named_words(column: Column, is_text: bool) -> dict[int, str]:
    codes = range(len(column.words)) if is_text or _stray_words(column) else ()
    return {code: level_name(column.words[code]) for code in codes}
