"""How long `orient` takes on large graphs, and on ten times the rows."""

from collections.abc import Iterator
from random import Random

import causal_opt as co
from benchmarks.measuring import Work, seconds
from benchmarks.ratio import Ratio
from benchmarks.trials import SEED
from causal_opt.datasets.paper import EXPERIMENTS
from simulations.labs import Lab

ROWS, MOST_SECONDS = 10_000, 60


def _tree(size: int) -> co.Graph:
    rng = Random(0)
    return co.Graph(range(size), [(rng.randrange(v), v) for v in range(1, size)])


def _densest() -> co.Graph:
    dags = (EXPERIMENTS[4].recipes[-1].instance(SEED, number).graph for number in range(20))
    return max(dags, key=lambda dag: len(dag.arcs))


def _orienting(truth: co.Graph, k: int, rows: int) -> Work:
    """Each experiment of a `design` plan has a hundredth of the rows, and the baseline the rest."""
    start, lab = co.essential_graph(truth), Lab(truth, "knockout", 0)
    plan, each = co.design(start, k=k, solver="greedy").experiments or (), rows // 100
    tables = [lab.measure((), rows - each * len(plan)), *(lab.measure(e, each) for e in plan)]

    def work() -> None:
        arcs = set(co.orient(start, tables).graph.arcs)
        assert len(arcs) > len(truth.arcs) / 2 and len(arcs - set(truth.arcs)) < len(arcs) / 100

    return work


def ratios() -> Iterator[Ratio]:
    dense = _densest()
    name = f"experiment 4's densest, {len(dense.arcs):,} edges"
    (taken,) = seconds(_orienting(_tree(1_000), 10, ROWS))
    yield Ratio(f"orient, tree of 1,000, {ROWS:,} rows: time / a minute", taken, MOST_SECONDS, 1)
    few, many = seconds(*(_orienting(dense, 3, rows) for rows in (ROWS, 10 * ROWS)))
    yield Ratio(f"orient, {name}: time / a minute", few, MOST_SECONDS, 1)
    yield Ratio(f"orient, {name}: ten times the rows", many, few, 12)
    # On 1,000 variables, ten times the rows would pass the limit on cells.
    few, many = seconds(*(_orienting(_tree(200), 3, rows) for rows in (ROWS, 10 * ROWS)))
    yield Ratio("orient, tree of 200: ten times the rows", many, few, 12)
