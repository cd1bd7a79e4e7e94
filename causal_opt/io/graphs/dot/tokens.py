"""The words of DOT and DAGitty: names, arrows, comments, and the opening of a graph."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from causal_opt.core.errors import InputError, warn
from causal_opt.io.files.loading import line_at
from causal_opt.io.graphs.arrows import ARROW

_GAP = r"(?:\s++|//[^\n]*+|/\*.*?\*/|(?<!=)\#[^\n]*+)*+"
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_JOINED_STRINGS = rf"{_STRING}(?:{_GAP}\+{_GAP}{_STRING})*+"

_HEADER = re.compile(
    rf"(?P<strict>strict\b{_GAP})?(?P<kind>digraph|graph|pdag|dag|mag|pag)\b{_GAP}"
    rf"(?:{_JOINED_STRINGS}|<[^{{}}]*>|(?:[\w.-]|[^\0-\x7f])++)?{_GAP}\{{",
    re.IGNORECASE | re.DOTALL,
)
# Prose may speak of "the dag below {…}", so there only a digraph may have a name.
_HEADER_IN_PROSE = re.compile(
    r"(?<![\w.])(?=[sdpm])(?P<strict>strict\s++)?(?P<kind>digraph|(?:pdag|dag|mag|pag)(?=\s*+\{))"
    r'\b\s*+(?:"[^"\n]*+"|[\w.-]++)?\s*+(?://[^\n]{0,200}+\n\s*+){0,20}+\{',
    re.IGNORECASE,
)
_COMMENT_LINE = re.compile(r"[ \t]*+(?:#|//)[^\n]*+")

_TOKEN = (
    rf"{_GAP}(?:(?P<arrow><-o(?= )|{ARROW}|(?<=[\w\"] )o-[o>](?= ))|(?P<quoted>{_JOINED_STRINGS})"
    r"|(?P<word>(?:[^\s{}\[\];,=\"<>→←↔@/\-COLON]++|-(?![->])|/(?![/*])|@(?!-))++)"
    r"|(?P<sign>.)|(?P<end>\Z))"
)
_DOT_TOKEN = re.compile(_TOKEN.replace("COLON", ":"), re.DOTALL)  # a colon starts a port
_OTHER_TOKEN = re.compile(_TOKEN.replace("COLON", ""), re.DOTALL)
_JOINED_PART = re.compile(rf"{_GAP}\+?{_GAP}({_STRING})", re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE = re.compile("[<>]")


class Token(NamedTuple):
    kind: str
    """arrow, quoted, word, end, or the sign itself."""
    text: str
    start: int


class Html(str):
    """A string that was written between angle brackets."""


def after_comments(text: str) -> int:
    comments = re.match(_GAP, text, re.DOTALL)
    return comments.end() if comments else 0


def find_header(text: str) -> re.Match[str] | None:
    """The opening of the first graph that is not commented out. It may stand amid prose."""
    if "{" not in text:
        return None
    start = after_comments(text)
    if header := _HEADER.match(text, start):
        return header
    while header := _HEADER_IN_PROSE.search(text, start):
        comment = _COMMENT_LINE.match(text, text.rfind("\n", 0, header.start()) + 1)
        if comment is None or comment.start() < start:
            break
        start = comment.end()
    return header


def tokens(text: str, position: int, *, is_dot: bool) -> Iterator[Token]:
    pattern, has_warned = _DOT_TOKEN if is_dot else _OTHER_TOKEN, False
    while match := pattern.match(text, position):
        kind = match.lastgroup or "end"
        spelling, (start, position) = match[kind], match.span(kind)
        if kind == "quoted":
            if "+" in spelling or "\\" in spelling:
                parts = _JOINED_PART.findall(spelling)
                spelling = "".join(_ESCAPE.sub(_unescaped, part[1:-1]) for part in parts)
            else:
                spelling = spelling[1:-1]
        elif kind == "sign":
            kind = spelling
            if is_dot and kind == "<":
                position = _html_end(text, start)
                kind, spelling = "quoted", Html(text[start + 1 : position - 1])
        elif is_dot and "#" in spelling and (length := spelling.index("#")):
            if not has_warned:
                place, has_warned = line_at(text, start), True
                warn(f"{place}: the # in {spelling!r} starts a comment; quote a name that has one")
            spelling, position = spelling[:length], start + length
        yield tuple.__new__(Token, (kind, spelling, start))  # spares a Python call for each token


def _unescaped(escape: re.Match[str]) -> str:
    return {'"': '"', "\n": ""}.get(escape[1], escape[0])


def _html_end(text: str, start: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise InputError(f"{line_at(text, start)}: this < is never closed")
