"""The default policy: the experiment that reveals most for its price, over sampled DAGs.

A component that has not halved after as much was spent on it as a separator round may take gets
such a round. So the separator's O(log n) guarantee holds, at a constant factor more.
"""

import heapq
from collections.abc import Iterator
from random import Random

import numpy as np

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.adaptive.policies.gains import Gains, spread_sources
from causal_opt.adaptive.policies.separator import one_round
from causal_opt.solvers.problem import ceil_div

_MOST_SAMPLES, _FEWEST_SAMPLES = 48, 12
_SAMPLING_WORK = 40_000  # vertices and edges visited for one component
# A cheap variable that reveals little still leaves dear ones to buy, so none counts as nearly free.
_PRICE_PADDING = 0.3


class _Part:
    """A component, with the account that it inherits until it halves."""

    def __init__(self, knowledge: Knowledge, component: Component, parent: "_Part | None") -> None:
        self.component = component
        self._knowledge = knowledge
        self._prices = np.array([knowledge.prices.get(v, np.inf) for v in component.vertices])
        allowed = self._prices[self._prices < np.inf]
        overhead = knowledge.beta / knowledge.k + _PRICE_PADDING * allowed.mean()
        self._shares = self._prices + (overhead or 1)

        work = component.size + sum(map(len, component.neighbours)) // 2
        samples = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _SAMPLING_WORK // work), 2 * work)
        if samples > component.size:
            samples -= samples % component.size
        sources = spread_sources(component.random_dag(), samples)
        self._dags = list(map(component.random_dag, sources))
        self.clique_number = 1 + max(map(len, self._dags[0].parents))
        self._opening_size: int = component.size
        # A round uses each vertex of a clique, about log₂ 2k times over if it is labelled.
        uses = self.clique_number * (2 * knowledge.k - 1).bit_length()
        self.allowance = float(uses * (allowed.max() + knowledge.beta / knowledge.k or 1))
        if parent is not None and 2 * component.size > parent._opening_size:
            self._opening_size, self.allowance = parent._opening_size, parent.allowance
        self._masses: dict[int, int] = dict.fromkeys(component.vertices, 1)
        if parent is not None:
            self._inherit(parent._masses)

    def _inherit(self, earlier: dict[int, int]) -> None:
        """Count with each vertex the descendants that earlier outcomes split off from it.

        The prior favours sources that allow many causal orders, and those descendants still take
        part in the orders, although they are no longer in the component.
        """
        self._masses = {v: earlier[v] for v in self._masses}
        ancestor = {v: v for v in self._masses}
        for u in (reached := list(ancestor)):
            for child in sorted(self._knowledge.pdag.children[u]):
                if child in earlier and child not in ancestor:
                    ancestor[child] = ancestor[u]
                    self._masses[ancestor[u]] += earlier[child]
                    reached.append(child)

    def offers(self, most: int) -> Iterator[tuple[float, int]]:
        """(gain for each unit of price, variable), best first. Asking for the next takes it."""
        # Squaring favours even splits, which saves experiments; with prices, progress counts as is.
        power = 2 if self._knowledge.has_plain_prices else 1
        masses = np.array(list(self._masses.values()), float)
        focus = self.component.inside(self._knowledge.open_focus())
        power = 1 if focus else power
        reveals = Gains(self._dags, self.component.known_parents, masses, power, focus)
        available = np.fromiter(map(self._knowledge.is_useful, self.component.vertices), bool)
        gained, paid = 0.0, float(self._knowledge.beta)
        for taken in range(most):
            gains = reveals.gains()
            worthwhile = available
            if taken:  # it must not lower the experiment's gain for each unit of its price
                prices = np.where(available, self._prices, 0)
                worthwhile = available & (gains > 0) & (gains * paid >= gained * prices)
            if not worthwhile.any():
                return
            rates = np.where(worthwhile, gains / self._shares, -1)
            v = int(rates.argmax())
            yield float(rates[v]), self.component.vertices[v]
            reveals.choose(v)
            available[v] = False
            gained, paid = gained + gains[v], paid + self._prices[v]

    def __lt__(self, other: "_Part") -> bool:
        return self.component < other.component

    def charge(self, variable: int) -> None:
        self.allowance -= (
            self._knowledge.prices[variable] + self._knowledge.beta / self._knowledge.k
        )


def policy(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    waiting = sorted(_Part(knowledge, c, None) for c in knowledge.components(rng))
    overdue: list[Component] = []
    while waiting or overdue:
        if not waiting:
            yield from one_round(knowledge, overdue)
            left = knowledge.components(rng, (v for c in overdue for v in c.vertices))
            waiting, overdue = sorted(_Part(knowledge, c, None) for c in left), []
            continue
        parts = [heapq.heappop(waiting) for _ in range(min(knowledge.k, len(waiting)))]
        chosen = _grow_experiment(parts, knowledge.k)
        targets = [v for variables in chosen for v in variables]
        yield targets if knowledge.questions(targets) else targets[:1]

        for part, variables in zip(parts, chosen, strict=True):
            if not variables:
                heapq.heappush(waiting, part)
                continue
            for component in knowledge.components(rng, part.component.vertices):
                if (child := _Part(knowledge, component, part)).allowance > 0:
                    heapq.heappush(waiting, child)
                else:
                    overdue.append(component)


def _grow_experiment(parts: list[_Part], k: int) -> list[list[int]]:
    """Take the best offer of any component, up to k times. Return each component's share."""
    # The cap stops one of many components from using up an experiment's places.
    offers = [part.offers(max(part.clique_number, ceil_div(k, len(parts)))) for part in parts]
    best: list[tuple[float, int, int]] = []
    chosen: list[list[int]] = [[] for _ in parts]
    to_ask = list(range(len(parts)))
    for _ in range(k):
        for number in to_ask:
            if offer := next(offers[number], None):
                heapq.heappush(best, (-offer[0], number, offer[1]))
        if not best:
            break
        _, number, variable = heapq.heappop(best)
        chosen[number].append(variable)
        parts[number].charge(variable)
        to_ask = [number]
    return chosen
