"""A DAG in layers, with short arcs and few crossings, by the method of Sugiyama."""

from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter
from itertools import count, pairwise
from random import Random

from causal_opt.graphs.pdag import Arc

Layers = list[list[int]]
_Neighbours = defaultdict[int, list[int]]

_STARTS, _SWEEPS = 10, 4


def layered(arcs: list[Arc]) -> Iterator[tuple[Layers, list[Arc]]]:
    """Each connected part's layers, and the steps from one layer to the next.

    An arc that spans layers bends at a new vertex in each. These have negative numbers.
    """
    beside = neighbours_along(arcs)
    left = set(beside)
    while left:
        part = set(_reached(min(left), beside))
        left -= part
        own = [arc for arc in arcs if arc[0] in part]
        depth, steps, bends = _depths(own), list[Arc](), count(-1, -1)
        for u, v in own:
            between = {next(bends): level for level in range(depth[u] + 1, depth[v])}
            depth |= between
            steps += pairwise([u, *between, v])
        yield _ordered(depth, steps), steps


def neighbours_along(arcs: Iterable[Arc]) -> _Neighbours:
    beside = defaultdict(list)
    for u, v in arcs:
        beside[u].append(v)
        beside[v].append(u)
    return beside


def _reached(start: int, beside: _Neighbours) -> list[int]:
    """Depth first, so that each branch stays together."""
    seen, stack = dict[int, None](), [start]
    while stack:
        if (v := stack.pop()) not in seen:
            seen[v] = None
            stack += reversed(beside[v])
    return list(seen)


def _depths(arcs: list[Arc]) -> dict[int, int]:
    """The depths at which the arcs are shortest in total, by the network simplex method."""
    parents = defaultdict(list)
    for u, v in arcs:
        parents[v].append(u)
    depth: dict[int, int] = {}
    for v in TopologicalSorter(parents).static_order():
        depth[v] = max((depth[u] + 1 for u in parents.get(v, ())), default=0)

    def tighten(side: set[int], crossing: list[Arc]) -> Arc:
        """Moves one side until the shortest of these arcs spans one layer."""
        u, v = min(crossing, key=lambda arc: (depth[arc[1]] - depth[arc[0]], arc))
        slack = depth[v] - depth[u] - 1
        for w in side:
            depth[w] += slack if u in side else -slack
        return u, v

    tree, joined = set[Arc](), {arcs[0][0]}
    while crossing := [(u, v) for u, v in arcs if (u in joined) != (v in joined)]:
        tree.add(arc := tighten(joined, crossing))
        joined.update(arc)
    while cut := _worth_stretching(tree, arcs):
        arc, side = cut
        tree.remove(arc)
        tree.add(tighten(side, [(u, v) for u, v in arcs if u in side and v not in side]))
    top = min(depth.values())
    return {v: level - top for v, level in depth.items()}


def _worth_stretching(tree: set[Arc], arcs: list[Arc]) -> tuple[Arc, set[int]] | None:
    """An arc of the tree, and its head's side, which more arcs leave than enter.

    Always taking the least such arc is Bland's rule, which keeps the method from cycling.
    """
    beside = neighbours_along(tree)
    order = _reached(arcs[0][0], beside)
    surplus = dict.fromkeys(order, 0)
    for u, v in arcs:
        surplus[u] += 1
        surplus[v] -= 1
    found = []
    for v in order[:0:-1]:
        branch = surplus.pop(v)
        (parent,) = (u for u in beside[v] if u in surplus)
        surplus[parent] += branch
        if (arc := (parent, v) if branch > 0 else (v, parent)) in tree and branch:
            found.append(arc)
    if not found:
        return None
    arc = min(found)
    return arc, set(_reached(arc[1], neighbours_along(tree - {arc})))


def _ordered(depth: dict[int, int], steps: list[Arc]) -> Layers:
    """The order with the fewest crossings that sweeps up and down find, from several starts."""
    beside = neighbours_along(steps)
    above = {v: [u for u in beside[v] if depth[u] < depth[v]] for v in depth}
    below = {v: [u for u in beside[v] if depth[u] > depth[v]] for v in depth}
    rng, start = Random(0), min(depth, key=depth.__getitem__)
    best, fewest = Layers(), len(steps) ** 2
    for _ in range(_STARTS):
        layers: Layers = [[] for _ in range(max(depth.values()) + 1)]
        for v in _reached(start, beside):
            layers[depth[v]].append(v)
        place = {v: i for layer in layers for i, v in enumerate(layer)}
        for sweep in range(_SWEEPS):
            for layer in layers[:: -1 if sweep % 2 else 1] if sweep else ():
                _sort(layer, below if sweep % 2 else above, place)
            for layer in layers:
                _swap(layer, (above, below), place)
            if (crossings := sum(_crossings(layer, below, place) for layer in layers)) < fewest:
                best, fewest = [list(layer) for layer in layers], crossings
            if not fewest:
                return best
        beside = neighbours_along(rng.sample(steps, len(steps)))
        start = rng.choice(steps)[0]
    return best


def _sort(layer: list[int], fixed: dict[int, list[int]], place: dict[int, int]) -> None:
    """By the mean place of the neighbours in a fixed layer. A vertex with none there stays."""
    mean = {v: sum(map(place.__getitem__, fixed[v])) / len(fixed[v]) for v in layer if fixed[v]}
    for i, v in zip([place[v] for v in mean], sorted(mean, key=mean.__getitem__), strict=True):
        layer[i], place[v] = v, i


def _swap(layer: list[int], sides: Iterable[dict[int, list[int]]], place: dict[int, int]) -> None:
    """Moves each vertex to the left for as long as that adds no crossing."""
    for start in range(1, len(layer)):
        for i in range(start, 0, -1):
            u, v = layer[i - 1], layer[i]
            gain = 0
            for side in sides:
                for a in side[u]:
                    for b in side[v]:
                        gain += (place[a] > place[b]) - (place[a] < place[b])
            if gain < 0:
                break
            layer[i - 1], layer[i], place[v], place[u] = v, u, i - 1, i


def _crossings(layer: list[int], below: dict[int, list[int]], place: dict[int, int]) -> int:
    ends, crossings = list[int](), 0
    for v in layer:
        for end in sorted(map(place.__getitem__, below[v])):
            crossings += len(ends) - bisect(ends, end)
            insort(ends, end)
    return crossings
