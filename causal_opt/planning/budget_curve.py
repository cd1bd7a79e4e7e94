"""Estimate, in a few seconds, how many edges each budget would direct."""

import math
from collections import deque
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from causal_opt.core import progress
from causal_opt.core.answer import question_of
from causal_opt.core.deadline import Deadline
from causal_opt.core.errors import InputError, collected_warnings
from causal_opt.planning.best_plan import best_plan
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.edges_to_cut import edges_to_cut, within_budget
from causal_opt.planning.pricing import denoised
from causal_opt.planning.result import Result, Status
from causal_opt.solvers import solve, spending
from causal_opt.solvers.problem import cells

_SECONDS_A_STAGE = 1.5
_SMALL_MODEL = 3_000  # cells
_FIRST_AMOUNTS = 4


class Curve(NamedTuple):
    points: list[tuple[float, float]]
    """Totals, and the edges that a plan directs for each; both rise."""
    is_proved: bool
    """Whether no plan lies above it."""
    is_estimate: bool


def budget_curve(result: Result) -> Curve:
    """Join the result, the plan for an unlimited budget, a greedy plan's steps and some optima."""
    cutting, is_proved = question_of(result), False
    points = [(0.0, 0.0), (result.objective or 0, result.directed)]
    # If the paths are too long to list, draw a cruder curve: the plan itself is still good.
    with suppress(InputError), collected_warnings(), progress.sent_to(None):
        everything = result
        if cutting.edge_value is not None:
            instance = replace(cutting.instance, budget=math.inf)
            unlimited = edges_to_cut(instance, verifies=cutting.verifies)
            everything = best_plan(unlimited, None, _SECONDS_A_STAGE)
            points.append((everything.objective or 0, everything.directed))
        else:
            cutting = within_budget(cutting, Deadline(_SECONDS_A_STAGE / 3))
        if len(cutting.edges):
            deadline, most = Deadline(_SECONDS_A_STAGE), everything.objective or 0
            steps = spending.curve(cutting.problem, deadline)
            optima, is_complete = _optima(cutting, round(most / cutting.unit), deadline)
            is_proved = is_complete and everything.status is Status.OPTIMAL
            for spent, lost in steps + optima:
                # A plan that directs all of a sample need not direct all of the class.
                if lost or cutting.is_exact:
                    total = denoised(float(spent * cutting.unit))
                    points.append((total, float(cutting.directed_if(lost))))
    kept: list[tuple[float, float]] = []
    for total, directed in sorted(points, key=lambda point: (point[0], -point[1])):
        if not kept or directed > kept[-1][1] + 1e-9:
            kept.append((total, directed))
    return Curve(kept, is_proved, not cutting.is_exact or result.is_estimate)


def _optima(cutting: Cutting, most: int, deadline: Deadline) -> tuple[list[tuple[int, int]], bool]:
    """(objective, value lost) of the best plans below `most`, and whether these are all of them.

    A budget's best plan is also best for budgets down to its own total, so try just below that.
    """
    problem = cutting.problem
    if not cutting.is_exact or cells(problem, (problem.k > 1) * problem.size // 2) > _SMALL_MODEL:
        return [], False
    solver = "knapsack" if cutting.is_strict else "cpsat"
    marks = [most * step // _FIRST_AMOUNTS for step in range(_FIRST_AMOUNTS + 1)]
    unknown, optima, is_proved = deque(pairwise(marks)), [], True
    while unknown and deadline.remaining():
        least, limit = unknown.popleft()
        if least < limit:
            solution = solve(solver, replace(problem, budget=limit - 1), deadline)
            lost, spent = rank = problem.rank(solution.plan or [])
            is_proved &= solution.floor == rank
            optima.append((spent, lost))
            unknown.append((least, spent))
    return optima, is_proved and not unknown
