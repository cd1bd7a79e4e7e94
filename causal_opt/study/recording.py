"""Turn typed outcomes and tables of measurements into a study's records."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from causal_opt.adaptive.search_state import Contradiction
from causal_opt.adaptive.step import Step, spent
from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.evidence.effects import Shift, named_shifts
from causal_opt.evidence.shifts import MOVES
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance
from causal_opt.instance.menu import Menu
from causal_opt.io.lab.outcomes import Sheet
from causal_opt.study.log import Record, timestamp
from causal_opt.study.overlap import aligned, overlap, revived_steps
from causal_opt.study.reagents import named_experiment, presumed_reagents, price, reagents_on
from causal_opt.study.state import StudyState
from causal_opt.study.stored_rows import StoredRows

Typed = tuple[list[int], Sequence[str], Sequence[Pair]]
"""An experiment's targets, any reagents that the lab named, and its outcomes."""


def outcome_records(
    state: StudyState,
    experiments: Iterable[Typed],
    *,
    disputed: bool,
) -> list[Record]:
    """Make a record for each experiment with typed outcomes, refusing contradictions."""
    search, records = state.replay(), []
    for targets, reagents, outcomes in experiments:
        arcs = state.graph.numbered_pairs(outcomes, "the outcome")
        for arc in arcs:
            search.require_cut(set(targets), *arc)
        misfits = search.pdag.learn_what_fits(arcs) if disputed else []
        try:
            if not disputed:
                search.observe(targets, outcomes)
        except Contradiction as error:
            keep = option("disputed", True)
            raise InputError(f"{error}. If that is what was seen, {keep} keeps it") from None
        record = _record(state, targets, reagents)
        records.append(replace(record, outcomes=search.named(arcs), disputed=search.named(misfits)))
    return records


def new_on_sheet(state: StudyState, sheets: Sequence[Sheet]) -> list[Typed]:
    """Return the experiments on a round's sheet that are filled in and not yet recorded."""
    first, graph = min(sheet.step for sheet in sheets), state.graph
    since = [state.log.records[number] for number in state.steps[first - 1 :]]
    found: list[Typed] = []
    for sheet in sheets:
        step, questions, outcomes, inconclusive, _ = sheet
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
        due = (graph.numbered(targets, "next") for targets in state.log.due.experiments)
        asking = ((e, {u for u, _ in state.questions(e)}) for e in due)
        own = sorted(graph.numbered(named, "the sheet"))
        targets = next((e for e, its in asking if its <= {*own} <= {*e}), own)
        if reagents := reagents_on(sheet, state.log.instance.reagents):
            targets, _ = named_experiment(state, reagents)
        found.append((targets, reagents, outcomes))
    if not found:
        raise InputError("the sheet holds no outcome that is not already recorded")
    return found


def measurement_records(state: StudyState, table: Measurements) -> list[Record]:
    """Make a record for each condition, leaving out rows that the study already holds."""
    (held, table), records = aligned(state, table), []
    are_numbers = table.kind != "categorical"
    for condition in table.conditions:
        rows, extends = overlap(condition, held, are_numbers=are_numbers)
        if len(rows):
            stored = StoredRows.of(replace(condition, values=rows), table.levels, table.covariates)
            record = _record(state, list(condition.targets), condition.reagents)
            paid = record.paid if extends is None else (0.0, 0.0)
            records.append(replace(record, measurements=stored, extends=extends, paid=paid))
    # Only categories can agree by chance.
    if_new = (
        "" if are_numbers else "; if they are of a new run, give it its own targets or condition"
    )
    if not records:
        raise InputError(
            f"these measurements are already recorded; `status` lists the experiments{if_new}"
        )
    if repeated := table.rows - sum(r.measurements.count for r in records if r.measurements):
        warn(f"left out {text.counted(repeated, 'row')} that the study already holds{if_new}")
    for step, number in enumerate(state.steps, 1):
        if any(record.extends == number for record in records):
            warn(f"the table of step {step} has grown; its new rows join that step, at no cost")
    for step in revived_steps(state, table):
        warn(
            f"the table holds the rows of step {step}, which was withdrawn, so they count again; "
            "if they should not, undo this record, and give the table without them"
        )
    _note_charged_replicates(records)
    if not table.has_baseline and all(old.targets for old in held.values()):
        warn("the study has no baseline samples to compare with; record some, with no targets")
    return records


def _note_charged_replicates(records: Sequence[Record]) -> None:
    """Say so if replicates cost more than the one experiment that was proposed."""
    charged = Counter((r.targets, r.reagents) for r in records if r.paid and r.paid[1])
    if repeated := [
        " + ".join(map(str, its or targets)) for (targets, its), n in charged.items() if n > 1
    ]:
        warn(
            f"each replicate of {text.listing(repeated)} is charged as an experiment, since it has "
            "its own condition; to be charged once, undo this, and give them one condition"
        )


