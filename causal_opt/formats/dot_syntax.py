"""The syntax that DOT and DAGitty share: names, arrows, braces and [attributes]."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple, NoReturn

from causal_opt.errors import InputError, warn
from causal_opt.files.loading import MOST_NESTING, line_at
from causal_opt.formats.graph_builder import MOST_ARCS, mark_named

Dialect = Literal["dot", "dagitty", "lines"]
Attributes = dict[str, str]

_COMMENTS = r"(?:\s++|//[^\n]*+|/\*.*?\*/|(?<!=)\#[^\n]*+)*+"
ARROW = r"<--?>|@-[>@-]|[<-]-@|<--|--[->]|->|<-|--|[→←↔]"
LINKED = re.compile(rf"[^\s,;|] *+(?:{ARROW}) *+[^\s,;|>-]")
_AFTER_KIND = r'\b\s*+(?:"[^"\n]*+"|[\w.-]++)?\s*+\{'
_HEADER = re.compile(rf"(?i)(?:strict\s+)?(?P<kind>digraph|graph|pdag|dag|mag|pag){_AFTER_KIND}")
# Prose may speak of "the dag below {…}", so there only a digraph may have a name.
_HEADER_IN_PROSE = re.compile(
    rf"(?i)(?<![\w.])(?P<kind>digraph|(?:pdag|dag|mag|pag)(?=\s*+\{{)){_AFTER_KIND}"
)

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_TOKEN = (
    rf"{_COMMENTS}(?:(?P<arrow><-o(?= )|{ARROW}|(?<=[\w\"] )o-[o>](?= ))"
    rf"|(?P<quoted>{_STRING}(?:\s*+\+\s*+{_STRING})*+)"
    r"|(?P<word>(?:[^\s{}\[\];,=\"<>→←↔@/\-COLON]++|-(?![->])|/(?![/*])|@(?!-))++)"
    r"|(?P<sign>.)|(?P<end>\Z))"
)
_DOT_TOKEN = re.compile(_TOKEN.replace("COLON", ":"), re.DOTALL)  # a colon starts a port
_OTHER_TOKEN = re.compile(_TOKEN.replace("COLON", ""), re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE = re.compile("[<>]")
_QUOTE_IT = "put quotes round a name that has a space"
_NAMES = ("word", "quoted")


class Link(NamedTuple):
    left: str
    arrow: str
    right: str
    attributes: Attributes


class Statements(NamedTuple):
    nodes: dict[str, Attributes]
    links: list[Link]


class _Token(NamedTuple):
    kind: str
    """arrow, quoted, word, end, or the sign itself."""
    text: str
    start: int


@dataclass
class _Scope:
    """One pair of braces, and the statement under way in it."""

    defaults: dict[str, Attributes]
    members: dict[str, None] = field(default_factory=dict)
    operands: list[list[str]] = field(default_factory=list)
    arrows: list[str] = field(default_factory=list)


def parse(text: str, start: int, dialect: Dialect) -> Statements:
    """Read from just inside a graph's opening brace, or bare `lines` to the end."""
    return _Parser(text, start, dialect).run()


def after_comments(text: str) -> int:
    comments = re.match(_COMMENTS, text, re.DOTALL)
    return comments.end() if comments else 0


def find_header(text: str) -> re.Match[str] | None:
    """The opening of the first graph, which may stand amid prose."""
    if "{" not in text:
        return None
    start = after_comments(text)
    return _HEADER.match(text, start) or _HEADER_IN_PROSE.search(text, start)


def mark_of(arrow: str) -> str:
    return mark_named(arrow.replace("@", "o")) or arrow


def quoted(name: object) -> str:
    return '"' + str(name).replace('"', '\\"') + '"'


def _tokens(text: str, position: int, dialect: Dialect) -> Iterator[_Token]:
    pattern = _DOT_TOKEN if dialect == "dot" else _OTHER_TOKEN
    while match := pattern.match(text, position):
        kind = match.lastgroup or "end"
        spelling, start, position = match[kind], match.start(kind), match.end()
        if kind == "quoted":
            parts = [spelling] if "+" not in spelling else re.findall(_STRING, spelling, re.DOTALL)
            spelling = "".join(_ESCAPE.sub(_unescaped, part[1:-1]) for part in parts)
        elif spelling == "<" and dialect == "dot":
            position = _html_end(text, start)
            kind, spelling = "quoted", text[start + 1 : position - 1]
        yield _Token(spelling if kind == "sign" else kind, spelling, start)


def _unescaped(escape: re.Match[str]) -> str:
    return {'"': '"', "\n": ""}.get(escape[1], escape[0])


