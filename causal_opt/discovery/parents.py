"""A variable's best parents among those allowed: grow the set greedily, then shrink it.

Sets of variables are the bits of an int.
"""

from typing import NamedTuple

from causal_opt.graphs.bitsets import bits
from causal_opt.instance.instance import Floats
from causal_opt.models import Score

_MOST_REMEMBERED = 300_000  # sets of parents, over all variables


class Choice(NamedTuple):
    score: float
    parents: int
    depends_on: int
    """Allowing or barring any other variable would leave the choice as it is."""


class _Step(NamedTuple):
    score: float
    additions: list[int]
    """The variables that would raise the score, best first."""
    removal: int
    """The bit of the parent whose loss would raise it most, or 0."""


class ParentChooser:
    """Remembers each set that it has scored, since most orders lead through the same few."""

    def __init__(self, score: Score, v: int, required: int, surcharge: Floats | None) -> None:
        """`surcharge` is a further price for each variable as a parent."""
        self._score, self._v, self.required, self._surcharge = score, v, required, surcharge
        self._steps: dict[int, _Step] = {}

    def among(self, allowed: int) -> Choice:
        steps, parents, looked_at = self._steps, self.required, 0
        while True:
            step = steps.get(parents) or self._step(parents)
            for u in step.additions:
                looked_at |= (bit := 1 << u)
                if allowed & bit:
                    parents |= bit
                    break
            else:
                break
        while step.removal:
            parents ^= step.removal
            step = steps.get(parents) or self._step(parents)
        return Choice(step.score, parents, looked_at)

    def _step(self, mask: int) -> _Step:
        parents = list(bits(mask))
        score, gains = self._score.score_changes(self._v, parents)
        if self._surcharge is not None:
            gains -= self._surcharge
            for u in parents:
                score -= self._surcharge.item(u)
                gains[u] += 2 * self._surcharge.item(u)
        gains[self._v] = 0
        better = sorted((gains > 0).nonzero()[0].tolist(), key=gains.item, reverse=True)
        has_room = len(parents) < self._score.most_parents
        additions = [u for u in better if not mask >> u & 1] if has_room else []
        removable = mask & ~self.required
        removal = next((1 << u for u in better if removable >> u & 1), 0)
        if len(self._steps) * self._score.size > _MOST_REMEMBERED:
            self._steps.clear()
        step = self._steps[mask] = _Step(score, additions, removal)
        return step
