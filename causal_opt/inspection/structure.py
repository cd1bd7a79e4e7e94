"""Covered edges and essential graphs, for any kind of graph that a user may hold."""

from collections.abc import Iterable

from causal_opt.core import text
from causal_opt.core.errors import InputError
from causal_opt.core.option_names import either
from causal_opt.graphs.essential import covered_arcs, essential
from causal_opt.graphs.extension import as_graph, as_pdag
from causal_opt.graphs.graph import Graph, from_indexed, indexed
from causal_opt.graphs.indexed import Indexed, Label, Pair
from causal_opt.instance.instance import Instance, known_arcs
from causal_opt.io.graphs.in_memory import GraphLike, as_instance


def covered_edges(dag: GraphLike) -> tuple[Pair, ...]:
    """Find the covered edges of a DAG: the arcs u → v where v's parents are u and u's parents.

    A plan verifies the DAG exactly when it cuts them all.

    Parameters
    ----------
    dag : Graph, Instance, or another library's graph

    Returns
    -------
    tuple of (cause, effect) pairs

    Examples
    --------
    >>> covered_edges(Graph(arcs=[("a", "b"), ("b", "c")]))
    (('a', 'b'),)

    References
    ----------
    Choo, Shiragur and Bhattacharyya (2022). Verification and search algorithms for causal DAGs.
    """
    numbered = require_dag(as_instance(dag).graph)
    return numbered.named_pairs(covered_arcs(numbered))


def essential_graph(dag: GraphLike, experiments: Iterable[Iterable[Label]] = ()) -> Graph:
    """Compute the CPDAG (essential graph) of a DAG, optionally after interventions.

    Parameters
    ----------
    dag : Graph, Instance, or another library's graph
    experiments : iterable of iterables of variables, optional
        The targets of each experiment.

    Returns
    -------
    Graph
        An arc stays directed if every DAG in the interventional Markov equivalence class has it.

    Examples
    --------
    >>> chain = Graph(arcs=[("a", "b"), ("b", "c")])
    >>> essential_graph(chain).edges
    (('a', 'b'), ('b', 'c'))
    >>> essential_graph(chain, [["a"]]) == chain
    True

    References
    ----------
    Hauser and Bühlmann (2012). Characterization and greedy learning of interventional Markov
    equivalence classes of directed acyclic graphs.
    """
    numbered = require_dag(as_instance(dag).graph)
    return from_indexed(essential(numbered, numbered.numbered_plan(experiments, "the experiments")))


def instance_cpdag(instance: Instance, experiments: Iterable[Iterable[Label]] = ()) -> Graph:
    """Return the CPDAG of the instance's DAG, given also its `done` and background knowledge."""
    graph = essential_graph(instance, [*instance.done, *experiments])
    if not (known := known_arcs(instance)):
        return graph
    pdag = as_pdag(indexed(graph))
    pdag.learn_what_fits(known)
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
