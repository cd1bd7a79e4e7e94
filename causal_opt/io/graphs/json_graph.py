"""JSON files: our instance file, and networkx's node-link and adjacency formats."""

from typing import Any

from causal_opt.core.errors import InputError
from causal_opt.core.option_names import either
from causal_opt.graphs.graph import Graph
from causal_opt.instance.instance import Instance
from causal_opt.instance.json_values import require_names
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.graphs import instance_json
from causal_opt.io.graphs.edge_list.lookalikes import cost_table_error
from causal_opt.io.graphs.format import Claim, Format, Sample
from causal_opt.io.graphs.networkx_graph import builder_of


def is_mine(sample: Sample) -> Claim:
    # A list is no instance, but is claimed so that the refusal can say what one looks like.
    is_list = sample.starts_with(r"\[[^\]]*[,>]") and sample.text.rstrip().endswith("]")
    if is_list or sample.starts_with(r'\{\s*+["}]|\{[^>]*+\Z|\[\s*+[\[{]'):
        return Claim.SIGNATURE
    return Claim.NONE


def read(source: LoadedFile) -> Instance | Graph:
    document = parse_json(source.text)
    if _is_node_link(document):
        return _from_node_link(document)
    if isinstance(document, dict) and "records" in document:
        export = either("write(study, path)", "study status --export FILE")
        raise InputError(f"this is a study; `{export}` saves its graph")
    if instance_json.is_price_list(document):
        raise cost_table_error()
    return instance_json.from_document(document)


def _is_node_link(document: object) -> bool:
    if not isinstance(document, dict) or not isinstance(nodes := document.get("nodes"), list):
        return False
    return bool(document.keys() & {"links", "adjacency", "multigraph"}) or dict in map(
        type, nodes[:1]
    )


def _from_node_link(document: dict[str, Any]) -> Graph:
    nodes = _entries(document["nodes"], "nodes", {"id"})
    if "adjacency" in document:
        links = _adjacent(nodes, document["adjacency"])
    else:
        listed = document.get("links", document.get("edges"))
        links = _entries(listed, "links", {"source", "target"})
    require_names([node["id"] for node in nodes], "the nodes")
    require_names([link[end] for link in links for end in ("source", "target")], "the links")
    if not isinstance(document.get("directed"), bool):
        raise InputError('node-link JSON must say "directed": true or false')
    builder = builder_of(
        {node["id"]: node for node in nodes},
        ((link["source"], link["target"], link) for link in links),
        document["directed"],
    )
    builder.merge_opposite_arcs(like="networkx")
    return builder.graph(all_declared=True)


def _adjacent(nodes: list[dict[str, Any]], adjacency: Any) -> list[dict[str, Any]]:
    if not isinstance(adjacency, list) or len(adjacency) != len(nodes):
        raise InputError("the adjacency must have a list for each node")
    return [
        link | {"source": node["id"], "target": link["id"]}
        for node, its in zip(nodes, adjacency, strict=True)
        for link in _entries(its, "neighbours of a node", {"id"})
    ]


def _entries(entries: Any, what: str, keys: set[str]) -> list[dict[str, Any]]:
    if isinstance(entries, list) and all(isinstance(e, dict) and keys <= e.keys() for e in entries):
        return entries
    raise InputError(
        f"the {what} must be a list of objects, each with {' and '.join(sorted(keys))}"
    )


FORMAT = Format("json", read, is_mine, (".json",), instance_json.write)
