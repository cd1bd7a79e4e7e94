"""Revise a study's settings or starting graph, and describe what changed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from causal_opt.adaptive.search_state import Method, starting_instance
from causal_opt.core import text
from causal_opt.core.errors import InputError, collected_warnings, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import ReadOptions
from causal_opt.discovery.learn import learn
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import as_pdag, extension_arcs, meek_closure
from causal_opt.graphs.graph import Graph, from_indexed, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.spelling import label_named, labels_in_any_form
from causal_opt.instance.instance import Instance, alpha_used
from causal_opt.instance.settings import COSTS, STORED
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.costs import as_costs
from causal_opt.io.lab.prior import arcs_as_items, tiers_as_file
from causal_opt.io.lab.settings import configured
from causal_opt.study.log import Analysis, Log, Revision, timestamp
from causal_opt.study.reading import require_fitting_transform
from causal_opt.study.state import StudyState

KNOWLEDGE = ("tiers", "ruled_out")
"""The settings that constrain learning."""


def learned_instance(
    data: Measurements | None, analysis: Analysis, method: Method, settings: Mapping[str, Any]
) -> Instance:
    """Learn the graph of a study that was given none, starting from the hypothesis if any."""
    if data is None:
        raise InputError(f"a study needs a graph, or {option('data')} to learn one from")
    knowledge = {name: settings[name] for name in KNOWLEDGE if name in settings}
    return Instance(_learned_cpdag(data, analysis, method, start=method.advice, **knowledge))


def reopened(instance: Instance) -> Instance:
    """Replace a DAG by its CPDAG, keeping the knowledge apart so that it can be revised."""
    start = starting_instance(replace(instance, tiers=(), ruled_out=()))
    return replace(start, tiers=instance.tiers, ruled_out=instance.ruled_out)


def rereadable(settings: dict[str, Any]) -> dict[str, Any]:
    """Load the background knowledge, since both learning and the instance read it."""
    loaders: dict[str, Any] = {"tiers": tiers_as_file, "ruled_out": arcs_as_items}
    return settings | {n: load(settings[n]) for n, load in loaders.items() if n in settings}


def _learned_cpdag(data: Measurements, analysis: Analysis, method: Method, **options: Any) -> Graph:
    """Learn a DAG from the measurements, and return its CPDAG.

    The arcs that experiments orient are left open, for the study to judge at its own confidence.
    """
    options |= ReadOptions(transform=analysis.transform, covariates=analysis.covariates).keywords()
    options["keep"] = [str(name) for name in data.variables]
    found = indexed(learn(data, seed=method.seed, time_limit=method.time_limit, **options).graph)
    # In the order of the graph's own edges, which the study's file keeps.
    directed = sorted(extension_arcs(as_pdag(found)), key=sorted)
    dag = found.rewired(as_pairs([*found.arcs.tolist(), *directed]), found.edges[:0])
    return _on_variables(data.variables, from_indexed(essential(dag)))


def _relearned_cpdag(state: StudyState, start: Graph | None = None, **options: Any) -> Graph:
    if state.given is None:
        raise InputError("the study has no measurements to learn from")
    start, known = start or state.search.current_graph(), state.search.named(state.typed_arcs)
    log = state.log
    options = {n: its for n in KNOWLEDGE if (its := getattr(log.instance, n))} | options
    return _learned_cpdag(
        state.given, log.analysis, log.method, start=start, known=known, **options
    )


def relearned(state: StudyState) -> tuple[StudyState, Revision | None]:
    """Learn the graph again after a record. If it differs, return the new state and the revision.

    The record itself must be kept, so whatever prevents relearning draws only a warning.
    """
    log = state.log
    try:
        with collected_warnings():
            graph = _relearned_cpdag(state, resamples=0)
        if graph == log.instance.graph:
            return state, None
        linked = set(map(frozenset, (*graph.arcs, *graph.edges)))
        if log.instance.focus and linked.isdisjoint(map(frozenset, log.instance.focus)):
            raise InputError("the measurements now support no link of the focus")
    except InputError as error:
        warn(f"the graph was not relearned: {error}")
        return state, None
    instance = _without_unpriced(_with_graph(log.instance, graph))
    after = StudyState(replace(log, instance=instance))
    lines = tuple(_of_graph(state.search.current_graph(), after.search.current_graph()))
    lines = ("the graph was relearned", *lines)
    return after, Revision(timestamp(), log.last_entry, lines, log.instance, log.due)


def _without_unpriced(instance: Instance) -> Instance:
    """Rule out the variables that a new graph makes useful, but that were never given a cost."""
    if (costs := instance.costs) is None:
        return instance
    useful = {v for edge in instance.graph.edges for v in edge}
    useful.update(cause for cause, _ in instance.graph.arcs if instance.strict)
    useful.difference_update(costs, instance.forbidden)
    if unpriced := [v for v in instance.graph.nodes if v in useful]:
        names = text.listing(unpriced)
        warn(f"the relearned graph could use {names}; to allow that, revise the {option('costs')}")
    return replace(instance, costs={**costs, **dict.fromkeys(unpriced, math.inf)})


def begin_revision(state: StudyState, steps: tuple[int, ...], judging: dict[str, Any]) -> Log:
    """Return the log with a new revision, which withdraws `steps` and changes the analysis."""
    log, records = state.log, list(state.log.records)
    if unknown := [step for step in steps if step > len(state.steps)]:
        raise InputError(f"there is no step {unknown[0]} to withdraw; `status` lists them")
    for number, step in zip(state.steps, state.search.steps, strict=True):
        # Version 1 stored no costs, so fix them before they can change.
        records[number] = replace(records[number], paid=(step.cost, step.objective))
    revision = Revision(
        timestamp(), log.last_entry + 1, (), log.instance, log.due, steps, log.analysis, log.display
    )
    log = replace(log, records=tuple(records), revisions=(*log.revisions, revision))
    analysis = replace(log.analysis, **judging)
    if state.given and (new := sorted({*analysis.covariates} - {*log.analysis.covariates})):
        raise InputError(
            f"the study has not kept {text.listing(new)}; to adjust for that, start a new study"
        )
    if analysis.transform != log.analysis.transform:
        require_fitting_transform(StudyState(log) if steps else state, analysis.transform)
    return replace(log, analysis=analysis)


def new_start(
    log: Log, graph: GraphLike | None, relearn: bool, settings: dict[str, Any]
) -> Instance:
    """Return the log's instance with the given graph, or with one that is learned again."""
    given = None if graph is None else as_instance(graph).graph
    knowledge = {name: settings[name] for name in KNOWLEDGE if name in settings}
    if knowledge:  # the new graph need not obey what these replace
        cleared: dict[str, Any] = dict.fromkeys(knowledge, ())
        log = replace(log, instance=replace(log.instance, **cleared))
    if relearn:
        given = _relearned_cpdag(StudyState(log), given, **knowledge)
    return log.instance if given is None else _with_graph(log.instance, given)


