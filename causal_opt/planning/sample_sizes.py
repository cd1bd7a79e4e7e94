"""Estimate the sample size that each experiment of a plan needs, from baseline data."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain
from typing import Any

from causal_opt.core.answer import question_of
from causal_opt.core.errors import InputError
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import reading_in
from causal_opt.data.read import read_measurements
from causal_opt.evidence.options import checked_confidence, checked_strength
from causal_opt.evidence.orientation import infer_orientation
from causal_opt.evidence.power import Power
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import as_pdag
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Pair
from causal_opt.graphs.pdag import Pdag
from causal_opt.planning.result import Result, amended
from causal_opt.solvers.problem import Plan


class SampleSizes:
    """Adds sample sizes to a result, if there are baseline data.

    `arguments` are those of `verify`. The data are read at once, so that a fault in the table is
    reported before any solving.
    """

    def __init__(self, graph: Graph, arguments: Mapping[str, Any]) -> None:
        self._graph, self._data = indexed(graph), None
        reading = reading_in(arguments)
        if arguments["data"] is None:
            return
        self._strength = checked_strength(arguments["strength"])
        self._confidence = checked_confidence(arguments["confidence"])
        self._data = read_measurements(arguments["data"], self._graph.labels, **reading)
        if not self._data.has_baseline:
            raise InputError(
                "the measurements have no baseline; sample sizes are estimated from samples in "
                "which nothing was intervened on"
            )

    def added_to(self, result: Result) -> Result:
        """Return the result with its `samples`, if it has a plan."""
        if self._data is None or result.experiments is None:
            return result
        cutting = question_of(result)
        power, index = self._power(self._data, cutting.verifies), self._graph.index
        samples: list[int] = []
        settled: set[Pair] = set()
        for experiment, edges in zip(result.experiments, result.tests, strict=True):
            targets = {index[name] for name in experiment}
            numbered = [(index[u], index[v]) for u, v in edges]
            questions = [(u, v) if u in targets else (v, u) for u, v in numbered]
            size = power.sample_size(targets, questions, strict=cutting.is_strict)
            assert size is not None  # there is a baseline
            samples.append(size.samples)
            weak = set(size.too_weak)
            settled.update(
                e for e, asked in zip(edges, questions, strict=True) if asked not in weak
            )
        too_weak = tuple(
            edge for edge in dict.fromkeys(chain(*result.tests)) if edge not in settled
        )
        return amended(result, samples=tuple(samples), too_weak=too_weak, strength=self._strength)

    def of_experiments(self, graph: Pdag, plan: Plan) -> tuple[int, ...]:
        """Size experiments that are to direct the edges of `graph` that they cut."""
        if self._data is None:
            return ()
        power, sizes = self._design_power, []
        for targets in map(set, plan):
            cut = [(u, v) for u in sorted(targets) for v in sorted(graph.undirected[u] - targets)]
            sizes.append(power.sample_size(targets, cut))
        return tuple(size.samples for size in sizes if size)

    @cached_property
    def _design_power(self) -> Power:
        assert self._data is not None
        return self._power(self._data, verifies=False)

    def conflicts_with(self, graph: Pdag) -> list[str]:
        """Say where the data speak against the graph."""
        if self._data is None:
            return []
        return list(map(str, infer_orientation(graph, self._data, self._confidence).conflicts))

    def _power(self, data: Measurements, verifies: bool) -> Power:
        given = self._graph
        start = as_pdag(given if len(given.edges) else essential(given))
        start.close()
        dag, tempering = as_pdag(given) if verifies else None, 1.0
        if len(data.conditions) > 1:  # then we can tell how far `orient` will temper them
            hypothesis = set(dag.arcs()) if dag else set()
            tempering = infer_orientation(start, data, self._confidence, hypothesis).tempering
        return Power(start, data, self._confidence, self._strength, tempering, dag)
