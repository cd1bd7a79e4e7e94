"""Samples from linear Gaussian and categorical Bayesian networks."""

from collections.abc import Iterator, Sequence

import numpy as np

import causal_opt as co
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.graphs.graph import indexed


def _in_causal_order(dag: co.Graph) -> Iterator[tuple[int, list[int]]]:
    graph = indexed(dag)
    for v in graph.order.tolist():
        yield v, graph.arcs[graph.arcs[:, 1] == v, 0].tolist()


def linear_rows(
    rng: np.random.Generator, dag: co.Graph, runs: Sequence[tuple[tuple[int, ...], int]]
) -> Measurements:
    """For each (targets, rows). Weights are ±U(0.4, 1), and a knock-out is about −2."""
    ends = np.cumsum([0, *(rows for _, rows in runs)])
    values = rng.normal(size=(ends[-1], len(dag.nodes)))
    for v, parents in _in_causal_order(dag):
        weights = rng.uniform(0.4, 1, len(parents)) * rng.choice((-1, 1), len(parents))
        values[:, v] += values[:, parents] @ weights
        values[:, v] /= values[: ends[1], v].std()  # or the variances would betray the order
        for (targets, rows), first in zip(runs, ends, strict=False):
            if v in targets:
                values[first : first + rows, v] = rng.normal(-2, 0.5, rows)
    tables = np.split(values, ends[1:-1])
    conditions = (Condition("", run[0], table) for run, table in zip(runs, tables, strict=True))
    return Measurements(dag.nodes, tuple(conditions))


def categorical_rows(
    rng: np.random.Generator, dag: co.Graph, levels: Sequence[int], rows: int
) -> Measurements:
    """Each row of each variable's table is drawn from a Dirichlet(1/2)."""
    values = np.zeros((rows, len(levels)), np.int64)
    for v, parents in _in_causal_order(dag):
        table = rng.dirichlet([0.5] * levels[v], [levels[u] for u in parents])
        chances = table[tuple(values[:, parents].T)].cumsum(axis=-1)[..., :-1]
        values[:, v] = (rng.random((rows, 1)) > chances).sum(axis=1)
    names = tuple(tuple(map(str, range(count))) for count in levels)
    return Measurements(dag.nodes, (Condition("", (), values.astype(float)),), names)
