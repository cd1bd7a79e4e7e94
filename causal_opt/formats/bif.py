"""The structure of a Bayesian network in the BIF format. The probability tables are skipped."""

import re

from causal_opt.errors import InputError
from causal_opt.files.loading import line_at
from causal_opt.formats.format import Claim, Format, Sample
from causal_opt.graphs.graph import Graph

SUFFIXES = (".bif",)

_QUOTED_OR_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_BLOCK_START = re.compile(
    r'\s*+(?:(?P<keyword>network|variable)\b(?P<name>(?:"[^"\n]*"|[^{}"])*+)'
    r'|probability\s*\((?P<family>(?:"[^"\n]*"|[^{}"])*)\)\s*)\{',
    re.IGNORECASE,
)
_BRACE_OR_QUOTED = re.compile(r'[{}]|"[^"\n]*"')
_NAME = re.compile(r'"([^"]*)"|([^\s,|"]+)')


def is_mine(sample: Sample) -> Claim:
    if sample.starts_with(r"(?:network|variable|probability)\b[^{\n,;\t]*+\s*+\{"):
        return Claim.SIGNATURE
    return sample.claim_by_suffix(SUFFIXES)


def read(text: str) -> Graph:
    if "//" in text or "/*" in text:
        text = _QUOTED_OR_COMMENT.sub(lambda m: m[1] or "\n" * m[0].count("\n"), text)
    declared: dict[str, None] = {}
    parents: dict[str, list[str]] = {}
    position, end = 0, len(text.rstrip())
    while position < end:
        block = _BLOCK_START.match(text, position)
        if block is None:
            stray = end - len(text[position:end].lstrip())
            raise InputError(f"{line_at(text, stray)}: expected a variable or probability block")
        if block["family"] is not None:
            family = _family(block["family"], declared)
            if not family or family[0] in parents:
                place = line_at(text, block.end())
                raise InputError(f"{place}: each probability block must name a variable of its own")
            parents[family[0]] = family[1:]
        elif block["keyword"].casefold() == "variable":
            declared[block["name"].strip().strip('"')] = None
        position = _block_end(text, block.end())
    if not declared:
        raise InputError("the BIF file declares no variable")
    arcs = [(parent, child) for child, its in parents.items() for parent in its]
    graph = Graph(list(declared), arcs)
    for name in declared:
        if name not in parents:
            raise InputError(f"{name!r} has no probability block; is the file cut short?")
    return graph


def _family(header: str, declared: dict[str, None]) -> list[str]:
    """The child, then its parents: `a | b, c`, or in the older style `"a" "b" "c"`."""
    parts = [part.strip() for part in re.split(r"[|,]", header)]
    if all(part in declared for part in parts):  # a declared name may hold spaces
        return parts
    return [quoted or bare for quoted, bare in _NAME.findall(header)]


def _block_end(text: str, start: int) -> int:
    depth = 1
    for token in _BRACE_OR_QUOTED.finditer(text, start):
        depth += (token[0] == "{") - (token[0] == "}")
        if not depth:
            return token.end()
    raise InputError(f"{line_at(text, start)}: this block is never closed; is the file cut short?")


FORMAT = Format("bif", lambda source: read(source.text), is_mine, SUFFIXES)
