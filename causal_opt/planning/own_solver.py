"""Run a user's own solver. Its plan is checked and priced as given; only our bound proves it."""

import math
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeAlias

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.core.deadline import deadline_after
from causal_opt.core.errors import InputError, suggestion
from causal_opt.core.user_functions import UserFunction, builtin_or_own
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.instance.instance import alpha_used, variable_costs
from causal_opt.planning.best_plan import DEFAULT_TIME_LIMIT, best_plan
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.edges_to_cut import within_budget
from causal_opt.planning.result import Result, Status, amended, result_of
from causal_opt.solvers import SOLVERS
from causal_opt.solvers.checker import SolverError, validate
from causal_opt.solvers.problem import Plan, Solution


@dataclass(frozen=True, kw_only=True)
class SolverProblem:
    """What a user's solver sees. It returns a list of experiments, each a list of variables.

    Each of the `edges` must have exactly one end in some experiment. The aim is the least
    `alpha * (the costs of all targets) + beta * (the number of experiments)`.
    """

    edges: tuple[Pair, ...]
    costs: Mapping[Label, float]
    """Of each variable on an edge, infinite if it is forbidden; or of each of the `reagents`."""
    k: int
    """The most variables, or reagents, in one experiment."""
    alpha: float
    beta: float
    forbidden: frozenset[Label]
    paths: tuple[tuple[Label, ...], ...]
    """What must really be cut, by targeting some but not all of its variables. These are the
    `edges`, except with a focus or a budget, where the edges are the steps of these paths."""
    values: tuple[int, ...]
    """What each path is worth."""
    budget: float | None
    """If given, cut the paths of most value without passing this total, and then spend least."""
    reagents: Mapping[Label, tuple[Label, ...]] | None
    """If some reagent has several targets, the targets of each. Experiments then list reagents."""
    time_limit: float
    """The seconds that it should take at most. That is not enforced."""


SolverLike: TypeAlias = str | Callable[[SolverProblem], Any] | UserFunction
"""The name of a built-in solver; or a user's own, as a function or as "module:function"."""


def plan_by(
    solver: SolverLike | None, cutting: Cutting, time_limit: float | None, started: float
) -> Result:
    """Plan with a built-in solver, with the user's own, or by default with the best that fits."""
    chosen = None if solver is None else builtin_or_own("solver", solver, SOLVERS)
    if not isinstance(chosen, UserFunction):
        return best_plan(cutting, chosen, time_limit, started)
    posed = cutting
    if cutting.instance.budget is not None:
        posed = within_budget(cutting, deadline_after(time_limit or DEFAULT_TIME_LIMIT))
    result, _ = own_result(chosen, posed, time_limit)
    return judged(result, best_plan(cutting, None, time_limit))


def own_result(
    solver: UserFunction, cutting: Cutting, time_limit: float | None
) -> tuple[Result, Solution]:
    """Run the solver and check its plan. The result has no bound yet, and only its own time."""
    if cutting.is_strict:
        raise InputError("a strict plan just targets each cause, so it takes no solver of your own")
    solution, seconds = Solution(None, math.inf) if cutting.obstacle else Solution([], 0), 0.0
    if len(cutting.edges) and not cutting.obstacle:
        view, started = _view(cutting, time_limit), time.perf_counter()
        answer = solver(view)
        seconds = time.perf_counter() - started
        try:
            validate(cutting.problem, plan := _numbered(answer, cutting))
        except InputError as error:
            raise solver.error(f"gave no usable plan: {error}") from None
        except SolverError as error:
            raise solver.error(f"is wrong: {error}{_example(str(error), view, answer)}") from None
        solution = Solution(plan, 0)
    return amended(result_of(cutting, solution, solver.name, 0), seconds=seconds), solution


def judged(own: Result, ours: Result) -> Result:
    """Give a user's result the bound that a built-in solver proved."""
    if own.objective is None or ours.lower_bound is None:
        return own
    is_proved = own.objective <= ours.lower_bound
    if question_of(own).instance.budget is not None:
        is_proved &= ours.status is Status.OPTIMAL and not own.is_estimate
        is_proved &= own.directed >= ours.directed
    return amended(
        own,
        status=Status.OPTIMAL if is_proved else own.status,
        lower_bound=min(ours.lower_bound, own.objective),
        most_directed=ours.most_directed,
    )


def _view(cutting: Cutting, time_limit: float | None) -> SolverProblem:
    instance, names = cutting.instance, cutting.vertex_names()
    graph, reagents = indexed(instance.graph), None
    edges = graph.named_pairs(cutting.edges)
    if cutting.has_broad_reagents and (menu := instance.reagents):
        reagents = MappingProxyType({name: menu[str(name)].targets for name in names})
        costs = [menu.cost_of([str(name)]) for name in names]
    else:
        costs = variable_costs(instance, graph.numbered(names, "the variables")).tolist()
    paths = cutting.paths
    return SolverProblem(
        edges=edges,
        costs=MappingProxyType(dict(zip(names, costs, strict=True))),
        k=instance.k or len(names),
        alpha=alpha_used(instance),
        beta=instance.beta,
        forbidden=frozenset(v for v, cost in zip(names, costs, strict=True) if cost == math.inf),
        paths=edges if paths is None else tuple(map(graph.named, paths)),
        values=(1,) * len(edges) if paths is None else tuple(paths.values.tolist()),
        budget=None if cutting.edge_value is None else instance.budget,
        reagents=reagents,
        time_limit=DEFAULT_TIME_LIMIT if time_limit is None else time_limit,
    )


def _numbered(answer: Any, cutting: Cutting) -> Plan:
    number, plan = {name: i for i, name in enumerate(cutting.vertex_names())}, Plan()
    for experiment in as_sequence(answer, "the plan"):
        plan.append([])
        for name in as_sequence(experiment, "an experiment"):
            if not isinstance(name, Hashable) or name not in number:
                raise InputError(f"{name!r} is not among problem.costs{suggestion(name, number)}")
            plan[-1].append(number[name])
    return list(filter(None, plan))


def _example(fault: str, view: SolverProblem, answer: Iterable[Iterable[Label]]) -> str:
    """Name one of the edges or paths that a plan leaves uncut, if that is its fault."""
    if not fault.endswith("uncut"):
        return ""
    hits = view.reagents or {}
    plan = [{v for name in its for v in hits.get(name, (name,))} for its in answer]
    uncut = (p for p in view.paths if not any(0 < len(its & {*p}) < len(p) for its in plan))
    return f" ({' – '.join(map(text.shown, next(uncut, ())))})"
