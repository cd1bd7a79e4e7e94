"""The lines of networkx's `write_edgelist`, with attributes that give each link's kind."""

import re

from causal_opt.core.errors import InputError
from causal_opt.graphs.graph import Graph
from causal_opt.io.graphs.edge_list.reader import merged_graph
from causal_opt.io.graphs.networkx_graph import builder_of

_LINE = re.compile(r"(\S+) (\S+) \{(.*)\}")
_MARK = re.compile(r"'(type|edge_type|dir|directed)': (?:'([^']*)'|False)")


def has_marks(text: str) -> bool:
    return bool(_LINE.match(text) and _MARK.search(text))


def read(text: str) -> Graph:
    links = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if match := _LINE.fullmatch(line):
            marks = {key: word or False for key, word in _MARK.findall(match[3])}
            links.append((match[1], match[2], marks))
        elif line and line[0] != "#":
            raise InputError(f"line {number}: like the others, it needs two names and then {{}}")
    return merged_graph(builder_of({}, links, is_directed=True), may_be_feedback=True)
