"""The section of reports/evidence.md on shifts and hidden confounders, in simulated labs."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import Any

import networkx as nx
import numpy as np

import causal_opt as co
from benchmarks import reporting
from benchmarks.reporting import Target
from causal_opt.core.errors import collected_warnings
from simulations.graphs import random_dag
from simulations.labs import Lab, Table

SYSTEMS, VARIABLES, HIDDEN = 40, 15, 4
SMALL_SYSTEMS, SMALL_VARIABLES, STRICT_SAMPLES = 60, 5, 400
MOVES = ("up", "down", "changed")

_METHOD = f"""\
Shifts are measured in {SYSTEMS} random DAGs of {VARIABLES} variables and mean degree 3, with 1,000
baseline samples and six experiments of 100. A call that a variable moved is false if it is no
descendant of the target. A hidden confounder is a further variable that drives two or three of the
others, and is left out of the table. The strict trials have {SMALL_VARIABLES} variables, one hidden
confounder of two variables that no path joins, and {STRICT_SAMPLES} samples for each experiment of
the strict plan. The false DAG has an arc between those two."""


def _is_upstream(dag: co.Graph) -> Callable[[Any, Any], bool]:
    return partial(nx.has_path, dag.to_networkx())


def _measure_without(lab: Lab, hidden: list[int], *arguments: Any) -> Table:
    return {name: x for name, x in lab.measure(*arguments).items() if name not in hidden}


def shifts() -> Iterator[Target]:
    for kind, size, most_false, least_seen in (
        ("knockout", VARIABLES, 0.01, 0.85),
        ("heavy", VARIABLES, 0.01, 0.85),
        ("drift", VARIABLES, 0.1, 0),
        ("drift", SMALL_VARIABLES, 0.1, 0),
    ):
        count: Counter[str] = Counter()
        for seed in range(SYSTEMS):
            dag = random_dag(np.random.default_rng(seed), size)
            lab, targets = Lab(dag, kind, seed), Random(seed).sample(dag.nodes, min(size, 6))
            found = co.effects([lab.measure(), *(lab.measure([v]) for v in targets)])
            moved = {(s.targets[0], s.variable) for s in found.shifts if s.call in MOVES}
            children, is_upstream = (
                {arc for arc in dag.arcs if arc[0] in targets},
                _is_upstream(dag),
            )
            count.update(calls=len(moved), false=sum(not is_upstream(*pair) for pair in moved))
            count.update(children=len(children), seen=len(children & moved))
        false, seen = count["false"] / count["calls"], count["seen"] / count["children"]
        yield Target(
            f"shifts, {kind} lab, {size} variables: false calls; children seen",
            f"{false:.1%} of {count['calls']:,}; {seen:.1%} of {count['children']:,}",
            f"≤ {most_false:.0%}" + (f"; ≥ {least_seen:.0%}" if least_seen else ""),
            false <= most_false and seen >= least_seen,
        )


def learning() -> Iterator[Target]:
    count: Counter[str] = Counter()
    hidden = list(range(VARIABLES, VARIABLES + HIDDEN))
    for seed in range(SYSTEMS):
        dag, rng = random_dag(np.random.default_rng(seed), VARIABLES, degree=2), Random(seed)
        confounding = [(h, v) for h in hidden for v in rng.sample(dag.nodes, rng.choice((2, 3)))]
        lab = Lab(co.Graph([*dag.nodes, *hidden], [*dag.arcs, *confounding]), "knockout", seed)
        plan = [(), *((v,) for v in dag.nodes)]
        found = co.learn([_measure_without(lab, hidden, each) for each in plan], resamples=0)
        arcs, truth, is_upstream = set(found.graph.arcs), set(dag.arcs), _is_upstream(dag)
        count.update(false=len(arcs - truth), kept=len(arcs & truth), true=len(truth))
        count.update(shown=len(found.demonstrated))
        count.update(not_upstream=sum(not is_upstream(*arc) for arc in found.demonstrated))
    false, kept = count["false"] / SYSTEMS, count["kept"] / count["true"]
    yield Target(
        f"`learn`, {VARIABLES} variables of mean degree 2, all knocked out, {HIDDEN} hidden "
        "confounders: false arcs a system; true arcs kept",
        f"{false:.2f}; {kept:.1%} of {count['true']}",
        "≤ 1.3; ≥ 95%",
        false <= 1.3 and kept >= 0.95,
    )
    yield Target(
        "the same: demonstrated arcs whose cause is not upstream",
        f"{count['not_upstream']} of {count['shown']}",
        "≤ 0.5%",
        count["not_upstream"] <= 0.005 * count["shown"],
    )


def strict_verdicts() -> Iterator[Target]:
    count: Counter[str] = Counter()
    hidden = SMALL_VARIABLES
    for seed in range(SMALL_SYSTEMS):
        dag = random_dag(np.random.default_rng(seed), SMALL_VARIABLES, degree=1.6)
        is_upstream = _is_upstream(dag)
        pairs = [(u, v) for u in dag.nodes for v in dag.nodes]
        unrelated = [(u, v) for u, v in pairs if not is_upstream(u, v) and not is_upstream(v, u)]
        if not unrelated:
            continue
        u, v = Random(seed).choice(unrelated)
        whole = co.Graph([*dag.nodes, hidden], [*dag.arcs, (hidden, u), (hidden, v)])
        false_dag = co.Graph(dag.nodes, [*dag.arcs, (u, v)])
        count["systems"] += 1
        count["false"] += _is_confirmed(false_dag, Lab(whole, "knockout", seed), [hidden])
        count["true"] += _is_confirmed(dag, Lab(dag, "knockout", seed), [])
    yield Target(
        "`orient --strict`: false DAGs confirmed; true ones, with no confounder",
        "{false} of {systems}; {true} of {systems}".format_map(count),
        "none; ≥ 75%",
        not count["false"] and count["true"] >= 0.75 * count["systems"],
    )


def _is_confirmed(dag: co.Graph, lab: Lab, hidden: list[int]) -> bool:
    plan = co.verify(dag, strict=True).experiments or ()
    data = [_measure_without(lab, hidden, each, STRICT_SAMPLES) for each in plan]
    verdict = co.orient(dag, [_measure_without(lab, hidden), *data], strict=True).advice
    return verdict is not None and verdict.state == "confirmed"


def slopes() -> Iterator[Target]:
    for kind in ("knockout", "heavy", "drift"):
        covered = []
        for seed in range(SYSTEMS):
            dag = random_dag(np.random.default_rng(seed), VARIABLES)
            lab, targets = Lab(dag, kind, seed), Random(seed).sample(dag.nodes, 6)
            found = co.orient(dag, [lab.measure(), *(lab.measure([v]) for v in targets)]).slopes
            covered += [found[a][1] < lab.slope(*a) < found[a][2] for a in dag.arcs if a in found]
        yield Target(
            f"slopes, {kind} lab: 95% intervals that cover the truth",
            f"{np.mean(covered):.1%} of {len(covered):,}",
        )


PARTS = (shifts, slopes, learning, strict_verdicts)


def section() -> str:
    with collected_warnings():
        rows = [row for part in PARTS for row in part()]
    return f"## Shifts and hidden confounders\n\n{reporting.targets(rows)}\n\n{_METHOD}"


if __name__ == "__main__":
    import sys

    chosen = [part for part in PARTS if part.__name__ in sys.argv[1:]] or PARTS
    with collected_warnings():
        print(reporting.targets([row for part in chosen for row in part()]))
