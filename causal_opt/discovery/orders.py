"""The search over causal orders: BOSS (Andrews et al., 2023), with kicks out of local optima."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from random import Random

from causal_opt.core.deadline import Deadline
from causal_opt.discovery.parents import Choice, ParentChooser
from causal_opt.graphs.bitsets import bits, mask_of
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats
from causal_opt.models import Score

Parents = list[list[int]]
"""A DAG, as each variable's parents."""

_TIE = 1e-4  # equivalent DAGs differ by rounding alone


def obeying(order: Sequence[int], arcs: Iterable[Arc]) -> list[int]:
    """The order, with each variable held back until its parents are placed.

    >>> obeying([0, 1, 2], [(2, 0)])
    [1, 2, 0]
    """
    place = {v: i for i, v in enumerate(order)}
    children: Parents = [[] for _ in order]
    waiting = [0] * len(order)
    for u, v in arcs:
        children[u].append(v)
        waiting[v] += 1
    ready, placed = [place[v] for v in order if not waiting[v]], []
    while ready:
        placed.append(u := order[heapq.heappop(ready)])
        for v in children[u]:
            waiting[v] -= 1
            if not waiting[v]:
                heapq.heappush(ready, place[v])
    return placed


class OrderSearch:
    """An order, in which each variable takes its best parents among those before it.

    Its methods raise `OutOfTime` at the deadline. `dag` then still gives the best DAG so far.
    """

    def __init__(
        self,
        score: Score,
        known: Sequence[Arc],
        rng: Random,
        deadline: Deadline,
        surcharges: Floats | None = None,
    ) -> None:
        self._known, self._rng, self._deadline = known, rng, deadline
        self._required = [mask_of({u for u, w in known if w == v}) for v in range(score.size)]
        self._choosers = [
            ParentChooser(score, v, required, None if surcharges is None else surcharges[v])
            for v, required in enumerate(self._required)
        ]
        self.order = obeying(range(score.size), known)
        self._choices = self._unchosen()

    def _unchosen(self) -> list[Choice]:
        return [Choice(-math.inf, required, 0) for required in self._required]

    @property
    def total(self) -> float:
        return sum(choice.score for choice in self._choices)

    def dag(self) -> Parents:
        return [list(bits(choice.parents)) for choice in self._choices]

    def begin_at(self, order: Sequence[int]) -> None:
        self.order, before = obeying(order, self._known), 0
        self._choices = self._unchosen()
        for v in self.order:
            self._deadline.check()
            self._choices[v] = self._choosers[v].among(before)
            before |= 1 << v

    def climb(self) -> None:
        """Move one variable at a time to its best place, until no move raises the score."""
        while self._settle(mask_of(self.order)):
            pass

    def kick(self) -> None:
        """Shuffle a variable and its neighbours, and climb. Go back if that ends lower."""
        with self.on_trial():
            self._settle(self._reorder(self._shuffled_around(self._rng.choice(self.order))))

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Undo what is done inside, if it lowers the score or does not finish."""
        order, choices, total = self.order, self._choices, self.total
        is_kept = False
        try:
            yield
            is_kept = self.total > total - _TIE
        finally:
            if not is_kept:
                self.order, self._choices = order, choices

    def _shuffled_around(self, v: int) -> list[int]:
        near = self._choices[v].parents | 1 << v
        near |= mask_of(w for w in self.order if self._choices[w].parents >> v & 1)
        moved = list(bits(near))
        self._rng.shuffle(moved)
        return obeying([moved.pop() if near >> w & 1 else w for w in self.order], self._known)

    def _settle(self, waiting: int) -> bool:
        """Move these variables, and those that a move disturbs. Say whether any moved."""
        has_moved = False
        while waiting:
            turn = list(bits(waiting))
            self._rng.shuffle(turn)
            for v in turn:
                self._deadline.check()
                if (place := self._better_place(v)) is not None:
                    order = [w for w in self.order if w != v]
                    order.insert(place, v)
                    waiting |= self._reorder(order)
                    has_moved = True
                waiting &= ~(1 << v)
        return has_moved

    def _reorder(self, order: list[int]) -> int:
        """Take up another order, and return the variables of each family that it changes."""
        was_before, before = {}, 0
        for v in self.order:
            was_before[v] = before
            before |= 1 << v
        choices, disturbed, before = self._choices.copy(), 0, 0
        for v in order:
            old = choices[v]
            if old.depends_on & (before ^ was_before[v]):
                new = choices[v] = self._choosers[v].among(before)
                if new.parents != old.parents:
                    disturbed |= new.parents | old.parents | 1 << v
            before |= 1 << v
        self.order, self._choices = order, choices
        return disturbed

    def _better_place(self, v: int) -> int | None:
        """Slide v each way, as far as known arcs allow. A step changes two variables' choices."""
        order, choices, choosers = self.order, self._choices, self._choosers
        home, bit = order.index(v), 1 << v
        at_home = mask_of(order[:home])
        best, best_gain = None, _TIE
        for places in (range(home - 1, -1, -1), range(home + 1, len(order))):
            own, before, gain = choices[v], at_home, 0.0
            for place in places:
                w = order[place]
                if self._required[v] >> w & 1 or self._required[w] & bit:
                    break
                before ^= 1 << w
                if own.depends_on >> w & 1:
                    gain -= own.score
                    own = choosers[v].among(before)
                    gain += own.score
                if choices[w].depends_on & bit:
                    allowed = before | bit if place < home else before ^ 1 << w
                    gain += choosers[w].among(allowed).score - choices[w].score
                if gain > best_gain:
                    best, best_gain = place, gain + _TIE
        return best
