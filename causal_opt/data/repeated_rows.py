"""Find rows that were given twice, and would count as twice the evidence."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from causal_opt.instance.instance import Floats

FEWEST_ROWS_ALIKE = 10
"""Fewer rows of categories could agree by chance."""


def repeated(rows: Floats, earlier: Sequence[Floats]) -> NDArray[np.bool_]:
    """Mark the rows that an earlier table holds, if far more match than chance would explain."""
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
    """Bit patterns to compare: all blanks are equal, and so are 0 and -0."""
    return np.where(np.isnan(values), np.nan, values + 0.0).view(np.int64)


def _keys(rows: Floats) -> list[int]:
    return [hash(row.tobytes()) for row in np.ascontiguousarray(_bits(rows))]
