"""networkx's graphs, and two kinds of file that it writes: GML and node-link JSON."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from causal_opt import text
from causal_opt.errors import InputError, warn
from causal_opt.files.loading import require_shallow
from causal_opt.formats.graph_builder import (
    BACKWARD,
    CIRCLE,
    FORWARD,
    UNDIRECTED,
    GraphBuilder,
    display_names,
    latent_variable,
    mark_named,
    require_observed,
)
from causal_opt.formats.instance_json import require_names
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label

Data = Mapping[str, Any]
Links = Iterable[tuple[Label, Label, Data]]

_GML_START = re.compile(r"\bgraph\s*\[(?![^\[]*multigraph)")  # as a multigraph, an edge may repeat


def from_networkx(network: Any) -> Graph:
    """In a directed graph, two opposite arcs are an undirected edge."""
    for name in sorted(getattr(network, "latents", ()), key=str):  # pgmpy's
        raise latent_variable(name)
    nodes = dict(network.nodes(data=True))
    builder = _sketch(nodes, network.edges(data=True), network.is_directed())
    builder.merge_opposite_arcs()
    return builder.graph(all_declared=True)


def read_gml(content: str) -> Graph:
    import networkx

    require_shallow(content)
    try:
        network = networkx.parse_gml(_GML_START.sub(r"\g<0> multigraph 1 ", content, 1), label=None)
    except Exception as error:  # damaged input raises whatever the parser trips on
        raise InputError(f"this is not readable GML ({error!s:.200})") from None
    nodes, links = dict(network.nodes(data=True)), network.edges(data=True)
    return from_file(nodes, links, network.is_directed(), any_ids=True)


def from_file(nodes: Mapping[Any, Data], links: Links, is_directed: bool, any_ids: bool) -> Graph:
    name = display_names(nodes, any_ids=any_ids)
    named_links = ((name[u], name[v], data) for u, v, data in links)
    builder = _sketch({name[v]: data for v, data in nodes.items()}, named_links, is_directed)
    require_names(builder.nodes, "the nodes")
    if builder.edges and not is_directed:
        warn("the file does not say that the graph is directed, so its edges are undirected")
    builder.merge_opposite_arcs(like="networkx")
    return builder.graph(all_declared=True)


def is_node_link(document: object) -> bool:
    if not isinstance(document, dict) or not isinstance(nodes := document.get("nodes"), list):
        return False
    return bool(document.keys() & {"links", "multigraph"}) or dict in map(type, nodes[:1])


def from_node_link(document: dict[str, Any]) -> Graph:
    nodes = _entries(document["nodes"], "nodes", {"id"})
    links = _entries(document.get("links", document.get("edges")), "links", {"source", "target"})
    require_names([node["id"] for node in nodes], "the nodes")
    require_names([link[end] for link in links for end in ("source", "target")], "the links")
    if not isinstance(document.get("directed"), bool):
        raise InputError('node-link JSON must say "directed": true or false')
    builder = _sketch(
        {node["id"]: node for node in nodes},
        ((link["source"], link["target"], link) for link in links),
        document["directed"],
    )
    builder.merge_opposite_arcs(like="networkx")
    return builder.graph(all_declared=True)


def _entries(entries: Any, what: str, keys: set[str]) -> list[dict[str, Any]]:
    if isinstance(entries, list) and all(isinstance(e, dict) and keys <= e.keys() for e in entries):
        return entries
    raise InputError(
        f"the {what} must be a list of objects, each with {' and '.join(sorted(keys))}"
    )


def _sketch(nodes: Mapping[Any, Data], links: Links, is_directed: bool) -> GraphBuilder:
    for name, data in nodes.items():
        require_observed(name, data)
    builder, usual = GraphBuilder(list(nodes)), FORWARD if is_directed else UNDIRECTED
    for u, v, data in links:
        builder.join(u, (_own_mark(u, v, data, is_directed) if data else None) or usual, v)
    return builder


def _own_mark(u: Label, v: Label, data: Data, is_directed: bool) -> str | None:
    if isinstance(ends := data.get("marks"), dict):  # pgmpy's ancestral graphs
        return mark_named(f"{ends.get(u)}".replace(">", "<") + f"-{ends.get(v)}") or CIRCLE
    if isinstance(drawn := data.get("graphics"), dict) and "sourceArrow" in drawn:  # yEd's
        tail, head = (drawn.get(f"{end}Arrow", "none") != "none" for end in ("source", "target"))
        return mark_named(f"{'<' if tail else '-'}-{'>' if head else '-'}")
    if data.get("directed") is False or str(data.get("dir")) == "none":
        return UNDIRECTED
    mark = mark_named(str(data.get("type", data.get("edge_type"))))
    if not is_directed and mark in (FORWARD, BACKWARD):
        raise InputError(f"the graph is undirected, so the arrow on {text.edge((u, v))} is lost")
    return mark
