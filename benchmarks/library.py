"""The hard instances in instances/hard/, and the best plan and bound that are known for each.

`--generate` writes the instances again, from their seeds.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any

import causal_opt as co
from benchmarks import reporting
from causal_opt.instance.menu import Menu

FOLDER = reporting.ROOT / "instances" / "hard"
RECORDS = reporting.FOLDER / "library.json"
TIME_LIMIT = 10
FOR_DESIGN = ("design-1", "design-2", "design-3", "focus-2", "focus-3", "reagents-3")
"""Every file holds a DAG, so that any task of `batch` can take the folder."""

Record = dict[str, Any]


def _dag(family: str, size: int, k: int, beta: int, **shape: Any) -> co.Instance:
    return co.generate(family, size, random_costs=100, k=k, beta=beta, **shape)


def _focused(dag: co.Instance) -> co.Instance:
    return replace(dag, focus=tuple(Random(0).sample(dag.graph.arcs, len(dag.graph.arcs) // 4)))


def _with_menu(dag: co.Instance) -> co.Instance:
    """Offer one reagent for each variable, and as many with two to five targets, at flat prices."""
    rng, nodes = Random(0), dag.graph.nodes
    targets = [[v] for v in nodes] + [rng.sample(nodes, rng.randint(2, 5)) for _ in nodes]
    menu = {f"r{n}": {"targets": its, "cost": rng.randint(1, 100)} for n, its in enumerate(targets)}
    return replace(dag, costs=None, reagents=Menu(menu))


def generated() -> Iterator[co.Instance]:
    grades = {
        "verify": [_dag("forest", size, 5, 300) for size in (30, 120, 400)],
        "design": [
            _dag("erdos-renyi", size, k, beta)
            for size, k, beta in ((15, 3, 100), (60, 10, 300), (100, 20, 300))
        ],
        "focus": [
            _focused(_dag("forest", 100, 5, 300)),
            _focused(_dag("erdos-renyi", 50, 5, 300)),
            _focused(_dag("erdos-renyi", 100, 20, 300)),
        ],
        "budget": [
            replace(_dag("erdos-renyi", size, 3, 30), budget=budget)
            for size, budget in ((15, 120), (40, 250), (80, 500))
        ],
        "reagents": [
            _with_menu(_dag("forest", 50, 3, 30)),
            _with_menu(_dag("forest", 400, 8, 300)),
            _with_menu(_dag("erdos-renyi", 40, 3, 30)),
        ],
    }
    for task, instances in grades.items():
        for grade, instance in enumerate(instances, 1):
            command = "design" if (name := f"{task}-{grade}") in FOR_DESIGN else "verify"
            about = f"For `{command}`, from the seeded {instance.name}. The costs are illustrative."
            yield replace(instance, name=name, description=about)


def record_of(instance: co.Instance, plan: list[list[str]], bound: float) -> Record:
    """Check a plan, of variables or reagents, and work out its figures again."""
    checked = co.check(instance, plan, solver="greedy", time_limit=1)
    assert not checked.violations and (checked.sufficient or instance.budget is not None)
    record = {"total": checked.objective, "bound": bound, "plan": plan}
    if instance.budget is None:
        assert bound <= (checked.objective or 0)
        return record
    directed = len(co.essential_graph(instance).edges) - len(checked.open_edges)
    assert directed <= bound
    return {"directed": directed} | record


def _solved(instance: co.Instance) -> tuple[co.Result, Record]:
    solve = co.design if instance.graph.edges else co.verify
    result = solve(instance, time_limit=TIME_LIMIT)
    plan = [list(map(str, its)) for its in result.reagents or result.experiments or ()]
    bound = result.lower_bound if instance.budget is None else result.most_directed
    return result, record_of(instance, plan, bound or 0)


def _best_of(instance: co.Instance, *records: Record) -> Record:
    """Keep the better plan and the tighter bound."""
    best = min(records, key=lambda each: (-each.get("directed", 0), each["total"]))
    tightest = min if instance.budget is not None else max
    return record_of(instance, best["plan"], tightest(each["bound"] for each in records))


def _row(instance: co.Instance, result: co.Result, now: Record, best: Record) -> list[object]:
    figure, unit = ("total", "") if instance.budget is None else ("directed", " arcs")
    gap = abs(best[figure] - best["bound"]) / best[figure]
    return [
        f"[{instance.name}](../instances/hard/{instance.name}.json)",
        "design" if instance.graph.edges else "verify",
        len(instance.graph.nodes),
        f"{len(instance.graph.arcs) + len(instance.graph.edges):,}",
        instance.k,
        f"{best[figure]:,g}{unit}",
        f"{best['bound']:,g}{unit}",
        f"{gap:.2%}" if gap else "proved",
        f"{now[figure]:,g}{unit}, {result.status}, in {result.seconds:.2f} s",
    ]


def main() -> None:
    records, rows = json.loads(RECORDS.read_text()) if RECORDS.exists() else {}, []
    for name in (instance.name for instance in generated()):
        instance = co.read(FOLDER / f"{name}.json")
        if name in FOR_DESIGN:
            instance = replace(instance, graph=co.essential_graph(instance))
        result, now = _solved(instance)
        records[name] = _best_of(instance, records.get(name, now), now)
        rows.append(_row(instance, result, now, records[name]))
        print(*rows[-1], sep="\t", flush=True)
    lines = (f"{json.dumps(name)}: {json.dumps(record)}" for name, record in records.items())
    RECORDS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    columns = ["Instance", "Command", "Variables", "Links", "k"]
    columns += ["Best known", "Bound", "Gap", "This run"]
    reporting.write(
        "library",
        "Hard instances",
        "python -m benchmarks.library",
        "0",
        f"`instances/hard/` has {len(rows)} seeded instances, in three grades for each of "
        f"five questions. Still open: {sum(row[-2] != 'proved' for row in rows)}.",
        reporting.table(columns, rows),
        "A figure is a plan's total cost, or with a budget the arcs that it directs. This run is "
        f"the default solver with a limit of {TIME_LIMIT} s. [library.json](library.json) keeps "
        "the best plan and the best bound of any run so far, and every run checks that plan again. "
        "The `verify` instances are easy for `dp`, and are there for general solvers.",
    )


if __name__ == "__main__":
    if "--generate" in sys.argv:
        FOLDER.mkdir(exist_ok=True)
        for made in generated():
            co.write(made, FOLDER / f"{made.name}.json")
    else:
        main()
