"""Choosing a solver for the edges to cut, and the time that it has."""

import time

from causal_opt import progress
from causal_opt.errors import InputError, require_choice
from causal_opt.planning.cutting import SOLVERS, Cutting, deadline_after
from causal_opt.planning.result import Result
from causal_opt.solvers.colouring import best_of
from causal_opt.solvers.problem import Deadline, Solution

DEFAULT_TIME_LIMIT = 30.0


def best_plan(
    cutting: Cutting, solver: str | None, time_limit: float | None, started: float | None = None
) -> Result:
    """`started` is when the caller began, by `time.perf_counter`; the limit counts from then."""
    started = time.perf_counter() if started is None else started
    if time_limit is None and not cutting.verifies:
        time_limit = DEFAULT_TIME_LIMIT
    deadline = Deadline(deadline_after(time_limit).remaining() - (time.perf_counter() - started))
    progress.announce("Solving")
    return cutting.result(*cut_any_graph(cutting, solver, deadline), started)


def cut_any_graph(cutting: Cutting, solver: str | None, deadline: Deadline) -> tuple[Solution, str]:
    """The solution, and the solver that gave it."""
    if solver is not None:
        require_choice("solver", solver, SOLVERS)
    if cutting.verifies:
        return cutting.solve(solver or "dp", deadline), solver or "dp"
    if solver in (None, "dp") and cutting.is_forest:
        return cutting.solve("dp", deadline), "dp"
    if solver == "dp":
        raise InputError(
            "dp needs the undirected edges to form a forest, and these do not; "
            "use greedy, ilp or cpsat, or leave the solver to be chosen"
        )
    if solver in ("ilp", "cpsat"):
        return cutting.solve(solver, deadline), solver
    quick = cutting.solve("colouring", deadline)
    if solver == "greedy" or cutting.is_settled_by(quick):
        return quick, "greedy"
    plan, bound = cutting.solve("cpsat", deadline)
    return Solution(best_of(cutting.problem, plan, quick.plan), max(bound, quick.bound)), "cpsat"
