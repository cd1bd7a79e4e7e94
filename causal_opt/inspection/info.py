"""Sizes and bounds of a graph, for single-variable experiments without costs."""

from dataclasses import dataclass

import numpy as np

from causal_opt.core.answer import Answer
from causal_opt.graphs.arrays import Ints, as_pairs, compact
from causal_opt.graphs.chordal import Ordering, clique_tree, maximum_cardinality_search
from causal_opt.graphs.equivalence import class_size
from causal_opt.graphs.essential import covered_arcs, essential
from causal_opt.graphs.extension import extension_order, meek_closure
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Indexed
from causal_opt.graphs.members import list_dags
from causal_opt.graphs.pdag import Pdag
from causal_opt.instance.instance import Instance
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.solvers.forest import CheapestCover, Forest
from causal_opt.solvers.problem import ceil_div

_MOST_LISTING_WORK = 500_000  # DAGs times edges, over all components


@dataclass(frozen=True, kw_only=True)
class Description(Answer[Instance]):
    """What `info` finds. A value is None where it does not apply, or takes too long to compute."""

    kind: str
    """dag, essential, or partial: a CPDAG with background knowledge."""
    nodes: int
    arcs: int
    edges: int
    undirected_in_essential_graph: int
    """For a partial graph, the edges that its background knowledge leaves open."""
    chain_components: list[int]
    """The sizes above 1, largest first."""
    class_size: int | None
    covered_edges: int | None
    nu1: int | None
    """The verification number ν₁: the fewest single-target experiments that verify the DAG."""
    lower_bound_squires: int | None
    lower_bound_porwal: int | None
    upper_bound: int | None
    least_nu1: int | None
    greatest_nu1: int | None


def info(graph: GraphLike) -> Description:
    """Describe a graph, its Markov equivalence class, and how many experiments it needs.

    Parameters
    ----------
    graph : Graph, Instance, or another library's graph

    Returns
    -------
    Description
        Its bounds are for experiments with one target each, and ignore costs.

    Examples
    --------
    >>> from causal_opt import Graph
    >>> info(Graph(edges=[("a", "b"), ("b", "c")])).class_size
    3

    References
    ----------
    Squires et al. (2020) and Porwal et al. (2022), for the bounds.
    """
    instance = as_instance(graph)
    given = indexed(instance.graph)
    is_dag = not len(given.edges)
    if is_dag:
        touched, edges = compact(given.size, essential(given).edges)
        pdag = Pdag(len(touched), edges=edges.tolist())
    else:
        pdag = meek_closure(given)
    parts = [pdag.induced(part) for part in pdag.components(range(pdag.size))]
    covered = covered_arcs(given) if is_dag else None
    squires, porwal, upper = _bounds(parts) or (None, None, None)
    least, greatest = _range_of_nu1(parts) or (None, None)
    return Description(
        kind="dag" if is_dag else "essential" if _is_essential(given, pdag) else "partial",
        nodes=given.size,
        arcs=len(given.arcs),
        edges=len(given.edges),
        undirected_in_essential_graph=sum(map(len, pdag.undirected)) // 2,
        chain_components=sorted((part.size for part in parts), reverse=True),
        class_size=class_size(pdag),
        covered_edges=None if covered is None else len(covered),
        nu1=None if covered is None else _smallest_cover(given.size, covered),
        lower_bound_squires=squires,
        lower_bound_porwal=porwal,
        upper_bound=upper,
        least_nu1=least,
        greatest_nu1=greatest,
        _question=instance,
    )


def _is_essential(given: Indexed, pdag: Pdag) -> bool:
    """Whether it has as many undirected edges as the essential graph of a DAG that fits it."""
    height = np.argsort(extension_order(pdag))
    upside_down = height[given.edges[:, 0]] < height[given.edges[:, 1]]
    directed = np.where(upside_down[:, None], given.edges[:, ::-1], given.edges)
    dag = given.rewired(np.concatenate((given.arcs, directed)), directed[:0])
    return len(essential(dag).edges) == len(given.edges)


def _smallest_cover(size: int, forest_edges: Ints) -> int:
    return CheapestCover(Forest(size, forest_edges), [1] * size, np.zeros(size, bool)).weight


def _bounds(parts: list[Pdag]) -> tuple[int, int, int] | None:
    """Σ ⌊ω/2⌋ (Squires et al., 2020); ⌈(n - r)/2⌉ and n - r for r cliques (Porwal et al., 2022)."""
    if any(any(part.children) for part in parts):
        return None
    cliques = [clique_tree(maximum_cardinality_search(part.adjacent)).cliques for part in parts]
    spare = sum(part.size for part in parts) - sum(map(len, cliques))
    return sum(max(map(len, its)) // 2 for its in cliques), ceil_div(spare, 2), spare


def _range_of_nu1(parts: list[Pdag]) -> tuple[int, int] | None:
    """Return the least and greatest ν₁ in the class, summed over the chain components."""
    least = greatest = work = 0
    for part in parts:
        edges = sum(map(len, part.adjacent)) // 2
        values = {1}  # a tree's covered edges all leave its root
        if edges >= part.size:
            if (dags := list_dags(part, (_MOST_LISTING_WORK - work) // edges)) is None:
                return None
            work += edges * len(dags)
            values = {_nu1_within(part, dag) for dag in dags}
        least, greatest = least + min(values), greatest + max(values)
    return least, greatest


def _nu1_within(part: Pdag, dag: Ordering) -> int:
    parents = dag.parents
    last = ((its[-1], v) for v, its in enumerate(parents) if its)
    covered = (
        (u, v) for u, v in last if v in part.undirected[u] and len(parents[u]) < len(parents[v])
    )
    return _smallest_cover(part.size, as_pairs(covered))
