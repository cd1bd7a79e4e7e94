"""A planning problem: a graph, with the costs of intervening and the limits on experiments."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import NDArray

from causal_opt.core.errors import InputError, suggestion
from causal_opt.core.option_names import option
from causal_opt.graphs.extension import meek_closure
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.menu import Menu, Reagent
from causal_opt.instance.prior import Prior
from causal_opt.instance.settings import BETA, FOCUS, STORED, K

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Instance:
    """A graph, with the costs of intervening on it and the limits on experiments.

    A plan's objective (its total) is `alpha * cost + beta * number of experiments`, where `cost`
    sums the costs of the targets of every experiment.

    Parameters
    ----------
    graph
        A DAG, a CPDAG, or a CPDAG with further arcs from background knowledge.
    costs
        The cost of intervening on each variable; 1 without `costs`. Infinity forbids a variable.
    reagents
        A menu, in place of `costs`: `{name: {"targets": [...], "cost": ...}}`. An experiment is
        then some reagents, and its targets are the union of theirs.
    k
        The most targets, or reagents, in one experiment; `None` for no limit.
    alpha
        The weight of the variables' costs: by default 1 with `costs` or `reagents`, else 0.
    beta
        The fixed cost of each experiment.
    forbidden
        Variables that cannot be intervened on.
    done
        The targets of each experiment already run. What those show is known, at no cost.
    undemonstrated
        Arcs that an experiment in `done`, on their cause alone, did not demonstrate. A strict plan
        takes that experiment to have demonstrated all others.
    failed
        Variables that an experiment failed to move. A plan that targets one warns of that.
    known
        Arcs of the graph that are background knowledge, and so need no test.
    tiers
        Sets of variables, earliest first. No arc leads from a tier to an earlier one.
    ruled_out
        Pairs (a, b) such that a is known not to be a direct cause of b.
    effect
        A cause and an outcome. A plan then directs only the edges that keep this total effect from
        being identified, and any focus.
    focus
        The only edges that need directing; `None` for all.
    budget
        A limit on the objective, within which to direct as many edges as possible.
    rounds
        How many times a search may wait for results; `None` for after every experiment.
    strict
        Whether to demonstrate every (focus) arc by an experiment on its cause alone. Otherwise
        directions are inferred, which assumes that there is no hidden confounder.
    name, description
        Free text, for reports.

    Examples
    --------
    >>> Instance(Graph(arcs=[("a", "b")]), costs={"a": 5, "b": 2}, forbidden=["a"]).forbidden
    ('a',)
    """

    graph: Graph
    _: KW_ONLY
    costs: Mapping[Label, float] | None = field(default=None, repr=False)
    reagents: Menu | None = field(default=None, repr=False)
    k: int | None = K.default
    alpha: float | None = None
    beta: float = BETA.default
    forbidden: tuple[Label, ...] = ()
    done: tuple[tuple[Label, ...], ...] = ()
    known: tuple[Pair, ...] = field(default=(), repr=False)
    undemonstrated: tuple[Pair, ...] = field(default=(), repr=False)
    failed: tuple[Label, ...] = field(default=(), repr=False)
    tiers: tuple[tuple[Label, ...], ...] = field(default=(), repr=False)
    ruled_out: tuple[Pair, ...] = field(default=(), repr=False)
    effect: Pair | None = field(default=None, repr=False)
    focus: tuple[Pair, ...] | None = None
    budget: float | None = None
    rounds: int | None = None
    strict: bool = False
    name: str = ""
    description: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.graph, Graph):
            raise InputError(f"an Instance needs a Graph, not a {type(self.graph).__name__}")
        for setting in STORED:
            if setting is FOCUS and self.effect is not None and self.focus in ((), []):
                vars(self)["focus"] = ()  # an effect that is already identified needs no edge
                continue
            if (value := vars(self)[setting.name]) is not setting.default:
                vars(self)[setting.name] = setting.checked(value, self.graph)
        if self.costs is not None and self.reagents is not None:
            raise InputError(
                f"give either {option('reagents')} or {option('costs')}, not both: a menu of "
                "reagents has its own costs"
            )
        if prior := prior_of(self):
            prior.require_agreement(indexed(self.graph))


def prior_of(instance: Instance) -> Prior:
    return Prior(instance.graph.nodes, instance.tiers, instance.ruled_out)


def known_arcs(instance: Instance) -> list[Arc]:
    """Return the numbered arcs of the graph whose direction is background knowledge."""
    graph, prior = indexed(instance.graph), prior_of(instance)
    known = graph.numbered_pairs(instance.known, "known")
    return [*known, *prior.directions(graph.arcs.tolist())] if prior else known


def closed_graph(instance: Instance) -> Pdag:
    """Return the graph with all directed that its tiers, ruled-out arcs and Meek's rules imply."""
    graph = meek_closure(indexed(instance.graph))
    prior_of(instance).direct(graph)
    return graph


