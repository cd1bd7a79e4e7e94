"""Arrange a DAG in layers, with short arcs and few crossings (Sugiyama et al., 1981)."""

from bisect import bisect, insort
from collections.abc import Iterator
from itertools import count, pairwise
from random import Random

import networkx as nx
from scipy.optimize import linprog

from causal_opt.graphs.pdag import Arc

Layers = list[list[int]]
_Neighbours = dict[int, list[int]]

_RESTARTS, _SWEEPS = 10, 4


def layered(arcs: list[Arc]) -> Iterator[tuple[Layers, list[Arc]]]:
    """Yield each connected component's layers, and the segments that join consecutive layers.

    An arc that spans several layers passes through a dummy vertex in each, numbered from -1 down.
    """
    for component in nx.connected_components(nx.Graph(arcs)):
        own = [arc for arc in arcs if arc[0] in component]
        depth, segments, dummies = _depths(own), list[Arc](), count(-1, -1)
        for u, v in own:
            between = {next(dummies): level for level in range(depth[u] + 1, depth[v])}
            depth |= between
            segments += pairwise([u, *between, v])
        yield _ordered(depth, segments), segments


def _depths(arcs: list[Arc]) -> dict[int, int]:
    """Assign the depths that minimise the total length of the arcs.

    The constraint matrix is totally unimodular, so the simplex method gives whole numbers.
    """
    dag = nx.DiGraph(arcs)
    lengths = nx.incidence_matrix(dag, oriented=True).T
    solution = linprog(
        lengths.sum(axis=0),
        -lengths,
        [-1] * len(dag.edges),
        method="highs-ds",
        options={"presolve": False},  # in SciPy 1.13 it calls some of these programs infeasible
    ).x
    return {v: round(depth) for v, depth in zip(dag, solution - solution.min(), strict=True)}


def _ordered(depth: dict[int, int], segments: list[Arc]) -> Layers:
    """Order each layer to reduce crossings, by barycentre sweeps from several starting orders."""
    graph = nx.Graph(segments)
    above = {v: [u for u in graph[v] if depth[u] < depth[v]] for v in depth}
    below = {v: [u for u in graph[v] if depth[u] > depth[v]] for v in depth}
    rng, start = Random(0), min(depth, key=depth.__getitem__)
    best, fewest = Layers(), len(segments) ** 2
    for _ in range(_RESTARTS):
        layers: Layers = [[] for _ in range(max(depth.values()) + 1)]
        for v in nx.dfs_preorder_nodes(graph, start):  # keeps each branch together
            layers[depth[v]].append(v)
        place = {v: i for layer in layers for i, v in enumerate(layer)}
        for sweep in range(_SWEEPS):
            for layer in layers[:: -1 if sweep % 2 else 1] if sweep else ():
                _sort_by_barycentre(layer, below if sweep % 2 else above, place)
            for layer in layers:
                _swap_neighbours(layer, (above, below), place)
            if (crossings := sum(_crossings(layer, below, place) for layer in layers)) < fewest:
                best, fewest = [list(layer) for layer in layers], crossings
            if not fewest:
                return best
        graph, start = nx.Graph(rng.sample(segments, len(segments))), rng.choice(segments)[0]
    return best


def _sort_by_barycentre(layer: list[int], fixed: _Neighbours, place: dict[int, int]) -> None:
    """Sort by the mean position of the neighbours in a fixed layer. A vertex with none stays."""
    mean = {v: sum(map(place.__getitem__, fixed[v])) / len(fixed[v]) for v in layer if fixed[v]}
    for i, v in zip([place[v] for v in mean], sorted(mean, key=mean.__getitem__), strict=True):
        layer[i], place[v] = v, i


def _swap_neighbours(
    layer: list[int], sides: tuple[_Neighbours, ...], place: dict[int, int]
) -> None:
    """Move each vertex to the left for as long as that adds no crossing."""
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


def _crossings(layer: list[int], below: _Neighbours, place: dict[int, int]) -> int:
    """Count the crossings below a layer, as the inversions among the segments' lower ends."""
    ends, crossings = list[int](), 0
    for end in (end for v in layer for end in sorted(map(place.__getitem__, below[v]))):
        crossings += len(ends) - bisect(ends, end)
        insort(ends, end)
    return crossings
