import csv
import json
from contextlib import closing
from itertools import product

import networkx as nx
import numpy as np
import pytest

import causal_opt as co
from causal_opt.data.read import read_measurements
from causal_opt.evidence.slopes import arc_slopes
from causal_opt.graphs.extension import as_pdag
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.parent_sets import local_orientations, possible_ancestors
from causal_opt.reporting.page import Money
from causal_opt.reporting.report import page_of
from simulations.graphs import random_dag
from simulations.labs import random_lab

CHAIN = co.Graph(arcs=[("a", "b"), ("b", "c")])


def chain(target="", rows=600, hidden=0.0, seed=0):
    """a → b → c, with slopes of 2 and -0.5. A hidden cause may drive a and b."""
    rng = np.random.default_rng([seed, *map(ord, target)])
    h, noise = hidden * rng.normal(size=rows), rng.normal(size=(3, rows))
    a = np.full(rows, -4.0) if target == "a" else noise[0] + h
    b = np.full(rows, -6.0) if target == "b" else 2 * a + noise[1] - 3 * h
    return {"a": a, "b": b, "c": -0.5 * b + noise[2], "target": [target] * rows}


def slopes_of(graph, data, batch_sd=0.0):
    numbered = indexed(graph)
    found = arc_slopes(read_measurements(data, graph.nodes), as_pdag(numbered), batch_sd)
    return {numbered.named(arc): slope for arc, slope in found.items()}


def by_name(result):
    return {driver.variable: driver for driver in result.drivers}


def test_shifts_have_the_true_sign_and_size():
    found = co.effects([chain(), chain("b")])
    a, c = found.shifts
    assert (a.targets, a.variable, a.call, c.call) == (("b",), "a", "none", "up")
    assert c.low < 3 / 1.5 < c.high
    assert (found.on, found.drivers) == (None, ())


def test_a_measured_effect_is_free_of_a_hidden_confounder():
    covered = []
    for seed in range(20):
        data = [chain(hidden=1, seed=seed), chain("a", hidden=1, seed=seed)]
        assert np.polyfit(data[0]["a"], data[0]["b"], 1)[0] < 1
        (driver,) = co.effects(data, on="c").drivers
        assert (driver.variable, driver.measured, driver.smallest) == ("a", True, driver.largest)
        slope, low, high = slopes_of(CHAIN, data)["a", "b"]
        assert (slope, driver.largest) == pytest.approx((2, -1), abs=0.25)
        covered += [low < 2 < high, driver.low < -1 < driver.high]
    assert np.mean(covered) >= 0.85


def test_an_effect_that_was_not_measured_is_a_range_over_the_class():
    data = chain(rows=3_000)
    b = by_name(co.effects(data, graph=co.essential_graph(CHAIN), on="c"))["b"]
    assert (b.measured, b.largest) == (False, 0)
    assert b.smallest == pytest.approx(-0.5, abs=0.05)
    known = by_name(co.effects(data, graph=CHAIN, on="b"))
    assert known["a"].smallest == known["a"].largest == pytest.approx(2, abs=0.06)
    tiered = co.Instance(co.essential_graph(CHAIN), tiers=[["a"], ["b"]])
    assert by_name(co.effects(data, graph=tiered, on="b")) == known
    assert (known["c"].low, known["c"].high) == (0, 0)


def test_a_result_stands_for_its_graph():
    learned = co.learn(chain(), resamples=0)
    assert co.effects(chain(), graph=learned, on="c") == co.effects(
        chain(), graph=learned.graph, on="c"
    )


def test_a_failed_experiment_measures_nothing():
    placebo = chain(seed=1) | {"target": ["b"] * 600}
    with pytest.warns(co.InputWarning, match="did not move b"):
        found = co.effects([chain(), placebo], graph=CHAIN, on="c")
    assert (found.failed, by_name(found)["b"].measured) == ((("b",),), False)


def test_a_target_that_moved_no_more_than_batches_drift_is_no_instrument():
    days = []
    for day, shift in enumerate((0.3, -0.3, 0, 0.4, -0.4, 0.5)):
        table = chain(seed=day) | {"target": ["a" if day == 5 else ""] * 600}
        days.append(table | {v: table[v] + shift for v in "abc"} | {"condition": [day] * 600})
    a = by_name(co.effects(days, graph=CHAIN, on="b"))["a"]
    assert (a.measured, a.largest) == (False, pytest.approx(2, abs=0.06))


def test_reagents_that_move_a_target_opposite_ways_do_not_cancel():
    lowered = chain("a") | {"condition": ["inhibitor"] * 600}
    raised = {v: -chain("a", seed=1)[v] for v in "abc"} | {"condition": ["agonist"] * 600}
    (a,) = co.effects([chain(), lowered, lowered | raised], on="b").drivers
    assert (a.measured, a.largest) == (True, pytest.approx(2, abs=0.05))


def _v_structures(dag):
    pairs = ((u, v, w) for v in dag for u, w in product(dag.pred[v], repeat=2) if u < w)
    return {(u, v, w) for u, v, w in pairs if not dag.has_edge(u, w) and not dag.has_edge(w, u)}


