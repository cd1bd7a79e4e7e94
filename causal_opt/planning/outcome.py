"""A solver's solution as the user's `Result`, with no more claimed for it than was proved."""

import math
import time
from typing import TYPE_CHECKING, Any

from causal_opt.graphs.graph import indexed
from causal_opt.instance.instance import Instance, alpha_used, usable_variables
from causal_opt.planning.goal import Goal
from causal_opt.planning.pricing import cost_and_objective, denoised
from causal_opt.planning.result import Result, Status
from causal_opt.solvers.checker import SolverError
from causal_opt.solvers.problem import Plan, Solution

if TYPE_CHECKING:
    from causal_opt.planning.cutting import Cutting


def result_of(cutting: "Cutting", solution: Solution, solver: str, started: float) -> Result:
    instance = cutting.instance
    outcome: dict[str, Any]
    if solution.plan is None:
        status = Status.INFEASIBLE if solution.bound == math.inf else Status.UNKNOWN
        outcome = {"status": status, "reason": cutting.obstacle}
    else:
        plan = cutting.in_graph(solution.plan)
        cost, objective = cost_and_objective(instance, plan)
        proved = cutting.is_exact and cutting.is_settled_by(solution)
        bound = denoised(float(solution.bound * cutting.unit)) if cutting.is_exact else 0.0
        outcome = {
            "status": Status.OPTIMAL if proved else Status.FEASIBLE,
            "experiments": tuple(map(indexed(instance.graph).named, plan)),
            "cost": cost,
            "objective": objective,
            "lower_bound": objective if proved else min(bound, objective),
        }
        if cutting.is_partial and cutting.goal is not None:
            outcome["most_directed"] = _most_directed(cutting, cutting.goal, solution, plan)
    return Result(
        **outcome,
        solver=solver,
        seconds=time.perf_counter() - started,
        k=instance.k,
        alpha=alpha_used(instance),
        beta=instance.beta,
        _question=cutting,
    )


def _most_directed(cutting: "Cutting", goal: Goal, solution: Solution, plan: Plan) -> float:
    """The bound, once essential graphs have borne out what the paths say of the plan."""
    if cutting.worth is None and not cutting.verifies:  # it cuts every edge that can be cut
        return float(goal.directed(plan).mean)
    if not cutting.is_exact and cutting.worth is not None:
        return _directed_by_every_usable_variable(cutting.instance, goal)
    if goal.directed(plan).mean != cutting.directed_if(cutting.problem.lost(solution.plan or [])):
        raise SolverError("its plan does not direct what its paths say")
    return float(cutting.directed_if(solution.least_lost))


def _directed_by_every_usable_variable(instance: Instance, goal: Goal) -> float:
    """A bound that needs no paths: single targets cut every edge that their union could."""
    assert instance.budget is not None
    usable = usable_variables(instance, instance.budget)
    directed = goal.directed([[v] for v in usable])
    return float(len(goal.edges) if directed.is_estimate and usable else directed.mean)
