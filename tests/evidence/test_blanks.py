"""Scattered blanks cost only themselves."""

import numpy as np
import pytest

import causal_opt as co
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.discovery.blanks import without_filled_arcs
from causal_opt.evidence.blanks import filled
from simulations.graphs import random_dag
from simulations.labs import Lab
from simulations.measurements import MixedLab, with_blanks

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")


def test_the_moments_are_those_of_maximum_likelihood():
    """With blanks in one column alone, they have a closed form (Anderson, 1957)."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=2000)
    y, is_seen = 5 + 2 * x + rng.normal(size=2000), x < 0.5
    table = np.column_stack((x, np.where(is_seen, y, np.nan)))
    values = filled(Measurements(("x", "y"), (Condition("", (), table),))).stacked()
    slope, intercept = np.polyfit(x[is_seen], y[is_seen], 1)
    noise = np.var((y - slope * x)[is_seen])
    assert values[:, 1].mean() == pytest.approx(intercept + slope * x.mean(), abs=0.01)
    expected = np.outer([1, slope], [1, slope]) * x.var() + np.diag([0, noise])
    assert np.cov(values.T) == pytest.approx(expected, rel=0.01)


def test_a_variable_that_a_condition_mostly_lacks_is_not_invented():
    baseline, experiment = np.random.default_rng(0).normal(size=(2, 100, 3))
    baseline[::5, 0] = experiment[30:, 1] = np.nan
    conditions = Condition("", (), baseline), Condition("", (2,), experiment)
    found = filled(Measurements(tuple("abc"), conditions))
    assert (found.sizes, found.has_blanks) == ([100, 30], False)


@pytest.mark.parametrize("lab", [lambda dag: Lab(dag, "knockout", 0), lambda dag: MixedLab(dag, 0)])
def test_learning_uses_every_sample(lab):
    truth = random_dag(rng := np.random.default_rng(1), 15, degree=2)
    measure = lab(truth).measure
    tables = [with_blanks(rng, t, 0.1) for t in (measure((), 1500), measure([0], 200))]
    found = co.learn(tables, resamples=1)
    assert (found.graph, found.rows) == (co.essential_graph(truth, [[0]]), 1700)


def test_an_arc_must_hold_on_the_measured_cells():
    a, b, c = np.random.default_rng(0).normal(size=(3, 200))
    b[::5] = np.nan
    table = np.column_stack((a, b, c + a))
    data = Measurements(tuple("abc"), (Condition("", (), table),))
    assert without_filled_arcs([[], [], [0, 1]], data, 0, []) == [[], [], [0]]
    assert without_filled_arcs([[], [], [0, 1]], data, 0, [(1, 2)]) == [[], [], [0, 1]]


def test_an_experiment_of_one_sample_with_a_blank():
    chain = co.Graph(arcs=[("a", "b"), ("b", "c")])
    lone = co.simulate(chain, 1, targets=["b"]) | {"a": [None]}
    found = co.learn([co.simulate(chain, 200), lone], resamples=0)
    assert (found.rows_left_out, found.experiments, found.demonstrated) == (1, (), ())


def test_orienting_a_clique_with_hardly_a_complete_sample():
    truth, rng = co.generate("clique", 8).graph, np.random.default_rng(0)
    lab = Lab(truth, "knockout", 0)
    plan = [(), *([v] for v in truth.nodes)]
    tables = [with_blanks(rng, lab.measure(targets), 0.35) for targets in plan]
    found = co.orient(co.essential_graph(truth), tables)
    assert set(found.graph.arcs) <= set(truth.arcs)
    assert len(found.graph.edges) <= 2


def test_the_remedy_for_a_target_that_was_not_detected_works():
    truth = co.Graph(arcs=[("a", "b"), ("b", "c")])
    baseline, knockout = co.simulate(truth, 500), co.simulate(truth, 100, targets=["a"])
    blank = [baseline, knockout | {"a": np.full(100, np.nan)}]
    with pytest.warns(co.InputWarning, match="write the detection limit there"):
        learned = co.learn(blank, resamples=0)
    assert co.orient(learned, blank).demonstrated == (("a", "b"),)
    filled_in = [baseline, knockout | {"a": np.full(100, np.mean(knockout["a"]))}]
    assert co.learn(filled_in, resamples=0).demonstrated == (("a", "b"),)
