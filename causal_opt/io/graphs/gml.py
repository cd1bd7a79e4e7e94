"""GML, as networkx, igraph and yEd write it."""

import html
import re
from sys import intern
from typing import Any

from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph
from causal_opt.io.files.loading import MOST_NESTING, line_at
from causal_opt.io.graphs.format import Claim, Sample, text_format
from causal_opt.io.graphs.networkx_graph import from_file, truth_of

Record = dict[str, Any]

_GAP = r"(?:\s++|#[^\n]*+)*+"
_ENTRY = re.compile(
    rf"{_GAP}(?:(?P<close>\])|(?P<end>\Z)|(?P<key>[^\W\d]\w*+){_GAP}"
    r'(?:(?P<open>\[)|"(?P<text>[^"]*+)"|(?P<whole>[+-]?\d{1,100}+)(?![\w.])|(?P<word>[\w.+-]++))'
    r"|(?P<stray>\S))"
)
_ENTITY = re.compile(r"&#?\w+;")
_LISTED = ("graph", "node", "edge")
_ENDS_WITH_ARROWS = {
    "none": (),
    "first": ("source",),
    "last": ("target",),
    "both": ("source", "target"),
}


def is_mine(sample: Sample) -> Claim:
    if sample.starts_with(r"(?:(?:Creator|Version)\b[^\n]*+\s*+)*+graph\s*+\[\s*+\w++\s*+[^=\s]"):
        return Claim.SIGNATURE
    return Claim.NONE


def read(content: str) -> Graph:
    whole = _parse(content)
    if not whole.get("graph"):
        raise InputError("this is not readable GML: it holds no graph [ ]")
    graph, *others = whole["graph"]
    if others:
        warn("the file holds several graphs; the first was read")
    nodes: dict[Any, Record] = {}
    for node in graph.get("node", ()):
        if not isinstance(node.get("id"), int | str) or node["id"] in nodes:
            raise InputError(f"each node needs an id of its own, not {node.get('id')!r}")
        if not node.get("isGroup"):  # yEd's box round other nodes
            nodes[node["id"]] = node
    is_yed = whole.get("Creator") == "yFiles"
    links = []
    for edge in graph.get("edge", ()):
        ends = edge.pop("source", None), edge.pop("target", None)
        for end in ends:
            if isinstance(end, dict) or end not in nodes:
                raise InputError(f"an edge names {end!r}, which is no variable's id")
        if "directed" in edge:
            edge["directed"] = truth_of(edge["directed"])
        if isinstance(drawn := edge.get("graphics"), dict):
            _spell_out_arrows(drawn, is_yed=is_yed)
        links.append((*ends, edge))
    return from_file(nodes, links, truth_of(graph.get("directed", 0)), any_ids=True)


def _spell_out_arrows(drawn: Record, *, is_yed: bool) -> None:
    """Set `sourceArrow` and `targetArrow`, which yEd and others abbreviate in different ways."""
    if (ends := _ENDS_WITH_ARROWS.get(str(drawn.get("arrow")))) is not None:
        drawn.update({f"{end}Arrow": "standard" for end in ends})
    if is_yed or ends is not None or "targetArrow" in drawn:
        drawn.setdefault("sourceArrow", "none")


def _parse(content: str) -> Record:
    """Parse GML. networkx's parser would lose which end of an undirected edge is the source."""
    records: list[Record] = [{}]
    for entry in _ENTRY.finditer(content):
        kind, key = entry.lastgroup or "end", entry["key"]
        if kind == "open":
            if len(records) > MOST_NESTING:
                raise InputError(f"the brackets are nested deeper than the limit of {MOST_NESTING}")
            records.append({})
            if key in _LISTED:
                records[-2].setdefault(key, []).append(records[-1])
            else:
                records[-2][key] = records[-1]
        elif kind == "close" and len(records) > 1:
            records.pop()
        elif key is not None:
            if key in ("id", "source", "target") and key in records[-1] and len(records) == 3:
                raise InputError(f"{line_at(content, entry.end())}: the {key} is given twice")
            value = entry[kind]
            if "&" in value:
                value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value)
            if key not in _LISTED:
                records[-1][intern(key)] = int(value) if kind == "whole" else value
        elif kind != "end" or len(records) > 1:
            problem = "it is cut short" if kind == "end" else "expected a key and its value"
            raise InputError(
                f"{line_at(content, entry.end())}: this is not readable GML: {problem}"
            )
    return records[0]


FORMAT = text_format("gml", read, is_mine, (".gml",))
