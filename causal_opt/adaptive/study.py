"""An adaptive search whose experiments are real, and take weeks."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from causal_opt import text
from causal_opt.adaptive.search_state import Method, SearchState, Step, undecided
from causal_opt.adaptive.study_file import Log, Record, load_log, to_text
from causal_opt.answer import Answer
from causal_opt.errors import InputError, located, warn
from causal_opt.files.loading import PathLike, name_of
from causal_opt.files.saving import locked, save
from causal_opt.formats.in_memory import GraphLike, as_instance
from causal_opt.graphs.equivalence import class_size
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance import UNSET, Instance, Unset
from causal_opt.planning.verdict import Verdict
from causal_opt.sheets.costs import CostsLike
from causal_opt.sheets.settings import configured

_PATIENCE = 600  # seconds to wait for another writer


@dataclass(frozen=True, kw_only=True)
class Proposal(Answer[Instance]):
    finished: bool
    """True once no experiment can orient another edge."""
    experiment: tuple[Label, ...]
    questions: tuple[Pair, ...]
    """The edges whose direction it will show, as (target, other) pairs."""
    step: int
    """The number that its record will have."""
    cost: float
    objective: float
    """Its total, with the price of running it."""
    already_done: bool
    """Whether it is a `done` experiment whose outcome the study has yet to be told."""


@dataclass(frozen=True, kw_only=True)
class StudyStatus(Answer[Instance]):
    finished: bool
    graph: Graph
    """Its arcs are known; its edges are open."""
    dags: int | None
    """How many DAGs remain; None if they are too hard to count."""
    cost: float
    objective: float
    advice: Verdict | None
    steps: tuple[Step, ...] = field(repr=False)


class Study:
    """Ask for the `next` experiment, run it, `record` the outcome, and repeat.

    The keywords are those of `search`. Once it is saved or opened, a study lives in its file:
    each call reads it, and each change is written at once, whole or not at all.

    >>> study = Study(Graph(edges=[("a", "b"), ("b", "c")]))
    >>> study.next().questions
    (('b', 'a'), ('b', 'c'))
    >>> study.record([("a", "b")]).implied
    (('b', 'c'),)
    >>> study.status().finished
    True
    """

    _path: Path | None = None

    def __init__(
        self,
        essential: GraphLike,
        *,
        costs: CostsLike | None = None,
        default_cost: float | None = None,
        k: int | Unset | None = UNSET,
        alpha: float | None = None,
        beta: float | None = None,
        forbidden: Iterable[Label] | None = None,
        done: Iterable[Iterable[Label]] | None = None,
        policy: str = "lookahead",
        advice: GraphLike | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> None:
        instance = configured(
            essential,
            costs=costs,
            default_cost=default_cost,
            k=k,
            alpha=alpha,
            beta=beta,
            forbidden=forbidden,
            done=done,
        )
        dag = None if advice is None else as_instance(advice).graph
        method = Method(policy=policy, advice=dag, solver=solver, seed=seed, time_limit=time_limit)
        self._log = _with_due(Log(undecided(instance), method))

    @classmethod
    def open(cls, path: PathLike) -> Self:
        """Go on with a saved study."""
        study = cls.__new__(cls)
        study._path = Path(name_of(path))
        study._reload()
        study._path = study._path.absolute()
        return study

    def save(self, path: PathLike) -> None:
        """Move the study into a new file. One that exists is never overwritten."""
        target = Path(name_of(path))
        content = to_text(self._reload())
        with locked(target, _PATIENCE):
            if os.path.lexists(target):
                raise InputError(f"{target} already exists; choose another name for the study")
            save(target, content)
        self._path = target.absolute()

    @property
    def instance(self) -> Instance:
        """The graph and the prices that the study started from."""
        return self._log.instance

    def next(self) -> Proposal:
        """The experiment to run. It stays the same until something is recorded or undone."""
        state = self._state()
        targets = self._due(state)
        named = indexed(self.instance.graph).named(targets)
        is_free = state.is_already_done(targets)
        return Proposal(
            finished=not targets,
            experiment=named,
            questions=state.named(state.knowledge.questions(targets)),
            step=len(state.steps) + 1,
            cost=0.0 if is_free else state.cost_of(named),
            objective=0.0 if is_free or not targets else state.total_of(named),
            already_done=is_free,
            _question=self.instance,
        )

    def record(
        self,
        outcomes: Iterable[Pair],
        *,
        targets: Iterable[Label] | None = None,
        step: int | None = None,
    ) -> Step:
        """Add the (cause, effect) pairs that an experiment showed. An edge left out stays open.

        Give `targets` if the experiment was not the one proposed. Give the proposal's `step` to
        be refused if someone else has recorded it meanwhile. An outcome that contradicts what is
        known raises `InputError`, and changes nothing.
        """
        with self._lock():
            state, graph = self._state(), indexed(self.instance.graph)
            if step not in (None, len(state.steps) + 1):
                raise InputError(
                    f"this is the outcome of step {step}, but the study is at step "
                    f"{len(state.steps) + 1}; `status` shows what is recorded"
                )
            shown = state.named(graph.numbered_pairs(outcomes, "the outcome"))
            used = self._due(state) if targets is None else graph.numbered(targets, "the targets")
            if not used:
                raise InputError("no experiment is due; to record one, name its targets")
            now = datetime.now(UTC).isoformat(timespec="seconds")
            learned = state.observe(used, shown, now[:10])
            if targets is None and shown and not learned.observed:
                raise InputError(
                    "every one of these directions is already known; "
                    "to record a repeat of an experiment, name its targets"
                )
            _warn_of_broken_limits(self.instance, learned)
            records = (*self._log.records, Record(learned.experiment, shown, now))
            self._commit(_with_due(replace(self._log, records=records)))
        return learned

    def undo(self) -> Step:
        """Take back the last record, and return it. The file keeps it under `undone`."""
        with self._lock():
            steps, log = self._state().steps, self._log
            if not steps:
                raise InputError("nothing has been recorded, so there is nothing to undo")
            undone = (*log.undone, log.records[-1])
            self._commit(_with_due(replace(log, records=log.records[:-1], undone=undone)))
        return steps[-1]

    def status(self) -> StudyStatus:
        state = self._state()
        cost, objective = state.spent()
        return StudyStatus(
            finished=not self._due(state),
            graph=state.current_graph(),
            dags=class_size(state.pdag),
            cost=cost,
            objective=objective,
            advice=state.verdict(),
            steps=tuple(state.steps),
            _question=self.instance,
        )

    def _repr_html_(self) -> str | None:
        return self.status()._repr_html_()

    def _reload(self) -> Log:
        if self._path is not None:
            with located(self._path):
                self._log = load_log(self._path)
        return self._log

    def _state(self) -> SearchState:
        log = self._reload()
        with nullcontext() if self._path is None else located(self._path):
            return _replayed(log, with_policy=False)

    def _due(self, state: SearchState) -> list[int]:
        due = indexed(self.instance.graph).numbered(self._log.due, "next")
        if state.knowledge.questions(due):
            return due
        if not any(map(state.knowledge.is_useful, range(state.pdag.size))):
            return []
        return _replayed(self._log, with_policy=True).proposal()  # the file was edited

    @contextmanager
    def _lock(self) -> Iterator[None]:
        with nullcontext() if self._path is None else locked(self._path, _PATIENCE):
            yield

    def _commit(self, log: Log) -> None:
        if self._path is not None:
            save(self._path, to_text(log))
        self._log = log


def _replayed(log: Log, *, with_policy: bool) -> SearchState:
    """With the policy, each step is proposed before it is observed, which restores its state."""
    state, graph = SearchState(log.instance, log.method), indexed(log.instance.graph)
    for number, record in enumerate(log.records, 1):
        if with_policy:
            state.proposal()
        with located(f"record {number}"):
            state.observe(
                graph.numbered(record.targets, "the targets"), record.outcomes, record.recorded[:10]
            )
    return state


def _with_due(log: Log) -> Log:
    targets = _replayed(log, with_policy=True).proposal()
    return replace(log, due=indexed(log.instance.graph).named(targets))


def _warn_of_broken_limits(instance: Instance, step: Step) -> None:
    """What a lab has done is a fact, so it is recorded all the same."""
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