def with_settings(
    start: Instance, settings: dict[str, Any], forbid: Sequence[Label], allow: Sequence[Label]
) -> Instance:
    """Apply new settings. Unlike those of a new study, costs are merged with the old ones."""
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


def _with_graph(instance: Instance, graph: Graph) -> Instance:
    """Replace the starting graph, keeping the study's variables, to which its records refer."""
    with located("the new graph"):
        start = _on_variables(instance.graph.nodes, graph)
        meek_closure(indexed(start))
    if len(graph.nodes) < len(start.nodes):
        spelled = set(map(str, graph.nodes))
        missing = [name for name in start.nodes if str(name) not in spelled]
        warn(f"the new graph lacks {text.listing(missing)}, which stay, with no edges")
    joined = set(map(frozenset, (*start.arcs, *start.edges)))
    focus = tuple(edge for edge in instance.focus or () if frozenset(edge) in joined)
    if gone := [text.edge(edge) for edge in instance.focus or () if edge not in focus]:
        rest = "" if focus else ", so the study now covers every edge"
        warn(f"the new graph lacks {text.listing(gone)} of the focus{rest}")
    return reopened(replace(instance, graph=start, known=(), focus=focus or None))


def _on_variables(variables: tuple[Label, ...], graph: Graph) -> Graph:
    labels = labels_in_any_form(Graph(variables))
    own = {name: label_named(str(name), labels) for name in graph.nodes}
    arcs, edges = ([(own[u], own[v]) for u, v in pairs] for pairs in (graph.arcs, graph.edges))
    return Graph(variables, arcs, edges)


