"""Shrink an instance that shows a fault, by delta debugging (Zeller and Hildebrandt, 2002)."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from causal_opt.core import progress
from causal_opt.core.deadline import Deadline
from causal_opt.core.errors import InputError, collected_warnings
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance
from causal_opt.instance.menu import Menu
from causal_opt.instance.settings import STORED

T = TypeVar("T")


def shrunk(
    instance: Instance, has_fault: Callable[[Instance], bool], deadline: Deadline
) -> Instance:
    """Remove variables, links, reagents and settings for as long as the fault remains."""

    def adopts(simplified: Callable[[], Instance]) -> bool:
        nonlocal instance
        with suppress(InputError), collected_warnings(), progress.sent_to(None):
            # What is left may be no valid question, such as a graph that no DAG fits.
            if deadline.remaining() and has_fault(candidate := simplified()):
                instance = candidate
                return True
        return False

    parts: list[tuple[Callable[[], Sequence[Any]], Callable[[Instance, Any], Instance]]] = [
        (lambda: instance.graph.nodes, _on_variables),
        (
            lambda: [s.name for s in STORED if getattr(instance, s.name) != s.default],
            _with_settings,
        ),
        (lambda: list(instance.reagents or ()), _with_reagents),
        (lambda: (*instance.graph.arcs, *instance.graph.edges), _on_links),
    ]
    before = None
    while instance is not before:
        before = instance
        for items, keeping in parts:
            _minimise(items(), lambda kept: adopts(partial(keeping, instance, kept)), deadline)  # noqa: B023
    return instance


def _minimise(items: Sequence[T], suffices: Callable[[list[T]], bool], deadline: Deadline) -> None:
    """Try the items without each half, then without each quarter, and so on down to one."""
    kept = list(items)
    for size in _halvings(len(kept)):
        start = 0
        while start < len(kept) and deadline.remaining():
            if suffices(fewer := kept[:start] + kept[start + size :]):
                kept = fewer
            else:
                start += size


def _halvings(count: int) -> Iterator[int]:
    return (2**power for power in reversed(range(count.bit_length())))


def _on_variables(instance: Instance, variables: Sequence[Label]) -> Instance:
    kept, graph = set(variables), instance.graph

    def pairs(given: Sequence[Pair]) -> tuple[Pair, ...]:
        return tuple(pair for pair in given if kept.issuperset(pair))

    def members(given: Sequence[Label]) -> tuple[Label, ...]:
        return tuple(filter(kept.__contains__, given))

    costs, menu = instance.costs, instance.reagents
    return replace(
        instance,
        graph=Graph(variables, pairs(graph.arcs), pairs(graph.edges)),
        costs=costs and {name: cost for name, cost in costs.items() if name in kept},
        reagents=menu
        and Menu({n: r._replace(targets=members(r.targets)) for n, r in menu.items()}),
        forbidden=members(instance.forbidden),
        failed=members(instance.failed),
        done=tuple(filter(None, map(members, instance.done))),
        tiers=tuple(filter(None, map(members, instance.tiers))),
        known=pairs(instance.known),
        undemonstrated=pairs(instance.undemonstrated),
        ruled_out=pairs(instance.ruled_out),
        focus=instance.focus and (pairs(instance.focus) or None),
    )


def _with_settings(instance: Instance, names: Sequence[str]) -> Instance:
    return replace(instance, **{s.name: s.default for s in STORED if s.name not in names})


def _with_reagents(instance: Instance, names: Sequence[str]) -> Instance:
    menu = instance.reagents
    return replace(instance, reagents=menu and Menu({name: menu[name] for name in names}))


def _on_links(instance: Instance, links: Sequence[Pair]) -> Instance:
    graph, kept = instance.graph, set(links)
    arcs, edges = ([link for link in its if link in kept] for its in (graph.arcs, graph.edges))
    return replace(instance, graph=Graph(graph.nodes, arcs, edges))
