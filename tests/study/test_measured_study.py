"""Studies that run on measurements, and what they survive."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import causal_opt as co
from simulations import studies
from simulations.labs import Lab
from tests.samples import FIXTURES, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

CHAIN = co.Graph(arcs=[("a", "b"), ("b", "c"), ("c", "d")])
PAIR = co.Graph(arcs=[("a", "b")])


def begun(truth=CHAIN, start=None, **settings):
    lab = Lab(truth, "knockout", 1)
    return co.Study(start or co.essential_graph(truth), data=lab.measure(), **settings), lab


def unlabelled(table):
    return {name: column for name, column in table.items() if name != "target"}


def failed(lab, target):
    return lab.measure(rows=100) | {"target": [target] * 100}


def test_the_command_line_from_a_baseline_to_an_export(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lab = Lab(CHAIN, "knockout", 1)
    co.write(lab.measure(), "rows.csv")
    assert run("study", "new", "--data", "rows.csv", "--out", "s.json").exit_code == 0
    rows = 1_000
    while not (due := json.loads(run("study", "next", "s.json", "--json").stdout))["finished"]:
        assert f"about {due['samples']}" in run("study", "next", "s.json").stdout
        co.write(lab.measure(due["experiment"], 3 * due["samples"]), "rows.csv")
        rows += 3 * due["samples"]
        assert run("study", "record", "s.json", "--data", "rows.csv").exit_code == 0
        again = run("study", "record", "s.json", "--data", "rows.csv")
        assert (again.exit_code, "already recorded" in again.stderr) == (2, True)
    (tmp_path / "rows.csv").unlink()
    shown = run("study", "status", "s.json", "--export", "g.json", "--export-data", "all.csv")
    assert shown.stdout.startswith("No edge is open: the study is finished.")
    assert co.read("g.json").graph == CHAIN
    assert co.verify(co.read("g.json")).experiments == ()
    assert (tmp_path / "all.csv").read_text().count("\n") == rows + 1
    assert co.orient(CHAIN, "all.csv").advice.state == "confirmed"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.csv", "g.json", "s.json"]


def test_a_table_with_no_target_column_is_of_the_experiment_that_is_due():
    study, lab = begun()
    due = study.next().experiment
    assert study.record_data(unlabelled(lab.measure(due))).experiment == due
    assert study.record_data(unlabelled(lab.measure(["a"])), ["a"]).experiment == ("a",)
    with pytest.raises(co.InputError, match="no experiment is due"):
        study.record_data(unlabelled(lab.measure(["d"])))


def test_the_study_weighs_what_orient_would():
    study, lab = begun()
    tables = [lab.measure(["b"], 15), lab.measure(["d"], 15)]
    for table in tables:
        study.record_data(table)
    found = co.orient(co.essential_graph(CHAIN), study.measurements())
    assert study.status().probability == pytest.approx(found.probability)
    assert study.status().graph == found.graph


def test_a_repeat_adds_up_and_gets_the_credit():
    lab = Lab(PAIR, "weak", 2)
    study = co.Study(co.essential_graph(PAIR), data=lab.measure(), forbidden=["b"])
    while not (due := study.next()).finished:
        assert bool(due.reason) == (due.step > 1)
        assert due.step == 1 or "b, cannot be intervened on" in due.reason
        study.record_data(lab.measure(["a"], 12))
    *earlier, last = study.status().steps
    assert earlier
    assert all(step.inconclusive == (("a", "b"),) and not step.observed for step in earlier)
    assert last.observed == (("a", "b"),)


def test_later_rows_reopen_an_edge():
    study, lab = begun(PAIR)
    study.record_data(lab.measure(["a"], 40))
    assert study.status().finished
    other = lab.measure(rows=40) | {"a": np.linspace(-2.3, -1.7, 40), "target": ["a"] * 40}
    assert study.record_data(other).reopened == (("a", "b"),)
    assert (study.status().graph.edges, study.next().finished) == ((("a", "b"),), False)


@pytest.mark.parametrize("policy", ["lookahead", "separator", "random"])
@pytest.mark.parametrize(("price_of_b", "again"), [(1.5, "b"), (100, "a")])
def test_after_a_failure_a_repeat_is_weighed_against_the_other_end(price_of_b, again, policy):
    study, lab = begun(PAIR, costs={"a": 1, "b": price_of_b}, policy=policy)
    step = study.record_data(failed(lab, "a"))
    assert (step.failed, step.observed, step.cost) == (("a",), (), 1)
    due = study.next()
    assert "did not move a" in due.reason
    if policy == "lookahead" or again == "b":  # the others may pick b, being blind to costs
        assert due.experiment == (again,)
        assert ("costs more" in due.reason) == (again == "a")


def test_an_inconclusive_typed_outcome_is_not_asked_for_for_ever():
    study = co.Study(co.Graph(edges=[("a", "b")]))
    first = study.next().experiment
    study.record([])
    assert study.next().experiment != first
    assert "other end" in study.next().reason


def test_typed_outcomes_and_measurements_mix():
    study, lab = begun()
    study.record([("c", "d")], targets=["d"])
    assert study.record_data(lab.measure(["a"])).implied == (("b", "c"),)
    assert study.status().graph == CHAIN
    with pytest.raises(co.InputError, match=r"contradicts a → b.*disputed=True"):
        study.record([("b", "a")], targets=["b"])


def test_a_measured_step_keeps_an_arc_that_a_later_typed_outcome_implies():
    study, lab = begun()
    assert study.record_data(lab.measure(["d"])).observed == (("c", "d"),)
    study.record([("a", "b")], targets=["a"])
    first = study.status().steps[0]
    assert (first.observed, first.inconclusive) == ((("c", "d"),), ())
    with pytest.raises(co.InputError, match="its own menu"):
        study.record_data(lab.measure(["b"]), reagents={})


def test_a_disputed_outcome_stands_until_a_repeat_sides_with_the_graph(run, tmp_path):
    co.Study(co.essential_graph(PAIR)).save(path := tmp_path / "s.json")
    run("study", "record", path, "a->b", "--targets", "a")
    assert "--disputed" in run("study", "record", path, "b->a", "--targets", "b").stderr
    assert run("study", "record", path, "b->a", "--targets", "b", "--disputed").exit_code == 0
    for command in ("status", "next"):
        headline = run("study", command, path).stdout.splitlines()[0]
        assert ("1 conflict" in headline, "finished" in headline) == (True, False)
    run("study", "record", path, "a->b", "--targets", "a")
    assert co.Study.open(path).status().conflicts == ()


def test_a_disputed_outcome_is_judged_again_against_a_new_graph():
    study = co.Study(co.Graph(list("abc"), edges=[("a", "b")]))
    assert study.record([("a", "b"), ("a", "c")], targets=["a"], disputed=True).disputed
    study.revise(graph=co.Graph(edges=[("a", "b"), ("a", "c")]))
    assert (study.status().conflicts, len(study.status().graph.arcs)) == ((), 2)


def test_a_conflict_is_recorded_and_relearning_resolves_it(tmp_path):
    collider = co.Graph(arcs=[("a", "b"), ("c", "b")], edges=[("c", "d")])
    study, lab = begun(start=collider, advice=co.Graph(arcs=[*collider.arcs, ("c", "d")]))
    study.record_data([lab.measure(["b"]), lab.measure(["c"])])
    before = study.status()
    assert (before.finished, before.advice.state) == (True, "open")
    assert "reversed" in {conflict.kind for conflict in before.conflicts}
    co.report(study, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert ("speak against the graph" in page, "study is finished" in page) == (True, False)

    assert "reversed, now: b → c" in study.revise(relearn=True).changes
    assert (study.status().graph, study.status().conflicts) == (CHAIN, ())
    study.undo()
    assert study.status() == before


def test_new_prices_leave_what_was_paid(run, file, tmp_path):
    study, lab = begun(costs=dict.fromkeys("abcd", 10), beta=5)
    study.save(path := tmp_path / "s.json")
    study.record_data(lab.measure(["d"]))
    before = study.next()
    prices = file("prices.csv", "name,cost\nd,99\nc,70\n")
    shown = run("study", "revise", path, "--costs", prices, "--beta", 7, "--forbid", "b").stdout
    assert all(w in shown for w in ("d from 10 to 99", "beta: from 5 to 7", "from none to b"))
    assert (study.status().objective, study.instance.costs["a"]) == (15, 10)
    assert (study.next().experiment, study.next().objective) == (("a",), 17)
    assert "Took back a revision" in run("study", "undo", path).stdout
    assert study.next() == before
    assert "say what to revise" in run("study", "revise", path).stderr


def test_a_master_table_may_be_handed_in_as_it_grows():
    study, lab = begun()
    first, second = lab.measure(["d"]), lab.measure(["a"])
    study.record_data(first)
    with pytest.raises(co.InputError, match="already recorded"):
        study.record_data({name: column[::-1] for name, column in unlabelled(first).items()}, ["a"])
    with pytest.warns(co.InputWarning, match="left out 100 rows"):
        assert study.record_data([first, second]).experiment == ("a",)
    assert [step.rows for step in study.status().steps] == [100, 100]


def test_one_table_is_undone_whole_and_the_baseline_never():
    study, lab = begun()
    study.record_data([lab.measure(["d"]), lab.measure(["a"]), lab.measure(rows=50)])
    assert study.undo().rows == 250
    with pytest.raises(co.InputError, match="nothing to undo"):
        study.undo()


def test_categories_and_logarithms_come_back_as_they_went_in():
    words = {"a": ["lo", "hi", "lo", None] * 10, "b": ["x", "y", "y", "x"] * 10}
    study = co.Study(co.essential_graph(PAIR), data=words)
    study.record_data({"a": ["off"] * 12, "b": ["x", "z"] * 6}, ["a"])
    assert study.measurements()["a"] == [*words["a"], *["off"] * 12]
    amounts = {"a": np.arange(1, 41) / 8, "b": np.arange(40) % 13 + 0.5}
    study = co.Study(co.essential_graph(PAIR), data=amounts, transform="log")
    assert study.measurements()["b"].tolist() == amounts["b"].tolist()


def test_an_export_keeps_background_knowledge(tmp_path):
    start = co.Graph(arcs=[("a", "b")], edges=[("x", "y")])
    study = co.Study(start)
    study.record([("y", "x")])
    co.write(study, tmp_path / "found.json")
    found = co.read(tmp_path / "found.json")
    assert (found.known, co.verify(found).experiments) == ((("a", "b"),), ())
    assert co.check(found, []).open_edges == ()
    assert len(co.verify(found.graph).experiments) == 2


@pytest.mark.parametrize("moment", ["os.fsync", "os.replace", "os.unlink"])
def test_a_kill_leaves_the_old_study_or_the_new_and_nothing_else(moment, tmp_path):
    study, lab = begun()
    (folder := tmp_path / "study").mkdir()
    study.save(folder / "s.json")
    co.write(lab.measure(["a"]), tmp_path / "rows.csv")
    script = (
        "import os, sys, causal_opt as co; study = co.Study.open(sys.argv[1]);"
        f"import filelock; {moment} = lambda *_, **__: os._exit(9); study.record_data(sys.argv[2])"
    )
    killed = subprocess.run(
        [sys.executable, "-c", script, folder / "s.json", tmp_path / "rows.csv"]
    )
    assert (killed.returncode, len(list(folder.iterdir())) > 1) == (9, True)
    steps = co.Study.open(folder / "s.json").status().steps
    assert len(steps) == (moment == "os.unlink")
    assert [path.name for path in folder.iterdir()] == ["s.json"]


def test_version_1_is_upgraded_whole_and_keeps_its_prices(tmp_path):
    study = co.Study.open(shutil.copy(FIXTURES / "study_v1.json", tmp_path))
    before, due = study.status(), study.next()
    study.revise(costs={"Raf": 1})
    assert (study.status().steps, study.status().cost) == (before.steps, 150)
    assert study.status().steps[0].date == before.steps[0].date != ""
    study.undo()
    assert (study.status(), study.next()) == (before, due)
    assert json.loads((tmp_path / "study_v1.json").read_text())["version"] == 3


def test_damaged_measurements_are_named(tmp_path):
    begun()[0].save(path := tmp_path / "s.json")
    whole = json.loads(path.read_text())
    for key, value in [("values", "abc"), ("values", 7), ("count", 3), ("levels", 7)]:
        record = whole["records"][0]
        damaged = record | {"measurements": record["measurements"] | {key: value}}
        path.write_text(json.dumps(whole | {"records": [damaged]}))
        with pytest.raises(co.InputError, match="record 1: its measurements are damaged"):
            co.Study.open(path)


@pytest.mark.parametrize("k", [1, 3])
def test_simulated_studies_end_at_the_truth(k):
    runs = [studies.run_study("partial", k, number) for number in range(6)]
    assert [(run.wrong, run.open) for run in runs] == [(0, 0)] * 6
    assert sum(run.experiments for run in runs) <= 1.5 * sum(run.oracle for run in runs)


def test_every_sachs_condition_is_accepted_and_the_trouble_is_shown():
    pandas = pytest.importorskip("pandas")
    if not (path := ROOT.parent / "shared/data/sachs/continuous.csv").exists():
        pytest.skip("the Sachs measurements are absent")
    conditions = dict(list(pandas.read_csv(path).groupby("condition")))
    study = co.Study(data=conditions.pop("cd3cd28"), transform="log")
    assert [study.record_data(rows).rows for rows in conditions.values()] == [
        len(rows) for rows in conditions.values()
    ]
    assert study.status().conflicts
    assert "fits the data poorly" in study._repr_html_()


def test_a_mistaken_outcome_is_withdrawn_and_later_records_stay():
    study, lab = begun()
    study.record([("b", "a")], targets=["a"])
    study.record_data(lab.measure(["a"]))
    assert study.status().conflicts
    assert "withdrawn: what step 1 showed" in study.revise(withdraw=[1]).changes
    status = study.status()
    assert (status.conflicts, status.graph, status.objective) == ((), CHAIN, 2)
    study.undo()
    assert study.status().conflicts


def test_experiments_wait_for_a_baseline():
    study, lab = co.Study(co.essential_graph(PAIR)), Lab(PAIR, "knockout", 1)
    study.record_data(lab.measure(["a"]))
    assert "baseline" in study.next().reason
    assert study.record_data(lab.measure()).observed == (("a", "b"),)


@pytest.mark.parametrize("targets", [None, ["b"]])
def test_replicates_are_never_taken_for_a_second_baseline(targets):
    study, lab = begun(start=co.Graph(CHAIN.nodes, edges=CHAIN.arcs[:2]))
    step = study.record_data([unlabelled(lab.measure(["b"])) for _ in range(2)], targets)
    assert (step.experiment, step.rows, step.baseline_rows) == (("b",), 200, 0)


def test_a_study_with_no_baseline_takes_one_beside_an_experiment(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lab = Lab(CHAIN, "knockout", 1)
    pd.DataFrame(unlabelled(lab.measure())).to_csv("rest.csv")
    pd.DataFrame(unlabelled(lab.measure(["b"]))).to_csv("b.csv")
    co.write(CHAIN, "chain.json")
    co.Study(CHAIN).save("s.json")
    record = "study", "record", "s.json", "--data", "rest.csv", "--data", "b.csv"
    for words in (record, ("orient", "chain.json", "rest.csv", "b.csv")):
        refused = run(*words, "--targets", "a", "--targets", "b")
        assert (refused.exit_code, "names one experiment" in refused.stderr) == (2, True)
    shown = run(*record, "--targets", "b").stdout
    assert shown.startswith("Recorded 100 samples targeting b, and 1,000 samples at baseline.")


def test_a_focus_and_a_limit_on_rounds_can_be_lifted(run, tmp_path):
    study = co.Study(CHAIN, focus=[("a", "b")], rounds=2)
    study.save(path := tmp_path / "s.json")
    study.revise(k=2)
    assert (study.instance.focus, study.instance.rounds) == ((("a", "b"),), 2)
    assert run("study", "revise", path, "--focus", "all", "--rounds", "all").exit_code == 0
    lifted = co.Study.open(path).instance
    assert (lifted.focus, lifted.rounds) == (None, None)


def test_a_study_can_ignore_a_column():
    study = co.Study(data=Lab(CHAIN, "knockout", 1).measure(), ignore=["d"])
    assert set(study.instance.graph.nodes) == {"a", "b", "c"}


def test_a_matrix_beside_a_baseline_is_read_once():
    baseline = co.simulate(co.Graph(arcs=[("X1", "X2")]), 100)
    with pytest.warns(co.InputWarning) as notes:
        co.Study(np.array([[0, 1], [1, 0]]), data=baseline)
    assert sum("row → column" in str(note.message) for note in notes) == 1


def test_python_and_the_command_both_start_learning_from_the_hypothesis(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    starts = []

    def spy(data, start, **settings):
        starts.append(start)
        return co.learn(data, start=start, **settings)

    monkeypatch.setattr("causal_opt.study.starting_graph.learn", spy)
    co.write(co.simulate(CHAIN, 200), "rows.csv")
    co.write(CHAIN, "chain.json")
    co.Study(data="rows.csv", advice=CHAIN)
    run("study", "new", "--data", "rows.csv", "--advice", "chain.json", "--out", "s.json")
    assert starts == [CHAIN, CHAIN]
