"""`learn` against `gies` and causal-learn's BOSS, on simulated measurements."""

import gzip
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, TypeVar

import numpy as np

import causal_opt as co
from benchmarks import peers, reporting
from causal_opt.core.errors import collected_warnings
from causal_opt.data.measurements import Measurements
from causal_opt.discovery.learn import learn
from simulations.graphs import random_dag, wrong_pairs
from simulations.measurements import categorical_rows, linear_rows

T = TypeVar("T")

ALARM = reporting.ROOT.parent / "shared" / "data" / "graphs" / "alarm.bif.gz"
COLUMNS = ("Work", "`learn`", "Peer", "Target", "")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_NOT_MEASURED = "not measured"
_METHOD = """\
A pair is marked wrongly if it differs from the true essential graph, given the experiments. Figures
over several tables are means, but for the counts of shaky pairs. Times are CPU seconds with one
BLAS thread. The peers, `gies` and causal-learn's BOSS, run with their defaults and no resamples.

Continuous rows come from random DAGs, of mean degree 3 unless stated, with weights ±U(0.4, 1) and
each variable scaled to unit variance. A study of 20 variables has 1,000 baseline rows and three
knock-outs of 200. The graph of 100 has 2,000 baseline rows, and is learned without resamples. The
categorical network has alarm's arcs and numbers of levels, with probabilities drawn from a
Dirichlet(1/2)."""


class Row(NamedTuple):
    work: str
    ours: str
    theirs: str = ""
    target: str = ""
    verdict: str = ""


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    with collected_warnings():
        return work(), time.process_time() - started


def _by_gies(data: Measurements) -> tuple[co.Graph, float]:
    import_module("gies")  # so that the import is not timed
    tables = [condition.values for condition in data.conditions]
    return _timed(partial(peers.by_gies, tables, [each.targets for each in data.conditions]))


def _by_boss(data: Measurements) -> tuple[co.Graph, float]:
    import_module("causallearn.search.PermutationBased.BOSS")
    return _timed(partial(peers.by_boss, data.stacked()))


def _study(seed: int) -> tuple[Measurements, co.Graph]:
    rng = np.random.default_rng(seed)
    dag, targets = random_dag(rng, 20), [(v,) for v in rng.choice(20, 3, replace=False).tolist()]
    data = linear_rows(rng, dag, [((), 1000), *((each, 200) for each in targets)])
    return data, co.essential_graph(dag, targets)


def _mean_distance(found: Sequence[co.Graph], truths: Sequence[co.Graph]) -> float:
    return fmean(len(wrong_pairs(*each)) for each in zip(found, truths, strict=False))


def with_experiments(count: int = 20, for_peer: int = 5) -> Iterator[Row]:
    studies, truths = zip(*map(_study, range(count)), strict=True)
    learn(studies[0], resamples=0)  # pays for the imports
    results, full = zip(*(_timed(partial(learn, data)) for data in studies), strict=True)
    graphs = [result.graph for result in results]
    wrong, work = _mean_distance(graphs, truths), f"20 variables, {count} studies"
    yield Row(f"{work}: pairs marked wrongly", f"{wrong:.2f}", "", "≤ 2", _verdict(wrong <= 2))

    work = f"the first {for_peer}, against `gies`"
    if find_spec("gies") is None:
        yield Row(work, f"{fmean(full[:for_peer]):.2f} s", "not installed", "", _NOT_MEASURED)
        return
    theirs, times = zip(*map(_by_gies, studies[:for_peer]), strict=True)
    distances = (f"{_mean_distance(each[:for_peer], truths):.2f}" for each in (graphs, theirs))
    yield Row(f"{work}: pairs marked wrongly", *distances)
    bare = [_timed(partial(learn, data, resamples=0))[1] for data in studies[:for_peer]]
    for name, taken in (("with 20 resamples", full[:for_peer]), ("without resamples", bare)):
        ours, peer = fmean(taken), fmean(times)
        figures = f"{ours:.2f} s", f"{peer:.2f} s ({peer / ours:.1f} times)"
        yield Row(f"{work}: time {name}", *figures, "≥ 5 times", _verdict(peer >= 5 * ours))


