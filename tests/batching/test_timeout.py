"""A time-out is thrown into the work wherever it is. These are the awkward places."""

import importlib
import sys
import threading
import time
import weakref
from contextlib import suppress

import pytest

from causal_opt.batching.timeout import TimedOut, hide_dropped_time_outs, run_within
from causal_opt.core.allocation import without_cycle_collection
from causal_opt.solvers.interruptibly import interruptibly

SOON, NEVER = 0.5, 60


@pytest.fixture(autouse=True)
def no_other_finalisers():
    with without_cycle_collection():
        yield


def keep_busy(seconds=NEVER):
    for _ in range(int(seconds * 100)):
        time.sleep(0.01)


def test_work_that_ends_in_time_gives_its_own_result_or_error():
    assert run_within(NEVER, lambda: 7) == run_within(None, lambda: 7) == 7
    assert run_within(float("inf"), lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        run_within(NEVER, lambda: 1 / 0)


@pytest.mark.parametrize("is_hidden", [False, True])
def test_a_time_out_that_a_finaliser_drops_comes_again(monkeypatch, is_hidden):
    dropped, ended = [], []
    monkeypatch.setattr(sys, "unraisablehook", lambda error: dropped.append(error.exc_type))
    if is_hidden:
        hide_dropped_time_outs()

    def work():
        garbage = set()
        watcher = weakref.ref(garbage, lambda _: keep_busy())
        del garbage
        keep_busy()
        ended.append(watcher)

    with pytest.raises(TimedOut):
        run_within(SOON, work)
    assert (dropped, ended) == ([] if is_hidden else [TimedOut], [])


@pytest.mark.parametrize("afterwards", [lambda: 7, lambda: 1 / 0], ids=["result", "error"])
def test_what_the_work_gives_after_a_time_out_is_discarded(afterwards):
    def work():
        with suppress(TimedOut):
            keep_busy()
        return afterwards()

    with pytest.raises(TimedOut):
        run_within(SOON, work)


def test_a_library_is_never_left_half_loaded(file, monkeypatch):
    library = file("slow_to_load.py", f"import time\ntime.sleep({2 * SOON})\nIS_WHOLE = True\n")
    monkeypatch.syspath_prepend(library.parent)
    with pytest.raises(TimedOut):
        run_within(SOON, lambda: (importlib.import_module("slow_to_load"), keep_busy()))
    assert sys.modules.pop("slow_to_load").IS_WHOLE


def test_no_time_out_reaches_the_next_job():
    """Work that ends just as the alarm rings. A late ring would end this test itself."""
    outcomes = set()
    for step in range(300):
        try:
            outcomes.add(run_within(0.002, lambda: time.sleep(step / 50_000)))  # noqa: B023
        except TimedOut:
            outcomes.add(TimedOut)
    keep_busy(0.5)
    assert TimedOut in outcomes


def test_no_time_out_is_thrown_while_a_thread_starts():
    has_run = threading.Event()

    class SlowToStart(threading.Thread):
        def __hash__(self):  # `start` files the thread in a dict
            if sys._getframe(1).f_code is threading.Thread.start.__code__:
                keep_busy(2 * SOON)
            return id(self)

    with pytest.raises(TimedOut):
        run_within(SOON, lambda: (SlowToStart(target=has_run.set).start(), keep_busy()))
    assert has_run.wait(NEVER)


def test_a_search_is_stopped_though_it_ignores_the_first_stops():
    stopped, begins_at = threading.Event(), time.monotonic() + 3 * SOON

    def stop():
        if time.monotonic() > begins_at:  # a solver ignores a stop until its search has begun
            stopped.set()

    with pytest.raises(TimedOut):
        run_within(SOON, lambda: interruptibly(lambda: stopped.wait(NEVER), stop))
    assert stopped.is_set()
