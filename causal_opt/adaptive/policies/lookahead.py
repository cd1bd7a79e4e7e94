"""The default policy: the experiment that reveals most for its price, over sampled DAGs.

Once few DAGs remain, it plays exactly instead.

A component that has not halved after as much was spent on it as a separator round may take gets
such a round. So the separator's O(log n) guarantee holds, at a constant factor more.
"""

import heapq
from collections.abc import Generator, Iterator
from random import Random

import numpy as np

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.adaptive.policies.exact import MOST_VERTICES, MOST_VERTICES_JOINTLY, best_play
from causal_opt.adaptive.policies.gains import SampledPaths, spread_sources
from causal_opt.adaptive.policies.separator import one_round
from causal_opt.solvers.problem import ceil_div

_MOST_SAMPLES, _FEWEST_SAMPLES = 48, 12
_SAMPLING_WORK = 40_000  # vertices and edges visited for one component
# A cheap variable that reveals little still leaves dear ones to buy, so none counts as nearly free.
_PRICE_PADDING = 0.3
# Work for exact play, in outcomes weighed. A search of a few small components gets far more.
_WORK_A_VERTEX, _WORK_FOR_A_SHORT_SEARCH, _JOINT_WORK = 20, 15_000, 2
_SHORT_SEARCH, _FEW_COMPONENTS = 30, 4  # vertices in the largest; components
_WORTH_A_TRY, _WORTH_A_LONG_TRY = 9, 16  # vertices, leaves apart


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
        reveals = SampledPaths(self._dags, self.component.known_parents, focus)
        # Where few edges are covered, a wasted experiment is the largest share of the optimum.
        weights = reveals.beliefs(masses) / reveals.is_covered.sum(axis=1) ** 2
        weights /= weights.sum()
        available = np.fromiter(map(self._knowledge.is_useful, self.component.vertices), bool)
        gained, paid = 0.0, float(self._knowledge.beta)
        for taken in range(most):
            left, after = reveals.left(1.0)  # Σ(|H| - 1) over the components H, or the focus
            gains = ((left**power - after**power) * weights[:, None]).sum(axis=0)
            gains = gains.round(6)  # so that summation order breaks no tie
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
    components = knowledge.components(rng)
    is_short = all(component.size <= _SHORT_SEARCH for component in components)
    bonus = _WORK_FOR_A_SHORT_SEARCH * is_short / max(len(components) - _FEW_COMPONENTS, 1)
    fresh: list[tuple[Component, _Part | None]] = [(component, None) for component in components]
    waiting: list[_Part] = []
    overdue: list[Component] = []
    while fresh or waiting or overdue:
        if knowledge.k > 1 and len(fresh) + len(waiting) + len(overdue) <= MOST_VERTICES_JOINTLY:
            left = [*(c for c, _ in fresh), *(part.component for part in waiting), *overdue]
            if (yield from _play_exactly(knowledge, left, bonus * _JOINT_WORK)):
                return
        for component, parent in fresh:
            if knowledge.k == 1 and (yield from _play_exactly(knowledge, [component], bonus)):
                continue
            if (part := _Part(knowledge, component, parent)).allowance > 0:
                heapq.heappush(waiting, part)
            else:
                overdue.append(component)
        if waiting:
            fresh = yield from _one_experiment(knowledge, waiting, rng)
        else:
            yield from one_round(knowledge, overdue)
            left = knowledge.components(rng, (v for c in overdue for v in c.vertices))
            fresh, overdue = [(component, None) for component in left], []


def _play_exactly(
    knowledge: Knowledge, components: list[Component], bonus: float
) -> Generator[list[int], None, bool]:
    """Returns whether it could. Beyond the bonus, it may take about as long as sampling would."""
    size = sum(component.size for component in components)
    if knowledge.budget_may_bind or size > MOST_VERTICES:
        return False
    vertices = [v for component in components for v in component.vertices]
    inner = sum(len(knowledge.pdag.undirected[v]) > 1 for v in vertices)
    if inner > (_WORTH_A_LONG_TRY if bonus > _WORK_A_VERTEX * size else _WORTH_A_TRY):
        return False
    if (play := best_play(knowledge, vertices, bonus + _WORK_A_VERTEX * size)) is None:
        return False
    knowledge.is_playing_best = True
    yield from play.experiments(knowledge)
    knowledge.is_playing_best = False
    return True


def _one_experiment(
    knowledge: Knowledge, waiting: list[_Part], rng: Random
) -> Generator[list[int], None, list[tuple[Component, _Part | None]]]:
    """Takes its parts from the heap, and returns the components that they break into."""
    parts = [heapq.heappop(waiting) for _ in range(min(knowledge.k, len(waiting)))]
    chosen = _grow_experiment(parts, knowledge.k)
    targets = [v for variables in chosen for v in variables]
    yield targets if knowledge.questions(targets) else targets[:1]

    fresh: list[tuple[Component, _Part | None]] = []
    for part, variables in zip(parts, chosen, strict=True):
        if variables:
            fresh += ((c, part) for c in knowledge.components(rng, part.component.vertices))
        else:
            heapq.heappush(waiting, part)
    return fresh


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
