"""Let a result stand for its graph, with the experiments made and the knowledge used."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from causal_opt.adaptive.search import SearchResult
from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.core.errors import warn
from causal_opt.discovery.result import LearnResult, warnings_of
from causal_opt.evidence.orient import OrientResult
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.inspection.structure import essential_graph
from causal_opt.instance.instance import Instance
from causal_opt.io.graphs.in_memory import as_instance
from causal_opt.planning.edges_to_cut import edges_of_effect
from causal_opt.planning.pricing import denoised
from causal_opt.planning.result import Result
from causal_opt.study.results import StudyStatus
from causal_opt.study.study import Study


@as_instance.register
def _learned(result: LearnResult) -> Instance:
    """An arc that the experiments showed to be absent is ruled out from then on."""
    instance = Instance(
        result.graph,
        done=result.experiments,
        known=result.known,
        tiers=result.tiers,
        ruled_out=(*result.ruled_out, *result.unexplained),
        description=" ".join(f"Warning from learning: {each}." for each in warnings_of(result)),
    )
    return _with_undemonstrated(_with_failed(instance, result.failed), result.demonstrated)


@as_instance.register
def _oriented(result: OrientResult) -> Instance:
    instance, evidence = question_of(result)
    graph = indexed(result.graph)
    start = replace(instance, graph=as_graph(evidence.start, graph), known=())
    after = _instance_after(start, result.graph, map(graph.named, evidence.data.experiments))
    after = _with_failed(after, result.failed)
    return _with_undemonstrated(after, (*_demonstrated_before(instance), *result.demonstrated))


@as_instance.register
def _planned(result: Result) -> Instance:
    """The plan has not been run, so its experiments are not done."""
    instance = question_of(result).instance
    if instance.effect is None:
        return instance
    added = set(map(frozenset, edges_of_effect(instance)))  # or they would outlive that effect
    own = tuple(edge for edge in instance.focus or () if frozenset(edge) not in added)
    return replace(instance, focus=own or None)


@as_instance.register
def _studied(study: Study) -> Instance:
    return as_instance(study.status())


@as_instance.register(SearchResult)
@as_instance.register(StudyStatus)
def _searched(result: SearchResult | StudyStatus) -> Instance:
    if isinstance(result, StudyStatus) and result.conflicts:
        warn(f"the graph is used without its {text.counted(len(result.conflicts), 'conflict')}")
    worked = (tuple(v for v in s.experiment if v not in s.failed) for s in result.steps)
    start = question_of(result)
    left = start.budget and max(0, denoised(start.budget - result.objective))
    after = _instance_after(replace(start, budget=left), result.graph, filter(None, worked))
    if isinstance(result, SearchResult):  # its outcomes are exact
        return after
    after = _with_failed(after, (step.failed for step in result.steps))
    return _with_undemonstrated(after, (*_demonstrated_before(start), *result.demonstrated))


def _tested_alone(instance: Instance) -> list[Pair]:
    """List the arcs whose cause is the only target of an experiment that is done."""
    alone = {targets[0] for targets in instance.done if len(targets) == 1}
    return [arc for arc in instance.graph.arcs if arc[0] in alone]


def _demonstrated_before(instance: Instance) -> set[Pair]:
    return set(_tested_alone(instance)).difference(instance.undemonstrated)


def _with_undemonstrated(instance: Instance, demonstrated: Iterable[Pair]) -> Instance:
    """Note the arcs that were tested in vain, so that a strict plan asks for them again."""
    shown = set(demonstrated)
    missed = tuple(arc for arc in _tested_alone(instance) if arc not in shown)
    return replace(instance, undemonstrated=missed)


def _with_failed(instance: Instance, failures: Iterable[tuple[Label, ...]]) -> Instance:
    """Note the targets that did not move, unless another experiment on them is done."""
    moved = set[Label]().union(*instance.done)
    unmoved = dict.fromkeys(chain(instance.failed, *failures))
    return replace(instance, failed=tuple(v for v in unmoved if v not in moved))


def _instance_after(
    start: Instance, graph: Graph, experiments: Iterable[tuple[Label, ...]]
) -> Instance:
    """Make the instance that remains after these experiments.

    It records them in `done`, and prior arcs in `known`. Otherwise a fully oriented graph would be
    read back as a hypothesis that has yet to be tested.
    """
    # An experiment that left an edge open does not count as done, so `design` may repeat it.
    done = {
        frozenset(targets): targets
        for targets in (*start.done, *experiments)
        if all((u in targets) == (v in targets) for u, v in graph.edges)
    }
    untested = set() if graph.edges else set(essential_graph(graph, done.values()).edges)
    known = tuple(arc for arc in start.graph.arcs if not untested.isdisjoint((arc, arc[::-1])))
    return replace(start, graph=graph, done=tuple(done.values()), known=known)