def _record(state: StudyState, targets: list[int], reagents: Sequence[str]) -> Record:
    search, named = state.search, state.graph.named(targets)
    is_free = not targets or search.is_already_done(targets)
    menu = state.log.instance.reagents or Menu({})
    if not is_free and menu:
        hit = menu.targets_of(reagents)
        reagents = (*reagents, *presumed_reagents(state, [v for v in named if v not in hit]))
    return Record(
        named,
        recorded=timestamp(),
        entry=state.log.last_entry + 1,
        paid=(0.0, 0.0) if is_free else price(state, named, reagents),
        due=state.log.due,
        reagents=tuple(reagents),
        hits_unmeasured=menu.hits_unmeasured(filter(menu.__contains__, reagents)),
    )


def summarise_change(before: StudyState, after: StudyState) -> Step:
    """Summarise as one step the records that `after` has and `before` lacks."""
    steps = after.search.steps[len(before.steps) :]
    records = after.log.records[len(before.log.records) :]
    grown = {record.extends for record in records}
    by_record = zip(after.steps, after.search.steps, strict=True)
    touched = [*(step for number, step in by_record if number in grown), *steps]
    old, new, named = set(before.pdag.arcs()), set(after.pdag.arcs()), after.search.named
    observed = [arc for step in steps for arc in step.observed]
    cut = [set(step.experiment).difference(step.failed) for step in after.search.steps]
    gained = [arc for arc in named(sorted(new - old)) if arc not in observed]
    if any(record.measurements for record in records):
        observed += [(u, v) for u, v in gained if any((u in e) != (v in e) for e in cut)]
    cost, objective = spent(steps)
    rows = [(r.targets, r.measurements.count) for r in records if r.measurements]
    return Step(
        experiment=tuple(dict.fromkeys(chain.from_iterable(s.experiment for s in touched))),
        reagents=tuple(dict.fromkeys(chain.from_iterable(s.reagents for s in touched))),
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
        failed=tuple(dict.fromkeys(chain.from_iterable(step.failed for step in touched))),
        disputed=tuple(chain.from_iterable(step.disputed for step in steps)),
        reopened=named(sorted(old - new)),
        moved=_moved(after, {frozenset(targets) for targets, _ in rows}),
        _question=after.log.instance,
    )


def _moved(state: StudyState, experiments: set[frozenset[Label]]) -> tuple[Shift, ...]:
    if not state.evidence:
        return ()
    shifts = named_shifts(state.evidence.shifts, state.graph.labels)
    moves = [s for s in shifts if s.call in MOVES and frozenset(s.targets) in experiments]
    return tuple(sorted(moves, key=lambda shift: -abs(shift.size)))


def _left_open(state: StudyState, experiments: Sequence[list[int]]) -> list[tuple[int, int]]:
    questions = map(state.search.knowledge.questions, experiments)
    return list({frozenset(edge): edge for edge in chain.from_iterable(questions)}.values())


def note_open_edges(state: StudyState, first: int) -> tuple[Record, ...]:
    """Return the records, noting from index `first` on which tested edges are still open."""
    records = list(state.log.records)
    for number in range(first, len(records)):
        if records[number].measurements:
            edges = state.search.named(_left_open(state, [state.targets[number]]))
            records[number] = replace(records[number], left_open=edges)
    return tuple(records)


def warn_of_broken_limits(instance: Instance, step: Step) -> None:
    """Warn if an experiment failed or broke a limit. It was run, so it is still recorded."""
    if step.failed:
        warn(
            f"{text.listing(step.failed)} did not move, so its edges were not tested. If "
            "the table is from another experiment, undo it and name its targets"
        )
    if step.already_done:
        return
    menu = instance.reagents
    count, what = (len(step.reagents), "reagents") if menu else (len(step.experiment), "targets")
    if instance.k and count > instance.k:
        warn(f"the experiment has {count} {what}, more than k = {instance.k}")
    priced = menu.targets_of(n for n in step.reagents if menu[n].cost is not None) if menu else ()
    if menu and (unsold := [name for name in step.experiment if name not in priced]):
        warn(f"counted as free, since no reagents for sale hit just these: {text.listing(unsold)}")
    if forbidden := [name for name in step.experiment if name in instance.forbidden]:
        warn(f"the experiment used forbidden variables: {text.listing(forbidden)}")
    if (costs := instance.costs) is not None and (
        unpriced := [name for name in step.experiment if costs.get(name, math.inf) == math.inf]
    ):
        warn(f"counted as free, since they have no cost: {text.listing(unpriced)}")
