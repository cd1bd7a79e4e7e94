"""Small seeded instances on which solvers are most likely to differ."""

from collections.abc import Callable
from random import Random

from causal_opt.graphs import generators
from causal_opt.instance import Instance

_FAMILIES: dict[str, Callable[[Random, int], generators.Parents]] = {
    "tree": lambda rng, size: generators.forest(rng, size, trees=rng.choice((1, 1, 2, 3))),
    "hub": generators.hub,
    "chordal": lambda rng, size: generators.erdos_renyi(rng, size, rng.choice((0.05, 0.1, 0.3))),
    "sparse": lambda rng, size: generators.sparse(rng, size, rng.choice((0.7, 1.0, 1.5))),
}


def random_instance(seed: int, number: int) -> Instance:
    """The same for the same seed and number, however many others are drawn."""
    rng = Random(f"{seed}/{number}")
    family = list(_FAMILIES)[number % len(_FAMILIES)]
    graph = generators.shuffled(rng, _FAMILIES[family](rng, rng.randint(6, 30)))
    nodes, causes = graph.nodes, {cause for cause, _ in graph.arcs}
    # Dear leaves push the cover onto neighbouring inner vertices, which makes it hard to pack.
    leaf_factor = rng.choice((1, 5) if family == "hub" else (1, 1, 5))
    costs = {v: rng.randint(1, 2000) * (1 if v in causes else leaf_factor) / 100 for v in nodes}
    alpha, beta = rng.choice(((0, 1), (1, 0), (1, 3), (1, 10), (1, 30), (1, 30), (2, 100)))
    return Instance(
        graph,
        costs=costs,
        k=rng.choice((1, 2, 2, 3, 3, 3, 4, 5, 8, None)),
        alpha=alpha,
        beta=beta,
        forbidden=tuple(rng.sample(nodes, rng.choice((0, 0, 0, 0, 1, 3)))),
        done=tuple(tuple(rng.sample(nodes, 2)) for _ in range(rng.random() < 0.15)),
        name=f"{family}-{seed}-{number}",
    )
