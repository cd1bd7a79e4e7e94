"""Each model against scipy's tests, and what every model must satisfy."""

import numpy as np
import pytest
from scipy import stats

from causal_opt.data.measurements import Condition, Measurements
from causal_opt.data.read import read_measurements
from causal_opt.models import model_of


def chain(kind, seed=0, shift=0.0):
    """a → b → c in two baselines, the second of which shifts c, and an experiment on b."""
    rng, conditions = np.random.default_rng(seed), []
    for name, targets, offset in (("one", (), 0), ("two", (), shift), ("", (1,), 0)):
        a, b, c = rng.normal(size=(3, 400))
        b = b - 1 if targets else b + 1.5 * (a > 0)
        values = np.column_stack((a, b, c + 1.5 * (b > 0) + offset))
        values = values if kind == "continuous" else (values > 0).astype(float)
        conditions.append(Condition(name, targets, values))
    levels = None if kind == "continuous" else (("low", "high"),) * 3
    return model_of(Measurements(("a", "b", "c"), tuple(conditions), levels))


@pytest.mark.parametrize("kind", ["continuous", "categorical"])
def test_every_model_sees_a_chain(kind):
    model = chain(kind)
    assert model.dependence(2, 1, [0]).p_value < 1e-9 < 0.001 < model.dependence(2, 0, [1]).p_value
    assert model.log_bayes_factor(1, [0]) > model.log_bayes_factor(1, [2]) + 10
    assert model.log_bayes_factor(0, [1]) == 0
    assert chain(kind, shift=1).deviance(2, [1]).observed > 5 * model.deviance(2, [1]).observed


def test_the_rank_tests_are_wilcoxons_and_moods():
    before, after = np.random.default_rng(0).normal(size=(2, 60))
    for other in (after + 0.5, after * 2):
        location = stats.ranksums(before, other).pvalue
        expected = 2 * min(location, stats.mood(before, other).pvalue)
        assert chain("continuous").p_value_of_difference(0, before, other) == pytest.approx(
            expected
        )


def test_the_test_of_levels_is_pearsons():
    counts = [[30, 20, 10], [15, 20, 25]]
    before, after = (np.repeat([0.0, 1, 2], each) for each in counts)
    expected = stats.chi2_contingency(counts).pvalue
    assert chain("categorical").p_value_of_difference(0, before, after) == pytest.approx(expected)


@pytest.mark.parametrize("drift", [0.0, 0.3, np.inf])
def test_scatter_rows_made_on_demand_score_as_the_whole_matrices_do(drift, monkeypatch):
    rng, targets = np.random.default_rng(0), [""] * 40 + ["0"] * 5 + ["0+1"] * 7
    table = {str(v): rng.normal(size=len(targets)) for v in range(20)}
    model = model_of(read_measurements(table | {"target": targets}))
    whole = model.score(drift)
    monkeypatch.setattr(type(whole), "_MOST_STORED_CELLS", 0)
    for v, parents in ((0, []), (0, [1, 5]), (1, [0])):
        expected, found = (s.score_changes(v, parents) for s in (whole, model.score(drift)))
        assert found[0] == pytest.approx(expected[0])
        assert np.delete(found[1], v) == pytest.approx(np.delete(expected[1], v))
