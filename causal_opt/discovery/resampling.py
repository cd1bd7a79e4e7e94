"""The bootstrap: relearn the graph from samples redrawn within each condition."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from causal_opt.core import progress
from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.data.measurements import Measurements
from causal_opt.discovery.dag import Learned, cpdag_of
from causal_opt.discovery.orders import OrderSearch
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.instance import Floats
from causal_opt.models import model_of

_PERTURBATIONS = 3


def resampled_graphs(
    data: Measurements,
    learned: Learned,
    known: Sequence[Arc],
    count: int,
    seed: int,
    deadline: Deadline,
) -> Iterator[Pdag]:
    """Yield a CPDAG for each resample until the deadline, starting from the learned order."""
    draws, rng = np.random.default_rng(seed), Random(seed)
    penalties = _extra_penalties(learned, data.rows)
    for done in range(count):
        progress.announce("Resampling", done, count)
        try:
            deadline.check()
            score = model_of(_resample(data, draws)).score(learned.drift)
            search = OrderSearch(score, known, rng, deadline, penalties)
            search.start_from(learned.order)
            search.climb()
            for _ in range(_PERTURBATIONS):
                search.perturb()
        except OutOfTime:
            return
        yield cpdag_of(search.dag(), data, known)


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
