"""Tetrad's text format, which causal-learn also prints."""

import re
from collections.abc import Iterable
from itertools import chain

from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph
from causal_opt.io.graphs.arrows import ARROW, mark_named
from causal_opt.io.graphs.format import Claim, Sample, text_format
from causal_opt.io.graphs.graph_builder import GraphBuilder, latent_variable

_NODES_TITLE = re.compile(r"^[ \t]*Graph Nodes:", re.MULTILINE | re.IGNORECASE)
UNWRITABLE = re.compile(r"[\s;,\0]|\A(?:\(.*\))?\Z")

_EDGES_TITLE = re.compile(r"^[ \t]*Graph Edges:", re.MULTILINE | re.IGNORECASE)
_NUMBER = re.compile(r"\d+\.\s")
_SPACED_ARROW = re.compile(rf"\s(?:{ARROW.replace('@', 'o')})(?=\s)")
_NO_EDGE = "..."  # bootstrapping lists the pairs that most runs left apart


def is_mine(sample: Sample) -> Claim:
    """Go by the content alone, since a .txt file may hold anything."""
    if sample.starts_with("Graph Nodes:"):
        return Claim.SIGNATURE
    return Claim.KEYWORD if _NODES_TITLE.search(sample.head) else Claim.NONE


def read(content: str) -> Graph:
    nodes_title = _NODES_TITLE.search(content)
    edges_title = nodes_title and _EDGES_TITLE.search(content, nodes_title.end())
    if not nodes_title or not edges_title:
        raise InputError("Tetrad text needs a `Graph Nodes:` line, and then a `Graph Edges:` line")
    names = _names(content[nodes_title.end() : edges_title.start()])
    builder, declared = GraphBuilder(list(names)), set(names)
    first = content.count("\n", 0, edges_title.end()) + 1
    lines = enumerate(map(str.strip, content[edges_title.end() :].split("\n")), first)
    for number, line in lines:
        numbered = _NUMBER.match(line)
        words = line[numbered.end() if numbered else 0 :].split()
        parts = _edge(words, declared)
        if parts is None and not numbered and (":" in line or "triples" in line):
            _check_later_sections(chain([(number, line)], lines), declared)
            break
        try:
            if parts is None and line:
                raise InputError("expected an edge such as `1. A --> B`")
            # Bootstrapping lists an edge's alternatives in brackets.
            if len(words) > 4 and len(_SPACED_ARROW.findall(line.partition("[")[0])) > 1:
                raise InputError("expected one edge on each line")
            if parts is not None and (mark := mark_named(parts[1])):
                builder.join(parts[0], mark, parts[2])
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return builder.graph(all_declared=True)


def _check_later_sections(lines: Iterable[tuple[int, str]], declared: set[str]) -> None:
    for number, line in lines:
        if _NODES_TITLE.match(line):
            warn("the file holds several graphs; the first was read")
            return
        parts = _edge(line.split()[bool(_NUMBER.match(line)) :], declared)
        if parts and parts[0] in declared and parts[2] in declared:
            warn(f"line {number}: an edge that comes after the list of edges ends was left out")
            return


def _names(listed: str) -> list[str]:
    separator = next((mark for mark in ";," if mark in listed), r"\s")
    names = [name for part in re.split(rf"[\n{separator}]", listed) if (name := part.strip())]
    for name in names:
        if name.startswith("(") and name.endswith(")"):
            raise latent_variable(name[1:-1])
    return names


def _edge(words: list[str], declared: set[str]) -> tuple[str, str, str] | None:
    """Split a line into a name, a mark and a name. A declared name may hold spaces."""
    for at in range(1, len(words) - 1):
        if words[at] == _NO_EDGE or mark_named(words[at]):
            if len(words) == 3:
                return words[0], words[1], words[2]
            rights = (" ".join(words[at + 1 : end]) for end in range(len(words[:30]), at + 1, -1))
            right = next(filter(declared.__contains__, rights), words[at + 1])
            return " ".join(words[:at]), words[at], right
    return None


def write(graph: Graph) -> str:
    links = [f"{u} --> {v}" for u, v in graph.arcs] + [f"{u} --- {v}" for u, v in graph.edges]
    numbered = "".join(f"{number}. {link}\n" for number, link in enumerate(links, 1))
    return f"Graph Nodes:\n{';'.join(map(str, graph.nodes))}\n\nGraph Edges:\n{numbered}"


FORMAT = text_format("tetrad", read, is_mine, (".tetrad", ".txt"), (write, UNWRITABLE))
