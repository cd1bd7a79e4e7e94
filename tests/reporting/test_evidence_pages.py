"""Pages of results that come from measurements claim no more than was shown."""

import re
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest

import causal_opt as co
from causal_opt.reporting import terminal
from causal_opt.reporting.page import Money
from causal_opt.reporting.report import page_of

CHAIN = co.Graph(arcs=[("a", "b"), ("b", "c")])


def chain(rows, target="", names="abc", confounded=False):
    """Sample a → b → c, with slopes of 0.8 and -0.6. If confounded, b and c only share a cause."""
    noise = np.random.default_rng(len(target) + rows).normal(size=(4, rows))
    a = noise[0] - 3 * (target == "a")
    b = noise[1] - 4 if target == "b" else 0.8 * a + noise[1] + confounded * noise[3]
    c = noise[2] + (-4 if target == "c" else 2 * noise[3] if confounded else -0.6 * b)
    named = dict(zip("abc", names, strict=True))
    return {**dict(zip(names, (a, b, c), strict=True)), "target": [named.get(target, "")] * rows}


def page(result):
    return page_of(result, Money())


def study(data):
    made = co.Study(co.essential_graph(CHAIN), data=data[0], advice=CHAIN)
    for table in data[1:]:
        made.record_data(table)
    return made.status()


JUDGES = [lambda data: co.orient(CHAIN, data), study]


@pytest.mark.parametrize("judge", JUDGES)
def test_the_headline_says_confirmed_only_if_every_arc_is_demonstrated(judge):
    data = [chain(900), chain(200, "a")]
    partly = judge(data)
    assert partly.advice.state == "confirmed"
    headline = page(partly).answer
    assert "confirmed" not in headline
    assert re.search("consistent.* 1 arc rests on .*an experiment on b could", headline)
    assert "confirmed" in page(judge([*data, chain(201, "b")])).answer


@pytest.mark.parametrize("judge", [*JUDGES, lambda data: co.learn(data, resamples=0)])
def test_each_arc_has_its_mark_and_its_slope(judge):
    shown = page(judge([chain(900), chain(200, "a")]))
    words = terminal.render(shown)
    assert re.search(r"a → b +demonstrated +\+0\.[78]\d +\+0\.\d\d to \+0\.\d\d", words)
    assert re.search(r"b → c +inferred +−0\.[56]\d +−0\.\d\d to −0\.\d\d", words)
    drawing = shown.main_figure
    assert drawing.highlights["demonstrated"] == ("bold", (("a", "b"),))
    assert [drawing.remarks[arc][0] for arc in CHAIN.arcs] == ["+", "−"]


def test_learn_lists_what_it_cannot_explain():
    data = [chain(900 + i, target, confounded=True) for i, target in enumerate(["", *"abc"])]
    words = terminal.render(page(co.learn(data, resamples=0)))
    assert re.search("Unexplained .*hidden confounder.*\n +[bc] – [bc]", words)


@pytest.mark.parametrize("judge", [co.effects, co.learn, partial(co.orient, CHAIN)])
def test_a_failed_guide_is_named_once(judge):
    guides = {"dud": {"targets": ["a"]}, "good": {"targets": ["a"]}}
    data = [chain(900) | {"condition": [""] * 900}] + [
        chain(rows, target) | {"target": [guide] * rows, "condition": [f"day {rows}"] * rows}
        for guide, target in (("dud", ""), ("good", "a"))
        for rows in (200, 202)
    ]
    with pytest.warns(co.InputWarning, match="with dud"):
        words = terminal.render(page(judge(data, reagents=guides)))
    assert words.count("did not move a with dud (2 of its 4 conditions)") == 1
    assert "#2" not in words


def test_a_common_cause_is_in_the_headline():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(12, 600)) + rng.normal(size=600)
    with pytest.warns(co.InputWarning):
        learned = co.learn({f"g{i}": row for i, row in enumerate(values)}, resamples=0)
    assert "one hidden factor" in page(learned).answer


def test_the_heat_map_has_each_signed_size_and_keeps_names_as_text(tmp_path):
    names = ["<b>", "$a_$", "=1+1"]
    moved = co.effects([chain(900, names=names), chain(200, "b", names)])
    co.plot(moved, tmp_path / "heat.svg")
    written = {element.text for element in ElementTree.parse(tmp_path / "heat.svg").iter()}
    up = next(shift for shift in moved.shifts if shift.variable == "=1+1")
    assert {*names, f"+{up.size:.1f}", "target"} <= written
    assert "Targeting $a_$ moved =1+1 the most, up by" in page(moved).answer


def test_the_heat_map_of_a_screen_keeps_what_moved():
    rng, names = np.random.default_rng(0), [f"g{i}" for i in range(90)]
    targets = np.array([""] * 200 + names * 5)
    table = {name: rng.normal(size=650) - 4 * (targets == name) for name in names}
    table["g88"] += 5 * (targets == "g89")
    moved = co.effects({**table, "target": targets})
    written = [each.get_text() for each in co.plot(moved).axes[0].texts]
    assert (written.count("g89"), written.count("g88")) == (2, 1)  # a row and two columns
    assert "80 of 90 experiments and 80 of 90 variables" in " ".join(written)
    written = [each.get_text() for each in co.plot(moved, around="g88").axes[0].texts]
    assert {words for words in written if words in names} == {"g88", "g89"}


def test_drivers_are_measured_or_else_a_range():
    data = [chain(900), chain(200, "a")]
    result = co.effects(data, graph=co.essential_graph(CHAIN), on="c")
    assert page(result).answer.startswith("Experiments show that c is driven by a.")
    assert "design(graph, effect=('b', 'c'))" in terminal.render(page(result))
    legend = co.plot(result).legends[0]
    assert {each.get_text() for each in legend.texts} == {"measured", "range over the class"}
