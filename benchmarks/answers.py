"""Checks of large answers, by code that shares nothing with the package."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import causal_opt as co

Arcs = Sequence[tuple[str, str]]


def covered(arcs: Arcs) -> list[tuple[str, str]]:
    """By the definition."""
    parents = defaultdict(set)
    for u, v in arcs:
        parents[v].add(u)
    return [
        (u, v)
        for u, v in arcs
        if len(parents[v]) == len(parents[u]) + 1 and parents[u] < parents[v]
    ]


def lightest_cover(forest: Arcs, weight: Mapping[str, float]) -> float:
    """Each vertex must have one parent at most."""
    children = defaultdict(list)
    for u, v in forest:
        children[u].append(v)
    roots = sorted(children.keys() - {v for _, v in forest})
    order = list(roots)
    for u in order:
        order += children[u]
    taken: dict[str, float] = {}
    best: dict[str, float] = {}
    for u in reversed(order):
        taken[u] = weight[u] + sum(best[v] for v in children[u])
        best[u] = min(taken[u], sum(taken[v] for v in children[u]))
    return sum(best[root] for root in roots)


def assert_verifies(result: co.Result, forest: Arcs, costs: Mapping[str, float]) -> None:
    """The plan is valid, is priced rightly, and is within the paper's 2β of the paper's bound."""
    assert result.status == "optimal"
    assert result.experiments is not None
    k, member_of = result.k or math.inf, defaultdict(set)
    for number, experiment in enumerate(result.experiments):
        assert len(experiment) <= k
        for name in experiment:
            member_of[str(name)].add(number)
    assert all(member_of[u] != member_of[v] for u, v in forest)
    cost = sum(costs[name] * len(numbers) for name, numbers in member_of.items())
    objective = result.alpha * cost + result.beta * len(result.experiments)
    assert result.objective == objective
    shared = {name: result.alpha * cost + result.beta / k for name, cost in costs.items()}
    slack = 0 if k == 1 else 2 * result.beta
    assert -1e-3 <= objective - lightest_cover(forest, shared) <= slack + 1e-3
