"""From measurements to the directions of a graph's open edges, and how far to trust them."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, cached_property

from causal_opt.core import progress
from causal_opt.data.measurements import Measurements
from causal_opt.evidence import conflicts
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.dispersion import dispersion
from causal_opt.evidence.failures import unmeasured, without_failures
from causal_opt.evidence.families import Families
from causal_opt.evidence.floors import floored
from causal_opt.evidence.gains import ComponentGains
from causal_opt.evidence.posterior import ExactPosterior, TooLarge
from causal_opt.evidence.sampling import SampledPosterior
from causal_opt.graphs.bitsets import mask_of
from causal_opt.graphs.chordal import maximum_cardinality_search
from causal_opt.graphs.pdag import Arc, Pdag

# In a large star, nearly every DAG has a given leaf as a child. That is no evidence, so the data
# must also have multiplied an arc's odds by this much.
_LEAST_BAYES_FACTOR = 3
_CLEAR = 0.99


class _Component:
    """A chain component's posterior."""

    def __init__(self, graph: Pdag, vertices: list[int], data: Measurements) -> None:
        self._vertices, inner = vertices, graph.induced(vertices)
        self._edges = list(inner.edges())
        self._known_parents = list(map(mask_of, inner.parents))
        outside = sorted(graph.parents[vertices[0]].difference(vertices))
        self._gains = ComponentGains(inner, data, vertices, outside)
        self._by_weight: dict[float, dict[Arc, float]] = {}
        self.posterior: ExactPosterior | SampledPosterior
        try:
            largest = 1 + max(map(len, maximum_cardinality_search(inner.adjacent).parents))
            self.posterior = ExactPosterior(inner, largest)
        except TooLarge:
            self.posterior = SampledPosterior(inner)

    def probabilities(self, weight: float) -> dict[Arc, float]:
        """With every log-likelihood multiplied by `weight`. At 0, they are the prior."""
        weight = weight if self._gains.targets else 0
        if weight not in self._by_weight:
            found = self.posterior.probabilities(lambda v, its: self._local(v, its, weight))
            both_ways = self._by_weight[weight] = {}
            for u, v in self._edges:
                there, back = found.get((u, v), 0), found.get((v, u), 0)
                both_ways[self._vertices[u], self._vertices[v]] = there / (there + back)
                both_ways[self._vertices[v], self._vertices[u]] = back / (there + back)
        return self._by_weight[weight]

    def _local(self, v: int, parents: int, weight: float) -> float:
        if self._known_parents[v] & ~parents:
            return -math.inf
        return weight * self._gains.of(v, parents) if weight else 0.0


@dataclass
class Orientation:
    """The evidence on a graph that is closed under Meek's rules. Its vertices are the columns.

    `hypothesis` holds the arcs of a DAG of the class, which the checks then take as their model.
    """

    start: Pdag
    measured: Measurements
    confidence: float
    hypothesis: Collection[Arc] = ()

    def __post_init__(self) -> None:
        self.measured = floored(self.measured)
        self.data, self.failed = without_failures(self.measured)
        self.unmeasured = unmeasured(self.measured, self.failed)
        """The part of `failed` that has too few readings to tell."""
        self.families = Families(self.data)
        found = self.start.components(range(self.start.size))
        components: list[_Component] = []
        for vertices in found:
            progress.announce("Weighing the evidence", len(components), len(found))
            components.append(_Component(self.start, vertices, self.data))
            components[-1].probabilities(1)

        def probabilities(weight: float) -> dict[Arc, float]:
            return {a: p for each in components for a, p in each.probabilities(weight).items()}

        self.dag = self._likeliest_dag(probabilities(1))
        self.dispersion = dispersion(self.families, list(map(sorted, self.dag.parents)))
        # Real data do not fit, and the plain posterior is then certain and wrong.
        self.tempering = max(1.0, self.dispersion or 1)
        self.probability = probabilities(1 / self.tempering)
        self.is_approximate = any(isinstance(c.posterior, SampledPosterior) for c in components)
        self.graph = self._settled(cache(lambda: probabilities(0)))

    def _likeliest_dag(self, probability: dict[Arc, float]) -> Pdag:
        dag = self.start.induced(range(self.start.size))
        rank = {arc: (p >= _CLEAR, arc in self.hypothesis, p) for arc, p in probability.items()}
        dag.learn_what_fits(sorted(rank, key=rank.__getitem__, reverse=True))
        return dag

    def _settled(self, prior: Callable[[], dict[Arc, float]]) -> Pdag:
        """Direct the surest first, and no edge that would force one that is less than sure."""
        graph, probability = self.start.induced(range(self.start.size)), self.probability
        for u, v in sorted(probability, key=probability.__getitem__, reverse=True):
            if probability[u, v] < self.confidence:
                break
            if v in graph.undirected[u] and (
                self.is_tested(u, v)
                or probability[u, v] * prior()[v, u]
                > _LEAST_BAYES_FACTOR * probability[v, u] * prior()[u, v]
            ):
                arcs = graph.orient(u, v)
                if min(map(probability.__getitem__, arcs)) < self.confidence:
                    graph.retract(arcs)
        return graph

    def is_tested(self, u: int, v: int) -> bool:
        """Whether an experiment moved exactly one of the two."""
        return bool((self.families.is_target[u] != self.families.is_target[v]).any())

    @cached_property
    def conflicts(self) -> tuple[Conflict, ...]:
        progress.announce("Checking the graph against the data")
        tested = [arc for arc in sorted(self.start.arcs()) if self.is_tested(*arc)]
        return (
            *conflicts.reversed_arcs(self.families, self.dag, tested, self.tempering),
            *conflicts.missing_arcs(self.families, self.dag, self.tempering),
            *conflicts.stray_shifts(self.data, self.start),
            *conflicts.idle_arcs(self.families, self.dag, None if self.hypothesis else self.graph),
        )
