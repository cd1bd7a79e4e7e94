"""Studies run on measurements in simulated labs, from the first experiment to the last."""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random
from statistics import fmean
from typing import TypeVar

import causal_opt as co
from benchmarks.reporting import table
from simulations.labs import KINDS, Lab, random_lab
from simulations.studies import MOST_EXPERIMENTS, Outcome, finish, run_study

STUDIES = 120

T = TypeVar("T")


def lacking_an_edge(truth: co.Graph, rng: Random) -> co.Graph:
    """The class of the truth less an arc, whose loss makes no v-structure."""
    fewer = (co.Graph(truth.nodes, set(truth.arcs) - {arc}) for arc in _shuffled(truth.arcs, rng))
    return next(start for start in map(co.essential_graph, fewer) if not start.arcs)


def with_a_false_collider(truth: co.Graph, rng: Random) -> co.Graph | None:
    """The right adjacencies, in an order that makes a v-structure. None if they are a clique."""
    for _ in range(100):
        place = {v: i for i, v in enumerate(_shuffled(truth.nodes, rng))}
        arcs = [(u, v) if place[u] < place[v] else (v, u) for u, v in truth.arcs]
        if (start := co.essential_graph(co.Graph(truth.nodes, arcs))).arcs:
            return start
    return None


def _shuffled(items: Iterable[T], rng: Random) -> list[T]:
    listed = list(items)
    return rng.sample(listed, len(listed))


FAULTS: dict[str, Callable[[co.Graph, Random], co.Graph | None]] = {
    "a missing edge": lacking_an_edge,
    "a false v-structure": with_a_false_collider,
}


def recover(fault: str, number: int) -> tuple[bool, bool] | None:
    """Whether the conflict was shown, and whether the study ended at the true DAG."""
    warnings.simplefilter("ignore", co.InputWarning)
    lab = random_lab("knockout", number)
    if (start := FAULTS[fault](lab.truth, Random(number))) is None:
        return None
    study = co.Study(start, data=lab.measure(), seed=number)
    finish(study, lab)
    was_shown = bool(study.status().conflicts)
    for _ in range(2):
        if study.status().conflicts:
            study.revise(relearn=True)
            finish(study, lab, 2 * MOST_EXPERIMENTS)
    return was_shown, study.status().graph == lab.truth


def seconds_for_next() -> tuple[float, float]:
    """To open a large study and ask for the next experiment; and the size of its file, in MB."""
    truth = co.generate("tree-like", 100).graph
    lab = Lab(truth, "knockout", 0)
    study = co.Study(co.essential_graph(truth), data=lab.measure(rows=5_000))
    study.record_data([lab.measure([v], 5_000) for v in truth.nodes[-20:]])
    with tempfile.TemporaryDirectory() as folder:
        study.save(path := Path(folder, "study.json"))
        started = time.process_time()
        co.Study.open(path).next()
        return time.process_time() - started, path.stat().st_size / 1e6


def _lab_row(pool: ProcessPoolExecutor, kind: str, k: int, count: int) -> list[str]:
    runs = pool.map(run_study, [kind] * count, [k] * count, range(count), chunksize=5)
    total = Outcome(*map(sum, zip(*runs, strict=True)))
    limits = (
        0.015 if kind in ("heavy", "nonlinear", "drift") else 0.005,
        0.02,
        1.2 if kind in ("knockout", "partial") else 2.3,
    )
    figures = total.wrong / total.edges, total.open / total.edges, total.experiments / total.oracle
    cells = [
        f"{figure:{style}} (≤ {limit:{style}}){' MISSED' * (figure > limit)}"
        for figure, limit, style in zip(figures, limits, (".2%", ".2%", ".2f"), strict=True)
    ]
    return [kind, str(k), *cells]


def _fault_row(pool: ProcessPoolExecutor, fault: str, count: int) -> list[str]:
    runs = list(filter(None, pool.map(recover, [fault] * count, range(count))))
    return [fault, str(len(runs)), *(f"{fmean(its):.0%}" for its in zip(*runs, strict=True))]


def section(count: int = STUDIES) -> str:
    with ProcessPoolExecutor() as pool:
        labs = [_lab_row(pool, kind, k, count) for kind in KINDS for k in (1, 3)]
        faults = [_fault_row(pool, fault, count // 3) for fault in FAULTS]
    seconds, size = seconds_for_next()
    return "\n\n".join(
        [
            "## Studies",
            f"Each row is {count} studies with 100 rows an experiment, stopped after "
            f"{MOST_EXPERIMENTS} experiments. The oracle runs the same policy, and is told each "
            "direction. Targets are in brackets.",
            table(["Lab", "k", "Misdirected", "Left open", "Experiments / an oracle's"], labs),
            "From a wrong starting graph, in the knockout lab, the study runs to its end. If it "
            "shows a conflict, it relearns the graph and goes on, at most twice.",
            table(["The graph has", "Studies", "Conflict shown", "Ends at the true DAG"], faults),
            f"`study next` on 100 variables, with 20 experiments of 5,000 rows, takes "
            f"{seconds:.1f} s of CPU time. The study's file holds {size:.0f} MB.",
        ]
    )
