"""How many rows each experiment of a plan needs, going by a baseline."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

from causal_opt.core.answer import question_of
from causal_opt.core.errors import InputError
from causal_opt.data.read import DataLike, read_measurements
from causal_opt.evidence.orient import checked_confidence
from causal_opt.evidence.orientation import infer_orientation
from causal_opt.evidence.power import Power, checked_strength
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import as_pdag
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Pair
from causal_opt.planning.result import Result


def adviser(
    graph: Graph, data: DataLike | None, strength: float, confidence: float, **reading: Any
) -> Callable[[Result], Result]:
    """What adds the numbers of rows to a result, if there are data.

    They are read now, before the plan is solved, so that a fault in the table costs no wait.
    """
    if data is None:
        return lambda result: result
    return _Baseline(graph, data, strength, confidence, **reading).advised


class _Baseline:
    def __init__(
        self, graph: Graph, data: DataLike, strength: float, confidence: float, **reading: Any
    ) -> None:
        self._graph = indexed(graph)
        self._strength, self._confidence = (
            checked_strength(strength),
            checked_confidence(confidence),
        )
        self._data = read_measurements(data, self._graph.labels, **reading)
        if not self._data.has_baseline:
            raise InputError(
                "the measurements have no baseline; to say how many rows an experiment needs "
                "takes rows in which nothing was intervened on"
            )

    def advised(self, result: Result) -> Result:
        """The result with its `samples`, if it has a plan."""
        if result.experiments is None:
            return result
        power, index = self._power(question_of(result).verifies), self._graph.index
        samples: list[int] = []
        settled: set[Pair] = set()
        for experiment, edges in zip(result.experiments, result.tests, strict=True):
            targets = {index[name] for name in experiment}
            numbered = [(index[u], index[v]) for u, v in edges]
            questions = [(u, v) if u in targets else (v, u) for u, v in numbered]
            size = power.sample_size(targets, questions)
            assert size is not None  # there is a baseline
            samples.append(size.samples)
            weak = set(size.too_weak)
            settled.update(
                e for e, asked in zip(edges, questions, strict=True) if asked not in weak
            )
        too_weak = tuple(
            edge for edge in dict.fromkeys(chain(*result.tests)) if edge not in settled
        )
        return replace(result, samples=tuple(samples), too_weak=too_weak, strength=self._strength)

    def _power(self, verifies: bool) -> Power:
        given = self._graph
        start = as_pdag(given if len(given.edges) else essential(given))
        start.close()
        dag, tempering = as_pdag(given) if verifies else None, 1.0
        if len(self._data.conditions) > 1:  # then they show how much `orient` will discount
            hypothesis = set(dag.arcs()) if dag else set()
            tempering = infer_orientation(start, self._data, self._confidence, hypothesis).tempering
        return Power(start, self._data, self._confidence, self._strength, tempering, dag)
