import json
import math
from dataclasses import FrozenInstanceError

import pytest

import causal_opt as co

TRUTH = co.Graph(list("dcba"), [("d", "c"), ("c", "b"), ("b", "a")])
START = co.essential_graph(TRUTH)


def first_end(state):
    return [next(v for edge in state.open_edges for v in edge if v not in state.forbidden)]


def search(policy, **keywords):
    return co.search(START, co.Simulator(TRUTH), policy=policy, **keywords)


def test_its_choices_are_run_as_given():
    found = search(first_end, costs={"a": 1, "b": 2, "c": 4, "d": 8}, beta=10)
    assert (found.graph, found.policy) == (TRUTH, "first_end")
    assert (found.experiments, found.objective) == ((("a",), ("b",), ("c",)), 37)
    assert search(lambda state: first_end(state)[0]).experiments == found.experiments


def test_it_sees_a_read_only_view_that_is_the_same_whatever_the_truth():
    seen = []

    def watching(state):
        seen.append(state)
        return first_end(state)

    other = co.Graph(arcs=[("a", "b"), ("b", "c"), ("c", "d")])
    co.search(co.essential_graph(other), co.Simulator(other), policy=watching, forbidden=["d"])
    search(watching, forbidden=["d"])
    one, two, *_, last = seen
    assert (one.graph.nodes, one.graph.edges) == (two.graph.nodes, two.graph.edges)
    assert (two.graph.arcs, two.forbidden, two.costs["d"], two.k) == ((), {"d"}, math.inf, 1)
    assert [step.experiment for step in last.steps] == [("a",), ("b",)]
    with pytest.raises(TypeError):
        one.costs["a"] = 0
    with pytest.raises(FrozenInstanceError):
        one.k = 2


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: ["A"], "chose 'A', which is no variable"),
        (lambda: [["a"]], r"chose \['a'\], which is no variable"),
        (lambda: ["d"], "chose 'd', which is forbidden"),
        (lambda: ["a", "b"], "chose 2 variables, but k is 1"),
        (lambda: ["a"], r"makes no progress: a cuts no open edge \(experiment 2\)"),
        (lambda: None, "makes no progress: it chose nothing"),
    ],
)
def test_a_fault_names_the_policy(answer, cause):
    def mine(state):
        return answer()

    with pytest.raises(co.InputError, match=f"the policy mine {cause}"):
        search(mine, forbidden=["d"])


def test_a_budget_a_focus_and_a_menu_are_kept():
    assert search(first_end, budget=2).experiments == (("a",), ("b",))
    assert search(first_end, focus=[("a", "b")]).experiments == (("a",),)
    menu = {"ac": {"targets": ["a", "c"], "cost": 3}}
    found = search(lambda state: list(state.reagents), reagents=menu)
    assert (found.graph, found.reagents, found.cost) == (TRUTH, (("ac",),), 3)


def test_a_forecast_takes_its_mean_over_the_class():
    # From the sources a, b, c and d, it needs 1, 2, 3 and 3 experiments.
    (row,) = co.forecast(START, policy=first_end, rounds=[None]).rows
    assert (row.expected, row.worst) == (2.25, 3)


def test_the_commands_load_it_and_a_batch_gives_a_fault_a_row(run, file, tmp_path):
    source = "def good(s): return s.open_edges[0][:1]\ndef bad(s): raise KeyError(7)"
    module, graph = file("my_policies.py", source), file("in/path.txt", "b -> a\nc -> b")
    done = run("search", graph, "--policy", f"{module}:good", "--json")
    assert json.loads(done.stdout)["experiments"] == [["a"], ["b"]]
    policies = f"{module}:good,{module}:bad"
    run("batch", graph, "--task", "search", "--policy", policies, "--out", tmp_path / "o", "-j", 1)
    good, bad = map(json.loads, (tmp_path / "o" / "results.jsonl").read_text().splitlines())
    assert (good["policy"], good["ratio"]) == (f"{module}:good", 2)
    assert bad["status"] == "error"
    assert "bad raised KeyError: 7 (my_policies.py, line 2)" in bad["reason"]


def test_a_study_takes_only_a_built_in_policy():
    for policy in (first_end, "os:getcwd"):
        with pytest.raises(co.InputError, match="policy"):
            co.Study(START, policy=policy)
