"""The cheapest plan that confirms or refutes a DAG."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

from causal_opt.errors import require_choice
from causal_opt.formats.in_memory import GraphLike, as_instance
from causal_opt.graphs.essential import covered_arcs
from causal_opt.graphs.indexed import Label
from causal_opt.instance import UNSET, Instance, Unset, overridden
from causal_opt.planning.cutting import SOLVERS, Cutting, deadline_after
from causal_opt.planning.result import Result
from causal_opt.planning.structure import require_dag


def verify(
    dag: GraphLike,
    *,
    costs: Mapping[Any, float] | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    forbidden: Iterable[Label] | None = None,
    done: Iterable[Iterable[Label]] | None = None,
    solver: str = "dp",
    time_limit: float | None = None,
) -> Result:
    """The cheapest plan whose outcomes either confirm the DAG or refute it.

    Such a plan is one that cuts every covered edge. The keywords override an `Instance`'s own
    settings. `dp` is exact, and usually takes O(nk) time or less. `greedy` is the construction of
    Choo, Shiragur and Bhattacharyya (2022), within 2 * beta of the optimum. `ilp` and `cpsat` are
    exact models. After `time_limit` seconds, the best plan so far comes back as `feasible`.

    >>> from causal_opt import Graph
    >>> star = Graph(arcs=[("hub", "a"), ("hub", "b")])
    >>> result = verify(star, costs={"hub": 50, "a": 1, "b": 2}, k=2, beta=10)
    >>> result.experiments, result.objective, str(result.status)
    ((('a', 'b'),), 13.0, 'optimal')
    """
    started, deadline = time.perf_counter(), deadline_after(time_limit)
    require_choice("solver", solver, SOLVERS)
    instance = overridden(
        as_instance(dag), costs=costs, k=k, alpha=alpha, beta=beta, forbidden=forbidden, done=done
    )
    cutting = edges_to_verify(instance)
    return cutting.result(cutting.solve(solver, deadline), solver, started)


def edges_to_verify(instance: Instance) -> Cutting:
    return Cutting(instance, covered_arcs(require_dag(instance.graph)), verifies=True)
