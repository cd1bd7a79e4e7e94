"""Graphviz's DOT language. An edge means what Graphviz would draw at its two ends."""

import html
import re

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph
from causal_opt.io.graphs import arrows
from causal_opt.io.graphs.arrows import UNDIRECTED, mark_named
from causal_opt.io.graphs.dot import syntax as dot_syntax
from causal_opt.io.graphs.dot.syntax import Attributes, Link, quoted
from causal_opt.io.graphs.dot.tokens import Html, find_header
from causal_opt.io.graphs.format import Claim, Sample, text_format
from causal_opt.io.graphs.graph_builder import GraphBuilder, display_names, require_observed

UNWRITABLE = re.compile(r'\\(?:["\n]|\Z)|\A\\n\Z|[\0\r]')

_PYDOT_PHANTOM = "\\n"
_DIRECTION_OF = {mark: direction for direction, mark in arrows.DOT_DIRECTIONS.items()}
_DRAWING_ATTRIBUTES = frozenset(
    {"dir", "arrowhead", "arrowtail", "arrowsize", "style", "lhead", "ltail"}
)
_COMPASS_POINTS = frozenset({"n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_"})
_LABEL_ESCAPE = re.compile(r"\\(.)|&#?\w+;", re.DOTALL)


def is_mine(sample: Sample) -> Claim:
    header = find_header(sample.text)
    if header and header["kind"].casefold().endswith("graph"):
        return Claim.KEYWORD
    return Claim.NONE


def read(content: str) -> Graph:
    header = find_header(content)
    if header is None:
        raise InputError("a DOT file must start with digraph { or graph {")
    nodes, links, ports = dot_syntax.parse(content, header.end(), "dot")
    if _PYDOT_PHANTOM in nodes and not any(_PYDOT_PHANTOM in link[:3] for link in links):
        del nodes[_PYDOT_PHANTOM]
    if any(
        link.attributes and not _DRAWING_ATTRIBUTES.isdisjoint(link.attributes) for link in links
    ):
        links = _merge_repeated_edges(links, is_strict=bool(header["strict"]))

    name = display_names(nodes, shown=_drawn_label)
    for node, attributes in nodes.items():
        require_observed(name[node], attributes)
    builder = GraphBuilder(list(name.values()))
    doubts = _node_warnings(nodes, ports)
    for link in links:
        left, arrow, right, attributes, _ = link
        mark, doubt = mark_named(arrow) or arrow, ""
        if attributes and not _DRAWING_ATTRIBUTES.isdisjoint(attributes):
            mark, doubt = _drawn_mark(link, mark)
        if doubt:
            doubts.setdefault(doubt, []).append(f"{name[left]} {mark or arrow} {name[right]}")
        if mark:
            builder.join(name[left], mark, name[right])
    del links
    for doubt, cases in doubts.items():
        if cases:
            warn(f"{doubt}: {text.listing(cases)}")
    return builder.graph_as_drawn("a -> b [dir=none], or save a networkx graph as GraphML")


def _merge_repeated_edges(links: list[Link], *, is_strict: bool) -> list[Link]:
    """Merge the attributes of an edge that is repeated in a strict graph, or under one key."""
    kept: list[Link] = []
    places: dict[tuple[str, str, str], int] = {}
    for link in links:
        left, arrow, right, _, own = link
        if is_strict or "key" in own:
            ends = (right, left) if arrow == "--" and right < left else (left, right)
            place = places.setdefault((*ends, arrow + ("" if is_strict else own["key"])), len(kept))
            if place < len(kept):
                kept[place] = kept[place]._replace(attributes=kept[place].attributes | own)
                continue
        kept.append(link)
    return kept


def _node_warnings(
    nodes: dict[str, Attributes], ports: dict[tuple[str, str], None]
) -> dict[str, list[str]]:
    return {
        "a colon starts a port, which is no part of a name; put quotes round a name that has one": [
            f"{node}:{port}"
            for node, port in ports
            if port not in _COMPASS_POINTS and port not in nodes.get(node, {}).get("label", "")
        ],
        "nodes that are invisible, or mere points, were read as variables; remove any layout": [
            node
            for node, its in nodes.items()
            if its and ("invis" in its.get("style", "") or its.get("shape") == "point")
        ],
    }


def _drawn_mark(link: Link, written: str) -> tuple[str, str]:
    """Return the mark that Graphviz would draw (empty if invisible), and any warning."""
    said = link.attributes.get  # an empty value restores the default
    if "invis" in said("style", ""):
        return "", "invisible edges were taken as layout, and left out"
    if written not in _DIRECTION_OF:
        return written, ""
    tail, head = said("arrowtail", "").casefold(), said("arrowhead", "").casefold()
    direction, doubt = said("dir", "").casefold(), ""
    if not direction:
        direction = _DIRECTION_OF[written]
        if tail not in ("", "none") or (written == UNDIRECTED and head not in ("", "none")):
            doubt = "Graphviz draws some arrowheads only if dir is set, so check these directions"
        # Tetrad gives both ends their shapes, and leaves out the dir that Graphviz would need.
        if tail in ("none", "normal", "odot") and head in ("none", "normal", "odot"):
            direction = "both"
    if direction not in arrows.DOT_DIRECTIONS:
        shown = text.edge((link.left, link.right))
        raise InputError(f"{shown} has dir={direction!r}; use forward, back, both or none")
    if said("lhead") or said("ltail"):
        doubt = "edges that are drawn to a cluster were read as joining only the nodes they name"
    if (size := said("arrowsize")) and not size.strip("0.") and direction != "none":
        return UNDIRECTED, "edges with an arrowsize of 0 were read as undirected"
    left = _end(tail, "<") if direction in ("back", "both") else "-"
    right = _end(head, ">") if direction in ("forward", "both") else "-"
    return mark_named(f"{left}-{right}") or arrows.CIRCLE, doubt


def _end(shape: str, arrowhead: str) -> str:
    """Return the mark at one end. Where Graphviz's shapes are combined, `none` is only a gap."""
    return {"": "-", "odot": "o"}.get(shape.replace("none", ""), arrowhead) if shape else arrowhead


def _drawn_label(node: str, label: str) -> str:
    """Return a label as plain text on one line."""

    def unescaped(escape: re.Match[str]) -> str:
        if escape[1] is None:
            return html.unescape(escape[0])
        return {"N": node, "n": " ", "l": " ", "r": " ", "\\": "\\"}.get(escape[1], escape[0])

    if isinstance(label, Html):
        plain = re.sub(r"<[^<>]*+>", "", re.sub(r"(?i)<(?:br|td)\b", " <", label))
        return " ".join(html.unescape(plain).split())
    return _LABEL_ESCAPE.sub(unescaped, label).strip() if "\\" in label or "&" in label else label


def write(graph: Graph) -> str:
    lines = [
        *map(quoted, graph.nodes),
        *(f"{quoted(u)} -> {quoted(v)}" for u, v in graph.arcs),
        *(f"{quoted(u)} -> {quoted(v)} [dir=none]" for u, v in graph.edges),
    ]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


FORMAT = text_format("dot", read, is_mine, (".dot", ".gv"), (write, UNWRITABLE))
