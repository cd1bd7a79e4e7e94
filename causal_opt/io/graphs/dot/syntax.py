"""The syntax that DOT and DAGitty share: names, arrows, braces and [attributes]."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, NoReturn

from causal_opt.core.errors import InputError, warn
from causal_opt.io.files.loading import MOST_NESTING, line_at
from causal_opt.io.graphs.dot.tokens import Token, after_comments, find_header, tokens
from causal_opt.io.graphs.graph_builder import MOST_ARCS

Dialect = Literal["dot", "dagitty", "lines"]
Attributes = dict[str, str]

_QUOTE_IT = "put quotes round a name that has a space"
_NAMES = ("word", "quoted")
_NO_ATTRIBUTES: Attributes = {}
_KEYWORDS = frozenset({"node", "edge", "graph", "digraph", "subgraph", "strict"})
_NOT_A_NAME = re.compile(r"\+|['`\u2018“].*|\(.*\)|.*:")
_STRAY_BRACE = re.compile(r"^[^#/\n]*(?:->|--)[^{]*\}", re.MULTILINE)
_STRAY_STATEMENT = re.compile(r'[;\s]*+(?:\w++|"[^"\n]*+") *+(?:->|--) *+\S++ *+$', re.MULTILINE)


class Link(NamedTuple):
    left: str
    arrow: str
    right: str
    attributes: Attributes
    own: Attributes
    """Those of the attributes that its statement gives, and that are no defaults."""


class Statements(NamedTuple):
    nodes: dict[str, Attributes]
    links: list[Link]
    ports: dict[tuple[str, str], None]
    """Each node and port that were written as `node:port`."""


@dataclass
class _Scope:
    """The graph or a subgraph, and the statement under way in it."""

    defaults: dict[str, Attributes] = field(default_factory=dict)
    own_defaults: dict[str, Attributes] = field(default_factory=dict)
    members: dict[str, None] = field(default_factory=dict)
    subgraphs: dict[str, "_Scope"] = field(default_factory=dict)
    operands: list[Collection[str]] = field(default_factory=list)
    arrows: list[str] = field(default_factory=list)


def parse(text: str, start: int, dialect: Dialect) -> Statements:
    """Read from just inside a graph's opening brace, or bare `lines` to the end."""
    return _Parser(text, start, dialect).run()


def quoted(name: object) -> str:
    return '"' + str(name).replace('"', '\\"') + '"'


