"""Plans under known arcs, earlier experiments and forbidden variables, against brute force."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations
from random import Random

import pytest

import causal_opt as co
from causal_opt.graphs import generators
from tests import brute_force

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

equivalent = cache(brute_force.equivalent)


def random_instance(seed):
    rng = Random(seed)
    dag = generators.shuffled(rng, generators.erdos_renyi(rng, rng.choice((4, 5)), 0.5))
    return rng, co.Instance(
        dag,
        costs={v: rng.randint(1, 9) for v in dag.nodes},
        k=rng.choice((1, 2)),
        beta=rng.choice((0, 10)),
        known=rng.sample(dag.arcs, rng.randint(1, 2)),
        focus=rng.sample(dag.arcs, rng.randint(1, 2)),
        forbidden=rng.sample(dag.nodes, rng.randint(0, 3)),
        done=[rng.sample(dag.nodes, rng.randint(1, 2))] * (rng.random() < 0.3),
    )


def members(instance):
    return [dag for dag in equivalent(instance.graph.arcs) if dag.issuperset(instance.known)]


def directed_focus(instance, truth, plan):
    cut = set(truth).difference(brute_force.uncut(truth, [*instance.done, *plan]))
    agreed = brute_force.agreed_arcs([dag for dag in members(instance) if cut <= dag])
    return {(u, v) for u, v in instance.focus if {(u, v), (v, u)} & agreed}


def plans_within(instance, budget):
    """The cheapest plan, with its objective, for each set of edges that can be cut."""
    allowed = [v for v in instance.graph.nodes if v not in instance.forbidden]
    moves = [its for size in range(1, instance.k + 1) for its in combinations(allowed, size)]
    cheapest = {frozenset(): (0, ())}
    for move in moves:
        price = instance.beta + sum(instance.costs[v] for v in move)
        for cut, (spent, plan) in list(cheapest.items()):
            more = cut | {arc for arc in instance.graph.arcs if brute_force.cuts(move, arc)}
            if spent + price <= budget and spent + price < cheapest.get(more, (math.inf,))[0]:
                cheapest[more] = spent + price, (*plan, move)
    return cheapest.values()


def check_a_focus(seed):
    _, instance = random_instance(seed)
    truth, focus = instance.graph.arcs, set(instance.focus)
    totals = [
        total
        for total, plan in plans_within(instance, math.inf)
        if directed_focus(instance, truth, plan) == focus
    ]
    result, curve = co.verify(instance), co.tradeoff(instance)
    assert (result.status == "infeasible") == (curve.status == "infeasible") == (not totals), seed
    if totals:
        assert directed_focus(instance, truth, result.experiments) == focus, seed
        assert (result.status, result.objective) == ("optimal", min(totals)), seed
        assert co.check(instance, result.experiments).sufficient, seed


def check_a_budget(seed):
    rng, instance = random_instance(seed)
    budget, arcs = rng.choice((0, 4, 8, 15, 30)), instance.graph.arcs
    if seed % 2:
        result, truths = co.verify(instance, budget=budget), [arcs]
        assert result.status == "optimal", seed
        asked = set(instance.focus) - directed_focus(instance, arcs, ())
    else:
        truths = members(instance)
        agreed = brute_force.agreed_arcs(truths)
        if len(truths) == 1:
            return
        graph = co.Graph(instance.graph.nodes, sorted(agreed), sorted(set(arcs) - agreed))
        result = co.design(replace(instance, graph=graph, known=()), budget=budget)
        asked = set(brute_force.uncut(instance.focus, instance.done)) - agreed

    def mean(plan):
        counts = (len(asked & directed_focus(instance, truth, plan)) for truth in truths)
        return float(Fraction(sum(counts), len(truths)))

    most = max(mean(plan) for _, plan in plans_within(instance, budget))
    assert mean(result.experiments) == result.directed <= most <= result.most_directed, seed
    assert result.status == "feasible" or result.directed == most, seed


def test_a_focus_has_an_optimal_plan_or_a_proof_that_there_is_none():
    for seed in range(50):
        check_a_focus(seed)


def test_no_plan_within_the_budget_directs_more_than_the_bound():
    for seed in range(40):
        check_a_budget(seed)


def test_the_bound_counts_what_earlier_experiments_imply():
    graph = co.Graph(arcs=[("a", "b")], edges=[("d", "a"), ("d", "b"), ("d", "c")])
    focus = [("d", "a"), ("d", "b")]
    result = co.design(graph, done=[["b", "c"]], focus=focus, budget=8, beta=10, k=2)
    assert (result.experiments, result.directed, result.most_directed) == ((), 0.5, 0.5)


def test_a_forbidden_path_is_infeasible_beside_a_known_arc():
    dag = co.Graph(arcs=[("a", "b"), ("a", "c"), ("b", "c")])
    instance = co.Instance(dag, known=[("a", "b")], focus=[("b", "c")], forbidden=["b", "c"])
    assert co.verify(instance).status == "infeasible"
