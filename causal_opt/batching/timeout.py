"""A time-out that works in any thread. Signals reach only the main one, and Dask uses others."""

import ctypes
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

T = TypeVar("T")

_SECONDS_BETWEEN_INTERRUPTS = 0.25

# Interrupting these is unsafe: a half-imported library breaks every later job, and an exception
# inside `Thread.start` or a future can leave a lock held for ever.
_NOT_TO_INTERRUPT = ("importlib._bootstrap", "threading", "concurrent.futures")


class TimedOut(BaseException):
    """Like KeyboardInterrupt, it passes through handlers of `Exception`, and stops the models."""


def run_within(seconds: float | None, work: Callable[[], T]) -> T:
    """Run `work` in this thread, and raise `TimedOut` if the time passes first.

    The exception is raised asynchronously, wherever the work is. A finaliser can swallow it, and
    native code can turn it into another error. So it is raised repeatedly until the work ends, and
    any result that arrives after the time-out is discarded.
    """
    if seconds is None:
        return work()
    thread, working, has_expired = threading.get_ident(), threading.Lock(), threading.Event()

    def interrupt(pause: float) -> None:
        while not working.acquire(timeout=pause):
            pause = _SECONDS_BETWEEN_INTERRUPTS
            has_expired.set()
            if _can_be_interrupted(thread):
                throw = ctypes.pythonapi.PyThreadState_SetAsyncExc
                throw(ctypes.c_ulong(thread), ctypes.py_object(TimedOut))

    alarm = threading.Thread(
        target=interrupt, args=[min(seconds, threading.TIMEOUT_MAX)], daemon=True
    )
    try:
        with working:  # a lock is released in native code, which cannot be interrupted
            alarm.start()
            found = work()
    except Exception:
        if not has_expired.is_set():
            raise
    finally:
        alarm.join()  # a pending exception must arrive here, and not in the next job
    if has_expired.is_set():
        raise TimedOut
    return found


def hide_dropped_time_outs() -> None:
    """In a worker process, silence the traceback printed when a finaliser swallows `TimedOut`."""
    show = sys.unraisablehook
    sys.unraisablehook = lambda dropped: None if dropped.exc_type is TimedOut else show(dropped)


def _can_be_interrupted(thread: int) -> bool:
    frame: FrameType | None = sys._current_frames().get(thread)
    while frame is not None and frame.f_code is not run_within.__code__:
        if str(frame.f_globals.get("__name__")).startswith(_NOT_TO_INTERRUPT):
            return False
        frame = frame.f_back
    return True
