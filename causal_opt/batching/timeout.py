"""A time-out for any thread. Signals reach only the main one, where Dask runs no task."""

import ctypes
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

T = TypeVar("T")

_SECONDS_BETWEEN_RINGS = 0.25

# A half-loaded library spoils every later job. A thread that is starting may get its creator's
# exception, and `Thread.start` then waits for ever; so does a future whose lock is left held.
_NOT_TO_INTERRUPT = ("importlib._bootstrap", "threading", "concurrent.futures")


class TimedOut(BaseException):
    """Like KeyboardInterrupt, it passes through handlers of `Exception`, and stops the models."""


def run_within(seconds: float | None, work: Callable[[], T]) -> T:
    """Run `work` in this thread, and raise `TimedOut` if the time passes first.

    The exception is thrown into the work wherever it is. A finaliser drops it, and native code may
    turn it into another error, so the alarm rings until the work ends, and whatever the work gives
    after a ring is discarded.
    """
    if seconds is None:
        return work()
    thread, working, rung = threading.get_ident(), threading.Lock(), threading.Event()

    def ring(pause: float) -> None:
        while not working.acquire(timeout=pause):
            pause = _SECONDS_BETWEEN_RINGS
            rung.set()
            if _can_be_interrupted(thread):
                throw = ctypes.pythonapi.PyThreadState_SetAsyncExc
                throw(ctypes.c_ulong(thread), ctypes.py_object(TimedOut))

    alarm = threading.Thread(target=ring, args=[min(seconds, threading.TIMEOUT_MAX)], daemon=True)
    try:
        with working:  # a lock is released in native code, where no ring can come between
            alarm.start()
            found = work()
    except Exception:
        if not rung.is_set():
            raise
    finally:
        alarm.join()  # a last ring must come here, and not in the next job
    if rung.is_set():
        raise TimedOut
    return found


def hide_dropped_time_outs() -> None:
    """For a process of our own: Python prints a traceback for what a finaliser drops."""
    show = sys.unraisablehook
    sys.unraisablehook = lambda dropped: None if dropped.exc_type is TimedOut else show(dropped)


def _can_be_interrupted(thread: int) -> bool:
    frame: FrameType | None = sys._current_frames().get(thread)
    while frame is not None and frame.f_code is not run_within.__code__:
        if str(frame.f_globals.get("__name__")).startswith(_NOT_TO_INTERRUPT):
            return False
        frame = frame.f_back
    return True