def has_costs(instance: Instance) -> bool:
    return instance.costs is not None or instance.reagents is not None


def alpha_used(instance: Instance) -> float:
    """Return the instance's alpha, or else its default."""
    if instance.alpha is not None:
        return instance.alpha
    return int(has_costs(instance))


def single_reagents(instance: Instance) -> dict[Label, str]:
    """Name the reagent with which a plan targets each variable alone, where there is one."""
    menu = instance.reagents or Menu({})
    return (menu.specific if instance.strict else menu).cheapest_single


def variable_costs(instance: Instance, vertices: Iterable[int]) -> Floats:
    """The costs of numbered variables, all of which must have one. Forbidden ones cost infinity.

    With a menu, a variable costs what its cheapest single-target reagent does, or else infinity.
    """
    names = indexed(instance.graph).named(vertices)
    if (menu := instance.reagents) is not None:
        single = single_reagents(instance)
        costs = np.array([menu[single[v]].cost if v in single else math.inf for v in names], float)
    elif instance.costs is None:
        costs = np.ones(len(names))
    else:
        costs = np.array(list(map(instance.costs.get, names)), float)  # None becomes NaN
    if instance.forbidden:
        costs[np.fromiter(map(set(instance.forbidden).__contains__, names), bool)] = math.inf
    if missing := [names[place] for place in np.flatnonzero(np.isnan(costs))]:
        raise InputError(_missing_costs_message(instance, missing))
    return costs


def affordable_alone(instance: Instance, budget: float) -> list[list[int]]:
    """The numbered targets of each experiment of one variable, or reagent, within the budget.

    A variable with no stated cost counts as free, since nothing rules it out.
    """
    if instance.reagents is None:
        costs, default = ({}, 1) if instance.costs is None else (instance.costs, 0)
        offers = [Reagent((v,), costs.get(v, default)) for v in instance.graph.nodes]
    else:
        offers = list(instance.reagents.values())
    forbidden, most = set(instance.forbidden), budget * (1 + 1e-12)  # allowing for rounding
    return [
        indexed(instance.graph).numbered(targets, "the reagents")
        for targets, cost, _ in offers
        if cost is not None and cost < math.inf and forbidden.isdisjoint(targets)
        if alpha_used(instance) * cost + instance.beta <= most
    ]


def _missing_costs_message(instance: Instance, missing: list[Label]) -> str:
    known = indexed(instance.graph).index
    unused = [name for name in instance.costs or () if name not in known]
    named = [f"{name!r}{suggestion(name, unused)}" for name in missing[:8]]
    more = f" and {len(missing) - len(named):,} more" if len(missing) > len(named) else ""
    return (
        f"missing cost for {', '.join(named)}{more}, which a plan could use; "
        f"add the cost, forbid the variable, or fill the gaps with {option('default_cost')}"
    )


def costs_count(instance: Instance) -> bool:
    """Whether the variables have costs, and these are part of the total."""
    return has_costs(instance) and alpha_used(instance) > 0


def is_priced(instance: Instance) -> bool:
    """Whether a total is an amount of money, and not just the number of experiments."""
    return costs_count(instance) or instance.beta != 1


def are_all_forbidden(instance: Instance, edges: Iterable[Pair]) -> bool:
    """Whether no end of any of these edges may be intervened on; with a menu, without the other."""
    if instance.reagents is not None:
        hits = [
            set(each.targets) for each in instance.reagents.for_sale(instance.forbidden).values()
        ]
        return all((u in hit) == (v in hit) for u, v in edges for hit in hits)
    barred, costs = set(instance.forbidden), instance.costs or {}
    return all(v in barred or costs.get(v) == math.inf for edge in edges for v in edge)
