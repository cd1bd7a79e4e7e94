"""A greedy plan within a budget, and an upper bound on what any such plan can cut.

The value of the paths that a set of vertices meets is submodular, so buying the vertex with the
most gain for its cost is a good start (Ghassami et al., 2018).
"""

from collections.abc import Iterator

import numpy as np

from causal_opt.core.deadline import Deadline
from causal_opt.graphs.arrays import rows_of
from causal_opt.solvers.problem import Plan, Problem, Solution


class GreedyPlan:
    """A plan that grows by one vertex or reagent at a time, each in an experiment that it suits."""

    def __init__(self, problem: Problem) -> None:
        self._problem, paths = problem, problem.cutters
        self._paths = paths
        self._first, self._through = paths.by_vertex(problem.size)
        self._costs = np.array(problem.weights, float)
        self._unused = np.diff(paths.starts)
        """How many of each path's vertices are not in the plan."""
        self._homes: dict[int, int] = {}
        self._with_room: list[int] = []
        self._is_cut = np.zeros(len(paths), bool)
        self._gains = np.bincount(paths.vertices, paths.values[paths.owners], problem.size)
        self.plan: Plan = []
        self.spent, self.lost = 0, int(paths.values.sum())

    def steps(self, budget: float, overhead: float) -> Iterator[None]:
        """Add vertices by gain / (cost + overhead), yielding after each."""
        problem, shares = self._problem, self._costs + (overhead or 1e-9)
        is_offered = ~problem.forbidden
        while True:
            room = budget - self.spent - (0 if self._with_room else problem.beta)
            rates = np.where(is_offered & (self._costs <= room), self._gains / shares, 0)
            if rates[v := int(rates.argmax())] <= 0:
                return
            is_offered[v], home = False, self._home_for(v)
            cost = problem.weights[v] + problem.beta * (home == len(self.plan))
            if self.spent + cost <= budget:
                self.spent += cost
                self._add(v, home)
                yield

    def _home_for(self, v: int) -> int:
        """Choose an experiment for the vertex, avoiding one that would then hold a whole path."""
        paths, through = self._paths, self._through[self._first[v] : self._first[v + 1]]
        if (reagents := self._problem.reagents) is not None:
            new = set(through[~self._is_cut[through]].tolist())
            for home in self._with_room:
                if reagents.cut_by([*self.plan[home], v]) >= new | reagents.cut_by(self.plan[home]):
                    return home
            return len(self.plan)
        spoiled = set()
        for path in through[self._unused[through] == 1].tolist() if self._with_room else ():
            if len(homes := {self._homes[u] for u in paths[path] if u != v}) == 1:
                spoiled |= homes
        return next((home for home in self._with_room if home not in spoiled), len(self.plan))

    def _add(self, v: int, home: int) -> None:
        paths, through = self._paths, self._through[self._first[v] : self._first[v + 1]]
        if home == len(self.plan):
            self.plan.append([])
            self._with_room.append(home)
        self.plan[home].append(v)
        if len(self.plan[home]) == self._problem.k:
            self._with_room.remove(home)
        self._homes[v] = home
        self._unused[through] -= 1
        new = through[~self._is_cut[through]]
        self._is_cut[new], entries = True, rows_of(paths.starts, new)
        np.subtract.at(self._gains, paths.vertices[entries], paths.values[paths.owners[entries]])
        self.lost -= int(paths.values[new].sum())

    def least_lost(self, budget: float) -> int:
        """Bound the value left uncut, by a fractional knapsack of the remaining gains."""
        problem = self._problem
        gains = np.where(problem.forbidden | (self._costs + problem.beta > budget), 0, self._gains)
        shares = self._costs + problem.beta / problem.k
        best_first = np.argsort(-gains / np.maximum(shares, 1e-9), kind="stable")
        paid, gained = (np.cumsum([0, *each[best_first]]) for each in (shares, gains))
        most = np.interp(budget * (1 + 1e-9) + 1e-9, paid, gained)
        return max(0, self.lost - int(most * (1 + 1e-9) + 1e-6))


def solve(problem: Problem, deadline: Deadline) -> Solution:
    assert problem.budget is not None
    plans, least_lost = list[Plan](), 0
    # An expensive vertex can be worth more than all the cheap ones, so the last pass ignores costs.
    for overhead in dict.fromkeys((problem.beta / problem.k, problem.beta, 1e3 * problem.budget)):
        greedy = GreedyPlan(problem)
        least_lost = max(least_lost, greedy.least_lost(problem.budget))
        for count, _ in enumerate(greedy.steps(problem.budget, overhead), 1):
            if count.bit_count() == 1:
                least_lost = max(least_lost, greedy.least_lost(problem.budget))
            if not deadline.remaining() and (plans or count >= 100):
                break
        plans.append(greedy.plan)
        if not deadline.remaining():
            break
    return Solution(min(plans, key=problem.rank), 0, least_lost)


def curve(problem: Problem, deadline: Deadline) -> list[tuple[int, int]]:
    """Trace (objective, value lost) as the greedy plan grows, with no budget."""
    greedy = GreedyPlan(problem)
    points = [(0, greedy.lost)]
    for _ in greedy.steps(np.inf, problem.beta / problem.k):
        points.append((greedy.spent, greedy.lost))
        if not deadline.remaining():
            break
    return points
