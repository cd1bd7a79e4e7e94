"""Consistent extensions: the DAGs that direct a graph's edges with no new v-structure."""

from collections import deque

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.bitsets import hubs_of, masks_of
from causal_opt.graphs.graph import Graph, from_indexed
from causal_opt.graphs.indexed import Indexed
from causal_opt.graphs.pdag import Arc, Pdag

_SHRINKING_WORK = 300_000


def extension_order(graph: Pdag) -> list[int]:
    """Return the reversed topological order of a consistent extension.

    This is Dor and Tarsi's method (1992), run from a work list. It leaves out some vertices
    exactly when no DAG fits.
    """
    adjacent = [neighbours | {v} for v, neighbours in enumerate(graph.adjacent)]
    children_left = list(map(len, graph.children))
    queued = [not count for count in children_left]
    work = deque(v for v in range(graph.size) if queued[v])
    masks = masks_of(adjacent, hubs_of(adjacent))
    placed = bytearray(graph.size // 8 + 1)  # a mask that takes a new bit in constant time
    unchecked: dict[int, list[int]] = {}

    def can_be_last(sink: int) -> bool:
        """Whether each undirected neighbour of the sink is adjacent to all its other neighbours."""
        around, mask = adjacent[sink], 0
        others = unchecked.pop(sink, None) or list(graph.undirected[sink])
        while others:
            if (v := others.pop()) not in around:
                continue
            if sink in masks and v in masks and len(around) <= len(adjacent[v]):
                mask = mask or masks[sink] & ~int.from_bytes(placed, "little")
                is_joined = mask & masks[v] == mask
            else:
                is_joined = around <= adjacent[v]
            if not is_joined:
                others.append(v)
                unchecked[sink] = others
                return False
        return True

    order = []
    while work:
        sink = work.popleft()
        queued[sink] = False
        if not can_be_last(sink):
            continue
        order.append(sink)
        placed[sink // 8] |= 1 << sink % 8
        around, parents = adjacent[sink], graph.parents[sink]
        around.remove(sink)
        for v in around:
            adjacent[v].remove(sink)
            children_left[v] -= v in parents
            if not children_left[v] and not queued[v]:
                queued[v] = True
                work.append(v)
    return order


def _stuck(graph: Pdag, vertices: list[int]) -> list[int]:
    placed = set(extension_order(graph.induced(vertices)))
    return [v for place, v in enumerate(vertices) if place not in placed]


def obstruction(graph: Pdag) -> list[int]:
    """Find vertices whose subgraph has no consistent extension; a minimal set, if time allows."""
    core = _stuck(graph, list(range(graph.size)))
    step, work = len(core) // 2, 0
    while step:
        start = 0
        while start < len(core) and work < _SHRINKING_WORK:
            work += len(core)
            if smaller := _stuck(graph, core[:start] + core[start + step :]):
                start = sum(v < core[start] for v in smaller)
                core = smaller
            else:
                start += step
        step //= 2
    return core


def extension_arcs(graph: Pdag) -> list[Arc]:
    """Direct the edges as a consistent extension does. Return no arcs if there is none."""
    if len(sinks_first := extension_order(graph)) < graph.size:
        return []
    height = {v: place for place, v in enumerate(sinks_first)}
    return [(u, v) if height[u] > height[v] else (v, u) for u, v in graph.edges()]


def as_pdag(graph: Indexed) -> Pdag:
    # One object for each vertex, not for each mention: sets then compare them without a fetch.
    vertices = np.arange(graph.size).astype(object)
    arcs, edges = (
        zip(*vertices[rows.T].tolist(), strict=True) for rows in (graph.arcs, graph.edges)
    )
    return Pdag(graph.size, arcs, edges)


def as_graph(pdag: Pdag, labelled: Indexed) -> Graph:
    """Convert a `Pdag` back to a `Graph`, with the labels of the graph that it came from."""
    arcs, edges = (as_pairs(pairs) for pairs in (pdag.arcs(), pdag.edges()))
    arcs, edges = (rows[np.lexsort(rows.T[::-1])] for rows in (arcs, edges))
    return from_indexed(labelled.rewired(arcs, edges))


def fits_a_dag(graph: Indexed) -> bool:
    return not len(graph.edges) or len(extension_order(as_pdag(graph))) == graph.size


def require_a_fitting_dag(graph: Indexed, pdag: Pdag | None = None) -> None:
    if not len(graph.edges):
        return
    pdag = pdag or as_pdag(graph)
    if len(extension_order(pdag)) < graph.size:
        raise InputError(
            "no consistent DAG fits these marks: every way to direct the edges among "
            f"{text.listing(graph.named(obstruction(pdag)), 12)} makes a cycle or a new "
            "v-structure. PC can give such a graph on a finite sample (GES and BOSS do not), "
            "and so can feedback loops that are written as opposite arcs"
        )


def meek_closure(graph: Indexed) -> Pdag:
    """Check that some DAG fits, then apply Meek's rules, warning of any arcs that they add."""
    pdag = as_pdag(graph)
    require_a_fitting_dag(graph, pdag)
    if implied := sorted(pdag.close()):
        arcs = [text.arc((graph.labels[u], graph.labels[v])) for u, v in implied]
        warn(
            "the graph's arcs are taken as background knowledge; by Meek's rules they also give "
            + text.listing(arcs, 20)
        )
    return pdag
