"""Which variables can bear on an open edge: those on its path in some DAG of the class."""

from collections.abc import Iterable

from causal_opt.graphs.pdag import Arc, Pdag

_MOST_EDGES_TRACED = 50


def bearing_on(graph: Pdag, edges: Iterable[Arc]) -> set[int]:
    """They are an edge's common neighbours, and all that is reached without passing through one.

    What lies beyond those meets both ends alike. Where a component holds arcs, or many of the
    edges, all its vertices are given.
    """
    asked, found = list(edges), set[int]()
    for component in map(set, graph.components(u for u, _ in asked)):
        own = [edge for edge in asked if edge[0] in component]
        has_arcs = any(not component.isdisjoint(graph.parents[v]) for v in component)
        if has_arcs or len(own) > _MOST_EDGES_TRACED:
            found |= component
            continue
        for u, v in own:
            seen, reached = {u, v} | (graph.undirected[u] & graph.undirected[v]), [u, v]
            for w in reached:
                reached += graph.undirected[w] - seen
                seen |= graph.undirected[w]
            found |= seen
    return found
