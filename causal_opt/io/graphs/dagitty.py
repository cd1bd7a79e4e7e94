"""DAGitty's `dag { }` and `pdag { }`, and bare lines of `a -> b`."""

import re

from causal_opt.core.errors import InputError
from causal_opt.graphs.graph import Graph
from causal_opt.io.graphs.arrows import TWO_LINKED_NAMES, mark_named
from causal_opt.io.graphs.dot import syntax as dot_syntax
from causal_opt.io.graphs.dot.syntax import quoted
from causal_opt.io.graphs.dot.tokens import find_header
from causal_opt.io.graphs.format import Claim, Sample, text_format
from causal_opt.io.graphs.graph_builder import NO_HIDDEN_CONFOUNDERS, GraphBuilder, require_observed

# DAGitty keeps the graph's own attributes under the name "graph".
UNWRITABLE = re.compile(r'\\(?:"|\Z)|[\0-\x1f\x7f]|\A(?:graph)?\Z')

_BRACKETED = re.compile(r'"[^"\n]*+"|\[[^\]\n]*+\]|\{[^}\n]*+\}')
_REDRAWN = re.compile(r"\b(?:dir=(?!forward)|arrowhead=(?:none|odot)|style=invis)")
_IN_FULL = {"l": "latent", "u": "unobserved"}


def is_mine(sample: Sample) -> Claim:
    header = find_header(sample.text)
    if header and not header["kind"].casefold().endswith("graph"):
        return Claim.KEYWORD
    return Claim.RESEMBLANCE if _are_bare_statements(sample.first_lines) else Claim.NONE


def _are_bare_statements(lines: list[str]) -> bool:
    plain = [_BRACKETED.sub("q", line) for line in lines if not line.startswith(("#", "//"))]
    unlinked = [line for line in plain if not TWO_LINKED_NAMES.search(line)]
    has_cells = re.compile(r"[,\t;]\s*+[^\s;]").search
    return len(unlinked) < len(plain) and not any(map(has_cells, unlinked))


def read(content: str) -> Graph:
    header = find_header(content)
    if header is None:
        nodes, links, _ = dot_syntax.parse(content, 0, "lines")
    else:
        nodes, links, _ = dot_syntax.parse(content, header.end(), "dagitty")
    builder = GraphBuilder(list(nodes))
    for name, attributes in nodes.items():
        require_observed(name, {_IN_FULL.get(key, key): said for key, said in attributes.items()})
    for left, arrow, right, attributes, _ in links:
        if attributes and _REDRAWN.search(" ".join(map("=".join, attributes.items()))):
            raise InputError(
                f"{left} {arrow} {right} has attributes of DOT's that change its arrow; "
                "put the graph inside digraph { }"
            )
        builder.join(left, mark_named(arrow) or arrow, right)
    if header is not None and header["kind"].casefold() in ("mag", "pag"):
        raise InputError(f"a {header['kind']} allows hidden causes; {NO_HIDDEN_CONFOUNDERS}")
    return builder.graph_as_drawn("a -- b")


def write(graph: Graph) -> str:
    def name(label: object) -> str:
        return str(label) if re.fullmatch(r"[A-Za-z0-9_]+", str(label)) else quoted(label)

    lines = [
        "pdag {" if graph.edges else "dag {",
        *map(name, graph.nodes),
        *(f"{name(u)} -> {name(v)}" for u, v in graph.arcs),
        *(f"{name(u)} -- {name(v)}" for u, v in graph.edges),
    ]
    return "\n".join(lines) + "\n}\n"


FORMAT = text_format("dagitty", read, is_mine, (".dagitty",), (write, UNWRITABLE))
