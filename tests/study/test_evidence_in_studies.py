"""Studies that relearn their graph, demonstrate their arcs, and know when to stop."""

import json

import numpy as np
import pytest

import causal_opt as co
from simulations.labs import Lab
from simulations.studies import finish

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

CHAIN = co.Graph(arcs=[("a", "b"), ("b", "c"), ("c", "d")])
FORKS = co.Graph(arcs=[("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")])
rng = np.random.default_rng


def triangle(seed, target="", rows=1_000):
    """Sample a → b → c with a → c, whose paths cancel, so that the baseline suggests a → b ← c."""
    noise = rng(seed).normal(size=(3, rows))

    def value(name, natural):
        return 0.2 * noise["abc".index(name)] - 3 if name == target else natural

    a = value("a", noise[0])
    b = value("b", a + noise[1])
    return {"a": a, "b": b, "c": value("c", b - a + noise[2]), "target": [target] * rows}


def confounded(seed, target="", rows=500):
    """Sample x and y, which share a hidden cause and have no arc."""
    hidden, x, y = rng(seed).normal(size=(3, rows))
    table = {"x": hidden + x, "y": hidden + y, "target": [target] * rows}
    return table | ({target: 0.2 * x - 4} if target else {})


def test_a_learned_graph_is_relearned_and_undo_takes_both_back(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    co.write(triangle(0), "rest.csv")
    co.write(triangle(1, "b", 300), "b.csv")
    run("study", "new", "--data", "rest.csv", "--out", "s.json")
    before = co.Study.open("s.json").status()
    assert set(before.graph.arcs) == {("a", "b"), ("c", "b")}
    shown = run("study", "record", "s.json", "--data", "b.csv").stdout
    assert all(words in shown for words in ("c down by", "reversed, now: b → c", "added: a → c"))
    after = co.Study.open("s.json").status()
    assert set(after.graph.arcs) == {("a", "b"), ("b", "c"), ("a", "c")}
    assert (after.demonstrated, after.conflicts) == ((("b", "c"),), ())
    assert after.slopes["a", "c"] == pytest.approx((-1, -1, -1), abs=0.2)
    assert "added: a → c" in co.Study.open("s.json").undo().changes
    assert co.Study.open("s.json").status() == before


def test_only_a_learned_graph_is_relearned():
    study = co.Study(data=triangle(0))
    learned = study.instance.graph
    study.revise(graph=learned)
    assert study.record_data(triangle(1, "b", 300)).changes == ()
    assert study.status().conflicts
    study.undo(), study.undo()
    assert study.record_data(triangle(1, "b", 300)).changes
    study.revise(withdraw=[1])
    assert study.instance.graph == learned


def test_relearning_keeps_typed_outcomes():
    study = co.Study(data=triangle(0), costs={"b": 1})
    study.record([("c", "b")], targets=["b"])
    study.record_data(triangle(1, "b", 300))
    assert ("c", "b") in study.status().graph.arcs
    assert [conflict.kind for conflict in study.status().conflicts] == ["reversed"]
    study.revise(withdraw=[1])
    assert ("b", "c") in study.status().graph.arcs


def test_a_record_is_kept_when_the_relearned_graph_needs_more_costs():
    study = co.Study(data=triangle(0), costs={"b": 1})
    with pytest.warns(co.InputWarning, match="could use a, c"):
        study.record_data(triangle(1, "b", 300))
    assert len(study.status().steps) == 1


@pytest.mark.parametrize("settings", [{}, {"k": 3}, {"rounds": 1}, {"rounds": 2}])
def test_a_strict_study_targets_every_cause_alone(settings):
    lab = Lab(FORKS, "knockout", 3)
    start = co.essential_graph(FORKS)
    study = co.Study(start, data=lab.measure(), strict=True, advice=FORKS, **settings)
    assert study.status().advice.state == "open"
    finish(study, lab)
    status = study.status()
    assert sorted(step.experiment for step in status.steps) == [("a",), ("b",), ("c",)]
    assert (set(status.demonstrated), status.advice.state) == (set(FORKS.arcs), "confirmed")


@pytest.mark.parametrize(
    ("settings", "shown"),
    [({"focus": [("c", "d")]}, "cd"), ({"budget": 2}, "ab bc"), ({"forbidden": ["b"]}, "ab cd")],
)
def test_a_strict_study_keeps_to_its_limits(settings, shown):
    study = co.Study(co.Graph(arcs=CHAIN.arcs[:1], edges=CHAIN.arcs[1:]), strict=True, **settings)
    while not (due := study.next()).finished:
        study.record([arc for arc in CHAIN.arcs if {*arc} in map(set, due.questions)])
    assert study.status().demonstrated == tuple(map(tuple, shown.split()))
    assert len(study.status().steps) == len(shown.split())


def test_strict_can_be_turned_on_after_the_directions_are_known(run, tmp_path):
    study = co.Study(co.Graph(edges=[("a", "b")]))
    study.record([("a", "b")], targets=["b"])
    study.save(path := tmp_path / "s.json")
    assert "1 arc not demonstrated" in run("study", "revise", path, "--strict").stdout
    assert "intervene on a" in run("study", "next", path).stdout
    assert run("study", "record", path, "a--b").exit_code == 0
    assert "a repeat adds" in run("study", "next", path).stdout
    assert "every arc is demonstrated" in run("study", "record", path, "a->b").stdout


def test_a_strict_study_does_not_confirm_a_confounded_pair():
    pair = co.Graph(arcs=[("x", "y")])
    start = co.Graph(["x", "y", "z"], arcs=[("x", "y"), ("z", "y")])
    tables = [
        confounded(n, t) | {"z": rng(9 + n).normal(size=500)} for n, t in enumerate(["", "x"])
    ]
    study = co.Study(start, data=tables[0], strict=True, focus=pair.arcs, advice=start)
    assert study.record_data(tables[1]).moved == ()
    due = study.next()
    assert (due.finished, list(due.given_up), study.status().advice.state) == (True, ["x"], "open")
    assert "did not follow" in due.given_up["x"]


@pytest.mark.parametrize("rounds", [None, 1])
def test_no_repeat_is_proposed_for_a_link_that_is_too_weak(rounds, run, tmp_path):
    def table(seed, shift, target):
        a, b = rng(seed).normal(size=(2, 100))
        return {"a": a + shift, "b": b, "target": [target] * 100}

    study = co.Study(
        co.Graph(edges=[("a", "b")]), data=table(0, 0, ""), costs={"a": 1, "b": 2}, rounds=rounds
    )
    study.record_data(table(1, 2, "a"))
    study.save(path := tmp_path / "s.json")
    assert study.status().open_edges == (("a", "b"),)
    assert "finished, since a repeat cannot help" in run("study", "next", path).stdout
    assert set(json.loads(run("study", "next", path, "--json").stdout)["given_up"]) == {"a", "b"}


def test_at_a_poor_fit_the_other_end_is_tried_instead_of_a_repeat():
    def table(seed, target="", slope=1):
        x, y, u, v = rng(seed).normal(size=(4, 300))
        x = 0.2 * x - 3 if target else x + y
        return {"x": x, "y": y, "u": u, "v": v + slope * u, "target": [target] * 300}

    start = co.Graph(edges=[("x", "y"), ("u", "v")])
    study = co.Study(start, data=table(0), focus=[("x", "y")], costs={"y": 99}, default_cost=1)
    study.record_data(table(1, "x", slope=-600))
    due = study.next()
    assert (due.dispersion > 5, due.experiment, due.too_weak) == (True, ("y",), ())
    assert "raise the dispersion" in due.given_up["x"]


def test_a_reagent_that_keeps_failing_is_given_up():
    lab = Lab(co.Graph(arcs=[("a", "b")]), "knockout", 1)
    study = co.Study(co.essential_graph(lab.truth), data=lab.measure(), forbidden=["b"])
    for _ in range(3):
        assert study.next().experiment == ("a",)
        study.record_data(lab.measure(rows=200) | {"target": ["a"] * 200})
    assert study.next().finished
    assert "another reagent" in study.next().given_up["a"]


def test_covariates_are_kept_and_adjusted_for(tmp_path):
    def table(seed, target=""):
        depth, a, b, c = rng(seed).normal(size=(4, 300))
        a, depth = a - 3 * bool(target), depth + bool(target)
        values = {"a": a + depth, "b": a + b + depth, "c": c + 2 * depth}
        return values | {"depth": depth, "target": [target] * 300}

    co.Study(data=table(0), covariates=["depth"]).save(path := tmp_path / "s.json")
    study = co.Study.open(path)
    assert [(s.variable, s.call) for s in study.record_data(table(1, "a")).moved] == [("b", "down")]
    assert (study.status().graph.arcs, study.status().graph.edges) == ((("a", "b"),), ())
    assert study.measurements()["depth"][:300].tolist() == table(0)["depth"].tolist()
    with pytest.raises(co.InputError, match="has not kept plate"):
        study.revise(covariates=["plate"])
    assert any(line.startswith("added") for line in study.revise(covariates=[]).changes)
    study.undo()
    assert study.status().graph.arcs == (("a", "b"),)


@pytest.mark.parametrize("settings", [{}, {"strict": True}])
def test_replicates_that_are_recorded_together_are_one_attempt(settings):
    study = co.Study(co.essential_graph(CHAIN), data=co.simulate(CHAIN, 1_000), **settings)
    for attempt in range(1, 4):
        assert not study.status().given_up
        labels = {"target": ["b"] * 90, "condition": [f"{attempt}-{i % 3}" for i in range(90)]}
        with pytest.warns(co.InputWarning, match="each replicate of b is charged"):
            step = study.record_data(co.simulate(CHAIN, 90, seed=attempt) | labels)
        assert step.failed == ("b",)
    assert "3 experiments did not move b" in str(study.status().given_up)


def test_the_commands_say_how_to_give_several_tables_and_what_was_undone(run, tmp_path):
    study, tiers = tmp_path / "study.json", tmp_path / "tiers.csv"
    baseline, knockout = tmp_path / "baseline.csv", tmp_path / "knockout.csv"
    co.write(co.simulate(CHAIN, 1_000), baseline)
    co.write(co.simulate(CHAIN, 200, targets=["b"]), knockout)
    tiers.write_text("a\nb\n")
    hint = "put --data before each table"
    assert hint in run("study", "new", "--data", baseline, knockout, "--out", study).stderr
    assert not run("study", "new", "--data", baseline, "--tiers", tiers, "--out", study).exit_code
    assert hint in run("study", "record", study, "--data", knockout, baseline).stderr
    assert not run("study", "revise", study, "--tiers", "none").exit_code
    assert co.Study.open(study).instance.tiers == ()
    assert "Showed" in run("study", "record", study, "--data", knockout).stdout
    undone = run("study", "undo", study).stdout
    assert "No longer shown" in undone and "Showed" not in undone and "Moved" not in undone
