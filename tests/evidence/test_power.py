import inspect
import json
import math
from statistics import fmean

import numpy as np
import pytest

import causal_opt as co
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.evidence.options import (
    DEFAULT_STRENGTH,
    checked_strength,
)
from causal_opt.evidence.power import Power, SampleSize
from causal_opt.graphs.pdag import Pdag
from simulations import power as simulated

FORK = co.Graph(arcs=[("hub", "a"), ("hub", "b")])


def fork(to_a, to_b, rows=1_000, seed=0):
    hub, a, b = np.random.default_rng(seed).normal(size=(3, rows))
    return {"hub": hub, "a": a + to_a * hub, "b": b + to_b * hub}


def sample_size(table, confidence=0.99, strength=2, tempering=1, targets=(), levels=None):
    values = np.column_stack(list(table.values())).astype(float)
    data = Measurements(tuple(table), (Condition("", targets, values),), levels)
    power = Power(Pdag(3, edges=[(0, 1), (0, 2)]), data, confidence, strength, tempering)
    first = power.sample_size([0], [(0, 1), (0, 2)])
    assert power.sample_size([0], [(0, 1), (0, 2)]) == first
    return first


@pytest.mark.parametrize("k", [1, 3])
def test_the_advised_rows_settle_an_experiment_and_a_fifth_often_do_not(k):
    trials = simulated.trials(k, range(2_000, 2_020))
    assert fmean(trial.settled for trial in trials) >= simulated.LEAST_SETTLED
    assert fmean(trial.settled_by_a_fifth for trial in trials) < simulated.MOST_SETTLED_BY_A_FIFTH


def test_whatever_makes_it_harder_takes_more_rows():
    usual = sample_size(fork(0.5, 0.5)).samples
    assert sample_size(fork(0.5, 0.25)).samples > usual
    for harder in ({"strength": 1}, {"confidence": 0.9999999}, {"tempering": 5}):
        assert sample_size(fork(0.5, 0.5), **harder).samples > usual


def test_a_weak_edge_is_named_and_not_paid_for():
    rows, too_weak = sample_size(fork(1, 0))
    assert rows <= sample_size(fork(1, 1)).samples
    assert too_weak == [(0, 2)]
    assert sample_size(fork(0, 0)) == SampleSize(10_000, [(0, 1), (0, 2)])
    assert sample_size(fork(0, 0, rows=50)).samples == 500


def test_blanks_and_constants():
    table = fork(1, 1)
    table["a"][::10] = math.nan
    assert sample_size(table) == sample_size(fork(1, 1))
    for useless in (math.nan, 3):
        assert sample_size(table | {"b": np.full(1_000, useless)}).too_weak == [(0, 2)]


def test_categories():
    table = {name: column > 0 for name, column in fork(1, 0).items()}
    rows, too_weak = sample_size(table, levels=(("low", "high"),) * 3)
    assert sample_size(fork(1, 0)).samples < rows < 1_000
    assert too_weak == [(0, 2)]


def test_there_is_no_advice_without_a_baseline():
    assert sample_size(fork(1, 1), targets=(0,)) is None
    with pytest.raises(co.InputError, match="no baseline"):
        co.verify(FORK, data=fork(1, 1) | {"target": ["hub"] * 1_000})


@pytest.mark.parametrize("strength", [0, -1, math.inf, math.nan, True, "2", None])
def test_a_strength_is_a_positive_number(strength):
    with pytest.raises(co.InputError, match="strength"):
        checked_strength(strength)


@pytest.mark.parametrize("plan", [co.verify, co.design])
def test_a_plan_says_how_many_rows(plan):
    graph = FORK if plan is co.verify else co.essential_graph(FORK)
    assert inspect.signature(plan).parameters["strength"].default == DEFAULT_STRENGTH
    assert (plan(graph).samples, plan(graph).too_weak) == (None, ())
    result = plan(graph, forbidden=["hub"], data=fork(1, 0))
    rows = dict(zip(result.experiments, result.samples, strict=True))
    assert rows["a",] < 100 < rows["b",]
    assert list(map(set, result.too_weak)) == [{"hub", "b"}]
    assert plan(graph, forbidden=["hub", "a"], data=fork(1, 0)).samples is None


@pytest.mark.filterwarnings("ignore:pooled as one baseline")
def test_conditions_that_disagree_take_more_rows():
    def rows(second):
        runs = {"one": fork(0.5, 0.5), "two": second}
        data = [table | {"condition": [name] * 1_000} for name, table in runs.items()]
        return co.verify(FORK, data=data).samples[0]

    alike = fork(0.5, 0.5, seed=1)
    assert rows(alike | {"a": alike["a"] + 0.5}) > 2 * rows(alike)


@pytest.mark.parametrize("command", ["verify", "design"])
def test_the_commands_show_the_rows(run, file, tmp_path, command):
    graph, data = file("fork.txt", "hub -> a\nhub -> b\n"), tmp_path / "baseline.csv"
    co.write(fork(1, 0) | {"target": [""] * 1_000}, data)
    shown = " ".join(run(command, graph, "--data", data, "--strength", 1.5).stdout.split())
    assert "Samples" in shown
    assert "1.5 standard deviations. These links are too weak" in shown
    found = json.loads(run(command, graph, "--data", data, "--json").stdout)
    assert found["samples"] == [sample_size(fork(1, 0)).samples]
    assert (found["too_weak"], found["strength"]) == ([["hub", "b"]], DEFAULT_STRENGTH)
    assert "Samples" not in run(command, graph).stdout


@pytest.mark.parametrize("task", ["verify", "design", "search", "crosscheck"])
def test_batch_rows_say_nothing_of_samples(run, file, tmp_path, task):
    graph = file("fork.txt", "hub -> a\nhub -> b\n")
    run("batch", graph, "--task", task, "--jobs", 1, "--out", tmp_path / "out")
    stored = (tmp_path / "out" / "results.jsonl").read_text("utf-8")
    assert json.loads(stored)["experiments"] == [["hub"]]
    assert "too_weak" not in stored
