"""Whether the advised number of rows settles an experiment's questions, and is not lavish."""

from collections.abc import Iterable
from statistics import fmean, median
from typing import NamedTuple

import causal_opt as co
from benchmarks import reporting
from benchmarks.labs import random_lab
from causal_opt.errors import collected_warnings
from causal_opt.evidence.power import DEFAULT_STRENGTH, Power
from causal_opt.graphs.extension import closed
from causal_opt.graphs.graph import indexed
from causal_opt.sheets.measurements import read_measurements

LABS = range(1_000, 1_100)  # none of which was used to calibrate the method
LEAST_SETTLED, MOST_SETTLED_BY_A_FIFTH = 0.8, 0.9
_CONFIDENCE = 0.99


class Trial(NamedTuple):
    rows: int
    has_weak_edge: bool
    settled: bool
    settled_by_a_fifth: bool


def trials(k: int, labs: Iterable[int]) -> list[Trial]:
    """One for each lab that has an open edge."""
    with collected_warnings():
        return [trial for number in labs if (trial := _first_experiment(k, number))]


def _first_experiment(k: int, number: int) -> Trial | None:
    lab = random_lab("knockout", number)
    essential, baseline = co.essential_graph(lab.truth), lab.measure()
    if not essential.edges:
        return None
    graph, due = indexed(essential), co.Study(essential, k=k).next()
    measured = read_measurements(baseline, graph.labels)
    advice = Power(closed(graph), measured, _CONFIDENCE, DEFAULT_STRENGTH).advice(
        [graph.index[name] for name in due.experiment],
        [(graph.index[u], graph.index[v]) for u, v in due.questions],
    )
    assert advice is not None

    def settles(rows: int) -> bool:
        data = [baseline, lab.measure(due.experiment, rows)]
        found = co.orient(essential, data, confidence=_CONFIDENCE).graph
        right = set(found.arcs).intersection(lab.truth.arcs)
        return all(edge in right or edge[::-1] in right for edge in due.questions)

    return Trial(
        advice.rows, bool(advice.too_weak), settles(advice.rows), settles(advice.rows // 5)
    )


def section() -> str:
    rows = []
    for k in (1, 3):
        found = trials(k, LABS)
        settled = fmean(trial.settled for trial in found)
        by_a_fifth = fmean(trial.settled_by_a_fifth for trial in found)
        weak = fmean(trial.has_weak_edge for trial in found)
        is_met = settled >= LEAST_SETTLED and by_a_fifth < MOST_SETTLED_BY_A_FIFTH
        advised = f"{median(trial.rows for trial in found):g}"
        shares = (f"{share:.0%}" for share in (weak, settled, by_a_fifth))
        rows.append((k, len(found), advised, *shares, "met" if is_met else "MISSED"))
    columns = ("k", "Studies", "Median rows", "An edge too weak", "Settled", "With a fifth", "")
    method = (
        f"The first experiment of a study in each of the knockout labs {LABS[0]} to {LABS[-1]}. It "
        "is settled if `orient` directs all its questions rightly, even those called too weak.\n"
        f"The target is at least {LEAST_SETTLED:.0%} with the advised rows, and under "
        f"{MOST_SETTLED_BY_A_FIFTH:.0%} with a fifth of them."
    )
    return "\n\n".join(
        ("## How many rows an experiment needs", method, reporting.table(columns, rows))
    )


if __name__ == "__main__":
    print(section())
