"""A graph with its prices and limits."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.checks import LARGEST_AMOUNT, SMALLEST_AMOUNT, non_negative, whole_number
from causal_opt.core.errors import InputError, suggestion, warn
from causal_opt.core.option_names import option
from causal_opt.graphs.arrays import among, as_pairs
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair

Floats = NDArray[np.float64]


class Unset(Enum):
    """Marks a `k` that was not given, since `None` means no limit."""

    UNSET = "unset"

    def __repr__(self) -> str:
        return "<the instance's own>"


UNSET = Unset.UNSET


@dataclass(frozen=True)
class Instance:
    """A graph, the price of intervening on it, and the limits on an experiment.

    A plan's objective is `alpha * cost + beta * number of experiments`. Without `costs`, each
    variable costs 1 and `alpha` defaults to 0; with them, to 1. An infinite cost forbids.
    """

    graph: Graph
    costs: Mapping[Label, float] | None = field(default=None, kw_only=True, repr=False)
    k: int | None = field(default=1, kw_only=True)
    """The most variables in one experiment; `None` for no limit."""
    alpha: float | None = field(default=None, kw_only=True)
    beta: float = field(default=1, kw_only=True)
    forbidden: tuple[Label, ...] = field(default=(), kw_only=True)
    """Variables that cannot be intervened on."""
    done: tuple[tuple[Label, ...], ...] = field(default=(), kw_only=True)
    """Experiments already made: what they cut is known, at no cost."""
    known: tuple[Pair, ...] = field(default=(), kw_only=True, repr=False)
    """Arcs of the graph that are background knowledge, and so need no test."""
    focus: tuple[Pair, ...] | None = field(default=None, kw_only=True)
    """The only edges that need directing; `None` for all."""
    budget: float | None = field(default=None, kw_only=True)
    """A limit on the objective, within which to direct as much as can be."""
    rounds: int | None = field(default=None, kw_only=True)
    """How many times a search may wait for outcomes; `None` for after every experiment."""
    name: str = field(default="", kw_only=True)
    description: str = field(default="", kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.graph, Graph):
            raise InputError(f"an Instance needs a Graph, not a {type(self.graph).__name__}")
        graph = indexed(self.graph)
        vars(self).update(
            costs=None if self.costs is None else _checked_costs(self.costs, self.graph),
            k=None if self.k is None else whole_number("k", self.k, least=1),
            alpha=None if self.alpha is None else non_negative("alpha", self.alpha),
            beta=non_negative("beta", self.beta),
            forbidden=graph.named(graph.numbered(self.forbidden, "forbidden")),
            done=tuple(map(graph.named, graph.numbered_plan(self.done, "done"))),
            rounds=None if self.rounds is None else whole_number("rounds", self.rounds, least=1),
            known=_checked_known(self.known, self.graph),
            focus=None if self.focus is None else _checked_focus(self.focus, self.graph),
            budget=None
            if self.budget is None
            else non_negative("the budget", self.budget, may_be_infinite=True),
        )


def _checked_focus(given: Iterable[Pair], graph: Graph) -> tuple[Pair, ...]:
    numbered = indexed(graph)
    distinct = {frozenset(pair): pair for pair in numbered.numbered_pairs(given, "the focus")}
    if not len(pairs := as_pairs(distinct.values())):
        raise InputError("the focus names no edge; leave it out to direct them all")
    links = np.concatenate((numbered.arcs, numbered.edges))
    for u, v in pairs[~among(numbered.size, pairs, links)][:1].tolist():
        near = numbered.named_pairs(links[np.isin(links, (u, v)).any(axis=1)])
        asked = text.edge((numbered.labels[u], numbered.labels[v]))
        raise InputError(
            f"the focus names {asked}, which is no edge of the graph"
            + (f"; did you mean {text.listing(list(map(text.edge, near)))}?" if near else "")
        )
    return numbered.named_pairs(pairs)


def _checked_known(given: Iterable[Pair], graph: Graph) -> tuple[Pair, ...]:
    numbered = indexed(graph)
    pairs = as_pairs(dict.fromkeys(numbered.numbered_pairs(given, "known")))
    if strays := numbered.named_pairs(pairs[~numbered.has_arcs(pairs)]):
        raise InputError(f"{text.arc(strays[0])} is listed as known, but is no arc of the graph")
    return numbered.named_pairs(pairs)


def overridden(
    instance: Instance,
    *,
    costs: Mapping[Any, float] | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    forbidden: Iterable[Label] | None = None,
    done: Iterable[Iterable[Label]] | None = None,
    focus: Iterable[Pair] | None = None,
    budget: float | None = None,
    rounds: int | None = None,
) -> Instance:
    """The instance with each setting that is given put in place of its own."""
    given: dict[str, Any] = {
        "costs": costs,
        "alpha": alpha,
        "beta": beta,
        "forbidden": forbidden,
        "done": done,
    }
    given |= {"focus": focus, "budget": budget, "rounds": rounds}
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if k is not UNSET:
        changes["k"] = k
    return replace(instance, **changes) if changes else instance


def alpha_used(instance: Instance) -> float:
    if instance.alpha is not None:
        return instance.alpha
    return 0 if instance.costs is None else 1


def variable_costs(instance: Instance, vertices: Iterable[int]) -> Floats:
    """The costs of numbered variables, all of which must have one. Forbidden ones cost infinity."""
    names = indexed(instance.graph).named(vertices)
    if instance.costs is None:
        costs = np.ones(len(names))
    else:
        costs = np.array(list(map(instance.costs.get, names)), float)  # None becomes NaN
    if instance.forbidden:
        costs[np.fromiter(map(set(instance.forbidden).__contains__, names), bool)] = math.inf
    if missing := [names[place] for place in np.flatnonzero(np.isnan(costs))]:
        raise InputError(_missing_costs_message(instance, missing))
    return costs


def usable_variables(instance: Instance, budget: float = math.inf) -> list[int]:
    """The numbers of the variables that some experiment within the budget could hold.

    A variable with no stated cost counts as free, since nothing rules it out.
    """
    forbidden, alpha = set(instance.forbidden), alpha_used(instance)
    costs, default = ({}, 1) if instance.costs is None else (instance.costs, 0)
    return [
        number
        for number, name in enumerate(instance.graph.nodes)
        if name not in forbidden
        and (cost := costs.get(name, default)) < math.inf
        and alpha * cost + instance.beta <= budget * (1 + 1e-12)  # allowing for rounding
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


def _checked_costs(given: Any, graph: Graph) -> dict[Label, float]:
    if not hasattr(given, "items"):
        raise InputError(
            f"costs must map each variable to a number, not be a {type(given).__name__}"
        )
    costs: dict[Label, float] = dict(given.items() if not isinstance(given, dict) else given)
    if not _plainly_valid(list(costs.values())):
        costs = {
            name: non_negative(f"the cost of {name!r}", cost, may_be_infinite=True)
            for name, cost in costs.items()
        }
    known = indexed(graph).index
    if not costs.keys() <= known.keys():
        unknown = [name for name in costs if name not in known]
        warn(
            f"costs for unknown variables are ignored: {text.listing(unknown)}"
            f"{suggestion(unknown[0], known)}"
        )
    return costs


def _plainly_valid(values: list[float]) -> bool:
    """A quick test that spares large tables the check of each cost."""
    return (
        set(map(type, values)) <= {int, float}
        and min(filter(None, values), default=1) >= SMALLEST_AMOUNT
        and max(values, default=0) <= LARGEST_AMOUNT
        and not math.isnan(sum(values))
    )


def costs_count(instance: Instance) -> bool:
    """Whether the variables have costs, and these are part of the total."""
    return instance.costs is not None and alpha_used(instance) > 0


def is_priced(instance: Instance) -> bool:
    """Whether a total is an amount of money, and not just the number of experiments."""
    return costs_count(instance) or instance.beta != 1


def are_all_forbidden(instance: Instance, edges: Iterable[Pair]) -> bool:
    """Whether no end of any of these edges may be intervened on."""
    barred, costs = set(instance.forbidden), instance.costs or {}
    return all(v in barred or costs.get(v) == math.inf for edge in edges for v in edge)
