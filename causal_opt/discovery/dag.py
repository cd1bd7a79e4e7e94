"""Search for the highest-scoring DAG, and give its interventional CPDAG."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from causal_opt.core import progress, text
from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.core.errors import InputError
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.discovery.constraints import UNCONSTRAINED, Constraints
from causal_opt.discovery.orders import OrderSearch, Parents, topological_order
from causal_opt.evidence.blanks import filled
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import as_graph, as_pdag
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import index_graph
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.prior import Prior
from causal_opt.models import Score, model_of

MOST_VARIABLES = 500
LEAST_ROWS = 10
_RESTARTS, _MOST_TO_RESTART = 2, 50
"""In a larger graph, a restart mends one region and spoils another."""
_PASSES, _PASSES_WITH_EXPERIMENTS = 3, 2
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

    `start` must be acyclic. Blanks are treated by `complete_rows`. Every
    intervention is assumed to have worked, so apply `without_failures` to the data first.
    """
    data, rng, deadline = complete_rows(data), Random(seed), deadline or Deadline()
    size = len(data.variables)
    order, drift = topological_order(constraints.random_order(size, rng), start), 0.0
    progress.announce(_ACTIVITY)
    # Batch effects would look like arcs, so a first search that ignores the means estimates them.
    model = model_of(data)
    may_drift = model.is_linear and len(data.conditions) > 1
    score = model.score(math.inf if may_drift else 0.0)
    search = OrderSearch(_baseline_score(data) or score, constraints, rng, deadline)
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


def _baseline_score(data: Measurements) -> Score | None:
    """Give a cheaper score for the first search of a large graph, if the baseline is ample."""
    size = len(data.variables)
    baseline = replace(data, conditions=tuple(c for c in data.conditions if not c.targets))
    is_ample = baseline.rows >= _AMPLE_ROWS_A_VARIABLE * size
    if size > _MOST_TO_RESTART and is_ample and data.experiments and model_of(data).is_linear:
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


def complete_rows(data: Measurements) -> Measurements:
    """Fill in scattered blanks, and check that enough samples are left to learn from."""
    size = len(data.variables)
    if not 2 <= size <= MOST_VARIABLES:
        hint = f"; choose those that matter with {option('genes')}" * (size > MOST_VARIABLES)
        raise InputError(f"learning takes 2 to {MOST_VARIABLES} variables, not {size:,}{hint}")
    complete = filled(data)
    if complete.rows >= LEAST_ROWS:
        return complete
    found = f"there are only {data.rows}"
    if complete.rows < data.rows:
        blanks = np.isnan(data.stacked()).sum(axis=0)
        worst = text.shown(data.variables[blanks.argmax()])
        found = (
            f"only {complete.rows} of {data.rows:,} are left, since some variables are mostly "
            f"blank. Leave out the columns with the most blanks, such as {worst}, which has "
            f"{blanks.max():,}"
        )
    raise InputError(f"too few rows: learning needs at least {LEAST_ROWS}, and {found}")


def without_filled_arcs(
    dag: Parents, data: Measurements, drift: float, known: Sequence[Arc]
) -> Parents:
    """Drop the arcs that rest on filled cells: the samples with no blank in the family decide."""
    if not data.has_blanks:
        return dag
    kept = list(map(list, dag))
    for v, parents in enumerate(kept):
        while free := [place for place, u in enumerate(parents) if (u, v) not in known]:
            family = data.complete_in([*parents, v])
            if not max(data.rows / 2, LEAST_ROWS) <= family.rows < data.rows:
                break
            *given, own = range(len(parents) + 1)
            gains = model_of(family).score(drift).score_changes(own, given)[1]
            if gains[weakest := max(free, key=gains.item)] <= 0:
                break
            del parents[weakest]
    return kept


def cpdag_of(
    parents: Parents, data: Measurements, known: Sequence[Arc] = (), prior: Prior | None = None
) -> Graph:
    """Give the DAG's CPDAG under the data's interventions and the background knowledge."""
    arcs = [(u, v) for v, tails in enumerate(parents) for u in tails]
    dag = index_graph(data.variables, (), ()).rewired(as_pairs(arcs), as_pairs(()))
    graph = as_pdag(essential(dag, data.experiments))
    graph.learn_what_fits([*known, *(prior.directions(arcs) if prior else ())])
    return as_graph(graph, dag)
