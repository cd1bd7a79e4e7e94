"""The cheapest plan that confirms or refutes a DAG."""

import time
from collections.abc import Iterable

from causal_opt.data.read import DataLike
from causal_opt.graphs.indexed import Label
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.settings import configured
from causal_opt.planning.best_plan import best_plan
from causal_opt.planning.edges_to_cut import edges_to_verify
from causal_opt.planning.result import Result
from causal_opt.planning.samples import adviser


def verify(
    dag: GraphLike,
    *,
    costs: CostsLike | None = None,
    default_cost: float | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    forbidden: Iterable[Label] | None = None,
    done: Iterable[Iterable[Label]] | None = None,
    focus: FocusLike | None = None,
    budget: float | None = None,
    solver: str = "dp",
    time_limit: float | None = None,
    data: DataLike | None = None,
    strength: float = 2.0,
    confidence: float = 0.99,
    transform: str | None = None,
    kind: str | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
) -> Result:
    """The cheapest plan whose outcomes either confirm the DAG or refute it.

    Such a plan is one that cuts every covered edge. The keywords override an `Instance`'s own
    settings. `costs` is a mapping, a path, a pandas Series or a frame, and `default_cost` fills
    its gaps.

    `dp` is exact, and usually takes O(nk) time or less. `greedy` is the construction of
    Choo, Shiragur and Bhattacharyya (2022), within 2 * beta of the optimum. `ilp` and `cpsat` are
    exact models. After `time_limit` seconds, the best plan so far comes back as `feasible`.

    `focus` holds the only arcs that need directing: pairs, or variables for all their arcs. With a
    `budget`, the plan is the cheapest of those within that objective that direct the most. Either
    makes the problem harder: `dp` then hands over to `cpsat` unless it can prove its plan, and the
    time limit is 30 seconds by default.

    Given baseline `data`, which is read as by `orient`, the result says how many rows each
    experiment needs, if it moves its targets by `strength` standard deviations.

    >>> from causal_opt import Graph
    >>> star = Graph(arcs=[("hub", "a"), ("hub", "b")])
    >>> result = verify(star, costs={"hub": 50, "a": 1, "b": 2}, k=2, beta=10)
    >>> result.experiments, result.objective, str(result.status)
    ((('a', 'b'),), 13.0, 'optimal')
    """
    started = time.perf_counter()
    instance = configured(dag, **settings_in(locals()))
    cutting = edges_to_verify(instance)
    advised = adviser(
        instance.graph,
        data,
        strength,
        confidence,
        transform=transform,
        kind=kind,
        target_column=target_column,
        condition_column=condition_column,
    )
    return advised(best_plan(cutting, solver, time_limit, started))
