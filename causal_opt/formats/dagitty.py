"""DAGitty's `dag { }` and `pdag { }`, and bare lines of `a -> b`."""

import re

from causal_opt.errors import InputError
from causal_opt.formats import dot_syntax
from causal_opt.formats.dot_syntax import quoted
from causal_opt.formats.graph_builder import NO_HIDDEN_CONFOUNDERS, GraphBuilder, require_observed
from causal_opt.graphs.graph import Graph

# DAGitty keeps the graph's own attributes under the name "graph".
UNWRITABLE = re.compile(r'\\(?:"|\Z)|[\0-\x1f\x7f]|\A(?:graph)?\Z')

_IN_FULL = {"l": "latent", "u": "unobserved"}


def read(content: str) -> Graph:
    header = dot_syntax.find_header(content)
    if header is None:
        nodes, links = dot_syntax.parse(content, 0, "lines")
    else:
        nodes, links = dot_syntax.parse(content, header.end(), "dagitty")
    builder = GraphBuilder(list(nodes))
    for name, attributes in nodes.items():
        require_observed(name, {_IN_FULL.get(key, key): said for key, said in attributes.items()})
    for left, arrow, right, _ in links:
        builder.join(left, dot_syntax.mark_of(arrow), right)
    if header is not None and header["kind"].casefold() in ("mag", "pag"):
        raise InputError(f"a {header['kind']} allows hidden causes; {NO_HIDDEN_CONFOUNDERS}")
    return builder.graph(all_declared=True)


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
