"""Samples from linear Gaussian and categorical Bayesian networks."""

from collections.abc import Iterator, Sequence
from typing import Any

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


def with_blanks(rng: np.random.Generator, table: dict[Any, Any], share: float) -> dict[Any, Any]:
    """Blank each cell with this probability, whatever its value."""
    return {
        name: column
        if name == "target"
        else [None if rng.random() < share else value for value in column.tolist()]
        for name, column in table.items()
    }


class MixedLab:
    """Every third variable has three unordered levels, drawn from a softmax of its causes.

    A number enters with a weight of ±U(0.4, 1), and a category with a random effect for each level,
    scaled to the same size. A knock-out sets a number to about −2, and a category to one level.
    """

    LEVELS = np.array(["ant", "bee", "cat"])

    def __init__(self, dag: co.Graph, seed: int) -> None:
        self._dag, self._rng, self._scales = dag, np.random.default_rng(seed), dict[int, float]()
        self._is_category = [v % 3 == 2 for v in range(len(dag.nodes))]
        self._weights = {(u, v): self._draw(u, v) for v, its in _in_causal_order(dag) for u in its}
        self.measure((), 5_000)  # the first samples set the scales

    def _draw(self, u: int, v: int) -> Any:
        """Return a matrix from the cause's columns to the effect's."""
        weights = self._rng.normal(size=[3 if self._is_category[w] else 1 for w in (u, v)])
        for axis in np.flatnonzero(np.array(weights.shape) > 1):
            weights -= weights.mean(axis=axis, keepdims=True)
        return weights / np.sqrt((weights**2).mean()) * self._rng.uniform(0.4, 1)

    def measure(self, targets: Sequence[Any] = (), rows: int = 2_000) -> dict[Any, Any]:
        rng, names, columns, table = self._rng, self._dag.nodes, dict[int, Any](), {}
        for v, parents in _in_causal_order(self._dag):
            signal, is_target = (
                sum(columns[u] @ self._weights[u, v] for u in parents),
                names[v] in targets,
            )
            if self._is_category[v]:
                codes = (signal + rng.gumbel(size=(rows, 3))).argmax(axis=1) * (not is_target)
                columns[v], table[names[v]] = np.eye(3)[codes], self.LEVELS[codes]
            else:
                x = signal + rng.normal(size=(rows, 1))
                x /= self._scales.setdefault(v, float(x.std()))
                columns[v] = rng.normal(-2, 0.2, (rows, 1)) if is_target else x
                table[names[v]] = columns[v][:, 0]
        return {name: table[name] for name in names} | {
            "target": ["+".join(map(str, targets))] * rows
        }
