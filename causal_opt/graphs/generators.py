"""Random DAGs. Each family gives every vertex's parents, with the vertices in topological order."""

from random import Random

import numpy as np

from causal_opt.graphs.graph import Graph

Parents = list[set[int]]


def erdos_renyi(rng: Random, size: int, density: float = 0.1) -> Parents:
    """A connected Erdős-Rényi DAG, filled in to have no v-structure (Squires et al., 2020)."""
    draws = np.random.default_rng(rng.getrandbits(64)).binomial(np.arange(size), density).tolist()
    return _filled_in([set(rng.sample(range(v), min(v, max(1, draws[v])))) for v in range(size)])


def tree_like(
    rng: Random,
    size: int,
    degree: int = 4,
    extra_arcs: tuple[int, int] = (2, 5),
    depth_first: bool = True,
) -> Parents:
    """A complete tree with a few more arcs, and no v-structure (Squires et al., 2020).

    The paper orders the tree depth first; its authors' code now orders it breadth first.
    """
    order = _depth_first(size, degree) if depth_first else range(size)
    place = {v: i for i, v in enumerate(order)}
    parents = [{place[(v - 1) // degree]} if v else set() for v in order]
    wanted = min(rng.randint(*extra_arcs), (size - 1) * (size - 2) // 2)
    while wanted:
        u, v = sorted(rng.sample(range(size), 2))
        wanted -= u not in parents[v]
        parents[v].add(u)
    return _filled_in(parents)


def path(size: int) -> Parents:
    return [{v - 1} if v else set() for v in range(size)]


def clique(size: int) -> Parents:
    return [set(range(v)) for v in range(size)]


def forest(rng: Random, size: int, trees: int = 1) -> Parents:
    """The transitive closure of a random recursive forest; its covered edges are that forest."""
    return closure([None if v < trees else rng.randrange(v) for v in range(size)])


def hub(rng: Random, size: int) -> Parents:
    """The transitive closure of a tree with a high-degree root: the exact solver's hard case."""
    above: list[int | None] = [None, 0]
    while len(above) < size:
        child = len(above)
        stray = rng.random() < 0.1
        above += [rng.randrange(child)] if stray else [0, *[child] * rng.choice((1, 1, 2, 3))]
    return closure(above[:size])


def sparse(rng: Random, size: int, arcs_each: float = 1.5) -> Parents:
    """Arcs drawn uniformly, `arcs_each` for each vertex on average."""
    parents: Parents = [set() for _ in range(size)]
    for _ in range(round(arcs_each * size)):
        u, v = rng.randrange(size), rng.randrange(size)
        if u != v:
            parents[max(u, v)].add(min(u, v))
    return parents


def closure(above: list[int | None]) -> Parents:
    parents: Parents = []
    for parent in above:
        parents.append(set() if parent is None else parents[parent] | {parent})
    return parents


def shuffled(rng: Random, parents: Parents) -> Graph:
    """Name the vertices v0, v1, ... at random, so that no name or order reveals a direction."""
    number = rng.sample(range(len(parents)), len(parents))
    names = [f"v{i}" for i in range(len(parents))]
    arcs = sorted((number[u], number[v]) for v, its in enumerate(parents) for u in its)
    return Graph(names, [(names[u], names[v]) for u, v in arcs])


def _depth_first(size: int, degree: int) -> list[int]:
    order, stack = [], [0]
    while stack:
        order.append(v := stack.pop())
        stack += reversed(range(degree * v + 1, min(degree * (v + 1) + 1, size)))
    return order


def _filled_in(parents: Parents) -> Parents:
    """Remove every v-structure, by making each vertex's other parents those of its last one."""
    for its in reversed(parents):
        if len(its) > 1:
            last = max(its)
            parents[last] |= its - {last}
    return parents
