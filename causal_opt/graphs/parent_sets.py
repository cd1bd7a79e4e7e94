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


def edges_hiding_effect(graph: Pdag, cause: int, outcome: int) -> list[Arc]:
    """Return the undirected edges at `cause` that start a possibly causal path to `outcome`.

    The total effect is identified exactly when there are none (Perković, 2020). `graph` must be
    closed under Meek's rules.
    """
    barred = graph.parents[cause] | {cause}
    # Walk back along unshielded paths only. On those, no arc can lead from a later vertex to an
    # earlier one, which background knowledge otherwise allows.
    steps = [] if outcome in barred else [(outcome, outcome)]
    seen = set(steps)
    for v, following in steps:
        before = (graph.parents[v] | graph.undirected[v]) - barred
        if following != v:
            before -= graph.adjacent[following] | {following}
        new = {(u, v) for u in before} - seen
        seen |= new
        steps += new
    return [(cause, v) for v in sorted(graph.undirected[cause] & {v for v, _ in steps})]
