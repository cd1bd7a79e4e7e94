"""From what a lab hands in, typed outcomes or a table, to a study's records."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain

from causal_opt import text
from causal_opt.adaptive.search_state import Contradiction
from causal_opt.adaptive.step import Step, spent
from causal_opt.adaptive.studies.standing import Standing
from causal_opt.adaptive.studies.stored_rows import StoredRows, unseen_rows
from causal_opt.adaptive.studies.study_file import Record
from causal_opt.dialect import option
from causal_opt.errors import InputError, warn
from causal_opt.graphs.indexed import Pair
from causal_opt.instance import Instance
from causal_opt.measurements import Measurements
from causal_opt.sheets.measurements import joined
from causal_opt.sheets.outcomes import Sheet


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def typed_records(
    standing: Standing, experiments: Iterable[tuple[list[int], Sequence[Pair]]], *, disputed: bool
) -> list[Record]:
    """For each experiment's targets and outcomes."""
    state, records = standing.replayed(), []
    for targets, outcomes in experiments:
        arcs = standing.graph.numbered_pairs(outcomes, "the outcome")
        for arc in arcs:
            state.require_cut(set(targets), *arc)
        misfits = state.pdag.learn_what_fits(arcs) if disputed else []
        try:
            if not disputed:
                state.observe(targets, outcomes)
        except Contradiction as error:
            keep = option("disputed", True)
            raise InputError(f"{error}. If that is what was seen, {keep} keeps it") from None
        record = _record(standing, targets)
        records.append(replace(record, outcomes=state.named(arcs), disputed=state.named(misfits)))
    return records


def new_on_sheet(standing: Standing, sheets: Sequence[Sheet]) -> list[tuple[list[int], list[Pair]]]:
    """A round's sheet may be handed in again as it fills, and its steps recorded in any order."""
    first, graph = min(sheet.step for sheet in sheets), standing.graph
    since = [standing.log.records[number] for number in standing.experiments[first - 1 :]]
    found = []
    for step, questions, outcomes, inconclusive in sheets:
        named = {target for target, _ in questions}
        others = {other for _, other in questions}
        if not outcomes and not inconclusive:
            continue
        if earlier := [r for r in since if named <= {*r.targets} and others.isdisjoint(r.targets)]:
            if not {*outcomes} <= {arc for record in earlier for arc in record.outcomes}:
                raise InputError(
                    f"step {step} of the sheet, on {text.listing(earlier[0].targets)}, is already "
                    "recorded with other answers; undo that record, and hand in the sheet again"
                )
            continue
        # A target that tests nothing has no row, but was still part of the experiment.
        due = (graph.numbered(targets, "next") for targets in standing.log.due.experiments)
        asking = ((e, {u for u, _ in standing.state.knowledge.questions(e)}) for e in due)
        own = sorted(graph.numbered(named, "the sheet"))
        found.append((next((e for e, its in asking if its <= {*own} <= {*e}), own), outcomes))
    if not found:
        raise InputError("the sheet holds no outcome that is not already recorded")
    return found


def on_one_scale(
    standing: Standing, transform: str | None, kind: str | None
) -> tuple[Standing, str | None]:
    """The study with the transform, if these are its first rows; and the kind to read them as."""
    log, earlier = standing.log, standing.measured
    if earlier is None:
        analysis = replace(log.analysis, transform=transform or log.analysis.transform)
        return Standing(replace(log, analysis=analysis)), kind
    for name, given, used in (
        ("transform", transform, log.analysis.transform),
        ("kind", kind, earlier.kind),
    ):
        if given not in (None, used):
            raise InputError(
                f"the study's earlier rows were read without {option(name, given)}, and all must "
                "be read alike; leave it out, or start a new study with it"
            )
    return standing, earlier.kind


