"""The types of value that a setting can have: how each is checked, stored, typed and shown."""

import math
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import Any, ClassVar

import numpy as np

from causal_opt.core import text
from causal_opt.core.checks import LARGEST_AMOUNT, SMALLEST_AMOUNT, non_negative, whole_number
from causal_opt.core.errors import InputError, suggestion, warn
from causal_opt.graphs.arrays import among, as_pairs
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.graphs.spelling import labels_by_text, labels_in_any_form
from causal_opt.instance.json_values import name_lists, names
from causal_opt.instance.menu import Menu

FORBIDDING = frozenset({"inf", "+inf", "infinity", "∞", "forbidden"})
"""The ways to spell a cost that forbids its variable."""


class Unset(Enum):
    """Marks an argument that was not given, where `None` means no limit."""

    UNSET = "unset"

    def __repr__(self) -> str:
        return "<the instance's own>"


UNSET = Unset.UNSET


@dataclass(frozen=True)
class Setting(ABC):
    """One setting. Its name is the keyword, the field of `Instance` and the key in a file."""

    name: str
    _: KW_ONLY
    default: Any = None
    help: str = ""
    """The help of its command-line option. Without help, it has no option."""
    metavar: str = ""
    is_common: bool = True
    """Whether every command that takes settings has the option."""
    since: int = 1
    """The first version of the instance file that has the key."""
    title: str = ""
    """What error messages call it, if not its name."""

    option_type: ClassVar[type] = str
    is_repeatable: ClassVar[bool] = False

    @property
    def what(self) -> str:
        return self.title or self.name

    @abstractmethod
    def checked(self, value: Any, graph: Graph) -> Any:
        """Validate a value, and return it in the form that an `Instance` keeps."""

    def is_given(self, argument: object) -> bool:
        """Whether a keyword argument should replace the instance's own value."""
        return argument is not None and argument is not UNSET

    def from_option(self, typed: Any) -> Any:
        """Convert what was typed on the command line to a keyword argument."""
        return typed

    def from_json(self, stored: Any, graph: Graph) -> Any:
        return stored

    def to_json(self, value: Any, graph: Graph) -> Any:
        return value

    def describe(self, value: Any) -> str:
        return "none" if value is None else str(value)


@dataclass(frozen=True, kw_only=True)
class Amount(Setting):
    """A non-negative number."""

    may_be_infinite: bool = False
    option_type = float

    def checked(self, value: Any, graph: Graph) -> float:
        return non_negative(self.what, value, may_be_infinite=self.may_be_infinite)

    def from_json(self, stored: Any, graph: Graph) -> Any:
        return math.inf if self.may_be_infinite and stored == "inf" else stored

    def to_json(self, value: float, graph: Graph) -> float | str:
        return "inf" if value == math.inf else value

    def describe(self, value: float | None) -> str:
        return "none" if value is None else text.number(value)


class Limit(Setting):
    """A positive whole number, or `None` for no limit, which is typed as "all"."""

    def checked(self, value: Any, graph: Graph) -> int | None:
        return None if value is None else whole_number(self.name, value, least=1)

    def is_given(self, argument: object) -> bool:
        return argument is not UNSET and (argument is not None or self.default is not None)

    def from_option(self, typed: str) -> int | None:
        if typed.casefold() == "all":
            return None
        try:
            limit = int(typed)
        except ValueError:
            raise InputError(
                f"{self.name} must be a whole number of at least 1, or all, not {typed!r}"
            ) from None
        return whole_number(self.name, limit, least=1)

    def from_json(self, stored: Any, graph: Graph) -> Any:
        return None if stored == "all" else stored

    def describe(self, value: int | None) -> str:
        return str(value or "no limit")


class Flag(Setting):
    """Yes or no."""

    option_type = bool

    def checked(self, value: Any, graph: Graph) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{self.what} must be true or false, not {value!r:.60}")
        return bool(value)

    def describe(self, value: bool) -> str:
        return "yes" if value else "no"


class Variables(Setting):
    """A set of the graph's variables."""

    is_repeatable = True

    def checked(self, value: Any, graph: Graph) -> tuple[Label, ...]:
        return indexed(graph).named(indexed(graph).numbered(value, self.what))

    def from_json(self, stored: Any, graph: Graph) -> Any:
        return names({self.name: stored}, self.name)

    def describe(self, value: tuple[Label, ...]) -> str:
        return text.listing(sorted(value, key=str), None) or "none"


class VariableSets(Setting):
    """A sequence of sets of variables, such as experiments."""

    is_repeatable = True

    def checked(self, value: Any, graph: Graph) -> tuple[tuple[Label, ...], ...]:
        return tuple(map(indexed(graph).named, indexed(graph).numbered_plan(value, self.what)))

    def from_option(self, typed: tuple[str, ...]) -> tuple[tuple[str], ...]:
        return tuple((listed,) for listed in typed)

    def from_json(self, stored: Any, graph: Graph) -> Any:
        return name_lists({self.name: stored}, self.name)

    def describe(self, value: tuple[tuple[Label, ...], ...]) -> str:
        return "; ".join(text.listing(each, None) for each in value) or "none"


