"""Run native code so that Ctrl-C, or a batch's time-out, can stop it."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")

_SECONDS_BETWEEN_CHECKS = 0.05


def interruptibly(work: Callable[[], T], stop: Callable[[], object]) -> T:
    """Run `work` in a thread, and call `stop` if an exception reaches the caller meanwhile.

    A third thread does the stopping, since the caller may be interrupted again at any point.
    """
    caller_waits, unfinished = threading.Lock(), threading.Lock()
    unfinished.acquire()

    def supervise() -> T:
        with ThreadPoolExecutor(1) as worker:
            running = worker.submit(work)
            while not wait([running], _SECONDS_BETWEEN_CHECKS).done:
                if not caller_waits.locked():
                    stop()  # again and again, in case the search had not begun
        return running.result()

    with ThreadPoolExecutor(1) as supervisor, caller_waits:
        outcome = supervisor.submit(supervise)
        outcome.add_done_callback(lambda _: unfinished.release())
        # A bare lock is safe to interrupt. A time-out arrives only between two waits.
        while not unfinished.acquire(timeout=_SECONDS_BETWEEN_CHECKS):
            pass
    return outcome.result()
