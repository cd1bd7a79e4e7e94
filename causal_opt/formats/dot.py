"""Graphviz's DOT language. An edge means what Graphviz would draw at its two ends."""

import re

from causal_opt import text
from causal_opt.errors import InputError, warn
from causal_opt.formats import dot_syntax
from causal_opt.formats.dot_syntax import Link, quoted
from causal_opt.formats.format import Claim, Format, Sample, graph_writer
from causal_opt.formats.graph_builder import (
    BACKWARD,
    BIDIRECTED,
    FORWARD,
    UNDIRECTED,
    GraphBuilder,
    display_names,
    require_observed,
)
from causal_opt.graphs.graph import Graph

SUFFIXES = (".dot", ".gv")

UNWRITABLE = re.compile(r'\\(?:["\n]|\Z)|\A\\n\Z|[\0\r]')

_PYDOT_PHANTOM = "\\n"
_DIRECTION_OF = {FORWARD: "forward", BACKWARD: "back", UNDIRECTED: "none", BIDIRECTED: "both"}
_MARK_OF = {direction: mark for mark, direction in _DIRECTION_OF.items()}


def is_mine(sample: Sample) -> Claim:
    header = dot_syntax.find_header(sample.text)
    if header and header["kind"].casefold().endswith("graph"):
        return Claim.KEYWORD
    return sample.claim_by_suffix(SUFFIXES)


def read(content: str) -> Graph:
    header = dot_syntax.find_header(content)
    if header is None:
        raise InputError("a DOT file must start with digraph { or graph {")
    nodes, links = dot_syntax.parse(content, header.end(), "dot")
    if _PYDOT_PHANTOM in nodes and not any(_PYDOT_PHANTOM in link[:3] for link in links):
        del nodes[_PYDOT_PHANTOM]

    name = display_names(nodes)
    builder, invisible = GraphBuilder(list(name.values())), []
    for node, attributes in nodes.items():
        require_observed(name[node], attributes)
    for link in links:
        if "invis" in link.attributes.get("style", ""):
            invisible.append(text.edge((name[link.left], name[link.right])))
        else:
            builder.join(name[link.left], _mark(link), name[link.right])
    if invisible:
        warn(f"invisible edges were taken as layout, and left out: {text.listing(invisible)}")
    return builder.graph(all_declared=True)


def _mark(link: Link) -> str:
    written, attributes = dot_syntax.mark_of(link.arrow), link.attributes
    if not attributes or written not in _DIRECTION_OF:
        return written
    # Tetrad gives both ends their shapes, and leaves out the dir that Graphviz would need.
    shapes = {attributes.get("arrowtail"), attributes.get("arrowhead")}
    usual = "both" if shapes <= {"none", "normal", "odot"} else _DIRECTION_OF[written]
    direction = attributes.get("dir", usual).casefold()
    if direction not in _MARK_OF:
        shown = text.edge((link.left, link.right))
        raise InputError(f"{shown} has dir={direction!r}; use forward, back, both or none")
    tail = attributes.get("arrowtail", "normal") if direction in ("back", "both") else "none"
    head = attributes.get("arrowhead", "normal") if direction in ("forward", "both") else "none"
    ends = {"none": "-", "odot": "o"}
    return dot_syntax.mark_of(f"{ends.get(tail.casefold(), '<')}-{ends.get(head.casefold(), '>')}")


def write(graph: Graph) -> str:
    lines = [
        *map(quoted, graph.nodes),
        *(f"{quoted(u)} -> {quoted(v)}" for u, v in graph.arcs),
        *(f"{quoted(u)} -> {quoted(v)} [dir=none]" for u, v in graph.edges),
    ]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


FORMAT = Format(
    "dot",
    lambda source: read(source.text),
    is_mine,
    SUFFIXES,
    graph_writer("dot", write, UNWRITABLE),
)
