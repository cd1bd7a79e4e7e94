"""The section of reports/evidence.md on blanks, mixed kinds and a shared sequencing depth."""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

import causal_opt as co
from benchmarks import reporting
from benchmarks.reporting import Target
from causal_opt.core.errors import collected_warnings
from simulations.graphs import random_dag
from simulations.labs import Lab
from simulations.measurements import MixedLab, with_blanks

SYSTEMS = 20

_METHOD = f"""\
Each figure is a mean over {SYSTEMS} systems. The DAGs are random, of mean degree 2, and a link is
wrong if the learned skeleton has it and the true one does not, or the reverse. Cells are blanked at
random. A category is drawn from a softmax of its causes, and each of its levels has a random
effect. Depth adds to every gene's logarithm, with a weight of U(0.5, 1) beside unit noise."""


def _links(graph: co.Graph) -> set[frozenset[object]]:
    return set(map(frozenset, (*graph.arcs, *graph.edges)))


def _wrong_links(truth: co.Graph, table: object) -> int:
    return len(_links(truth) ^ _links(co.learn(table, resamples=0).graph))


def blanks() -> Iterator[Target]:
    whole, gappy = [], []
    for seed in range(SYSTEMS):
        truth = random_dag(rng := np.random.default_rng(seed), 30, degree=2)
        table = Lab(truth, "knockout", seed).measure((), 1_000)
        whole.append(_wrong_links(truth, table))
        gappy.append(_wrong_links(truth, with_blanks(rng, table, 0.13)))
    measured = f"{fmean(gappy):.2f} (at most {max(gappy)}); {fmean(whole):.2f} with no blanks"
    work = "`learn`, 30 variables, 1,000 samples, 13% blank: links wrong"
    yield Target(work, measured, "≤ 3", fmean(gappy) <= 3)


def mixed() -> Iterator[Target]:
    truths = [random_dag(np.random.default_rng(seed), 12, degree=2) for seed in range(SYSTEMS)]
    wrong = [_wrong_links(dag, MixedLab(dag, seed).measure()) for seed, dag in enumerate(truths)]
    work = "`learn`, 12 variables, 4 with three unordered levels, 2,000 samples: links wrong"
    yield Target(work, f"{fmean(wrong):.2f} (at most {max(wrong)})", "≤ 1", fmean(wrong) <= 1)


def depth() -> Iterator[Target]:
    warned, before, after = 0, [], []
    for seed in range(SYSTEMS):
        rng = np.random.default_rng(seed)
        shared = rng.normal(size=1_000)
        genes = {f"g{v}": rng.uniform(0.5, 1) * shared + rng.normal(size=1_000) for v in range(20)}
        plain = co.learn(genes, resamples=0)
        adjusted = co.learn(genes | {"depth": shared}, covariates=["depth"], resamples=0)
        warned += plain.common_cause
        before.append(len(_links(plain.graph)))
        after.append(len(_links(adjusted.graph)))
    yield Target(
        "`learn`, 20 independent genes that share a depth, 1,000 samples: warned; links",
        f"{warned} of {SYSTEMS}; {fmean(before):.1f}, and {fmean(after):.2f} with the covariate",
        "all; ≤ 2 with the covariate",
        warned == SYSTEMS and fmean(after) <= 2,
    )


def section() -> str:
    with collected_warnings():
        rows = [*blanks(), *mixed(), *depth()]
    return f"## Blanks, mixed kinds and depth\n\n{reporting.targets(rows)}\n\n{_METHOD}"


if __name__ == "__main__":
    print(section())
