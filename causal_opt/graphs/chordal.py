"""Chordal graphs, by way of maximum cardinality search. Everything here takes linear time."""

from collections.abc import Collection, Mapping, Sequence
from random import Random
from typing import NamedTuple

Neighbours = Sequence[Collection[int]]


class Ordering(NamedTuple):
    """A DAG, as a topological order and parent lists. A search of a chordal graph gives one."""

    order: list[int]
    parents: list[list[int]]
    """Each vertex's earlier neighbours, in order of visit."""


def maximum_cardinality_search(
    neighbours: Neighbours,
    rng: Random | None = None,
    *,
    first: Sequence[int] = (),
    after: Mapping[int, Collection[int]] | None = None,
) -> Ordering:
    """Always visit a vertex with the most visited neighbours (Tarjan and Yannakakis, 1984).

    `rng` breaks ties. `first` is a clique to start with. `after[v]` lists neighbours to visit
    before v: arcs closed under Meek's rules, which always leave some vertex to choose.
    """
    size = len(neighbours)
    parents: list[list[int]] = [[] for _ in range(size)]
    visited = [False] * size
    # A vertex enters a bucket for each count that it reaches; only the highest entry is live.
    buckets: list[list[int]] = [list(range(size))]
    order: list[int] = []
    top = 0
    for step in range(size):
        v = first[step] if step < len(first) else -1
        while v < 0 or visited[v] or (after and not all(visited[u] for u in after.get(v, ()))):
            while not buckets[top]:
                top -= 1
            bucket = buckets[top]
            if rng is not None:
                pick = int(rng.random() * len(bucket))
                bucket[pick], bucket[-1] = bucket[-1], bucket[pick]
            v = bucket.pop()
        visited[v] = True
        order.append(v)
        top = len(parents[v]) + 1
        if top == len(buckets):
            buckets.append([])
        for u in neighbours[v]:
            if not visited[u]:
                earlier = parents[u]
                earlier.append(v)
                buckets[len(earlier)].append(u)
    return Ordering(order, parents)


def is_perfect(ordering: Ordering) -> bool:
    """Whether this reverses a perfect elimination ordering, so that the graph is chordal."""
    parent_sets = list(map(set, ordering.parents))
    return all(parent_sets[its[-1]].issuperset(its[:-1]) for its in ordering.parents if its)


class CliqueTree(NamedTuple):
    cliques: list[list[int]]
    """The maximal cliques, each after its parent."""
    parent: list[int]
    """-1 for a root."""


def clique_tree(ordering: Ordering) -> CliqueTree:
    """Build the clique tree from a maximum cardinality search (Blair and Peyton, 1993)."""
    tree = CliqueTree([], [])
    clique_of = [0] * len(ordering.order)
    for v in ordering.order:
        parents = ordering.parents[v]
        if not tree.cliques or len(parents) < len(tree.cliques[-1]):
            tree.cliques.append(list(parents))
            tree.parent.append(clique_of[parents[-1]] if parents else -1)
        tree.cliques[-1].append(v)
        clique_of[v] = len(tree.cliques) - 1
    return tree


def clique_separator(ordering: Ordering) -> list[int]:
    """A clique that cuts a connected chordal graph into parts of at most half its size.

    The idea is that of Gilbert, Rose and Edenbrandt (1984). Hang each vertex from its last parent;
    the lowest vertex that carries over half the graph, with its parents, is such a clique.
    """
    order, parents = ordering
    half, carried = len(order) // 2, [1] * len(order)
    for centre in reversed(order):
        if carried[centre] > half:
            break
        carried[parents[centre][-1]] += carried[centre]

    # Give back each parent that the part above the centre has room for, with what it would join.
    branches: dict[int, list[int]] = {parent: [] for parent in parents[centre]}
    for v in order:
        if parents[v] and parents[v][-1] == centre:
            for parent in parents[v][:-1]:
                branches[parent].append(v)
    above = len(order) - carried[centre] - len(branches)
    separator, joined = [centre], set[int]()
    for parent, attached in branches.items():
        growth = 1 + sum(carried[v] for v in attached if v not in joined)
        if above + growth <= half:
            above += growth
            joined.update(attached)
        else:
            separator.append(parent)
    return separator


def heaviest_independent_set(ordering: Ordering, weights: Sequence[int]) -> set[int]:
    """Find a maximum-weight independent set of a chordal graph (Frank, 1975)."""
    left = list(weights)
    candidates = []
    for v in reversed(ordering.order):
        if left[v] > 0:
            candidates.append(v)
            for parent in ordering.parents[v]:
                left[parent] -= left[v]
    chosen: set[int] = set()
    for v in reversed(candidates):
        if chosen.isdisjoint(ordering.parents[v]):
            chosen.add(v)
    return chosen
