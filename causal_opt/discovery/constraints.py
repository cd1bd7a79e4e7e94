"""Arcs that a learned graph must contain, or must not."""

from collections.abc import Iterable, Iterator, Sequence, Set
from random import Random
from typing import Any, NamedTuple

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.graphs.extension import as_pdag, extension_arcs
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.pdag import Arc
from causal_opt.graphs.spelling import label_named, labels_in_any_form
from causal_opt.instance.prior import Prior
from causal_opt.io.graphs.edge_list.vocabulary import reading_constraints
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.outcomes import typed_outcome


class Constraints(NamedTuple):
    required: Sequence[Arc] = ()
    """They must be acyclic. An arc that is also forbidden is required."""
    forbidden: Sequence[Arc] = ()
    tier_of: Sequence[int] = ()
    """As in `Prior`. It only guides the search: the arcs against the tiers must be `forbidden`."""

    def random_order(self, size: int, rng: Random) -> list[int]:
        """Shuffle the variables, with those that have a tier in the order of their tiers."""
        order = rng.sample(range(size), size)
        if not any(tiers := self.tier_of):
            return order
        tiered = iter(sorted((v for v in order if tiers[v]), key=tiers.__getitem__))
        return [next(tiered) if tiers[v] else v for v in order]


UNCONSTRAINED = Constraints()


def _columns_of(names: Iterable[Label], columns: Graph) -> list[int]:
    """Find each name's column. The graph's label 1 matches a column titled "1"."""
    index, labels = indexed(columns).index, labels_in_any_form(columns)
    return [index[name if name in index else label_named(str(name), labels)] for name in names]


def known_arcs(
    known: Iterable[Pair | str] | GraphLike | None, columns: Graph, prior: Prior
) -> list[Arc]:
    """Number the known arcs and those that `prior` requires, and refuse any that it forbids."""
    given = () if known is None else known
    items = [
        *(given if isinstance(given, list | tuple | Set | Iterator) else [given]),
        *prior.required,
    ]
    with located(option("known")):
        graph = Graph(arcs=[arc for item in items for arc in _arcs_in(item, columns)])
        arcs = [(u, v) for u, v in (_columns_of(arc, columns) for arc in graph.arcs)]
        labels = columns.nodes
        Graph(arcs=[(labels[u], labels[v]) for u, v in arcs])  # 1 and "1" may close a cycle
        for u, v in arcs:
            if prior.forbids(u, v):
                arc = text.arc((labels[u], labels[v]))
                raise InputError(f"{arc} is known, but {prior.reason(u, v)}")
    return sorted(set(arcs))


def _arcs_in(given: Any, columns: Graph) -> Sequence[Pair]:
    """Read one item of `known`: a pair, a text such as "a->b", or a graph."""
    if isinstance(given, list | tuple):
        return [given]  # type: ignore[list-item]
    if isinstance(given, str):
        if not (arcs := typed_outcome(given, labels_in_any_form(columns)).arcs):
            raise InputError(f"{given!r} has no direction; write 'cause->effect'")
        return arcs[:1]
    with reading_constraints():
        graph = as_instance(given).graph
    if graph.edges:
        edges = text.listing([text.edge(edge) for edge in graph.edges])
        warn(f"{option('known')} takes arcs alone, so these edges are not used: {edges}")
    return graph.arcs


def start_arcs(start: GraphLike | None, columns: Graph) -> list[Arc]:
    """List the arcs of one DAG that is consistent with the starting graph."""
    if start is None:
        return []
    with located(option("start")):
        graph = as_instance(start).graph
        column = _columns_of(graph.nodes, columns)
    pdag = as_pdag(indexed(graph))
    return [(column[u], column[v]) for u, v in (*pdag.arcs(), *extension_arcs(pdag))]
