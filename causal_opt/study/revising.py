"""Revise a study's settings or starting graph."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from causal_opt.core import text
from causal_opt.core.errors import InputError
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Instance
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.costs import as_costs
from causal_opt.io.lab.settings import configured
from causal_opt.study.changes import all_changes
from causal_opt.study.log import Log, Revision, timestamp
from causal_opt.study.reading import require_fitting_transform
from causal_opt.study.starting_graph import KNOWLEDGE, relearned_cpdag, with_graph
from causal_opt.study.state import StudyState


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a revision is to change. Each mapping holds only the values that were given."""

    settings: dict[str, Any]
    analysis: dict[str, Any]
    display: dict[str, str]
    graph: GraphLike | None
    relearn: bool
    withdraw: tuple[int, ...]
    forbid: Sequence[Label]
    allow: Sequence[Label]

    def __post_init__(self) -> None:
        if self.graph is None and not any(vars(self).values()):
            raise InputError(
                f"say what to revise, such as {option('costs')} or {option('relearn')}"
            )


def revise(state: StudyState, request: Request) -> tuple[StudyState, Revision]:
    """Return the state after a revision, and that revision with its list of changes."""
    log = _with_revision(state, request)
    instance = _with_settings(_new_start(log, request), request)
    after = StudyState(replace(log, instance=instance))
    return after, replace(log.revisions[-1], changes=all_changes(state, after))


def _with_revision(state: StudyState, request: Request) -> Log:
    """Return the log with a new revision, and with all its changes but those to the instance."""
    log, records, steps = state.log, list(state.log.records), request.withdraw
    if unknown := [step for step in steps if step > len(state.steps)]:
        raise InputError(f"there is no step {unknown[0]} to withdraw; `status` lists them")
    for number, step in zip(state.steps, state.search.steps, strict=True):
        # Version 1 stored no costs, so fix them before they can change.
        records[number] = replace(records[number], paid=(step.cost, step.objective))
    revision = Revision(
        timestamp(), log.last_entry + 1, (), log.instance, log.due, steps, log.analysis, log.display
    )
    log = replace(log, records=tuple(records), revisions=(*log.revisions, revision))
    relearns = request.relearn or (log.analysis.relearns and request.graph is None)
    analysis = replace(log.analysis, **request.analysis, relearns=relearns)
    if state.given and (new := sorted({*analysis.covariates} - {*log.analysis.covariates})):
        raise InputError(
            f"the study has not kept {text.listing(new)}; to adjust for that, start a new study"
        )
    if analysis.transform != log.analysis.transform:
        require_fitting_transform(StudyState(log) if steps else state, analysis.transform)
    return replace(log, analysis=analysis, display=replace(log.display, **request.display))


def _new_start(log: Log, request: Request) -> Instance:
    """Return the log's instance with the given graph, or with one that is learned again."""
    given = None if request.graph is None else as_instance(request.graph).graph
    knowledge = {name: its for name, its in request.settings.items() if name in KNOWLEDGE}
    if knowledge:  # the new graph need not obey what these replace
        cleared: dict[str, Any] = dict.fromkeys(knowledge, ())
        log = replace(log, instance=replace(log.instance, **cleared))
    is_stale = knowledge or request.withdraw or request.analysis.keys() - {"confidence"}
    if request.relearn or (log.analysis.relearns and is_stale):
        state = StudyState(log)
        if request.relearn or state.given:
            given = relearned_cpdag(state, given, **knowledge)
    return log.instance if given is None else with_graph(log.instance, given)


def _with_settings(start: Instance, request: Request) -> Instance:
    """Apply new settings. Unlike those of a new study, costs are merged with the old ones."""
    settings, forbid, allow = request.settings, request.forbid, request.allow
    if "costs" in settings:
        costs = {**(start.costs or {}), **as_costs(settings["costs"], start.graph)}
        settings = settings | {"costs": costs}
    if isinstance(focus := settings.get("focus"), list | tuple) and not focus:
        settings = settings | {"focus": None}
    removed: dict[str, Any] = {name: None for name, value in settings.items() if value is None}
    instance = configured(replace(start, **removed), **settings)
    indexed(instance.graph).numbered(allow, "allow")  # refuses an unknown name
    forbidden = [v for v in dict.fromkeys((*instance.forbidden, *forbid)) if v not in allow]
    return replace(instance, forbidden=tuple(forbidden))
