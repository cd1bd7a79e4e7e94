"""The instance file: a graph with its prices and limits, as JSON."""

from typing import Any

from causal_opt.core.errors import InputError
from causal_opt.graphs.graph import Graph
from causal_opt.instance.instance import Instance
from causal_opt.instance.json_values import name_lists, names, require_names
from causal_opt.instance.setting_types import UNSET
from causal_opt.instance.settings import STORED
from causal_opt.io.files.json_text import require_keys, require_version, to_json

VERSION = max(setting.since for setting in STORED)
LINE_SUFFIXES = (".jsonl", ".ndjson")
"""Of files with one instance a line."""

_GRAPH_KEYS = ("nodes", "arcs", "edges")
_TEXT_KEYS = ("name", "description")
_KEYS = ("version", *_TEXT_KEYS, *_GRAPH_KEYS, *(setting.name for setting in STORED))


def from_document(document: object) -> Instance:
    if not isinstance(document, dict):
        raise InputError('an instance is a JSON object such as {"arcs": [["a", "b"]]}')
    require_version(document.get("version", VERSION), VERSION)
    require_keys(document, _KEYS)
    given = {key: value for key, value in document.items() if value is not None}
    if given.keys().isdisjoint(_GRAPH_KEYS):
        raise InputError("an instance needs at least one of the keys nodes, arcs and edges")
    fields = {key: given[key] for key in _TEXT_KEYS if key in given}
    for key, value in fields.items():
        if not isinstance(value, str):
            raise InputError(f"{key} must be text")
    graph = Graph(names(given, "nodes"), name_lists(given, "arcs"), name_lists(given, "edges"))
    for setting in STORED:
        if setting.is_given(stored := document.get(setting.name, UNSET)):
            fields[setting.name] = setting.from_json(stored, graph)
    return Instance(graph, **fields)


def is_price_list(document: object) -> bool:
    if not isinstance(document, dict) or not document.keys().isdisjoint(_KEYS):
        return isinstance(document, dict) and document.keys() == {"costs"}
    return any(type(cost) in (int, float) for cost in document.values()) and all(
        isinstance(cost, int | float | str) for cost in document.values()
    )


def graph_document(graph: Graph) -> dict[str, Any]:
    require_names(graph.nodes, "a JSON file")
    links = {"arcs": graph.arcs, "edges": graph.edges}
    return {"nodes": graph.nodes} | {key: pairs for key, pairs in links.items() if pairs}


def to_document(instance: Instance) -> dict[str, Any]:
    values = {setting: getattr(instance, setting.name) for setting in STORED}
    # k and beta are always written, so that a reader of the file need not know their defaults.
    stated = [each for each, value in values.items() if each.default or value != each.default]
    return {
        "version": max(setting.since for setting in stated),  # the oldest that can hold it
        **{key: getattr(instance, key) for key in _TEXT_KEYS if getattr(instance, key)},
        **graph_document(instance.graph),
        **{setting.name: setting.to_json(values[setting], instance.graph) for setting in stated},
    }


def write(instance: Instance) -> str:
    return to_json(to_document(instance))
