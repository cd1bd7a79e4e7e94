"""Solvers for one problem: cut these edges cheaply. They know no files, labels or causality.

Each solver is a module with `solve(problem, deadline) -> Solution`.
"""

from importlib import import_module
from types import ModuleType

from causal_opt.solvers.checker import checked
from causal_opt.solvers.problem import Deadline, Problem, Solution


def preload(name: str) -> ModuleType:
    """Import a solver. The models' libraries are slow to load, so none is loaded before this."""
    return import_module(f"{__name__}.{name}")


def solve(name: str, problem: Problem, deadline: Deadline) -> Solution:
    """Run a solver, and return its solution trimmed and checked."""
    if not len(problem.edges):
        return Solution([], 0)
    solution: Solution = preload(name).solve(problem, deadline)
    return checked(problem, solution)
