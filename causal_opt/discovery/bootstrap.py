"""Learn a DAG again from bootstrap resamples, on all cores if that takes long."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np

from causal_opt.core import progress
from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.core.processes import mapped
from causal_opt.data.measurements import Measurements
from causal_opt.discovery.constraints import Constraints
from causal_opt.discovery.dag import Learned
from causal_opt.discovery.orders import OrderSearch, Parents
from causal_opt.discovery.result import STABLE
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Pair
from causal_opt.instance.instance import Floats
from causal_opt.models import model_of

_PERTURBATIONS = 3
_SECONDS_WORTH_SHARING = 3.0  # workers take about one second to start


def resampled_dags(
    data: Measurements,
    learned: Learned,
    constraints: Constraints,
    count: int,
    seed: int,
    deadline: Deadline,
    jobs: int | None,
) -> Iterator[Parents]:
    """Yield a DAG for each resample until the deadline, starting from the learned order.

    Each resample has a seed of its own, so the DAGs do not depend on where they are searched for.
    """
    search = partial(_resampled_dag, data, learned, constraints, deadline, seed)
    started = time.perf_counter()
    progress.announce("Resampling", 0, count)
    if not count or (first := search(0)) is None:
        return
    time_left = min((time.perf_counter() - started) * (count - 1), deadline.remaining())
    yield first
    if jobs is None and time_left < _SECONDS_WORTH_SHARING:
        jobs = 1
    with closing(mapped(search, range(1, count), jobs)) as dags:
        for done, dag in enumerate(dags, 2):
            if dag is None:
                return
            progress.announce("Resampling", done, count)
            yield dag


def stability_of(
    graph: Graph, resampled: Sequence[Graph]
) -> tuple[dict[Pair, float], dict[Pair, float], dict[Pair, float]]:
    """Compute the `stability`, `mark_stability` and `missing` of a `LearnResult`."""
    if not (count := len(resampled)):
        return {}, {}, {}
    index = indexed(graph).index

    def in_order(pair: Pair) -> Pair:
        return pair if index[pair[0]] < index[pair[1]] else (pair[1], pair[0])

    arcs = Counter(arc for other in resampled for arc in other.arcs)
    edges = Counter(edge for other in resampled for edge in other.edges)
    joins = Counter(map(in_order, arcs.elements())) + edges
    joined = {pair: joins.pop(in_order(pair), 0) / count for pair in graph.arcs + graph.edges}
    alike = {arc: arcs[arc] / count for arc in graph.arcs}
    alike |= {edge: edges[edge] / count for edge in graph.edges}
    missing = {pair: n / count for pair, n in joins.most_common() if n > (1 - STABLE) * count}
    return joined, alike, missing


def _resampled_dag(
    data: Measurements,
    learned: Learned,
    constraints: Constraints,
    deadline: Deadline,
    seed: int,
    number: int,
) -> Parents | None:
    """Return None if the deadline passes first."""
    draws, penalties = np.random.default_rng([seed, number]), _extra_penalties(learned, data.rows)
    try:
        deadline.check()
        score = model_of(_resample(data, draws)).score(learned.drift)
        search = OrderSearch(score, constraints, Random(f"{seed} {number}"), deadline, penalties)
        search.start_from(learned.order)
        search.climb()
        for _ in range(_PERTURBATIONS):
            search.perturb()
    except OutOfTime:
        return None
    return search.dag()


def _resample(data: Measurements, draws: np.random.Generator) -> Measurements:
    conditions = (replace(c, values=draws.choice(c.values, len(c.values))) for c in data.conditions)
    return replace(data, conditions=tuple(conditions))


def _extra_penalties(learned: Learned, rows: int) -> Floats:
    """Add one more BIC penalty for linking two variables that the full data leave unlinked.

    A resample adds its own chance correlations to those of the data. Under the usual penalty they
    would become edges, and make the directions of true edges nearby look unstable.
    """
    size = len(learned.parents)
    penalties = np.full((size, size), math.log(rows) / 2)
    for v, parents in enumerate(learned.parents):
        penalties[v, parents] = penalties[parents, v] = 0
    return penalties
