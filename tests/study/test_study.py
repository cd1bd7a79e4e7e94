import csv
import json
import subprocess
from random import Random

import pytest

import causal_opt as co
from causal_opt.graphs import generators
from tests.samples import COMMAND, FIXTURES, SACHS, in_a_process

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

TRUTH = co.read(SACHS).graph


def answers(questions):
    return [f"{u}->{v}" if (u, v) in TRUTH.arcs else f"{v}->{u}" for u, v in questions]


@pytest.fixture
def study(run, tmp_path):
    path = tmp_path / "study.json"
    assert run("study", "new", SACHS, "--out", path, "--advice", SACHS).exit_code == 0
    return path


@pytest.fixture
def ask(run, study):
    return lambda what: json.loads(run("study", what, study, "--json").stdout)


def test_a_whole_study_with_one_process_a_step(tmp_path):
    path, exported = tmp_path / "study.json", tmp_path / "found.json"
    in_a_process("study", "new", SACHS, "--out", path)
    while not (due := json.loads(in_a_process("study", "next", path, "--json").stdout))["finished"]:
        assert in_a_process("study", "record", path, *answers(due["questions"])).returncode == 0
    assert "finished" in in_a_process("study", "status", path, "--export", exported).stdout
    assert co.read(exported).graph == TRUTH
    assert co.verify(co.read(exported)).experiments == ()


@pytest.mark.parametrize("policy", ["lookahead", "separator", "dct", "random"])
def test_a_study_takes_the_same_steps_as_a_search(policy, tmp_path):
    rng = Random(policy)
    truth = generators.shuffled(rng, generators.erdos_renyi(rng, 30))
    start, oracle, path = co.essential_graph(truth), co.Simulator(truth), tmp_path / "study.json"
    co.Study(start, k=2, policy=policy, seed=5).save(path)
    while not (due := co.Study.open(path).next()).finished:
        co.Study.open(path).record(oracle(due.experiment))
    assert (
        co.Study.open(path).status().steps
        == co.search(start, oracle, k=2, policy=policy, seed=5).steps
    )


def test_new_never_overwrites(run, study):
    before = study.read_bytes()
    again = run("study", "new", SACHS, "--out", study)
    assert (again.exit_code, "already exists" in again.stderr) == (2, True)
    assert run("study", "status", study, "--export", study).exit_code == 2
    assert "holds a study" in run("convert", SACHS, study).stderr
    assert study.read_bytes() == before


def test_a_hypothesis_is_confirmed_at_the_optimum(run, study, ask):
    assert ask("next") == ask("next")
    assert (ask("status")["advice"]["state"], ask("status")["dags"]) == ("open", 336)
    run("study", "record", study, *answers(ask("next")["questions"]))
    status = ask("status")
    assert (status["advice"]["state"], status["objective"], status["dags"]) == (
        "confirmed",
        1420,
        1,
    )
    assert "no experiment is due" in run("study", "record", study, "PKC->PKA").stderr


def test_a_refutation_names_its_outcome_and_can_be_undone(run, study, ask):
    due, before = ask("next"), ask("status")
    run("study", "record", study, "PKC <- PKA")
    verdict = ask("status")["advice"]
    assert (verdict["state"], "PKA → PKC" in verdict["reason"]) == ("refuted", True)
    run("study", "undo", study)
    assert (ask("next"), ask("status")) == (due, before)
    assert json.loads(study.read_text())["undone"][0]["outcomes"] == [["PKA", "PKC"]]
    assert "nothing to undo" in run("study", "undo", study).stderr


def test_another_experiment_with_an_inconclusive_edge(run, study, ask):
    run("study", "record", study, "--targets", "Plcg", "Plcg->PIP2", "Plcg--PIP3")
    status = ask("status")
    assert status["cost"] == 310
    assert status["steps"][0]["inconclusive"] == [["Plcg", "PIP3"]]
    assert ["Plcg", "PIP3"] in status["graph"]["edges"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--targets", "PKA", "Erk->PKA"], "contradicts PKA → Erk from experiment 1"),
        (["--targets", "PKA", "Jnk->PKA", "P38->PKA"], "fits no DAG together with"),
        (["--targets", "PIP3", "Plcg->PIP3", "PIP3->Plcg"], "this same outcome"),
        (["--targets", "Raf", "Raf->Akt"], "no edge between"),
        (["--targets", "Raf", "PKC->PKA"], "cannot show"),
        (["--targets", "raf", "Raf->Mek"], "did you mean 'Raf'"),
        (["PKC->PKa"], "did you mean 'PKA'"),
        (["Plcg--PIP2"], "does not test"),
        (["PKC->PKA", "PKC--PKA", "--targets", "PKC"], "both a direction and none"),
        (["PKC<->PKA"], "hidden confounders"),
        (["PKC-"], "in quotes"),
        ([], "give the directions"),
    ],
)
def test_a_bad_outcome_changes_nothing(run, study, words, cause):
    run("study", "record", study, "--targets", "Erk", "PKA->Erk")
    before = study.read_bytes()
    refused = run("study", "record", study, *words)
    assert (refused.exit_code, study.read_bytes()) == (2, before)
    assert cause in refused.stderr


