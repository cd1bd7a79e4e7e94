"""What `learn` found, and the warnings that go with it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from causal_opt.core import text
from causal_opt.core.answer import Answer, question_of
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.evidence.conflicts import Conflict, stray_shifts
from causal_opt.evidence.diagnostics import Failures
from causal_opt.evidence.shifts import Shifts
from causal_opt.evidence.slopes import Slope
from causal_opt.evidence.thresholds import POOR_FIT
from causal_opt.graphs.extension import as_pdag
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair

STABLE = 0.75
"""A pair is unstable ("shaky") if fewer than this share of resamples agree with the graph on it."""
_ROWS_A_VARIABLE = 5


@dataclass(frozen=True, kw_only=True)
class LearnResult(Answer[tuple[Measurements, Shifts, Failures]]):
    """What `learn` found, and how reliable each part of it is."""

    graph: Graph
    """The CPDAG, given the interventions that worked and the known arcs."""
    demonstrated: tuple[Pair, ...] = ()
    """The arcs whose cause, targeted alone, moved their effect. The other arcs are inferred."""
    slopes: dict[Pair, Slope] = field(default_factory=dict, repr=False)
    """For each arc, the effect's change for one unit of the cause, and its 95% interval."""
    unexplained: tuple[Pair, ...] = ()
    """Associated pairs (u, v) that are left unlinked, since targeting u did not move v."""
    common_cause: bool = False
    """Whether one hidden factor would explain most of the links."""
    stability: dict[Pair, float]
    """For each arc and edge, the share of the resamples that link its two variables."""
    mark_stability: dict[Pair, float]
    """The share that also give it the same direction, or likewise leave it undirected."""
    missing: dict[Pair, float]
    """Pairs that many resamples link though the graph does not, with the share that do."""
    shaky: tuple[Pair, ...]
    """The unstable arcs and edges, and the missing pairs; the least stable first."""
    failed: tuple[tuple[Label, ...], ...]
    """For each experiment that is shown not to move some of its targets, those targets."""
    experiments: tuple[tuple[Label, ...], ...]
    """The targets that did move."""
    known: tuple[Pair, ...]
    tiers: tuple[tuple[Label, ...], ...] = field(default=(), repr=False)
    ruled_out: tuple[Pair, ...] = field(default=(), repr=False)
    conflicts: tuple[Conflict, ...] = ()
    """Pairs that move each other, and where the data speak against the background knowledge."""
    kind: Literal["continuous", "categorical", "mixed"]
    rows: int
    rows_left_out: int
    """The number of samples left out, for a variable that their condition mostly lacks."""
    drift: float
    """The typical batch effect between conditions, in standard deviations of the noise."""
    dispersion: float | None
    """About 1 if the conditions differ as the graph predicts. None with nothing to compare."""
    resamples: int
    """The number of bootstrap resamples that were completed."""
    cut_short: Literal["search", "resamples"] | None
    """What the time limit stopped."""
    seed: int


def link_text(result: LearnResult, pair: Pair) -> str:
    return text.arc(pair) if pair in result.graph.arcs else text.edge(pair)


def fits_poorly(result: LearnResult) -> bool:
    return result.dispersion is not None and result.dispersion >= POOR_FIT


def against_the_knowledge(result: LearnResult) -> list[Conflict]:
    return [conflict for conflict in result.conflicts if conflict.kind != "feedback"]


def unexplained_shifts(result: LearnResult) -> list[str]:
    """Describe the large shifts to which no path of the graph leads."""
    graph, shifts = as_pdag(indexed(result.graph)), question_of(result)[1]
    return list(map(str, stray_shifts(result.graph.nodes, shifts, graph)))


def warnings_of(result: LearnResult) -> Iterator[str]:
    size = len(result.graph.nodes)
    if size < result.rows < _ROWS_A_VARIABLE * size:  # the reader warns of fewer
        yield (
            f"{result.rows:,} samples are few for {size:,} variables; "
            "expect wrong and missing edges"
        )
    if against := against_the_knowledge(result):
        yield f"a conflict with the background knowledge: {text.listing(against, 3)}"
    if loops := [conflict for conflict in result.conflicts if conflict not in against]:
        yield text.listing(loops, 3)
    if result.common_cause:
        yield (
            "one hidden factor, such as sequencing depth or cell size, would explain most of the "
            f"links. If it was measured, name it with {option('covariates')}; otherwise trust only "
            "the demonstrated arcs"
        )
    if fits_poorly(result):
        yield (
            f"the model fits the data poorly (dispersion {result.dispersion:,.1f}), so even a "
            "stable arc may be wrong. Likely causes are batch effects, off-target reagents and "
            "hidden confounders"
        )
    if result.cut_short == "search":
        yield "the time limit cut the search short; the graph is the best found so far"
    if result.cut_short == "resamples":
        yield f"the time limit allowed {text.counted(result.resamples, 'resample')}"
    if result.shaky:
        links = [link_text(result, p) + " (absent)" * (p in result.missing) for p in result.shaky]
        yield (
            f"a plan for this graph would rest on {text.counted(len(links), 'shaky pair')}, on "
            f"which bootstrap resamples often disagree with it: {text.listing(links)}"
        )
