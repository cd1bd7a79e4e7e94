"""The exact algorithm and the paper's greedy one."""

import math
import random

import networkx as nx
import numpy as np
import pytest

import causal_opt as co
from causal_opt import solvers
from causal_opt.core.deadline import Deadline
from causal_opt.solvers.dp import optimum, tables
from causal_opt.solvers.dp.packing import pack
from causal_opt.solvers.forest import Forest
from causal_opt.solvers.problem import Problem
from tests import brute_force as brute
from tests.samples import INSTANCES, closure, random_forest, random_hub, random_settings


def assert_exact_and_greedy_near(dag, settings):
    edges = brute.covered(dag.arcs)
    best = brute.cheapest(edges, **settings)
    exact, greedy = co.verify(dag, **settings), co.verify(dag, solver="greedy", **settings)
    if best is None:
        assert exact.status == greedy.status == "infeasible"
        return
    assert (exact.status, exact.objective, exact.lower_bound) == ("optimal", best, best)
    assert greedy.lower_bound <= best <= greedy.objective <= best + 2 * settings["beta"]
    assert greedy.status == "feasible" or greedy.objective == best
    for result in (exact, greedy):
        brute.assert_sound(result, edges, **settings)


def test_every_dag_on_four_variables():
    rng = random.Random(1)
    for arcs in brute.all_dags(4):
        dag = co.Graph(range(4), arcs)
        assert_exact_and_greedy_near(dag, random_settings(rng, dag))


@pytest.mark.parametrize("seed", range(3))
def test_random_forests(seed):
    rng = random.Random(seed)
    for _ in range(200):
        dag = closure(random_forest(rng, rng.randint(2, 11)))
        assert_exact_and_greedy_near(dag, random_settings(rng, dag))


def test_hubs_including_those_that_need_a_variable_twice():
    rng, repeats = random.Random(3), 0
    for _ in range(80):
        dag = closure(random_hub(rng, rng.randint(3, 5)))
        settings = random_settings(rng, dag) | {"k": rng.choice([2, 3])}
        assert_exact_and_greedy_near(dag, settings)
        uses = [v for e in co.verify(dag, **settings).experiments or () for v in e]
        repeats += len(uses) > len(set(uses))
    assert repeats


@pytest.mark.parametrize("size", range(3, 12))
def test_packing_fails_only_where_a_vertex_obstructs(size):
    """Chang's condition, on every tree. A pendant leaf on each vertex makes the cover minimal."""
    for tree in nx.nonisomorphic_trees(size):
        forest = Forest(2 * size, np.array([*tree.edges, *((v, v + size) for v in tree)]))
        through = min(
            1 + len(rest) - len(nx.max_weight_matching(rest))
            for rest in (tree.subgraph(set(tree) - {v, *tree[v]}) for v in tree)
        )
        for k in range(2, size):
            count = max(3, math.ceil(size / k))
            cover = np.arange(2 * size) < size
            plan = pack(forest, cover, k, count)
            assert (plan is not None) == (through >= size - (count - 1) * k)
            if plan is None and size < count * k:
                plan = pack(forest, cover, k, count, may_repeat=True)
                assert plan is not None
            if plan is not None:
                assert len(plan) <= count
                assert max(map(len, plan)) <= k
                assert not brute.uncut(forest.edges.tolist(), plan)


def best_cover_by_size(parents, weights):
    """The least weight of a cover of each size, by the textbook DP with no pruning."""

    def plus(left, right):
        total = np.full(len(left) + len(right) - 1, np.inf)
        for size, weight in enumerate(right):
            total[size : size + len(left)] = np.minimum(
                total[size : size + len(left)], left + weight
            )
        return total

    inside = [np.array([np.inf, weight]) for weight in weights]
    outside = [np.array([0, np.inf]) for _ in weights]
    for v in range(len(parents) - 1, 0, -1):
        inside[parents[v]] = plus(inside[parents[v]], np.minimum(inside[v], outside[v]))
        outside[parents[v]] = plus(outside[parents[v]], inside[v])
    return np.minimum(inside[0], outside[0])


@pytest.mark.parametrize("numpy_from", [16, 10**9])
def test_pruning_loses_nothing_on_large_trees(monkeypatch, numpy_from):
    monkeypatch.setattr(tables, "_PAIRS_WORTH_NUMPY", numpy_from)
    monkeypatch.setattr(optimum, "_GROWTH", 2)
    rng = random.Random(4)
    for _ in range(6):
        parents = [None, *(rng.randrange(v) for v in range(1, 700))]
        costs = [rng.randint(1, 1000) for _ in parents]
        by_size = best_cover_by_size(parents, costs)
        for k, beta in [(2, 900), (7, 300), (25, 9000), (60, 2000), (60, 50_000)]:
            bound = (by_size + beta * np.ceil(np.arange(len(by_size)) / k)).min()
            result = co.verify(closure(parents), costs=dict(enumerate(costs)), k=k, beta=beta)
            assert (result.status, result.objective) == ("optimal", bound)


@pytest.mark.parametrize(("root_cost", "expected"), [(1, 5000 * 30 + 50_000), (500, 200_528)])
def test_a_hub_with_fifty_thousand_children(root_cost, expected):
    """A cheap root goes in twice; a dear one gets an experiment to itself."""
    children = range(2, 50_000)
    parents = [None, 0, *(0 for _ in children), *children]
    costs = {v: 1 if v in children else 1000 for v in range(len(parents))} | {0: root_cost}
    assert co.verify(closure(parents), costs=costs, k=10, beta=30).objective == expected


def test_a_deep_forest_needs_no_deep_stack():
    size, rng = 30_000, random.Random(5)
    edges = np.column_stack((np.arange(size - 1), np.arange(1, size)))
    weights = [rng.choice([10, 10, 10, 11]) for _ in range(size)]
    problem = Problem(edges, weights, np.zeros(size, bool), k=7, beta=1000)
    solution = solvers.solve("dp", problem, Deadline())
    assert problem.objective(solution.plan) == solution.bound


def test_out_of_time_it_returns_a_plan_and_a_true_bound():
    instance = co.read(INSTANCES / "counterexample.json")
    result = co.verify(instance, time_limit=1e-9)
    assert (result.status, result.lower_bound, result.objective) == ("feasible", 2, 3)


def test_unweighted_greedy_takes_at_most_one_experiment_more_than_the_bound():
    rng = random.Random(6)
    for _ in range(100):
        parents, k = random_forest(rng, rng.randint(2, 60)), rng.randint(1, 6)
        forest = nx.Graph((v, parent) for v, parent in enumerate(parents) if parent is not None)
        bound = math.ceil(len(nx.max_weight_matching(forest)) / k)
        result = co.verify(closure(parents), k=k, solver="greedy")
        assert result.lower_bound == bound
        assert len(result.experiments) <= bound + 1
