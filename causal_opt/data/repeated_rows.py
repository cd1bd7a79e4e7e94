"""Rows that are handed in twice, and would count as twice the evidence."""

import os
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.data.columns import Sheet
from causal_opt.instance.instance import Floats

FEWEST_ROWS_ALIKE = 10


def refuse_repeated_table(tables: Sequence[object], sheets: Sequence[Sheet]) -> None:
    for (table, first), (other, second) in combinations(zip(tables, sheets, strict=True), 2):
        is_telling = len(first.lines) >= FEWEST_ROWS_ALIKE or _are_one(table, other)
        if is_telling and _are_equal(first, second):
            problem = "is given twice" if first.name == second.name else f"repeats {first.name}"
            raise InputError(f"{second.name} {problem}, so its rows would count twice; give one")


def _are_one(table: object, other: object) -> bool:
    if isinstance(table, str | os.PathLike) and isinstance(other, str | os.PathLike):
        return os.path.realpath(table) == os.path.realpath(other)
    return table is other


def _are_equal(one: Sheet, other: Sheet) -> bool:
    return len(one.columns) == len(other.columns) and all(
        (a.key, list(a.words)) == (b.key, list(b.words))
        and np.array_equal(a.numbers, b.numbers, equal_nan=True)
        and np.array_equal(a.codes, b.codes)
        for a, b in zip(one.columns, other.columns, strict=True)
    )


def note_overlaps(sheets: Sequence[Sheet], values: Floats) -> None:
    """`values` are the sheets' numbers, stacked."""
    parts = np.split(values, np.cumsum([len(sheet.lines) for sheet in sheets])[:-1])
    for i in range(1, len(sheets)):
        if count := int(repeated(parts[i], parts[:i]).sum()):
            warn(
                f"{sheets[i].name} repeats {text.counted(count, 'row')} of an earlier table; "
                "give each sample once, or it counts twice"
            )


def repeated(rows: Floats, earlier: Sequence[Floats]) -> NDArray[np.bool_]:
    """Which rows of numbers an earlier table holds, where far more do than chance explains."""
    found = np.zeros(len(rows), bool)
    if not len(rows) or not earlier:
        return found
    # One varied column rules out most tables at little cost.
    varied = int((np.diff(np.sort(_bits(rows[:100]), axis=0), axis=0) != 0).sum(axis=0).argmax())
    marks = set(_bits(rows[:, varied]).tolist())
    keys: list[int] = []
    for old in earlier:
        if marks.isdisjoint(_bits(old[:, varied]).tolist()):
            continue
        keys = keys or _keys(rows)
        olds = Counter(_keys(old))
        is_shared = np.array([key in olds for key in keys])
        # Coarse numbers agree between tables about as often as they do within them.
        twins = sum(n * (n - 1) for each in (olds, Counter(keys)) for n in each.values()) / 2
        pairs = sum(n * (n - 1) for n in (len(old), len(rows))) / 2
        by_chance = len(old) * len(rows) * (twins + 1) / (pairs + 1)
        if is_shared.sum() > 4 * by_chance + 2:
            found |= is_shared
    return found


def _bits(values: Floats) -> NDArray[np.int64]:
    """The same for every blank, and for both zeros."""
    return np.where(np.isnan(values), np.nan, values + 0.0).view(np.int64)


def _keys(rows: Floats) -> list[int]:
    return [hash(row.tobytes()) for row in np.ascontiguousarray(_bits(rows))]
