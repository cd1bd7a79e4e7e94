"""The graphs that other samples might have given: a bootstrap within each condition."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from causal_opt.core import progress
from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.data.measurements import Measurements
from causal_opt.discovery.dag import Learned, class_of
from causal_opt.discovery.orders import OrderSearch
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.instance import Floats
from causal_opt.models import model_of

_KICKS = 3


def resampled_graphs(
    data: Measurements,
    learned: Learned,
    known: Sequence[Arc],
    count: int,
    seed: int,
    deadline: Deadline,
) -> Iterator[Pdag]:
    """Each is learned from the order already found. There are fewer if time runs out."""
    draws, rng = np.random.default_rng(seed), Random(seed)
    surcharges = _surcharges(learned, data.rows)
    for done in range(count):
        progress.announce("Resampling", done, count)
        try:
            deadline.check()
            score = model_of(_resample(data, draws)).score(learned.drift)
            search = OrderSearch(score, known, rng, deadline, surcharges)
            search.begin_at(learned.order)
            search.climb()
            for _ in range(_KICKS):
                search.kick()
        except OutOfTime:
            return
        yield class_of(search.dag(), data, known)


def _resample(data: Measurements, draws: np.random.Generator) -> Measurements:
    conditions = (replace(c, values=draws.choice(c.values, len(c.values))) for c in data.conditions)
    return replace(data, conditions=tuple(conditions))


def _surcharges(learned: Learned, rows: int) -> Floats:
    """BIC's price once more, for joining two variables that the full sample leaves apart.

    A resample adds its own chance correlations to the sample's. At the usual price they would
    become edges, and unsettle the directions of sound edges beside them.
    """
    size = len(learned.parents)
    prices = np.full((size, size), math.log(rows) / 2)
    for v, parents in enumerate(learned.parents):
        prices[v, parents] = prices[parents, v] = 0
    return prices
