"""The default policy: greedily maximise the expected progress per unit cost, over sampled DAGs.

When few DAGs remain, it switches to the optimal policy of `exact.py`.

Each chain component has an allowance, the most that a round of the separator policy could cost. If
the allowance is spent before the component has halved, that round is run. So the separator policy's
O(log n) competitive ratio holds here too, up to a constant factor.
"""

import heapq
from collections.abc import Generator, Iterator
from random import Random

import numpy as np

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.adaptive.policies.exact import MOST_VERTICES, MOST_VERTICES_JOINTLY, optimal_policy
from causal_opt.adaptive.policies.gains import SampledPaths, spread_sources
from causal_opt.adaptive.policies.separator import one_round
from causal_opt.solvers.problem import ceil_div

_MOST_SAMPLES, _FEWEST_SAMPLES = 48, 12
_SAMPLING_WORK = 40_000  # vertices and edges visited for one component
# This share of the mean cost is added to each cost. Otherwise a nearly free target that paths
# almost nothing would have the best ratio, though the expensive ones are still needed afterwards.
_COST_PADDING = 0.3
# Work limits for the exact policy, in outcomes evaluated. A few small components get far more.
_WORK_A_VERTEX, _WORK_FOR_A_SHORT_SEARCH, _JOINT_WORK = 20, 15_000, 2
_SHORT_SEARCH, _FEW_COMPONENTS = 30, 4  # vertices in the largest; components
_WORTH_A_TRY, _WORTH_A_LONG_TRY = 9, 16  # the most non-leaf vertices


