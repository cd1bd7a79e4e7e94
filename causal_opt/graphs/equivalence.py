"""Count the DAGs in a Markov equivalence class, with or without background knowledge."""

import math

from causal_opt.graphs.pdag import Arc, Pdag

# Counting is polynomial on a chordal component, but of a high degree; and it is #P-hard once
# background knowledge leaves arcs inside one.
_MOST_VERTICES_COUNTED = 3_000
_MOST_BRANCHING_WORK = 300_000


def class_size(graph: Pdag) -> int | None:
    """The number of DAGs, or None if it is out of reach."""
    total = 1
    for component in graph.components(range(graph.size)):
        count = _count_by_branching(graph.induced(component))
        if count is None:
            return None
        total *= count
    return total


def chordal_class_size(size: int, edges: list[Arc]) -> int | None:
    """Count the DAGs of a connected chordal graph by Clique-Picking (Wienöbst et al., 2021)."""
    if len(edges) == size - 1:
        return size
    if len(edges) == math.comb(size, 2):
        return math.factorial(size)
    if size > _MOST_VERTICES_COUNTED:
        return None
    import cliquepicking

    return int(cliquepicking.mec_size([*edges, *((v, u) for u, v in edges)]))


def _count_by_branching(component: Pdag) -> int | None:
    """Branch on the direction of edges next to known arcs, until no component holds an arc."""
    total, work, cases = 0, 0, [component]
    while cases:
        case = cases.pop()
        parts = case.components(range(case.size))
        beside_arc = (
            v for part in map(set, parts) for v in part if not part.isdisjoint(case.children[v])
        )
        if (v := next(beside_arc, None)) is not None:
            work += sum(map(len, case.adjacent))
            if work > _MOST_BRANCHING_WORK:
                return None
            u = min(case.undirected[v])
            for arc in ((v, u), (u, v)):
                cases.append(case.induced(range(case.size)))
                cases[-1].orient(*arc)
            continue
        counts = [chordal_class_size(len(p), list(case.induced(p).edges())) for p in parts]
        if None in counts:
            return None
        total += math.prod(filter(None, counts))
    return total
