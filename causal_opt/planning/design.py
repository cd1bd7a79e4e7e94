"""The cheapest plan that orients an essential graph, whatever the true DAG is."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

from causal_opt.errors import InputError, require_choice, warn
from causal_opt.formats.in_memory import GraphLike, as_instance
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import closed
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label
from causal_opt.instance import UNSET, Instance, Unset, overridden
from causal_opt.planning.cutting import SOLVERS, Cutting, deadline_after
from causal_opt.planning.result import Result
from causal_opt.solvers.colouring import best_of
from causal_opt.solvers.problem import Deadline, Solution

DEFAULT_TIME_LIMIT = 30.0


def design(
    essential: GraphLike,
    *,
    costs: Mapping[Any, float] | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    forbidden: Iterable[Label] | None = None,
    done: Iterable[Iterable[Label]] | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
) -> Result:
    """The cheapest plan that orients every edge of an essential graph, whatever the truth.

    Such a plan is one that cuts every undirected edge. Finding it is NP-hard (Lindgren et al.,
    2018), so `time_limit` defaults to 30 seconds; `math.inf` lifts it. A DAG stands for its
    essential graph. The other keywords are those of `verify`.

    By default the method is `dp` on a forest, and otherwise a colouring heuristic (`greedy`),
    which is exact for k = 1 on a chordal graph. Unless that proves itself, `cpsat` follows.

    >>> from causal_opt import Graph
    >>> design(Graph(edges=[("a", "b"), ("b", "c")])).experiments
    (('b',),)
    """
    started = time.perf_counter()
    deadline = deadline_after(DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
    instance = overridden(
        as_instance(essential),
        costs=costs,
        k=k,
        alpha=alpha,
        beta=beta,
        forbidden=forbidden,
        done=done,
    )
    cutting = edges_to_design(instance)
    return cutting.result(*cut_any_graph(cutting, solver, deadline), started)


def edges_to_design(instance: Instance) -> Cutting:
    graph = indexed(instance.graph)
    if len(graph.edges):
        return Cutting(instance, as_pairs(sorted(closed(graph).edges())))
    warn(
        "the graph has no undirected edge, so it is taken as a DAG, and its essential graph is used"
    )
    return Cutting(instance, essential(graph, graph.numbered_plan(instance.done, "done")).edges)


def cut_any_graph(cutting: Cutting, solver: str | None, deadline: Deadline) -> tuple[Solution, str]:
    """The solution, and the solver that gave it."""
    if solver is not None:
        require_choice("solver", solver, SOLVERS)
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