def changes(before: StudyState, after: StudyState) -> tuple[str, ...]:
    old, new = before.log.instance, after.log.instance
    found = [*_of_settings(old, new)]
    earlier, later = (vars(s.log.analysis) | vars(s.log.display) for s in (before, after))
    for name, value in later.items():
        if (was := earlier[name]) != value and name != "relearns":
            was, now = (text.listing(x) if isinstance(x, tuple) else x for x in (was, value))
            found.append(f"{name}: from {was or 'none'} to {now or 'none'}")
    if steps := sorted(after.log.withdrawn - before.log.withdrawn):
        found += [f"withdrawn: what step {text.listing(steps)} showed"]
    if old.graph != new.graph:
        found += ["the starting graph was replaced"]
    found += _of_graph(before.search.current_graph(), after.search.current_graph())
    if before.conflicts != after.conflicts:
        found.append(f"conflicts: from {len(before.conflicts):,} to {len(after.conflicts):,}")
    return tuple(found) or ("none: the graph and the settings are as they were",)


def _of_settings(old: Instance, new: Instance) -> Iterator[str]:
    old, new = (replace(each, alpha=alpha_used(each)) for each in (old, new))
    for setting in STORED:
        was, value = (setting.describe(getattr(each, setting.name)) for each in (old, new))
        if was != value and setting.help and setting is not COSTS:
            yield f"{setting.name}: from {was} to {value}"
    if old.reagents is not None and new.reagents is not None:
        first, second = old.reagents, new.reagents
        for verb, names in (
            ("added", [name for name in second if name not in first]),
            ("removed", [name for name in first if name not in second]),
            ("changed", [name for name in second if first.get(name, second[name]) != second[name]]),
        ):
            yield from [f"reagents {verb}: {text.listing(names, 20)}"] * bool(names)
    earlier = old.costs or {}
    if costs := [
        f"{text.shown(name)} from {text.number(earlier[name]) if name in earlier else 'none'} "
        f"to {text.number(cost)}"
        for name, cost in (new.costs or {}).items()
        if earlier.get(name) != cost and name in indexed(new.graph).index
    ]:
        yield f"costs: {text.listing(costs, 20)}"


def _of_graph(old: Graph, new: Graph) -> Iterator[str]:
    def marks(graph: Graph) -> dict[frozenset[Label], tuple[Pair | None, str]]:
        arcs = {frozenset(arc): (arc, text.arc(arc)) for arc in graph.arcs}
        return {**{frozenset(edge): (None, text.edge(edge)) for edge in graph.edges}, **arcs}

    was, now = marks(old), marks(new)
    kept = [(was[pair][0], *now[pair]) for pair in now if pair in was]
    lists = {
        "added": [now[pair][1] for pair in now if pair not in was],
        "removed": [was[pair][1] for pair in was if pair not in now],
        "now directed": [shown for then, arc, shown in kept if arc and not then],
        "reversed, now": [shown for then, arc, shown in kept if arc and then and arc != then],
        "open again": [shown for then, arc, shown in kept if then and not arc],
    }
    yield from (f"{title}: {text.listing(links, 20)}" for title, links in lists.items() if links)
