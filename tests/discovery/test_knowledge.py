"""Tiers and ruled-out arcs in `learn` and `orient`."""

import warnings
from functools import partial

import numpy as np
import pytest

import causal_opt as co
from simulations.graphs import random_dag
from simulations.labs import Lab

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

CHAIN, COLLIDER = co.Graph(arcs=[("a", "b"), ("b", "c")]), co.Graph(arcs=[("a", "b"), ("c", "b")])


def measured(truth, *experiments):
    return [co.simulate(truth, 1000), *(co.simulate(truth, 200, targets=e) for e in experiments)]


@pytest.mark.parametrize("seed", range(3))
def test_true_tiers_say_what_free_experiments_would(seed):
    import networkx

    truth = random_dag(np.random.default_rng(seed), 9, degree=2)
    order = list(networkx.topological_sort(truth.to_networkx()))
    tiers, data = [order[:3], order[3:6], order[6:]], Lab(truth, "knockout", seed).measure((), 3000)
    expected = co.essential_graph(truth, [order[:3], order[:6]])
    learned = co.learn(data, tiers=tiers, resamples=2)
    assert (learned.graph, learned.conflicts, learned.experiments) == (expected, (), ())
    found = co.orient(co.essential_graph(truth), data, tiers=tiers)
    assert (found.graph, found.tested, found.demonstrated) == (expected, (), ())


@pytest.mark.parametrize(
    ("knowledge", "reason"),
    [
        ({"tiers": [["b"], ["a"]]}, "the tiers put b before a"),
        ({"ruled_out": [("a", "b")]}, "a → b is ruled out"),
    ],
)
def test_an_experiment_against_the_knowledge_is_a_conflict(knowledge, reason):
    data = measured(CHAIN, ["a"])
    oriented = co.orient(co.essential_graph(CHAIN), data, **knowledge)
    for found in (co.learn(data, resamples=0, **knowledge), oriented):
        assert ("b", "a") in found.graph.arcs
        assert (found.conflicts[0].kind, found.conflicts[0].variables) == ("reversed", ("b", "a"))
        assert reason in found.conflicts[0].reason
        assert reason in found._repr_html_()


def test_a_baseline_can_speak_against_the_knowledge():
    with pytest.warns(co.InputWarning, match="the data favour a → b, yet the tiers"):
        co.learn(measured(COLLIDER), tiers=[["b"], ["a", "c"]], resamples=0)
    found = co.learn(measured(CHAIN), ruled_out=["a->b", "b->a"], resamples=0)
    assert [set(conflict.variables) for conflict in found.conflicts] == [{"a", "b"}]
    assert not {("a", "b"), ("b", "a")} & {*found.graph.arcs, *found.graph.edges}


def test_contradictions_are_refused():
    with pytest.raises(co.InputError, match="a → b is known, but the tiers put b before a"):
        co.learn(measured(CHAIN), known=["a->b"], tiers=[["b"], ["a"]])
    with pytest.raises(co.InputError, match="a → b is ruled out"):
        co.orient(CHAIN, measured(CHAIN), ruled_out=["a->b"])


def test_tetrads_required_arcs_are_known(file):
    knowledge = file("knowledge.txt", "/knowledge\nrequiredirect\na b\n")
    found = co.learn(measured(CHAIN), tiers=knowledge, resamples=0)
    assert (found.graph, found.known) == (CHAIN, (("a", "b"),))


def test_moving_an_earlier_tier_through_a_variable_with_no_tier_is_a_conflict():
    data = measured(CHAIN, ["a"])
    for find in (partial(co.learn, resamples=0), partial(co.orient, CHAIN)):
        assert not find(data, tiers=[["a"], ["c"]]).conflicts
        conflicts = find(data, tiers=[["c"], ["a"]]).conflicts
        assert list(map(str, conflicts)) == [
            "the experiment on a moved c, yet the tiers put c before a"
        ]


def test_a_plan_warns_of_a_target_that_failed_before(tmp_path):
    dud = co.simulate(CHAIN, 200, seed=1) | {"target": ["b"] * 200}
    data = [co.simulate(CHAIN, 1000), dud]
    study = co.Study(cpdag := co.essential_graph(CHAIN), data=data[0])
    study.record_data(dud)
    for result in (co.learn(data, resamples=0), co.orient(cpdag, data), study.status()):
        co.write(result, saved := tmp_path / "result.json")
        for start in (result, co.read(saved)):
            with pytest.warns(co.InputWarning, match="targets b, which an earlier experiment fail"):
                co.design(start)
    repeated = co.learn([*data, co.simulate(CHAIN, 200, targets=["b"])], resamples=0)
    co.write(repeated, saved)
    assert co.read(saved).failed == ()


def test_orient_asks_for_the_measurements_of_experiments_that_are_done():
    baseline, on_a, on_b = measured(CHAIN, ["a"], ["b"])
    learned = co.learn([baseline, on_a], resamples=0)
    with pytest.warns(co.InputWarning, match="experiments on a are done, but are not in these"):
        co.orient(learned, [baseline, on_b])
    with warnings.catch_warnings(action="error"):
        assert co.orient(learned, [baseline, on_a, on_b]).inferred == ()
