"""Revise a study's settings or starting graph, and describe what changed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from causal_opt.adaptive.search_state import starting_instance
from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.data.variables import LARGEST
from causal_opt.discovery.learn import learn
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import as_pdag, closed, extension_arcs
from causal_opt.graphs.graph import Graph, from_indexed, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.spelling import label_named, labels_in_any_form
from causal_opt.instance.instance import Instance, alpha_used
from causal_opt.instance.settings import COSTS, STORED
from causal_opt.study.state import StudyState


def learn_starting_graph(
    data: Measurements, hypothesis: Graph | None, seed: int, time_limit: float | None
) -> Graph:
    """Learn a DAG from the measurements, and return its CPDAG.

    The arcs that experiments orient are left open, for the study to judge at its own confidence.
    """
    found = indexed(learn(data, start=hypothesis, seed=seed, time_limit=time_limit).graph)
    # In the order of the graph's own edges, which the study's file keeps.
    directed = sorted(extension_arcs(as_pdag(found)), key=sorted)
    dag = found.rewired(as_pairs([*found.arcs.tolist(), *directed]), found.edges[:0])
    return _on_variables(data.variables, from_indexed(essential(dag)))


def with_graph(instance: Instance, graph: Graph) -> Instance:
    """Replace the starting graph, keeping the study's variables, to which its records refer."""
    with located("the new graph"):
        start = _on_variables(instance.graph.nodes, graph)
        closed(indexed(start))
    if len(graph.nodes) < len(start.nodes):
        spelled = set(map(str, graph.nodes))
        missing = [name for name in start.nodes if str(name) not in spelled]
        warn(f"the new graph lacks {text.listing(missing)}, which stay, with no edges")
    joined = set(map(frozenset, (*start.arcs, *start.edges)))
    focus = tuple(edge for edge in instance.focus or () if frozenset(edge) in joined)
    if gone := [text.edge(edge) for edge in instance.focus or () if edge not in focus]:
        rest = "" if focus else ", so the study is now of every edge"
        warn(f"the new graph lacks {text.listing(gone)} of the focus{rest}")
    return starting_instance(replace(instance, graph=start, known=(), focus=focus or None))


def _on_variables(variables: tuple[Label, ...], graph: Graph) -> Graph:
    labels = labels_in_any_form(Graph(variables))
    own = {name: label_named(str(name), labels) for name in graph.nodes}
    arcs, edges = ([(own[u], own[v]) for u, v in pairs] for pairs in (graph.arcs, graph.edges))
    return Graph(variables, arcs, edges)


def require_fitting_transform(state: StudyState, transform: str | None) -> None:
    """Check the stored rows as if they had been read with this transform."""
    if (data := state.given) is None:
        return
    if transform is None:
        if (np.abs(data.stacked()) > LARGEST).any():
            raise InputError("some measurements are too large to work with, except as logarithms")
        return
    if data.kind == "categorical":
        raise InputError(
            f"{option('transform', transform)} needs numbers, and these are categories"
        )
    blanked = np.zeros(len(data.variables), int)
    for number, condition in zip(state.held, data.conditions, strict=True):
        counts = (condition.values <= 0).sum(axis=0)
        counts[list(condition.targets)] = 0
        if counts.any() and not state.log.records[number].entry:
            names = text.listing(state.graph.named(np.flatnonzero(counts).tolist()))
            raise InputError(
                f"the study's first table has cells of zero or less, with no logarithm, in {names}"
            )
        blanked += counts
    if named := [f"{name} ({n:,})" for name, n in zip(data.variables, blanked, strict=True) if n]:
        warn(f"cells of zero or less have no logarithm, and count as blank: {text.listing(named)}")


def changes(before: StudyState, after: StudyState) -> tuple[str, ...]:
    old, new = before.log.instance, after.log.instance
    found = [*_of_settings(old, new)]
    for name, now in vars(after.log.analysis).items():
        if (was := getattr(before.log.analysis, name)) != now:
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
    was, now = _settings(old), _settings(new)
    yield from (
        f"{name}: from {was[name]} to {now[name]}" for name in now if was[name] != now[name]
    )
    earlier = old.costs or {}
    if prices := [
        f"{text.shown(name)} from {text.number(earlier[name]) if name in earlier else 'none'} "
        f"to {text.number(cost)}"
        for name, cost in (new.costs or {}).items()
        if earlier.get(name) != cost and name in indexed(new.graph).index
    ]:
        yield f"costs: {text.listing(prices, 20)}"


def _settings(instance: Instance) -> dict[str, str]:
    values = vars(instance) | {"alpha": alpha_used(instance)}
    return {s.name: s.describe(values[s.name]) for s in STORED if s.help and s is not COSTS}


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
