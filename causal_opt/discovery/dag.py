"""Search for the highest-scoring DAG, and give its interventional CPDAG."""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from causal_opt.core import progress
from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.data.measurements import Measurements
from causal_opt.discovery.constraints import UNCONSTRAINED, Constraints
from causal_opt.discovery.orders import OrderSearch, Parents, topological_order
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import as_graph, as_pdag
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import index_graph
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.prior import Prior
from causal_opt.models import Model, Score, model_of

_RESTARTS, _MOST_TO_RESTART = 2, 50
"""In a larger graph, a restart mends one region and spoils another."""
_PASSES, _PASSES_WITH_EXPERIMENTS = 3, 1
"""Experiments direct many arcs, and so leave fewer local optima."""
_AMPLE_ROWS_A_VARIABLE = 5
_LEAST_PERTURBATIONS = 10
_ACTIVITY = "Learning the graph"


class Learned(NamedTuple):
    parents: Parents
    order: list[int]
    drift: float
    """The variance of batch effects between conditions, relative to the noise variance."""
    is_finished: bool


def best_dag(
    data: Measurements,
    start: Sequence[Arc] = (),
    constraints: Constraints = UNCONSTRAINED,
    seed: int = 0,
    deadline: Deadline | None = None,
) -> Learned:
    """Find a high-scoring DAG that meets the constraints. `start` only sets the first order.

    `start` must be acyclic. The data must have passed `complete_rows` and `without_failures`.
    """
    rng, deadline = Random(seed), deadline or Deadline()
    size = len(data.variables)
    order, drift = topological_order(constraints.random_order(size, rng), start), 0.0
    progress.announce(_ACTIVITY)
    # Batch effects would look like arcs, so a first search that ignores the means estimates them.
    model = model_of(data)
    may_drift = model.is_linear and len(data.conditions) > 1
    score = model.score(math.inf if may_drift else 0.0)
    search = OrderSearch(_baseline_score(model) or score, constraints, rng, deadline)
    try:
        search.start_from(order)
        search.climb()
        if may_drift:
            drift = score.estimate_drift(search.dag())
            second = OrderSearch(model.score(drift), constraints, rng, deadline)
            second.start_from(search.order)
            search = second
        if size <= _MOST_TO_RESTART:
            _improve(search, constraints, rng)
        else:
            _improve_at_triangles(search, data)
    except OutOfTime:
        return Learned(search.dag(), search.order, drift, False)
    return Learned(search.dag(), search.order, drift, True)


def _baseline_score(model: Model) -> Score | None:
    """Give a cheaper score for the first search of a large graph, if the baseline is ample."""
    data, size = model.data, len(model.data.variables)
    baseline = data.baseline
    is_ample = baseline.rows >= _AMPLE_ROWS_A_VARIABLE * size
    if size > _MOST_TO_RESTART and is_ample and data.experiments and model.is_linear:
        return model_of(baseline).score(math.inf)
    return None


def _improve(search: OrderSearch, constraints: Constraints, rng: Random) -> None:
    """Escape local optima by local perturbations and random restarts."""
    size = len(search.order)
    perturbations = max(size, _LEAST_PERTURBATIONS)

    def polish(lap: int) -> None:
        search.climb()
        for done in range(perturbations):
            progress.announce(_ACTIVITY, lap + done / perturbations, _RESTARTS + 2)
            search.perturb()

    polish(0)
    for lap in range(1, _RESTARTS + 1):
        with search.reverting_if_worse():
            search.start_from(constraints.random_order(size, rng))
            polish(lap)
    polish(_RESTARTS + 1)
    search.climb()


def _improve_at_triangles(search: OrderSearch, data: Measurements) -> None:
    """Perturb only where a local optimum shows: a wrong order needs extra arcs, in triangles."""
    search.climb()
    passes = _PASSES_WITH_EXPERIMENTS if data.experiments else _PASSES
    for lap in range(passes):
        suspects = search.in_triangles()
        for done, v in enumerate(suspects):
            progress.announce(_ACTIVITY, lap + done / len(suspects), passes)
            if v in search.in_triangles():
                search.perturb(v)
    search.climb()


def repaired(
    data: Measurements, learned: Learned, constraints: Constraints, seed: int, deadline: Deadline
) -> Learned:
    """Go on with the search, if the DAG found has an arc that further constraints forbid."""
    if not any(u in learned.parents[v] for u, v in constraints.forbidden):
        return learned
    try:
        return searched_on(data, learned, constraints, seed, deadline)
    except OutOfTime:
        barred = set(constraints.forbidden) - set(constraints.required)
        rest = [[u for u in its if (u, v) not in barred] for v, its in enumerate(learned.parents)]
        return learned._replace(parents=rest, is_finished=False)


def searched_on(
    data: Measurements, learned: Learned, constraints: Constraints, seed: int, deadline: Deadline
) -> Learned:
    """Search from the learned order under other constraints. It may raise `OutOfTime`."""
    search = OrderSearch(model_of(data).score(learned.drift), constraints, Random(seed), deadline)
    search.start_from(learned.order)
    if len(learned.order) > _MOST_TO_RESTART:
        _improve_at_triangles(search, data)
    else:
        search.climb()
        for _ in range(max(len(learned.order), _LEAST_PERTURBATIONS)):
            search.perturb()
    return learned._replace(parents=search.dag(), order=search.order)


def cpdag_of(
    parents: Parents, data: Measurements, known: Sequence[Arc] = (), prior: Prior | None = None
) -> Graph:
    """Give the DAG's CPDAG under the data's interventions and the background knowledge."""
    arcs = [(u, v) for v, tails in enumerate(parents) for u in tails]
    dag = index_graph(data.variables, (), ()).rewired(as_pairs(arcs), as_pairs(()))
    graph = as_pdag(essential(dag, data.experiments))
    graph.learn_what_fits([*known, *(prior.directions(arcs) if prior else ())])
    return as_graph(graph, dag)
