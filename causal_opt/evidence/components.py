"""The posterior over the DAGs of a class, as a product over its chain components."""

import math
from collections.abc import Iterable
from functools import cached_property

from causal_opt.core import progress
from causal_opt.data.measurements import Measurements
from causal_opt.evidence.blanks import filled
from causal_opt.evidence.posterior import ExactPosterior, TooLarge, blocks_top_down
from causal_opt.evidence.sampling import SampledPosterior
from causal_opt.graphs.bitsets import bits, mask_of
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.models import Model, model_of


class Posterior:
    """The posterior of the chain components that hold any of some vertices."""

    def __init__(self, graph: Pdag, data: Measurements, vertices: Iterable[int]) -> None:
        parts, self._components = graph.components(vertices), list[_Component]()
        for part in parts:
            progress.announce("Weighing the evidence", len(self._components), len(parts))
            self._components.append(_Component(graph, part, data))
            self._components[-1].probabilities(1)
        self.is_sampled = any(each.is_sampled for each in self._components)

    def probabilities(self, weight: float) -> dict[Arc, float]:
        return {a: p for each in self._components for a, p in each.probabilities(weight).items()}

    @cached_property
    def without_data(self) -> dict[Arc, float]:
        return self.probabilities(0)


class _Component:
    """A chain component of `graph`. Within it, sets of vertices are the bits of an int."""

    def __init__(self, graph: Pdag, vertices: list[int], data: Measurements) -> None:
        self._data, self._vertices, inner = data, vertices, graph.induced(vertices)
        self._edges = list(inner.edges())
        self._known_parents = list(map(mask_of, inner.parents))
        self._outside_parents = sorted(graph.parents[vertices[0]].difference(vertices))
        targeted = {v for targets in data.experiments for v in targets}
        self._targets = {v for v, column in enumerate(vertices) if column in targeted}
        # DAGs can only be compared on the same samples. But a variable's parents all lie in one
        # block (biconnected component), so each block can use the samples that are complete in it.
        self._blocks = [(1 << inner.size) - 1]
        if self._targets and data.complete_in(vertices).rows < data.rows:
            self._blocks = [block for _, block in blocks_top_down(inner)]
        self._models: dict[int, Model | None] = {}
        self._without_parents: dict[tuple[int, int], float] = {}
        self._scores: dict[tuple[int, int], float] = {}
        self._by_weight: dict[float, dict[Arc, float]] = {}
        self._posterior: ExactPosterior | SampledPosterior
        try:
            self._posterior = ExactPosterior(inner)
        except TooLarge:
            self._posterior = SampledPosterior(inner)

    @property
    def is_sampled(self) -> bool:
        return isinstance(self._posterior, SampledPosterior)

    def probabilities(self, weight: float) -> dict[Arc, float]:
        """Return each arc's probability, with the log-likelihood times `weight`: 0 is the prior."""
        weight = weight if self._targets else 0
        if weight not in self._by_weight:
            found = self._posterior.probabilities(lambda v, its: self._local_score(v, its, weight))
            both_ways = self._by_weight[weight] = {}
            for u, v in self._edges:
                there, back = found.get((u, v), 0), found.get((v, u), 0)
                both_ways[self._vertices[u], self._vertices[v]] = there / (there + back)
                both_ways[self._vertices[v], self._vertices[u]] = back / (there + back)
        return self._by_weight[weight]

    def _local_score(self, v: int, parents: int, weight: float) -> float:
        if self._known_parents[v] & ~parents:
            return -math.inf
        if not weight or not parents or v not in self._targets:
            return 0.0
        if (v, parents) not in self._scores:
            self._scores[v, parents] = self._gain_from_parents(v, parents)
        return weight * self._scores[v, parents]

    def _gain_from_parents(self, v: int, parents: int) -> float:
        """Say how much better these parents explain the experiments on v than no parents do."""
        family = parents | 1 << v
        block = next(block for block in self._blocks if block & family == family)
        if block not in self._models:
            columns = [*self._outside_parents, *(self._vertices[u] for u in bits(block))]
            complete = self._data.complete_in(columns)
            if complete.rows < self._data.rows / 2:  # filled cells overstate the evidence a little
                complete = filled(self._data.restricted_to(columns))
            self._models[block] = model_of(complete) if complete.conditions else None
        if (model := self._models[block]) is None:
            return 0.0
        outside = range(len(self._outside_parents))
        # A vertex's column follows the outside parents and the block's lower vertices.
        own, *inside = (len(outside) + (block % (1 << u)).bit_count() for u in (v, *bits(parents)))
        if (block, v) not in self._without_parents:
            self._without_parents[block, v] = model.log_bayes_factor(own, outside)
        with_parents = model.log_bayes_factor(own, [*outside, *inside])
        return with_parents - self._without_parents[block, v]
