"""Run jobs in parallel, a few at a time, and carry on when a worker dies."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, TypeVar

from causal_opt.batching.journal import Row
from causal_opt.batching.tasks import Job, perform
from causal_opt.batching.timeout import hide_dropped_time_outs
from causal_opt.core.errors import InputError, warn
from causal_opt.core.processes import process_pool

T = TypeVar("T")

_JOBS_EACH = 3  # so that no worker waits for its next
_MANY_WORKERS = 100
_DASK_LOGS = ("distributed", "distributed.client", "tornado", "tornado.application")
_SECONDS_BETWEEN_CHECKS = 1


class _WhileConnected(Executor):
    """A Dask client's executor, which refuses jobs as soon as the scheduler is lost."""

    def __init__(self, client: Any) -> None:
        self.client, self.executor = client, client.get_executor(pure=False)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        if self.client.status != "running":
            raise BrokenExecutor("the connection to the scheduler was lost")
        future: Future[T] = self.executor.submit(fn, *args, **kwargs)
        return future


class _NotRun(BrokenExecutor):
    pass


def on_executor(
    jobs: Iterable[Job], executor: Executor, workers: int | None
) -> Generator[Row, None, None]:
    """Run jobs on the caller's executor. If it breaks, the remaining jobs become error rows."""
    for job, outcome in _outcomes(iter(jobs), executor, _JOBS_EACH * (workers or _MANY_WORKERS)):
        yield _as_row(job, outcome)


def on_this_machine(jobs: Iterable[Job], workers: int | None) -> Generator[Row, None, None]:
    """Run jobs in a process pool. If a worker dies, rerun the pool's jobs singly to find which."""
    from loky import cpu_count

    workers, waiting = workers or cpu_count(), iter(jobs)
    while suspects := (yield from _until_broken(waiting, workers, _JOBS_EACH * workers)):
        alone = iter([job for job, _ in suspects])
        while crashed := (yield from _until_broken(alone, 1, 1)):
            yield _as_row(*crashed[0])


def _until_broken(
    jobs: Iterator[Job], workers: int, window: int
) -> Generator[Row, None, list[tuple[Job, BaseException]]]:
    lost: list[tuple[Job, BaseException]] = []
    until_a_crash = iter(lambda: None if lost else next(jobs, None), None)
    with process_pool(workers, hide_dropped_time_outs) as pool:
        for job, outcome in _outcomes(until_a_crash, pool, window):
            if isinstance(outcome, BrokenExecutor):
                lost.append((job, outcome))
            else:
                yield _as_row(job, outcome)
    return lost


def _outcomes(
    jobs: Iterator[Job], executor: Executor, window: int
) -> Iterator[tuple[Job, Row | BaseException]]:
    """Yield each job's row or error. At most `window` jobs are in flight, to bound the memory."""
    running: dict[Future[Row], Job] = {}
    try:
        while True:
            batch = list(islice(jobs, window - len(running)))
            if not batch and not running:
                return
            for job in batch:
                try:
                    running[executor.submit(perform, job)] = job
                except Exception as error:  # each kind of executor has its own
                    yield job, _NotRun(error)
            finished = wait(running, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done
            for future in finished:
                cancelled = future.cancelled() and _NotRun("the job was cancelled")
                yield running.pop(future), cancelled or future.exception() or future.result()
            if running and not finished and (refusal := _refusal(executor)):
                yield from ((job, refusal) for job in chain(running.values(), jobs))
                return
    except KeyboardInterrupt:
        for future in running:
            future.cancel()
        raise


def _refusal(executor: Executor) -> _NotRun | None:
    """Why the executor refuses even an empty job, if it does.

    While Dask tries to reach a lost scheduler, it takes jobs that it will never end. That it has
    given up shows only in its refusal of the next.
    """
    try:
        executor.submit(int)
    except Exception as error:  # each kind of executor has its own
        return _NotRun(error)
    return None


def _as_row(job: Job, outcome: Row | BaseException) -> Row:
    if not isinstance(outcome, BaseException):
        return outcome
    detail = " ".join(str(outcome).split())[:400]
    if isinstance(outcome, _NotRun):
        return job.failed("crash", f"not run, as the executor has stopped; run again ({detail})")
    return job.failed("crash", f"the worker died ({type(outcome).__name__}: {detail})")


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor of a running scheduler, and how many threads its workers have."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install this package as ".[cluster]"') from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with _without_dask_logs(), client:
        if not (threads := sum(client.nthreads().values())):
            warn("the scheduler has no worker yet; waiting for one")
        yield _WhileConnected(client), threads
        if client.status != "running":
            warn(f"the scheduler at {address} was lost; run again to do the rest")


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """A lost connection logs a traceback for each job, whose row already tells of it."""
    levels = {log: log.level for log in map(logging.getLogger, _DASK_LOGS)}
    for log in levels:
        log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
