"""A time-out for any thread. Signals reach only the main one, where Dask runs no task."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class TimedOut(BaseException):
    """Like KeyboardInterrupt, it passes through handlers of `Exception`, and stops the models."""


@contextmanager
def alarm(seconds: float | None) -> Iterator[None]:
    if seconds is None:
        yield
        return
    thread, once = ctypes.c_ulong(threading.get_ident()), threading.Lock()

    def ring() -> None:
        if once.acquire(blocking=False):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(TimedOut))

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), ring)
    timer.daemon = True
    try:
        timer.start()
        yield
    finally:
        timer.cancel()
        if not once.acquire(blocking=False):
            timer.join()  # it has begun to ring, and must do so here, not in the next job