class _Parser:
    def __init__(self, text: str, start: int, dialect: Dialect) -> None:
        self._text, self._dialect = text, dialect
        self._tokens = tokens(text, start, is_dot=dialect == "dot")
        self._last = self._next = next(self._tokens)
        self._scopes = [_Scope({"node": {}, "edge": {}, "graph": {}})]
        self._nodes: dict[str, Attributes] = {}
        self._links: list[Link] = []
        self._ports: dict[tuple[str, str], None] = {}
        self._run_together: list[tuple[str, str]] = []

    def run(self) -> Statements:
        closing = "end" if self._dialect == "lines" else "}"
        while True:
            scope, token = self._scopes[-1], self._take()
            if token.kind in _NAMES:
                self._name(scope, token)
            elif token.kind == "{":
                self._open(_Scope())
            elif scope.operands:
                self._unexpected(token, "a name")
            elif token.kind == closing and len(self._scopes) == 1:
                self._check_the_whole(token)
                return Statements(self._nodes, self._links, self._ports)
            elif token.kind == "}" and len(self._scopes) > 1:
                self._scopes.pop()
                self._operand(self._scopes[-1], scope.members)
            elif token.kind not in (";", ","):
                self._unexpected(token, "a name" if closing == "end" else "a name or }")

    def _take(self) -> Token:
        self._last, self._next = self._next, next(self._tokens)
        return self._last

    def _take_if(self, kind: str) -> bool:
        return self._next.kind == kind and bool(self._take())

    def _take_name(self) -> str:
        if self._next.kind not in _NAMES:
            self._unexpected(self._next, "a name")
        return self._take().text

    def _name(self, scope: _Scope, token: Token) -> None:
        keyword = token.text.casefold() if token.kind == "word" else ""
        is_dot, following = self._dialect == "dot", self._next.kind
        if following == "=" and not scope.operands:
            self._take()
            self._take_name()
            if self._dialect == "lines":
                warn(f"{token.text} = {self._last.text} is no arc, and was left out")
        elif is_dot and keyword == "subgraph":
            self._subgraph(scope)
        elif keyword not in _KEYWORDS or scope.operands or following == "arrow":
            self._listed_nodes(scope, token)
        elif following == "[" and keyword in (scope.defaults if is_dot else ("graph",)):
            given = self._attributes()
            scope.defaults[keyword] = scope.defaults[keyword] | given
            scope.own_defaults.setdefault(keyword, {}).update(given)
        elif is_dot:
            self._fail(token, f"the keyword {token.text} is out of place; if a name, quote it")
        else:
            self._listed_nodes(scope, token)

    def _subgraph(self, parent: _Scope) -> None:
        """Open a subgraph. One that is named again keeps its nodes and its defaults."""
        if self._take_if("{"):
            self._open(_Scope())
            return
        name = self._take_name()
        if self._take_if("{"):
            self._open(parent.subgraphs.setdefault(name, _Scope()))
        elif name in parent.subgraphs:
            self._operand(parent, parent.subgraphs[name].members)
        else:
            self._unexpected(self._next, "{")

    def _open(self, scope: _Scope) -> None:
        if len(self._scopes) >= MOST_NESTING:
            self._fail(self._last, f"braces are nested past the limit of {MOST_NESTING}")
        scope.defaults = dict(self._scopes[-1].defaults)
        for kind, given in scope.own_defaults.items():
            scope.defaults[kind] = scope.defaults[kind] | given
        self._scopes.append(scope)

    def _listed_nodes(self, scope: _Scope, token: Token) -> None:
        names = [self._node(scope, token)]
        while self._next.kind in (":", ",") and self._dialect == "dot":
            if self._take().kind == ":":
                self._ports[names[-1], self._take_name()] = None
            elif self._next.kind in _NAMES:
                names.append(self._node(scope, self._take()))
        self._operand(scope, names)

    def _node(self, scope: _Scope, token: Token) -> str:
        name = token.text
        if name not in self._nodes:
            if token.kind == "word" and _NOT_A_NAME.fullmatch(name):
                self._fail(token, f"{name!r} is no name; if it is one, put it in double quotes")
            self._nodes[name] = scope.defaults["node"]
        if len(self._scopes) > 1:
            for subgraph in self._scopes[:0:-1]:
                if name in subgraph.members:
                    break
                subgraph.members[name] = None
        return name

    def _operand(self, scope: _Scope, names: Collection[str]) -> None:
        scope.operands.append(names)
        if self._next.kind == "arrow":
            scope.arrows.append(self._take().text)
            return
        own = self._attributes() if self._next.kind == "[" else _NO_ATTRIBUTES
        if scope.arrows:
            self._link(scope, own)
        elif own:
            self._nodes.update({name: self._nodes[name] | own for name in names})
        scope.operands, scope.arrows = [], []
        if self._next.kind in ("word", "quoted", ",") and len(self._scopes) == 1:
            self._note_if_run_together()

    def _link(self, scope: _Scope, own: Attributes) -> None:
        attributes = scope.defaults["edge"] | own if own else scope.defaults["edge"]
        steps = list(zip(scope.operands, scope.arrows, scope.operands[1:], strict=False))
        count = len(self._links)
        for lefts, _, rights in steps:
            count += len(lefts) * len(rights)
        if count > MOST_ARCS:
            self._fail(self._last, f"the graph has more than the limit of {MOST_ARCS:,} arcs")
        for lefts, arrow, rights in steps:
            self._links += [Link(u, arrow, v, attributes, own) for u in lefts for v in rights]

    def _note_if_run_together(self) -> None:
        """Catch `blood pressure -> stroke`, which is legal but makes `blood` a variable."""
        last, following = self._last, self._next
        if self._text.find("\n", last.start, following.start) >= 0:
            return
        if self._dialect == "lines":
            problem = f"{following.text!r} follows {last.text!r} with no arrow between"
            self._fail(following, f"{problem}; {_QUOTE_IT}, and each statement on its own line")
        if last.kind == following.kind == "word":
            self._run_together.append((last.text, following.text))

    def _check_the_whole(self, closing: Token) -> None:
        rest = self._text[closing.start + 1 :]
        rest = rest[after_comments(rest) :]
        if find_header(rest):
            warn("the file holds several graphs; the first was read")
        elif _STRAY_STATEMENT.match(rest) or _STRAY_BRACE.search(rest[:10_000]):
            self._fail(closing, "the graph ends here, but more follows")
        if self._run_together:
            linked = {name for link in self._links for name in (link.left, link.right)}
            pairs = [ab for ab in self._run_together if ab[1] in self._nodes]
            for a, b in [ab for ab in pairs if len(linked & {*ab}) == 1][:1]:
                warn(f"{a!r} and {b!r} were read as two variables; {_QUOTE_IT}")

    def _attributes(self) -> Attributes:
        attributes = {}
        while self._take_if("["):
            while not self._take_if("]"):
                if not (self._take_if(",") or self._take_if(";")):
                    key = self._take_name()
                    attributes[key] = self._take_name() if self._take_if("=") else "true"
        return attributes

    def _unexpected(self, token: Token, wanted: str) -> NoReturn:
        if token.kind == "end":
            self._fail(token, f"the file ends where {wanted} is expected; is it cut short?")
        if token.kind in ('"', "/"):
            what = "comment" if token.kind == "/" else "quote"
            self._fail(token, f"a {what} is opened and never closed")
        self._fail(token, f"expected {wanted}, not {token.text!r}")

    def _fail(self, token: Token, problem: str) -> NoReturn:
        raise InputError(f"{line_at(self._text, token.start)}: {problem}")