def mistakes(size: int, degree: int, rows: int, count: int = 20) -> Iterator[Row]:
    """Too few rows to get the graph right: does `shaky` point at the mistakes?"""
    work = f"{size} variables, mean degree {degree}, {count} baselines of {rows:,} rows"
    rng = np.random.default_rng(0)
    dags = [random_dag(rng, size, degree) for _ in range(count)]
    results = [_timed(partial(learn, linear_rows(rng, dag, [((), rows)])))[0] for dag in dags]
    truths = map(co.essential_graph, dags)
    wrong = [wrong_pairs(r.graph, truth) for r, truth in zip(results, truths, strict=True)]
    shaky = [set(map(frozenset, result.shaky)) for result in results]
    both = sum(len(a & b) for a, b in zip(wrong, shaky, strict=True))
    yield Row(f"{work}: wrong pairs called shaky", f"{both} of {sum(map(len, wrong))}")
    yield Row(f"{work}: right pairs called shaky", f"{sum(map(len, shaky)) - both}")


def large() -> Iterator[Row]:
    rng, work = np.random.default_rng(0), "100 variables, against BOSS"
    dag = random_dag(rng, 100)
    data, truth = linear_rows(rng, dag, [((), 2000)]), co.essential_graph(dag)
    result, ours = _timed(partial(learn, data, resamples=0))
    wrong = len(wrong_pairs(result.graph, truth))
    if find_spec("causallearn") is None:
        yield Row(work, f"{wrong} wrong, in {ours:.1f} s", "not installed", "", _NOT_MEASURED)
        return
    graph, theirs = _by_boss(data)
    peer = len(wrong_pairs(graph, truth))
    yield Row(
        f"{work}: pairs marked wrongly", str(wrong), str(peer), "no more", _verdict(wrong <= peer)
    )
    yield Row(
        f"{work}: time", f"{ours:.1f} s", f"{theirs:.1f} s", "no more", _verdict(ours <= theirs)
    )


def alarm(file: Path = ALARM, count: int = 5) -> Iterator[Row]:
    work = f"alarm's structure, {count} tables of 5,000 rows"
    if not file.is_file():
        yield Row(work, f"{file.name} was not found", "", "", _NOT_MEASURED)
        return
    dag, content = co.read(file).graph, gzip.decompress(file.read_bytes()).decode()
    levels = dict(re.findall(r"variable (\w+) \{\s*type discrete \[ (\d+) \]", content))
    counts = [int(levels[name]) for name in dag.nodes]
    tables = (categorical_rows(np.random.default_rng(n), dag, counts, 5000) for n in range(count))
    results, times = zip(*(_timed(partial(learn, t, resamples=0)) for t in tables), strict=True)
    wrong = [len(wrong_pairs(result.graph, co.essential_graph(dag))) for result in results]
    spread = f"{min(wrong)} to {max(wrong)}; it has {len(dag.arcs)} arcs"
    yield Row(f"{work}: pairs marked wrongly", f"{fmean(wrong):.1f} ({spread})")
    yield Row(f"{work}: time without resamples", f"{fmean(times):.1f} s")


def _table() -> str:
    """From a process of its own, since BLAS takes its number of threads as it is loaded."""
    if all(os.environ.get(name) == "1" for name in _ONE_THREAD):
        hard = [*mistakes(20, 3, 200), *mistakes(10, 4, 1_000)]
        return reporting.table(COLUMNS, [*with_experiments(), *hard, *large(), *alarm()])
    return subprocess.check_output(
        [sys.executable, "-X", "utf8", "-m", "benchmarks.learning"],
        cwd=reporting.ROOT,
        env=os.environ | _ONE_THREAD,
        encoding="utf-8",
    ).strip()


def section() -> str:
    """Markdown for reports/evidence.md."""
    return f"## Learning a graph\n\n{_table()}\n\n{_METHOD}"


if __name__ == "__main__":
    print(_table())
