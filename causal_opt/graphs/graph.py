"""The graph that users build and receive."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from causal_opt.core import text
from causal_opt.graphs.indexed import Indexed, Label, Pair, index_graph


class Graph:
    """An immutable graph of arcs (directed) and edges (undirected), with no directed cycle.

    It can be a DAG, a CPDAG, or a CPDAG with background knowledge.

    Parameters
    ----------
    nodes : iterable of hashable, optional
        All the variables. By default, those that the arcs and edges name.
    arcs, edges : iterable of pairs, optional
        The (cause, effect) pairs, and the pairs with no direction yet. A repeat counts once.

    Examples
    --------
    >>> Graph(arcs=[("smoking", "tar")], edges=[("tar", "cancer")]).nodes
    ('smoking', 'tar', 'cancer')
    """

    _indexed: Indexed

    def __init__(
        self, nodes: Iterable[Label] = (), arcs: Iterable[Pair] = (), edges: Iterable[Pair] = ()
    ) -> None:
        vars(self)["_indexed"] = index_graph(nodes, arcs, edges)

    @property
    def nodes(self) -> tuple[Label, ...]:
        """The variables, in the order given."""
        return self._indexed.labels

    @cached_property
    def arcs(self) -> tuple[Pair, ...]:
        """(cause, effect) pairs."""
        return self._indexed.named_pairs(self._indexed.arcs)

    @cached_property
    def edges(self) -> tuple[Pair, ...]:
        """Pairs whose direction is open, each once."""
        return self._indexed.named_pairs(self._indexed.edges)

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph`, in which an undirected edge is two opposite arcs."""
        import networkx

        digraph = networkx.DiGraph()
        digraph.add_nodes_from(self.nodes)
        digraph.add_edges_from([*self.arcs, *self.edges, *((v, u) for u, v in self.edges)])
        return digraph

    def _content(self) -> tuple[frozenset[Any], ...]:
        return frozenset(self.nodes), frozenset(self.arcs), frozenset(map(frozenset, self.edges))

    def __eq__(self, other: object) -> bool:
        return self._content() == other._content() if isinstance(other, Graph) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._content())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Graph is immutable; build a new one")

    def __repr__(self) -> str:
        return f"<Graph: {sizes(self)}>"


def indexed(graph: Graph) -> Indexed:
    """The numbered form that the algorithms work on."""
    return graph._indexed


def from_indexed(numbered: Indexed) -> Graph:
    graph = object.__new__(Graph)
    vars(graph)["_indexed"] = numbered
    return graph


def relabelled(graph: Graph, new: Mapping[Any, Label]) -> Graph:
    """A variable that is not in the mapping keeps its label."""
    labels = tuple(new.get(label, label) for label in graph.nodes)
    return from_indexed(replace(indexed(graph), labels=labels, index=indexed(Graph(labels)).index))


def sizes(graph: Graph) -> str:
    numbered = indexed(graph)
    parts = [text.counted(numbered.size, "variable"), text.counted(len(numbered.arcs), "arc")]
    if len(numbered.edges):
        parts.append(text.counted(len(numbered.edges), "undirected edge"))
    return ", ".join(parts)
