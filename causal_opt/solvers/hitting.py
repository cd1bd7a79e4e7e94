"""Cut upward paths in a forest, by way of a minimum-weight hitting set.

The variables of any plan meet every path, which gives a bound. For k = 1 that set is the plan. For
k > 1, each path keeps one edge at the set, and a solver for forests cuts those edges.
"""

from bisect import insort
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import ceil

import numpy as np

from causal_opt.core.deadline import Deadline
from causal_opt.graphs.arrays import Mask, compact, topological_order
from causal_opt.graphs.paths import Paths
from causal_opt.solvers.problem import Plan, Problem, Solution, ceil_div, chunks

ForestSolver = Callable[[Problem, Deadline], Solution]


class Hitting:
    """Minimum-weight hitting sets of a problem's paths, under any weights."""

    def __init__(self, problem: Problem) -> None:
        assert problem.paths is not None
        self._problem, paths = problem, problem.paths
        upper, lower = problem.edges[np.argsort(problem.edges[:, 0])].T
        self._order: list[int] = topological_order(problem.size, upper, lower).tolist()
        above = np.full(problem.size, -1)
        above[lower] = upper
        self._above: list[int] = above.tolist()
        self._depth = [0] * problem.size + [-1]
        for v in self._order:
            self._depth[v] = self._depth[self._above[v]] + 1
        self._reach: dict[int, int] = {}
        """For the bottom of each path, the depth of its top."""
        ends = paths.vertices[paths.starts[:-1]], paths.vertices[paths.starts[1:] - 1]
        for bottom, top in zip(*(each.tolist() for each in ends), strict=True):
            self._reach[bottom] = max(self._depth[top], self._reach.get(bottom, 0))

    def lightest(self, weights: Sequence[int]) -> list[int]:
        """Find a minimum-weight hitting set by a tree DP, in O(n log² n) comparisons.

        What a subtree costs depends on the depth d of the nearest chosen vertex above it. It is
        kept as a sorted list of (t, extra): the extra is due if d < t.
        """
        depth, forbidden = self._depth, self._problem.forbidden.tolist()
        prohibitive = sum(weights) + 1
        dues: list[list[tuple[int, int]]] = [[] for _ in range(len(weights) + 1)]
        totals, chosen_below = [0] * len(dues), [-1] * len(weights)
        for v in reversed(self._order):
            due, total = dues[v], totals[v]
            if v in self._reach:
                insort(due, (self._reach[v], 2 * prohibitive))
                total += 2 * prohibitive
            # Choosing v cancels every extra, so they never come to more than its weight.
            cap = prohibitive if forbidden[v] else weights[v]
            while total > cap:
                chosen_below[v], extra = due.pop(0)
                total -= extra
                if total < cap:
                    due.insert(0, (chosen_below[v], cap - total))
                    total = cap
            while due and due[-1][0] == depth[v]:  # nothing above can spare these
                total -= due.pop()[1]
            if (above := self._above[v]) >= 0:
                fewer, dues[above] = sorted((due, dues[above]), key=len)
                totals[above] += total
                for entry in fewer:
                    insort(dues[above], entry)

        nearest, chosen = [-1] * len(dues), []
        for v in self._order:
            nearest[v] = nearest[self._above[v]]
            if nearest[v] < chosen_below[v]:
                nearest[v] = depth[v]
                chosen.append(v)
        return chosen

    def within(self, places: int, larger: list[int], smaller: list[int]) -> tuple[int, list[int]]:
        """Return a lower bound for hitting sets of limited size, and a good such set.

        This is a Lagrangian relaxation: the multiplier, a toll on each vertex, is moved until two
        minimum-weight sets tie.
        """
        weights = self._problem.weights

        def weight(vertices: list[int]) -> int:
            return sum(map(weights.__getitem__, vertices))

        if len(larger) <= places:
            return weight(larger), larger
        while True:
            toll = Fraction(weight(smaller) - weight(larger), len(larger) - len(smaller))
            found = self.lightest([w * toll.denominator + toll.numerator for w in weights])
            value = weight(found) + toll * len(found)
            if value == weight(smaller) + toll * len(smaller):
                return ceil(value - toll * places), smaller
            larger, smaller = (found, smaller) if len(found) > places else (larger, found)


def solve(
    problem: Problem, deadline: Deadline, on_forest: ForestSolver, is_thorough: bool
) -> Solution:
    hitting, k = Hitting(problem), problem.k
    shared = problem.shared_weights()
    chosen = hitting.lightest(shared)
    bound = ceil_div(sum(map(shared.__getitem__, chosen)), k)
    if k == 1:
        return Solution(chunks(chosen, 1), bound)
    plan = _packed(problem, chosen, on_forest, deadline)
    if is_thorough and problem.objective(plan) > bound and deadline.remaining():
        bounds, sets = zip(*_by_count(problem, hitting, chosen), strict=True)
        others = (_packed(problem, each, on_forest, deadline) for each in sets if each != chosen)
        plan, bound = min([plan, *others], key=problem.objective), max(bound, min(bounds))
    return Solution(plan, bound)


def _by_count(
    problem: Problem, hitting: Hitting, shared: list[int]
) -> Iterator[tuple[int, list[int]]]:
    """The bound is convex in the number of experiments, and least at len(shared) / k."""
    k, weights, size = problem.k, problem.weights, problem.size
    lightest = hitting.lightest([(size + 1) * weight + 1 for weight in weights])
    toll = sum(weights) + 1
    smallest = hitting.lightest([weight + toll for weight in weights])
    for count in {max(len(shared) // k, 1), ceil_div(len(shared), k)}:
        if len(smallest) <= count * k:
            sides = (lightest, shared) if len(shared) <= count * k else (shared, smallest)
            weight, chosen = hitting.within(count * k, *sides)
            yield weight + problem.beta * count, chosen


def _packed(
    problem: Problem, chosen: list[int], on_forest: ForestSolver, deadline: Deadline
) -> Plan:
    assert problem.paths is not None
    is_chosen = np.zeros(problem.size, bool)
    is_chosen[chosen] = True
    vertices, edges = compact(
        problem.size, _an_edge_each(problem.paths, is_chosen).edges(problem.size)
    )
    names = vertices.tolist()
    weights, k = [problem.weights[v] for v in names], min(problem.k, len(names))
    forest = Problem(edges, weights, problem.forbidden[vertices], k, problem.beta)
    return [[names[v] for v in targets] for targets in on_forest(forest, deadline).plan or ()]


def _an_edge_each(paths: Paths, is_chosen: Mask) -> Paths:
    """Pick one edge of each path, preferring one with exactly one end in the hitting set."""
    steps, owners = paths.steps(), np.repeat(np.arange(len(paths)), np.diff(paths.starts) - 1)
    preference = (is_chosen[steps].sum(axis=1) + 2) % 3
    best = np.lexsort((preference, owners))[paths.starts[:-1] - np.arange(len(paths))]
    return Paths(steps[best].ravel(), 2 * np.arange(len(paths) + 1), paths.values)
