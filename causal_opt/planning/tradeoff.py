"""The least cost for each number of experiments."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from causal_opt.core import progress
from causal_opt.core.answer import Answer
from causal_opt.core.checks import non_negative, whole_number
from causal_opt.core.deadline import Deadline, OutOfTime, deadline_after
from causal_opt.core.errors import require_choice
from causal_opt.core.option_names import option
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import alpha_used
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import configured
from causal_opt.planning.best_plan import DEFAULT_TIME_LIMIT, cut_any_graph
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.edges_to_cut import edges_to_cut
from causal_opt.planning.ordering import most_useful_first
from causal_opt.planning.pricing import denoised
from causal_opt.planning.result import Result, Status, result_of
from causal_opt.solvers import GENERAL_SOLVERS, dp
from causal_opt.solvers.checker import checked
from causal_opt.solvers.problem import Solution


class Limits(NamedTuple):
    """The user's limits for choosing a point of the curve."""

    max_cost: float | None
    max_experiments: int | None


@dataclass(frozen=True, kw_only=True)
class TradeoffResult(Answer[tuple[Cutting, Limits]]):
    """The Pareto front of cost against the number of experiments."""

    status: Status
    """`optimal` if every point is proved, and none is missing."""
    points: tuple[Result, ...]
    """Plans with more and more experiments, at less and less cost. A point's status and lower bound
    refer to the plans with that many experiments."""
    reason: str = ""
    """Why there is no plan."""
    chosen: Result | None = None
    """The point that `max_cost` and `max_experiments` pick; None if there is none, or no limit."""


def best_point(curve: TradeoffResult) -> Result | None:
    return min(curve.points, key=lambda point: point.objective or 0, default=None)


def tradeoff(
    graph: GraphLike,
    *,
    costs: CostsLike | None = None,
    default_cost: float | None = None,
    reagents: MenuLike | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    forbidden: Iterable[Label] | None = None,
    done: Iterable[Iterable[Label]] | None = None,
    tiers: TiersLike | None = None,
    ruled_out: ArcsLike | None = None,
    effect: Pair | None = None,
    focus: FocusLike | None = None,
    max_cost: float | None = None,
    max_experiments: int | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
) -> TradeoffResult:
    """Find the least cost for each number of experiments: the Pareto front of the two.

    The keywords that are not listed here are those of `design`. `alpha` and `beta` set each point's
    objective, and do not change the points.

    Parameters
    ----------
    graph
        A DAG to verify, or a CPDAG to orient.
    max_cost
        Choose the plan with the fewest experiments whose variables cost at most this.
    max_experiments
        Choose the cheapest plan with at most this many experiments.
    time_limit
        Seconds for the whole curve; 30 by default.

    Returns
    -------
    TradeoffResult
        A plan for each number of experiments that lowers the cost, and the one chosen.

    Examples
    --------
    >>> from causal_opt import Graph
    >>> star = Graph(arcs=[("hub", "a"), ("hub", "b")])
    >>> [point.cost for point in tradeoff(star, costs={"hub": 50, "a": 1, "b": 2}).points]
    [50.0, 3.0]
    """
    started = time.perf_counter()
    deadline = deadline_after(DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
    if solver is not None:
        require_choice("solver for a trade-off", solver, ("dp", *GENERAL_SOLVERS))
    instance = configured(graph, **settings_in(locals()))
    if max_cost is not None:
        max_cost = non_negative(option("max_cost"), max_cost, may_be_infinite=True)
    if max_experiments is not None:
        max_experiments = whole_number(option("max_experiments"), max_experiments, least=0)
    limits = Limits(max_cost, max_experiments)
    instance = replace(instance, budget=None)  # every point directs all that is asked
    cutting = edges_to_cut(replace(instance, alpha=1, beta=0))
    instance = replace(instance, focus=cutting.instance.focus)  # an effect adds to it
    weighted = cutting.weighted_as(instance)
    progress.announce("Solving")
    if cutting.obstacle:
        return TradeoffResult(
            status=Status.INFEASIBLE,
            points=(),
            reason=cutting.obstacle,
            _question=(weighted, limits),
        )

    dp_applies = (
        solver in (None, "dp")
        and cutting.is_forest
        and len(cutting.edges)
        and cutting.paths is None
    )
    with progress.sent_to(None):  # a solver would report costs, not totals
        found = list(
            _by_dynamic_program(cutting, deadline)
            if dp_applies
            else _descending(cutting, solver, deadline)
        )
    points: list[Result] = []
    with_plans = [(solution, name) for solution, name in found if solution.plan is not None]
    with_plans.sort(
        key=lambda f: (len(f[0].plan or ()), cutting.problem.objective(f[0].plan or []))
    )
    for solution, name in with_plans:
        point = result_of(cutting, solution, name, started)
        if not points or (point.cost or 0) < (points[-1].cost or 0):
            points.append(_reweighted(point, weighted))
    points = most_useful_first(points)
    is_proved = cutting.is_exact and all(cutting.is_settled_by(solution) for solution, _ in found)
    return TradeoffResult(
        status=Status.OPTIMAL if is_proved else Status.FEASIBLE,
        points=tuple(points),
        chosen=_choose(points, limits),
        _question=(weighted, limits),
    )


def _by_dynamic_program(cutting: Cutting, deadline: Deadline) -> Iterator[tuple[Solution, str]]:
    try:
        for solution in dp.frontier(cutting.problem, deadline):
            yield checked(cutting.problem, solution), "dp"
            deadline.check()
    except OutOfTime:
        yield cutting.solve("greedy", deadline), "greedy"  # the plan of least cost
        yield Solution(None, 0), "dp"


def _descending(
    cutting: Cutting, solver: str | None, deadline: Deadline
) -> Iterator[tuple[Solution, str]]:
    """Start from the cheapest plan, and allow one experiment fewer each time."""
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


def _reweighted(point: Result, weighted: Cutting) -> Result:
    alpha, beta = alpha_used(weighted.instance), weighted.instance.beta
    fixed = beta * len(point.experiments or ())
    return replace(
        point,
        objective=denoised(alpha * (point.cost or 0) + fixed),
        lower_bound=denoised(alpha * (point.lower_bound or 0) + fixed),
        alpha=alpha,
        beta=beta,
        _question=weighted,
    )


def _choose(points: list[Result], limits: Limits) -> Result | None:
    """Choose the shortest plan within a cost, or the cheapest within a number of experiments."""
    max_cost, max_experiments = limits
    allowed = [
        point
        for point in points
        if (max_cost is None or (point.cost or 0) <= max_cost)
        and (max_experiments is None or len(point.experiments or ()) <= max_experiments)
    ]
    if not allowed or limits == (None, None):
        return None
    return allowed[0 if max_experiments is None else -1]
