"""Small seeded instances on which solvers are most likely to differ."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from random import Random

from causal_opt.graphs import generators
from causal_opt.graphs.graph import indexed
from causal_opt.inspection.structure import essential_graph
from causal_opt.instance.instance import Instance, alpha_used
from causal_opt.instance.menu import Menu, Reagent

_FAMILIES: dict[str, Callable[[Random, int], generators.Parents]] = {
    "tree": lambda rng, size: generators.forest(rng, size, trees=rng.choice((1, 1, 2, 3))),
    "hub": generators.hub,
    "chordal": lambda rng, size: generators.erdos_renyi(rng, size, rng.choice((0.05, 0.1, 0.3))),
    "sparse": lambda rng, size: generators.sparse(rng, size, rng.choice((0.7, 1.0, 1.5))),
}


def random_question(seed: int, number: int) -> Instance:
    """Draw a question. Those with odd numbers have a whole design, tiers or a menu of reagents."""
    half, is_odd = divmod(number, 2)
    instance = _with_knowledge_or_menu(seed, half) if is_odd else _with_costs(seed, half)
    return replace(instance, name=f"{instance.name.partition('-')[0]}-{seed}-{number}")


def _with_knowledge_or_menu(seed: int, number: int) -> Instance:
    """Cycle through a whole design, tiers, and three menus: whole, with a focus, with a budget."""
    kind, rng = number % 5, Random(f"{seed}/{number}/lab")
    instance = random_instance(seed + 1, number, most_variables=12 if kind < 2 else 9)
    dag = indexed(instance.graph)
    if kind == 0 or rng.random() < 0.5:
        instance = replace(instance, graph=essential_graph(instance))
    if kind == 0:
        return instance
    if kind == 1:  # some variables are left out of the tiers
        order, share = dag.named(dag.order.tolist()), rng.choice((1, 1, 0.6))
        ends = (0, *sorted(rng.sample(range(1, dag.size), 2)), dag.size)
        tiers = (tuple(v for v in order[a:b] if rng.random() < share) for a, b in pairwise(ends))
        return replace(instance, tiers=tuple(tiers))
    sizes = rng.choices((1, 1, 2, 3, 4), k=rng.randint(dag.size, 2 * dag.size))
    menu = {
        f"r{place}": Reagent(tuple(rng.sample(dag.labels, size)), rng.randint(1, 2000) / 100)
        for place, size in enumerate(sizes)
    }
    arcs = dag.named_pairs(dag.arcs)
    focus = tuple(rng.sample(arcs, min(len(arcs), 3))) if arcs and kind == 3 else None
    typical = 10 * alpha_used(instance) + instance.beta
    budget = round(typical * rng.uniform(0.5, 3), 2) if kind == 4 else None
    return replace(instance, costs=None, reagents=Menu(menu), focus=focus, budget=budget)


def _with_costs(seed: int, number: int) -> Instance:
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
