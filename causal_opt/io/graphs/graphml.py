"""GraphML. networkx's reader refuses a mix of arcs and edges, and drops yEd's arrowheads."""

from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph
from causal_opt.io.graphs.format import Claim, Sample, text_format
from causal_opt.io.graphs.networkx_graph import from_file, truth_of


def is_mine(sample: Sample) -> Claim:
    has_opening = sample.starts_with(r"<(?:\?xml|!|(?:\w+:)?graphml)")
    return Claim.SIGNATURE if has_opening else Claim.NONE


def _root_and_graph(content: str) -> tuple[Element, Element]:
    if "<!ENTITY" in content:
        raise InputError("XML entities are not expanded; remove the file's <!ENTITY declarations")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"broken XML: {error}") from None
    graphs = root.findall("{*}graph")
    if not graphs or _tag(root) != "graphml":
        raise InputError(f"this is XML of <{_tag(root)}>, not GraphML with a graph")
    if len(graphs) > 1:
        warn("the file holds several graphs; the first was read")
    return root, graphs[0]


def read(content: str) -> Graph:
    root, graph = _root_and_graph(content)
    node_data, edge_data = _data_reader(root, "node"), _data_reader(root, "edge")
    nodes: dict[str, dict[str, Any]] = {}
    links, boxes, lacks_default = [], set(), False
    for tag, element, usual in _contents(graph):
        if tag == "edge":
            data = edge_data(element) | _drawn_arrows(element)
            said = element.get("directed") or data.get("directed")
            is_directed = truth_of(said) if said else usual
            if is_directed is None:
                lacks_default = True
            elif not is_directed:
                data["directed"] = False
            links.append((_attribute(element, "source"), _attribute(element, "target"), data))
        elif len(element) and element.find("{*}graph") is not None:
            boxes.add(element.get("id"))
        else:
            node, data = _attribute(element, "id"), node_data(element) | _drawn_label(element)
            if nodes.setdefault(node, data) != data:
                raise InputError(f"two nodes have the id {node!r}")
    for end in (end for link in links for end in link[:2] if end not in nodes):
        what = "a group that holds a nested graph" if end in boxes else "no variable's id"
        raise InputError(f"an edge names {end!r}, which is {what}")
    if lacks_default:
        warn("the graph has no edgedefault, so its edges were read as directed")
    return from_file(nodes, links, is_directed=True, any_ids=False)


def _contents(graph: Element) -> Iterator[tuple[str, Element, bool | None]]:
    """Each node and edge, nested or not, and whether its own graph is directed."""
    pending = [(iter(graph), _edge_default(graph, None))]
    while pending:
        elements, usual = pending[-1]
        for element in elements:
            tag = _tag(element)
            if tag in ("node", "edge"):
                yield tag, element, usual
                if len(element):
                    pending.append((iter(element), usual))
                    break
            elif tag == "graph":
                pending.append((iter(element), _edge_default(element, usual)))
                break
            elif tag == "hyperedge":
                raise InputError("the graph has a hyperedge; an arc must join two variables")
            elif tag == "locator":
                raise InputError("a <locator> puts part of the graph in another file; merge them")
        else:
            pending.pop()


def _edge_default(graph: Element, inherited: bool | None) -> bool | None:
    said = graph.get("edgedefault")
    return truth_of(said, "edgedefault", ("undirected", "directed")) if said else inherited


def _data_reader(root: Element, domain: str) -> Callable[[Element], dict[str, Any]]:
    """For nodes or edges: an element's data by title, over the defaults of the keys."""
    titles, defaults = {}, {}
    for key in root.iterfind("{*}key"):
        name, applies = key.get("id", ""), key.get("for", "all") in (domain, "all")
        if applies or name not in titles:
            titles[name] = key.get("attr.name", name)
        if applies and (default := key.findtext("{*}default", "").strip()):
            defaults[titles[name]] = default

    def data_of(element: Element) -> dict[str, Any]:
        data = dict(defaults)
        for entry in element:
            if (key := entry.get("key")) is not None:
                data[titles.get(key, key)] = (entry.text or "").strip()
        return data

    return data_of


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise InputError(f"a <{_tag(element)}> has no {name}")
    return value


def _drawn_label(node: Element) -> dict[str, Any]:
    labels = node.iterfind(".//{*}NodeLabel") if len(node) else ()
    label = next(filter(None, ((label.text or "").strip() for label in labels)), "")
    return {"label": label} if label else {}


def _drawn_arrows(edge: Element) -> dict[str, Any]:
    arrows = edge.find(".//{*}Arrows") if len(edge) else None
    if arrows is None:
        return {}
    return {"graphics": {f"{end}Arrow": arrows.get(end, "none") for end in ("source", "target")}}


FORMAT = text_format("graphml", read, is_mine, (".graphml",))
