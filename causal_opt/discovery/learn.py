"""`learn`: a CPDAG from measurements, with the bootstrap stability of each link."""

from collections.abc import Iterable
from typing import Literal, Unpack

import numpy as np

from causal_opt.core.checks import whole_number
from causal_opt.core.deadline import deadline_after
from causal_opt.core.errors import warn
from causal_opt.core.option_names import option
from causal_opt.data.options import KindLike, Reading, reading_in
from causal_opt.data.read import DataLike, read_measurements
from causal_opt.discovery.blanks import complete_rows, left_out_note, without_filled_arcs
from causal_opt.discovery.bootstrap import resampled_dags, stability_of
from causal_opt.discovery.confounding import has_common_cause, without_ruled_out
from causal_opt.discovery.constraints import Constraints, known_arcs, start_arcs
from causal_opt.discovery.dag import best_dag, cpdag_of, repaired
from causal_opt.discovery.knowledge import conflicts_with
from causal_opt.discovery.result import STABLE, LearnResult, warnings_of
from causal_opt.evidence.blanks import with_scattered_blanks
from causal_opt.evidence.conflicts import feedback, with_shifts_against_tiers
from causal_opt.evidence.diagnostics import (
    dispersion,
    failure_reasons,
    pool_small_replicates,
    unmarked,
    without_failures,
)
from causal_opt.evidence.options import DEFAULT_CONFIDENCE
from causal_opt.evidence.shifts import Shifts, disagreements, measure_shifts
from causal_opt.evidence.slopes import arc_slopes
from causal_opt.graphs.extension import as_pdag
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.pdag import Arc
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike, read_prior
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.models import model_of

_FEWEST_RESIDUALS = 30
"""The drift is a median of residuals, and among fewer a reversed arc could pass for drift."""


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
    given = read_measurements(data, targets=targets, **reading_in(locals()))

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
    residuals = len(used.variables) * (len(used.conditions) - 1)
    batch_sd = learned.drift**0.5 if residuals >= _FEWEST_RESIDUALS else 0
    shifts = measure_shifts(measured, DEFAULT_CONFIDENCE, failed, batch_sd)
    backwards = _against_the_shifts(shifts)
    # Where a shift and the knowledge disagree, the knowledge directs the link: that is a conflict.
    forbidden += [(u, v) for u, v in backwards if not prior.forbids(v, u)]
    constraints = Constraints(required, forbidden)
    learned = repaired(used, learned, constraints, seed, deadline)
    conflicts = conflicts_with(
        prior, used, learned, Constraints(required, backwards), seed, deadline
    )

    dag = [
        model.needed_parents(v, parents, [u for u in parents if (u, v) in required])
        for v, parents in enumerate(learned.parents)
    ]
    dag, dropped = without_ruled_out(dag, model, learned.drift, shifts, required)
    dag = without_filled_arcs(dag, pool_small_replicates(working), learned.drift, required)
    graph = cpdag_of(dag, used, required, prior)
    arcs = [(u, v) for v, parents in enumerate(dag) for u in parents]

    # An arc that was dropped is no part of the graph, however often the resamples find it.
    gone = [set(before) - set(after) for before, after in zip(learned.parents, dag, strict=True)]
    resampled = []
    for other in resampled_dags(used, learned, constraints, resamples, seed, deadline, jobs):
        kept = [[u for u in parents if u not in gone[v]] for v, parents in enumerate(other)]
        resampled.append(cpdag_of(kept, used, required, prior))
    joined, alike, missing = stability_of(graph, resampled)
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
        conflicts=tuple(
            with_shifts_against_tiers((*conflicts, *feedback(names, shifts)), prior, shifts)
        ),
        kind=used.kind,
        rows=used.rows,
        rows_left_out=given.rows - used.rows,
        drift=learned.drift**0.5,
        dispersion=dispersion(model, dag),
        resamples=len(resampled),
        cut_short=_stopped(learned.is_finished, len(resampled) == resamples),
        seed=seed,
        _question=(measured, shifts, failed),
    )
    if result.rows_left_out:
        warn(left_out_note(given, result.rows_left_out))
    for reason in failure_reasons(measured, failed):
        warn(f"{reason}; it counts as no intervention")
    for warning in (*disagreements(shifts, names), *warnings_of(result)):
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
