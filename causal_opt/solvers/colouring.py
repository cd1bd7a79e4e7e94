"""A quick plan for any graph: give each vertex of a cover a set of experiments as its colour.

For k = 1 on a chordal graph it is exact, and says so through its bound.
"""

import heapq
import math
from itertools import chain, combinations

from causal_opt.core.deadline import Deadline
from causal_opt.solvers.covers import Covers
from causal_opt.solvers.problem import Plan, Problem, Solution, ceil_div, chunks

_COUNTS_TRIED_AT_ONCE = 8


def solve(problem: Problem, deadline: Deadline) -> Solution:
    covers = Covers(problem)
    bound = covers.lower_bound()
    return Solution(good_plan(problem, covers, bound, deadline), bound)


def good_plan(problem: Problem, covers: Covers, enough: float, deadline: Deadline) -> Plan | None:
    """Return the best of several colourings, stopping early at an objective of `enough`."""
    if problem.k == 1 and problem.max_experiments is None:
        return chunks(covers.shared.vertices, 1)
    distinct = dict.fromkeys(
        tuple(cover.vertices) for cover in (covers.shared, covers.lightest, covers.smallest)
    )
    plain = [one_use_each(problem, covers, list(cover)) for cover in distinct]
    best = best_of(problem, *plain)
    for cover, its_plain in zip(distinct, plain, strict=True):
        costliest_first = sorted(
            cover, key=lambda v: (-problem.weights[v], -len(covers.neighbours[v]))
        )
        for order in (costliest_first, list(cover)):
            if best is not None and (problem.objective(best) <= enough or not deadline.remaining()):
                return best
            most = min(len(its_plain), problem.max_experiments or len(its_plain))
            best = best_of(problem, best, _best_count(problem, covers, order, most, deadline))
    return best


def best_of(problem: Problem, *plans: Plan | None) -> Plan | None:
    """Return the cheapest, then shortest, of the plans that keep to the problem's limits."""
    most = problem.max_experiments or math.inf
    allowed = [plan for plan in plans if plan is not None and len(plan) <= most]
    if problem.budget is not None:
        allowed = [plan for plan in allowed if problem.objective(plan) <= problem.budget]
    return min(allowed, key=lambda plan: (problem.rank(plan), len(plan)), default=None)


def combined(problem: Problem, *solutions: Solution) -> Solution:
    """Keep the best plan and the best bound."""
    plan = best_of(problem, *(solution.plan for solution in solutions))
    return max(solutions, key=lambda solution: solution.floor)._replace(plan=plan)


def one_use_each(problem: Problem, covers: Covers, cover: list[int]) -> Plan:
    """Colour the vertex cover properly, and split each colour into experiments of size k."""
    colour_of = dict.fromkeys(cover, -1)
    colours: Plan = []
    for v in filter(colour_of.__contains__, covers.ordering.order):
        taken = {colour_of.get(u) for u in covers.ordering.parents[v]}
        colour_of[v] = next(c for c in range(len(colours) + 1) if c not in taken)
        if colour_of[v] == len(colours):
            colours.append([])
        colours[colour_of[v]].append(v)
    return [part for colour in colours for part in chunks(colour, problem.k)]


def _best_count(
    problem: Problem, covers: Covers, order: list[int], most: int, deadline: Deadline
) -> Plan | None:
    """Choose the number of experiments by a grid search that narrows round the best so far."""
    low, high, best = ceil_div(len(order), problem.k), most, None
    while low <= high:
        step = ceil_div(high - low + 1, _COUNTS_TRIED_AT_ONCE)
        for count in range(high, low - 1, -step):
            plan = _spread(problem, covers, order, count)
            best = best_of(problem, best, plan)
            if not deadline.remaining():
                return best
        if best is None or step == 1:
            break
        low, high = max(low, len(best) - step + 1), min(high, len(best) + step - 1)
    return best


def _spread(problem: Problem, covers: Covers, order: list[int], count: int) -> Plan | None:
    """Put each vertex in as few experiments as possible, and in a set unlike its neighbours'."""
    plan: Plan = [[] for _ in range(count)]
    with_room = [(0, number) for number in range(count)]
    colour_of: dict[int, frozenset[int]] = {}
    for v in order:
        taken = set(map(colour_of.get, covers.neighbours[v]))
        emptiest: list[int] = []
        while with_room and (not emptiest or frozenset(emptiest[-1:]) in taken):
            emptiest.append(heapq.heappop(with_room)[1])
        sets = chain.from_iterable(combinations(emptiest, n + 1) for n in range(len(emptiest)))
        colour = next((c for c in map(frozenset, sets) if c not in taken), None)
        if colour is None:
            return None
        colour_of[v] = colour
        for number in emptiest:
            if number in colour:
                plan[number].append(v)
            if len(plan[number]) < problem.k:
                heapq.heappush(with_room, (len(plan[number]), number))
    return [experiment for experiment in plan if experiment]
