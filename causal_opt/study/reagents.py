"""The reagents of a study: which ones an experiment used, and which are worth using again."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from causal_opt.core.errors import located
from causal_opt.graphs.indexed import Label, as_sequence
from causal_opt.graphs.spelling import label_named
from causal_opt.instance.instance import alpha_used
from causal_opt.instance.menu import Menu, Reagent
from causal_opt.io.lab.outcomes import Sheet
from causal_opt.planning.pricing import denoised
from causal_opt.study.state import StudyState

MOST_ATTEMPTS = 3
"""After so many attempts in vain, a reagent is unlikely to work next time."""
_MOST_HALVINGS = 20


def named_experiment(state: StudyState, names: Iterable[Label]) -> tuple[list[int], list[str]]:
    """Return the targets and the reagents of an experiment that is given by either."""
    menu, given = state.log.instance.reagents or Menu({}), as_sequence(names, "the targets")
    reagents = [name for name in given if isinstance(name, str) and name in menu]
    targets = [*(name for name in given if name not in reagents), *menu.targets_of(reagents)]
    return list(dict.fromkeys(state.graph.numbered(targets, "the targets"))), reagents


def reagents_on(sheet: Sheet, menu: Menu | None) -> list[str]:
    """Return the reagents that a sheet says were used, which the lab may have changed."""
    if menu is None or not sheet.reagents:
        return []
    with located(f"the reagents of step {sheet.step}"):
        names = [sheet.reagents] if sheet.reagents in menu else sheet.reagents.split(" + ")
        return [str(label_named(name.strip(), {n: n for n in menu})) for name in names]


def presumed_reagents(state: StudyState, targets: Collection[Label]) -> tuple[str, ...]:
    """Return the reagents that were proposed for these targets, or else the cheapest."""
    due, menu = state.log.due, state.log.instance.reagents
    for experiment, reagents in zip(due.experiments, due.reagents, strict=False):
        if {*experiment} == {*targets}:
            return reagents
    return (menu and menu.cheapest_for(targets, None)) or ()


def price(
    state: StudyState, targets: Iterable[Label], reagents: Sequence[str]
) -> tuple[float, float]:
    """Return an experiment's cost and its total cost. What has no price adds nothing."""
    instance = state.log.instance
    if (menu := instance.reagents) is None:
        cost = state.search.cost_of(targets)
    else:
        cost = denoised(sum(menu[name].cost or 0 for name in reagents if name in menu))
    return cost, denoised(alpha_used(instance) * cost + instance.beta)


def expected_cost(cost: float, share: float, halvings: int) -> float:
    """Return the expected cost of a success. Each attempt also pays a `share` of the fixed cost."""
    return float((cost + share) * 2 ** min(halvings, _MOST_HALVINGS) - share)


class TrackRecord:
    """How often each reagent of the menu has failed, or left one of its edges unsettled."""

    def __init__(self, state: StudyState) -> None:
        self._state, self._menu = state, state.log.instance.reagents or Menu({})
        self._failures: Counter[str] = Counter()
        self._halvings: Counter[str] = Counter()
        for number in state.steps if self._menu and not state.lacks_baseline else ():
            if number not in state.withdrawn and number not in state.replicates:
                unsettled = state.graph.named(u for u, _ in state.questions(state.targets[number]))
                failed = state.graph.named(state.failed.get(number, ()))
                for name in filter(self._menu.__contains__, state.log.records[number].reagents):
                    targets = set(self._menu[name].targets)
                    self._failures[name] += (has_failed := not targets.isdisjoint(failed))
                    self._halvings[name] += has_failed + (not targets.isdisjoint(unsettled))

    def has_another_for(self, v: int) -> bool:
        """Say whether some reagent for this variable has not yet failed too often."""
        label = self._state.graph.labels[v]
        usable = (name for name in self._menu.for_sale() if self._failures[name] < MOST_ATTEMPTS)
        return any(label in self._menu[name].targets for name in usable)

    def menus(self, futile: Collection[int]) -> list[Menu | None]:
        """List the menus to plan from, without the reagents that cannot help.

        The first has each reagent's expected cost per success. If that differs from its price, a
        second has the prices, which a budget may still cover.
        """
        instance = self._state.log.instance
        if instance.reagents is None:
            return [None]
        kept = {
            name: each
            for name, each in self._menu.for_sale().items()
            if self._failures[name] < MOST_ATTEMPTS and not self._is_futile(each, futile)
        }
        share = instance.beta / (instance.k or len(self._menu) or 1) / (alpha_used(instance) or 1)
        raised = {
            name: r._replace(cost=expected_cost(r.cost or 0, share, n))
            for name, r in kept.items()
            if (n := self._halvings[name])
        }
        return [Menu(kept | raised), *[Menu(kept)] * bool(raised)]

    def _is_futile(self, reagent: Reagent, futile: Collection[int]) -> bool:
        if not futile:
            return False
        questions = self._state.questions(self._state.graph.numbered(reagent.targets, "a reagent"))
        return bool(questions) and all(target in futile for target, _ in questions)
