"""The section of reports/agreement.md on the clique model: what it proves, and how fast."""

import json
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from random import Random

import causal_opt as co
from benchmarks import reporting
from benchmarks.reporting import Target
from causal_opt.core.deadline import Deadline
from causal_opt.graphs import generators
from causal_opt.planning.edges_to_cut import edges_to_cut

GRAPHS = reporting.ROOT.parent / "shared" / "data" / "search"
SETTINGS, TIME_LIMIT, RANDOM_INSTANCES = ((3, 100), (10, 300), (None, 300)), 5, 2_000

_METHOD = f"""\
The 24 designs are the CPDAGs of the middle and the last graph of the paper's experiments 1, 3, 4
and 5, of 20 to 500 variables, with illustrative costs of 1 to 100 and (k, β) = (3, 100), (10, 300)
and (all, 300). Each has {TIME_LIMIT} seconds. The random chordal instances have 5 to 9 variables
and are not forests. On each, `crosscheck` holds the clique model's plan and bound against `ilp` and
`cpsat`."""


def _designs() -> Iterator[co.Instance]:
    for experiment in (1, 3, 4, 5):
        lines = (GRAPHS / f"exp{experiment}.jsonl").read_text().splitlines()
        for row in map(json.loads, (lines[len(lines) // 2], lines[-1])):
            graph, rng = co.essential_graph(co.Graph(range(row["n"]), row["arcs"])), Random(0)
            costs = {v: rng.randint(1, 100) for v in graph.nodes}
            yield from (co.Instance(graph, costs=costs, k=k, beta=beta) for k, beta in SETTINGS)


def mid_sized() -> Iterator[Target]:
    if not GRAPHS.exists():
        yield Target("24 designs", "the graphs are absent")
        return
    for solver in (None, "cpsat"):
        proved, gap, seconds = 0, 0.0, 0.0
        for instance in _designs():
            started = time.perf_counter()
            result = co.design(instance, solver=solver, time_limit=TIME_LIMIT)
            seconds += time.perf_counter() - started
            plan = list(map(set, result.experiments or ()))
            assert all(any((u in e) != (v in e) for e in plan) for u, v in instance.graph.edges)
            assert max(map(len, plan)) <= (instance.k or len(instance.graph.nodes))
            proved += result.status == "optimal"
            gap = max(gap, 1 - (result.lower_bound or 0) / (result.objective or 1))
        work = f"24 designs, {'`cpsat` alone' if solver else 'the default'}"
        measured = f"{proved}; {gap:.1%}; {seconds:.1f} s"
        target = "" if solver else "≥ 20; ≤ 1%"
        yield Target(
            f"{work}: proved; largest gap; time",
            measured,
            target,
            bool(solver) or (proved >= 20 and gap <= 0.01),
        )


def _crosscheck(number: int) -> tuple[str, bool]:
    """Return the verdict, and whether the clique model proved the optimum by itself."""
    rng = Random(number)
    while True:
        parents = generators.erdos_renyi(rng, rng.randint(5, 9), rng.choice((0.2, 0.4, 0.7)))
        graph = co.essential_graph(generators.shuffled(rng, parents))
        if len(graph.edges) >= len(graph.nodes):
            break
    instance = co.Instance(
        graph,
        costs={v: rng.randint(1, 100) for v in graph.nodes},
        k=rng.choice((2, 3, 4, None)),
        beta=rng.choice((10, 100, 300)),
        forbidden=tuple(rng.sample(graph.nodes, rng.random() < 0.2)),
    )
    cutting = edges_to_cut(instance)
    is_proved = cutting.is_settled_by(cutting.solve("cliques", Deadline()))
    return co.crosscheck(instance).verdict, is_proved


def random_chordal(count: int = RANDOM_INSTANCES) -> Iterator[Target]:
    with ProcessPoolExecutor() as pool:
        verdicts, proofs = zip(*pool.map(_crosscheck, range(count), chunksize=10), strict=True)
    times = Counter(verdicts)
    work = f"{count:,} random chordal instances"
    measured = f"{times['agree']:,}; {times['unproved']:,}; {times['disagree']:,}"
    yield Target(
        f"{work}: agree; unproved; disagree", measured, "none disagree", not times["disagree"]
    )
    yield Target(f"{work}: proved by the clique model alone", f"{sum(proofs):,}")


def section() -> list[str]:
    return ["## The clique model", reporting.targets([*mid_sized(), *random_chordal()]), _METHOD]


if __name__ == "__main__":
    print(*section(), sep="\n\n")
