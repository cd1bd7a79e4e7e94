"""Describe what a revision changed, with a line for each change."""

from collections.abc import Iterator
from dataclasses import replace

from causal_opt.core import text
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance, alpha_used
from causal_opt.instance.settings import COSTS, STORED
from causal_opt.study.state import StudyState


def all_changes(before: StudyState, after: StudyState) -> tuple[str, ...]:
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
    found += graph_changes(before.search.current_graph(), after.search.current_graph())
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


def graph_changes(old: Graph, new: Graph) -> Iterator[str]:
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
