"""Small seeded instances on which solvers are most likely to differ."""

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random

from causal_opt.graphs import generators
from causal_opt.inspection.structure import essential_graph
from causal_opt.instance.instance import Instance, alpha_used

_FAMILIES: dict[str, Callable[[Random, int], generators.Parents]] = {
    "tree": lambda rng, size: generators.forest(rng, size, trees=rng.choice((1, 1, 2, 3))),
    "hub": generators.hub,
    "chordal": lambda rng, size: generators.erdos_renyi(rng, size, rng.choice((0.05, 0.1, 0.3))),
    "sparse": lambda rng, size: generators.sparse(rng, size, rng.choice((0.7, 1.0, 1.5))),
}


def random_question(seed: int, number: int) -> Instance:
    """Cycle through two whole DAGs, a focus, a budget on a DAG, and a budget on a CPDAG."""
    kind, rng = number % 5, Random(f"{seed}/{number}/question")
    if kind < 2:
        return random_instance(seed, number)
    instance = random_instance(seed, number, most_variables=(20, 12, 8)[kind - 2])
    arcs, focus = instance.graph.arcs, None
    if arcs and (kind == 2 or rng.random() < 0.3):
        focus = tuple(rng.sample(arcs, rng.randint(1, min(len(arcs), 8))))
    if kind == 2:
        return replace(instance, focus=focus)
    typical = 10 * alpha_used(instance) + instance.beta
    budget = math.inf if rng.random() < 0.1 else round(typical * rng.uniform(0.5, 3), 2)
    graph = essential_graph(instance) if kind == 4 else instance.graph
    return replace(instance, graph=graph, focus=focus, budget=budget)


def random_instance(seed: int, number: int, most_variables: int = 30) -> Instance:
    """Draw a DAG with costs. It depends on `seed` and `number` alone."""
    rng = Random(f"{seed}/{number}")
    family = list(_FAMILIES)[number % len(_FAMILIES)]
    graph = generators.shuffled(rng, _FAMILIES[family](rng, rng.randint(6, most_variables)))
    nodes, causes = graph.nodes, {cause for cause, _ in graph.arcs}
    # Costly leaves push the cover onto neighbouring inner vertices, which makes it hard to pack.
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
