"""Algorithm 1 of Choo, Shiragur and Bhattacharyya (2022).

Each round takes a 1/2-clique separator of every chain component, and orients all the edges that
touch them. That halves every component, so there are at most ⌈log₂ n⌉ rounds.
"""

from collections.abc import Iterator
from itertools import chain
from random import Random

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.graphs.chordal import clique_separator
from causal_opt.solvers.problem import Plan, ceil_div


def with_solver(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    """Use a solver's plan for a round wherever it costs less than the paper's labelling."""
    return _rounds(knowledge, rng, ask_solver=True)


def with_labelling(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    """Use the paper's labelling, and a solver only where a separator has a forbidden variable."""
    return _rounds(knowledge, rng, ask_solver=False)


def _rounds(knowledge: Knowledge, rng: Random, ask_solver: bool) -> Iterator[list[int]]:
    components = knowledge.components(rng)
    while components:
        yield from one_round(knowledge, components, ask_solver)
        components = knowledge.components(rng, chain.from_iterable(c.vertices for c in components))


def one_round(
    knowledge: Knowledge, components: list[Component], ask_solver: bool = True
) -> Iterator[list[int]]:
    """Orient every edge that touches a clique separator of one of the components."""
    separators = [v for component in components for v in _separator(knowledge, component)]
    for experiment in _round_plan(knowledge, separators, ask_solver):
        # Earlier outcomes of the round may have settled part of it.
        targets = list(filter(knowledge.is_useful, experiment))
        if knowledge.questions(targets):
            yield targets


def _separator(knowledge: Knowledge, component: Component) -> list[int]:
    clique = [component.vertices[v] for v in clique_separator(component.random_dag())]
    clique.sort(key=lambda v: -len(knowledge.pdag.undirected[v]))
    # If the clique and its neighbours are all forbidden, take the nearest edge that can be cut.
    reached, seen = list(clique), set(clique)
    for v in reached:
        beyond = knowledge.pdag.undirected[v]
        if v in knowledge.costs or any(map(knowledge.costs.__contains__, beyond)):
            return clique if v in clique else [v]
        reached += sorted(beyond - seen)
        seen |= beyond
    raise AssertionError("a component has a variable that may be chosen")


def _round_plan(
    knowledge: Knowledge, separators: list[int], ask_solver: bool
) -> Iterator[list[int]]:
    """Follow the labelling, until a solver's plan for the rest costs no more than its next step."""

    def solved() -> Plan:
        undirected = knowledge.pdag.undirected
        edges = {(min(u, v), max(u, v)) for u in separators for v in undirected[u]}
        return knowledge.plan_to_cut(sorted(edges))

    if not all(map(knowledge.costs.__contains__, separators)):
        yield from solved()
        return
    is_already_optimal = knowledge.has_uniform_costs and (knowledge.k == 1 or len(separators) == 1)
    for position in labelling(separators, knowledge.k):
        if ask_solver and not is_already_optimal:
            plan = solved()
            if knowledge.objective(plan) <= knowledge.objective(position):
                yield from plan
                return
        yield from position


def labelling(vertices: list[int], k: int) -> list[Plan]:
    """Build a separating system with sets of at most k vertices (Shanmugam et al., 2015).

    Each vertex gets a distinct word. The result has a plan for each position in the words, with a
    set for each letter. Adding the last digit to the others keeps the sets balanced.

    >>> labelling([0, 1, 2, 3], 2)
    [[[0, 2], [1, 3]], [[0, 3], [1, 2]]]
    """
    size = min(k, len(vertices) // 2)
    if size <= 1:
        return [[[v] for v in vertices]]
    letters, positions, place_value = ceil_div(len(vertices), size), [], 1
    while place_value < len(vertices):
        sets: Plan = [[] for _ in range(letters)]
        for i, v in enumerate(vertices):
            sets[(i + (i // place_value if place_value > 1 else 0)) % letters].append(v)
        positions.append(sets)
        place_value *= letters
    return positions
