"""reports/evidence.md: how often our arcs are right, on others' data and in simulated labs."""

from collections.abc import Iterator, Sequence
from functools import cache
from random import Random
from statistics import fmean
from typing import NamedTuple

import numpy as np

import causal_opt as co
from benchmarks import awkward_tables, confounding, learning, power, real_data, reporting
from benchmarks import studies as whole_studies
from benchmarks.reporting import Target
from causal_opt.core.errors import collected_warnings
from causal_opt.planning.result import Experiments
from simulations.graphs import random_dag
from simulations.labs import BASELINE_ROWS, EXPERIMENT_ROWS, KINDS, Lab, random_lab

STUDIES, CHECKS, LIMITS = 100, 40, (1, 3)

_MISFITTING, _EASY = ("heavy", "nonlinear", "drift"), ("knockout", "partial", "random")
_BIN_ENDS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 0.99, 0.999, 1)


class Study(NamedTuple):
    edges: int
    misdirected: int
    left_open: int
    has_conflict: bool
    dispersion: float
    true_chances: list[float]
    """For each edge, the probability that its true direction was given."""


@cache
def _plan(start: co.Graph, k: int) -> Experiments:
    return co.design(start, k=k).experiments or ()


def study(lab: Lab, k: int) -> Study:
    start = co.essential_graph(lab.truth)
    found = co.orient(start, [lab.measure(), *map(lab.measure, _plan(start, k))])
    return Study(
        len(start.edges),
        len(set(found.graph.arcs) - set(lab.truth.arcs)),
        len(found.graph.edges),
        bool(found.conflicts),
        found.dispersion,
        [found.probability[arc] for arc in lab.truth.arcs if arc in found.probability],
    )


def sham_directs_nothing(lab: Lab) -> bool:
    start, rows = co.essential_graph(lab.truth), EXPERIMENT_ROWS
    shams = [lab.measure((), rows) | {"target": [its] * rows} for its in _plan(start, 1)]
    return not co.orient(start, [lab.measure(), *shams]).graph.arcs


def right_dag_passes(kind: str, number: int) -> bool:
    """The studies' graphs have no v-structure, and so no known arc to doubt. These have."""
    truth = random_dag(np.random.default_rng(number), 10)
    lab, targets = Lab(truth, kind, number), Random(number).sample(truth.nodes, 3)
    return not co.orient(truth, [lab.measure(), *(lab.measure([v]) for v in targets)]).conflicts


def missing_edge_is_noticed(lab: Lab, rng: Random) -> bool:
    truth, causes = lab.truth, {u for u, _ in lab.truth.arcs}
    lost = rng.choice([(u, v) for u, v in truth.arcs if v not in causes])
    start = co.essential_graph(co.Graph(truth.nodes, [arc for arc in truth.arcs if arc != lost]))
    return bool(co.orient(start, [lab.measure(), *map(lab.measure, _plan(start, 1))]).conflicts)


def checks(kind: str, studies: Sequence[Study]) -> dict[str, list[bool]]:
    """Whether each trial of each check came out as it should."""
    labs = [random_lab(kind, number) for number in range(CHECKS)]
    return {
        "baseline rows passed off as experiments direct nothing": [
            sham_directs_nothing(lab) for lab in labs
        ],
        "a right essential graph gets no conflict": [not each.has_conflict for each in studies],
        "a right DAG with v-structures gets no conflict": [
            right_dag_passes(kind, number) for number in range(CHECKS)
        ],
        "a graph that lacks a true edge to a leaf gets a conflict": [
            missing_edge_is_noticed(lab, Random(number)) for number, lab in enumerate(labs)
        ],
    }


def _edge_rows(kind: str, by_limit: Sequence[Sequence[Study]]) -> Iterator[Target]:
    for work, field, most in (
        ("misdirected", "misdirected", 0.015 if kind in _MISFITTING else 0.005),
        ("left open", "left_open", 0.05 if kind in _EASY else 0.15),
    ):
        shares = [
            sum(getattr(each, field) for each in studies) / sum(each.edges for each in studies)
            for studies in by_limit
        ]
        measured = "; ".join(f"{share:.2%}" for share in shares)
        yield Target(f"{kind}: edges {work}", measured, f"≤ {most * 100:g}%", max(shares) <= most)


def _count(trials: Sequence[bool]) -> str:
    return f"{sum(trials):,} of {len(trials):,}"


