"""The clique model for a design: exact on a chordal graph with no limit k, else a bound and guide.

A vertex's *code* is the set of experiments that hold it, and its *level* is the size of that set.
With m experiments there are C(m, j) codes of level j, and a chordal graph's vertices can share them
exactly when no clique has more than that at any level. docs/algorithms.md has the proof.
"""

import heapq
import math
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.graphs.arrays import Ints
from causal_opt.graphs.chordal import clique_tree
from causal_opt.solvers.codes import plan_with_levels
from causal_opt.solvers.colouring import best_of
from causal_opt.solvers.covers import Covers
from causal_opt.solvers.highs import proved_bound, run_highs
from causal_opt.solvers.problem import Plan, Problem, Solution, ceil_div

_LARGEST_TOTAL = 2**42  # HiGHS works in floating point


class _Range(NamedTuple):
    """The plans that have from `fewest` to `most` experiments."""

    bound: float
    fewest: int
    most: int


class _Optimum(NamedTuple):
    bound: float
    experiments: int = 0
    levels: list[int] | None = None


def solve(problem: Problem, deadline: Deadline) -> Solution:
    """Branch and bound on the number of experiments, best bound first. It may find no plan."""
    covers = Covers(problem)
    floor = covers.lower_bound()
    best: Plan | None = None
    if sum(problem.weights) + problem.beta * problem.size > _LARGEST_TOTAL:
        return Solution(None, floor)
    cliques = clique_tree(covers.ordering).cliques if covers.is_chordal else _some_cliques(covers)
    fewest = max(
        ceil_div(covers.smallest.bound, problem.k), (max(map(len, cliques)) - 1).bit_length()
    )
    # No plan is lighter than a lightest cover run one vertex at a time, so none need be longer.
    longest = len(covers.lightest.vertices) if covers.is_chordal else problem.size
    most = min(longest, problem.max_experiments or longest)
    ranges, unmet = [_Range(floor, fewest, most)] * (fewest <= most), []

    def to_beat() -> float:
        return math.inf if best is None else problem.objective(best)

    while ranges and ranges[0].bound < to_beat() and deadline.remaining():
        least, fewest, most = heapq.heappop(ranges)
        bound, count, levels = _Optimum(least)
        with suppress(OutOfTime):
            bound, count, levels = _optimum(problem, covers, cliques, fewest, most, deadline)
        if (bound := max(bound, least)) >= to_beat() or levels is None:
            unmet.append(bound)
            continue
        if _has_enough_codes(cliques, levels, count):
            unmet.append(bound)
            share = deadline.share(1 / 2)
            with suppress(OutOfTime):
                plan = plan_with_levels(problem, covers, levels, count, share)
                best = best_of(problem, best, plan)
        else:
            heapq.heappush(ranges, _Range(bound, count, count))
        for first, last in ((fewest, count - 1), (count + 1, most)):
            if first <= last:
                heapq.heappush(ranges, _Range(bound, first, last))
    return Solution(best, min([to_beat(), *unmet, *(each.bound for each in ranges)]))


def _has_enough_codes(cliques: list[list[int]], levels: list[int], count: int) -> bool:
    of = np.array(levels)
    most = [math.comb(count, level) for level in range(max(levels) + 1)]
    return all(all(map(int.__le__, np.bincount(of[clique]).tolist(), most)) for clique in cliques)


def _some_cliques(covers: Covers) -> list[list[int]]:
    """Cover the edges of a graph that is not chordal with cliques, each grown greedily."""
    adjacent, found = list(map(set, covers.neighbours)), []
    uncovered = list(map(set, adjacent))
    for v, others in enumerate(uncovered):
        while others:
            clique, common = [v], adjacent[v]
            while common:
                clique.append(u := min(common & others or common))
                common = common & adjacent[u]
            for u in clique:
                uncovered[u].difference_update(clique)
            found.append(clique)
    return found


def _highest_levels(covers: Covers, fewest: int) -> Ints:
    """Find for each vertex a level up to which there are more codes than it has neighbours."""
    degrees = list(map(len, covers.neighbours))
    sizes = range(max(degrees).bit_length() + 1)
    codes_up_to = np.array(list(accumulate(math.comb(fewest, j) for j in sizes)), float)
    enough = np.searchsorted(codes_up_to, degrees, "right")
    return np.asarray(np.minimum(enough, list(map(int.bit_length, degrees))))


def _optimum(
    problem: Problem,
    covers: Covers,
    cliques: list[list[int]],
    fewest: int,
    most: int,
    deadline: Deadline,
) -> _Optimum:
    """Choose the levels and m. Above level 1, as many codes are allowed as the largest m has."""
    tops = np.where(problem.forbidden, 0, _highest_levels(covers, fewest))
    first = np.cumsum([1, *(tops + 1)])  # column 0 is m, and column first[v] + j is y[v, j]
    vertex = np.repeat(np.arange(problem.size), tops + 1)
    level = np.arange(1, first[-1]) - first[vertex]

    highs = highspy.Highs()
    highs.silent()
    columns = np.arange(first[-1], dtype=np.int32)
    highs.addVars(
        len(columns), np.append(fewest, 0.0 * level), np.append(most, np.ones(len(level)))
    )
    costs = np.append(problem.beta, level * np.array(problem.weights, float)[vertex])
    highs.changeColsCost(len(columns), columns, costs)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))

    def add_row(low: float, high: float, members: Ints, factors: ArrayLike) -> None:
        highs.addRow(low, high, len(members), members.astype(np.int32), np.array(factors, float))

    add_row(-math.inf, 0, columns, np.append(-problem.k, level))
    for v in range(problem.size):
        add_row(1, 1, columns[first[v] : first[v + 1]], np.ones(tops[v] + 1))
    for clique in map(np.array, cliques):
        deadline.check()
        for j in range(tops[clique].max() + 1):
            members = first[clique[tops[clique] >= j]] + j
            if j == 1 and len(members) > fewest:
                add_row(-math.inf, 0, np.append(0, members), np.append(-1, np.ones(len(members))))
            elif len(members) > math.comb(most, j):
                add_row(-math.inf, math.comb(most, j), members, np.ones(len(members)))
    highs.setOptionValue("mip_rel_gap", 0.0)
    deadline.check()
    run_highs(highs, deadline)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return _Optimum(math.inf)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return _Optimum(proved_bound(highs))
    count, *chosen = np.rint(highs.getSolution().col_value).astype(int).tolist()
    bound = proved_bound(highs, round(costs @ [count, *chosen]))
    return _Optimum(bound, count, level[np.array(chosen, bool)].tolist())
