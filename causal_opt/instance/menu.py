"""A menu of reagents: what a lab can buy, what each one hits, and its cost."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from causal_opt.core import text
from causal_opt.core.checks import non_negative
from causal_opt.core.errors import InputError, suggestion, warn
from causal_opt.graphs.indexed import Label, as_sequence


class Reagent(NamedTuple):
    targets: tuple[Label, ...]
    """The variables that it intervenes on. A control has none."""
    cost: float | None = None
    """None if it is not for sale, and only labels measurements."""
    hits_unmeasured: bool = False
    """Whether it also has a target that is not a variable."""

    @property
    def is_specific(self) -> bool:
        """Whether it hits one variable and nothing else, and so can demonstrate an arc."""
        return len(self.targets) == 1 and not self.hits_unmeasured


class Menu(Mapping[str, Reagent]):
    """Reagents by name. An experiment's targets are the union of its reagents' targets.

    >>> menu = Menu({"U0126": {"targets": ["Mek"], "cost": 120}, "DMSO": {"targets": []}})
    >>> menu.targets_of(["U0126", "DMSO"]), menu.cost_of(["U0126"])
    (('Mek',), 120.0)
    """

    def __init__(self, reagents: Mapping[Any, Any]) -> None:
        if not isinstance(reagents, Mapping):
            raise InputError(f"reagents must map each name to its details, such as {_EXAMPLE}")
        self._reagents: dict[str, Reagent] = {}
        for name, details in reagents.items():
            if not str(name).strip():
                raise InputError("a reagent has no name")
            if str(name) in self._reagents:
                raise InputError(f"the reagent {str(name)!r} is named twice")
            self._reagents[str(name)] = _checked(str(name), details)

    def __getitem__(self, name: str) -> Reagent:
        return self._reagents[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._reagents)

    def __len__(self) -> int:
        return len(self._reagents)

    def __repr__(self) -> str:
        return f"Menu({self._reagents!r})"

    def to_json(self) -> dict[str, dict[str, Any]]:
        return {
            name: {"targets": list(each.targets)}
            | ({} if each.cost is None else {"cost": each.cost})
            | ({"hits_unmeasured": True} if each.hits_unmeasured else {})
            for name, each in self.items()
        }

    def for_variables(self, labels: Mapping[str, Label]) -> "Menu":
        """Match the targets to variables by their text, and drop, with a note, any that is none.

        A reagent that loses all its targets is dropped too, or it would pass for a control.
        """
        unknown = [str(v) for each in self.values() for v in each.targets if str(v) not in labels]
        if unknown:
            warn(
                "reagents' targets that are no variables are ignored: "
                f"{text.listing(dict.fromkeys(unknown))}{suggestion(unknown[0], labels)}"
            )
        matched = {}
        for name, (targets, cost, hits_unmeasured) in self.items():
            known = tuple(labels[str(v)] for v in targets if str(v) in labels)
            if known or not targets:
                matched[name] = Reagent(known, cost, hits_unmeasured or len(known) < len(targets))
        return Menu(matched)

    def for_sale(self, forbidden: Iterable[Label] = ()) -> "Menu":
        """Keep the reagents that have a cost and a target, and hit no forbidden variable."""
        barred = set(forbidden)
        kept = {
            name: each
            for name, each in self.items()
            if each.cost is not None and each.targets and barred.isdisjoint(each.targets)
        }
        return self if len(kept) == len(self) else Menu(kept)

    @cached_property
    def specific(self) -> "Menu":
        """The reagents that can demonstrate an arc."""
        return Menu({name: each for name, each in self.items() if each.is_specific})

    def hits_unmeasured(self, names: Iterable[str]) -> bool:
        return any(self[name].hits_unmeasured for name in names)

    @cached_property
    def has_several_targets(self) -> bool:
        return any(len(each.targets) > 1 for each in self.values())

    @cached_property
    def cheapest_single(self) -> dict[Label, str]:
        """For each variable that has one, the cheapest reagent for sale that hits it alone."""
        by_cost = sorted(self.for_sale(), key=lambda name: self.cost_of([name]))
        return {self[n].targets[0]: n for n in reversed(by_cost) if len(self[n].targets) == 1}

    def targets_of(self, names: Iterable[str]) -> tuple[Label, ...]:
        return tuple(dict.fromkeys(v for name in names for v in self[name].targets))

    def cost_of(self, names: Iterable[str]) -> float:
        """Sum the reagents' costs. One that is not for sale costs infinity, unless a control."""
        reagents = map(self.__getitem__, names)
        return math.fsum(math.inf if c is None and its else c or 0 for its, c, _ in reagents)

    def cheapest_for(self, targets: Collection[Label], k: int | None) -> tuple[str, ...] | None:
        """Find the cheapest k or fewer reagents that hit exactly these targets, if any do."""
        wanted = frozenset(targets)
        within = [n for n, r in self.items() if r.cost is not None and wanted >= set(r.targets)]
        found: list[tuple[str, ...]] = []
        best_by_hit: dict[frozenset[Label], tuple[str, ...]] = {frozenset(): ()}
        for _ in range(min(k or len(wanted), len(wanted)) + 1):
            found += [best_by_hit.pop(wanted)] if wanted in best_by_hit else []
            earlier, best_by_hit = best_by_hit, {}
            for hit, names in earlier.items():
                missing = next(v for v in targets if v not in hit)
                for name in (name for name in within if missing in self[name].targets):
                    key, longer = hit.union(self[name].targets), (*names, name)
                    best_by_hit[key] = min(best_by_hit.get(key, longer), longer, key=self.cost_of)
        return min(found, key=self.cost_of, default=None)


_EXAMPLE = '{"U0126": {"targets": ["Mek"], "cost": 120}}'


def _checked(name: str, details: Any) -> Reagent:
    details = details._asdict() if isinstance(details, Reagent) else details
    if not isinstance(details, Mapping) or "targets" not in details:
        raise InputError(f"the reagent {name!r} needs its targets, as in {_EXAMPLE}")
    for key in details.keys() - set(Reagent._fields):
        raise InputError(f"the reagent {name!r} has the unknown key {key!r}; use targets and cost")
    targets, cost = details["targets"], details.get("cost")
    targets = [targets] if isinstance(targets, str) else targets
    try:
        distinct = tuple(dict.fromkeys(as_sequence(targets, f"the targets of {name!r}")))
    except TypeError:
        raise InputError(f"the targets of {name!r} must be a list of variables") from None
    if cost is not None:
        cost = non_negative(f"the cost of {name!r}", cost, may_be_infinite=True)
    if not isinstance(hits_unmeasured := details.get("hits_unmeasured", False), bool):
        raise InputError(f"hits_unmeasured, of the reagent {name!r}, must be true or false")
    return Reagent(distinct, None if cost == math.inf else cost, hits_unmeasured)
