"""Strict plans, against every set of single targets in every DAG of the class."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest

import causal_opt as co
from tests import brute_force

CHAIN = co.Graph(arcs=[("a", "b"), ("b", "c")])


def random_case(seed):
    """Return a graph, the DAGs that it may be, and settings."""
    rng = Random(seed)
    nodes = rng.sample(range(5), 5)
    arcs = rng.sample(list(combinations(nodes, 2)), rng.randint(2, 7))
    graph = co.Graph(nodes, arcs)
    if seed % 2:
        graph = co.essential_graph(graph, [nodes[:2]] * (seed % 3 == 0))
    settings = {
        "costs": {v: rng.randint(0, 9) for v in nodes},
        "beta": rng.choice((0, 1, 4)),
        "k": rng.choice((1, 2, None)),
        "forbidden": rng.sample(nodes, rng.choice((0, 0, 1))),
        "done": [rng.sample(nodes, rng.randint(1, 2)) for _ in range(rng.choice((0, 0, 2)))],
        "focus": rng.choice((None, rng.sample(arcs, 2))),
        "budget": rng.choice((None, None, math.inf, *rng.sample(range(20), 3))),
    }
    dags = brute_force.extensions(graph.arcs, graph.edges)
    if graph.edges:  # the arcs that an experiment directed are no v-structures
        dags = [dag for dag in brute_force.equivalent(arcs) if dag >= set(graph.arcs)]
    return graph, list(dags), settings


def undemonstrated(dag, plan, settings):
    alone = {targets[0] for targets in [*plan, *settings["done"]] if len(targets) == 1}
    focus = set(map(frozenset, settings["focus"] or dag))
    return {frozenset(arc) for arc in dag if arc[0] not in alone} & focus


def assert_best(seed):
    graph, dags, settings = random_case(seed)

    def rank(plan):
        left = Fraction(sum(len(undemonstrated(dag, plan, settings)) for dag in dags), len(dags))
        return left, sum(settings["costs"][v] + settings["beta"] for (v,) in plan)

    allowed = [(v,) for v in graph.nodes if v not in settings["forbidden"]]
    ranks = [rank(plan) for size in range(6) for plan in combinations(allowed, size)]
    budget = settings["budget"]
    best = min(each for each in ranks if budget is None or each[1] <= budget)
    solve = co.design if graph.edges else co.verify
    result = solve(graph, strict=True, solver="dp" if seed % 5 else "cpsat", **settings)
    if budget is None and best[0]:
        assert result.status == "infeasible"
        return
    assert (result.status, result.objective) == ("optimal", best[1])
    assert rank(result.experiments) == best
    asked = len(set().union(*(undemonstrated(dag, [], settings) for dag in dags)))
    worst = max(len(undemonstrated(dag, result.experiments, settings)) for dag in dags)
    assert (result.directed, result.guaranteed) == (float(asked - best[0]), asked - worst)


def test_a_strict_plan_is_the_best_that_there_is():
    for seed in range(100):
        assert_best(seed)


def test_a_strict_check_lists_the_links_that_some_dag_leaves_undemonstrated():
    for seed in range(40):
        graph, dags, settings = random_case(seed)
        settings |= {"k": None, "forbidden": [], "budget": None}
        plan = [[v] for v in Random(seed).sample(range(5), 3)] + [[0, 1]]
        checked = co.check(co.Instance(graph, **settings), plan, strict=True)
        left = set().union(*(undemonstrated(dag, plan, settings) for dag in dags))
        assert (set(map(frozenset, checked.uncut)), checked.sufficient) == (left, not left)


def test_the_other_commands_follow_a_strict_instance(tmp_path):
    instance = co.Instance(CHAIN, costs={"a": 3, "b": 2}, k=2, strict=True)
    assert co.verify(instance).tests == ((("b", "c"),), (("a", "b"),))
    assert [point.experiments for point in co.tradeoff(instance).points] == [(("b",), ("a",))]
    assert co.crosscheck(instance).verdict == co.crosscheck(instance, budget=4).verdict == "agree"
    assert len(co.verify(instance, strict=False).experiments) == 1
    co.write(co.verify(instance, budget=4), tmp_path / "knapsack.lp")
    assert '1 = "b"' in (tmp_path / "knapsack.lp").read_text()
    with pytest.raises(co.InputError, match="true or false"):
        co.verify(CHAIN, strict="no")


def test_a_sampled_class_proves_nothing():
    clique = co.Graph(edges=list(combinations(range(9), 2)))
    result = co.design(clique, strict=True, budget=3, solver="greedy")
    assert (result.status, result.is_estimate, result.guaranteed) == ("feasible", True, 3)
    assert result.directed == pytest.approx(12, abs=1)


@pytest.mark.parametrize(
    ("costs", "says"),
    [
        ("a,1\nb,2\nc,3\nd,4", "2 experiments, at a total cost of 5, could demonstrate every arc"),
        ("a,1\nb,inf\nc,3\nd,4", "needs a forbidden variable"),
        ("c,3", "2 experiments, whose costs are not all given,"),
    ],
)
def test_an_ordinary_verify_says_what_the_strict_plan_would_cost(run, file, costs, says):
    dag = file("dag.txt", "a -> c\nb -> c")
    shown = run("verify", dag, "--costs", file("costs.csv", costs)).output
    assert says in " ".join(shown.split())


def test_strict_on_the_command_line_and_in_a_batch(run, file, tmp_path):
    dag, strict = file("dag.txt", "a -> b\nb -> c"), tmp_path / "strict.json"
    co.write(co.Instance(CHAIN, strict=True), strict)
    for words, count in (([dag, "--strict"], 2), ([strict], 2), ([strict, "--no-strict"], 1)):
        assert len(json.loads(run("verify", *words, "--json").stdout)["experiments"]) == count
    assert "forbidden cause can demonstrate b → c" in run("verify", strict, "--forbid", "b").output
    assert run("check", dag, file("plan.txt", "a"), "--strict").exit_code == 1
    with ThreadPoolExecutor(1) as executor:
        co.batch(dag, tmp_path / "out", strict=True, executor=executor)
    row = json.loads((tmp_path / "out/results.jsonl").read_text())
    assert (row["experiments"], row["strict"]) == ([["a"], ["b"]], True)
