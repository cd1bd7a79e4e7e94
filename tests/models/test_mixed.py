"""Continuous and categorical variables in one table."""

import numpy as np
import pytest

import causal_opt as co
from causal_opt.data.read import read_measurements
from causal_opt.models import model_of
from causal_opt.models.gaussian import GaussianModel
from causal_opt.models.mixed import with_indicators
from simulations.measurements import MixedLab

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

CHAIN = co.Graph(list("abcdef"), list(zip("abcde", "bcdef", strict=True)))
"""c and f are categories."""


def measured(*experiments, truth=CHAIN):
    lab = MixedLab(truth, 0)
    return [lab.measure(), *(lab.measure(targets, 300) for targets in experiments)]


def test_the_score_is_a_multivariate_regressions_bic():
    data = read_measurements(measured())
    expanded, columns = with_indicators(data)
    values, score = GaussianModel(expanded).values, model_of(data).score()

    def bic(v, parents):
        outcome, given = values[:, columns[v]], values[:, [c for u in parents for c in columns[u]]]
        residuals = outcome - given @ np.linalg.lstsq(given, outcome, rcond=None)[0]
        parameters = given.shape[1] * outcome.shape[1] + len(parents)
        misfit = (data.rows - 1) * np.linalg.slogdet(residuals.T @ residuals)[1]
        return -(misfit + parameters * np.log(data.rows)) / 2

    for v, parents in ((2, []), (2, [1, 5]), (3, [2]), (5, [0, 2, 4])):
        total, gains = score.score_changes(v, parents)
        assert total == pytest.approx(bic(v, parents))
        for u in set(range(6)) - {v}:
            assert gains[u] == pytest.approx(bic(v, sorted({u} ^ {*parents})) - total, abs=1e-3)


@pytest.mark.parametrize("target", "bc")
def test_learning_and_orienting(target):
    data = measured([target])
    expected = co.essential_graph(CHAIN, [[target]])
    learned, oriented = co.learn(data, resamples=2), co.orient(co.essential_graph(CHAIN), data)
    for found in (learned, oriented):
        assert (found.graph, found.failed, found.conflicts) == (expected, (), ())
        assert found.demonstrated == ((target, chr(ord(target) + 1)),)
        assert found.dispersion < 2
        assert ("d", "e") in found.slopes
        assert ("c", "d") not in found.slopes
        assert "mixed" in found._repr_html_()


def test_shifts_use_each_variables_own_test():
    calls = {s.variable: s.call for s in co.effects(measured(["b"])).shifts}
    assert (calls["a"], calls["c"]) == ("none", "changed")
    found = co.effects(measured(["c"]), graph=CHAIN, on="d")
    assert {s.variable: s.call for s in found.shifts}["d"] in ("up", "down")
    assert (found.drivers[0].variable, found.drivers[0].measured) == ("c", True)


def test_a_missing_link_and_a_placebo_on_a_category():
    broken = co.Graph(CHAIN.nodes, [arc for arc in CHAIN.arcs if arc != ("e", "f")])
    conflicts = co.orient(broken, measured()).conflicts
    assert ("missing", {"e", "f"}) in [(each.kind, set(each.variables)) for each in conflicts]
    baseline, placebo = measured([])
    found = co.orient(co.essential_graph(CHAIN), [baseline, placebo | {"target": ["c"] * 300}])
    assert (found.failed, found.graph.arcs) == ((("c",),), ())


def test_sample_sizes():
    plan = co.verify(CHAIN, strict=True, data=measured())
    assert len(plan.samples) == 5
    assert all(10 <= size <= 1000 for size in plan.samples)


@pytest.mark.parametrize("seed", range(6))
def test_a_probability_that_levels_off_gives_a_category_no_false_parent(seed):
    rng, tables = np.random.default_rng(seed), []
    for target, rows in (("", 480), ("a", 240), ("b", 240), ("c", 240)):
        table, cause = {"target": [target] * rows}, rng.normal(size=rows)
        for name in "abc":
            natural = 0.8 * cause + rng.normal(0, 0.6, rows)
            cause = table[name] = rng.normal(-3, 0.3, rows) if name == target else natural
        utilities = np.outer(cause, [-1.5, 0, 1.5]) + rng.gumbel(size=(rows, 3))
        tables.append(table | {"phase": np.array(["G1", "S", "G2"])[utilities.argmax(axis=1)]})
    assert set(co.learn(tables, resamples=0).graph.arcs) == {("a", "b"), ("b", "c"), ("c", "phase")}
    assert ("a", "phase") in co.learn(tables, resamples=0, known=["a->phase"]).graph.arcs
