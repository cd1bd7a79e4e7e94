"""The instance file: a graph with its prices and limits, as JSON."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import Any

from causal_opt.core.checks import non_negative
from causal_opt.core.errors import InputError
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.spelling import labels_by_text, labels_in_any_form
from causal_opt.instance.instance import Instance
from causal_opt.io.files.json_text import require_keys, require_version, to_json

VERSION = 2
LINE_SUFFIXES = (".jsonl", ".ndjson")
"""Of files with one instance a line."""

FORBIDDING = frozenset({"inf", "+inf", "infinity", "∞", "forbidden"})
"""The ways to spell a cost that forbids."""

_GRAPH_KEYS = ("nodes", "arcs", "edges")
_KEYS_SINCE_2 = ("known", "focus", "budget", "rounds")
_KEYS = (
    *("version", "name", "description"),
    *_GRAPH_KEYS,
    *("costs", "forbidden", "done", "k", "alpha", "beta"),
    *_KEYS_SINCE_2,
)


def from_document(document: object) -> Instance:
    if not isinstance(document, dict):
        raise InputError('an instance is a JSON object such as {"arcs": [["a", "b"]]}')
    require_version(document.get("version", VERSION), VERSION)
    require_keys(document, _KEYS)
    given = {key: value for key, value in document.items() if value is not None}
    if given.keys().isdisjoint(_GRAPH_KEYS):
        raise InputError("an instance needs at least one of the keys nodes, arcs and edges")
    for key in ("name", "description"):
        if not isinstance(given.get(key, ""), str):
            raise InputError(f"{key} must be text")
    graph = Graph(names(given, "nodes"), name_lists(given, "arcs"), name_lists(given, "edges"))
    k = document.get("k", 1)
    return Instance(
        graph,
        costs=costs_from_json(given["costs"], graph) if "costs" in given else None,
        k=None if k == "all" else k,
        forbidden=names(given, "forbidden"),
        done=name_lists(given, "done"),
        rounds=given.get("rounds"),
        known=name_lists(given, "known"),
        focus=name_lists(given, "focus") if "focus" in given else None,
        budget=math.inf if given.get("budget") == "inf" else given.get("budget"),
        **{key: given[key] for key in ("alpha", "beta", "name", "description") if key in given},
    )


def is_price_list(document: object) -> bool:
    if not isinstance(document, dict) or not document.keys().isdisjoint(_KEYS):
        return isinstance(document, dict) and document.keys() == {"costs"}
    return any(type(cost) in (int, float) for cost in document.values()) and all(
        isinstance(cost, int | float | str) for cost in document.values()
    )


def names(document: dict[str, Any], key: str) -> Any:
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f'{key} must be a list of names, such as ["a", "b"]')
    require_names(items, key)
    return items


def name_lists(document: dict[str, Any], key: str) -> Any:
    items = document.get(key, [])
    if not isinstance(items, list) or not set(map(type, items)) <= {list}:
        raise InputError(f'{key} must be a list of lists of names, such as [["a", "b"]]')
    require_names(list(chain.from_iterable(items)), key)
    return items


def require_names(items: Iterable[object], where: str) -> None:
    if not set(map(type, items)) <= {str, int}:
        stray = next(item for item in items if type(item) not in (str, int))
        raise InputError(f"in {where}, a name must be text or a whole number, not {stray!r:.60}")


def graph_document(graph: Graph) -> dict[str, Any]:
    require_names(graph.nodes, "a JSON file")
    links = {"arcs": graph.arcs, "edges": graph.edges}
    return {"nodes": graph.nodes} | {key: pairs for key, pairs in links.items() if pairs}


def to_document(instance: Instance) -> dict[str, Any]:
    graph, costs = instance.graph, instance.costs
    document: dict[str, Any] = {
        "version": VERSION,
        "name": instance.name,
        "description": instance.description,
        **graph_document(graph),
        "forbidden": instance.forbidden,
        "done": instance.done,
        "known": instance.known,
        "focus": instance.focus,
        "rounds": instance.rounds,
    }
    document = {key: value for key, value in document.items() if value or key == "nodes"}
    if instance.budget is not None:
        document["budget"] = "inf" if instance.budget == math.inf else instance.budget
    if document.keys().isdisjoint(_KEYS_SINCE_2):
        document["version"] = 1  # so that earlier releases can read it
    if costs is not None:
        document["costs"] = {
            spelling: "forbidden" if costs[label] == math.inf else costs[label]
            for spelling, label in labels_by_text(graph).items()
            if label in costs
        }
    alpha = {} if instance.alpha is None else {"alpha": instance.alpha}
    return document | {"k": instance.k} | alpha | {"beta": instance.beta}


def write(instance: Instance) -> str:
    return to_json(to_document(instance))


def costs_from_json(entries: object, graph: Graph) -> dict[Label, float]:
    if not isinstance(entries, dict):
        raise InputError('costs must be an object such as {"a": 10, "b": 2.5}')
    labels = labels_in_any_form(graph)
    return {
        labels.get(name, name): math.inf
        if isinstance(cost, str) and cost.casefold() in FORBIDDING
        else non_negative(f"the cost of {name!r}", cost, may_be_infinite=True)
        for name, cost in entries.items()
    }
