"""networkx's graph objects, and the node and link attributes that its file formats share."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label
from causal_opt.instance.json_values import require_names
from causal_opt.io.graphs import arrows
from causal_opt.io.graphs.arrows import FORWARD, UNDIRECTED, mark_named
from causal_opt.io.graphs.edge_list.vocabulary import mark_in, meanings
from causal_opt.io.graphs.graph_builder import (
    GraphBuilder,
    display_names,
    latent_variable,
    require_observed,
)

Data = Mapping[str, Any]
Links = Iterable[tuple[Label, Label, Data]]

_LINE = re.compile(r"(\S+) (\S+) \{(.*)\}")
_MARK = re.compile(r"'(type|edge_type|dir|directed)': (?:'([^']*)'|False)")


def from_networkx(network: Any) -> Graph:
    """In a directed graph, two opposite arcs are an undirected edge."""
    for name in sorted(getattr(network, "latents", ()), key=str):  # pgmpy's
        raise latent_variable(name)
    nodes = dict(network.nodes(data=True))
    builder = builder_of(nodes, network.edges(data=True), network.is_directed())
    builder.merge_opposite_arcs()
    return builder.graph(all_declared=True)


def from_file(nodes: Mapping[Any, Data], links: Links, is_directed: bool, any_ids: bool) -> Graph:
    """The graph of a GML or GraphML file, whose nodes may have both an id and a label."""
    name = display_names(nodes, any_ids=any_ids)
    named_links = ((name[u], name[v], data) for u, v, data in links)
    builder = builder_of({name[v]: data for v, data in nodes.items()}, named_links, is_directed)
    require_names(builder.nodes, "the nodes")
    if builder.edges and not is_directed:
        warn("the file does not say that the graph is directed, so its edges are undirected")
    builder.merge_opposite_arcs(like="networkx")
    return builder.graph(all_declared=True)


def truth_of(
    said: object, key: str = "directed", no_yes: tuple[str, ...] = ("0", "1", "false", "true")
) -> bool:
    """Read a file's yes or no. `no_yes` alternates the words for each."""
    if (word := str(said).strip().lower()) not in no_yes:
        raise InputError(f"{key}={said!r} is not known; {key} must be {' or '.join(no_yes)}")
    return bool(no_yes.index(word) % 2)


def builder_of(nodes: Mapping[Any, Data], links: Links, is_directed: bool) -> GraphBuilder:
    for name, data in nodes.items():
        require_observed(name, data)
    builder, usual = GraphBuilder(list(nodes)), FORWARD if is_directed else UNDIRECTED
    labels = []
    for u, v, data in links:
        builder.join(u, (mark := _own_mark(u, v, data, is_directed) if data else None) or usual, v)
        if data and not mark and isinstance(label := _type_of(data), str):
            labels.append(label)
    if labels and is_directed:  # as in an edge list, no word that may hide a mark becomes an arc
        known = meanings(labels, "kind")
        for label in dict.fromkeys(labels):
            mark_in(known, label)
    return builder


def _type_of(data: Data) -> object:
    return data.get("type", data.get("edge_type"))


def _own_mark(u: Label, v: Label, data: Data, is_directed: bool) -> str | None:
    if isinstance(ends := data.get("marks"), dict):  # pgmpy's ancestral graphs
        return mark_named(f"{ends.get(u)}".replace(">", "<") + f"-{ends.get(v)}") or arrows.CIRCLE
    if isinstance(drawn := data.get("graphics"), dict) and "sourceArrow" in drawn:  # yEd's
        tail, head = (drawn.get(f"{end}Arrow", "none") != "none" for end in ("source", "target"))
        return mark_named(f"{'<' if tail else '-'}-{'>' if head else '-'}")
    if data.get("directed") is False or str(data.get("dir")) == "none":
        return UNDIRECTED
    drawn_as = {"back": arrows.BACKWARD, "both": arrows.BIDIRECTED}.get(
        str(data.get("dir"))
    )  # kept from DOT
    mark = drawn_as or mark_named(str(_type_of(data)))
    if not is_directed and mark in (FORWARD, arrows.BACKWARD):
        raise InputError(f"the graph is undirected, so the arrow on {text.edge((u, v))} is lost")
    return mark


def has_marked_lines(content: str) -> bool:
    return bool(_LINE.match(content) and _MARK.search(content))


def from_lines(content: str) -> Graph:
    """Read the output of `write_edgelist`, whose attributes give each link's kind."""
    links = []
    for number, line in enumerate(map(str.strip, content.split("\n")), 1):
        if match := _LINE.fullmatch(line):
            marks = {key: word or False for key, word in _MARK.findall(match[3])}
            links.append((match[1], match[2], marks))
        elif line and line[0] != "#":
            raise InputError(f"line {number}: like the others, it needs two names and then {{}}")
    return builder_of({}, links, is_directed=True).graph_without_feedback()
