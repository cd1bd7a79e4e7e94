"""`learn` beside flopsearch (Wienöbst, Henckel and Weichwald, 2025), and with experiments."""

import sys
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

import causal_opt as co
from benchmarks.measuring import seconds
from benchmarks.ratio import Ratio
from causal_opt.core.errors import collected_warnings
from causal_opt.data.measurements import Measurements
from simulations.graphs import random_dag, wrong_pairs
from simulations.measurements import linear_rows

SAMPLES, RESTARTS, PENALTY, SEEDS = 2_000, 5, 2.0, range(3)
_WARM_UP = [((), 100), ((0,), 50)]  # so that no timed run pays for the imports


def _by_flopsearch(data: Measurements) -> co.Graph:
    from flopsearch import flop

    marks = flop(data.stacked(), PENALTY, restarts=RESTARTS)
    arcs, edges = np.argwhere(marks == 1), np.argwhere(np.triu(marks) == 2)
    return co.Graph(
        data.variables, [(u, v) for u, v in arcs.tolist()], [(u, v) for u, v in edges.tolist()]
    )


def _by_learn(data: Measurements) -> co.Graph:
    with collected_warnings():
        return co.learn(data, resamples=0).graph


def _timed(method: "partial[co.Graph]", truth: co.Graph) -> tuple[float, int]:
    """Return the seconds taken, and the number of pairs marked wrongly."""
    found: list[co.Graph] = []
    (taken,) = seconds(lambda: found.append(method()))
    return taken, len(wrong_pairs(found[0], truth))


def ratios(size: int = 300) -> Iterator[Ratio]:
    if find_spec("flopsearch") is None:
        print('flopsearch is not installed; install this package as ".[peers]"', file=sys.stderr)
        return
    runs = []
    _by_learn(linear_rows(np.random.default_rng(0), co.Graph(arcs=[(0, 1)]), _WARM_UP))
    for seed in SEEDS:
        dag = random_dag(np.random.default_rng(seed), size)
        plan = [(v,) for v in range(size // 3)]
        baseline, both = (
            linear_rows(np.random.default_rng(seed), dag, [((), SAMPLES), *more])
            for more in ([], [(targets, 50) for targets in plan])
        )
        runs.append(
            [
                _timed(partial(_by_learn, baseline), co.essential_graph(dag)),
                _timed(partial(_by_flopsearch, baseline), co.essential_graph(dag)),
                _timed(partial(_by_learn, both), co.essential_graph(dag, plan)),
            ]
        )
    (ours, wrong), (theirs, their_wrong), (with_experiments, still_wrong) = np.mean(runs, 0)
    work = f"learn, {size} variables"
    yield Ratio(f"{work}: time / flopsearch with {RESTARTS} restarts", ours, theirs, 2)
    yield Ratio(f"{work}: pairs wrong / flopsearch's + 2", wrong, their_wrong + 2, 1, "pairs")
    more = f"{work}, with {len(plan)} experiments"
    yield Ratio(f"{more}: time / without", with_experiments, ours, 2)
    yield Ratio(f"{more}: pairs wrong / without + 2", still_wrong, wrong + 2, 1, "pairs")


if __name__ == "__main__":
    for ratio in ratios(*map(int, sys.argv[1:])):
        print(*ratio.cells(), sep="   ")