@pytest.mark.parametrize("seed", range(12))
def test_local_orientations_match_the_listed_class(seed):
    dag = random_dag(np.random.default_rng(seed), 6)
    graph, truth = as_pdag(indexed(co.essential_graph(dag))), indexed(dag).arcs.tolist()
    if seed % 2:  # background knowledge
        graph.learn_what_fits(map(tuple, truth[:1]))
    arcs, edges = sorted(graph.arcs()), sorted(graph.edges())
    tried = (nx.DiGraph([*arcs, *way]) for way in product(*((e, e[::-1]) for e in edges)))
    wanted = _v_structures(nx.DiGraph(truth))
    members = [g for g in tried if nx.is_directed_acyclic_graph(g) and _v_structures(g) == wanted]
    for v, y in product(members[0], repeat=2):
        reaches = {frozenset(g.pred[v]): False for g in members}
        reaches |= {frozenset(g.pred[v]): True for g in members if nx.has_path(g, v, y)}
        found = [
            (frozenset(graph.parents[v]), v in possible_ancestors(graph, y))
            for _ in local_orientations(graph, v)
        ]
        assert (dict(found), len(found)) == (reaches, len(reaches))
        with closing(local_orientations(graph, v)) as ways:
            next(ways)
        assert (sorted(graph.arcs()), sorted(graph.edges())) == (arcs, edges)


@pytest.mark.parametrize(("kind", "batch_sd"), [("heavy", 0), ("random", 0), ("drift", 0.21)])
def test_intervals_cover_the_true_slopes(kind, batch_sd):
    covered, widths = [], []
    for lab in (random_lab(kind, number) for number in range(6)):
        data = [lab.measure(), *(lab.measure([v]) for v in lab.truth.nodes[:3])]
        for arc, (_, low, high) in slopes_of(lab.truth, data, batch_sd).items():
            covered.append(low < lab.slope(*arc) < high)
            widths.append(high - low)
    assert np.mean(covered) > 0.88
    assert np.median(widths) < 0.2


@pytest.mark.filterwarnings("ignore:200 blank")
def test_slopes_are_in_the_units_of_the_data_and_skip_blanks():
    data = chain()
    data["a"], data["c"][::3] = data["a"] * 1e-6 + 5, np.nan
    slopes = slopes_of(CHAIN, data)
    assert slopes["a", "b"][0] == pytest.approx(np.polyfit(data["a"], data["b"], 1)[0])
    assert slopes["b", "c"][0] == pytest.approx(-0.5, abs=0.06)


def switch(names, target="", rows=2_000):
    """y is at its second level with a chance of 0.2, or of 0.8 if x is at its last."""
    rng = np.random.default_rng(len(target))
    x = np.full(rows, len(names) - 1) if target else rng.integers(len(names), size=rows)
    y = rng.random(rows) < np.where(x == len(names) - 1, 0.8, 0.2)
    columns = {"x": np.array(names)[x], "y": np.array(["no", "yes"])[y.astype(int)]}
    return columns | {"target": [target] * rows}


def test_ordered_words_give_a_sign_and_other_words_name_a_level():
    graph, colours = co.Graph(arcs=[("x", "y")]), ["red", "blue", "green"]
    assert slopes_of(graph, switch(["low", "high"]))["x", "y"][0] == pytest.approx(0.6, abs=0.05)
    assert slopes_of(graph, switch(colours)) == {}
    for data in ([switch(colours)], [switch(colours), switch(colours, "x")]):
        (x,) = co.effects(data, graph=graph, on="y").drivers
        assert (x.level, x.on_level, x.measured) == ("green", None, len(data) == 2)
        assert 0.4 < x.low < 0.6 < x.high < 0.8


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        (chain(), {}, "no sample has a target"),
        ([chain("a"), chain("b")], {}, "against a baseline"),
        (chain(), {"graph": CHAIN}, "give on"),
        (chain(), {"graph": CHAIN, "on": "C"}, "unknown variable 'C'"),
    ],
)
def test_a_question_with_no_answer_is_refused(data, keywords, message):
    with pytest.raises(co.InputError, match=message):
        co.effects(data, **keywords)


def test_the_command_prints_and_saves_what_python_gives(run, tmp_path):
    files, out = [tmp_path / "baseline.csv", tmp_path / "b.csv"], tmp_path / "out.csv"
    co.write(chain(), files[0])
    co.write(chain("b"), files[1])
    found = co.effects(files, on="c")
    printed = json.loads(run("effects", *files, "--on", "c", "--json", "--out", out).stdout)
    assert printed["shifts"][1]["size"] == found.shifts[1].size
    (row,) = csv.DictReader(out.read_text().splitlines())
    assert float(row["low"]) == printed["drivers"][0]["low"] == found.drivers[0].low
    assert run("effects", *files, "--out", out).exit_code == 0
    rows = csv.DictReader(out.read_text().splitlines())
    assert [(row["targets"], row["call"]) for row in rows] == [("b", "none"), ("b", "up")]


def test_a_shift_by_several_targets_at_once_is_reported_but_credited_to_none():
    data = [co.simulate(CHAIN, 500), co.simulate(CHAIN, 200, targets=["a", "b"])]
    answer = page_of(co.effects(data, on="c"), Money(None)).answer
    assert answer == "Targeting a + b moved c, but no one target is shown to."
