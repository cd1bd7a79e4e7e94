"""The main table of each result, which `to_frame` gives. Cells hold values, not formatted text."""

from collections.abc import Iterable, Sequence
from typing import Any

from causal_opt.adaptive.forecast import Forecast
from causal_opt.adaptive.search import SearchResult
from causal_opt.adaptive.step import Step
from causal_opt.core.answer import main_table, question_of
from causal_opt.discovery.result import LearnResult
from causal_opt.evidence.effects import EffectsResult
from causal_opt.evidence.orient import OrientResult
from causal_opt.graphs.indexed import Pair
from causal_opt.inspection.info import Description
from causal_opt.planning.check import CheckResult
from causal_opt.planning.crosscheck import CrosscheckResult
from causal_opt.planning.pricing import denoised, with_costs
from causal_opt.planning.result import Result
from causal_opt.planning.tradeoff import TradeoffResult
from causal_opt.reporting.data import as_data
from causal_opt.study.results import Proposal, Revised, StudyStatus

Columns = dict[str, list[Any]]


def _attributes(rows: Iterable[object], *names: str) -> Columns:
    listed = list(rows)
    columns = {name: [getattr(row, name) for row in listed] for name in names}
    if not any(columns.get("reagents", [True])):  # there is no menu
        del columns["reagents"]
    return columns


@main_table.register(Result)
@main_table.register(CheckResult)
def _plan(result: Result | CheckResult) -> Columns:
    cutting, experiments = question_of(result), result.experiments or ()
    priced = with_costs(cutting.instance, experiments, result.reagents)
    columns: Columns = {
        "experiment": list(experiments),
        **({} if result.reagents is None else {"reagents": list(result.reagents)}),
        "cost": [denoised(sum(cost for _, cost in targets)) for targets in priced],
        "tests": list(cutting.tests(experiments)),
    }
    if isinstance(result, Result) and result.samples:
        columns["samples"] = list(result.samples)
    return columns


def _plans(results: Sequence[Result]) -> Columns:
    return {
        **_attributes(results, "solver"),
        "status": [result.status.value for result in results],
        **_attributes(results, "experiments", "reagents"),
        **_attributes(results, "cost", "objective", "lower_bound", "seconds"),
    }


@main_table.register
def _(curve: TradeoffResult) -> Columns:
    counts = [len(point.experiments or ()) for point in curve.points]
    return {"count": counts, **_plans(curve.points)}


@main_table.register
def _(outcome: CrosscheckResult) -> Columns:
    return _plans(outcome.results)


@main_table.register
def _(forecast: Forecast) -> Columns:
    return _attributes(forecast.rows, *as_data(forecast.rows[0]))


@main_table.register
def _(facts: Description) -> Columns:
    return _attributes([facts], *as_data(facts))


def _steps(steps: Sequence[Step]) -> Columns:
    outcome = "observed", "implied", "inconclusive"
    return _attributes(steps, "experiment", "reagents", "round", "cost", "objective", *outcome)


@main_table.register
def _(found: SearchResult) -> Columns:
    return _steps(found.steps)


@main_table.register
def _(step: Step) -> Columns:
    return _steps([step])


@main_table.register
def _(proposal: Proposal) -> Columns:
    names = "experiment", "reagents", "questions", "cost", "objective", "samples"
    return _attributes(proposal.each, *names)


@main_table.register
def _(revision: Revised) -> Columns:
    return {"date": [revision.date for _ in revision.changes], "change": list(revision.changes)}


@main_table.register
def _(result: EffectsResult) -> Columns:
    if result.on is None:
        variant = ["variant"] * any(shift.variant for shift in result.shifts)
        return _attributes(
            result.shifts, "targets", *variant, "variable", "size", "low", "high", "call"
        )
    names = "variable", "level", "on_level", "measured", "smallest", "largest", "low", "high"
    return _attributes(result.drivers, *names)


def _links(
    result: OrientResult | LearnResult | StudyStatus, **shares: dict[Pair, float]
) -> Columns:
    """List the arcs and then the edges, with a further column for each mapping in `shares`."""
    arcs, edges, demonstrated = result.graph.arcs, result.graph.edges, set(result.demonstrated)
    pairs, nan = (*arcs, *edges), float("nan")
    slopes = [result.slopes.get(pair, (nan, nan, nan)) for pair in pairs]
    return {
        "from": [u for u, _ in pairs],
        "to": [v for _, v in pairs],
        "evidence": ["demonstrated" if arc in demonstrated else "inferred" for arc in arcs]
        + ["open"] * len(edges),
        **{name: [its[i] for its in slopes] for i, name in enumerate(("slope", "low", "high"))},
        **{name: [share.get(pair, nan) for pair in pairs] for name, share in shares.items()},
    }


@main_table.register(OrientResult)
@main_table.register(StudyStatus)
def _oriented(result: OrientResult | StudyStatus) -> Columns:
    return _links(result, probability=result.probability)


@main_table.register
def _(result: LearnResult) -> Columns:
    return _links(result, stability=result.stability, mark_stability=result.mark_stability)
