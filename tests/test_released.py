"""What has been released. Each fixture was written by its release, and never changes."""

import dataclasses
import json
import pickle
import shlex
import shutil

import pytest

import causal_opt as co
from tests import interface
from tests.samples import FIXTURES, SACHS


def fixture(name):
    return json.loads((FIXTURES / name).read_text("utf-8"))


RELEASES = {commit: fixture(f"interface_{commit}.json") for commit in ("3b61008", "3149bc8")}
LATEST = RELEASES["3149bc8"]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    interface.write_inputs()


def lost(then, now):
    """For each key of a release, what it listed that is now gone. Empty if nothing is."""
    # What was null, and so was pinned with no type, may since have been given a value.
    kept = {key: {*now[key], *(each.partition(": ")[0] for each in now[key])} for key in then}
    return {key: gone for key in then if (gone := set(then[key]) - kept[key])}


def test_every_name_is_still_exported():
    now = {"causal_opt": co.__all__, "Status": [status.value for status in co.Status]}
    assert lost(LATEST["names"], now) == {}
    assert issubclass(co.InputError, ValueError)
    assert issubclass(co.InputWarning, UserWarning)


@pytest.mark.parametrize("release", RELEASES)
def test_every_call_still_binds(release):
    signatures = interface.signatures()
    for name, then in RELEASES[release]["signatures"].items():
        now = signatures[name]
        positional = [each[0] for each in then if each[1]]
        assert [each[0] for each in now if each[1]][: len(positional)] == positional, name
        defaults = {parameter: default for parameter, _, default in now}
        for parameter, _, default in then:
            assert defaults.pop(parameter) == default or not default, (name, parameter)
        assert all(defaults.values()), f"a new parameter of {name} needs a default"


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_is_still_taken(release):
    assert lost(RELEASES[release]["flags"], interface.flags()) == {}


def test_commands_keep_their_exit_codes_and_json_keys(inputs):
    then, now = LATEST["json"], interface.command_outcomes(LATEST["json"])
    assert {c: now[c][0] for c in then} == {c: then[c][0] for c in then}
    assert lost({c: then[c][1] for c in then}, {c: now[c][1] for c in then}) == {}


def test_the_commands_of_the_first_release_keep_theirs(inputs, run):
    for command, (code, keys) in RELEASES["3b61008"]["json"].items():
        ran = run(*shlex.split(command), "--json")
        assert (ran.exit_code, set(keys) - set(json.loads(ran.stdout))) == (code, set()), command


def test_results_keep_their_attributes(inputs):
    assert lost(LATEST["fields"], interface.result_fields()) == {}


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


def test_a_seed_simulates_the_rows_that_it_did():
    dag = co.Graph(arcs=[("a", "b"), ("b", "c"), ("d", "c")])
    assert list(co.simulate(dag, 2, seed=3)["c"]) == pytest.approx([0.8683, 0.6663], abs=1e-4)
    knocked_out = co.simulate(dag, 2, targets=["b"], intervention="knockout", seed=3)
    assert list(knocked_out["b"]) == pytest.approx([-1.9431, -1.8587], abs=1e-4)
    assert list(knocked_out["target"]) == ["b", "b"]


def test_learn_orient_and_forecast_give_the_answers_that_they_did():
    dag = co.Graph(arcs=[("a", "b"), ("b", "c"), ("d", "c")])
    baseline, on_a = co.simulate(dag, 400), co.simulate(dag, 200, targets=["a"])
    assert co.learn(baseline, resamples=0).graph == co.essential_graph(dag)
    assert co.learn([baseline, on_a], resamples=0).graph == dag
    assert co.orient(co.essential_graph(dag), [baseline, on_a]).graph == dag
    path = co.Graph(edges=[("a", "b"), ("b", "c"), ("c", "d")])
    rows = co.forecast(path, rounds=[1, None]).rows
    assert [(row.rounds, row.expected, row.worst) for row in rows] == [(1, 2, 2), (None, 1.5, 2)]


def test_a_result_is_still_plain_data():
    result = co.verify(co.read(SACHS))
    assert json.loads(json.dumps(dataclasses.asdict(result)))["objective"] == 1420
    assert pickle.loads(pickle.dumps(result)) == dataclasses.replace(result) == result


def test_a_released_study_goes_on_with_its_due_experiment(tmp_path):
    path = shutil.copy(FIXTURES / "study_v1.json", tmp_path)
    stored = fixture("study_v1.json")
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
    newer = co.read(FIXTURES / "instance_v3.json")
    assert (newer.strict, instance.strict, list(newer.reagents)) == (True, False, ["one", "both"])
    assert (newer.tiers, newer.ruled_out) == ((("a",), ("c",)), (("c", "b"),))
    assert newer.effect == ("a", "c")


@pytest.mark.parametrize("name", ["study_v2_log.json", "study_v2_categorical.json"])
def test_a_version_2_study_is_undone_through_the_states_that_its_release_gave(name, tmp_path):
    released = fixture("study_v2_values.json")[name]
    path = shutil.copy(FIXTURES / name, tmp_path)
    for undone, state in enumerate(released["states"]):
        if undone:
            co.Study.open(path).undo()
        study = co.Study.open(path)
        tables = [released["given"][table] for table in state.pop("tables")]
        assert json.loads(json.dumps(state_of(study))) == state
        for variable in tables[0]:
            given = [value for table in tables for value in table[variable]]
            assert list(study.measurements()[variable]) == pytest.approx(given)
    with pytest.raises(co.InputError):
        co.Study.open(path).undo()


def state_of(study):
    status = study.status()
    return {
        "arcs": sorted(status.graph.arcs),
        "finished": status.finished,
        "next": study.next().experiment,
        "cost": status.cost,
        "objective": status.objective,
        "steps": [(s.experiment, s.rows, s.withdrawn, s.objective, s.date) for s in status.steps],
        "revisions": [(revision.date, revision.changes) for revision in status.revisions],
        "costs": dict(study.instance.costs or {}),
        "forbidden": sorted(study.instance.forbidden),
    }


@pytest.mark.filterwarnings("ignore:the table holds the rows of step 2")
def test_a_version_2_study_goes_on_with_its_transform_and_strength(tmp_path):
    study = co.Study.open(shutil.copy(FIXTURES / "study_v2_log.json", tmp_path))
    assert study.next().strength == 1.5
    raw = fixture("study_v2_values.json")["study_v2_log.json"]["given"]["x"]
    assert study.record_data(raw, ["x"]).observed == (("x", "y"),)
    assert list(study.measurements()["y"][-20:]) == pytest.approx(raw["y"], rel=1e-9)
    assert (study.status().finished, study.status().objective) == (True, 93)


def test_a_studys_answers_can_be_hashed():
    study = co.Study(co.Graph(edges=[("a", "b")]))
    answers = [study.next(), study.record([("a", "b")]), study.status(), study.status()]
    assert len(set(answers)) == 3
