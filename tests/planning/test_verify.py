"""`verify` and `check` as a user calls them."""

import json
import math
import os
from decimal import Decimal
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import causal_opt as co
from tests.samples import INSTANCES, in_a_process

STAR = co.Graph(arcs=[("hub", "a"), ("hub", "b")])


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("windmill_gstar", 4),
        ("windmill_g1", 4),
        ("windmill_g2", 3),
        ("chain_of_triangles", 7),
        ("tight_family", 2),
        ("costly_star", 6 + 3 * 5),
        ("counterexample", 2),
        ("sachs", 380 + 210 + 330 + 500),
    ],
)
def test_the_instances(name, objective):
    instance = co.read(INSTANCES / f"{name}.json")
    assert instance.description
    assert co.verify(instance).objective == objective


def test_greedy_is_not_optimal_on_the_counterexample():
    instance = co.read(INSTANCES / "counterexample.json")
    assert len(co.verify(instance, solver="greedy").experiments) == 3
    assert all("root" in experiment for experiment in co.verify(instance).experiments)


@pytest.mark.parametrize("size", range(2, 12))
def test_a_clique_takes_half_its_size_and_a_tree_one(size):
    assert co.verify(co.Graph(arcs=combinations(range(size), 2))).objective == size // 2
    assert co.verify(nx.bfs_tree(nx.random_labeled_tree(size, seed=size), 0)).objective == 1


def test_defaults_and_overrides():
    plain = co.verify(STAR)
    assert (plain.k, plain.alpha, plain.beta, plain.experiments) == (1, 0, 1, (("hub",),))
    costs = {"hub": 50, "a": 1, "b": 2}
    assert co.verify(STAR, costs=costs).alpha == 1
    instance = co.Instance(STAR, costs=costs, k=1, beta=10)
    assert co.verify(instance).objective == 23
    assert co.verify(instance, k=None).objective == 13
    assert co.verify(instance, alpha=0).objective == 10


def test_no_experiment_and_no_plan():
    nothing = co.verify(STAR, done=[["hub"]])
    assert (nothing.status, nothing.experiments, nothing.objective) == ("optimal", (), 0)
    assert co.verify(co.Graph()).experiments == ()
    blocked = co.verify(STAR, costs={"hub": math.inf, "b": 1}, forbidden=["a"])
    assert (blocked.status, blocked.experiments) == ("infeasible", None)
    assert blocked.reason == "hub → a joins two forbidden variables"


@pytest.mark.parametrize(
    ("hub", "a", "b", "beta", "chosen"),
    [
        (0.1 + 0.2, 0.1, 0.2000000001, 1, ("hub",)),
        (0.3000000001, 0.1, 0.2, 1, ("a", "b")),
        (3.1e-9, 1e-9, 2e-9, 1e12, ("a", "b")),
        (2.9e-9, 1e-9, 2e-9, 1e12, ("hub",)),
        (2 * 10**15 + 1, 10**15, 10**15, 1, ("a", "b")),
        (2 * 10**15 - 1, 10**15, 10**15, 1, ("hub",)),
        (Decimal("0.7"), np.float32(0.25), np.int64(1), 0, ("hub",)),
        (1 / 3, 1 / 7, 1 / 5, 1e9, ("hub",)),
    ],
)
def test_small_differences_decide(hub, a, b, beta, chosen):
    result = co.verify(STAR, costs={"hub": hub, "a": a, "b": b}, k=2, beta=beta)
    assert (result.status, result.experiments) == ("optimal", (chosen,))


def test_sums_carry_no_noise():
    assert co.verify(STAR, costs={"hub": 9, "a": 0.1, "b": 0.2}, k=2, beta=0).objective == 0.3


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"k": 0}, "k must be a whole number of at least 1"),
        ({"k": 1.5}, "k must be"),
        ({"k": True}, "k must be"),
        ({"beta": -1}, "beta is negative"),
        ({"alpha": math.inf}, "alpha must be"),
        ({"costs": {"hub": -1}}, "cost of 'hub' is negative"),
        ({"costs": {"a": 1, "hub": math.nan}}, "cost of 'hub' must be a number"),
        ({"costs": {"hub": "3"}}, "must be a number"),
        ({"costs": {"hub": 10**400}}, "between"),
        ({"costs": [1, 2, 3]}, "costs must map"),
        ({"costs": {"hub": 1, "a": 1}}, "missing cost for 'b'"),
        ({"forbidden": ["Hub"]}, "unknown variable 'Hub' in forbidden.*'hub'"),
        ({"forbidden": "hub"}, "must be a list"),
        ({"done": ["hub"]}, "must be a list"),
        ({"solver": "gredy"}, "did you mean 'greedy'"),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_refuses(settings, cause):
    with pytest.raises(co.InputError, match=cause):
        co.verify(STAR, **settings)


def test_a_cost_is_needed_only_where_it_could_matter():
    chain = co.Graph(arcs=[("a", "b"), ("b", "c")])
    with pytest.warns(co.InputWarning, match="unknown variables.*z") as caught:
        assert co.verify(chain, costs={"a": 5, "b": 3, "z": 1}).cost == 3
    assert caught[0].filename == __file__


def test_check_measures_a_plan():
    costs = {"hub": 50, "a": 1, "b": 2}
    dear = co.check(STAR, [["hub"]], costs=costs, k=2)
    assert (dear.sufficient, dear.objective, dear.excess) == (True, 51, 47)
    short = co.check(STAR, [["hub", "a"]], costs=costs, k=2)
    assert (short.sufficient, short.uncut, short.excess) == (False, (("hub", "a"),), None)
    barred = co.check(STAR, [["a", "b"]], forbidden=["b"])
    assert not barred.sufficient
    assert barred.violations == (
        "experiment 1 has 2 variables, but k is 1",
        "experiment 1 uses the forbidden b",
    )


def test_a_result_is_a_table_in_a_notebook():
    html = co.verify(co.Graph(arcs=[("<b>", "x"), ("<b>", "y")]))._repr_html_()
    assert '<span class="item">&lt;b&gt;</span>' in html


def test_output_does_not_depend_on_hashing():
    def plan(seed):
        environment = os.environ | {"PYTHONHASHSEED": seed}
        done = in_a_process(
            "verify", INSTANCES / "windmill_g1.json", "-k3", "--json", env=environment
        )
        return json.loads(done.stdout)["experiments"]

    assert plan("1") == plan("2") == plan("3")
