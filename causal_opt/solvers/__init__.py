"""Solvers for one problem: cut these edges cheaply. They know no files, labels or causality.

Each solver is a module with `solve(problem, deadline) -> Solution`.
"""

from importlib import import_module
from types import ModuleType

from causal_opt.core.deadline import Deadline
from causal_opt.solvers import hitting, set_cover, spending
from causal_opt.solvers.checker import checked
from causal_opt.solvers.problem import Problem, Solution

GENERAL_SOLVERS = ("ilp", "cpsat")
"""The exact solvers that take any problem. Each is the name of a module in this package."""
SOLVERS = ("dp", "greedy", *GENERAL_SOLVERS)


def preload(name: str) -> ModuleType:
    """Import a solver on first use, since PuLP and OR-Tools are slow to load."""
    return import_module(f"{__name__}.{name}")


def solve(name: str, problem: Problem, deadline: Deadline) -> Solution:
    """Run a solver, and return its solution trimmed and checked."""
    if not len(problem.edges):
        return Solution([], 0)
    if problem.paths is not None and name in ("dp", "greedy"):
        solution = _on_paths(name, problem, deadline)
    else:
        solution = preload(name).solve(problem, deadline)
    return checked(problem, solution)


def _on_paths(name: str, problem: Problem, deadline: Deadline) -> Solution:
    if problem.reagents is not None:
        return set_cover.solve(problem, deadline)
    if problem.budget is not None:
        return spending.solve(problem, deadline)
    return hitting.solve(problem, deadline, preload(name).solve, is_thorough=name == "dp")
