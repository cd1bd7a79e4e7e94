"""Infer the directions of a graph's undirected edges from measurements."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, cached_property

from causal_opt.core import progress
from causal_opt.data.measurements import Measurements
from causal_opt.evidence import conflicts
from causal_opt.evidence.components import Component
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.diagnostics import Failures, dispersion, unmeasured, without_failures
from causal_opt.evidence.thresholds import LEAST_BAYES_FACTOR, OVERRULES_HYPOTHESIS
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.models import Model, model_of


@dataclass(frozen=True, kw_only=True)
class Orientation:
    """What measurements say of a graph whose vertices are their columns."""

    start: Pdag
    hypothesis: Collection[Arc]
    confidence: float
    measured: Measurements
    """With the targets as the lab named them."""
    model: Model
    """Of the same samples, with only the targets that moved."""
    failed: Failures
    probability: dict[Arc, float]
    """For both directions of each undirected edge of `start`."""
    is_approximate: bool
    graph: Pdag
    """`start`, directed wherever the probability reaches the confidence."""
    dag: Pdag
    """A likely DAG of the class, which the diagnostics take as their model."""
    dispersion: float | None

    @property
    def data(self) -> Measurements:
        return self.model.data

    @property
    def tempering(self) -> float:
        """What every log-likelihood was divided by."""
        return _tempering(self.dispersion)

    @property
    def unmeasured(self) -> Failures:
        """The failed targets that have too few samples to tell."""
        return unmeasured(self.measured, self.failed)

    def is_tested(self, u: int, v: int) -> bool:
        """Say whether some experiment moved exactly one of the two as its target."""
        return _is_tested(self.model, u, v)

    @cached_property
    def conflicts(self) -> tuple[Conflict, ...]:
        progress.announce("Checking the graph against the data")
        tested = [arc for arc in sorted(self.start.arcs()) if self.is_tested(*arc)]
        return (
            *conflicts.reversed_arcs(self.model, self.dag, tested, self.tempering),
            *conflicts.missing_arcs(self.model, self.dag, self.tempering),
            *conflicts.stray_shifts(self.model, self.start),
            *conflicts.idle_arcs(self.model, self.dag, None if self.hypothesis else self.graph),
        )


def infer_orientation(
    start: Pdag, measured: Measurements, confidence: float, hypothesis: Collection[Arc] = ()
) -> Orientation:
    """Compute the posterior over the DAGs that extend `start`, from a uniform prior.

    `start` must be closed under Meek's rules. `hypothesis` holds the arcs of one such DAG, which
    the diagnostics then use wherever the data do not overrule it.
    """
    data, failed = without_failures(measured)
    model, parts = model_of(data), start.components(range(start.size))
    components: list[Component] = []
    for vertices in parts:
        progress.announce("Weighing the evidence", len(components), len(parts))
        components.append(Component(start, vertices, data))
        components[-1].probabilities(1)

    @cache
    def probabilities(weight: float) -> dict[Arc, float]:
        return {arc: p for each in components for arc, p in each.probabilities(weight).items()}

    dag = _likely_dag(start, probabilities(1), hypothesis)
    misfit = dispersion(model, list(map(sorted, dag.parents)))
    probability = probabilities(1 / _tempering(misfit))

    def has_evidence(u: int, v: int) -> bool:
        if _is_tested(model, u, v):
            return True
        prior = probabilities(0)
        return probability[u, v] * prior[v, u] > (
            LEAST_BAYES_FACTOR * probability[v, u] * prior[u, v]
        )

    return Orientation(
        start=start,
        hypothesis=hypothesis,
        confidence=confidence,
        measured=measured,
        model=model,
        failed=failed,
        probability=probability,
        is_approximate=any(each.is_sampled for each in components),
        graph=_directed(start, probability, confidence, has_evidence),
        dag=dag,
        dispersion=misfit,
    )


def _tempering(misfit: float | None) -> float:
    """Discount the evidence as a quasi-likelihood does, or a poor fit is certain and wrong."""
    return max(1.0, misfit or 1)


def _is_tested(model: Model, u: int, v: int) -> bool:
    return model.experiments_on[u] != model.experiments_on[v]


def _likely_dag(start: Pdag, probability: dict[Arc, float], hypothesis: Collection[Arc]) -> Pdag:
    dag = start.induced(range(start.size))
    rank = {a: (p >= OVERRULES_HYPOTHESIS, a in hypothesis, p) for a, p in probability.items()}
    dag.learn_what_fits(sorted(rank, key=rank.__getitem__, reverse=True))
    return dag


def _directed(
    start: Pdag,
    probability: dict[Arc, float],
    confidence: float,
    has_evidence: Callable[[int, int], bool],
) -> Pdag:
    """Direct the most probable arcs first, but none that would force one below the confidence."""
    graph = start.induced(range(start.size))
    for u, v in sorted(probability, key=probability.__getitem__, reverse=True):
        if probability[u, v] < confidence:
            break
        if v in graph.undirected[u] and has_evidence(u, v):
            arcs = graph.orient(u, v)
            if min(map(probability.__getitem__, arcs)) < confidence:
                graph.retract(arcs)
    return graph
