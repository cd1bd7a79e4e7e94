"""The `Study` class: an adaptive search whose experiments are run by a lab."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

from causal_opt.adaptive.search import warn_of_unused_policy
from causal_opt.adaptive.search_state import Method
from causal_opt.adaptive.step import Step
from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, warn
from causal_opt.data.export import as_columns
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import KindLike, Reading, ReadOptions, reading_in
from causal_opt.data.read import DataLike, read_as_given
from causal_opt.evidence.options import DEFAULT_CONFIDENCE, DEFAULT_STRENGTH, checked_strength
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.instance.instance import Instance
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.files.loading import load_named
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import configured
from causal_opt.study import recording, revising, schedule, starting_graph
from causal_opt.study.log import Analysis, Display, Log, Record, Revision
from causal_opt.study.reading import analysis_for_table, read_experiment
from causal_opt.study.reagents import named_experiment
from causal_opt.study.results import Proposal, Revised, StudyStatus, proposal_of, revised, status_of
from causal_opt.study.state import StudyState
from causal_opt.study.store import StoredStudy


class Study(StoredStudy):
    """An adaptive search run by a lab: ask for the `next` experiment, record its result, repeat.

    Once saved or opened, a study lives in its file: each call reads it, and each change is written
    at once and atomically. The settings not listed here are those of `search`.

    Parameters
    ----------
    essential : graph, optional
        The CPDAG (essential graph) to orient. By default it is learned from `data`, and learned
        again whenever measurements are recorded.
    data : table or list of tables, optional
        Baseline measurements, read as by `orient` with `transform`, `kind`, `target_column`,
        `condition_column`, `covariates`, `ignore` and `**reading`.
    confidence : float
        The posterior probability at which measurements orient an edge.
    strength : float
        The expected shift of a target, in standard deviations, for estimating sample sizes.
    strict : bool
        Go on until every arc is demonstrated: its cause, targeted alone, has moved its effect.
    advice : graph, optional
        A hypothesised DAG. It is tested first, and any learning of the graph starts from it.
    title, currency : str, optional
        Kept for the study's pages. The currency labels amounts, and does not convert them.

    Examples
    --------
    >>> from causal_opt import Graph
    >>> study = Study(Graph(edges=[("a", "b"), ("b", "c")]))
    >>> study.next().questions
    (('b', 'a'), ('b', 'c'))
    >>> study.record([("a", "b")]).implied
    (('b', 'c'),)
    >>> study.status().finished
    True

    References
    ----------
    Choo, Shiragur and Bhattacharyya (2022). Verification and search algorithms for causal DAGs.
    """

    def __init__(
        self,
        essential: GraphLike | None = None,
        *,
        data: DataLike | None = None,
        confidence: float = DEFAULT_CONFIDENCE,
        strength: float = DEFAULT_STRENGTH,
        transform: str | None = None,
        kind: KindLike | None = None,
        target_column: str = "target",
        condition_column: str = "condition",
        covariates: Iterable[str] | str = (),
        ignore: Iterable[str] = (),
        costs: CostsLike | None = None,
        default_cost: float | None = None,
        reagents: MenuLike | None = None,
        k: int | Unset | None = UNSET,
        alpha: float | None = None,
        beta: float | None = None,
        forbidden: Iterable[Label] | None = None,
        tiers: TiersLike | None = None,
        ruled_out: ArcsLike | None = None,
        done: Iterable[Iterable[Label]] | None = None,
        effect: Pair | None = None,
        focus: FocusLike | None = None,
        budget: float | None = None,
        rounds: int | None = None,
        strict: bool | None = None,
        policy: str = "lookahead",
        advice: GraphLike | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        title: str | None = None,
        currency: str | None = None,
        **reading: Unpack[Reading],
    ) -> None:
        dag = None if advice is None else as_instance(advice).graph
        method = Method(policy=policy, advice=dag, solver=solver, seed=seed, time_limit=time_limit)
        settings, baseline = starting_graph.rereadable(settings_in(locals())), None
        start = None if essential is None else as_instance(essential)
        if isinstance(reagents, str | os.PathLike):  # it prices experiments, and labels samples
            settings["reagents"] = load_named(reagents)
        menu = settings.get("reagents", start and start.reagents)
        options = ReadOptions(**reading_in(locals() | {"reagents": menu}))
        analysis = Analysis(confidence, strength, relearns=start is None).reading_with(options)
        if data is not None:
            variables = None if start is None else start.graph.nodes
            baseline = read_as_given(data, variables, options, may_grow=True)
        start = start or starting_graph.learned_instance(baseline, analysis, method, settings)
        log = Log(configured(start, **settings), method, analysis, display=Display(title, currency))
        self._begin(log, baseline)

    def _begin(self, log: Log, baseline: Measurements | None) -> None:
        state = StudyState(replace(log, instance=starting_graph.reopened(log.instance)))
        if baseline is not None:
            given = recording.measurement_records(state, baseline)
            records = tuple(replace(record, entry=0, paid=(0, 0)) for record in given)
            state = StudyState(replace(state.log, records=records))
        warn_of_unused_policy(log.instance, log.method)
        self._commit(state, due=schedule.plan_next(state, 0))

    @property
    def instance(self) -> Instance:
        """The starting graph with its costs and limits, as last revised."""
        return self._state.log.instance

    def next(self, *, strength: float | None = None) -> Proposal:
        """Propose the experiment or round to run. It stays the same until the study changes.

        Parameters
        ----------
        strength : float, optional
            The expected shift of a target, for the sample size. By default the study's own.
        """
        state = self._reload()
        assumed = state.log.analysis.strength if strength is None else checked_strength(strength)
        return proposal_of(state, assumed)

    def record(
        self,
        outcomes: Iterable[Pair],
        *,
        targets: Iterable[Label] | None = None,
        step: int | None = None,
        disputed: bool = False,
    ) -> Step:
        """Record the directions that an experiment showed.

        Parameters
        ----------
        outcomes : iterable of (cause, effect)
            A tested edge that is left out stays open.
        targets : iterable, optional
            The variables intervened on or the reagents used, if not those proposed.
        step : int, optional
            The proposal's `step`. The call fails if someone else has recorded that step meanwhile.
        disputed : bool
            Keep an outcome that contradicts what is known, as a conflict, instead of refusing it.

        Returns
        -------
        Step
            The arcs observed, and those that follow from them.
        """
        with self._changing(step) as state:
            arcs = state.graph.numbered_pairs(outcomes, "the outcome")
            shown = state.search.named(arcs)
            if targets is None:
                numbers = state.graph.numbered(schedule.default_targets(state, shown), "next")
                used: list[str] = []
            else:
                numbers, used = named_experiment(state, targets)
            if not numbers:
                raise InputError("an experiment needs a target")
            records = recording.outcome_records(state, [(numbers, used, shown)], disputed=disputed)
            is_stale = all(v in state.pdag.children[u] for u, v in arcs)
            is_stale &= set(arcs).isdisjoint(state.questions(numbers))
            if state.log.due.round:  # its experiments are run even if they become moot
                is_stale = any({*shown} == {*each.outcomes} for each in state.log.records)
            if targets is None and arcs and is_stale:
                raise InputError(
                    "every one of these directions is already known; "
                    "to record a repeat of an experiment, name its targets"
                )
            return self._add(state, records)

    def record_data(
        self,
        table: DataLike,
        targets: Iterable[Label] | str | None = None,
        *,
        step: int | None = None,
        transform: str | None = None,
        kind: KindLike | None = None,
        target_column: str = "target",
        condition_column: str = "condition",
        covariates: Iterable[str] | str = (),
        **reading: Unpack[Reading],
    ) -> Step:
        """Record the measurements of one or more experiments. The study keeps its own copy.

        If a recorded table has grown, its new rows join the same experiment at no further cost.

        Parameters
        ----------
        table : table or list of tables
            Read as by `orient`. The first table sets the `transform`, `kind` and `covariates`.
        targets : iterable or str, optional
            The variables or the reagents, if the table does not say. By default those proposed.
        step : int, optional
            As in `record`.

        Returns
        -------
        Step
            What all the experiments of the table moved and showed, taken together, and what
            changed if the study then relearned its graph.
        """
        with self._changing(step) as state:
            analysis, options = analysis_for_table(state, ReadOptions(**reading_in(locals())))
            records = recording.measurement_records(
                state, read_experiment(state, table, options, targets)
            )
            if analysis != state.log.analysis:
                records[0] = replace(records[0], analysis=state.log.analysis)
            return self._add(state, records, analysis=analysis)

    def revise(
        self,
        *,
        costs: CostsLike | None = None,
        default_cost: float | None = None,
        reagents: MenuLike | None = None,
        k: int | Unset | None = UNSET,
        alpha: float | None = None,
        beta: float | None = None,
        forbidden: Iterable[Label] | None = None,
        tiers: TiersLike | None = None,
        ruled_out: ArcsLike | None = None,
        focus: FocusLike | None = None,
        budget: float | None = None,
        rounds: int | Unset | None = UNSET,
        strict: bool | None = None,
        graph: GraphLike | None = None,
        relearn: bool = False,
        withdraw: Iterable[int] = (),
        forbid: Iterable[Label] = (),
        allow: Iterable[Label] = (),
        transform: str | Unset | None = UNSET,
        confidence: float | None = None,
        covariates: Iterable[str] | str | None = None,
        title: str | None = None,
        currency: str | None = None,
    ) -> Revised:
        """Change the settings or the starting graph, and judge every record again.

        Settings that are not given stay as they are, and each record keeps what it cost.
        `focus=[]`, `k=None`, `rounds=None` and `transform=None` remove those settings.

        Parameters
        ----------
        costs : mapping, table or path, optional
            Only the costs that change.
        reagents, tiers, ruled_out : optional
            Each replaces the whole menu or list. An empty list removes the knowledge.
        forbidden, forbid, allow : iterable, optional
            Replace the list of forbidden variables, add to it, or remove from it.
        graph : graph, optional
            A new starting graph on the same variables.
        relearn : bool
            Learn the starting graph again from all the measurements, now and after each new table.
        covariates : iterable of str, optional
            Those still to adjust for. One cannot be added once there are measurements.
        withdraw : iterable of int
            Steps whose results to set aside. Their cost still counts.

        Returns
        -------
        Revised
            A line for each change. `undo` reverses the revision.
        """
        settings = starting_graph.rereadable(settings_in(locals()))
        settings |= {} if rounds is UNSET else {"rounds": rounds}
        analysis: dict[str, Any] = {} if transform is UNSET else {"transform": transform}
        analysis |= {} if confidence is None else {"confidence": confidence}
        if covariates is not None:
            analysis["covariates"] = ReadOptions(covariates=covariates).covariates
        request = revising.Request(
            settings=settings,
            analysis=analysis,
            display={k: v for k, v in vars(Display(title, currency)).items() if v is not None},
            graph=graph,
            relearn=bool(relearn),
            withdraw=tuple(
                whole_number("a step", n, least=1) for n in as_sequence(withdraw, "withdraw")
            ),
            forbid=as_sequence(forbid, "forbid"),
            allow=as_sequence(allow, "allow"),
        )
        with self._changing() as state:
            after, revision = revising.revise(state, request)
            due = schedule.after_revision(state, after)
            self._commit(after, revisions=(*state.log.revisions, revision), due=due)
        return revised(revision, after.log.instance)

    def undo(self) -> Step | Revised:
        """Reverse the last record or revision, and return it. The file keeps it as `undone`."""
        with self._changing() as state:
            if not state.log.last_entry:
                raise InputError("nothing has been recorded, so there is nothing to undo")
            before = StudyState(state.log.undo())
            is_record = len(before.log.records) < len(state.log.records)
            last = state.log.records[-1] if is_record else state.log.revisions[-1]
            self._commit(before, due=last.due or schedule.plan_next(before, 0))
            if isinstance(last, Revision):
                return revised(last, last.instance)
            relearned = state.log.revisions[len(before.log.revisions) :]
            lines = tuple(line for revision in relearned for line in revision.changes)
            return replace(recording.summarise_change(before, state), changes=lines)

    def status(self) -> StudyStatus:
        """Return the current graph, the steps so far, their cost and any conflicts."""
        return status_of(self._reload())

    def measurements(self) -> dict[Label, Any]:
        """Return the stored rows as given, in columns, with their `condition` and `target`."""
        if (data := self._reload().given) is None:
            raise InputError("the study has no measurements")
        return as_columns(data)

    def _repr_html_(self) -> str | None:
        return self.status()._repr_html_()

    def _add(self, before: StudyState, records: Sequence[Record], **changes: Any) -> Step:
        after = StudyState(replace(before.log, records=(*before.log.records, *records), **changes))
        for step in after.search.steps[len(before.steps) :]:
            recording.warn_of_broken_limits(before.log.instance, step)
        if after.search.knowledge.money_left < min(0, before.search.knowledge.money_left):
            warn("the study has now spent more than its budget")
        noted = recording.note_open_edges(after, len(before.log.records))
        summary, revisions = recording.summarise_change(before, after), before.log.revisions
        if after.log.analysis.relearns and any(record.measurements for record in records):
            after, revision = starting_graph.relearned(after)
            if revision:
                revisions = (*revisions, revision)
                summary = replace(summary, changes=revision.changes)
        due = schedule.after_records(records, before, after)
        self._commit(after, records=noted, revisions=revisions, due=due)
        return summary
