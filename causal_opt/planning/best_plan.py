"""Choose a solver for the edges to cut, and share the time limit between solvers."""

import time

from causal_opt.core import progress
from causal_opt.core.deadline import Deadline, deadline_after
from causal_opt.core.errors import InputError, require_choice
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.edges_to_cut import within_budget
from causal_opt.planning.result import Result, result_of
from causal_opt.solvers import GENERAL_SOLVERS, SOLVERS
from causal_opt.solvers.colouring import combined
from causal_opt.solvers.problem import Solution, cells

DEFAULT_TIME_LIMIT = 30.0

_SHARE_FOR_SOLVING = 0.85  # under a budget, the rest is for counting what the plan directs
_SMALL_MODEL = 20_000  # cells; a larger one seldom closes a gap, so it is not tried unasked
_LARGE_MODEL = 500_000  # cells; the limit under a budget, or when the user allows the time


def best_plan(
    cutting: Cutting, solver: str | None, time_limit: float | None, started: float | None = None
) -> Result:
    """Find the best plan. The time limit counts from `started`, a `time.perf_counter`."""
    started = time.perf_counter() if started is None else started
    has_budget, is_patient = cutting.instance.budget is not None, time_limit is not None
    is_easy = cutting.verifies and cutting.paths is None and not cutting.has_broad_reagents
    if time_limit is None and (has_budget or not is_easy):
        time_limit = DEFAULT_TIME_LIMIT
    seconds = deadline_after(time_limit).remaining() * (_SHARE_FOR_SOLVING if has_budget else 1)
    deadline = Deadline(seconds - (time.perf_counter() - started))
    progress.announce("Solving")
    if has_budget:
        if (everything := _if_affordable(cutting, solver, deadline, started)) is not None:
            return everything
        cutting = within_budget(cutting, deadline.share(1 / 4))
    return result_of(cutting, *cut_any_graph(cutting, solver, deadline, is_patient), started)


def _if_affordable(
    whole: Cutting, solver: str | None, deadline: Deadline, started: float
) -> Result | None:
    """The cheapest plan for all that can be directed, if it is within the budget."""
    each_edge_counts = whole.is_strict or (not whole.verifies and whole.instance.focus is None)
    if whole.obstacle and each_edge_counts:
        whole = whole.as_far_as_allowed()
    if whole.obstacle:
        return None
    share = deadline.share(1 / 2)
    if cut_any_graph(whole, "greedy", share.share(1 / 4))[0].bound > whole.budget:
        return None
    solution, name = cut_any_graph(whole, None if solver == "dp" else solver, share)
    if whole.problem.objective(solution.plan or []) > whole.budget:
        return None
    return result_of(whole, solution, name, started)


def cut_any_graph(
    cutting: Cutting, solver: str | None, deadline: Deadline, is_patient: bool = False
) -> tuple[Solution, str]:
    """Run the solver, or ever slower methods until one has a proof; return its solution and name.

    `is_patient` says that the user set the time limit, which justifies building a larger model.
    """
    if solver is not None:
        require_choice("solver", solver, SOLVERS)
    if solver in GENERAL_SOLVERS:
        return cutting.solve(solver, deadline), solver
    if cutting.has_broad_reagents:
        quick = cutting.solve("greedy", deadline)
        if solver == "greedy" or cutting.is_settled_by(quick):
            return quick, "greedy"
        name = "ilp" if cutting.problem.k == 1 and cutting.edge_value is None else "cpsat"
        return cutting.solve(name, deadline), name
    if cutting.paths is not None:
        return _cut_paths(cutting, solver, deadline, is_patient)
    if cutting.verifies:
        return cutting.solve(solver or "dp", deadline), solver or "dp"
    if solver in (None, "dp") and cutting.is_forest:
        return cutting.solve("dp", deadline), "dp"
    if solver == "dp":
        raise InputError(
            "dp needs the undirected edges to form a forest, and these do not; "
            "use greedy, ilp or cpsat, or leave the solver to be chosen"
        )
    quick = cutting.solve("colouring", deadline.share(1 if solver == "greedy" else 1 / 3))
    if solver == "greedy" or cutting.is_settled_by(quick):
        return quick, "greedy"
    guided = combined(cutting.problem, quick, cutting.solve("cliques", deadline.share(0.8)))
    if cutting.is_settled_by(guided):
        return guided, "cliques"
    return _with_a_model(cutting, guided, deadline)


def _cut_paths(
    cutting: Cutting, solver: str | None, deadline: Deadline, is_patient: bool
) -> tuple[Solution, str]:
    if cutting.is_strict and solver != "greedy":
        exact = cutting.solve("knapsack", deadline.share(0.75))
        if exact.plan is not None:
            return exact, "dp"
    name = "greedy" if solver == "greedy" or cutting.edge_value is not None else "dp"
    if cutting.problem.max_experiments is not None:
        return cutting.solve("cpsat", deadline), "cpsat"
    quick = cutting.solve(name, deadline)
    if solver == "greedy" or cutting.is_settled_by(quick):
        return quick, name
    slots = len(quick.plan or ()) * (cutting.problem.k > 1)
    is_worthwhile = is_patient or cutting.edge_value is not None
    limit = _LARGE_MODEL if is_worthwhile and cutting.is_exact else _SMALL_MODEL
    if cells(cutting.problem, slots) > limit:
        return quick, name
    return _with_a_model(cutting, quick, deadline)


def _with_a_model(cutting: Cutting, quick: Solution, deadline: Deadline) -> tuple[Solution, str]:
    """Run "cpsat", and keep the better plan and the better bound of it and `quick`."""
    return combined(cutting.problem, cutting.solve("cpsat", deadline), quick), "cpsat"
