"""The covered edges and the CPDAG (essential graph) of a DAG.

Both rest on each vertex's *last parent* in a topological order, and on whether that parent
shares all the vertex's other parents. The work is a few sorts and linear passes over the arcs.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from causal_opt.graphs.arrays import Ints, contains, is_cut, offsets
from causal_opt.graphs.indexed import Indexed


class _Parents(NamedTuple):
    position: Ints
    """Each vertex's place in the topological order."""
    in_degree: Ints
    nested: Ints
    """The arcs x → v where x is v's last parent, and a child of all v's other parents."""


def _survey_parents(dag: Indexed) -> _Parents:
    size = dag.size
    position = np.empty(size, np.int64)
    position[dag.order] = np.arange(size)
    tails, heads = np.divmod(dag.arc_keys, max(size, 1))
    in_degree = np.bincount(heads, minlength=size)
    last_position = np.zeros(size, np.int64)
    np.maximum.at(last_position, heads, position[tails])
    last = dag.order[last_position]

    shared = contains(dag.arc_keys, tails * size + last[heads])
    children = np.flatnonzero(np.bincount(heads[shared], minlength=size) == in_degree - 1)
    return _Parents(position, in_degree, np.column_stack((last[children], children)))


def covered_arcs(dag: Indexed) -> Ints:
    """The arcs u → v with Pa(v) = Pa(u) ∪ {u}. They form a forest."""
    _, in_degree, nested = _survey_parents(dag)
    covered: Ints = nested[in_degree[nested[:, 1]] == in_degree[nested[:, 0]] + 1]
    return covered


def chain_roots(dag: Indexed, experiments: Iterable[Iterable[int]] = ()) -> Ints:
    """For each vertex, the first vertex of its chain component in the essential graph.

    A vertex joins the component of its last parent x when their arc is nested and uncut, and it
    has all the parents that x has outside that component.
    """
    position, in_degree, nested = _survey_parents(dag)
    nested = nested[~is_cut(dag.size, nested, experiments)]
    nested = nested[np.argsort(position[nested[:, 1]])]

    tails, heads = dag.arcs.T
    parent_positions = (np.sort(heads * dag.size + position[tails]) % max(dag.size, 1)).data
    first_parent = offsets(dag.size, heads).data
    degree_of, position_of = in_degree.data, position.data
    roots = np.arange(dag.size)
    root_of = roots.data
    for x, v in zip(*nested.T.tolist(), strict=True):
        root = root_of[x]
        # The outside parents are the root's, and exactly they come before it in the order.
        outside = degree_of[root]
        if not outside or (
            outside < degree_of[v]
            and parent_positions[first_parent[v] + outside - 1] < position_of[root]
        ):
            root_of[v] = root
    return roots


def essential(dag: Indexed, experiments: Iterable[Iterable[int]] = ()) -> Indexed:
    """Return the CPDAG: the DAG with each arc undirected that the experiments leave open."""
    roots = chain_roots(dag, experiments)
    is_open = roots[dag.arcs[:, 0]] == roots[dag.arcs[:, 1]]
    # Sorted, so that neither the order of the edges nor that of their ends hints at the DAG.
    tails, heads = dag.arcs[is_open].T
    keys = np.sort(np.minimum(tails, heads) * dag.size + np.maximum(tails, heads))
    edges = np.column_stack(np.divmod(keys, max(dag.size, 1)))
    tails, heads = np.divmod(dag.arc_keys, max(dag.size, 1))
    arc_keys = dag.arc_keys[roots[tails] != roots[heads]]
    return Indexed(dag.labels, dag.index, dag.arcs[~is_open], edges, arc_keys, dag.order)
