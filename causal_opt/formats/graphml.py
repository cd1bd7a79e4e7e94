"""GraphML. networkx's reader refuses a mix of arcs and edges, and drops yEd's arrowheads."""

from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from causal_opt.errors import InputError
from causal_opt.formats.format import Claim, Format, Sample
from causal_opt.formats.networkx_graph import from_file
from causal_opt.graphs.graph import Graph

SUFFIXES = (".graphml",)


def is_mine(sample: Sample) -> Claim:
    if sample.starts_with(r"<(?:\?xml|!|(?:\w+:)?graphml)"):
        return Claim.SIGNATURE
    return sample.claim_by_suffix(SUFFIXES)


def read(content: str) -> Graph:
    if "<!ENTITY" in content:
        raise InputError("XML entities are not expanded; remove the file's <!ENTITY declarations")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"broken XML: {error}") from None
    graph = root.find("{*}graph")
    if graph is None or not root.tag.endswith("graphml"):
        raise InputError("this XML is not GraphML, the only kind that is read")
    if graph.find(".//{*}hyperedge") is not None:
        raise InputError("the graph has a hyperedge; an arc must join two variables")
    titles = {key.get("id"): key.get("attr.name", "") for key in root.iterfind("{*}key")}

    def data_of(element: Element) -> dict[str, Any]:
        entries = element.iterfind("{*}data") if len(element) else ()
        return {titles.get(entry.get("key"), ""): (entry.text or "").strip() for entry in entries}

    nodes = {}
    for node in graph.iterfind(".//{*}node"):
        if not len(node) or node.find("{*}graph") is None:  # else it is a box round other nodes
            nodes[_attribute(node, "id")] = data_of(node) | _drawn_label(node)
    usual = "false" if graph.get("edgedefault") == "undirected" else "true"
    links = []
    for edge in graph.iterfind(".//{*}edge"):
        ends = _attribute(edge, "source"), _attribute(edge, "target")
        if unknown := [end for end in ends if end not in nodes]:
            raise InputError(f"an edge names {unknown[0]!r}, which is no variable's id")
        is_directed = edge.get("directed", usual) in ("true", "1")
        links.append((*ends, data_of(edge) | _drawn_arrows(edge) | {"directed": is_directed}))
    return from_file(nodes, links, is_directed=True, any_ids=False)


def _attribute(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise InputError(f"a <{element.tag.rpartition('}')[2]}> has no {name}")
    return value


def _drawn_label(node: Element) -> dict[str, Any]:
    label = node.findtext(".//{*}NodeLabel", "").strip() if len(node) else ""
    return {"label": label} if label else {}


def _drawn_arrows(edge: Element) -> dict[str, Any]:
    arrows = edge.find(".//{*}Arrows") if len(edge) else None
    if arrows is None:
        return {}
    return {"graphics": {f"{end}Arrow": arrows.get(end, "none") for end in ("source", "target")}}


FORMAT = Format("graphml", lambda source: read(source.text), is_mine, SUFFIXES)
