"""The construction of Choo, Shiragur and Bhattacharyya (2022) for forests.

Take a cheapest cover with each vertex paying 1/k of an experiment, 2-colour the forest, and cut
each colour into experiments of k. The cover's weight is a lower bound, and the plan is within
2 * beta of it.
"""

import numpy as np

from causal_opt.core.deadline import Deadline
from causal_opt.graphs.arrays import Mask
from causal_opt.solvers.forest import CheapestCover, Forest
from causal_opt.solvers.problem import Plan, Problem, Solution, ceil_div, chunks


def solve(problem: Problem, deadline: Deadline) -> Solution:
    forest = Forest(problem.size, problem.edges)
    cover = CheapestCover(forest, problem.shared_weights(), problem.forbidden)
    return Solution(by_colour(forest, cover.chosen, problem.k), ceil_div(cover.weight, problem.k))


def by_colour(forest: Forest, cover: Mask, k: int) -> Plan:
    """At most ⌈|cover| / k⌉ + 1 experiments."""
    colours = cover & ~forest.side, cover & forest.side
    return [part for colour in colours for part in chunks(np.flatnonzero(colour).tolist(), k)]
