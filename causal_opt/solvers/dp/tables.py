"""Sparse DP tables: the least weight for each pair of loads, and the labels that reach it."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from causal_opt.core.deadline import Deadline

# A trace is None, a list [vertex, label], or a tuple of two traces. Entries share their traces.
Trace = Any
Table = dict[int, tuple[int, Trace]]

_PAIRS_WORTH_NUMPY = 1_500
_PAIRS_AT_ONCE = 1 << 20


def labels_in(trace: Trace) -> Iterator[tuple[int, int]]:
    stack = [trace]
    while stack:
        part = stack.pop()
        if isinstance(part, tuple):
            stack += part
        elif part is not None:
            yield part[0], part[1]


class Tables:
    """Arithmetic on tables whose keys pack the loads of A and B into one int.

    A's load may not pass `k`. B's may not pass `most_b`, unless `wraps`: then it falls back by k,
    which keeps its residue. Weights include `share` for each place taken. An entry that is
    `margin` or more above its table's best is of no use to the caller, and is dropped.
    """

    def __init__(
        self,
        k: int,
        most_b: int,
        deadline: Deadline,
        *,
        wraps: bool = False,
        share: int = 0,
        margin: float = math.inf,
    ) -> None:
        self._k, self._most_b, self._wraps = k, most_b, wraps
        self._share, self._margin, self._deadline = share, margin, deadline
        self._stride = 2 * most_b + 1  # so that the sum of two keys carries nothing into A

    def load_b(self, key: int) -> int:
        return key % self._stride

    def places(self, key: int) -> int:
        return sum(divmod(key, self._stride))

    def single(self, load_a: int, load_b: int, weight: int, trace: Trace) -> Table:
        if load_b > self._most_b and self._wraps:
            load_b = self._most_b - (self._most_b - load_b) % self._k
        if load_a > self._k or load_b > self._most_b:
            return {}
        return {load_a * self._stride + load_b: (weight, trace)}

    def either(self, tables: list[Table]) -> Table:
        """Take the entry-wise minimum of alternative tables."""
        if len(tables) == 1:
            return tables[0]
        union: Table = {}
        for table in tables:
            for key, entry in table.items():
                if key not in union or entry[0] < union[key][0]:
                    union[key] = entry
        return self._pruned(union)

    def all_of(self, tables: list[Table]) -> Table:
        """Combine independent subtrees, pairing tables of similar size to keep them small."""
        while len(tables) > 1:
            odd_one = tables[-1:] if len(tables) % 2 else []
            tables = [*map(self._sum, tables[0::2], tables[1::2]), *odd_one]
        return tables[0]

    def _sum(self, left: Table, right: Table) -> Table:
        stride, most_b, end = self._stride, self._most_b, (self._k + 1) * self._stride
        total: Table = {}
        for left_key, left_entry, right_key, right_entry in self._pairs(left, right):
            key = left_key + right_key
            if (over := key % stride - most_b) > 0:
                if not self._wraps:
                    continue
                key -= over + -over % self._k
            weight = left_entry[0] + right_entry[0]
            if key < end and (key not in total or weight < total[key][0]):
                total[key] = weight, (left_entry[1], right_entry[1])
        return self._pruned(total)

    def _pairs(self, left: Table, right: Table) -> Iterable[tuple[int, Any, int, Any]]:
        """Pairs of entries, among them the lightest for each sum of keys."""
        if len(left) * len(right) < _PAIRS_WORTH_NUMPY or min(len(left), len(right)) < 4:
            return [(i, one, j, other) for i, one in left.items() for j, other in right.items()]
        lightest = _lightest_pairs(left, right, self._deadline)
        return [(i, left[i], j, right[j]) for i, j in lightest]

    def _pruned(self, table: Table) -> Table:
        """Drop entries past the margin, and those no cheaper than one with less of a load."""
        if len(table) < 2:
            return table
        ceiling = min(entry[0] for entry in table.values()) + self._margin
        kept: Table = {}
        least_by_b: dict[int, int] = {}
        row, least_in_row = -1, math.inf
        for key in sorted(table):
            entry = table[key]
            load_a, load_b = divmod(key, self._stride)
            if load_a != row:
                row, least_in_row = load_a, math.inf
            bare = entry[0] - self._share * (load_a + load_b)
            if (
                entry[0] < ceiling
                and bare < least_in_row
                and bare < least_by_b.get(load_b, math.inf)
            ):
                kept[key] = entry
                least_in_row = least_by_b[load_b] = bare
        return kept


def _lightest_pairs(left: Table, right: Table, deadline: Deadline) -> Iterator[tuple[int, int]]:
    """A min-plus convolution in numpy. It yields the two keys that win each sum."""
    left_keys, right_keys = np.array(list(left)), np.array(list(right))
    left_weights, right_weights = _relative_weights(left), _relative_weights(right)
    rows = max(1, _PAIRS_AT_ONCE // len(right))
    for start in range(0, len(left), rows):
        deadline.check()
        block = slice(start, start + rows)
        keys = np.add.outer(left_keys[block], right_keys).ravel()
        weights = np.add.outer(left_weights[block], right_weights).ravel()
        keys -= keys.min()
        if keys.max() > 4 * len(keys):
            keys = np.unique(keys, return_inverse=True)[1]
        least = np.full(keys.max() + 1, weights.max(), weights.dtype)
        np.minimum.at(least, keys, weights)
        tied = np.flatnonzero(weights == least[keys])
        winners = tied[np.unique(keys[tied], return_index=True)[1]]
        row, column = np.divmod(winners, len(right))
        yield from zip(left_keys[start + row].tolist(), right_keys[column].tolist(), strict=True)


def _relative_weights(table: Table) -> np.ndarray[Any, Any]:
    least = min(entry[0] for entry in table.values())
    weights = [entry[0] - least for entry in table.values()]
    return np.array(weights, np.int64 if max(weights) < 2**62 else object)
