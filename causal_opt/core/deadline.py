"""Time limits for searches that can stop early with their best answer so far."""

import math
import time
from collections.abc import Callable
from copy import copy
from numbers import Real

from causal_opt.core.checks import non_negative
from causal_opt.core.errors import InputError

Watcher = Callable[[float, float], None]
"""A callback that receives a solver's best objective and lower bound while it runs."""


class OutOfTime(Exception):
    """The deadline has passed."""


class Deadline:
    """The moment at which to stop searching, `seconds` from now. `None` means never."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self.watcher: Watcher | None = None

    def watched_by(self, watcher: Watcher | None) -> "Deadline":
        """Return the same deadline, with a callback for the solver's progress."""
        watched = copy(self)
        watched.watcher = watcher
        return watched

    def remaining(self) -> float:
        """Return the seconds that are left."""
        return max(0.0, self._end - time.monotonic())

    def share(self, fraction: float) -> "Deadline":
        """Return the deadline for a stage that may take this fraction of the time that is left."""
        return Deadline(self.remaining() * fraction)

    def check(self) -> None:
        """Raise `OutOfTime` if the deadline has passed."""
        if time.monotonic() >= self._end:
            raise OutOfTime


def deadline_after(time_limit: float | None, what: str = "the time limit") -> Deadline:
    """Validate a user's time limit in seconds, and start the clock."""
    if time_limit is None:
        return Deadline()
    if isinstance(time_limit, Real) and time_limit <= 0:
        raise InputError(f"{what} must be more than 0 seconds")
    return Deadline(non_negative(what, time_limit, may_be_infinite=True))