def _check_row(work: str, by_kind: dict[str, list[bool]]) -> Target:
    """The target is for all labs together, but a kind that falls short of it is named."""
    share = fmean(trial for trials in by_kind.values() for trial in trials)
    short = [f"; only {fmean(t):.0%} for {kind}" for kind, t in by_kind.items() if fmean(t) < 0.95]
    return Target(work, f"{share:.1%} of all labs{''.join(short)}", "≥ 95%", share >= 0.95)


def calibration(studies: dict[str, list[Study]]) -> str:
    figure = reporting.new_figure(11, 3.8)
    groups = {"the model holds": (*_EASY, "weak"), "heavy and nonlinear": _MISFITTING[:2]}
    groups["drift"] = _MISFITTING[2:]
    for axes, (title, kinds) in zip(figure.subplots(1, 3), groups.items(), strict=True):
        chances = np.array([p for kind in kinds for s in studies[kind] for p in s.true_chances])
        claimed = np.maximum(chances, 1 - chances)
        bins = np.digitize(claimed, _BIN_ENDS[1:-1])
        axes.plot((0.5, 1), (0.5, 1), color="grey", linewidth=0.8, linestyle="--")
        for number in np.unique(bins):
            is_right = chances[bins == number] > 0.5
            x, y = claimed[bins == number].mean(), is_right.mean()
            axes.plot((x, x), _interval(y, len(is_right)), color=reporting.COLOURS[0], linewidth=1)
            axes.plot(x, y, "o", color=reporting.COLOURS[0], markersize=4)
        axes.set(title=f"{title}: {len(chances):,} edges", ylim=(0.2, 1.02))
        axes.set(xlabel="probability of the likelier direction", ylabel="share that is right")
    return reporting.picture(figure, "calibration", "Stated probability against the share right")


def _interval(share: float, count: int) -> tuple[float, float]:
    """Wilson's, at 95%."""
    pull = 1.96**2 / count
    half = (pull * share * (1 - share) + pull**2 / 4) ** 0.5
    return (share + pull / 2 - half) / (1 + pull), (share + pull / 2 + half) / (1 + pull)


def simulated_labs() -> list[str]:
    """Make the sections on `orient` in labs that have no hidden confounder."""
    rows: list[Target] = []
    studies, checked = {}, {}
    for kind in KINDS:
        labs = [random_lab(kind, number) for number in range(STUDIES)]
        by_limit = [[study(lab, k) for lab in labs] for k in LIMITS]
        rows += _edge_rows(kind, by_limit)
        studies[kind] = [each for its in by_limit for each in its]
        checked[kind] = checks(kind, studies[kind])
    works = list(checked["knockout"])
    rows += [_check_row(w, {kind: checked[kind][w] for kind in KINDS}) for w in works]
    dispersions = [np.median([each.dispersion for each in studies[kind]]) for kind in KINDS]
    by_kind = [[w, *(_count(checked[kind][w]) for kind in KINDS)] for w in works]
    return [
        "## `orient` in simulated labs",
        reporting.targets(rows),
        "A pair of shares is for plans with k = 1 and k = 3. "
        f"Each kind of lab runs {STUDIES} studies for each k. The truth is drawn from the class of "
        "an Erdős–Rényi style graph of 8 to 14 variables, with weights ±U(0.4, 1) and unit "
        f"variances. A study has {BASELINE_ROWS:,} baseline rows, and {EXPERIMENT_ROWS} rows for "
        "each experiment of a `design` plan. No experiment is repeated.",
        reporting.table(
            ["Kind", "What differs", "Median dispersion"],
            ([*kind, f"{d:.2f}"] for kind, d in zip(KINDS.items(), dispersions, strict=True)),
        ),
        "## Calibration",
        "Edges are grouped by the probability of their likelier direction. On the dashed line a "
        "probability is exact, above it cautious, and below it too sure. "
        "The bars are 95% intervals that treat edges "
        "as independent, which those of one study are not.",
        calibration(studies),
        "## The checks, for each kind of lab",
        "A leaf is a variable with no effects; the missing edge is from any one of its causes. The "
        "DAGs with v-structures have 10 variables, 15 arcs and three experiments.",
        reporting.table(["Check", *KINDS], by_kind),
    ]


def main() -> None:
    sections = [
        real_data.section(),
        confounding.section(),
        awkward_tables.section(),
        *simulated_labs(),
        whole_studies.section(),
        power.section(),
        learning.section(),
    ]
    reporting.write(
        "evidence",
        "From measurements to directions",
        "python -m benchmarks.evidence",
        f"0 to {STUDIES - 1}",
        "How often the arcs that we report are right, at a confidence of 0.99: first on data that "
        "others made, and then in simulated labs.",
        *sections,
    )


if __name__ == "__main__":
    with collected_warnings():
        main()
