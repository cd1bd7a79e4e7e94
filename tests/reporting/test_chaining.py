"""A result stands for its graph, with the experiments made and the knowledge used."""

import json
import warnings

import pytest

import causal_opt as co
from simulations.labs import Lab

CHAIN = co.Graph(arcs=[("a", "b"), ("b", "c")])


def measured(truth, *experiments):
    return [co.simulate(truth, 1000), *(co.simulate(truth, 200, targets=e) for e in experiments)]


def finished_study(data):
    study = co.Study(co.essential_graph(CHAIN))
    study.record_data(data)
    return study


@pytest.mark.parametrize(
    "make",
    [
        lambda data: co.learn(data, resamples=0),
        lambda data: co.orient(co.essential_graph(CHAIN), data),
        lambda data: co.search(co.essential_graph(CHAIN), co.Simulator(CHAIN)),
        finished_study,
        lambda data: finished_study(data).status(),
        lambda data: co.learn(data[0], tiers=[["a"], ["b"]], resamples=0),
        lambda data: co.learn(data[0], known=["a->b"], resamples=0),
        lambda data: co.orient(co.essential_graph(CHAIN), data[0], ruled_out=["b->a"]),
    ],
)
def test_what_is_settled_is_not_planned_again(make, tmp_path):
    result = make(measured(CHAIN, ["a"]))
    co.write(result, tmp_path / "saved.json")
    for given in (result, co.read(tmp_path / "saved.json")):
        with warnings.catch_warnings(action="error"):
            assert co.design(given).experiments == co.verify(given).experiments == ()


def test_what_is_left_is_planned():
    two = co.Graph(arcs=[*CHAIN.arcs, ("x", "y")])
    learned = co.learn(measured(two, ["a"]), resamples=0)
    assert co.design(learned, forbidden=["y"]).experiments == (("x",),)
    assert set(co.design(learned, strict=True).experiments) == {("b",), ("x",), ("y",)}
    assert co.orient(learned, measured(two, ["x"])).graph == two
    assert co.design(co.design(learned, forbidden=["x"])).experiments == (("y",),)


@pytest.mark.parametrize("samples", [100, 1000])
def test_an_unexplained_pair_is_no_conflict_afterwards(samples):
    lab = Lab(co.Graph(arcs=[("h", "a"), ("h", "b"), ("b", "c")]), "knockout", 1)
    data = [lab.measure(targets, samples if targets else 1000) for targets in ((), "a", "b")]
    data = [{name: x for name, x in table.items() if name != "h"} for table in data]
    learned = co.learn(data, resamples=0)
    assert [set(pair) for pair in learned.unexplained] == [{"a", "b"}]
    assert co.orient(learned.graph, data).conflicts
    assert not co.orient(learned, data).conflicts


def test_the_commands_carry_experiments_and_knowledge(run, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file("dag.txt", "a -> b -> c\nx -> y\np -> q")
    file("tiers.txt", "x\ny")
    run("simulate", "dag.txt", "--out", "base.csv")
    run("simulate", "dag.txt", "--targets", "a", "--out", "a.csv")
    rest = "base.csv", "a.csv", "--tiers", "tiers.txt", "--rule-out", "q->p", "--out", "g.json"
    for command in (("learn", "--resamples", 0), ("orient", "dag.txt")):
        assert run(*command, *rest).exit_code == 0
        saved = co.read("g.json")
        assert (saved.done, saved.tiers) == ((("a",),), (("x",), ("y",)))
        assert saved.ruled_out == (("q", "p"),)
        assert json.loads(run("design", "g.json", "--json").stdout)["experiments"] == []
