"""Infer the directions of a graph's undirected edges from measurements."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

from causal_opt.core import progress
from causal_opt.data.measurements import Measurements
from causal_opt.evidence import conflicts
from causal_opt.evidence.components import Posterior
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.diagnostics import (
    Failures,
    dispersion,
    pool_small_replicates,
    unmarked,
    unseen_targets,
    without_failures,
)
from causal_opt.evidence.shifts import Shifts, measure_shifts
from causal_opt.evidence.thresholds import LEAST_BAYES_FACTOR, OVERRULES_HYPOTHESIS
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.prior import Prior
from causal_opt.models import Model, model_of


@dataclass(frozen=True, kw_only=True)
class Orientation:
    """What measurements say of a graph whose vertices are their columns."""

    start: Pdag
    hypothesis: Collection[Arc]
    prior: Prior
    confidence: float
    measured: Measurements
    """With the targets as the lab named them."""
    model: Model
    """Of the same samples, without the targets that failed, and with small replicates pooled."""
    failed: Failures
    shifts: Shifts
    demonstrated: list[Arc]
    """The links of the skeleton whose cause, targeted alone, moved their effect."""
    probability: dict[Arc, float]
    """For both directions of each undirected edge of `start`."""
    is_approximate: bool
    graph: Pdag
    """`start`, directed wherever the probability reaches the confidence. Some DAG extends it."""
    dag: Pdag
    """A likely DAG of the class, which the diagnostics take as their model."""
    dispersion: float | None

    @property
    def data(self) -> Measurements:
        return self.model.data

    @property
    def batches(self) -> Measurements:
        """`data` with all replicates kept apart, for methods that allow for batch shifts."""
        return unmarked(self.measured, self.failed)

    @property
    def tempering(self) -> float:
        """What every log-likelihood was divided by."""
        return _tempering(self.dispersion)

    def is_tested(self, u: int, v: int) -> bool:
        """Say whether some experiment moved exactly one of the two as its target."""
        return _is_tested(self.model, u, v)

    @cached_property
    def conflicts(self) -> tuple[Conflict, ...]:
        progress.announce("Checking the graph against the data")
        names, shifts = self.data.variables, self.shifts
        tested = [
            arc
            for arc in sorted(self.start.arcs())
            if self.is_tested(*arc) and not shifts.moves(*arc) and not shifts.moves(*arc[::-1])
        ]
        batches = model_of(self.batches)
        found = (
            *conflicts.contradicted_arcs(names, self.demonstrated, self.graph),
            *conflicts.reversed_arcs(self.model, self.dag, tested, self.tempering),
            *conflicts.feedback(names, shifts),
            *conflicts.confounded_links(batches, self.dag, shifts),
            *conflicts.missing_arcs(batches, self.dag, self.tempering),
            *conflicts.stray_shifts(names, shifts, self.start),
            *conflicts.idle_arcs(batches, self.dag, None if self.hypothesis else self.graph),
        )
        named = conflicts.given_knowledge(found, self.prior, shifts)
        return tuple(conflicts.with_shifts_against_tiers(named, self.prior, shifts))


def infer_orientation(
    start: Pdag,
    measured: Measurements,
    confidence: float,
    hypothesis: Collection[Arc] = (),
    prior: Prior | None = None,
) -> Orientation:
    """Compute the posterior over the DAGs that extend `start`, from a uniform prior.

    `start` must be closed under Meek's rules. `hypothesis` holds the arcs of one such DAG, which
    the diagnostics then use wherever the data do not overrule it. `prior` is the background
    knowledge, which `start` already obeys.
    """
    data, failed = without_failures(measured)
    model = model_of(pool_small_replicates(data))
    shifts = measure_shifts(measured, confidence, failed)
    demonstrated = _demonstrated(start, shifts)
    scored = model_of(unmarked(model.data, unseen_targets(model.data)))
    posterior = Posterior(start, scored.data, range(start.size))
    dag = _likely_dag(start, demonstrated, posterior.probabilities(1), hypothesis)
    misfit = dispersion(model, list(map(sorted, dag.parents)))
    weight = 1 / _tempering(misfit)
    probability = posterior.probabilities(weight)

    graph = start.induced(range(start.size))
    if forced := _force_demonstrated(graph, demonstrated, shifts, probability, confidence):
        affected = [v for part in start.components(u for u, _ in forced) for v in part]
        probability |= forced | Posterior(graph, scored.data, affected).probabilities(weight)

    def has_evidence(u: int, v: int) -> bool:
        if _is_tested(scored, u, v):
            return True
        before = posterior.without_data
        return probability[u, v] * before[v, u] > (
            LEAST_BAYES_FACTOR * probability[v, u] * before[u, v]
        )

    # No arc is directed against a shift, so a pair that moves both ways stays open. Nor is one
    # directed by a shift that the other replicates contradict.
    allowed = {
        (u, v): p
        for (u, v), p in probability.items()
        if p >= confidence and not shifts.moves(v, u) and not shifts.is_unrepeated(u, v)
    }
    _direct(graph, allowed, has_evidence)
    return Orientation(
        start=start,
        hypothesis=hypothesis,
        prior=prior or Prior(measured.variables),
        confidence=confidence,
        measured=measured,
        model=model,
        failed=failed,
        shifts=shifts,
        demonstrated=demonstrated,
        probability=probability,
        is_approximate=posterior.is_sampled,
        graph=graph,
        dag=dag,
        dispersion=misfit,
    )


def _demonstrated(graph: Pdag, shifts: Shifts) -> list[Arc]:
    """List the demonstrated links of the skeleton, with the strongest evidence first."""
    arcs = [(u, v) for u in shifts.row_of for v in graph.adjacent[u] if shifts.demonstrates(u, v)]
    return sorted(arcs, key=lambda arc: (shifts.p_value[shifts.row_of[arc[0]], arc[1]], arc))


def _force_demonstrated(
    graph: Pdag,
    demonstrated: list[Arc],
    shifts: Shifts,
    probability: dict[Arc, float],
    confidence: float,
) -> dict[Arc, float]:
    """Direct the demonstrated arcs that the posterior doubts, since they need no model.

    Return new probabilities for them and for what follows, from the shifts' adjusted p-values.
    """
    forced, opposed = {}, {(v, u) for u, v in demonstrated}
    for u, v in demonstrated:
        if v in graph.undirected[u] and probability[u, v] < confidence:
            if not opposed.isdisjoint(arcs := graph.orient(u, v)):
                graph.retract(arcs)
                continue
            for a, b in arcs:
                forced[b, a] = min(probability[b, a], float(shifts.q_value[shifts.row_of[u], v]))
                forced[a, b] = 1 - forced[b, a]
    return forced


def _tempering(misfit: float | None) -> float:
    """Discount the evidence as a quasi-likelihood does, or a poor fit is certain and wrong."""
    return max(1.0, misfit or 1)


def _is_tested(model: Model, u: int, v: int) -> bool:
    return model.experiments_on[u] != model.experiments_on[v]


def _likely_dag(
    start: Pdag, demonstrated: list[Arc], probability: dict[Arc, float], hypothesis: Collection[Arc]
) -> Pdag:
    dag = start.induced(range(start.size))
    rank = {a: (p >= OVERRULES_HYPOTHESIS, a in hypothesis, p) for a, p in probability.items()}
    dag.learn_what_fits([*demonstrated, *sorted(rank, key=rank.__getitem__, reverse=True)])
    return dag


def _direct(
    graph: Pdag, allowed: dict[Arc, float], has_evidence: Callable[[int, int], bool]
) -> None:
    """Direct the most probable arcs first, but none that would force an arc that is not allowed."""
    for u, v in sorted(allowed, key=allowed.__getitem__, reverse=True):
        if v in graph.undirected[u] and has_evidence(u, v):
            arcs = graph.orient(u, v)
            if not all(arc in allowed for arc in arcs):
                graph.retract(arcs)
