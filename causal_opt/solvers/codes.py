"""Give each vertex a code of a chosen size, so that no experiment holds more than k vertices."""

from collections import Counter
from itertools import combinations
from random import Random

from causal_opt.core.deadline import Deadline
from causal_opt.solvers.covers import Covers
from causal_opt.solvers.problem import Plan, Problem

Code = frozenset[int]

_SHAKES = 30


def plan_with_levels(
    problem: Problem, covers: Covers, levels: list[int], count: int, deadline: Deadline
) -> Plan:
    """Find a plan that uses each vertex `levels` times: in `count` experiments, if it can."""
    coding, rng = _Coding(covers, count, deadline), Random(0)
    for v in filter(levels.__getitem__, covers.ordering.order):
        coding.add(v, levels[v])
    patience = deadline.share(1 / 2)
    for _ in range(_SHAKES):
        if coding.balance(problem.k) or not patience.remaining():
            break
        coding.shake(rng)
    while not coding.balance(problem.k):
        coding.slots.append(set())
    return [sorted(slot) for slot in coding.slots if slot]


class _Coding:
    """Codes that differ between neighbours. A slot is the set of vertices of one experiment."""

    def __init__(self, covers: Covers, count: int, deadline: Deadline) -> None:
        self._neighbours, self._deadline = covers.neighbours, deadline
        self.slots: list[set[int]] = [set() for _ in range(count)]
        self._codes = [Code()] * len(covers.neighbours)
        self._taken = [Counter[Code]() for _ in covers.neighbours]
        """For each vertex, how many of its neighbours have each code."""

    def add(self, v: int, level: int) -> None:
        """Give v a free code in the emptiest slots. In a chordal graph's order, there is one."""
        self._deadline.check()
        while True:
            emptiest = sorted(range(len(self.slots)), key=lambda slot: len(self.slots[slot]))
            for code in map(Code, combinations(emptiest, level)):
                if not self._taken[v][code]:
                    return self._recode(v, code)
            self.slots.append(set())

    def _recode(self, v: int, code: Code) -> None:
        old, self._codes[v] = self._codes[v], code
        for slot in old ^ code:
            self.slots[slot] ^= {v}
        for u in self._neighbours[v]:
            self._taken[u][old] -= 1
            self._taken[u][code] += 1

    def balance(self, k: int) -> bool:
        """Pass vertices along chains from overfull slots to ones with room, while there are any."""
        is_changed = True
        while is_changed:
            overfull = [slot for slot, members in enumerate(self.slots) if len(members) > k]
            is_changed = sum(self._relieve(slot, k) for slot in overfull) > 0
        return not overfull

    def _relieve(self, start: int, k: int) -> bool:
        """Search breadth first for a chain of moves that ends in a slot with room."""
        came_from: dict[int, tuple[int, int]] = {}
        reached, unseen = [start], set(range(len(self.slots))) - {start}
        for slot in reached:
            self._deadline.check()
            for v in sorted(self.slots[slot]):
                rest, taken = self._codes[v] - {slot}, self._taken[v]
                for other in [o for o in unseen - rest if not taken[rest | {o}]]:
                    came_from[other] = v, slot
                    if len(self.slots[other]) < k and self._follow(came_from, other):
                        return True
                    unseen.remove(other)
                    reached.append(other)
        return False

    def _follow(self, came_from: dict[int, tuple[int, int]], slot: int) -> bool:
        """Make a chain's moves, last first. If one spoils another, take them all back."""
        made: list[tuple[int, Code]] = []
        while slot in came_from:
            v, source = came_from[slot]
            old = self._codes[v]
            if slot in old or self._taken[v][code := old ^ {source, slot}]:
                for v, old in reversed(made):
                    self._recode(v, old)
                return False
            made.append((v, old))
            self._recode(v, code)
            slot = source
        return True

    def shake(self, rng: Random) -> None:
        """Move some vertices to other free codes, to open new chains."""
        for members in self.slots:
            if members:
                v = rng.choice(sorted(members))
                out, into = rng.choice(sorted(self._codes[v])), rng.randrange(len(self.slots))
                code = self._codes[v] ^ {out, into}
                if len(code) == len(self._codes[v]) and not self._taken[v][code]:
                    self._recode(v, code)
