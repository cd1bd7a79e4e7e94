"""The problem that every solver takes, and the solution that it gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from causal_opt.graphs.arrays import Ints, Mask
from causal_opt.graphs.paths import Paths
from causal_opt.solvers.reagents import Reagents

Plan = list[list[int]]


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
    paths: Paths | None = None
    """If given, these are to be cut instead, and `edges` are their steps. An edge is a path of two.
    Without a budget, they all run upward in one forest. None is wholly forbidden."""
    budget: int | None = None
    """If given, cut the paths of most value within this objective, and then minimise it."""
    reagents: Reagents | None = None
    """If given, a plan is made of these and not of vertices, and `weights`, `forbidden` and `k`
    refer to them. There are then `paths`, of any shape, and each is cut by some reagent."""

    @property
    def size(self) -> int:
        return len(self.weights)

    @property
    def cutters(self) -> Paths:
        """For each path, the vertices or reagents that would cut it alone."""
        assert self.paths is not None
        return self.paths if self.reagents is None else self.reagents.cutters

    def are_cut(self, plan: Plan) -> Mask:
        """Say which of the paths a plan cuts."""
        assert self.paths is not None
        if self.reagents is None:
            return self.paths.are_cut(self.size, plan)
        return self.paths.are_cut(self.reagents.vertex_count, map(self.reagents.targets_of, plan))

    def objective(self, plan: Plan) -> int:
        return sum(map(self.weights.__getitem__, chain.from_iterable(plan))) + self.beta * len(plan)

    def lost(self, plan: Plan) -> int:
        """The value of the paths that the plan leaves uncut."""
        if self.paths is None:
            return 0
        return int(self.paths.values[~self.are_cut(plan)].sum())

    def rank(self, plan: Plan) -> tuple[int, int]:
        """Return a sort key for plans: the value left uncut, then the objective."""
        return 0 if self.budget is None else self.lost(plan), self.objective(plan)

    def is_settled_by(self, solution: "Solution") -> bool:
        """Whether the solution proves its plan optimal, or that there is none."""
        if solution.plan is None:
            return solution.bound == math.inf
        return solution.floor == self.rank(solution.plan)

    def unlimited_budget(self) -> int:
        """Return a budget so large that it limits nothing."""
        return sum(self.weights) + self.beta * self.size

    def to_cut(self) -> list[list[int]]:
        """The vertices of each edge, or of each path."""
        return list(self.edges.tolist() if self.paths is None else self.paths)

    def shared_weights(self) -> list[int]:
        """Return k times each vertex's weight plus its 1/k share of an experiment's fixed cost.

        A plan uses a vertex cover, so the lightest cover weighs at most k times any objective.
        """
        k, beta = self.k, self.beta
        return [k * weight + beta for weight in self.weights]


class Solution(NamedTuple):
    plan: Plan | None
    """None if `max_experiments` rules out every plan, or none within it was found in time."""
    bound: float
    """No plan has a smaller objective: an integer, or infinity if there is no plan at all."""
    least_lost: int = 0
    """No plan within the budget leaves less uncut. `bound` speaks of those that leave just this."""

    @property
    def floor(self) -> tuple[int, float]:
        """A lower bound on `Problem.rank`."""
        return self.least_lost, self.bound


def cells(problem: Problem, slots: int) -> int:
    """Estimate the size of the integer program with this many slots."""
    along_paths = 0 if problem.paths is None else len(problem.paths.vertices)
    hits = 0 if problem.reagents is None else sum(map(len, problem.reagents.targets))
    return slots * (len(problem.edges) + problem.size + hits + along_paths // 4) + along_paths


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


def chunks(vertices: list[int], k: int) -> Plan:
    return [vertices[start : start + k] for start in range(0, len(vertices), k)]
