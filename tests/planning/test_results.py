"""Results show themselves from Python, and claim only what was shown."""

import math
import os
import pty
import re
import subprocess
import sys

import pandas as pd
import pytest

import causal_opt as co
from causal_opt.cli import app
from causal_opt.core import progress
from tests.samples import SACHS

STAR = co.Graph(arcs=[("hub", "a"), ("hub", "b"), ("a", "c")])
COSTS = {"hub": 50, "a": 1, "b": 2}


def every_result(folder):
    sachs = co.generate("sachs")
    start = co.essential_graph(sachs)
    study = co.Study(start, costs=sachs.costs, beta=500, advice=sachs)
    study.record(co.Simulator(sachs)(study.next().experiment))
    return {
        "verify": co.verify(sachs),
        "design": co.design(start, costs=sachs.costs, k=3, beta=500),
        "check": co.check(sachs, [["PKA"]]),
        "tradeoff": co.tradeoff(sachs, max_cost=900),
        "crosscheck": co.crosscheck(sachs),
        "search": co.search(start, co.Simulator(sachs), costs=sachs.costs),
        "study": study,
        "info": co.info(sachs),
        "batch": co.batch(SACHS, folder / "batch", jobs=1),
    }


def test_every_result_has_a_page_a_picture_and_a_notebook_form(tmp_path):
    for kind, result in every_result(tmp_path).items():
        co.report(result, tmp_path / "r.html", title="Aim <2>", currency="€")
        page = (tmp_path / "r.html").read_text("utf-8")
        assert "<h1>Aim &lt;2&gt;</h1>" in page
        assert co.plot(result, tmp_path / "p.svg").axes
        assert ("<svg" in result._repr_html_()) == (kind != "batch")  # one run is one point
        assert "<body" not in result._repr_html_()
        if kind not in ("crosscheck", "info", "batch"):
            above, _, small_print = re.sub("<svg.*?</svg>", "", page, flags=re.S).partition("<foot")
            assert "€" in above
            assert not re.search(r"\b(dp|alpha|lookahead)\b|beta =|×", above), kind
            assert "Choo, Shiragur and Bhattacharyya" in small_print


def test_what_is_no_result_is_refused(tmp_path):
    with pytest.raises(co.InputError, match="not a str"):
        co.report("plan", tmp_path / "r.html")
    with pytest.raises(co.InputError, match=r"must end in \.svg"):
        co.plot(STAR, tmp_path / "p.doc")


def test_tests_are_the_edges_that_each_experiment_cuts():
    assert co.verify(STAR, costs=COSTS).tests == ((("hub", "a"),), (("hub", "b"),))
    assert co.verify(STAR, forbidden=["hub", "a"]).tests == ()


@pytest.mark.parametrize("suffix", ["json", "csv", "dot", "dagitty", "txt"])
def test_what_is_written_reads_back(tmp_path, suffix):
    co.write(STAR, f"{tmp_path}/g.{suffix}")
    assert co.read(tmp_path / f"g.{suffix}", None).graph == STAR


@pytest.mark.filterwarnings("error")
def test_costs_come_from_a_path_a_series_or_a_frame(file):
    series = pd.Series(COSTS | {"c": math.nan})
    frame = pd.DataFrame({"note": ["x", "y", "z"], "name": list(COSTS), "cost": COSTS.values()})
    path = file("costs.csv", frame.to_csv())
    untitled = series.to_frame(), series.reset_index(), file("series.csv", series.to_csv())
    for costs in (path, str(path), series, frame, frame.set_index("name"), *untitled):
        assert co.verify(STAR, costs=costs).cost == 3


def test_an_infinite_default_cost_forbids(run, file):
    assert co.verify(STAR, costs={"hub": 50}, default_cost=math.inf).experiments == (("hub",),)
    costs = file("costs.csv", "a,5\n")
    assert (
        run("verify", file("g", "a -> b"), "--costs", costs, "--default-cost", "inf").exit_code == 0
    )


def test_a_message_names_the_keyword_or_the_flag(run, file):
    with pytest.raises(co.InputError, match="gaps with default_cost"):
        co.verify(STAR, costs={"hub": 1})
    assert "--default-cost" in run("verify", SACHS, "--costs", file("c", "PKA,1")).stderr


def test_a_verdict_says_what_it_rests_on(run, file):
    graph = file("g", "a -> b -> c -> d <- e")
    counts = "of 4 arcs, 1 is tested, 1 follows from the tests, and 2 come from the starting graph"
    assert counts in run("verify", graph).stdout
    dag = co.read(graph)
    found = co.search(co.essential_graph(dag), co.Simulator(dag), advice=dag, forbidden=["b"])
    assert counts in found.advice.reason
    assert "not checked against data" in run("verify", file("v", "a -> c <- b")).stdout


def test_a_hypothesis_that_differs_from_the_start_is_not_called_refuted(run, file, tmp_path):
    advice = file("advice", "a -> b <- c")
    shown = run(
        "study", "new", file("g", "a -- b -- c"), "--advice", advice, "--out", tmp_path / "s"
    )
    assert "disagree, and either may be wrong" in shown.stdout
    assert "refuted" not in shown.stdout


def test_headlines_give_the_total(run, tmp_path):
    old = run("tradeoff", SACHS, "--budget", 900, "--currency", "$")
    assert "total cost of $1,860" in old.stdout.splitlines()[0]
    assert "--max-cost" in old.stderr
    run("study", "new", SACHS, "--out", tmp_path / "s")
    due = co.Study.open(tmp_path / "s").next()
    assert f"total cost of {due.cost + 500:,.0f}." in run("study", "next", tmp_path / "s").stdout


def test_a_finished_study_points_to_no_next_step(run, file, tmp_path):
    started = run("study", "new", file("g", "a -> c <- b"), "--out", tmp_path / "s")
    assert "study next" not in started.stdout


def test_every_help_has_an_example_and_is_whole(run):
    commands = [[], *([name] for name in app.commands)]
    for words in commands + [["study", name] for name in app.commands["study"].commands]:
        shown = run(*words, "--help").stdout
        assert f"causal-opt {' '.join(words)}" in shown.partition("Example:")[2]
        assert not re.search(r"[a-z,]\.\.\.$", shown, re.M)


@pytest.mark.parametrize("solver", ["ilp", "cpsat"])
def test_a_solver_tells_its_best_total_and_bound(solver):
    heard, dag = [], co.generate("erdos-renyi", 12, random_costs=50, density=0.3)
    with progress.sent_to(lambda activity, *_: heard.append(activity)):
        best = co.design(co.essential_graph(dag), costs=dag.costs, k=3, beta=40, solver=solver)
    pairs = [list(map(float, re.findall(r"[\d.]+", a))) for a in heard if "best total" in a]
    assert pairs
    assert all(bound <= best.objective <= total for total, bound in pairs)


def test_a_terminal_shows_progress_while_a_file_is_slow():
    ours, theirs = pty.openpty()
    words = [sys.executable, "-m", "causal_opt", "verify", "-"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen(words, env=os.environ | {"TERM": "xterm"}, **pipes) as process:
        os.close(theirs)
        seen = b""
        while b"Reading standard input" not in seen:
            seen += os.read(ours, 4096)
        assert process.communicate(b"a -> b")[0].startswith(b"Run 1 experiment")
    os.close(ours)


def test_a_result_can_be_checked_as_a_plan():
    sachs = co.generate("sachs")
    assert co.check(sachs, co.verify(sachs)).excess == 0