class Arcs(Setting):
    """Some arcs of the graph."""

    is_repeatable = True

    def checked(self, value: Any, graph: Graph) -> tuple[Pair, ...]:
        numbered = indexed(graph)
        pairs = as_pairs(dict.fromkeys(numbered.numbered_pairs(value, self.what)))
        for stray in numbered.named_pairs(pairs[~numbered.has_arcs(pairs)]):
            raise InputError(
                f"{text.arc(stray)} is listed as {self.what}, but is no arc of the graph"
            )
        return numbered.named_pairs(pairs)

    def from_json(self, stored: Any, graph: Graph) -> Any:
        return name_lists({self.name: stored}, self.name)

    def describe(self, value: tuple[Pair, ...]) -> str:
        return text.listing(list(map(text.arc, value)), None) or "none"


class Tiers(VariableSets):
    """Disjoint sets of variables, in order."""

    is_repeatable = False

    def checked(self, value: Any, graph: Graph) -> tuple[tuple[Label, ...], ...]:
        numbered, seen = indexed(graph), set()
        tiers = [numbered.numbered(tier, "the tiers") for tier in as_sequence(value, self.what)]
        for v in (v for tier in tiers for v in tier):
            if v in seen:
                raise InputError(f"{numbered.labels[v]!r} is in two tiers; keep it in one")
            seen.add(v)
        return tuple(numbered.named(tier) for tier in tiers if tier)


class Pairs(Arcs):
    """Ordered pairs of variables, whether or not the graph links them."""

    def checked(self, value: Any, graph: Graph) -> tuple[Pair, ...]:
        pairs = indexed(graph).numbered_pairs(value, self.what)
        for v in (graph.nodes[u] for u, v in pairs if u == v):
            raise InputError(f"{text.arc((v, v))} in {self.what} must name two different variables")
        return indexed(graph).named_pairs(as_pairs(dict.fromkeys(pairs)))


class OnePair(Variables):
    """A cause and an outcome."""

    is_repeatable = False

    def checked(self, value: Any, graph: Graph) -> tuple[Label, ...]:
        pair = super().checked(given := as_sequence(value, self.what), graph)
        if not len(given) == len(pair) == 2:
            raise InputError(f"{self.what} must be two variables, the cause and then the outcome")
        return pair

    def describe(self, value: tuple[Label, ...] | None) -> str:
        return " on ".join(map(text.shown, value or ())) or "none"


class Edges(Arcs):
    """Some edges of the graph's skeleton, or `None` for all of them."""

    def checked(self, value: Any, graph: Graph) -> tuple[Pair, ...]:
        numbered = indexed(graph)
        distinct = {frozenset(pair): pair for pair in numbered.numbered_pairs(value, self.what)}
        if not len(pairs := as_pairs(distinct.values())):
            raise InputError(f"{self.what} names no edge; leave it out to direct them all")
        links = np.concatenate((numbered.arcs, numbered.edges))
        for u, v in pairs[~among(numbered.size, pairs, links)][:1].tolist():
            near = numbered.named_pairs(links[np.isin(links, (u, v)).any(axis=1)])
            asked = text.edge((numbered.labels[u], numbered.labels[v]))
            raise InputError(
                f"{self.what} names {asked}, which is no edge of the graph"
                + (f"; did you mean {text.listing(list(map(text.edge, near)))}?" if near else "")
            )
        return numbered.named_pairs(pairs)

    def describe(self, value: tuple[Pair, ...] | None) -> str:
        return text.listing(list(map(text.edge, value or ())), None) or "every edge"


class Costs(Setting):
    """A non-negative number for each variable. Infinity forbids the variable."""

    def checked(self, value: Any, graph: Graph) -> dict[Label, float]:
        if not hasattr(value, "items"):
            raise InputError(
                f"costs must map each variable to a number, not be a {type(value).__name__}"
            )
        costs: dict[Label, float] = dict(value if isinstance(value, dict) else value.items())
        if not _are_plainly_valid(list(costs.values())):
            costs = {name: checked_cost(name, cost) for name, cost in costs.items()}
        known = indexed(graph).index
        if not costs.keys() <= known.keys():
            unknown = [name for name in costs if name not in known]
            warn(
                f"costs for unknown variables are ignored: {text.listing(unknown)}"
                f"{suggestion(unknown[0], known)}"
            )
        return costs

    def from_json(self, stored: Any, graph: Graph) -> dict[Label, float]:
        if not isinstance(stored, dict):
            raise InputError('costs must be an object such as {"a": 10, "b": 2.5}')
        labels = labels_in_any_form(graph)
        return {
            labels.get(name, name): math.inf
            if isinstance(cost, str) and cost.casefold() in FORBIDDING
            else checked_cost(name, cost)
            for name, cost in stored.items()
        }

    def to_json(self, value: dict[Label, float], graph: Graph) -> dict[str, float | str]:
        return {
            spelling: "forbidden" if value[label] == math.inf else value[label]
            for spelling, label in labels_by_text(graph).items()
            if label in value
        }


class Reagents(Setting):
    """A menu of reagents."""

    def checked(self, value: Any, graph: Graph) -> Menu:
        return Menu(value).for_variables(labels_in_any_form(graph))

    def to_json(self, value: Menu, graph: Graph) -> dict[str, Any]:
        return value.to_json()

    def describe(self, value: Menu | None) -> str:
        return "none" if value is None else text.counted(len(value), "reagent")


def checked_cost(variable: Label, cost: object) -> float:
    return non_negative(f"the cost of {variable!r}", cost, may_be_infinite=True)


def _are_plainly_valid(costs: list[float]) -> bool:
    """A quick test that spares a large table the check of each cost."""
    return (
        set(map(type, costs)) <= {int, float}
        and min(filter(None, costs), default=1) >= SMALLEST_AMOUNT
        and max(costs, default=0) <= LARGEST_AMOUNT
        and not math.isnan(sum(costs))
    )
