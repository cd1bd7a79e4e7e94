"""The graph that a study starts from: given, learned, or learned again."""

import math
from collections.abc import Mapping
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
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.spelling import label_named, labels_in_any_form
from causal_opt.instance.instance import Instance
from causal_opt.io.lab.prior import arcs_as_items, tiers_as_file
from causal_opt.study.changes import graph_changes
from causal_opt.study.log import Analysis, Revision, timestamp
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


def relearned_cpdag(state: StudyState, start: Graph | None = None, **options: Any) -> Graph:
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
            graph = relearned_cpdag(state, resamples=0)
        if graph == log.instance.graph:
            return state, None
        linked = set(map(frozenset, (*graph.arcs, *graph.edges)))
        if log.instance.focus and linked.isdisjoint(map(frozenset, log.instance.focus)):
            raise InputError("the measurements now support no link of the focus")
    except InputError as error:
        warn(f"the graph was not relearned: {error}")
        return state, None
    instance = _without_unpriced(with_graph(log.instance, graph))
    after = StudyState(replace(log, instance=instance))
    lines = tuple(graph_changes(state.search.current_graph(), after.search.current_graph()))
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


def with_graph(instance: Instance, graph: Graph) -> Instance:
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
