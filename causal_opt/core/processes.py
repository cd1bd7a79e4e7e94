"""Worker processes, which never outlive the process that started them."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import TypeVar

from causal_opt.core.checks import whole_number

T = TypeVar("T")
U = TypeVar("U")

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def mapped(
    function: Callable[[T], U], items: Iterable[T], workers: int | None
) -> Generator[U, None, None]:
    """Like `map`, in `workers` processes; by default one for each core."""
    from multiprocessing import current_process

    from loky import cpu_count

    workers = cpu_count() if workers is None else whole_number("jobs", workers, least=1)
    if workers == 1 or current_process().daemon:  # a daemon may start no process
        yield from map(function, items)
        return
    with process_pool(workers) as pool:
        yield from pool.map(function, items)


@contextmanager
def process_pool(workers: int, prepare: Callable[[], object] = int) -> Iterator[Executor]:
    """Start workers that each call `prepare` first, and do linear algebra on one thread."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers,
        initializer=_start_worker,
        initargs=(os.getpid(), prepare),
        env=dict.fromkeys(_THREAD_LIMITS, "1"),
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _start_worker(parent: int, prepare: Callable[[], object]) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    prepare()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's id
        threading.Thread(target=watch, daemon=True).start()
