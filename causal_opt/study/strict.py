"""Choose the experiments of a strict study, which demonstrates each arc by targeting its cause.

A cause that is already known must be targeted in any case, and that may orient other edges at no
further cost. So known causes come first, then the open edges, and last any repeats.
"""

import math
from collections import Counter, defaultdict
from dataclasses import replace

from causal_opt.core import text
from causal_opt.instance.instance import single_reagents, variable_costs
from causal_opt.instance.menu import Menu
from causal_opt.planning.pricing import denoised
from causal_opt.solvers.problem import Plan
from causal_opt.study.reagents import MOST_ATTEMPTS, TrackRecord, price
from causal_opt.study.state import StudyState


class Demonstrations:
    """The causes of the arcs that a strict study has yet to demonstrate; else none."""

    def __init__(self, state: StudyState, menu: Menu | None = None) -> None:
        instance = (
            state.log.instance if menu is None else replace(state.log.instance, reagents=menu)
        )
        self._state, self._single = state, single_reagents(instance)
        self._effects: defaultdict[int, list[int]] = defaultdict(list)
        for u, v in state.undemonstrated:
            self._effects[u].append(v)
        records = state.log.records
        uncounted = state.replicates.union(state.withdrawn)
        steps = (n for n in state.steps if not (n in uncounted or records[n].hits_unmeasured))
        self.attempts = Counter(its[0] for n in steps if len(its := state.targets[n]) == 1)
        """How often each variable was targeted alone."""
        self.futile = {u: why for u in self._effects if (why := self._why_futile(u))}
        """The causes that a repeat cannot help, with the reason."""
        costs = variable_costs(instance, self._effects)
        usable = [u for u, cost in zip(self._effects, costs, strict=True) if cost < math.inf]
        usable.sort(key=lambda u: self._price(u) / len(self._effects[u]))
        self.untried = [[u] for u in usable if not self.attempts[u]]
        """An experiment on each new cause, the lowest cost per arc first."""
        self.repeats = [[u] for u in usable if self.attempts[u] and u not in self.futile]

    def within_budget(self, plan: Plan) -> Plan:
        """Keep, in order, each of these single-target experiments that the budget still covers."""
        kept, money = Plan(), self._state.search.knowledge.money_left
        for target in dict.fromkeys(target for (target,) in plan):
            if (rest := denoised(money - self._price(target))) >= 0:
                kept, money = [*kept, [target]], rest
        return kept

    def reason(self, plan: Plan) -> str:
        """Explain the repeats in a plan."""
        return " ".join(
            f"The experiment on {self._name(u)} has not yet shown {self._arcs(u)}, and a repeat "
            "adds to the evidence."
            for (u,) in self.repeats
            if [u] in plan
        )

    def _why_futile(self, u: int) -> str:
        if self._state.lacks_baseline:
            return ""
        shifts = self._state.evidence.shifts if self._state.evidence else None
        if shifts and u in shifts.row_of:
            calls = {shifts.call[shifts.row_of[u], v] for v in self._effects[u]}
            if calls == {"none"}:
                return f"{self._name(u)} moved, but its effects did not follow: {self._arcs(u)}"
            if "unclear" not in calls:
                return f"the experiments give a clear result that does not show {self._arcs(u)}"
        state, count = self._state, self.attempts[u]
        if count < MOST_ATTEMPTS:
            return ""
        failed = (n for n, its in state.failed.items() if u in its and n not in state.replicates)
        failures = sum(state.targets[n] == [u] for n in failed)
        if count - failures * TrackRecord(state).has_another_for(u) >= MOST_ATTEMPTS:
            return f"{count} experiments on {self._name(u)} have not shown {self._arcs(u)}"
        return ""

    def _price(self, u: int) -> float:
        named = self._state.graph.named([u])
        reagents = [self._single[named[0]]] if self._single else []
        return price(self._state, named, reagents)[1]

    def _name(self, u: int) -> str:
        return text.shown(self._state.graph.labels[u])

    def _arcs(self, u: int) -> str:
        arcs = self._state.search.named((u, v) for v in self._effects[u])
        return text.listing(list(map(text.arc, arcs)))
