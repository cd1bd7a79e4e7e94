"""`verify` and `check` on the command line, and what all commands share."""

import json
import os

import pytest

import causal_opt as co
from tests.samples import SACHS, in_a_process

CHAIN = "from,to\na,b\nb,c\n"


def test_version(run):
    assert run("--version").stdout == f"causal-opt {co.__version__}\n"


def test_verify_says_what_to_run_and_what_it_saves(run):
    done = run("verify", SACHS)
    assert done.exit_code == 0
    for expected in (
        "PKA, Mek, PIP3",
        "PKC → PKA",
        "1,420",
        "proved optimal",
        "saves 440",
        "k = 3",
    ):
        assert expected in done.stdout


def test_json_is_alone_on_standard_output(run, file):
    costs = file("costs.csv", "name,cost\na,5\nb,3\nstranger,1\n")
    done = run("verify", file("g.csv", CHAIN), "--costs", costs, "-k", "all", "--json")
    result = json.loads(done.stdout)
    assert result["experiments"] == [["b"]]
    assert (result["status"], result["objective"], result["k"]) == ("optimal", 4, None)
    assert result["tests"] == [[["a", "b"]]]
    assert done.stderr.count("stranger") == 1


def test_plain_answers(run, file):
    graph = file("g.csv", CHAIN)
    assert "No experiment is needed" in run("verify", graph, "--done", "a").stdout
    blocked = run("verify", graph, "--forbid", "a,b")
    assert blocked.exit_code == 1
    assert "No plan exists: a → b joins two forbidden variables" in blocked.stdout


def test_default_cost_fills_the_gaps(run, file):
    options = ["--costs", file("c.csv", "a,5\n"), "--default-cost", 2, "--json"]
    assert json.loads(run("verify", file("g.csv", CHAIN), *options).stdout)["cost"] == 2


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ('{"arcs": [["a", "b"], ["b", "a"]]}', [], "cycle: a → b → a"),
        ('{"edges": [["a", "b"]]}', [], "undirected edge, such as a – b"),
        ('{"arcs": [["a", "b"]], "forbidden": ["z"]}', [], "unknown variable 'z'"),
        ('{"arcs": [["a", "b"]], "costs": {"a": -1, "b": 1}}', [], "negative"),
        ('{"arcs": [["a", "b"]], "costs": {"a": 1}}', [], "missing cost for 'b'"),
        ('{"arcs": [["a", "b"]], "k": 0}', [], "k must be"),
        ('{"arcs": [["a", "b"]], "cost": {}}', [], "did you mean 'costs'"),
        ('{"arcs": [["a", "b"]], "version": 99}', [], "version 99"),
        ('{"arcs": [["a", "b"]\n', [], "broken JSON at line 2"),
        ('{"arcs": [["a", "b"]]}', ["-k", "0"], "k must be"),
        ('{"arcs": [["a", "b"]]}', ["-k", "two"], "k must be"),
        ('{"arcs": [["a", "b"]]}', ["--forbid", "z"], "--forbid: unknown variable 'z'"),
        ('{"arcs": [["a", "b"]]}', ["--costs", "absent.csv"], "absent.csv: no such file"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, file, content, options, cause):
    done = run("verify", file("g.json", content), *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
    assert options or "g.json: " in done.stderr


def test_a_missing_file_and_a_folder(run, tmp_path):
    assert "no such file" in run("verify", tmp_path / "absent.json").stderr
    assert run("verify", tmp_path).exit_code == 2


@pytest.mark.parametrize(
    "plan",
    [
        '[["PKA", "Mek"], ["PIP3"]]',
        '{"experiments": [["PKA", "Mek"], ["PIP3"]]}',
        "PKA, Mek\nPIP3\n",
        "PKA Mek\nPIP3\n",
        "experiment;variable\n1;PKA\n2;PIP3\n1;Mek\n",
    ],
)
def test_check_reads_each_kind_of_plan(run, file, plan):
    done = run("check", SACHS, file("plan.txt", plan))
    assert done.exit_code == 0
    assert "suffices, at 500 more than the optimum" in done.stdout


def test_check_names_what_stays_open(run):
    done = run("check", SACHS, "-", stdin="PKA,Mek\n")
    assert done.exit_code == 1
    assert "leaves 3 edges open" in done.stdout
    assert "Plcg → PIP3" in done.stdout


def test_names_stay_text_in_the_terminal(run, file):
    arcs = [["[bold]", "\x1b[31mred"], ["[bold]", "a\nb"]]
    printed = run("verify", file("g.json", json.dumps({"arcs": arcs}))).stdout
    assert "[bold] → \\x1b[31mred" in printed
    assert "a\\nb" in printed


def test_an_ascii_terminal_gets_ascii_arrows():
    done = in_a_process("verify", SACHS, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "PKC -> PKA" in done.stdout


@pytest.mark.parametrize(
    "words",
    [
        "verify g.csv --plan g.csv",
        "verify g.csv --costs prices.csv --plan ./prices.csv",
        "design g.csv --data rows.csv --plan rows.csv",
        "convert g.csv g.csv",
        "learn rows.csv --out rows.csv",
    ],
)
def test_no_command_writes_over_a_file_that_it_reads(run, file, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    co.write(co.simulate(co.read(file("g.csv", "from,to\na,b\nb,c\n"))), "rows.csv")
    file("prices.csv", "name,cost\na,1\nb,2\nc,3\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    refused = run(*words.split())
    assert (refused.exit_code, "is also read by this command" in refused.stderr) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_tradeoff_saves_its_plan_as_a_workbook(run, tmp_path):
    assert run("tradeoff", SACHS, "--plan", plan := tmp_path / "plan.xlsx").exit_code == 0
    assert run("check", SACHS, plan).exit_code == 0


def test_a_batch_takes_a_sif_file_from_a_folder(run, tmp_path):
    (folder := tmp_path / "graphs").mkdir()
    (folder / "chain.sif").write_text("a\tactivates\tb\nb\tinhibits\tc\n")
    assert "1 optimal" in run("batch", folder, "--out", tmp_path / "results").stdout


def test_an_outcome_too_long_for_a_file_name_gets_a_clear_error(run):
    refused = run("study", "record", "study.json", "a" * 300 + "->b", "--data", "rows.csv")
    assert refused.exit_code == 2 and "give --data or the directions" in refused.stderr
