"""Progress reports from long computations. They are dropped unless a listener is installed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Listener(Protocol):
    def __call__(self, activity: str, done: float = 0, total: float | None = None) -> None: ...


_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def sent_to(new: Listener | None) -> Iterator[None]:
    """Install a listener. `None` silences the subtasks of a job that reports its own progress."""
    token = _LISTENER.set(new)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def listener() -> Listener | None:
    """Return the current listener, for code that reports from another thread."""
    return _LISTENER.get()


def announce(activity: str, done: float = 0, total: float | None = None) -> None:
    if (current := _LISTENER.get()) is not None:
        current(activity, done, total)
