"""An adaptive search whose experiments are real, and take weeks."""

import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from threading import RLock
from typing import Any, Self
from weakref import WeakKeyDictionary

from causal_opt.adaptive.method import Method
from causal_opt.adaptive.search import warn_of_unused_policy
from causal_opt.adaptive.search_state import undecided
from causal_opt.adaptive.step import Step
from causal_opt.core import text
from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.export import as_columns
from causal_opt.data.logarithms import transformed
from causal_opt.data.measurements import Measurements
from causal_opt.data.read import DataLike, read_measurements
from causal_opt.evidence.power import DEFAULT_STRENGTH, checked_strength
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.instance.instance import UNSET, Instance, Unset
from causal_opt.io.files.loading import MOST_BYTES, PathLike, load, name_of
from causal_opt.io.files.saving import clear_up_after_kill, locked, save
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.costs import CostsLike, as_costs
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.outcomes import Sheet
from causal_opt.io.lab.settings import configured
from causal_opt.study import recording, revising, schedule
from causal_opt.study.file import (
    Analysis,
    Log,
    Record,
    Revision,
    from_text,
    to_text,
)
from causal_opt.study.results import (
    Proposal,
    Revised,
    StudyStatus,
    proposal_of,
    revised,
    status_of,
)
from causal_opt.study.state import Standing

_PATIENCE = 600  # seconds to wait for another writer

# Kept outside the studies, which can then be copied and pickled.
_THREAD_LOCKS: "WeakKeyDictionary[Study, RLock]" = WeakKeyDictionary()


