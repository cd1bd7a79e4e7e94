"""Time and memory."""

import gc
import time
import tracemalloc
from collections.abc import Callable, Sequence
from typing import Any

Work = Callable[[], Any]


def seconds(*works: Work, repeats: int = 1) -> list[float]:
    """The least time of each. They take turns, so that a slow spell of the machine hits all."""
    least = [float("inf")] * len(works)
    for _ in range(repeats):
        for number, work in enumerate(works):
            gc.collect()
            started = time.perf_counter()
            result = work()
            least[number] = min(least[number], time.perf_counter() - started)
            del result  # freeing it is not part of the work
    return least


def peak_bytes(work: Work) -> int:
    """What Python and numpy allocate at most, beyond what they held before."""
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def networkx_baseline(arcs: Sequence[tuple[str, str]]) -> Work:
    """B: build a DiGraph from the named arcs, and sort it topologically."""
    import networkx

    def work() -> Any:
        graph = networkx.DiGraph()
        graph.add_edges_from(arcs)
        return graph, list(networkx.topological_sort(graph))

    return work
