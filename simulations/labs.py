"""Seven simulated labs, most of which break some assumption of the method.

They share no code with the package's own `simulate`.
"""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from random import Random
from typing import Any

import numpy as np

import causal_opt as co
from simulations.graphs import redrawn

KINDS = {
    "knockout": "the target is set to about −2",
    "partial": "the target x becomes 0.4 x − 1",
    "random": "the target is drawn from N(0, 2²)",
    "weak": "weights are ±U(0.1, 0.4)",
    "heavy": "noise is Student's t with 3 degrees of freedom",
    "nonlinear": "causes act through 1.5 tanh",
    "drift": "each experiment shifts every reading by N(0, 0.3²)",
}
BASELINE_ROWS, EXPERIMENT_ROWS = 1_000, 100

Table = dict[Any, Any]


class Lab:
    """A true DAG with weights of ±U(0.4, 1), whose variables all have unit variance at rest."""

    def __init__(self, truth: co.Graph, kind: str, seed: int) -> None:
        self.truth, self._kind, self._rng = truth, kind, np.random.default_rng(seed)
        low, high = (0.1, 0.4) if kind == "weak" else (0.4, 1)
        self._weights: dict[Any, dict[Any, float]] = {v: {} for v in truth.nodes}
        for u, v in truth.arcs:
            self._weights[v][u] = self._rng.uniform(low, high) * self._rng.choice((-1, 1))
        self._order = list(TopologicalSorter(self._weights).static_order())
        self._scales: dict[Any, float] = {}
        self.measure((), 5_000)  # the first rows set the scales

    def measure(self, targets: Iterable[Any] = (), rows: int | None = None) -> Table:
        targets, rng, kind = list(targets), self._rng, self._kind
        rows = rows or (EXPERIMENT_ROWS if targets else BASELINE_ROWS)
        table: Table = {}
        for v in self._order:
            x = rng.standard_t(3, rows) / 3**0.5 if kind == "heavy" else rng.normal(size=rows)
            for u, weight in self._weights[v].items():
                x += weight * (1.5 * np.tanh(table[u]) if kind == "nonlinear" else table[u])
            x /= self._scales.setdefault(v, float(x.std()))
            table[v] = self._intervened(x) if v in targets else x
        if kind == "drift" and targets:
            table = {v: x + rng.normal(0, 0.3) for v, x in table.items()}
        return table | {"target": ["+".join(map(str, targets))] * rows}

    def slope(self, cause: Any, effect: Any) -> float:
        return self._weights[effect][cause] / self._scales[effect]

    def _intervened(self, x: Any) -> Any:
        if self._kind == "partial":
            return 0.4 * x - 1
        centre, spread = (0, 2) if self._kind == "random" else (-2, 0.2)
        return self._rng.normal(centre, spread, len(x))


def random_lab(kind: str, number: int) -> Lab:
    """Its truth is drawn from the class of a graph like those of the paper's second experiment."""
    dag = co.generate("erdos-renyi", (8, 10, 12, 14)[number % 4], number=number).graph
    return Lab(redrawn(co.essential_graph(dag), Random(number)), kind, number)
