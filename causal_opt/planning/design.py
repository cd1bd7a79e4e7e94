"""Find the cheapest plan that orients a CPDAG, whichever of its DAGs is true."""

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


def design(
    essential: GraphLike,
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
    solver: SolverLike | None = None,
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
    """Find the cheapest set of experiments that orients a CPDAG, whichever of its DAGs is true.

    Such a plan, a graph separating system, cuts every undirected edge. Finding the cheapest is
    NP-hard [1]. The keywords that are not listed here are those of `verify`.

    Parameters
    ----------
    essential
        A CPDAG (essential graph), perhaps with further known arcs. A DAG is replaced by its CPDAG.
    budget
        A limit on the objective. The plan directs the most edges, on average over the class.
    strict
        Target alone every variable that may be the cause of a (focus) link: both ends of an edge.
    solver
        Your own, as a function of a `SolverProblem` or as "module:function"; or a built-in one:
        By default "dp" on a forest. Otherwise a colouring heuristic, "greedy", which is exact for
        k = 1 on a chordal graph, then the clique model, and then "cpsat", until one proves a plan.
    time_limit
        Seconds after which the best plan so far is returned: 30 by default; `math.inf` for none.

    Returns
    -------
    Result
        The plan, its cost, and a lower bound on the optimum.

    Examples
    --------
    >>> from causal_opt import Graph
    >>> design(Graph(edges=[("a", "b"), ("b", "c")])).experiments
    (('b',),)

    References
    ----------
    [1] Lindgren, Kocaoglu, Dimakis and Vishwanath (2018). Experimental design for cost-aware
    learning of causal graphs.
    """
    started = time.perf_counter()
    instance = configured(essential, **settings_in(locals()))
    cutting = edges_to_cut(instance, verifies=False)
    sizes = SampleSizes(instance.graph, locals())
    (result,) = most_useful_first([plan_by(solver, cutting, time_limit, started)])
    warn_of_failed_targets(result)
    return sizes.added_to(result)
