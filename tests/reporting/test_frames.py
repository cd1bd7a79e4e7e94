"""`to_frame` gives each result's main table."""

import sys

import pytest

import causal_opt as co
from causal_opt.core.answer import Answer, main_table

STAR = co.Graph(arcs=[("hub", "a"), ("hub", "b")])
COSTS = {"hub": 50, "a": 1, "b": 2}


def test_every_public_result_has_a_table():
    exported = (getattr(co, name) for name in co.__all__)
    results = [each for each in exported if isinstance(each, type) and issubclass(each, Answer)]
    assert len(results) > 10
    assert [each for each in results if each not in main_table.registry] == []


def test_plans():
    plan = co.verify(STAR, costs=COSTS, k=2).to_frame()
    assert plan.to_dict("records") == [{"experiment": ("a", "b"), "cost": 3, "tests": STAR.arcs}]
    assert co.check(STAR, [["hub"]], costs=COSTS).to_frame().cost.tolist() == [50]
    curve = co.tradeoff(STAR, costs=COSTS).to_frame()
    assert curve[["count", "cost"]].values.tolist() == [[1, 50], [2, 3]]
    none = co.verify(STAR, forbidden=STAR.nodes).to_frame()
    assert (len(none), list(none)) == (0, list(plan))


def test_a_crosscheck_has_a_row_for_each_solver():
    frame = co.crosscheck(STAR, costs=COSTS, k=2).to_frame().set_index("solver")
    assert frame.cost[["dp", "ilp", "cpsat"]].tolist() == [3, 3, 3]


def test_a_menu_adds_the_reagents():
    menu, start = {"drug": {"targets": ["hub"], "cost": 5}}, co.essential_graph(STAR)
    results = (
        co.verify(STAR, reagents=menu),
        co.search(start, co.Simulator(STAR), reagents=menu),
        co.Study(start, reagents=menu).next(),
    )
    assert [each.to_frame().reagents.tolist() for each in results] == [[("drug",)]] * 3


def test_searches_and_studies():
    start = co.essential_graph(STAR)
    assert co.search(start, co.Simulator(STAR)).to_frame().observed.tolist() == [STAR.arcs]
    assert co.forecast(start, rounds=[1]).to_frame().worst.tolist() == [1]
    assert co.info(STAR).to_frame().class_size.tolist() == [3]
    study = co.Study(start)
    assert study.next().to_frame().experiment.tolist() == [("hub",)]
    assert study.status().to_frame().evidence.tolist() == ["open", "open"]
    assert study.revise(k=2).to_frame().change.str.startswith("k").tolist() == [True]
    assert study.record(STAR.arcs).to_frame().observed.tolist() == [STAR.arcs]


def test_measurements():
    chain = co.Graph(arcs=[("a", "b"), ("b", "c")])
    data = [co.simulate(chain, 400), co.simulate(chain, 100, targets=["a"], seed=1)]
    for result in co.orient(chain, data), co.learn(data, resamples=0):
        frame = result.to_frame().set_index(["from", "to"])
        assert frame.evidence.to_dict() == {("a", "b"): "demonstrated", ("b", "c"): "inferred"}
        assert tuple(frame.loc[("b", "c"), ["slope", "low", "high"]]) == result.slopes["b", "c"]
    assert co.effects(data).to_frame().variable.tolist() == ["b", "c"]
    assert co.effects(data, on="c").to_frame().variable.tolist() == ["a"]


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pandas"):
        co.info(STAR).to_frame()
