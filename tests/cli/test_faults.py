"""What goes wrong around a command: streams, permissions, workbooks and a dying scheduler."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import openpyxl
import pytest

import causal_opt as co
from causal_opt.batching.workers import dask_executor
from causal_opt.graphs.extension import extension_order
from causal_opt.graphs.pdag import Pdag
from tests.samples import COMMAND, SACHS

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")


def test_a_dense_graph_is_checked_and_closed_without_comparing_sets_for_each_edge(monkeypatch):
    size, asked, implied_by = 80, [], Pdag._implied_by
    monkeypatch.setattr(Pdag, "_implied_by", lambda *given: asked.append(1) or implied_by(*given))
    arcs = [(u, v) for u in (0, 1) for v in range(40, size)]
    graph = Pdag(size, arcs, set(combinations(range(size), 2)) - {(0, 1), *arcs})
    assert len(extension_order(graph)) == size
    assert set(graph.close()) == {(u, v) for u in range(2, 40) for v in range(40, size)}
    assert len(asked) <= len(arcs)


_CLUSTER = """
import time, distributed
cluster = distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp",
    host="127.0.0.1", dashboard_address="127.0.0.1:0",
)
print(cluster.scheduler_address, flush=True)
time.sleep(60)
"""


def test_a_batch_ends_when_its_scheduler_dies(file, tmp_path):
    paths, out = [file(f"in/{i}.csv", f"from,to\na,b{i}") for i in range(30)], tmp_path / "out"
    with subprocess.Popen([sys.executable, "-c", _CLUSTER], stdout=subprocess.PIPE) as cluster:

        def end_it(done, total):
            if done == 5:
                cluster.kill()
                cluster.wait()

        try:
            with dask_executor(cluster.stdout.readline().decode().strip()) as (executor, _):
                result = co.batch(paths, out, executor=executor, jobs=2, progress=end_it)
        finally:
            cluster.kill()
    assert result.rows == 30
    assert 15 <= result.errors <= 25
    with ThreadPoolExecutor(1) as threads:
        again = co.batch(paths, out, executor=threads)
    assert (again.reused, again.errors) == (30 - result.errors, 0)


def workbook(*sheets, formula=None, calculated=True):
    """`formula` is the XML to put in place of each formula's cell."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.calculation.fullCalcOnLoad = not calculated
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            new.writestr(name, re.sub("<c [^>]*><f>.*?</c>", formula, xml) if formula else xml)
    return changed.getvalue()


COSTS = [["name", "cost", "forbidden"], ["a", 1, "=TRUE()"], ["b", 5]]


@pytest.mark.parametrize(
    "command",
    ["info X", "verify G --costs X", "check G X", "learn X", "study record S --file X"],
)
def test_every_reader_refuses_a_formula_with_no_value(run, file, tmp_path, command):
    paths = {"G": file("g.csv", "from,to\na,b"), "X": file("x.xlsx", workbook(COSTS))}
    co.Study(co.Graph(edges=[("a", "b")])).save(paths.setdefault("S", tmp_path / "s.json"))
    result = run(*(paths.get(word, word) for word in command.split()))
    assert result.exit_code == 2
    assert "cell C2 of the sheet 'Sheet1' is a formula with no stored value" in result.stderr


@pytest.mark.parametrize(
    ("formula", "calculated", "target"),
    [
        ('<c r="C2" t="b"><f>TRUE()</f><v>1</v></c>', False, "b"),
        ('<c r="C2" t="str"><f>""</f><v></v></c>', True, "a"),
        ('<c r="C2"><f>1-1</f><v>0</v></c>', True, "a"),
        ('<c r="C2"><f>1+0</f><v>0</v></c>', False, None),
        ('<c r="C2" t="str"><f>TRUE()</f></c>', True, None),
        ('<c><f t="shared" si="0"/></c>', True, None),
    ],
)
def test_a_stored_value_is_told_from_a_missing_one(file, formula, calculated, target):
    graph = co.Graph(arcs=[("a", "b")])
    costs = file("c.xlsx", workbook(COSTS, formula=formula, calculated=calculated))
    if target:
        assert co.verify(graph, costs=costs).experiments == ((target,),)
    else:
        with pytest.raises(co.InputError, match="cell C2"):
            co.verify(graph, costs=costs)


def test_formulas_count_only_on_the_sheet_that_is_read(file):
    arcs = [["from", "to"], ["a", "b"]]
    assert co.read(file("g.xlsx", workbook([["=TODAY()"]], arcs))).graph.arcs == (("a", "b"),)
    with pytest.raises(co.InputError, match="cell A1"):
        co.read(file("h.xlsx", workbook([["=X1", "=Y1"]], arcs)))


def redirected(redirection, *words, stdout=subprocess.PIPE):
    shell = ["sh", "-c", f'exec "$@" {redirection}', "sh", *COMMAND, *words]
    return subprocess.run(shell, stdout=stdout, stderr=subprocess.PIPE, text=True, check=False)


@on_linux
@pytest.mark.parametrize(
    ("redirection", "words", "said"),
    [
        (">/dev/full", ["verify", SACHS], "standard output cannot be written"),
        (">&-", ["verify", SACHS, "--json"], "standard output is closed"),
        ("<&-", ["verify", "-"], "standard input: it is closed"),
    ],
)
def test_a_stream_that_fails_is_one_line(redirection, words, said):
    result = redirected(redirection, *words)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert said in result.stderr


@on_linux
def test_help_into_a_broken_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    result = redirected("", "study", "new", "--help", stdout=writing)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, "")


@on_linux
def test_a_note_that_is_lost_fails_the_command_and_stays_out_of_the_result():
    result = redirected("2>&-", "design", SACHS, "--json")
    assert result.returncode == 2
    assert json.loads(result.stdout)["experiments"]


@pytest.mark.parametrize(
    "command", ["convert G X.json", "verify G --report X.html", "generate path --out X.jsonl"]
)
def test_a_read_only_output_is_refused_before_the_work(run, file, command):
    *words, name = command.split()
    (kept := file(name, "kept")).chmod(0o444)
    result = run(*words, kept)  # G does not exist, which the work would find
    assert (result.exit_code, kept.read_text()) == (2, "kept")
    assert "read-only" in result.stderr


def test_the_library_replaces_no_read_only_file(file, tmp_path):
    (kept := file("g.json", "kept")).chmod(0o444)
    with pytest.raises(co.InputError, match="read-only"):
        co.write(co.read(SACHS), kept)
    file("out/results.jsonl", "")
    file("out/report.html", "kept").chmod(0o444)
    with pytest.raises(co.InputError, match=r"report\.html cannot be written"):
        co.batch(SACHS, tmp_path / "out")
    assert not (tmp_path / "out" / "results.jsonl").read_text()


@pytest.mark.skipif(os.name != "posix", reason="a folder has no mode")
@pytest.mark.parametrize("protected", ["s.json", "."])
def test_a_read_only_study_can_be_read_but_not_changed(run, tmp_path, protected):
    co.Study(co.Graph(edges=[("a", "b")])).save(study := tmp_path / "s.json")
    (tmp_path / ".s.json.lock").touch()  # as a killed writer leaves
    before = study.read_bytes()
    (tmp_path / protected).chmod(0o555)
    assert [run("study", verb, study).exit_code for verb in ("status", "next")] == [0, 0]
    result = run("study", "record", study, "a->b")
    assert (result.exit_code, study.read_bytes()) == (2, before)
    assert "read-only" in result.stderr
