"""The result of planning: a solver's solution, claiming no more than was proved."""

import math
import time
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

from causal_opt.core import text
from causal_opt.core.answer import Answer, question_of
from causal_opt.core.errors import warn
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Pair
from causal_opt.instance.instance import Instance, affordable_alone, alpha_used
from causal_opt.planning.cutting import Cutting, Names, Tests
from causal_opt.planning.cutting import Experiments as Experiments
from causal_opt.planning.goal import Directed, Goal
from causal_opt.planning.pricing import cost_and_objective, denoised
from causal_opt.solvers.checker import SolverError
from causal_opt.solvers.problem import Solution


class Status(StrEnum):
    """What was proved about a plan, or about the lack of one."""

    OPTIMAL = "optimal"
    """Proved: no plan has a smaller objective. With a budget: none within it directs more, and none
    that directs as many is cheaper."""
    FEASIBLE = "feasible"
    """The plan is valid; the optimum lies between the lower bound and its objective."""
    INFEASIBLE = "infeasible"
    """Proved: there is no plan."""
    UNKNOWN = "unknown"
    """Time ran out before a plan was found or ruled out."""


@dataclass(frozen=True, kw_only=True)
class Result(Answer[Cutting]):
    """A checked plan, its cost, and how close to optimal it is proved to be."""

    status: Status
    experiments: Experiments | None = None
    """The targets of each experiment. Those that add most for their cost come first."""
    reagents: Names | None = None
    """With a menu, the reagents of each experiment."""
    cost: float | None = None
    """The sum of the variables' or reagents' costs, once for each experiment that uses them."""
    objective: float | None = None
    """alpha * cost + beta * number of experiments."""
    lower_bound: float | None = None
    solver: str
    seconds: float
    k: int | None
    alpha: float
    beta: float
    reason: str = ""
    """Why there is no plan."""
    samples: tuple[int, ...] | None = None
    """The sample size that each experiment needs. None unless a baseline was given."""
    too_weak: tuple[Pair, ...] = ()
    """The edges that no practical sample size is likely to settle."""
    strength: float | None = None
    """The shift of each target that `samples` assumes, in standard deviations."""
    most_directed: float | None = None
    """With a focus or a budget: no plan within the budget directs more edges than this.

    If `is_estimate`, it bounds the mean over a sample of the class, and is an estimate too.
    """

    @cached_property
    def _directed(self) -> Directed:
        cutting = question_of(self)
        plan = indexed(cutting.instance.graph).numbered_plan(self.experiments or (), "the plan")
        assert cutting.goal is not None
        return cutting.goal.directed(plan)

    @property
    def directed(self) -> float:
        """How many of the open (focus) edges it directs. For `design`, the mean over the class.

        For a strict plan, this and the other counts are of the arcs that it can demonstrate.
        """
        return float(self._directed.mean)

    @property
    def guaranteed(self) -> int:
        """How many edges it directs in the worst DAG of the class; for `verify`, in the DAG."""
        return self._directed.guaranteed

    @property
    def is_estimate(self) -> bool:
        """Whether `directed` is from a sample of a class too large to list."""
        return self._directed.is_estimate

    @cached_property
    def tests(self) -> Tests:
        """For each experiment, the edges that it tests; for `verify`, as the DAG directs them."""
        return question_of(self).tests(self.experiments or ())


def result_of(cutting: Cutting, solution: Solution, solver: str, started: float) -> Result:
    """Express a solver's solution in the user's names and units. `started` is a `perf_counter`."""
    instance = cutting.instance
    outcome: dict[str, Any]
    directed = None
    if solution.plan is None:
        status = Status.INFEASIBLE if solution.bound == math.inf else Status.UNKNOWN
        outcome = {"status": status, "reason": cutting.obstacle}
    else:
        plan = cutting.in_graph(solution.plan)
        reagents = cutting.reagents_of(solution.plan)
        cost, objective = cost_and_objective(instance, plan, reagents)
        proved = cutting.is_exact and cutting.is_settled_by(solution)
        bound = denoised(float(solution.bound * cutting.unit)) if cutting.is_exact else 0.0
        outcome = {
            "status": Status.OPTIMAL if proved else Status.FEASIBLE,
            "experiments": tuple(map(indexed(instance.graph).named, plan)),
            "reagents": reagents,
            "cost": cost,
            "objective": objective,
            "lower_bound": objective if proved else min(bound, objective),
        }
        if cutting.is_partial and cutting.goal is not None:
            directed = cutting.goal.directed(plan)
            outcome["most_directed"] = _most_directed(cutting, cutting.goal, solution, directed)
    result = Result(
        **outcome,
        solver=solver,
        seconds=time.perf_counter() - started,
        k=instance.k,
        alpha=alpha_used(instance),
        beta=instance.beta,
        _question=cutting,
    )
    if directed is not None:
        vars(result)["_directed"] = directed  # counting over a class is slow, so do it once
    return result


def amended(result: Result, **changes: Any) -> Result:
    """Change fields that do not affect the edges directed, and keep the slow count of those."""
    new = replace(result, **changes)
    if "_directed" in vars(result):
        vars(new)["_directed"] = result._directed
    return new


def warn_of_failed_targets(result: Result) -> None:
    """Warn if the plan targets a variable that an earlier experiment failed to move."""
    failed = question_of(result).instance.failed
    if again := [v for v in failed if any(v in targets for targets in result.experiments or ())]:
        warn(
            f"the plan targets {text.listing(again)}, which an earlier experiment failed to move. "
            f"Take the reagent that failed off the menu, or give {option('forbidden')}"
        )


def _most_directed(cutting: Cutting, goal: Goal, solution: Solution, directed: Directed) -> float:
    """Return an upper bound on the edges directed, after checking the plan against CPDAGs."""
    if cutting.edge_value is None and (cutting.is_strict or not cutting.verifies):
        return float(directed.mean)  # it cuts every edge that can be cut
    if directed.is_estimate:  # the plan is counted on a second sample, where it may do better
        return float(max(cutting.directed_if(solution.least_lost), directed.mean))
    if not cutting.is_exact and cutting.edge_value is not None:
        return _directed_by_every_usable_variable(cutting.instance, goal)
    if directed.mean != cutting.directed_if(cutting.problem.lost(solution.plan or [])):
        raise SolverError("its plan does not direct what its paths say")
    return float(cutting.directed_if(solution.least_lost))


def _directed_by_every_usable_variable(instance: Instance, goal: Goal) -> float:
    """Bound without paths: no plan cuts more than all variables or reagents do one by one."""
    assert instance.budget is not None
    usable = affordable_alone(instance, instance.budget)
    directed = goal.directed(usable)
    return float(len(goal.edges) if directed.is_estimate and usable else directed.mean)
