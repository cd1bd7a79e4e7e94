"""The 0/1 knapsack, by dynamic programming over total values."""

import numpy as np

from causal_opt.core.deadline import Deadline
from causal_opt.solvers.problem import Problem, Solution

_MOST_CELLS = 10**9  # items times total value; each cell takes one bit
_MOST_VALUE = 10**7
_UNREACHABLE = 2**62


def solve(problem: Problem, deadline: Deadline) -> Solution:
    """Spend the budget where k is 1, and only its own first vertex can cut each path.

    There is no plan, and no bound, if the table would be too large or time runs out.
    """
    assert problem.paths is not None and problem.budget is not None
    items, values = [path[0] for path in problem.paths], problem.paths.values.tolist()
    weights, total = [problem.weights[v] + problem.beta for v in items], sum(values)
    if total > min(_MOST_CELLS // len(items), _MOST_VALUE) or sum(weights) >= _UNREACHABLE:
        return Solution(None, 0)
    lightest = np.full(total + 1, _UNREACHABLE)  # the least weight for exactly each value
    lightest[0], reach, is_taken = 0, 1, []
    for value, weight in zip(values, weights, strict=True):
        if not deadline.remaining():
            return Solution(None, 0)
        with_it, without = lightest[:reach] + weight, lightest[value : value + reach]
        is_taken.append(np.packbits(with_it < without, bitorder="little"))
        np.minimum(without, with_it, out=without)
        reach += value
    best = left = int(np.flatnonzero(lightest <= problem.budget)[-1])
    plan = []
    for item, value, bits in zip(items[::-1], values[::-1], is_taken[::-1], strict=True):
        if (rest := left - value) >= 0 and bits[rest // 8] >> rest % 8 & 1:
            plan.append([item])
            left = rest
    return Solution(plan, int(lightest[best]), total - best)