class Study:
    """Ask for the `next` experiment, run it, `record` its outcome or `record_data`, and repeat.

    `data` is the baseline, read as by `orient`. With no graph, one is learned from it. `strength`
    is how far an intervention is expected to move its target, in standard deviations. The other
    keywords are those of `search`. Once it is saved or opened, a study lives in its file: each call
    reads it, and each change is written at once, whole or not at all.

    >>> from causal_opt import Graph
    >>> study = Study(Graph(edges=[("a", "b"), ("b", "c")]))
    >>> study.next().questions
    (('b', 'a'), ('b', 'c'))
    >>> study.record([("a", "b")]).implied
    (('b', 'c'),)
    >>> study.status().finished
    True
    """

    _path: Path | None = None
    _checksum: int | None = None
    _holds_file = False
    _standing: Standing

    def __init__(
        self,
        essential: GraphLike | None = None,
        *,
        data: DataLike | None = None,
        confidence: float = 0.99,
        strength: float = DEFAULT_STRENGTH,
        transform: str | None = None,
        kind: str | None = None,
        target_column: str = "target",
        condition_column: str = "condition",
        ignore: Iterable[str] = (),
        costs: CostsLike | None = None,
        default_cost: float | None = None,
        k: int | Unset | None = UNSET,
        alpha: float | None = None,
        beta: float | None = None,
        forbidden: Iterable[Label] | None = None,
        done: Iterable[Iterable[Label]] | None = None,
        focus: FocusLike | None = None,
        budget: float | None = None,
        rounds: int | None = None,
        policy: str = "lookahead",
        advice: GraphLike | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> None:
        dag = None if advice is None else as_instance(advice).graph
        method = Method(policy=policy, advice=dag, solver=solver, seed=seed, time_limit=time_limit)
        analysis, baseline = Analysis(confidence, strength, transform), None
        start = None if essential is None else as_instance(essential)
        if isinstance(data, Measurements):  # the command line has read it, to learn the graph
            baseline = data
        elif data is not None:
            baseline = read_measurements(
                data,
                None if start is None else start.graph.nodes,
                transform=transform,
                kind=kind,
                target_column=target_column,
                condition_column=condition_column,
                ignore=ignore,
                as_given=True,
            )
        if start is None:
            if baseline is None:
                raise InputError(f"a study needs a graph, or {option('data')} to learn one from")
            judged = transformed(baseline, transform)
            start = Instance(revising.learned_start(judged, dag, method.seed, method.time_limit))
        instance = configured(
            start,
            costs=costs,
            default_cost=default_cost,
            k=k,
            alpha=alpha,
            beta=beta,
            forbidden=forbidden,
            done=done,
            focus=focus,
            budget=budget,
            rounds=rounds,
        )
        standing = Standing(Log(undecided(instance), method, analysis))
        if baseline is not None:
            given = recording.measured_records(standing, baseline)
            records = tuple(replace(record, entry=0, paid=(0, 0)) for record in given)
            standing = Standing(replace(standing.log, records=records))
        warn_of_unused_policy(instance, method)
        self._commit(standing, due=schedule.planned(standing, 0))

    @classmethod
    def open(cls, path: PathLike) -> Self:
        """Go on with a saved study."""
        study = cls.__new__(cls)
        study._path = Path(name_of(path))
        clear_up_after_kill(study._path)
        study._reload()
        study._path = study._path.absolute()
        return study

    def save(self, path: PathLike) -> None:
        """Move the study into a new file. One that exists is never overwritten."""
        target, log = Path(name_of(path)), self._reload().log
        with locked(target, _PATIENCE):
            if os.path.lexists(target):
                raise InputError(f"{target} already exists; choose another name for the study")
            self._write(log, target)
        self._path = target.absolute()

    @property
    def instance(self) -> Instance:
        """The graph that the study starts from, and its prices, as last revised."""
        return self._standing.log.instance

    def next(self, *, strength: float | None = None) -> Proposal:
        """The experiment or round to run. It stays the same until the study is changed."""
        standing = self._reload()
        assumed = standing.log.analysis.strength if strength is None else checked_strength(strength)
        return proposal_of(standing, schedule.current(standing), assumed)

    def record(
        self,
        outcomes: Iterable[Pair],
        *,
        targets: Iterable[Label] | None = None,
        step: int | None = None,
        disputed: bool = False,
    ) -> Step:
        """Add the (cause, effect) pairs that an experiment showed. An edge left out stays open.

        Give `targets` if the experiment was not the one proposed. Give the proposal's `step` to
        be refused if someone else has recorded it meanwhile. An outcome that contradicts what is
        known raises `InputError`, and changes nothing; `disputed` keeps it, as a conflict.
        """
        with self._changing(step) as standing:
            arcs = standing.graph.numbered_pairs(outcomes, "the outcome")
            shown = standing.state.named(arcs)
            used = _presumed(standing, shown) if targets is None else targets
            if not (numbers := standing.graph.numbered(used, "the targets")):
                raise InputError("an experiment needs a target")
            records = recording.typed_records(standing, [(numbers, shown)], disputed=disputed)
            is_stale = all(v in standing.pdag.children[u] for u, v in arcs)
            if standing.log.due.round:  # its experiments are run even if they become moot
                is_stale = any({*shown} == {*each.outcomes} for each in standing.log.records)
            if targets is None and arcs and is_stale:
                raise InputError(
                    "every one of these directions is already known; "
                    "to record a repeat of an experiment, name its targets"
                )
            return self._add(standing, records)

    def record_data(
        self,
        table: DataLike,
        targets: Iterable[Label] | str | None = None,
        *,
        step: int | None = None,
        transform: str | None = None,
        kind: str | None = None,
        target_column: str = "target",
        condition_column: str = "condition",
    ) -> Step:
        """Add measurements, whatever they say. The study keeps its own copy.

        They are of the experiment proposed, unless `targets` or the table's `target` column says
        otherwise. A table may hold several experiments, and baseline rows; the step then sums up
        them all. The first table sets the `transform` and the `kind` for the rest. If a recorded
        table has grown, its new rows join the same experiment, at no further cost.
        """
        with self._changing(step) as standing:
            analysis, kind = recording.on_one_scale(standing, transform, kind)
            is_one_table = not isinstance(table, list | tuple) or len(table) == 1

            def presume(rows: Measurements) -> tuple[Label, ...]:
                grown = recording.targets_if_grown(standing, rows, may_be_baseline=is_one_table)
                return _presumed(standing) if grown is None else grown

            measured = read_measurements(
                table,
                standing.graph.labels,
                targets=targets,
                transform=analysis.transform,
                kind=kind,
                target_column=target_column,
                condition_column=condition_column,
                is_part=True,
                presume=presume,
                as_given=True,
                has_baseline=not all(standing.targets),
            )
            records = recording.measured_records(standing, measured)
            if analysis != standing.log.analysis:
                records[0] = replace(records[0], analysis=standing.log.analysis)
            return self._add(standing, records, analysis=analysis)

    def revise(
        self,
        *,
        costs: CostsLike | None = None,
        default_cost: float | None = None,
        k: int | Unset | None = UNSET,
        alpha: float | None = None,
        beta: float | None = None,
        forbidden: Iterable[Label] | None = None,
        focus: FocusLike | None = None,
        budget: float | None = None,
        rounds: int | Unset | None = UNSET,
        graph: GraphLike | None = None,
        relearn: bool = False,
        withdraw: Iterable[int] = (),
        forbid: Iterable[Label] = (),
        allow: Iterable[Label] = (),
        transform: str | Unset | None = UNSET,
        confidence: float | None = None,
    ) -> Revised:
        """Change the prices, the limits or the starting graph; `relearn` learns that afresh.

        `costs` need list only those that change. Every record keeps its date and what it cost, and
        is judged again. `withdraw` sets aside what the steps of those numbers showed, as after a
        slip. An empty `focus` asks for every edge again. `undo` takes the revision back.
        `forbidden` replaces the whole list; `forbid` adds to it, and `allow` takes from it.
        `transform` and `confidence` apply to all the measurements; `transform=None` lifts it.
        """
        settings = (costs, default_cost, alpha, beta, forbidden, focus, budget, graph, confidence)
        barred, allowed = as_sequence(forbid, "forbid"), as_sequence(allow, "allow")
        steps = tuple(whole_number("a step", n, least=1) for n in as_sequence(withdraw, "withdraw"))
        is_asked = relearn or steps or barred or allowed or any(s is not None for s in settings)
        if k is rounds is transform is UNSET and not is_asked:
            raise InputError(
                f"say what to revise, such as {option('costs')} or {option('relearn')}"
            )
        with self._changing() as standing:
            log, records = standing.log, _at_their_prices(standing)
            if strays := [step for step in steps if step > len(standing.experiments)]:
                raise InputError(f"there is no step {strays[0]} to withdraw; `status` lists them")
            revision = Revision(
                recording.now(), log.last_entry + 1, (), log.instance, log.due, steps, log.analysis
            )
            analysis = replace(
                log.analysis,
                transform=log.analysis.transform if transform is UNSET else transform,
                confidence=log.analysis.confidence if confidence is None else confidence,
            )
            draft = replace(log, records=records, revisions=(*log.revisions, revision))
            judged = Standing(draft) if steps else standing
            if analysis.transform != log.analysis.transform:
                revising.require_fitting_transform(judged, analysis.transform)
            draft = replace(draft, analysis=analysis)
            if relearn and analysis != log.analysis:
                judged = Standing(draft)
            start = _new_start(judged, graph, relearn)
            if barred or allowed:
                standing.graph.numbered(allowed, "allow")
                kept = start.forbidden if forbidden is None else as_sequence(forbidden, "forbidden")
                forbidden = [v for v in dict.fromkeys((*kept, *barred)) if v not in allowed]
            if costs is not None:
                costs = {**(start.costs or {}), **as_costs(costs, start.graph)}
            if isinstance(focus, list | tuple) and not focus:
                start, focus = replace(start, focus=None), None
            instance = configured(
                start if rounds is not None else replace(start, rounds=None),
                costs=costs,
                default_cost=default_cost,
                k=k,
                alpha=alpha,
                beta=beta,
                forbidden=forbidden,
                focus=focus,
                budget=budget,
                rounds=None if rounds is UNSET else rounds,
            )
            after = Standing(replace(draft, instance=instance))
            revision = replace(revision, changes=revising.changes(standing, after))
            due = schedule.replanned(standing, after)
            self._commit(after, revisions=(*log.revisions, revision), due=due)
        return revised(revision, instance)

    def undo(self) -> Step | Revised:
        """Take back the last record or revision, and return it. The file keeps it as `undone`."""
        with self._changing() as standing:
            log = standing.log
            if not (entry := log.last_entry):
                raise InputError("nothing has been recorded, so there is nothing to undo")
            if log.revisions and (last := log.revisions[-1]).entry == entry:
                own = replace(last, instance=log.instance, due=log.due, analysis=log.analysis)
                undone, analysis = (*log.undone, own), last.analysis or log.analysis
                earlier = replace(log, instance=last.instance, revisions=log.revisions[:-1])
                before = Standing(replace(earlier, analysis=analysis))
                self._commit(before, undone=undone, due=last.due)
                return revised(last, last.instance)
            kept = tuple(record for record in log.records if record.entry != entry)
            analysis = log.records[len(kept)].analysis or log.analysis
            before = Standing(replace(log, records=kept, analysis=analysis))
            due = log.records[-1].due or schedule.planned(before, 0)
            self._commit(before, undone=(*log.undone, *log.records[len(kept) :]), due=due)
            return recording.what_changed(before, standing)

    def status(self) -> StudyStatus:
        standing = self._reload()
        return status_of(standing, finished=not schedule.current(standing).experiments)

    def measurements(self) -> dict[Label, Any]:
        """The study's own copy of its rows as given, in columns, with `condition` and `target`."""
        standing = self._reload()
        if standing.given is None:
            raise InputError("the study has no measurements")
        return as_columns(standing.given)

    def _repr_html_(self) -> str | None:
        return self.status()._repr_html_()

    def _add(self, before: Standing, records: Sequence[Record], **changes: Any) -> Step:
        after = Standing(replace(before.log, records=(*before.log.records, *records), **changes))
        for step in after.state.steps[len(before.experiments) :]:
            recording.warn_of_broken_limits(before.log.instance, step)
        if after.state.knowledge.money_left < min(0, before.state.knowledge.money_left):
            warn("the study has now spent more than its budget")
        noted = recording.with_what_is_left_open(after, len(before.log.records))
        self._commit(after, records=noted, due=schedule.after(records, before, after))
        return recording.what_changed(before, after)

    def _reload(self) -> Standing:
        """Judging the measurements takes a while, so it is done only if the file has changed."""
        if self._path is not None:
            with _THREAD_LOCKS.setdefault(self, RLock()), located(self._path):
                source = load(self._path)
                if (checksum := zlib.crc32(source.data)) != self._checksum:
                    self._standing = Standing(from_text(source.text))
                    _ = self._standing.state  # so that a fault is put down to the file
                    self._checksum = checksum
        return self._standing

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep out other threads and processes. The thread that holds the lock may enter again."""
        with _THREAD_LOCKS.setdefault(self, RLock()):
            path, was_held = self._path, self._holds_file
            with nullcontext() if path is None or was_held else locked(path, _PATIENCE):
                self._holds_file = True
                try:
                    yield
                finally:
                    self._holds_file = was_held

    @contextmanager
    def _changing(self, step: int | None = None) -> Iterator[Standing]:
        with self._locked():
            standing = self._reload()
            if step not in (None, due := len(standing.experiments) + 1):
                raise InputError(
                    f"this is the outcome of step {step}, but the study is at step {due}; "
                    "`status` shows what is recorded"
                )
            yield standing

    def _commit(self, standing: Standing, **changes: Any) -> None:
        """The changes are to parts of the log that leave the standing as it is."""
        standing.log = replace(standing.log, **changes)
        if self._path is not None:
            self._write(standing.log, self._path)
        self._standing = standing

    def _write(self, log: Log, path: Path) -> None:
        content = to_text(log).encode()
        if len(content) > MOST_BYTES:
            raise InputError(f"the study would pass the limit of {MOST_BYTES // 2**20} MiB")
        save(path, content)
        self._checksum = zlib.crc32(content)


@contextmanager
def opened_to_change(path: PathLike) -> Iterator[Study]:
    """Open a study under its lock, for a change that depends on what is first read from it."""
    study = Study.open(path)
    with study._changing():
        yield study


def record_round(study: Study, sheets: Sequence[Sheet], *, disputed: bool) -> Step:
    """All that is new on a round's sheet, as one entry."""
    with study._changing() as standing:
        new = recording.new_on_sheet(standing, sheets)
        return study._add(standing, recording.typed_records(standing, new, disputed=disputed))


def _presumed(standing: Standing, outcomes: Sequence[Pair] | None = None) -> tuple[Label, ...]:
    """The targets of a record that names none."""
    if not (due := schedule.current(standing).experiments):
        raise InputError("no experiment is due; to record one, name its targets")
    if outcomes is None and len(due) > 1:
        warn(f"the table names no targets, so they are taken to be {text.listing(due[0])}")
    return schedule.first_to_cut(due, outcomes or ()) or due[0]


def _new_start(standing: Standing, graph: GraphLike | None, relearn: bool) -> Instance:
    instance, method = standing.log.instance, standing.log.method
    given = None if graph is None else as_instance(graph).graph
    if relearn:
        if standing.measured is None:
            raise InputError("the study has no measurements to learn from")
        hypothesis = given or standing.state.current_graph()
        given = revising.learned_start(
            standing.measured, hypothesis, method.seed, method.time_limit
        )
    return instance if given is None else revising.with_graph(instance, given)


def _at_their_prices(standing: Standing) -> tuple[Record, ...]:
    """Version 1 stored no prices, since they could not change."""
    records = list(standing.log.records)
    for number, step in zip(standing.experiments, standing.state.steps, strict=True):
        records[number] = replace(records[number], paid=(step.cost, step.objective))
    return tuple(records)
