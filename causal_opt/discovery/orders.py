"""Best order score search (BOSS; Andrews et al., 2023), with random perturbations."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from operator import or_
from random import Random

from causal_opt.core.deadline import Deadline
from causal_opt.discovery.constraints import Constraints
from causal_opt.discovery.parents import Choice, ParentChooser
from causal_opt.graphs.bitsets import bits, mask_of
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats
from causal_opt.models import Score

Parents = list[list[int]]
"""A DAG, as each variable's parents."""

_TIE = 1e-4  # the scores of Markov equivalent DAGs differ only by rounding


def topological_order(order: Sequence[int], arcs: Sequence[Arc]) -> list[int]:
    """Keep to the order as far as possible, while placing each variable after its parents.

    >>> topological_order([0, 1, 2], [(2, 0)])
    [1, 2, 0]
    """
    if not arcs:
        return list(order)
    import networkx as nx

    graph = nx.DiGraph(list(arcs))
    graph.add_nodes_from(order)
    place = {v: i for i, v in enumerate(order)}
    return list(nx.lexicographical_topological_sort(graph, key=place.__getitem__))


def _tails_by_head(arcs: Sequence[Arc], size: int) -> list[int]:
    masks = [0] * size
    for u, v in arcs:
        masks[v] |= 1 << u
    return masks


def _prefixes(order: Sequence[int]) -> list[int]:
    """Return the mask of the variables before each position, and lastly that of all."""
    return list(accumulate((1 << v for v in order), or_, initial=0))


class OrderSearch:
    """An order, in which each variable takes its best parents among those before it.

    Its methods raise `OutOfTime` at the deadline. `dag` then still gives the best DAG so far.
    """

    def __init__(
        self,
        score: Score,
        constraints: Constraints,
        rng: Random,
        deadline: Deadline,
        extra_penalties: Floats | None = None,
    ) -> None:
        self._known, self._rng, self._deadline = constraints.required, rng, deadline
        self._required, forbidden = (_tails_by_head(arcs, score.size) for arcs in constraints[:2])
        penalties = [None] * score.size if extra_penalties is None else list(extra_penalties)
        self._choosers = [
            ParentChooser(score, v, self._required[v], forbidden[v], penalties[v])
            for v in range(score.size)
        ]
        self._tied = _tails_by_head([*self._known, *((v, u) for u, v in self._known)], score.size)
        self.order = topological_order(range(score.size), self._known)
        self._prefixes = _prefixes(self.order)
        self._choices = self._required_only()

    def _required_only(self) -> list[Choice]:
        return [Choice(-math.inf, required, 0) for required in self._required]

    @property
    def total(self) -> float:
        return sum([choice.score for choice in self._choices])

    def dag(self) -> Parents:
        return [list(bits(choice.parents)) for choice in self._choices]

    def start_from(self, order: Sequence[int]) -> None:
        self.order = topological_order(order, self._known)
        self._prefixes, self._choices = _prefixes(self.order), self._required_only()
        for v, before in zip(self.order, self._prefixes, strict=False):
            self._deadline.check()
            self._choices[v] = self._choosers[v].among(before)

    def climb(self) -> None:
        """Move one variable at a time to its best place, until no move raises the score."""
        while self._move_all(mask_of(self.order)):
            pass

    def perturb(self, v: int | None = None) -> None:
        """Shuffle v, or a random variable, with its neighbours, and climb. Revert if that loses."""
        v = self._rng.choice(self.order) if v is None else v
        with self.reverting_if_worse():
            self._move_all(self._reorder(self._shuffled_around(v)))

    def in_triangles(self) -> list[int]:
        """List the variables that have two adjacent parents, or are one of such a pair."""
        found = 0
        for v, choice in enumerate(self._choices):
            for u in bits(choice.parents):
                if shared := self._choices[u].parents & choice.parents:
                    found |= shared | 1 << u | 1 << v
        return list(bits(found))

    @contextmanager
    def reverting_if_worse(self) -> Iterator[None]:
        """Undo what is done inside, if it lowers the score or does not finish."""
        saved, total = (self.order, self._prefixes, self._choices), self.total
        is_kept = False
        try:
            yield
            is_kept = self.total > total - _TIE
        finally:
            if not is_kept:
                self.order, self._prefixes, self._choices = saved

    def _shuffled_around(self, v: int) -> list[int]:
        near = self._choices[v].parents | 1 << v
        near |= mask_of(w for w in self.order if self._choices[w].parents >> v & 1)
        moved = list(bits(near))
        self._rng.shuffle(moved)
        return topological_order(
            [moved.pop() if near >> w & 1 else w for w in self.order], self._known
        )

    def _move_all(self, waiting: int) -> bool:
        """Move these variables, and any whose family a move changes. Return whether any moved."""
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
        """Switch to the order, and return the members of every family that changed, as a mask."""
        was_before = dict(zip(self.order, self._prefixes, strict=False))
        choices, prefixes, disturbed = self._choices.copy(), _prefixes(order), 0
        for v, before in zip(order, prefixes, strict=False):
            old = choices[v]
            if old.depends_on & (before ^ was_before[v]):
                new = choices[v] = self._choosers[v].among(before)
                if new.parents != old.parents:
                    disturbed |= new.parents | old.parents | 1 << v
        self.order, self._prefixes, self._choices = order, prefixes, choices
        return disturbed

    def _better_place(self, v: int) -> int | None:
        """Find v's best position, if it beats the current one, without violating a known arc.

        Each step swaps v with one neighbour in the order, so only two parent sets can change.
        """
        order, choices, choosers = self.order, self._choices, self._choosers
        home, bit = order.index(v), 1 << v
        best, best_gain = None, _TIE
        for places in (range(home - 1, -1, -1), range(home + 1, len(order))):
            own, gain = choices[v], 0.0
            watched = own.depends_on | self._tied[v]
            for place in places:
                w = order[place]
                if watched >> w & 1:
                    if self._tied[v] >> w & 1:
                        break
                    gain -= own.score
                    before = (
                        self._prefixes[place + 1] ^ bit if place > home else self._prefixes[place]
                    )
                    own = choosers[v].among(before)
                    gain += own.score
                    watched = own.depends_on | self._tied[v]
                elif not choices[w].depends_on & bit:
                    continue
                if choices[w].depends_on & bit:
                    gain += choosers[w].among(self._prefixes[place] ^ bit).score - choices[w].score
                if gain > best_gain:
                    best, best_gain = place, gain + _TIE
        return best
