"""Find the cheapest plan that confirms or refutes a DAG."""

import time
from collections.abc import Iterable
from typing import Unpack

from causal_opt.data.options import KindLike, Reading
from causal_opt.data.read import DataLike
from causal_opt.evidence.options import (
    DEFAULT_CONFIDENCE,
    DEFAULT_STRENGTH,
)
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import configured
from causal_opt.planning.edges_to_cut import edges_to_cut
from causal_opt.planning.ordering import most_useful_first
from causal_opt.planning.own_solver import SolverLike, plan_by
from causal_opt.planning.result import Result, warn_of_failed_targets
from causal_opt.planning.sample_sizes import SampleSizes


def verify(
    dag: GraphLike,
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
    budget: float | None = None,
    strict: bool | None = None,
    solver: SolverLike = "dp",
    time_limit: float | None = None,
    data: DataLike | None = None,
    strength: float = DEFAULT_STRENGTH,
    confidence: float = DEFAULT_CONFIDENCE,
    transform: str | None = None,
    kind: KindLike | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
    **reading: Unpack[Reading],
) -> Result:
    """Find the cheapest set of experiments whose results would confirm or refute a DAG.

    Such a plan, a verifying set, cuts every covered edge: some experiment targets exactly one of
    its ends. The plan assumes that the skeleton and the v-structures are right, and, unless it is
    `strict`, that there is no hidden confounder.

    Parameters
    ----------
    dag
        The hypothesis: a `Graph`, an `Instance`, or another library's graph.
    costs
        The cost of each variable: a mapping, a path, a pandas Series or a frame.
    default_cost
        The cost of each variable that has none; `math.inf` forbids those variables.
    reagents
        A menu, in place of `costs`: `{name: {"targets": [...], "cost": ...}}`, a path or a frame.
        `k` then counts reagents, and the result's `reagents` names them.
    k, alpha, beta, forbidden, done
        As in `Instance`. Each one that is given replaces the instance's own.
    tiers
        Background knowledge that no arc leads to an earlier tier: the variables of each tier, or a
        mapping, frame or path that gives each variable's.
    ruled_out
        Arcs that are known not to exist: pairs, texts such as "a->b", or a path.
    effect
        A cause and an outcome. Only the edges that keep this effect from being identified need
        directing.
    focus
        The only arcs that need directing: pairs, or variables for all their arcs, or a path.
    budget
        A limit on the objective. The plan is the cheapest of those that direct the most arcs.
    strict
        Allow for hidden confounders: plan one experiment on each cause alone, whatever `k` is,
        so that every (focus) arc can be demonstrated.
    solver
        Your own, as a function of a `SolverProblem` or as "module:function"; or a built-in one:
        "dp" is exact, and usually takes O(nk) time or less. With a focus or a budget, it hands
        over to "cpsat" unless it can prove its plan. "greedy" is the construction of [1], within
        2 * beta of the optimum. "ilp" and "cpsat" solve exact integer programs.
    time_limit
        Seconds after which the best plan so far is returned, as `feasible`. By default there is
        none, or 30 with a focus or a budget.
    data
        Baseline measurements, from which to estimate each experiment's sample size.
    strength
        How far an intervention is expected to move its target, in standard deviations.
    confidence, transform, kind, target_column, condition_column, **reading
        How `data` will be read and judged, as in `orient`.

    Returns
    -------
    Result
        The plan, its cost, and whether it is proved optimal.

    Examples
    --------
    >>> from causal_opt import Graph
    >>> star = Graph(arcs=[("hub", "a"), ("hub", "b")])
    >>> result = verify(star, costs={"hub": 50, "a": 1, "b": 2}, k=2, beta=10)
    >>> result.experiments, result.objective, str(result.status)
    ((('a', 'b'),), 13.0, 'optimal')

    References
    ----------
    [1] Choo, Shiragur and Bhattacharyya (2022). Verification and search algorithms for causal DAGs.
    """
    started = time.perf_counter()
    instance = configured(dag, **settings_in(locals()))
    cutting = edges_to_cut(instance, verifies=True)
    sizes = SampleSizes(instance.graph, locals())
    (result,) = most_useful_first([plan_by(solver, cutting, time_limit, started)])
    warn_of_failed_targets(result)
    return sizes.added_to(result)
