"""`learn`: a CPDAG from measurements, with the bootstrap stability of each link."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, Unpack

import numpy as np

from causal_opt.core import text
from causal_opt.core.answer import Answer
from causal_opt.core.checks import whole_number
from causal_opt.core.deadline import deadline_after
from causal_opt.core.errors import warn
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import KindLike, Reading, reading_in
from causal_opt.data.read import DataLike, read_measurements
from causal_opt.discovery.bootstrap import resampled_dags
from causal_opt.discovery.confounding import has_common_cause, without_ruled_out
from causal_opt.discovery.constraints import Constraints, known_arcs, start_arcs
from causal_opt.discovery.dag import (
    best_dag,
    complete_rows,
    cpdag_of,
    repaired,
    without_filled_arcs,
)
from causal_opt.discovery.knowledge import conflicts_with
from causal_opt.evidence.blanks import with_scattered_blanks
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.diagnostics import (
    dispersion,
    failure_reasons,
    pool_small_replicates,
    unmarked,
    without_failures,
)
from causal_opt.evidence.options import DEFAULT_CONFIDENCE
from causal_opt.evidence.shifts import Shifts, measure_shifts
from causal_opt.evidence.slopes import Slope, arc_slopes
from causal_opt.evidence.thresholds import POOR_FIT
from causal_opt.graphs.extension import as_pdag
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.pdag import Arc
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike, read_prior
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.models import model_of

STABLE = 0.75
"""A pair is unstable ("shaky") if fewer than this share of resamples agree with the graph on it."""
_ROWS_A_VARIABLE = 5
_FEWEST_RESIDUALS = 30


@dataclass(frozen=True, kw_only=True)
class LearnResult(Answer[Measurements]):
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
    """Where the data speak against the tiers or the ruled-out arcs, which the graph still obeys."""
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


def learn(
    data: DataLike,
    *,
    start: GraphLike | None = None,
    known: Iterable[Pair | str] | GraphLike | None = None,
    tiers: TiersLike | None = None,
    ruled_out: ArcsLike | None = None,
    targets: Iterable[Label] | None = None,
    transform: str | None = None,
    kind: KindLike | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
    ignore: Iterable[str] = (),
    covariates: Iterable[str] | str = (),
    reagents: MenuLike | None = None,
    resamples: int = 20,
    jobs: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    **reading: Unpack[Reading],
) -> LearnResult:
    """Learn a CPDAG from observational data, with or without interventional data.

    The search is BOSS [1]_, a heuristic over topological orders. It is repeated on bootstrap
    resamples to find the unstable links. An arc that the experiment on its cause rules out is
    dropped, and listed as unexplained.

    Parameters
    ----------
    data
        One or more tables, with a row for each sample and a column for each variable.
    start
        A hypothesised graph to start the search from. The data may overrule it.
    known
        Arcs that the graph must contain: (cause, effect) pairs, texts such as "a->b", or a graph.
    tiers, ruled_out
        Arcs that it must not contain, as in `verify`. They force no link.
    targets, transform, kind, target_column, condition_column, ignore, **reading
        How to read the tables; see docs/measurements.md.
    reagents
        A menu, as in `verify`, that translates the guides or drugs in the target column.
    covariates
        Columns to regress out of every variable first, such as sequencing depth or plate.
    resamples
        The number of bootstrap resamples; 0 for none.
    jobs
        The number of processes for the resamples, which does not change the result. By default
        there is one for each core, if the resamples would take more than a few seconds.
    time_limit
        Seconds after which the best graph so far is returned.
    seed
        The same seed gives the same result, unless the time limit is reached.

    Returns
    -------
    LearnResult
        The CPDAG, its demonstrated arcs and slopes, its links' stability, and the model's fit.

    Examples
    --------
    >>> from causal_opt import simulate
    >>> data = simulate(Graph(arcs=[("a", "c"), ("b", "c")]))
    >>> learn(data, resamples=0).graph.arcs
    (('a', 'c'), ('b', 'c'))

    References
    ----------
    .. [1] Andrews, Ramsey, Sanchez-Romero, Camchong and Kummerfeld (2023). Fast scalable and
       accurate discovery of DAGs using the best order score search and grow-shrink trees.
    """
    deadline = deadline_after(time_limit)
    resamples = whole_number(option("resamples"), resamples, least=0)
    jobs = None if jobs is None else whole_number(option("jobs"), jobs, least=1)
    seed = whole_number(option("seed"), seed, least=0)
    given = read_measurements(
        data,
        targets=targets,
        **reading_in(locals()),
    )
    columns = Graph(given.variables)
    prior, first_arcs = read_prior(columns, tiers, ruled_out), start_arcs(start, columns)
    required = known_arcs(known, columns, prior)
    forbidden = [(u, v) for u, v in np.argwhere(prior.forbidden_arcs()).tolist()]
    complete, measured = complete_rows(given), with_scattered_blanks(given)
    working, failed = without_failures(measured)
    complete = unmarked(complete, failed)
    used = pool_small_replicates(complete)
    model = model_of(used)
    learned = best_dag(
        used, first_arcs, Constraints(required, forbidden, prior.tier_of), seed, deadline
    )
    # The drift is a median of residuals, and among a few a reversed arc would pass for drift.
    residuals = len(used.variables) * (len(used.conditions) - 1)
    batch_sd = learned.drift**0.5 if residuals >= _FEWEST_RESIDUALS else 0
    shifts = measure_shifts(measured, DEFAULT_CONFIDENCE, failed, batch_sd)
    backwards = _against_the_shifts(shifts)
    # Where a shift and the knowledge disagree, the knowledge directs the link: that is a conflict.
    forbidden += [(u, v) for u, v in backwards if not prior.forbids(v, u)]
    constraints = Constraints(required, forbidden)
    learned = repaired(used, learned, constraints, seed, deadline)
    conflicts: tuple[Conflict, ...] = ()
    if prior.tiers or prior.ruled_out:
        others = Constraints(required, backwards)
        conflicts = tuple(conflicts_with(prior, used, learned, others, seed, deadline))
    dag, dropped = without_ruled_out(learned.parents, model, learned.drift, shifts, required)
    dag = without_filled_arcs(dag, pool_small_replicates(working), learned.drift, required)
    graph = cpdag_of(dag, used, required, prior)
    arcs = [(u, v) for v, parents in enumerate(dag) for u in parents]
    # An arc that was dropped is no part of the graph, however often the resamples find it.
    gone = [set(before) - set(after) for before, after in zip(learned.parents, dag, strict=True)]
    resampled = [
        cpdag_of(
            [[u for u in its if u not in gone[v]] for v, its in enumerate(d)], used, required, prior
        )
        for d in resampled_dags(used, learned, constraints, resamples, seed, deadline, jobs)
    ]
    joined, alike, missing = _stability(graph, resampled)
    agreement = alike | {pair: 1 - share for pair, share in missing.items()}
    named, names = indexed(columns).named, used.variables

    def pairs(numbered: Iterable[Arc]) -> tuple[Pair, ...]:
        return tuple((names[u], names[v]) for u, v in sorted(numbered))

    slopes = arc_slopes(working, as_pdag(indexed(graph)), shifts.batch_sd)
    result = LearnResult(
        graph=graph,
        demonstrated=pairs(arc for arc in arcs if shifts.demonstrates(*arc)),
        slopes={(names[u], names[v]): slope for (u, v), slope in slopes.items()},
        unexplained=pairs(dropped),
        common_cause=has_common_cause(model_of(complete), arcs + dropped),
        stability=joined,
        mark_stability=alike,
        missing=missing,
        shaky=tuple(
            p for p in sorted(agreement, key=agreement.__getitem__) if agreement[p] < STABLE
        ),
        failed=tuple(map(named, failed.values())),
        experiments=tuple(dict.fromkeys(map(named, used.experiments))),
        known=pairs(required),
        tiers=prior.tiers,
        ruled_out=prior.ruled_out,
        conflicts=conflicts,
        kind=used.kind,
        rows=used.rows,
        rows_left_out=given.rows - used.rows,
        drift=learned.drift**0.5,
        dispersion=dispersion(model, dag),
        resamples=len(resampled),
        cut_short=_stopped(learned.is_finished, len(resampled) == resamples),
        seed=seed,
        _question=used,
    )
    for reason in failure_reasons(used, failed):
        warn(f"{reason}; it counts as no intervention")
    for warning in warnings_of(result):
        warn(warning)
    return result


def _against_the_shifts(shifts: Shifts) -> list[Arc]:
    """List the arcs that would lead back to a variable from one that it is shown to move."""
    moved = ((u, v) for u, row in shifts.row_of.items() for v in shifts.moved[row].nonzero()[0])
    return [(int(v), u) for u, v in moved if shifts.demonstrates(u, v)]


def _stopped(has_searched: bool, has_resampled: bool) -> Literal["search", "resamples"] | None:
    if not has_searched:
        return "search"
    return None if has_resampled else "resamples"


def _stability(
    graph: Graph, resampled: Sequence[Graph]
) -> tuple[dict[Pair, float], dict[Pair, float], dict[Pair, float]]:
    """Compute the `stability`, `mark_stability` and `missing` of a `LearnResult`."""
    if not (count := len(resampled)):
        return {}, {}, {}
    index = indexed(graph).index

    def in_order(pair: Pair) -> Pair:
        return pair if index[pair[0]] < index[pair[1]] else (pair[1], pair[0])

    arcs = Counter(arc for other in resampled for arc in other.arcs)
    edges = Counter(edge for other in resampled for edge in other.edges)
    joins = Counter(map(in_order, arcs.elements())) + edges
    joined = {pair: joins.pop(in_order(pair), 0) / count for pair in graph.arcs + graph.edges}
    alike = {arc: arcs[arc] / count for arc in graph.arcs}
    alike |= {edge: edges[edge] / count for edge in graph.edges}
    missing = {pair: n / count for pair, n in joins.most_common() if n > (1 - STABLE) * count}
    return joined, alike, missing


def link_text(result: LearnResult, pair: Pair) -> str:
    return text.arc(pair) if pair in result.graph.arcs else text.edge(pair)


def fits_poorly(result: LearnResult) -> bool:
    return result.dispersion is not None and result.dispersion >= POOR_FIT


def warnings_of(result: LearnResult) -> Iterator[str]:
    size = len(result.graph.nodes)
    if result.rows_left_out:
        samples = text.counted(result.rows_left_out, "sample")
        yield f"left out {samples} with a blank, where a variable is mostly blank"
    if size < result.rows < _ROWS_A_VARIABLE * size:  # the reader warns of fewer
        yield (
            f"{result.rows:,} samples are few for {size:,} variables; "
            "expect wrong and missing edges"
        )
    if result.conflicts:
        yield f"a conflict with the background knowledge: {text.listing(result.conflicts, 3)}"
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
