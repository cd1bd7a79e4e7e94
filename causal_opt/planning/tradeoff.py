"""The least cost for each number of experiments."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from causal_opt.errors import require_choice
from causal_opt.formats.in_memory import GraphLike, as_instance
from causal_opt.graphs.indexed import Label
from causal_opt.instance import UNSET, Unset, alpha_used, overridden
from causal_opt.planning.check import edges_to_cut
from causal_opt.planning.cutting import Cutting, deadline_after
from causal_opt.planning.design import DEFAULT_TIME_LIMIT, cut_any_graph
from causal_opt.planning.pricing import denoised
from causal_opt.planning.result import Result, Status
from causal_opt.solvers import dp
from causal_opt.solvers.checker import checked
from causal_opt.solvers.problem import Deadline, OutOfTime, Solution


@dataclass(frozen=True, kw_only=True)
class TradeoffResult:
    status: Status
    """`optimal` if every point is proved, and none is missing."""
    points: tuple[Result, ...]
    """Ever more experiments at ever less cost. A point's status and lower bound speak of the plans
    with that many experiments."""
    reason: str = ""
    """Why there is no plan."""


def best_point(curve: TradeoffResult) -> Result | None:
    return min(curve.points, key=lambda point: point.objective or 0, default=None)


def choose(
    curve: TradeoffResult, budget: float | None, max_experiments: int | None
) -> Result | None:
    """Within a budget alone, the shortest plan; within a number of experiments, the cheapest."""
    allowed = [
        point
        for point in curve.points
        if (budget is None or (point.cost or 0) <= budget)
        and (max_experiments is None or len(point.experiments or ()) <= max_experiments)
    ]
    return allowed[0 if max_experiments is None else -1] if allowed else None


def tradeoff(
    graph: GraphLike,
    *,
    costs: Mapping[Any, float] | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    forbidden: Iterable[Label] | None = None,
    done: Iterable[Iterable[Label]] | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
) -> TradeoffResult:
    """For each number of experiments that lowers the cost, the least cost and its plan.

    The plans verify a DAG, or orient an essential graph. The keywords are those of `design`, with
    one time limit for the whole curve. `alpha` and `beta` only price the points.

    >>> from causal_opt import Graph
    >>> star = Graph(arcs=[("hub", "a"), ("hub", "b")])
    >>> [point.cost for point in tradeoff(star, costs={"hub": 50, "a": 1, "b": 2}).points]
    [50.0, 3.0]
    """
    started = time.perf_counter()
    deadline = deadline_after(DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
    if solver is not None:
        require_choice("solver for a trade-off", solver, ("dp", "ilp", "cpsat"))
    instance = overridden(
        as_instance(graph), costs=costs, k=k, alpha=alpha, beta=beta, forbidden=forbidden, done=done
    )
    cutting = edges_to_cut(replace(instance, alpha=1, beta=0))
    if cutting.obstacle:
        return TradeoffResult(status=Status.INFEASIBLE, points=(), reason=cutting.obstacle)

    by_tables = solver in (None, "dp") and cutting.is_forest and len(cutting.edges)
    found = list(
        _from_tables(cutting, deadline) if by_tables else _descending(cutting, solver, deadline)
    )
    points: list[Result] = []
    with_plans = [(solution, name) for solution, name in found if solution.plan is not None]
    with_plans.sort(
        key=lambda f: (len(f[0].plan or ()), cutting.problem.objective(f[0].plan or []))
    )
    for solution, name in with_plans:
        point = cutting.result(solution, name, started)
        if not points or (point.cost or 0) < (points[-1].cost or 0):
            points.append(point)
    is_proved = all(cutting.is_settled_by(solution) for solution, _ in found)
    return TradeoffResult(
        status=Status.OPTIMAL if is_proved else Status.FEASIBLE,
        points=tuple(_repriced(point, alpha_used(instance), instance.beta) for point in points),
    )


def _from_tables(cutting: Cutting, deadline: Deadline) -> Iterator[tuple[Solution, str]]:
    try:
        for solution in dp.frontier(cutting.problem, deadline):
            yield checked(cutting.problem, solution), "dp"
            deadline.check()
    except OutOfTime:
        yield cutting.solve("greedy", deadline), "greedy"  # the lightest plan of all
        yield Solution(None, 0), "dp"


def _descending(
    cutting: Cutting, solver: str | None, deadline: Deadline
) -> Iterator[tuple[Solution, str]]:
    """From the lightest plan of all, allow one experiment fewer each time."""
    most = None
    while most != 0:
        share = Deadline(deadline.remaining() / min(most or 4, 4))
        solution, name = cut_any_graph(cutting.within(most), solver, share)
        yield solution, name
        if not solution.plan:
            return
        most = len(solution.plan) - 1
        if most and not deadline.remaining():
            yield Solution(None, 0), name
            return


def _repriced(point: Result, alpha: float, beta: float) -> Result:
    fixed = beta * len(point.experiments or ())
    return replace(
        point,
        objective=denoised(alpha * (point.cost or 0) + fixed),
        lower_bound=denoised(alpha * (point.lower_bound or 0) + fixed),
        alpha=alpha,
        beta=beta,
    )
