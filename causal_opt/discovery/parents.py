"""Choose a variable's parents among those allowed, by grow-shrink.

Sets of variables are the bits of an int.
"""

from typing import NamedTuple

from causal_opt.graphs.bitsets import bits
from causal_opt.instance.instance import Floats
from causal_opt.models import Score

_CACHE_SIZE = 300_000  # sets of parents, over all variables


class Choice(NamedTuple):
    score: float
    parents: int
    depends_on: int
    """The variables that were considered. Allowing or barring any other changes nothing."""


class _Step(NamedTuple):
    score: float
    additions: list[int]
    """The variables that would raise the score, best first."""
    removal: int
    """The bit of the parent whose loss would raise it most, or 0."""


class ParentChooser:
    """Chooses the parents of v. It caches scores, since most orders revisit the same few sets."""

    def __init__(
        self, score: Score, v: int, required: int, forbidden: int = 0, penalty: Floats | None = None
    ) -> None:
        """`penalty` is subtracted from the score for each variable that is made a parent."""
        self._score, self._v, self.required, self._penalty = score, v, required, penalty
        self._forbidden = forbidden
        self._steps: dict[int, _Step] = {}

    def among(self, allowed: int) -> Choice:
        """Greedily add allowed parents while the score rises, then remove them likewise."""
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
        if self._penalty is not None:
            gains -= self._penalty
            for u in parents:
                score -= self._penalty.item(u)
                gains[u] += 2 * self._penalty.item(u)
        gains[self._v] = 0
        better = sorted((gains > 0).nonzero()[0].tolist(), key=gains.item, reverse=True)
        has_room = len(parents) < self._score.most_parents
        barred = mask | self._forbidden
        additions = [u for u in better if not barred >> u & 1] if has_room else []
        removable = mask & ~self.required
        removal = next((1 << u for u in better if removable >> u & 1), 0)
        if len(self._steps) * self._score.size > _CACHE_SIZE:
            self._steps.clear()
        step = self._steps[mask] = _Step(score, additions, removal)
        return step
