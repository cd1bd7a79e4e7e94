"""The section of reports/evidence.md on data and models that others made.

They are not distributed with the package, and a row says so when its files are absent.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from graphlib import TopologicalSorter
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import causal_opt as co
from benchmarks import peers, reporting
from benchmarks.reporting import Target
from causal_opt.core.errors import collected_warnings

DATA = reporting.ROOT.parent / "shared" / "data"
POOR_FIT = 5
"""The dispersion from which docs/evidence.md calls a fit poor."""
NETWORKS, SEEDS, MOST_EXPERIMENTS = ("ecoli70", "magic-niab"), range(3), 60

Arcs = set[tuple[Any, Any]]

_METHOD = """\
The chamber is the light tunnel of the Causal Chambers (Gamella, Peters and Bühlmann, 2025; CC BY
4.0), a device whose graph is known by construction: 20 variables, 39 arcs, 10,000 baseline samples
and 16 experiments of 1,000. Every target is a source and every arc ends at a sensor, so it has no
chains, which flatters a test of shifts. Twelve arcs are nearly invisible, and neighbouring sensors
share noise. A false chain draws two sensors of one source as source → sensor → sensor, and is
judged on the baseline and that source's experiments, with 100 and with 1,000 samples a condition.

DREAM4's five networks of 10 genes were simulated by GeneNetWeaver. They have feedback, and one
sample for each knock-out or knock-down. An arc is reversed if only its opposite is true.

The Sachs data are single cells (Sachs et al., 2005). The reference has 17 arcs and was itself
learned from the discrete data, so agreeing with it reproduces a result, and does not prove the
biology. No threshold was fitted to any of these data. But Sachs is not an untouched test: two rules
rest on what it showed, that an edge whose ends move each other stays open, and that the test of an
instrument allows for drift.

