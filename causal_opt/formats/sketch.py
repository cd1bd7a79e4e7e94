"""What a reader collects from a file, and the one place where edge marks get their meaning."""

from dataclasses import dataclass, field
from itertools import chain

from causal_opt import text
from causal_opt.errors import InputError
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair

FORWARD, BACKWARD, UNDIRECTED, BIDIRECTED, CIRCLE = "->", "<-", "--", "<->", "o-o"

MOST_ARCS = 50_000_000

_NO_HIDDEN_CONFOUNDERS = "the method assumes no hidden confounders (no latent variables)"


@dataclass
class Sketch:
    nodes: list[Label] = field(default_factory=list)
    """May repeat a name, and may leave out those that an arc or edge has."""
    arcs: list[Pair] = field(default_factory=list)
    edges: list[Pair] = field(default_factory=list)

    def join(self, u: Label, mark: str, v: Label) -> None:
        if mark == FORWARD:
            self.arcs.append((u, v))
        elif mark == BACKWARD:
            self.arcs.append((v, u))
        elif mark == UNDIRECTED:
            self.edges.append((u, v))
        else:
            what = "is bidirected" if mark == BIDIRECTED else "has a circle mark, as in FCI's PAGs"
            raise InputError(
                f"the edge {text.shown(u)} {mark} {text.shown(v)} {what}, which allows a hidden "
                f"common cause; {_NO_HIDDEN_CONFOUNDERS}"
            )

    def merge_opposite_arcs(self) -> list[Pair]:
        """Turn each two opposite arcs into one undirected edge, and return those edges."""
        present = set(self.arcs)
        opposed = {(u, v) for u, v in self.arcs if (v, u) in present and u != v}
        merged: dict[frozenset[Label], Pair] = {}
        if opposed:
            self.nodes += chain.from_iterable(self.arcs)
            for arc in filter(opposed.__contains__, self.arcs):
                merged.setdefault(frozenset(arc), arc)
            self.arcs = [arc for arc in self.arcs if arc not in opposed]
            self.edges += merged.values()
        return list(merged.values())

    def graph(self, *, all_declared: bool = False) -> Graph:
        """With `all_declared`, an arc or edge that names anything but the nodes is refused."""
        nodes = dict.fromkeys(self.nodes)
        if nodes and not all_declared:
            nodes.update(dict.fromkeys(chain.from_iterable(chain(self.arcs, self.edges))))
        return Graph(list(nodes), self.arcs, self.edges)


def latent_variable(name: Label) -> InputError:
    return InputError(f"the variable {name!r} is marked latent; {_NO_HIDDEN_CONFOUNDERS}")


def mark_named(spelling: str) -> str | None:
    """The mark that an arrow or a word stands for, if any."""
    return _SPELLINGS.get(spelling.casefold())


_SPELLINGS = {
    spelling: mark
    for mark, spellings in {
        FORWARD: "-> --> => → directed arc",
        BACKWARD: "<- <-- <= ←",
        UNDIRECTED: "-- --- – — undirected",
        BIDIRECTED: "<-> <--> ↔ bidirected",
    }.items()
    for spelling in spellings.split()
} | {circled: circled for circled in (CIRCLE, "o->", "<-o", "o--", "--o")}