def _html_end(text: str, start: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise InputError(f"{line_at(text, start)}: this < is never closed")


class _Parser:
    def __init__(self, text: str, start: int, dialect: Dialect) -> None:
        self._text, self._dialect = text, dialect
        self._tokens = _tokens(text, start, dialect)
        self._last = self._next = next(self._tokens)
        self._scopes = [_Scope({"node": {}, "edge": {}, "graph": {}})]
        self._nodes: dict[str, Attributes] = {}
        self._links: list[Link] = []
        self._run_together: list[tuple[str, str]] = []

    def run(self) -> Statements:
        closing = "end" if self._dialect == "lines" else "}"
        while True:
            scope, token = self._scopes[-1], self._take()
            if token.kind in _NAMES:
                self._name(scope, token)
            elif token.kind == "{":
                if len(self._scopes) >= MOST_NESTING:
                    self._fail(token, f"braces are nested past the limit of {MOST_NESTING}")
                self._scopes.append(_Scope(dict(scope.defaults)))
            elif scope.operands:
                self._unexpected(token, "a name")
            elif token.kind == closing and len(self._scopes) == 1:
                self._check_the_whole(token)
                return Statements(self._nodes, self._links)
            elif token.kind == "}" and len(self._scopes) > 1:
                self._scopes.pop()
                self._operand(self._scopes[-1], list(scope.members))
            elif token.kind not in (";", ","):
                self._unexpected(token, "a name" if closing == "end" else "a name or }")

    def _take(self) -> _Token:
        self._last, self._next = self._next, next(self._tokens)
        return self._last

    def _take_if(self, kind: str) -> bool:
        return self._next.kind == kind and bool(self._take())

    def _take_name(self) -> str:
        if self._next.kind not in _NAMES:
            self._unexpected(self._next, "a name")
        return self._take().text

    def _name(self, scope: _Scope, token: _Token) -> None:
        keyword = token.text.casefold() if token.kind == "word" else ""
        is_dot = self._dialect == "dot"
        if self._take_if("="):
            self._take_name()
        elif self._next.kind == "[" and keyword in (scope.defaults if is_dot else ("graph",)):
            scope.defaults[keyword] = scope.defaults[keyword] | self._attributes()
        elif is_dot and keyword == "subgraph":
            if self._next.kind != "{":
                self._take_name()
        else:
            names = [token.text]
            while is_dot and self._next.kind in (":", ","):
                if self._take().kind == ":":
                    self._take_name()
                elif self._next.kind in _NAMES:
                    names.append(self._take().text)
            for name in names:
                self._nodes.setdefault(name, scope.defaults["node"])
            self._operand(scope, names)

    def _operand(self, scope: _Scope, names: list[str]) -> None:
        if len(self._scopes) > 1:
            scope.members.update(dict.fromkeys(names))
        scope.operands.append(names)
        if self._take_if("arrow"):
            scope.arrows.append(self._last.text)
            return
        own = self._attributes()
        if own and not scope.arrows:
            self._nodes.update({name: self._nodes[name] | own for name in names})
        attributes = scope.defaults["edge"] | own if own else scope.defaults["edge"]
        for arrow, (lefts, rights) in zip(scope.arrows, pairwise(scope.operands), strict=True):
            if len(self._links) + len(lefts) * len(rights) > MOST_ARCS:
                self._fail(self._last, f"the graph has more than the limit of {MOST_ARCS:,} arcs")
            self._links += [Link(u, arrow, v, attributes) for u in lefts for v in rights]
        scope.operands, scope.arrows = [], []
        if self._next.kind in (*_NAMES, ",") and len(self._scopes) == 1:
            self._note_if_run_together()

    def _note_if_run_together(self) -> None:
        """`blood pressure -> stroke` is legal, and gives a variable called blood."""
        last, following = self._last, self._next
        if self._text.find("\n", last.start, following.start) >= 0:
            return
        if self._dialect == "lines":
            problem = f"{following.text!r} follows {last.text!r} with no arrow between"
            self._fail(following, f"{problem}; {_QUOTE_IT}, and each statement on its own line")
        if last.kind == following.kind == "word":
            self._run_together.append((last.text, following.text))

    def _check_the_whole(self, closing: _Token) -> None:
        rest = self._text[closing.start + 1 :]
        if find_header(rest):
            warn("the file holds several graphs; the first was read")
        elif re.search(r"^[^#/\n]*(?:->|--)[^{]*\}", rest[:10_000], re.MULTILINE):
            self._fail(closing, "the graph ends here, but more follows")
        if self._run_together:
            linked = {name for link in self._links for name in (link.left, link.right)}
            for a, b in [ab for ab in self._run_together if len(linked & {*ab}) == 1][:1]:
                warn(f"{a!r} and {b!r} were read as two variables; {_QUOTE_IT}")

    def _attributes(self) -> Attributes:
        attributes = {}
        while self._take_if("["):
            while not self._take_if("]"):
                if not (self._take_if(",") or self._take_if(";")):
                    key = self._take_name()
                    attributes[key] = self._take_name() if self._take_if("=") else "true"
        return attributes

    def _unexpected(self, token: _Token, wanted: str) -> NoReturn:
        if token.kind == "end":
            self._fail(token, f"the file ends where {wanted} is expected; is it cut short?")
        if token.kind == '"':
            self._fail(token, "a quote is opened and never closed")
        self._fail(token, f"expected {wanted}, not {token.text!r}")

    def _fail(self, token: _Token, problem: str) -> NoReturn:
        raise InputError(f"{line_at(self._text, token.start)}: {problem}")
