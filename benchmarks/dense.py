"""Dense graphs: 16 times the edges may take at most 25 times as long."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path

import causal_opt as co
from benchmarks.measuring import Work
from benchmarks.ratio import Ratio
from causal_opt.core.errors import collected_warnings
from causal_opt.graphs.extension import meek_closure
from causal_opt.graphs.graph import indexed
from causal_opt.io.graphs.write import write

SMALL, LARGE, TARGET = 150, 600, 25

Pairs = list[tuple[int, int]]


def _marked(pairs: Pairs, arcs: Pairs) -> co.Graph:
    directed = set(arcs)
    return co.Graph(
        arcs=[(f"v{u}", f"v{v}") for u, v in arcs],
        edges=[(f"v{u}", f"v{v}") for u, v in pairs if (u, v) not in directed],
    )


def clique(size: int) -> co.Graph:
    return _marked(list(combinations(range(size), 2)), [])


def clique_with_five_arcs(size: int) -> co.Graph:
    return _marked(list(combinations(range(size), 2)), [(v, v + 1) for v in range(5)])


def half_the_edges_implied(size: int) -> co.Graph:
    """Half of a clique are children of two strangers, and so, by rule 3, of the other half."""
    arcs = [(u, v) for u in (0, 1) for v in range(size // 2, size)]
    return _marked(list(combinations(range(size), 2))[1:], arcs)


def _jobs(family: Callable[[int], co.Graph], size: int, folder: Path) -> dict[str, Work]:
    graph, file = family(size), folder / f"{size}.csv"
    write(co.Instance(graph), file)
    assert co.read(file).graph == graph
    return {
        "read": partial(co.read, file),
        "check and close": partial(meek_closure, indexed(graph)),
        "design": partial(co.design, graph),
        "info": partial(co.info, graph),
        "new study": partial(co.Study, graph, policy="separator"),
    }


def _processor_seconds(work: Work, times: int) -> float:
    started = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - started) / times


def ratios() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder, collected_warnings():
        for family in (clique, clique_with_five_arcs, half_the_edges_implied):
            small, large = (_jobs(family, size, Path(folder)) for size in (SMALL, LARGE))
            for name in small:
                small[name]()  # for its imports
                short, long = _processor_seconds(small[name], 4), _processor_seconds(large[name], 1)
                work = f"{family.__name__.replace('_', ' ')}, {LARGE} / {SMALL} variables: {name}"
                yield Ratio(work, long, short, TARGET)
