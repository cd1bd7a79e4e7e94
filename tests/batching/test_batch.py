import csv
import gzip
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import causal_opt as co
from causal_opt.batching import tasks, workers
from causal_opt.core.errors import collected_warnings
from causal_opt.datasets.generate import generate
from causal_opt.io.graphs import instance_json
from tests.samples import COMMAND, FIXTURES, SACHS, in_a_process

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")


def rows_in(out):
    return [json.loads(line) for line in (out / "results.jsonl").read_text().splitlines()]


def without_times(rows):
    return [row | {"seconds": None} for row in rows]


def in_threads(*arguments, **keywords):
    with ThreadPoolExecutor(2) as executor:
        return co.batch(*arguments, executor=executor, **keywords)


def test_many_instances_in_one_go_after_a_kill_and_on_dask(file, tmp_path):
    from distributed import LocalCluster

    instances = [
        replace(generate("forest", size=30, seed=seed, random_costs=100), k=3, beta=20)
        for seed in range(400)
    ]
    paths = [
        file(f"in/{i % 2}/{i // 2}.json", instance_json.write(x)) for i, x in enumerate(instances)
    ]
    broken = [file("in/cut.json", '{"arcs": ['), file("in/loop.csv", "a,a"), file("in/nil.dot", "")]
    folder, whole, killed, on_dask = (tmp_path / name for name in ("in", "a", "b", "c"))

    assert in_a_process("batch", folder, "--out", whole).returncode == 1
    rows = {row["instance"]: row for row in rows_in(whole)}
    assert len(rows) == len(rows_in(whole)) == 403
    assert [rows[str(path)]["status"] for path in broken] == ["error"] * 3
    for path, instance in zip(paths, instances, strict=True):
        assert rows[str(path)]["objective"] == co.verify(instance).objective

    process, results = (
        subprocess.Popen([*COMMAND, "batch", folder, "--out", killed]),
        killed / "results.jsonl",
    )
    while not results.exists() or results.read_bytes().count(b"\n") < 60:
        assert process.poll() is None
        time.sleep(0.002)
    process.kill()
    process.wait()
    results.write_bytes(results.read_bytes()[:-30])
    assert 59 <= co.batch(folder, killed).reused < 403
    assert without_times(rows_in(killed)) == without_times(rows_in(whole))

    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback) as cluster:
        # The workers' directory is not this one, so they could not find the files by name.
        words = "batch", "in", "--out", "c", "--scheduler", cluster.scheduler_address
        assert in_a_process(*words, cwd=tmp_path).returncode == 1
    named_alike = [row | {"instance": str(tmp_path / row["instance"])} for row in rows_in(on_dask)]
    assert without_times(named_alike) == without_times(rows_in(whole))


def test_only_what_changed_is_redone_and_nothing_is_lost(file, tmp_path):
    one, out = file("in/one.csv", "from,to\na,b\nb,c"), tmp_path / "in" / "out"
    file("in/two.csv", "from,to\na,b\na,c\nb,c")
    costs = file("in/costs.csv", "a,1\nb,2\nc,3")

    def reused(**keywords):
        result = in_threads(tmp_path / "in", out, costs=costs, **keywords)
        assert result.rows == len(rows_in(out)) == len({row["key"] for row in rows_in(out)})
        return result.reused, result.rows

    assert (reused(), reused()) == ((0, 2), (2, 2))
    one.write_text("from,to\nc,b\nb,a")
    assert reused() == (1, 2)
    assert (reused(k=[1, 2]), reused(k=2, beta=[1, 5]), reused(k=[1, 2])) == (
        (0, 4),
        (0, 4),
        (4, 4),
    )
    costs.write_text("a,1\nb,2\nc,4")
    assert reused(k=[1, 2]) == (0, 4)


def test_version_1_results_are_reused(tmp_path):
    shutil.copy(SACHS, tmp_path)
    (tmp_path / "out").mkdir()
    shutil.copy(FIXTURES / "results_v1.jsonl", tmp_path / "out" / "results.jsonl")
    assert in_threads(tmp_path / "sachs.json", tmp_path / "out", k=[1, None]).reused == 2


@pytest.mark.parametrize("task", tasks.TASKS)
def test_every_task_over_globs_and_lines(run, file, tmp_path, task):
    lines = run("generate", "forest", "-n", 8, "--count", 3, "--random-costs", 9).stdout
    file("in/a.jsonl", lines + "\n{broken\n")
    file("in/b.jsonl.gz", gzip.compress(lines.encode("utf-16")))
    answer = run(
        "batch",
        tmp_path / "in" / "*.json*",
        "--out",
        tmp_path / "out",
        "--task",
        task,
        "-k",
        "2,all",
        "-j",
        1,
    )
    rows = list(csv.DictReader((tmp_path / "out" / "summary.csv").read_text().splitlines()))
    assert (answer.exit_code, len(rows)) == (1, 14)
    assert {Path(row["instance"]).name for row in rows if row["status"] == "error"} == {"a.jsonl:5"}
    assert {row["k"] for row in rows if row["objective"]} == {"2", "all"}
    assert "Means by setting" in (tmp_path / "out" / "report.html").read_text()


