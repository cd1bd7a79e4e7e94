"""Judge a plan that the user brings."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from causal_opt.core import text
from causal_opt.core.answer import Answer
from causal_opt.core.errors import InputError, suggestion
from causal_opt.graphs.arrays import Ints, among, is_cut
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.inspection.structure import instance_cpdag
from causal_opt.instance.instance import Instance, variable_costs
from causal_opt.instance.menu import Menu
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import configured
from causal_opt.planning.best_plan import best_plan
from causal_opt.planning.cutting import Cutting, Names
from causal_opt.planning.edges_to_cut import edges_to_cut
from causal_opt.planning.goal import in_focus
from causal_opt.planning.ordering import most_useful_first
from causal_opt.planning.pricing import cost_and_objective, difference
from causal_opt.planning.result import Experiments, Result
from causal_opt.planning.strict import StrictCutting


@dataclass(frozen=True, kw_only=True)
class CheckResult(Answer[Cutting]):
    """What a user's own plan achieves, and how it compares with the best plan."""

    sufficient: bool
    """Whether the plan settles every edge, and keeps to the limits."""
    experiments: Experiments
    reagents: Names | None = None
    """With a menu, each experiment's reagents; none where no reagents hit just its targets."""
    uncut: tuple[Pair, ...]
    """The edges that the plan had to cut, and does not; or the focus arcs left undirected. For
    a strict check, this and `open_edges` are the links that it may fail to demonstrate."""
    open_edges: tuple[Pair, ...]
    """The edges that stay undirected if the DAG is right; without a DAG, the uncut ones."""
    violations: tuple[str, ...]
    """Experiments that are too large or cannot be run, and a total above the budget."""
    cost: float | None
    """None if the plan uses a forbidden variable, or a reagent that is not for sale."""
    objective: float | None
    excess: float | None
    """How far a sufficient plan's objective is above that of `best`."""
    best: Result


def check(
    graph: GraphLike,
    plan: Iterable[Iterable[Label]] | Result,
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
    strict: bool | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
) -> CheckResult:
    """Check whether a plan verifies a DAG, or orients a CPDAG whichever of its DAGs is true.

    The keywords are those of `verify` and `design`, which find the best plan for comparison.

    Parameters
    ----------
    graph
        A DAG or a CPDAG.
    plan
        The targets of each experiment. With a menu, its reagents; targets then stand for the
        cheapest reagents that hit exactly those. A result of `verify` or `design` gives its plan.

    Returns
    -------
    CheckResult
        Whether the plan suffices, what it leaves open, and its cost beside the best plan's.

    Examples
    --------
    >>> from causal_opt import Graph
    >>> check(Graph(arcs=[("a", "b"), ("b", "c")]), [["c"]]).uncut
    (('a', 'b'),)
    """
    instance = configured(graph, **settings_in(locals()))
    numbered = indexed(instance.graph)
    reagents = None
    if isinstance(plan, Result):
        plan = (instance.reagents and plan.reagents) or plan.experiments or ()
    if instance.reagents is not None:
        plan, reagents = _targets_and_reagents(instance, instance.reagents, plan)
    experiments = numbered.numbered_plan(plan, "the plan")
    cutting = edges_to_cut(replace(instance, budget=None))
    counted = experiments
    if instance.strict and (menu := instance.reagents) and reagents:
        counted = list(compress(experiments, (not menu.hits_unmeasured(its) for its in reagents)))
    uncut, open_edges = _uncut_and_open(cutting, counted)
    (best,) = most_useful_first([best_plan(cutting, solver, time_limit)])

    cost, objective = cost_and_objective(instance, experiments, reagents)
    violations = tuple(_violations(instance, experiments, reagents))
    if any(its and not names for its, names in zip(experiments, reagents or (), strict=False)):
        cost = objective = np.inf  # no reagents hit just those targets
    if instance.budget is not None and instance.budget < objective < np.inf:
        violations += (f"its total exceeds the budget of {text.number(instance.budget)}",)
    sufficient, has_cost, excess = not len(uncut) and not violations, cost < np.inf, None
    if sufficient and best.objective is not None:
        excess = difference(objective, best.objective)
    return CheckResult(
        sufficient=sufficient,
        experiments=tuple(map(numbered.named, experiments)),
        reagents=reagents,
        uncut=numbered.named_pairs(uncut),
        open_edges=numbered.named_pairs(open_edges),
        violations=violations,
        cost=cost if has_cost else None,
        objective=objective if has_cost else None,
        excess=excess,
        best=best,
        _question=cutting,
    )


def _uncut_and_open(cutting: Cutting, plan: list[list[int]]) -> tuple[Ints, Ints]:
    if isinstance(cutting, StrictCutting):
        left = cutting.goal.left_by(plan)
        return left, left
    instance, graph = cutting.instance, indexed(cutting.instance.graph)
    uncut = open_edges = cutting.edges[~is_cut(graph.size, cutting.edges, plan)]
    if cutting.verifies:
        open_edges = indexed(instance_cpdag(instance, map(graph.named, plan))).edges
        if instance.focus is not None:
            open_edges = in_focus(instance, open_edges)
            uncut = graph.arcs[among(graph.size, graph.arcs, open_edges)]
    return uncut, open_edges


def _targets_and_reagents(
    instance: Instance, menu: Menu, plan: Iterable[Iterable[Label]]
) -> tuple[Experiments, Names]:
    """Read each experiment as reagents if all its names are on the menu, and else as targets."""
    index = indexed(instance.graph).index
    targets: list[tuple[Label, ...]] = []
    reagents: list[tuple[str, ...]] = []
    for number, experiment in enumerate(as_sequence(plan, "the plan"), 1):
        given = as_sequence(experiment, f"experiment {number} of the plan")
        names = tuple(dict.fromkeys(map(str, given)))
        if all(name in menu for name in names):
            given = menu.targets_of(names)
        elif strays := [v for v in given if not isinstance(v, Hashable) or v not in index]:
            stray = next((v for v in strays if str(v) not in menu), None)
            where = f"experiment {number} of the plan"
            if stray is None:
                raise InputError(f"{where} mixes reagents and variables")
            raise InputError(f"unknown reagent {stray!r} in {where}{suggestion(stray, menu)}")
        else:
            sold = menu.specific if instance.strict and len(given) == 1 else menu
            names = sold.cheapest_for(given, instance.k) or menu.cheapest_for(given, None) or ()
        targets.append(tuple(given))
        reagents.append(names)
    return tuple(targets), tuple(reagents)


def _violations(
    instance: Instance, experiments: list[list[int]], reagents: Names | None
) -> Iterable[str]:
    labels, k, menu = instance.graph.nodes, instance.k, instance.reagents
    barred = iter(np.isinf(variable_costs(instance, (v for vs in experiments for v in vs))))
    for number, experiment in enumerate(experiments, 1):
        size, kind = len(experiment), "variables"
        forbidden = [labels[v] for v in experiment if next(barred)]
        if reagents is not None and menu is not None:
            size, kind = len(names := reagents[number - 1]), "reagents"
            forbidden = [labels[v] for v in experiment if labels[v] in instance.forbidden]
            if experiment and not names:
                yield f"no reagents for sale hit just the targets of experiment {number}"
            if unsold := [name for name in names if menu.cost_of([name]) == np.inf]:
                yield f"experiment {number} uses {text.listing(unsold)}, which cannot be bought"
        if k is not None and size > k:
            yield f"experiment {number} has {size} {kind}, but k is {k}"
        if forbidden:
            yield f"experiment {number} uses the forbidden {text.listing(forbidden)}"