def test_a_sheet_is_filled_in_and_recorded_once(run, study, ask, tmp_path):
    sheet = tmp_path / "sheet.csv"
    run("study", "next", study, "--sheet", sheet)
    assert "no cause is filled in" in run("study", "record", study, "--file", sheet).stderr
    header, *rows = csv.reader(sheet.read_text().splitlines())
    filled = [[step, u, v, u if (u, v) in TRUTH.arcs else v] for step, u, v, _ in rows]
    lines = [";".join(row) for row in [[*header[:3], "Cause"], *filled]]
    sheet.write_text("\r\n".join(lines), encoding="utf-16")
    assert "may hold results" in run("study", "next", study, "--sheet", sheet).stderr
    assert run("study", "record", study, "--file", sheet).exit_code == 0
    assert ask("status")["finished"]
    assert "study is at step 2" in run("study", "record", study, "--file", sheet).stderr


def test_names_with_hyphens_and_arrows(run, file, tmp_path):
    graph = file("g.json", json.dumps({"edges": [["IL-6", "TNF-a"], ["TNF-a", "x->y"]]}))
    run("study", "new", graph, "--out", tmp_path / "s")
    done = run("study", "record", tmp_path / "s", "TNF-a->IL-6", "x->y->TNF-a", "--json")
    assert json.loads(done.stdout)["graph"]["arcs"] == [["TNF-a", "IL-6"], ["x->y", "TNF-a"]]


def test_writers_at_once_lose_nothing(tmp_path):
    path, pairs = tmp_path / "study.json", [(f"a{i}", f"b{i}") for i in range(4)]
    co.Study(co.Graph(edges=pairs)).save(path)
    commands = [("record", path, "--targets", u, f"{u}->{v}") for u, v in pairs[:2]]
    commands += [("revise", path, "--forbid", u) for u, _ in pairs[2:]]
    writers = [
        subprocess.Popen([*COMMAND, "study", *words], stdout=subprocess.DEVNULL)
        for words in commands
    ]
    assert [writer.wait() for writer in writers] == [0] * len(pairs)
    study = co.Study.open(path)
    assert set(study.status().graph.arcs) == set(pairs[:2])
    assert set(study.instance.forbidden) == {"a2", "a3"}


def test_a_write_that_dies_leaves_the_file_whole(study, monkeypatch):
    def die(descriptor):
        raise KeyboardInterrupt

    before = study.read_bytes()
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr("os.fsync", die)
        co.Study.open(study).record([("PKC", "PKA")])
    assert study.read_bytes() == before
    assert co.Study.open(study).record([("PKC", "PKA")]).observed == (("PKC", "PKA"),)


def test_a_done_experiment_is_asked_about_first_and_is_free():
    study = co.Study(co.Graph(edges=[("a", "b"), ("b", "c")]), done=[["c"]])
    assert (study.next().experiment, study.next().already_done) == (("c",), True)
    study.record([("b", "c")])
    assert (study.status().objective, study.status().graph.edges) == (0, (("a", "b"),))


def test_a_version_1_file_opens():
    status = co.Study.open(FIXTURES / "study_v1.json").status()
    assert [step.experiment for step in status.steps] == [("Raf",)]
    assert (status.advice.state, status.cost, status.dags) == ("open", 150, 60)


@pytest.mark.parametrize("value", [None, 7, "x", [[]], [{"targets": 1}], {"a": 1}])
def test_a_damaged_file_is_refused_or_harmless(run, study, value):
    whole = json.loads(study.read_text())
    for key in whole:
        study.write_text(json.dumps(whole | {key: value}))
        harmless = (key, value) in [
            ("seed", 7),
            ("time_limit", 7),
            ("strength", 7),
            ("covariates", []),
            ("reading", {}),
            ("title", "x"),
            ("currency", "x"),
        ] or (
            value is None
            and key in ("solver", "time_limit", "advice", "transform", "title", "currency")
        )
        assert run("study", "next", study).exit_code == (0 if harmless else 2), key