def perform_or_die(job):
    if "fatal" in job.item.name:
        os._exit(1)
    return tasks.perform(job)


def test_a_worker_that_dies_spoils_one_row(file, tmp_path, monkeypatch):
    for name in [*"abc", "fatal", *"uvwxyz"]:
        file(f"in/{name}.csv", "from,to\na,b")
    with monkeypatch.context() as patched:
        patched.setattr(workers, "perform", perform_or_die)
        result = co.batch(tmp_path / "in", tmp_path / "out", jobs=2)
    failed = [row for row in rows_in(tmp_path / "out") if row["status"] == "error"]
    assert (result.rows, [Path(row["instance"]).stem for row in failed]) == (10, ["fatal"])
    assert "worker died" in failed[0]["error"]
    again = in_threads(tmp_path / "in", tmp_path / "out")
    assert (again.reused, again.errors) == (9, 0)
    assert again.to_frame().status.tolist() == ["optimal"] * 10


@pytest.fixture
def hard():
    """No model proves this design in any time that a test would wait."""
    return SACHS.parent / "hard" / "focus-3.json"


def test_a_time_out_is_an_error_row(hard, tmp_path):
    with ThreadPoolExecutor(1) as worker:
        settings = {"task": "design", "executor": worker}
        assert co.batch(hard, tmp_path / "late", timeout=2, **settings).errors == 1
        assert co.batch(SACHS, tmp_path / "next", timeout=300, **settings).errors == 0
    assert [row["failure"] for row in rows_in(tmp_path / "late")] == ["time-out"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_keeps_the_finished_rows_and_stops_the_workers(hard, tmp_path):
    results = tmp_path / "out" / "results.jsonl"
    words = ["batch", SACHS, hard, "--out", results.parent, "--task", "design"]
    process = subprocess.Popen(
        [*COMMAND, *words],
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job starts with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not results.exists() or not results.read_text():
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate()[1]  # returns once every worker has let go of the pipe
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert [row["status"] for row in rows_in(results.parent)] == ["optimal"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere/*.json"], "no such file"),
        ([SACHS, "--solver", "dp,lip"], "did you mean 'ilp'"),
        ([SACHS, "--solver", "dp,"], "unknown solver ''"),
        ([SACHS, "-k", "2,0"], "at least 1"),
        ([SACHS, "--beta", "1,x"], "must be a number"),
        ([SACHS, "--task", "verfy"], "did you mean 'verify'"),
        ([SACHS, "--seed", "1,2"], "only in the task search"),
        ([SACHS, "--seed", "-1"], "whole number"),
        ([SACHS, "--policy", "dct"], "only to the task search"),
    ],
)
def test_bad_settings_are_refused_before_any_work(run, tmp_path, words, cause):
    refused = run("batch", *words, "--out", tmp_path / "out")
    assert (refused.exit_code, cause in refused.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "content", ['{"mine": 1}', "{'mine': 1}", '{"version": 2, "instance": "a", "key": "k"}']
)
def test_a_results_file_that_is_not_ours_is_left_alone(run, file, content):
    theirs = file("out/results.jsonl", content)
    assert run("batch", SACHS, "--out", theirs.parent).exit_code == 2
    assert theirs.read_text() == content


def test_an_input_with_the_name_of_an_output_is_neither_skipped_nor_replaced(file, tmp_path):
    theirs = file("in/summary.csv", "from,to\na,b")
    with pytest.raises(co.InputError, match=r"summary\.csv exists"):
        in_threads(theirs.parent, theirs.parent)
    assert theirs.read_text() == "from,to\na,b"
    file("elsewhere/results.jsonl", '{"version": 1, "arcs": [["a", "b"]]}\n' * 2)
    (tmp_path / "in" / "link").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "in" / "loop").symlink_to(tmp_path / "in")
    result = in_threads(theirs.parent, tmp_path / "out", forbidden=["a"])
    assert (result.rows, result.errors, rows_in(tmp_path / "out")[0]["forbidden"]) == (3, 0, ["a"])


def test_an_executor_that_has_stopped_gives_rows_to_run_again(tmp_path):
    (stopped := ThreadPoolExecutor()).shutdown()
    assert co.batch(SACHS, tmp_path, executor=stopped).errors == 1
    assert rows_in(tmp_path)[0]["error"].startswith("not run")
    assert in_threads(SACHS, tmp_path).errors == 0


@pytest.mark.parametrize("task", ["verify", "design", "search"])
def test_a_menu_is_applied_and_a_new_price_is_a_new_run(file, tmp_path, task):
    graph, out = file("in/path.txt", "a -> b\nb -> c"), tmp_path / "out"
    for price, reused in ((2, 0), (2, 1), (3, 0)):
        menu = {"ac": {"targets": ["a", "c"], "cost": price}, "b": {"targets": ["b"], "cost": 9}}
        with collected_warnings():
            assert in_threads(graph, out, task=task, reagents=menu).reused == reused
        (row,) = rows_in(out)
        assert (row["reagents"], row["cost"]) == ([["ac"]], price)
