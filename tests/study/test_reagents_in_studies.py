"""Studies with a menu of reagents, background knowledge, a title and a currency."""

import pytest

import causal_opt as co
from simulations.labs import Lab
from tests.study.test_evidence_in_studies import CHAIN, triangle

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

PAIR = co.Graph(arcs=[("a", "b")])


def menu(**reagents):
    return {name: {"targets": list(its), "cost": cost} for name, (its, cost) in reagents.items()}


MENU = menu(A=("a", 50), B=("b", 40), C=("c", 45), AC=("ac", 5), DMSO=("", None))


def answer(study, truth):
    due = study.next()
    return study.record([arc for arc in truth.arcs if {*arc} in map(set, due.questions)])


@pytest.mark.parametrize("settings", [{}, {"rounds": 1}, {"rounds": 2}, {"budget": 6}])
def test_a_broad_reagent_is_proposed_and_paid_for_but_demonstrates_nothing(settings):
    study = co.Study(CHAIN, reagents=MENU, **settings)
    assert (study.next().reagents, study.next().objective) == (("AC",), 6)
    assert answer(study, CHAIN).reagents == ("AC",)
    status = study.status()
    assert (status.graph, status.cost, status.demonstrated) == (CHAIN, 5, ())


def test_a_strict_study_buys_only_single_target_reagents():
    study = co.Study(CHAIN, reagents=MENU, strict=True)
    assert study.record([("a", "b")], targets=["AC"]).cost == 5
    while not study.next().finished:
        answer(study, CHAIN)
    assert sorted(step.reagents for step in study.status().steps[1:]) == [("A",), ("B",), ("C",)]
    assert study.status().demonstrated == CHAIN.arcs


@pytest.mark.parametrize("settings", [{}, {"rounds": 1}, {"strict": True}])
@pytest.mark.parametrize(("price", "chosen"), [(25, "second"), (90, "first")])
def test_after_a_failure_another_reagent_is_weighed_against_a_repeat(price, chosen, settings):
    lab, reagents = Lab(PAIR, "knockout", 1), menu(first=("a", 10), second=("a", price))
    study = co.Study(PAIR, data=lab.measure(), reagents=reagents, **settings)
    assert study.record_data(lab.measure(rows=200) | {"target": ["first"] * 200}).failed == ("a",)
    due = study.next()
    assert (due.reagents, due.cost) == ((chosen,), reagents[chosen]["cost"])
    assert ("Another reagent, second" in due.reason) == (chosen == "second")
    step = study.record_data(lab.measure(["a"]))
    assert (step.reagents, step.cost, step.observed) == (due.reagents, due.cost, PAIR.arcs)


def test_a_reagent_is_dropped_after_three_failures_and_the_target_is_not():
    lab = Lab(PAIR, "knockout", 1)
    study = co.Study(PAIR, data=lab.measure(), reagents=menu(bad=("a", 0), good=("a", 9_000)))
    for _ in range(3):
        assert study.next().reagents == ("bad",)
        study.record_data(lab.measure(rows=200) | {"target": ["a"] * 200})
    assert (study.next().reagents, study.next().given_up) == (("good",), {})


def test_a_revised_menu_leaves_what_was_paid():
    study = co.Study(CHAIN, reagents=MENU)
    study.record([("c", "d"), ("b", "c")], targets=["C"])
    changes = study.revise(reagents=menu(A=("a", 7), X=("b", 99))).changes
    assert {"reagents added: X", "reagents changed: A"} < set(changes)
    assert (study.next().reagents, study.status().cost) == (("A",), 45)
    study.undo()
    assert study.next().reagents == ("AC",)


def test_the_command_line_names_reagents_and_remembers_its_labels(run, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file("menu.csv", "reagent,targets,cost\nU0126,a,120\nguide 7,a,200\nDMSO,,\n")
    co.write(Lab(PAIR, "knockout", 1).measure() | {"target": ["DMSO"] * 1_000}, "rest.csv")
    labels = "--title", "MAPK", "--currency", "€"
    run("study", "new", "--data", "rest.csv", "--reagents", "menu.csv", *labels, "--out", "s.json")
    shown = run("study", "next", "s.json", "--sheet", "sheet.csv").stdout
    assert all(word in shown.splitlines()[0] for word in ("U0126", "€121"))
    assert "U0126" in (tmp_path / "sheet.csv").read_text("utf-8-sig")
    assert "guide 7" in run("study", "record", "s.json", "a->b", "--targets", "guide 7").stdout
    assert "€201" in run("study", "status", "s.json").stdout
    run("study", "revise", "s.json", "--currency", "$")
    assert "$201" in run("study", "status", "s.json").stdout
    run("study", "undo", "s.json")
    page = co.Study.open("s.json")._repr_html_()
    assert all(word in page for word in ("MAPK", "€201", "guide 7"))


def test_tiers_direct_edges_for_free_and_can_be_revised():
    study = co.Study(CHAIN, tiers=[["b"], ["c"]])
    assert study.status().open_edges == (("a", "b"),)
    study.revise(ruled_out=[("b", "a")])
    assert (study.status().graph, study.status().finished) == (CHAIN, True)
    with pytest.raises(co.InputError, match="contradicts"):
        study.record([("b", "a")], targets=["b"])
    study.revise(tiers=[], ruled_out=[])
    assert len(study.status().open_edges) == 3


def test_learning_and_relearning_obey_the_tiers_and_data_against_them_are_a_conflict():
    study = co.Study(data=triangle(0), tiers=iter([["c"], ["b"]]))
    study.record_data(triangle(1, "b", 300))
    assert ("c", "b") in study.status().graph.arcs
    assert any("tiers" in conflict.reason for conflict in study.status().conflicts)
    study.revise(tiers=[["b"], ["c"]])
    assert (("b", "c") in study.status().graph.arcs, study.status().conflicts) == (True, ())


def test_a_study_takes_an_effect_and_keeps_a_title_without_a_note(run, file, tmp_path):
    graph, path = file("path.txt", "a -- b\nb -- c\nc -- d\n"), tmp_path / "study.json"
    done = run("study", "new", graph, "--effect", "a,b", "--title", "Aim 1", "--out", path)
    assert (done.exit_code, done.stderr) == (0, "")
    for study in (co.Study.open(path), co.Study(co.read(graph), effect=("a", "b"))):
        assert study.instance.focus == (("a", "b"),)
