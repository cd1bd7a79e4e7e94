"""The structure of a Bayesian network in the BIF format. The probability tables are skipped."""

import re
from collections.abc import Iterator

from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph
from causal_opt.io.files.loading import line_at
from causal_opt.io.graphs.format import Claim, Sample, text_format

_QUOTED = r'"[^"\n]*+"'
_COMMENT = r"//[^\n]*+|/\*.*?(?:\*/|\Z)"
_GAP = rf"(?:[\s;]++|{_COMMENT})*+"
_PIECE = rf'{_QUOTED}|{_COMMENT}|["/]'
# A property is any text up to a semicolon. Where that is forgotten, the block's end will do.
_PROPERTY = rf"property\b(?:{_QUOTED}|[^;}}]|\}}(?!\s*+\Z|\s*?\n\s*+(?:variable|probability)\b))*+"
_STATEMENT = rf'(?:[^;{{}}"/]++|{_PIECE}|\{{(?:[^{{}}"/]++|{_PIECE})*+\}})++'

_FLAGS = re.IGNORECASE | re.DOTALL
_BLOCK_START = re.compile(
    rf'(?:(?P<keyword>network|variable)\b{_GAP}(?P<name>(?:[^{{}}"/\n]++|{_PIECE})*+)'
    rf'|probability{_GAP}\((?P<family>(?:[^{{}}"/)]++|{_PIECE}|\)(?!{_GAP}\{{))*+)\)){_GAP}\{{',
    _FLAGS,
)
_BLOCK_BODY = re.compile(rf"(?:{_GAP}(?:{_PROPERTY}|{_STATEMENT}))*+{_GAP}\}}{_GAP}", _FLAGS)
_FIRST_GAP = re.compile(_GAP, _FLAGS)
_PROSE_LINE = re.compile(rf"(?!probability\s*+\()(?:[^\n/]++|{_COMMENT}|/)++{_GAP}", _FLAGS)
_QUOTED_OR_COMMENT = re.compile(rf"({_QUOTED})|{_COMMENT}", _FLAGS)
_DECLARATION = re.compile(r"^variable\s++\S++\s*+\{\s*+type\s++discrete\b", re.MULTILINE)
_NAME = re.compile(r'"([^"]*)"|([^\s,|"]+)')


def is_mine(sample: Sample) -> Claim:
    if sample.starts_with(r"(?:network|variable|probability)\b[^{\n,;\t]*+\s*+\{"):
        return Claim.SIGNATURE
    return Claim.KEYWORD if _DECLARATION.search(sample.head) else Claim.NONE


def read(text: str) -> Graph:
    declared: dict[str, None] = {}
    families, networks = [], 0
    for block in _blocks(text):
        if block["family"] is not None:
            families.append((_uncommented(block["family"]), block.start()))
        elif block["keyword"].casefold() == "variable":
            declared[_uncommented(block["name"]).strip().strip('"')] = None
        elif (networks := networks + 1) > 1:
            raise InputError(f"{line_at(text, block.start())}: a second network; keep only one")
    if not declared:
        raise InputError("the BIF file declares no variable")
    parents: dict[str, list[str]] = {}
    for header, start in families:
        family = _family(header, declared)
        is_joint = "|" in header and len(_family(header.partition("|")[0], declared)) != 1
        if not family or family[0] in parents or (is_joint and '"' not in header):
            place = line_at(text, start)
            raise InputError(f"{place}: each probability block must name a variable of its own")
        if family[0] not in declared:
            raise InputError(f"{line_at(text, start)}: unknown variable {family[0]!r}")
        parents[family[0]] = family[1:]
    arcs = [(parent, child) for child, its in parents.items() for parent in its]
    graph = Graph(list(declared), arcs)
    for name in declared:
        if name not in parents:
            raise InputError(f"{name!r} has no probability block; is the file cut short?")
    return graph


def _blocks(text: str) -> Iterator[re.Match[str]]:
    """Yield the opening of each block, skipping any text between blocks."""
    gap, has_warned = _FIRST_GAP.match(text), False
    position = gap.end() if gap else 0
    while position < len(text):
        if block := _BLOCK_START.match(text, position):
            yield block
            passed = _BLOCK_BODY.match(text, block.end())
        elif (passed := _PROSE_LINE.match(text, position)) and not has_warned:
            warn(f"{line_at(text, position)}: text that is in no block was left out")
            has_warned = True
        if passed is None:
            place = line_at(text, position)
            raise InputError(f"{place}: this block is never closed; is the file cut short?")
        position = passed.end()


def _uncommented(header: str) -> str:
    return (
        _QUOTED_OR_COMMENT.sub(lambda found: found[1] or " ", header) if "/" in header else header
    )


def _family(header: str, declared: dict[str, None]) -> list[str]:
    """Return the child, then its parents, from `a | b, c` or the older `"a" "b" "c"`."""
    parts = [part.strip() for part in header.replace("|", ",").split(",")]
    if all(map(declared.__contains__, parts)):  # a declared name may hold spaces
        return parts
    return [quoted or bare for quoted, bare in _NAME.findall(header)]


FORMAT = text_format("bif", read, is_mine, (".bif",))