def measured_records(standing: Standing, table: Measurements) -> list[Record]:
    """One for each condition of the table, less the rows that the study already holds."""
    both = joined([standing.measured, table]) if standing.measured else table
    count = len(both.conditions) - len(table.conditions)
    earlier, records = [each.values for each in both.conditions[:count]], []
    for condition in both.conditions[count:]:
        rows = unseen_rows(condition.values, earlier, are_numbers=both.levels is None)
        if len(rows):
            stored = StoredRows.of(replace(condition, values=rows), both.levels)
            records.append(replace(_record(standing, list(condition.targets)), measurements=stored))
    if not records:
        raise InputError("these measurements are already recorded; `status` lists the experiments")
    if repeated := table.rows - sum(r.measurements.count for r in records if r.measurements):
        warn(f"left out {text.counted(repeated, 'row')} that the study already holds")
    if not both.has_baseline:
        warn("the study has no baseline rows to compare with; record some, with no targets")
    return records


def _record(standing: Standing, targets: list[int]) -> Record:
    state, named = standing.state, standing.graph.named(targets)
    is_free = not targets or state.is_already_done(targets)
    paid = (0.0, 0.0) if is_free else (state.cost_of(named), state.total_of(named))
    log = standing.log
    return Record(named, recorded=now(), entry=log.last_entry + 1, paid=paid, due=log.due)


def what_changed(before: Standing, after: Standing) -> Step:
    """The records that `after` has beyond `before`, as one step."""
    steps = after.state.steps[len(before.experiments) :]
    records = after.log.records[len(before.log.records) :]
    old, new, named = set(before.pdag.arcs()), set(after.pdag.arcs()), after.state.named
    observed = [arc for step in steps for arc in step.observed]
    cut = [set(step.experiment).difference(step.failed) for step in after.state.steps]
    gained = [arc for arc in named(sorted(new - old)) if arc not in observed]
    if any(record.measurements for record in records):
        observed += [(u, v) for u, v in gained if any((u in e) != (v in e) for e in cut)]
    cost, objective = spent(steps)
    rows = [
        (record.targets, record.measurements.count) for record in records if record.measurements
    ]
    return Step(
        experiment=tuple(dict.fromkeys(chain.from_iterable(s.experiment for s in steps))),
        observed=tuple(observed),
        implied=tuple(arc for arc in gained if arc not in observed),
        inconclusive=named(_left_open(after, after.targets[len(before.targets) :])),
        cost=cost,
        objective=objective,
        already_done=bool(steps) and all(step.already_done for step in steps),
        date=records[0].recorded[:10],
        rows=sum(count for _, count in rows),
        baseline_rows=sum(count for targets, count in rows if not targets),
        round=steps[0].round if steps else 0,
        proved_best=len(steps) == 1 and steps[0].proved_best,
        failed=tuple(chain.from_iterable(step.failed for step in steps)),
        disputed=tuple(chain.from_iterable(step.disputed for step in steps)),
        reopened=named(sorted(old - new)),
        _question=after.log.instance,
    )


def _left_open(standing: Standing, experiments: Sequence[list[int]]) -> list[tuple[int, int]]:
    questions = map(standing.state.knowledge.questions, experiments)
    return list({frozenset(edge): edge for edge in chain.from_iterable(questions)}.values())


def with_what_is_left_open(standing: Standing, first: int) -> tuple[Record, ...]:
    """The records, of which those from `first` on note the edges that they did not settle."""
    records = list(standing.log.records)
    for number in range(first, len(records)):
        if records[number].measurements:
            edges = standing.state.named(_left_open(standing, [standing.targets[number]]))
            records[number] = replace(records[number], left_open=edges)
    return tuple(records)


def warn_of_broken_limits(instance: Instance, step: Step) -> None:
    """What a lab has done is a fact, so it is recorded all the same."""
    if step.failed:
        warn(
            f"{text.listing(step.failed)} is not seen to move, so that tests nothing. If the table "
            "is of another experiment, undo it, and name its targets"
        )
    if step.already_done:
        return
    if instance.k and len(step.experiment) > instance.k:
        warn(f"the experiment has {len(step.experiment)} targets, more than k = {instance.k}")
    if forbidden := [name for name in step.experiment if name in instance.forbidden]:
        warn(f"the experiment used forbidden variables: {text.listing(forbidden)}")
    if (costs := instance.costs) is not None and (
        unpriced := [name for name in step.experiment if costs.get(name, math.inf) == math.inf]
    ):
        warn(f"counted as free, since they have no cost: {text.listing(unpriced)}")