ecoli70 and magic-niab are linear Gaussian models from the bnlearn repository. A study learns its
own graph from 1,000 baseline samples, and runs knock-outs of 100 samples until it is finished.
There are three seeds for each model. Shares are of the true arcs."""


def _table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, keep_default_na=False)


def _precision_and_recall(found: Iterable[tuple[Any, Any]], truth: Arcs) -> str:
    arcs = set(found)
    right = len(arcs & truth)
    return (
        f"{right} true, {len(arcs) - right} false (precision {right / max(len(arcs), 1):.2f}, "
        f"recall {right / len(truth):.2f})"
    )


def _arcs_by_gies(table: pd.DataFrame) -> Arcs:
    """Run `gies` with its defaults, with one environment for each set of targets."""
    names = [name for name in table.columns if name not in ("target", "condition")]
    groups = list(table.groupby("target"))
    samples = [rows[names].to_numpy(float) for _, rows in groups]
    targets = [[names.index(target)] if target else [] for target, _ in groups]
    graph = peers.by_gies(samples, targets)
    name_of = dict(zip(graph.nodes, names, strict=True))
    return {(name_of[u], name_of[v]) for u, v in graph.arcs}


def _source_and_sensors(table: pd.DataFrame, source: str, *sensors: str) -> pd.DataFrame:
    """Keep these variables, in the baseline and in the experiments on the source."""
    return table.loc[table.target.isin(["", source]), [source, *sensors, "target", "condition"]]


def chamber_learned() -> Iterator[Target]:
    table, truth = _chamber()
    found = co.learn(table, resamples=0)
    shown = set(found.demonstrated)
    is_met = len(shown & truth) >= 24 and len(shown - truth) <= 1
    figure = partial(_precision_and_recall, truth=truth)
    yield Target(
        "chamber, `learn`: demonstrated arcs", figure(shown), "≥ 24 true, ≤ 1 false", is_met
    )
    yield Target("chamber, `learn`: all arcs, with the inferred", figure(found.graph.arcs))
    yield Target("chamber, `gies`: all arcs", figure(_arcs_by_gies(table)))


def chamber_pairs() -> Iterator[Target]:
    table, truth = _chamber()
    directed: Arcs = set()
    for pair in sorted(truth):
        directed.update(
            co.orient(co.Graph(edges=[pair]), _source_and_sensors(table, *pair)).graph.arcs
        )
    wrong = len(directed - truth)
    yield Target(
        f"chamber, `orient` on each of the {len(truth)} true pairs alone",
        f"{len(directed)} directed, {wrong} wrongly",
        "≥ 26 directed, none wrongly",
        len(directed) >= 26 and not wrong,
    )


def chamber_chains() -> Iterator[Target]:
    table, truth = _chamber()
    chains = [
        (source, *sensors)
        for source in sorted({u for u, _ in truth})
        for sensors in permutations(sorted(v for u, v in truth if u == source), 2)
    ]
    strictly = at_poor_fit = otherwise = 0
    for size in (100, 1_000):
        samples = table.groupby("condition").head(size)
        for chain in chains:
            dag, data = co.Graph(arcs=[chain[:2], chain[1:]]), _source_and_sensors(samples, *chain)
            strictly += _is_confirmed(co.orient(dag, data, strict=True))
            if _is_confirmed(found := co.orient(dag, data)):
                at_poor_fit += found.dispersion >= POOR_FIT
                otherwise += found.dispersion < POOR_FIT
    work = f"chamber, {2 * len(chains)} trials of false chains"
    yield Target(
        f"{work}: confirmed with `--strict`; at a poor fit",
        f"{strictly}; {at_poor_fit}",
        "none",
        not strictly and not at_poor_fit,
    )
    yield Target(f"{work}: called consistent with the data, without `--strict`", str(otherwise))


def _is_confirmed(found: co.OrientResult) -> bool:
    return found.advice is not None and found.advice.state == "confirmed"


def _chamber() -> tuple[pd.DataFrame, Arcs]:
    arcs = json.loads((DATA / "chamber" / "truth.json").read_text())["arcs"]
    return _table(DATA / "chamber" / "data.csv.gz"), {(u, v) for u, v in arcs}


def dream4() -> Iterator[Target]:
    truth: Arcs = set()
    found: dict[str, Arcs] = {"`learn`": set(), "`gies`": set()}
    for name, arcs in json.loads((DATA / "dream4" / "truth.json").read_text()).items():
        table = _table(DATA / "dream4" / f"{name}.csv.gz")
        answers = (arcs, co.learn(table, resamples=0).graph.arcs, _arcs_by_gies(table))
        for pooled, answer in zip((truth, *found.values()), answers, strict=True):
            pooled.update(((name, u), (name, v)) for u, v in answer)
    for method, arcs in found.items():
        right, backwards = len(arcs & truth), sum(arc[::-1] in truth for arc in arcs - truth)
        work = f"DREAM4, {len(truth)} true arcs, {method}"
        measured = (
            f"{right} right, {backwards} reversed, {len(arcs) - right - backwards} not linked"
        )
        if method == "`learn`":
            yield Target(work, measured, "≥ 18 right, ≤ 3 reversed", right >= 18 and backwards <= 3)
        else:
            yield Target(work, measured)


def sachs() -> Iterator[Target]:
    truth = co.generate("sachs").graph
    for name, transform, allowed in (
        ("discrete", None, [(9, 1)]),
        ("continuous", "log", [(5, 1), (8, 2)]),
    ):
        path = DATA / "sachs" / f"{name}.csv"
        path.stat()  # an absent file is reported as such, and not as bad input
        found = co.orient(co.essential_graph(truth), path, transform=transform)
        right = len(set(found.graph.arcs) & set(truth.arcs))
        wrong = len(found.graph.arcs) - right
        yield Target(
            f"Sachs, {name}, `orient{f' --transform {transform}' if transform else ''}`",
            f"{right} right, {wrong} against the reference; dispersion {found.dispersion:.0f}",
            ", or ".join(f"≥ {a} right, ≤ {b} against" for a, b in allowed) + "; a poor fit",
            any(right >= a and wrong <= b for a, b in allowed) and found.dispersion >= POOR_FIT,
        )


class NetworkLab:
    """Samples from a linear Gaussian model. A knock-out is two standard deviations below normal."""

    def __init__(self, model: dict[str, Any], seed: int) -> None:
        self._model, self._rng = model, np.random.default_rng(seed)
        parents = {name: variable["parents"] for name, variable in model.items()}
        self._order = list(TopologicalSorter(parents).static_order())
        self.arcs = {(u, v) for v, its in parents.items() for u in its}
        self._at_rest = self.measure((), 5_000)

    def measure(self, targets: tuple[Any, ...], size: int) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for name in self._order:
            noise, variable = self._rng.normal(size=size), self._model[name]
            intercept, *slopes = variable["coef"]
            if name in targets:
                normal = self._at_rest[name]
                table[name] = normal.mean() + normal.std() * (0.2 * noise - 2)
            else:
                causes = (b * table[u] for b, u in zip(slopes, variable["parents"], strict=True))
                table[name] = intercept + sum(causes) + variable["sd"] * noise
        return table | {"target": ["+".join(targets)] * size}


def _whole_study(name: str, seed: int) -> tuple[int, int, int, int]:
    """Count the true arcs, the right and the wrong ones that a study ends with, and its steps."""
    lab = NetworkLab(json.loads((DATA / "networks" / f"{name}.json").read_text()), seed)
    study, steps = co.Study(data=lab.measure((), 1_000), seed=seed), 0
    while steps < MOST_EXPERIMENTS and not (due := study.next()).finished:
        study.record_data(lab.measure(due.experiment, 100))
        steps += 1
    arcs = set(study.status().graph.arcs)
    return len(lab.arcs), len(arcs & lab.arcs), len(arcs - lab.arcs), steps


def whole_studies() -> Iterator[Target]:
    counts = [_whole_study(name, seed) for name in NETWORKS for seed in SEEDS]
    arcs, right, wrong, steps = map(sum, zip(*counts, strict=True))
    yield Target(
        f"whole studies on {' and '.join(NETWORKS)}, {arcs} arcs",
        f"{right / arcs:.1%} right, {wrong / arcs:.1%} wrong, in {steps} experiments",
        "≥ 93% right, ≤ 3% wrong",
        right >= 0.93 * arcs and wrong <= 0.03 * arcs,
    )


PARTS: tuple[Callable[[], Iterator[Target]], ...] = (
    chamber_learned,
    chamber_pairs,
    chamber_chains,
    dream4,
    sachs,
    whole_studies,
)


def _measured(part: Callable[[], Iterator[Target]]) -> list[Target]:
    try:
        with collected_warnings():
            return list(part())
    except FileNotFoundError as error:
        return [Target(part.__name__.replace("_", " "), f"{Path(error.filename).name} is absent")]


def section() -> str:
    rows = [row for part in PARTS for row in _measured(part)]
    return f"## Data that others made\n\n{reporting.targets(rows)}\n\n{_METHOD}"


if __name__ == "__main__":
    import sys

    chosen = [part for part in PARTS if part.__name__ in sys.argv[1:]] or PARTS
    print(reporting.targets([row for part in chosen for row in _measured(part)]))
