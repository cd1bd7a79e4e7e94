"""Trials of whether the advised sample size settles an experiment's questions."""

from collections.abc import Iterable
from typing import NamedTuple

import causal_opt as co
from causal_opt.core.errors import collected_warnings
from causal_opt.data.read import read_measurements
from causal_opt.evidence.options import (
    DEFAULT_CONFIDENCE,
    DEFAULT_STRENGTH,
)
from causal_opt.evidence.power import Power
from causal_opt.graphs.extension import meek_closure
from causal_opt.graphs.graph import indexed
from simulations.labs import random_lab

LEAST_SETTLED, MOST_SETTLED_BY_A_FIFTH = 0.8, 0.9


class Trial(NamedTuple):
    rows: int
    has_weak_edge: bool
    settled: bool
    settled_by_a_fifth: bool


def trials(k: int, labs: Iterable[int]) -> list[Trial]:
    """One for each lab that has an open edge."""
    with collected_warnings():
        return [trial for number in labs if (trial := _first_experiment(k, number))]


def _first_experiment(k: int, number: int) -> Trial | None:
    lab = random_lab("knockout", number)
    essential, baseline = co.essential_graph(lab.truth), lab.measure()
    if not essential.edges:
        return None
    graph, due = indexed(essential), co.Study(essential, k=k).next()
    measured = read_measurements(baseline, graph.labels)
    size = Power(meek_closure(graph), measured, DEFAULT_CONFIDENCE, DEFAULT_STRENGTH).sample_size(
        [graph.index[name] for name in due.experiment],
        [(graph.index[u], graph.index[v]) for u, v in due.questions],
    )
    assert size is not None

    def settles(rows: int) -> bool:
        data = [baseline, lab.measure(due.experiment, rows)]
        found = co.orient(essential, data, confidence=DEFAULT_CONFIDENCE).graph
        right = set(found.arcs).intersection(lab.truth.arcs)
        return all(edge in right or edge[::-1] in right for edge in due.questions)

    return Trial(
        size.samples, bool(size.too_weak), settles(size.samples), settles(size.samples // 5)
    )
