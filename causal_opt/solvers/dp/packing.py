"""Split a vertex cover of a forest into a given number of independent sets of at most k."""

from itertools import chain

import numpy as np

from causal_opt.graphs.arrays import Ints, Mask
from causal_opt.solvers.forest import CheapestCover, Forest
from causal_opt.solvers.greedy import by_colour
from causal_opt.solvers.problem import Plan, chunks


class _Obstructed(Exception):
    """No independent set through `vertex` is large enough to leave room for the rest."""

    def __init__(self, vertex: int) -> None:
        self.vertex = vertex


def pack(forest: Forest, cover: Mask, k: int, count: int, may_repeat: bool = False) -> Plan | None:
    """Split a cover of at most `count * k` vertices into `count` experiments, or return None.

    For three or more it fails only where a vertex obstructs. With `may_repeat`, which needs a free
    place, that vertex goes into two experiments. For two it is only a quick attempt.
    """
    cover = _minimal(forest, cover)
    if len(plain := by_colour(forest, cover, k)) <= count:
        return plain
    vertices = np.flatnonzero(cover)
    edges = np.searchsorted(vertices, forest.edges[cover[forest.edges].all(axis=1)])
    name = vertices.tolist()
    if not len(edges):
        return chunks(name, k)
    if count == 1:
        return None
    try:
        groups = _equal_groups(edges, k, count)
    except _Obstructed as obstruction:
        if count == 2 or not may_repeat:
            return None
        # Two copies joined only to each other land apart, and so differ from every neighbour.
        hub, copy = obstruction.vertex, len(name)
        name.append(name[hub])
        edges = np.vstack((edges[(edges != hub).all(axis=1)], [[hub, copy]]))
        groups = _equal_groups(edges, k, count)
    plan = ([name[v] for v in group if v < len(name)] for group in groups)
    return [experiment for experiment in plan if experiment]


def _minimal(forest: Forest, cover: Mask) -> Mask:
    """Drop vertices whose neighbours are all in the cover, one colour at a time."""
    u, v = forest.edges.T
    for side in (False, True):
        needed = np.zeros(forest.size, bool)
        needed[u[~cover[v]]] = needed[v[~cover[u]]] = True
        if (needed == cover).all():
            break
        cover = cover & (needed | (forest.side != side))
    return cover


def _equal_groups(edges: Ints, k: int, count: int) -> Plan:
    """Colour the vertices 0..count*k-1, isolated padding included, with k of each colour."""
    forest = Forest(count * k, edges)
    large, small = _balanced_sides(forest)
    if len(small) % k == 0 and len(small):
        mixed = []
    elif count == 2:
        raise _Obstructed(-1)
    elif len(small) > k:
        fewest_neighbours = small[np.argsort(forest.degree[small], kind="stable")]
        mixed = [_topped_up(forest, fewest_neighbours[: len(small) % k], large, k)]
    else:
        first = _through_busiest(forest, large, small, k)
        rest = np.setdiff1d(small, first)
        mixed = [first, _topped_up(forest, rest, np.setdiff1d(large, first), k)]
    placed = np.zeros(forest.size, bool)
    placed[list(chain.from_iterable(mixed))] = True
    return mixed + [c for side in (large, small) for c in chunks(side[~placed[side]].tolist(), k)]


def _balanced_sides(forest: Forest) -> tuple[Ints, Ints]:
    """A 2-colouring, larger side first: each tree, most lopsided first, evens the sides up."""
    lean = np.bincount(forest.root, np.where(forest.side, 1, -1), forest.size).astype(np.int64)
    trees = np.flatnonzero(lean)
    trees = trees[np.argsort(-np.abs(lean[trees]), kind="stable")]
    flipped = []
    balance = 0
    for tree, excess in zip(trees.tolist(), lean[trees].tolist(), strict=True):
        if balance * excess > 0:
            flipped.append(tree)
            excess = -excess
        balance += excess
    is_flipped = np.zeros(forest.size, bool)
    is_flipped[flipped] = True
    in_large = forest.side ^ is_flipped[forest.root] ^ (balance < 0)
    return np.flatnonzero(in_large), np.flatnonzero(~in_large)


def _neighbours(forest: Forest, vertices: Ints) -> Mask:
    is_neighbour = np.zeros(forest.size, bool)
    is_neighbour[forest.edges[:, ::-1][np.isin(forest.edges, vertices)]] = True
    return is_neighbour


def _topped_up(forest: Forest, members: Ints, pool: Ints, k: int) -> list[int]:
    strangers = pool[~_neighbours(forest, members)[pool]]
    return [*members.tolist(), *strangers[: k - len(members)].tolist()]


def _through_busiest(forest: Forest, large: Ints, small: Ints, k: int) -> list[int]:
    """k independent vertices: the small side's busiest, then all it can of the large side."""
    busiest = int(small[forest.degree[small].argmax()])
    # The complement of this cover is a largest independent set that favours the large side.
    weights = np.full(forest.size, forest.size, np.int64)
    weights[large] += 1
    left_out = CheapestCover(forest, weights.tolist(), np.arange(forest.size) == busiest).chosen
    others = [
        v for v in np.concatenate((large, small)).tolist() if not left_out[v] and v != busiest
    ]
    if len(others) < k - 1:
        raise _Obstructed(busiest)
    return [busiest, *others[: k - 1]]
