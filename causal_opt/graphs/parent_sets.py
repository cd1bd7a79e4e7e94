"""The parents that one variable can have in the DAGs of a class, found without listing the DAGs."""

from collections.abc import Generator

from causal_opt.graphs.pdag import Arc, Pdag


def local_orientations(graph: Pdag, v: int) -> Generator[None, None, None]:
    """Direct the edges at v in each way that some DAG of the class does, in place.

    `graph` must be closed under Meek's rules, and is so at each yield. It is restored when the
    iterator ends or is closed. Sets with few parents come early.
    """
    trail: list[tuple[Arc | None, list[Arc]]] = []  # the arc yet to try, and the arcs to retract
    try:
        while True:
            while graph.undirected[v]:
                u = min(graph.undirected[v])
                trail.append(((u, v), graph.orient(v, u)))
            yield
            other = None
            while other is None:
                if not trail:
                    return
                other, added = trail.pop()
                graph.retract(added)
            trail.append((None, graph.orient(*other)))
    finally:
        for _, added in reversed(trail):
            graph.retract(added)


def possible_ancestors(graph: Pdag, v: int) -> set[int]:
    """Return v, and every vertex from which a path leads to v with no arc against it."""
    found, work = {v}, [v]
    for w in work:
        new = (graph.parents[w] | graph.undirected[w]) - found
        found |= new
        work += new
    return found
