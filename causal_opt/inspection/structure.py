"""Covered edges and essential graphs, for any kind of graph that a user may hold."""

from collections.abc import Iterable

from causal_opt.core import text
from causal_opt.core.errors import InputError
from causal_opt.core.option_names import either
from causal_opt.graphs.essential import covered_arcs, essential
from causal_opt.graphs.extension import as_graph, as_pdag
from causal_opt.graphs.graph import Graph, from_indexed, indexed
from causal_opt.graphs.indexed import Indexed, Label, Pair
from causal_opt.instance.instance import Instance
from causal_opt.io.graphs.in_memory import GraphLike, as_instance


def covered_edges(dag: GraphLike) -> tuple[Pair, ...]:
    """The arcs u → v where v's parents are u and u's parents.

    A plan verifies the DAG exactly when it cuts them all (Choo, Shiragur and Bhattacharyya, 2022).
    The time is linear in the size of the DAG, but for a sort.

    >>> covered_edges(Graph(arcs=[("a", "b"), ("b", "c")]))
    (('a', 'b'),)
    """
    numbered = require_dag(as_instance(dag).graph)
    return numbered.named_pairs(covered_arcs(numbered))


def essential_graph(dag: GraphLike, experiments: Iterable[Iterable[Label]] = ()) -> Graph:
    """What observation and the experiments reveal of a DAG: the rest is undirected.

    This is the interventional essential graph of Hauser and Bühlmann (2012). The time is linear in
    the size of the DAG and the experiments, but for a sort.

    >>> chain = Graph(arcs=[("a", "b"), ("b", "c")])
    >>> essential_graph(chain).edges
    (('a', 'b'), ('b', 'c'))
    >>> essential_graph(chain, [["a"]]) == chain
    True
    """
    numbered = require_dag(as_instance(dag).graph)
    return from_indexed(essential(numbered, numbered.numbered_plan(experiments, "the experiments")))


def revealed(instance: Instance, experiments: Iterable[Iterable[Label]] = ()) -> Graph:
    """The essential graph of the instance's DAG, given also its `done` and `known`."""
    graph = essential_graph(instance, [*instance.done, *experiments])
    if not instance.known:
        return graph
    pdag = as_pdag(indexed(graph))
    pdag.learn_what_fits(indexed(graph).numbered_pairs(instance.known, "known"))
    return as_graph(pdag, indexed(graph))


def require_dag(graph: Graph) -> Indexed:
    numbered = indexed(graph)
    if len(numbered.edges):
        first = text.edge(numbered.named_pairs(numbered.edges[:1])[0])
        count = text.counted(len(numbered.edges), "undirected edge")
        raise InputError(
            f"a DAG is needed, but the graph has {count}, such as {first}. To find the directions "
            f"use `design` (one plan, whatever the truth) or `{either('Study', 'study')}` (one "
            "experiment at a time)"
        )
    return numbered
