"""What has been released. Each fixture was written by its release, and never changes."""

import dataclasses
import json
import pickle
import shlex
import shutil

import pytest

import causal_opt as co
from tests import interface
from tests.samples import ROOT, SACHS

FIXTURES = ROOT / "tests" / "fixtures"
RELEASED = json.loads((FIXTURES / "released_interface.json").read_text("utf-8"))
COMMANDS = [
    "verify sachs.json --costs costs.csv --default-cost 9 -k 2 --alpha 1 --beta 5 --solver ilp "
    "--time-limit 9 --format json --plan plan.csv --write-model m.lp --report r.html --plot p.svg",
    "verify sachs.json --forbid PKA,PKC",
    "design sachs.json --done PKA --k all",
    "check sachs.json plan.csv",
    "tradeoff sachs.json --budget 900 --max-experiments 4",
    "tradeoff sachs.json --budget 1",
    "crosscheck sachs.json --random 1 --seed 2 --save-failures failures",
    "search sachs.json --advice sachs.json --policy separator --seed 1",
    "info sachs.json",
    "study new chain.txt --out study.json",
    "study next study.json --sheet sheet.csv",
    "study record study.json 'a->b' --targets a",
    "study status study.json --export found.dot",
    "study undo study.json",
    "batch sachs.json --out results --jobs 1 --timeout 60",
]


def prepare(folder):
    shutil.copy(SACHS, folder / "sachs.json")
    (folder / "costs.csv").write_text("name,cost\nPKA,7\n")
    (folder / "chain.txt").write_text("a -- b\nb -- c\n")


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_every_call_still_binds(name):
    then, now = RELEASED["signatures"][name], interface.signatures()[name]
    positional = [each[0] for each in then if each[1]]
    assert [each[0] for each in now if each[1]][: len(positional)] == positional
    defaults = {parameter: default for parameter, _, default in now}
    for parameter, _, default in then:
        assert defaults.pop(parameter) == default or not default
    assert all(defaults.values()), "a new parameter needs a default"


def test_every_flag_is_still_taken():
    now = interface.flags()
    assert {c: set(flags) - set(now[c]) for c, flags in RELEASED["flags"].items()} == {
        command: set() for command in RELEASED["flags"]
    }


def test_commands_keep_their_exit_codes_and_json_keys(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    prepare(tmp_path)
    for command in COMMANDS:
        ran, (code, keys) = run(*shlex.split(command), "--json"), RELEASED["json"][command]
        assert (ran.exit_code, set(keys) - set(json.loads(ran.stdout))) == (code, set()), command


def test_the_old_budget_flag_of_tradeoff_limits_the_cost(run):
    chosen = json.loads(run("tradeoff", SACHS, "--budget", 900, "--json").stdout)["chosen"]
    assert (chosen["cost"], chosen["objective"]) == (860, 1860)


def test_the_released_python_examples(tmp_path):
    dag = co.Graph(arcs=[("hub", "a"), ("hub", "b"), ("a", "c")])
    costs = {"hub": 50, "a": 1, "b": 2, "c": 4}
    assert co.covered_edges(dag) == (("hub", "a"), ("hub", "b"))
    assert co.essential_graph(dag, experiments=[["a"]]).edges == (("hub", "b"),)
    result = co.verify(dag, costs=costs, k=2, beta=10)
    assert (result.experiments, result.objective) == ((("a", "b"),), 13)
    assert "<table" in result._repr_html_()
    assert co.check(dag, [["hub"]], costs=costs, k=2, beta=10).excess == 47
    assert [point.cost for point in co.tradeoff(dag, costs=costs).points] == [50, 3]
    start = co.essential_graph(dag)
    found = co.search(start, co.Simulator(dag), k=2, advice=dag)
    assert (found.graph, found.advice.state, found.ratio) == (dag, "confirmed", 1)
    co.Study(start, costs=costs).save(tmp_path / "study.json")
    study = co.Study.open(tmp_path / "study.json")
    assert study.next().questions == (("a", "hub"), ("a", "c"))
    assert study.record([("hub", "a")]).implied == (("a", "c"),)
    assert (study.status().dags, study.undo().experiment) == (2, ("a",))


def test_a_result_is_still_plain_data():
    result = co.verify(co.read(SACHS))
    assert json.loads(json.dumps(dataclasses.asdict(result)))["objective"] == 1420
    assert pickle.loads(pickle.dumps(result)) == dataclasses.replace(result) == result


def test_a_released_study_goes_on_with_its_due_experiment(tmp_path):
    path = shutil.copy(FIXTURES / "study_v1.json", tmp_path)
    stored = json.loads((FIXTURES / "study_v1.json").read_text("utf-8"))
    study = co.Study.open(path)
    assert list(study.next().experiment) == stored["next"]
    steps = study.status().steps
    assert [list(step.experiment) for step in steps] == [r["targets"] for r in stored["records"]]


@pytest.mark.parametrize(
    "options",
    [
        "verify --solver dp,greedy -k 1,all --costs costs.csv --default-cost 3",
        "design --task design --beta 2,9",
        "search --task search --policy lookahead,separator --seed 3",
        "crosscheck --task crosscheck --time-limit 20",
    ],
)
def test_a_released_batch_is_reused_whole(options, run, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES / "batch_v1", tmp_path / "batch"))
    results = tmp_path / "batch" / options.split()[0] / "results.jsonl"
    before = results.read_bytes()
    ran = json.loads(run("batch", "instances", "--json", "--out", *options.split()).stdout)
    assert ran["rows"] == ran["reused"] == before.count(b"\n")
    assert results.read_bytes() == before


def test_version_2_files_open_whole():
    study = co.Study.open(FIXTURES / "study_v2.json")
    status, due = study.status(), study.next()
    assert [(s.experiment, s.rows, s.withdrawn, s.disputed) for s in status.steps] == [
        (("a",), 25, False, ()),
        (("x",), 0, True, ()),
        (("b",), 0, False, (("b", "a"),)),
    ]
    assert (status.objective, len(status.revisions), len(study.measurements()["a"])) == (33, 1, 65)
    assert (due.experiments, due.round) == ((("x",),), 2)
    instance = co.read(FIXTURES / "instance_v2.json")
    assert (instance.known, instance.focus) == ((("x", "y"),), (("c", "d"),))
    assert (instance.budget, instance.rounds) == (float("inf"), 2)


def test_a_studys_answers_can_be_hashed():
    study = co.Study(co.Graph(edges=[("a", "b")]))
    answers = [study.next(), study.record([("a", "b")]), study.status(), study.status()]
    assert len(set(answers)) == 3
