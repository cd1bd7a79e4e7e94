"""A text's format, from its content. The file's extension decides only what the content cannot."""

import re

from causal_opt.files.loading import LoadedFile
from causal_opt.files.table import Table
from causal_opt.formats import bnlearn, dot_syntax, tetrad
from causal_opt.formats.edge_columns import header_row

TABLE = "csv"

_HEAD = 2**16
_STARTS = {
    "json": r'\{\s*+["}]|\{[^>]*+\Z|\[\s*+[\[{]',
    "graphml": r"<(?:\?xml|!|(?:\w+:)?graphml)",
    "bif": r"(?:network|variable|probability)\b[^{\n,;\t]*+\s*+\{",
    "gml": r"(?:(?:Creator|Version)\b[^\n]*+\s*+)*+graph\s*+\[\s*+\w++\s*+[^=\s]",
    "tetrad": "Graph Nodes:",
}
_SUFFIXES = {
    ".json": "json",
    ".graphml": "graphml",
    ".bif": "bif",
    ".gml": "gml",
    ".dot": "dot",
    ".gv": "dot",
    ".dagitty": "dagitty",
}
_LINKED = re.compile(rf"[^\s,;|] *+(?:{dot_syntax.ARROW}) *+[^\s,;|>-]")
_BRACKETED = re.compile(r'"[^"\n]*+"|\[[^\]\n]*+\]|\{[^}\n]*+\}')


def detect(source: LoadedFile) -> str:
    if source.is_workbook or source.is_array:
        return TABLE
    content = source.text
    body = content[dot_syntax.after_comments(content) :][:_HEAD]
    for name, start in _STARTS.items():
        if re.match(start, body, re.IGNORECASE):
            return name
    if bnlearn.WHOLE.fullmatch(content) and source.suffix != ".json":
        return "bnlearn"
    if re.match(r"\[[^\]]*[,>]", body) and content.rstrip().endswith("]"):
        return "json"
    lines = [line.strip() for line in body.split("\n")[:300] if line.strip()]
    if lines and _is_header(lines[0]):
        return TABLE
    if header := dot_syntax.find_header(content):
        return "dot" if header["kind"].casefold().endswith("graph") else "dagitty"
    if tetrad.NODES_TITLE.search(body):
        return "tetrad"
    if source.suffix in _SUFFIXES:
        return _SUFFIXES[source.suffix]
    return "dagitty" if _are_bare_statements(lines) else TABLE


def _is_header(line: str) -> bool:
    """Of an edge list, whose names may then spell anything."""
    separator = next((mark for mark in ",;\t" if mark in line), " ")
    titles = line.split(separator)
    is_prose = separator == " " and len(titles) > 3
    if is_prose or any(len(title.split()) > 2 for title in titles) or _LINKED.search(line):
        return False
    return "{" not in line and header_row(Table([titles], [1], separator)) is not None


def _are_bare_statements(lines: list[str]) -> bool:
    plain = [_BRACKETED.sub("q", line) for line in lines if not line.startswith(("#", "//"))]
    unlinked = [line for line in plain if not _LINKED.search(line)]
    has_cells = re.compile(r"[,\t;]\s*+[^\s;]").search
    return len(unlinked) < len(plain) and not any(map(has_cells, unlinked))