class _Part:
    """A chain component with its sampled DAGs, and the allowance that it keeps until it halves."""

    def __init__(self, knowledge: Knowledge, component: Component, parent: "_Part | None") -> None:
        self.component = component
        self._knowledge = knowledge
        self._costs = np.array([knowledge.costs.get(v, np.inf) for v in component.vertices])
        allowed = self._costs[self._costs < np.inf]
        overhead = knowledge.beta / knowledge.k + _COST_PADDING * allowed.mean()
        self._padded_costs = self._costs + (overhead or 1)

        work = component.size + sum(map(len, component.neighbours)) // 2
        samples = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _SAMPLING_WORK // work), 2 * work)
        if samples > component.size:
            samples -= samples % component.size
        sources = spread_sources(component.random_dag(), samples)
        self._dags = list(map(component.random_dag, sources))
        self.clique_number = 1 + max(map(len, self._dags[0].parents))
        self._opening_size: int = component.size
        # The labelling targets each vertex of a clique about log₂ 2k times.
        uses = self.clique_number * (2 * knowledge.k - 1).bit_length()
        self.allowance = float(uses * (allowed.max() + knowledge.beta / knowledge.k or 1))
        if parent is not None and 2 * component.size > parent._opening_size:
            self._opening_size, self.allowance = parent._opening_size, parent.allowance
        self._masses: dict[int, int] = dict.fromkeys(component.vertices, 1)
        if parent is not None:
            self._inherit(parent._masses)

    def _inherit(self, earlier: dict[int, int]) -> None:
        """Add to each vertex's mass the descendants that earlier outcomes separated from it.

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

    def candidates(self, most: int) -> Iterator[tuple[float, int]]:
        """Yield (gain per unit cost, target), best first. Each assumes the last one was chosen."""
        # Squaring favours even splits, which saves experiments when all costs are equal.
        power = 2 if self._knowledge.has_uniform_costs else 1
        masses = np.array(list(self._masses.values()), float)
        focus = self.component.inside(self._knowledge.open_focus())
        power = 1 if focus else power
        paths = SampledPaths(self._dags, self.component.known_parents, focus)
        # A wasted experiment harms the competitive ratio most in DAGs with few covered edges.
        weights = paths.prior_weights(masses) / paths.is_covered.sum(axis=1) ** 2
        weights /= weights.sum()
        available = np.fromiter(map(self._knowledge.is_useful, self.component.vertices), bool)
        gained, paid = 0.0, float(self._knowledge.beta)
        for taken in range(most):
            left, after = paths.uncut(1.0)  # Σ(|H| - 1) over the components H, or the focus
            gains = ((left**power - after**power) * weights[:, None]).sum(axis=0)
            gains = gains.round(6)  # so that summation order breaks no tie
            worthwhile = available
            if taken:  # a further target must not lower the experiment's gain per unit cost
                costs = np.where(available, self._costs, 0)
                worthwhile = available & (gains > 0) & (gains * paid >= gained * costs)
            if not worthwhile.any():
                return
            rates = np.where(worthwhile, gains / self._padded_costs, -1)
            v = int(rates.argmax())
            yield float(rates[v]), self.component.vertices[v]
            paths.choose(v)
            available[v] = False
            gained, paid = gained + gains[v], paid + self._costs[v]

    def __lt__(self, other: "_Part") -> bool:
        return self.component < other.component

    def charge(self, variable: int) -> None:
        self.allowance -= self._knowledge.costs[variable] + self._knowledge.beta / self._knowledge.k


def policy(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    components = knowledge.components(rng)
    is_short = all(component.size <= _SHORT_SEARCH for component in components)
    extra_work = _WORK_FOR_A_SHORT_SEARCH * is_short / max(len(components) - _FEW_COMPONENTS, 1)
    fresh: list[tuple[Component, _Part | None]] = [(component, None) for component in components]
    waiting: list[_Part] = []
    overdue: list[Component] = []
    while fresh or waiting or overdue:
        if knowledge.k > 1 and len(fresh) + len(waiting) + len(overdue) <= MOST_VERTICES_JOINTLY:
            left = [*(c for c, _ in fresh), *(part.component for part in waiting), *overdue]
            if (yield from _finish_optimally(knowledge, left, extra_work * _JOINT_WORK)):
                return
        for component, parent in fresh:
            if knowledge.k == 1 and (
                yield from _finish_optimally(knowledge, [component], extra_work)
            ):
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


def _finish_optimally(
    knowledge: Knowledge, components: list[Component], extra_work: float
) -> Generator[list[int], None, bool]:
    """Finish the components optimally, or return False if that would exceed the work limit."""
    size = sum(component.size for component in components)
    if knowledge.budget_may_bind or size > MOST_VERTICES:
        return False
    vertices = [v for component in components for v in component.vertices]
    inner = sum(len(knowledge.pdag.undirected[v]) > 1 for v in vertices)
    if inner > (_WORTH_A_LONG_TRY if extra_work > _WORK_A_VERTEX * size else _WORTH_A_TRY):
        return False
    if (optimal := optimal_policy(knowledge, vertices, extra_work + _WORK_A_VERTEX * size)) is None:
        return False
    knowledge.is_proved_optimal = True
    yield from optimal.experiments(knowledge)
    knowledge.is_proved_optimal = False
    return True


def _one_experiment(
    knowledge: Knowledge, waiting: list[_Part], rng: Random
) -> Generator[list[int], None, list[tuple[Component, _Part | None]]]:
    """Run one experiment on the largest parts, and return the components that they split into."""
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
    """Choose up to k targets greedily across the parts, and return each part's targets."""
    # The cap keeps one component from taking all k targets while others wait.
    ranked = [part.candidates(max(part.clique_number, ceil_div(k, len(parts)))) for part in parts]
    best: list[tuple[float, int, int]] = []
    chosen: list[list[int]] = [[] for _ in parts]
    to_ask = list(range(len(parts)))
    for _ in range(k):
        for number in to_ask:
            if candidate := next(ranked[number], None):
                heapq.heappush(best, (-candidate[0], number, candidate[1]))
        if not best:
            break
        _, number, variable = heapq.heappop(best)
        chosen[number].append(variable)
        parts[number].charge(variable)
        to_ask = [number]
    return chosen
