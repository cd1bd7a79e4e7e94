"""Override an instance's settings with keyword arguments or command-line options."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, NamedTuple

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, as_sequence
from causal_opt.graphs.spelling import label_named, labels_by_text, labels_listed
from causal_opt.instance.instance import Instance
from causal_opt.instance.setting_types import checked_cost
from causal_opt.instance.settings import DEFAULT_COST, SETTINGS, settings_in
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.files.table import as_file
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.costs import as_costs, read_costs
from causal_opt.io.lab.focus import as_focus, loaded_if_a_file
from causal_opt.io.lab.prior import arcs_as_items, as_effect, read_prior, tiers_as_file
from causal_opt.io.lab.reagents import as_menu


def configured(graph: GraphLike, **arguments: Any) -> Instance:
    """Return the graph's instance, with each setting that is given in place of its own."""
    instance, changes = as_instance(graph), settings_in(arguments)
    default_cost = changes.pop(DEFAULT_COST.name, None)
    if "tiers" in changes or "ruled_out" in changes:
        changes |= _background_knowledge(instance, changes)
    for name, value in changes.items():
        if name in _READERS:
            changes[name] = _READERS[name].read(value, instance.graph)
    if "reagents" in changes and "costs" not in changes and instance.costs is not None:
        warn("the menu of reagents replaces the instance's own costs")
        changes["costs"] = None
    instance = replace(instance, **changes) if changes else instance
    if default_cost is None:
        return instance
    if instance.reagents is not None:
        raise InputError(f"{option('default_cost')} does not apply to a menu of reagents")
    costs = dict.fromkeys(instance.graph.nodes, DEFAULT_COST.checked(default_cost, instance.graph))
    listed = {name: cost for name, cost in (instance.costs or {}).items() if name in costs}
    return replace(instance, costs=costs | listed)


def _background_knowledge(instance: Instance, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Read the tiers and ruled-out arcs together, since Tetrad's file holds both."""
    graph = instance.graph
    prior = read_prior(
        graph, changes.get("tiers", instance.tiers), changes.get("ruled_out", instance.ruled_out)
    )
    links = set(map(frozenset, (*graph.arcs, *graph.edges))) if prior.required else set()
    for arc in prior.required:
        if frozenset(arc) not in links:
            raise InputError(f"{text.arc(arc)} is required, but the graph does not link the two")
    reverses = ((v, u) for u, v in prior.required)
    return {"tiers": prior.tiers, "ruled_out": (*prior.ruled_out, *reverses)}


@dataclass(frozen=True)
class Overrides:
    """Settings that are given before the graph is known, as on the command line or in a batch.

    Variables are named by text, and files are already loaded, so the same overrides can be sent
    to another machine and applied to many instances.
    """

    given: Mapping[str, Any]

    @classmethod
    def of(cls, **arguments: Any) -> "Overrides":
        """Check keyword arguments as far as is possible without a graph."""
        return cls(
            {
                name: _READERS[name].detach(value)
                if name in _READERS
                else SETTINGS[name].checked(value, Graph())
                for name, value in settings_in(arguments).items()
            }
        )

    def applied_to(self, instance: Instance) -> Instance:
        """Replace the instance's settings, except that `forbidden`, `done` and `ruled_out` add."""
        arguments = {
            name: _READERS[name].attach(value, instance) if name in _READERS else value
            for name, value in self.given.items()
            if value != ()
        }
        lifted: dict[str, Any] = {name: None for name in arguments if arguments[name] is None}
        return configured(replace(instance, **lifted) if lifted else instance, **arguments)


class _Reader(NamedTuple):
    """How to take a setting that names variables, or that may be given as a file."""

    detach: Callable[[Any], Any]
    """From a keyword argument to text and loaded files."""
    attach: Callable[[Any, Instance], Any]
    """From those back to a keyword argument, for one instance."""
    read: Callable[[Any, Graph], Any] = lambda value, graph: value
    """From a keyword argument to what `Instance` takes."""


def _as_text(names: Iterable[Label], what: str) -> tuple[str, ...]:
    return tuple(map(str, as_sequence(names, what)))


def _as_labels(lists: Iterable[str], graph: Graph, keyword: str) -> list[Label]:
    """Each of the `lists` is a name, or several with commas between."""
    labels = labels_by_text(graph)
    with located(option(keyword)):
        return [label for names in lists for label in labels_listed(names, labels)]


def _detach_costs(costs: Any) -> LoadedFile:
    if file := as_file(costs, "the costs"):
        return file
    listed = costs.dropna() if hasattr(costs, "dropna") else costs
    checked = {str(name): checked_cost(name, cost) for name, cost in listed.items()}
    return LoadedFile("the costs", json.dumps(checked).encode())


def _detach_reagents(reagents: Any) -> LoadedFile:
    if file := as_file(reagents, "the reagents"):
        return file
    return LoadedFile("the reagents", json.dumps(as_menu(reagents).to_json(), default=str).encode())


def _detach_focus(focus: Any) -> tuple[str | tuple[str, ...] | LoadedFile, ...]:
    if isinstance(focus, Graph):
        focus = [*focus.arcs, *focus.edges]
    items = [focus] if isinstance(focus, str | PathLike) else as_sequence(focus, "the focus")
    return tuple(
        loaded_if_a_file(item if isinstance(item, PathLike) else str(item))
        if isinstance(item, str | PathLike) or not isinstance(item, Iterable)
        else _as_text(item, "the focus")
        for item in items
    )


def _attach_focus(items: Iterable[Any], instance: Instance) -> list[Any]:
    labels = labels_by_text(instance.graph)
    return [
        tuple(label_named(name, labels) for name in item) if type(item) is tuple else item
        for item in items
    ]


_READERS = {
    "costs": _Reader(_detach_costs, lambda file, to: read_costs(file, to.graph), as_costs),
    "reagents": _Reader(
        _detach_reagents,
        lambda file, _: file,
        lambda menu, graph: as_menu(menu, labels_by_text(graph)),
    ),
    "focus": _Reader(_detach_focus, _attach_focus, as_focus),
    "tiers": _Reader(tiers_as_file, lambda file, to: file),
    "ruled_out": _Reader(arcs_as_items, lambda items, to: [*to.ruled_out, *items]),
    "effect": _Reader(lambda pair: pair, lambda pair, _: pair, as_effect),
    "forbidden": _Reader(
        lambda names: _as_text(names, "forbidden"),
        lambda names, to: [*to.forbidden, *_as_labels(names, to.graph, "forbidden")],
    ),
    "done": _Reader(
        lambda plan: tuple(_as_text(targets, "done") for targets in as_sequence(plan, "done")),
        lambda plan, to: [*to.done, *(_as_labels(targets, to.graph, "done") for targets in plan)],
    ),
}
