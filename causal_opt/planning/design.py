"""The cheapest plan that orients an essential graph, whatever the true DAG is."""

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
from causal_opt.planning.edges_to_cut import edges_to_design
from causal_opt.planning.result import Result
from causal_opt.planning.samples import adviser


def design(
    essential: GraphLike,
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
    solver: str | None = None,
    time_limit: float | None = None,
    data: DataLike | None = None,
    strength: float = 2.0,
    confidence: float = 0.99,
    transform: str | None = None,
    kind: str | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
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
    instance = configured(essential, **settings_in(locals()))
    cutting = edges_to_design(instance)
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
