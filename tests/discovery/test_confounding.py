from dataclasses import replace

import numpy as np
import pytest

import causal_opt as co
from causal_opt.data.measurements import Condition, Measurements
from simulations.graphs import random_dag
from simulations.labs import Lab
from tests.discovery.test_learn import assert_valid, categories

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

CONFOUNDED = co.Graph(arcs=[("p", "u"), ("hidden", "u"), ("hidden", "v"), ("v", "w")])


def measured(dag, targets, seed=0, kind="knockout", rows=400):
    lab = Lab(dag, kind, seed)
    tables = [lab.measure(), *(lab.measure([v], rows) for v in targets)]
    return [{name: x for name, x in table.items() if name != "hidden"} for table in tables]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_confounded_pair_is_unexplained_and_the_arcs_that_made_up_for_it_go(seed):
    found = co.learn(measured(CONFOUNDED, "puvw", seed), resamples=3)
    assert set(found.graph.arcs) == set(found.demonstrated) == {("p", "u"), ("v", "w")}
    assert {"u", "v"} in map(set, found.unexplained)
    assert {"u", "v"} not in map(set, found.missing)
    assert_valid(found.graph)


def test_nothing_is_demonstrated_or_ruled_out_without_experiments():
    found = co.learn(measured(CONFOUNDED, "", seed=1), resamples=0)
    assert found.demonstrated == found.unexplained == ()
    assert len(found.graph.arcs + found.graph.edges) > 2


def test_a_known_arc_is_never_dropped():
    found = co.learn(measured(CONFOUNDED, "puvw"), known=["u->v"], resamples=0)
    assert ("u", "v") in set(found.graph.arcs) - set(found.demonstrated)


def test_an_arc_that_another_path_cancels_is_kept():
    rng, conditions = np.random.default_rng(0), []
    for targets in ((), (0,), (1,), (2,)):
        x = rng.normal(size=(1000, 3))
        for v, weights in enumerate([(0, 0, 0), (1, 0, 0), (-1, 1, 0)]):
            x[:, v] = 0.2 * x[:, v] - 3 if v in targets else x[:, v] + x @ weights
        conditions.append(Condition("", targets, x))
    found = co.learn(Measurements((0, 1, 2), tuple(conditions)), resamples=0)
    assert found.graph.arcs == ((0, 1), (0, 2), (1, 2))
    assert (found.demonstrated, found.unexplained) == (((0, 1), (1, 2)), ())


def test_slopes_have_the_sign_and_the_units_of_the_measurements():
    rng = np.random.default_rng(0)
    a, c = rng.normal(size=(2, 1000))
    found = co.learn({"a": a, "b": 30 * c - 20 * a + rng.normal(0, 10, 1000), "c": c}, resamples=0)
    assert found.slopes.keys() == {("a", "b"), ("c", "b")}
    assert found.slopes["a", "b"] == pytest.approx((-20, -20.6, -19.4), abs=0.7)


def test_a_randomised_target_rules_out_nothing():
    dag = random_dag(np.random.default_rng(0), 6, degree=2)
    found = co.learn(measured(dag, dag.nodes, kind="random"), resamples=0)
    assert (set(found.graph.arcs), found.unexplained) == (set(dag.arcs), ())


def test_confounded_categories_are_unexplained():
    data = categories(co.Graph(range(4), [(0, 1), (3, 1), (3, 2)]), (0,), (1,), (2,))
    found = co.learn(data.complete_in([0, 1, 2]), resamples=0)
    assert found.graph.arcs == found.demonstrated == ((0, 1),)
    assert {1, 2} in map(set, found.unexplained)


def test_one_cause_of_everything_is_told_from_a_measured_hub():
    star = co.Graph(arcs=[("hidden", v) for v in range(10)])
    with pytest.warns(co.InputWarning, match="one hidden factor"):
        assert co.learn(measured(star, ""), resamples=0).common_cause
    table = Lab(star, "knockout", 0).measure()
    assert not co.learn(table, resamples=0).common_cause
    assert co.learn(table, covariates="hidden", resamples=0).graph.edges == ()


@pytest.mark.parametrize("degree", [1, 3])
def test_an_ordinary_dag_has_no_common_cause(degree):
    dag = random_dag(np.random.default_rng(0), 10, degree)
    assert not co.learn(measured(dag, dag.nodes[:2]), resamples=0).common_cause


def test_experiments_of_one_sample_count():
    rng, conditions = np.random.default_rng(0), []
    for targets, rows in (((), 100), *[((0,), 1)] * 2, *[((1,), 1)] * 2):
        x = rng.normal(size=(rows, 3))
        for v in range(3):
            x[:, v] = -12 if v in targets else x[:, v] + (x[:, v - 1] if v else 0)
        conditions.append(Condition("", targets, x))
    named = tuple(replace(each, name=str(n)) for n, each in enumerate(conditions))
    found = co.learn(Measurements((0, 1, 2), named), resamples=0)
    assert found.graph.arcs == found.demonstrated == ((0, 1), (1, 2))


@pytest.mark.parametrize("knowledge", [{"tiers": [["b"], ["a"]]}, {"known": ["b->a"]}])
def test_knowledge_that_a_shift_contradicts_is_one_conflict(knowledge):
    tables = measured(co.Graph(arcs=[("a", "b"), ("b", "c")]), "a", rows=80)
    found = co.learn(tables, resamples=0, **knowledge)
    assert ("b", "a") in found.graph.arcs
    (conflict,) = (each for each in found.conflicts if {*each.variables} == {"a", "b"})
    assert conflict.reason.startswith("the experiment on a moved b, yet")
