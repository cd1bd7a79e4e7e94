"""The section of reports/rounds.md on searches that buy from a menu of reagents."""

import json
from collections.abc import Iterator
from random import Random

import causal_opt as co
from benchmarks import reporting
from benchmarks.reporting import Target

REFERENCE = reporting.ROOT.parent / "shared" / "data" / "reagent_optima.jsonl"
SIZE, GRAPHS = 60, 6

_METHOD = f"""\
The small graphs are the feasible essential graphs with no focus in `reagent_optima.jsonl`, whose
optimal designs were found by brute force. A search's expected total is its mean over every DAG of
the class. The larger ones are {GRAPHS} `tree-like` DAGs of {SIZE} variables. Their menus have a
reagent for each variable, and as many more of two to five targets, at illustrative prices of 1 to
50, with β = 10."""


def small_graphs() -> Iterator[Target]:
    if not REFERENCE.exists():
        yield Target("small graphs", f"{REFERENCE.name} is absent")
        return
    count, searched, designed = 0, 0.0, 0.0
    for row in map(json.loads, REFERENCE.read_text().splitlines()):
        given = row["instance"]
        if "edges" in given and "focus" not in given and row["objective"] is not None:
            graph = co.Graph(given.pop("nodes"), given.pop("arcs", ()), given.pop("edges"))
            forecast = co.forecast(graph, rounds=[None], samples=1_000, **given)
            assert forecast.exact and not forecast.rows[0].left_open
            count, designed = count + 1, designed + row["objective"]
            searched += forecast.rows[0].expected
    ratio = searched / designed
    work = f"{count} small graphs: searches' expected totals / optimal designs'"
    yield Target(work, f"{ratio:.3f}", "≤ 0.70", ratio <= 0.7)


def larger_graphs() -> Iterator[Target]:
    totals = dict.fromkeys((1, 2, 3, None), 0.0)
    for number in range(GRAPHS):
        truth, rng = co.generate("tree-like", SIZE, number=number).graph, Random(number)
        hits = [[v] for v in truth.nodes]
        hits += [rng.sample(truth.nodes, rng.randint(2, 5)) for _ in range(SIZE)]
        menu = {f"r{i}": {"targets": its, "cost": rng.randint(1, 50)} for i, its in enumerate(hits)}
        start, oracle = co.essential_graph(truth), co.Simulator(truth)
        for rounds in totals:
            found = co.search(start, oracle, reagents=menu, k=1, beta=10, rounds=rounds)
            assert found.graph == truth
            totals[rounds] += found.objective
    shares = "; ".join(f"{totals[rounds] / totals[1]:.2f}" for rounds in (2, 3, None))
    yield Target(f"{SIZE} variables, k = 1: two rounds; three; no limit / a design", shares)


def section() -> str:
    rows = [*small_graphs(), *larger_graphs()]
    return f"## With a menu of reagents\n\n{reporting.targets(rows)}\n\n{_METHOD}"


if __name__ == "__main__":
    print(section())
