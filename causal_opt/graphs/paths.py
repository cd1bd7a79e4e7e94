"""The path rule: which experiments direct an arc. docs/algorithms.md has the proof.

In a chain component, hang each vertex from its last parent. Every arc has an upward path in that
tree, and an experiment directs the arc exactly when it holds some, but not all, of that path.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise, starmap
from typing import NamedTuple

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.graphs.arrays import Ints, Mask, offsets, signatures
from causal_opt.graphs.chordal import Ordering
from causal_opt.graphs.pdag import Arc, Pdag

_MOST_PATH_VERTICES = 20_000_000
_MOST_EDGES_TRACED = 50


class Tree(NamedTuple):
    above: list[int]
    """Each vertex's last parent; -1 for a root."""
    depth: list[int]
    top: list[int]
    """Where the path of the arc from its last parent ends."""

    def ends_of(self, u: int, v: int) -> tuple[int, int]:
        """The bottom and the top of an edge's path, which takes in those of the arcs between."""
        depth, top = self.depth, self.top
        bottom, limit = (v, depth[u]) if depth[u] < depth[v] else (u, depth[v])
        reach = bottom
        while depth[reach] > limit:
            reach = top[reach]
        return bottom, reach

    def paths(self, ends: Collection[tuple[int, int]]) -> Iterator[list[int]]:
        """The vertices from each bottom up to its top."""
        above, depth = self.above, self.depth
        if sum(depth[bottom] - depth[top] for bottom, top in ends) > _MOST_PATH_VERTICES:
            raise InputError(
                f"the edges' paths would pass the limit of {_MOST_PATH_VERTICES:,} variables in "
                "all; give a focus of fewer edges"
            )
        climbs: dict[int, list[int]] = {}
        for bottom, top in ends:
            climb, length = climbs.setdefault(bottom, [bottom]), depth[bottom] - depth[top] + 1
            for _ in range(length - len(climb)):
                climb.append(above[climb[-1]])
            yield climb[:length]


def path_tops(dag: Ordering) -> Tree:
    """Find the top of each tree arc's path, in a DAG without v-structures.

    If the arc into v is covered, its path is that arc alone. If not, the last parent has a parent p
    that v lacks. Meek's first rule directs the arc once any tree arc between p and that last parent
    is directed, so the path takes in all of theirs.
    """
    order, parents = dag
    above, depth, top = [-1] * len(order), [0] * len(order), list(range(len(order)))
    for v in order:
        if not (own := parents[v]):
            continue
        reach = above[v] = own[-1]
        depth[v] = depth[reach] + 1
        inherited = parents[reach]
        if len(inherited) >= len(own):
            first_lacking = 0
            while inherited[first_lacking] == own[first_lacking]:
                first_lacking += 1
            limit = depth[inherited[first_lacking]]
            while depth[reach] > limit:
                reach = top[reach]
        top[v] = reach
    return Tree(above, depth, top)


def as_ordering(order: Ints, arcs: Ints) -> Ordering:
    """Build an `Ordering` from a topological order and the arcs."""
    size, position = len(order), np.argsort(order)
    tails = order[np.sort(arcs[:, 1] * size + position[arcs[:, 0]]) % max(size, 1)].tolist()
    starts = offsets(size, arcs[:, 1]).tolist()
    return Ordering(order.tolist(), [tails[start:end] for start, end in pairwise(starts)])


