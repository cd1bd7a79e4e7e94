"""The problem that every solver takes, and the solution that it gives."""

import math
import time
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from causal_opt.graphs.arrays import Ints, Mask

Plan = list[list[int]]
Watcher = Callable[[float, float], None]
"""Is told the best objective and the bound, while a solver works."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Find experiments of at most `k` vertices such that each edge has exactly one end in one.

    Minimise the weights of the vertices used, once for each use, plus `beta` for each experiment.
    Every vertex has an edge, no edge joins two forbidden vertices, and 1 <= k <= size.
    """

    edges: Ints
    weights: Sequence[int]
    forbidden: Mask
    k: int
    beta: int
    max_experiments: int | None = None
    """A limit that the forest solvers do not take."""

    @property
    def size(self) -> int:
        return len(self.weights)

    def objective(self, plan: Plan) -> int:
        return sum(map(self.weights.__getitem__, chain.from_iterable(plan))) + self.beta * len(plan)

    def shared_weights(self) -> list[int]:
        """k times each vertex's weight with its share, 1/k, of an experiment's price.

        A plan uses a vertex cover, so the lightest cover weighs at most k times any objective.
        """
        k, beta = self.k, self.beta
        return [k * weight + beta for weight in self.weights]


class Solution(NamedTuple):
    plan: Plan | None
    """None if `max_experiments` rules out every plan, or none within it was found in time."""
    bound: float
    """No plan has a smaller objective: an integer, or infinity if there is no plan at all."""


class OutOfTime(Exception):
    """The deadline has passed."""


class Deadline:
    """When to stop looking and return the best plan so far."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self.watcher: Watcher | None = None

    def watched_by(self, watcher: Watcher | None) -> "Deadline":
        watched = copy(self)
        watched.watcher = watcher
        return watched

    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTime


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


def chunks(vertices: list[int], k: int) -> Plan:
    return [vertices[start : start + k] for start in range(0, len(vertices), k)]
