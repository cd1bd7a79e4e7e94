"""Array steps shared by the graph algorithms. Vertices are 0..n-1."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

# Below this many vertices, a Python loop beats numpy's fixed cost for a layer.
_WIDE_LAYER = 64


def as_pairs(pairs: Iterable[Sequence[int]]) -> Ints:
    """An array with one row for each pair."""
    return np.fromiter(chain.from_iterable(pairs), np.int64).reshape(-1, 2)


def contains(sorted_keys: Ints, queries: Ints) -> Mask:
    """Which of the queries are among the keys."""
    if not len(sorted_keys):
        return np.zeros(len(queries), bool)
    found: Mask = sorted_keys.take(np.searchsorted(sorted_keys, queries), mode="clip") == queries
    return found


def among(size: int, pairs: Ints, others: Ints) -> Mask:
    """Which of the pairs are among the others, in either order."""
    keys = (np.minimum(*rows.T) * size + np.maximum(*rows.T) for rows in (pairs, others))
    found: Mask = np.isin(*keys)
    return found


def offsets(size: int, groups: Ints) -> Ints:
    """Where each group starts, and the last one ends, once rows are sorted by group."""
    return np.concatenate(([0], np.cumsum(np.bincount(groups, minlength=size))))


def neighbour_lists(size: int, edges: Ints) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in range(size)]
    for u, v in zip(*edges.T.tolist(), strict=True):
        neighbours[u].append(v)
        neighbours[v].append(u)
    return neighbours


def breadth_first(size: int, edges: Ints, first: int) -> list[int]:
    """Order all vertices by breadth-first search, starting with the component of `first`."""
    ends = np.concatenate((edges, edges[:, ::-1]))
    start_at = offsets(size, ends[:, 0]).data
    other_at = ends[np.argsort(ends[:, 0]), 1].data
    order, seen = [], bytearray(size)
    for root in chain(range(first, size), range(first)):
        part = [] if seen[root] else [root]
        seen[root] = True
        for u in part:
            for v in other_at[start_at[u] : start_at[u + 1]]:
                if not seen[v]:
                    seen[v] = True
                    part.append(v)
        order += part
    return order


def compact(size: int, edges: Ints) -> tuple[Ints, Ints]:
    """The vertices that the edges touch, and the edges renumbered by their place among those."""
    touched = np.zeros(size, bool)
    touched[edges] = True
    return np.flatnonzero(touched), (np.cumsum(touched) - 1)[edges]


def signatures(size: int, experiments: Iterable[Iterable[int]]) -> Ints:
    """Number the vertices so that two are equal exactly when they are in the same experiments.

    So an edge is cut exactly when its ends' signatures differ. 0 means "in no experiment".
    """
    signature = [0] * size
    issued = 0
    for experiment in experiments:
        refined: dict[int, int] = {}
        for v in experiment:
            signature[v] = refined.setdefault(signature[v], issued + len(refined) + 1)
        issued += len(refined)
    return np.array(signature, np.int64)


def is_cut(size: int, edges: Ints, experiments: Iterable[Iterable[int]]) -> Mask:
    """Which edges have exactly one end in some experiment."""
    signature = signatures(size, experiments)
    cut: Mask = signature[edges[:, 0]] != signature[edges[:, 1]]
    return cut


def topological_order(size: int, tails: Ints, heads: Ints) -> Ints:
    """Kahn's order, for arcs sorted by tail. It leaves out whatever lies on or below a cycle."""
    start = offsets(size, tails)
    waiting = np.bincount(heads, minlength=size)
    # Memory views give Python-speed access to single items of the same arrays.
    start_at, head_at, waiting_at = start.data, heads.data, waiting.data
    layer: list[int] = np.flatnonzero(waiting == 0).tolist()
    order: list[int] = []
    while layer:
        order += layer
        if len(layer) >= _WIDE_LAYER:
            reached = heads[rows_of(start, np.array(layer))]
            np.subtract.at(waiting, reached, 1)
            ready = np.sort(reached[waiting[reached] == 0])
            layer = ready[np.diff(ready, prepend=-1) != 0].tolist()
            continue
        parents, layer = layer, []
        for u in parents:
            for v in head_at[start_at[u] : start_at[u + 1]]:
                waiting_at[v] -= 1
                if not waiting_at[v]:
                    layer.append(v)
    return np.array(order, np.int64)


def rows_of(start: Ints, groups: Ints) -> Ints:
    """The row numbers of the given groups, one group after another."""
    lengths = start[groups + 1] - start[groups]
    ends = np.cumsum(lengths)
    rows: Ints = np.arange(ends[-1]) + np.repeat(start[groups + 1] - ends, lengths)
    return rows