@dataclass(frozen=True, eq=False)
class Paths:
    """Paths, stored end to end. An experiment cuts one by targeting some, but not all, of it."""

    vertices: Ints
    """All the paths, end to end."""
    starts: Ints
    """Where each begins, and the last one ends."""
    values: Ints
    """What it is worth to cut each."""

    @classmethod
    def of(cls, paths: Sequence[Sequence[int]], values: Iterable[int]) -> "Paths":
        starts = np.cumsum([0, *map(len, paths)])
        vertices = np.fromiter(chain.from_iterable(paths), np.int64)
        return cls(vertices, starts, np.fromiter(values, np.int64))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, path: int) -> list[int]:
        return list(self.vertices[self.starts[path] : self.starts[path + 1]].tolist())

    def __iter__(self) -> Iterator[list[int]]:
        return (self.vertices[start:end].tolist() for start, end in pairwise(self.starts.tolist()))

    @cached_property
    def owners(self) -> Ints:
        """The path that each entry of `vertices` belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def by_vertex(self, size: int) -> tuple[Ints, Ints]:
        """Return (starts, paths), where paths[starts[v]:starts[v + 1]] pass through v."""
        return offsets(size, self.vertices), self.owners[np.argsort(self.vertices, kind="stable")]

    def count(self, marked: Mask) -> Ints:
        """How many marked vertices each path holds."""
        return np.bincount(self.owners[marked[self.vertices]], minlength=len(self))

    def steps(self) -> Ints:
        """Return the (upper, lower) pairs of consecutive vertices on all the paths."""
        pairs: Ints = np.column_stack((self.vertices[1:], self.vertices[:-1]))
        return pairs.compress(self.owners[1:] == self.owners[:-1], axis=0)

    def edges(self, size: int) -> Ints:
        """Return the distinct edges that the paths run along."""
        steps = self.steps()
        _, first = np.unique(steps.min(axis=1) * size + steps.max(axis=1), return_index=True)
        distinct: Ints = steps[first]
        return distinct

    def are_cut(self, size: int, experiments: Iterable[Iterable[int]]) -> Mask:
        signature = signatures(size, experiments)[self.vertices]
        differs = signature != signature[self.starts[self.owners]]
        return np.bincount(self.owners[differs], minlength=len(self)) > 0

    def selected(self, kept: Mask) -> "Paths":
        starts = np.concatenate(([0], np.cumsum(np.diff(self.starts)[kept])))
        return Paths(self.vertices[kept[self.owners]], starts, self.values[kept])


def paths_of(dag: Ordering, arcs: Ints, *, only_minimal: bool) -> Paths:
    """Return the paths of these arcs, each valued at the number of arcs that share it.

    To cut them all, it is enough to cut the minimal ones: those that hold no other.
    """
    tree = path_tops(dag)
    counts: dict[tuple[int, int], int] = Counter(starmap(tree.ends_of, arcs.tolist()))
    if only_minimal:
        counts = dict.fromkeys(_minimal(tree, dag.order, counts), 1)
    return Paths.of(list(tree.paths(counts)), counts.values())


def on_paths(dag: Ordering, arcs: Ints) -> Mask:
    """The vertices that lie on the path of one of these arcs."""
    tree = path_tops(dag)
    reach = [len(dag.order)] * (len(dag.order) + 1)  # the least depth of a top, from here or below
    for bottom, top in starmap(tree.ends_of, arcs.tolist()):
        reach[bottom] = min(reach[bottom], tree.depth[top])
    for v in reversed(dag.order):
        reach[tree.above[v]] = min(reach[tree.above[v]], reach[v])
    return np.array(reach[:-1]) <= np.array(tree.depth)


def _minimal(
    tree: Tree, order: list[int], paths: Iterable[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    shortest: dict[int, int] = {}
    for bottom, top in paths:
        if bottom not in shortest or tree.depth[top] > tree.depth[shortest[bottom]]:
            shortest[bottom] = top
    deepest = [-1] * (len(order) + 1)  # of the tops of the paths from each vertex or above it
    for v in order:
        deepest[v] = deepest[tree.above[v]]
        if v in shortest and tree.depth[shortest[v]] > deepest[v]:
            deepest[v] = tree.depth[shortest[v]]
            yield v, shortest[v]


def relevant_targets(graph: Pdag, edges: Iterable[Arc]) -> set[int]:
    """Return the variables on which an intervention could help to direct these edges.

    They are an edge's common neighbours, and all that it reaches without passing through one. For
    a component that holds arcs, or many of the edges, all its vertices are returned.
    """
    asked, found = list(edges), set[int]()
    for component in map(set, graph.components(u for u, _ in asked)):
        own = [edge for edge in asked if edge[0] in component]
        has_arcs = any(not component.isdisjoint(graph.parents[v]) for v in component)
        if has_arcs or len(own) > _MOST_EDGES_TRACED:
            found |= component
            continue
        for u, v in own:
            seen, reached = {u, v} | (graph.undirected[u] & graph.undirected[v]), [u, v]
            for w in reached:
                reached += graph.undirected[w] - seen
                seen |= graph.undirected[w]
            found |= seen
    return found
