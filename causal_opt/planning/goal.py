"""Count the open edges that a plan directs, in one DAG or over a Markov equivalence class.

The count comes from interventional CPDAGs and not from the path rule, so it can check the solvers.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import NamedTuple, Protocol

import numpy as np

from causal_opt.graphs.arrays import Ints, among, as_pairs, is_cut
from causal_opt.graphs.chordal import Ordering
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.members import Sampler, list_dags
from causal_opt.graphs.pdag import Pdag
from causal_opt.inspection.structure import instance_cpdag
from causal_opt.instance.instance import Instance
from causal_opt.solvers.problem import Plan

_MOST_LISTED, _MOST_SAMPLED = 200_000, 60_000  # in DAGs times edges, to bound the work
_FEWEST_SAMPLES, _MOST_SAMPLES = 16, 400
_MAX_DENOMINATOR = 10**7  # of a mean over the class; past this, values are rounded


def in_focus(instance: Instance, pairs: Ints) -> Ints:
    """Keep the pairs of vertices that are in the focus; all of them if there is none."""
    if instance.focus is None:
        return pairs
    graph = indexed(instance.graph)
    focus = as_pairs(graph.numbered_pairs(instance.focus, "the focus"))
    return pairs[among(graph.size, pairs, focus)]


def common_scale(numbers_of_dags: Iterable[int]) -> tuple[int, bool]:
    """Return a denominator for the means over several components, and whether it is exact."""
    scale = math.lcm(*numbers_of_dags)
    return min(scale, _MAX_DENOMINATOR), scale <= _MAX_DENOMINATOR


class Directed(NamedTuple):
    """How many edges a plan directs."""

    mean: Fraction
    """The mean over the DAGs of the class."""
    guaranteed: int
    is_estimate: bool = False


class Goal(Protocol):
    @property
    def edges(self) -> Ints:
        """The open edges that the user asks about."""

    def directed(self, plan: Plan) -> Directed: ...


class DagGoal:
    """For `verify`: what a plan directs if the DAG is right."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._dag = instance, indexed(instance.graph)

    @cached_property
    def open_arcs(self) -> Ints:
        still_open = indexed(instance_cpdag(self._instance)).edges
        return self._dag.arcs[among(self._dag.size, self._dag.arcs, still_open)]

    @cached_property
    def edges(self) -> Ints:
        return in_focus(self._instance, self.open_arcs)

    def directed(self, plan: Plan) -> Directed:
        left = indexed(instance_cpdag(self._instance, map(self._dag.named, plan))).edges
        count = int((~among(self._dag.size, self.edges, left)).sum())
        return Directed(Fraction(count), count)


class ChainComponent:
    """A chain component with some of the edges to direct, with its vertices renumbered."""

    def __init__(self, start: Pdag, vertices: list[int], edges: Ints, allowance: int) -> None:
        self.vertices, self.graph = vertices, start.induced(vertices)
        self.edges: Ints = np.searchsorted(vertices, edges)
        self._size = sum(map(len, self.graph.adjacent)) // 2
        self._allowance = allowance

    @cached_property
    def members(self) -> list[Ordering] | None:
        return list_dags(self.graph, self._allowance // self._size)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self.graph)

    def dags(self, seed: int) -> Iterator[Ordering]:
        """Yield every DAG, or a sample if there are too many, in random order."""
        rng = Random(seed)
        if self.members:
            return iter(rng.sample(self.members, len(self.members)))
        count = min(max(_MOST_SAMPLED // self._size, _FEWEST_SAMPLES), _MOST_SAMPLES)
        return (self._sampler.draw(rng) for _ in range(count))

    def causes(self, seed: int) -> Ints:
        """Return the cause of each edge (a column) in each of `dags` (a row), not renumbered."""
        positions = np.argsort([dag.order for dag in self.dags(seed)], axis=1)
        u, v = self.edges.T
        causes: Ints = np.take(self.vertices, np.where(positions[:, u] < positions[:, v], u, v))
        return causes

    def directed(self, plan: Plan) -> Directed:
        place, size = {v: i for i, v in enumerate(self.vertices)}, self.graph.size
        own = [its for targets in plan if (its := [place[v] for v in targets if v in place])]
        cut = int(is_cut(size, self.edges, own).sum())
        if not own or cut == len(self.edges):
            return Directed(Fraction(cut), cut)
        dags = list(self.dags(seed=1))  # not the sample that the plan was fitted to
        shifts = range(0, size * len(dags), size)  # one disjoint union is faster than a loop
        arcs = [
            (shift + u, shift + v)
            for shift, dag in zip(shifts, dags, strict=True)
            for v, parents in enumerate(dag.parents)
            for u in parents
        ]
        known = tuple((shift + u, shift + v) for u, v in self.graph.arcs() for shift in shifts)
        stack = Instance(Graph(range(size * len(dags)), arcs), known=known)
        experiments = [[shift + v for shift in shifts for v in targets] for targets in own]
        left = indexed(instance_cpdag(stack, experiments)).edges
        copies = left[among(size, left % size, self.edges), 0] // size
        counts = len(self.edges) - np.bincount(copies, minlength=len(dags))
        least = int(counts.min()) if self.members else cut
        return Directed(Fraction(int(counts.sum()), len(dags)), least, not self.members)


def chain_components(start: Pdag, edges: Ints) -> list[ChainComponent]:
    """Group some undirected edges by their chain component."""
    components = start.components(edges[:, 0].tolist())
    number = np.zeros(start.size, np.int64)
    for count, vertices in enumerate(components):
        number[vertices] = count
    edges = edges[np.argsort(number[edges[:, 0]], kind="stable")]
    groups = np.split(edges, np.cumsum(np.bincount(number[edges[:, 0]]))[:-1])
    allowance = max(_MOST_LISTED // max(len(components), 1), _MOST_LISTED // 10)
    return [
        ChainComponent(start, vertices, its, allowance)
        for vertices, its in zip(components, groups, strict=False)
    ]


class ClassGoal:
    """For `design`: what a plan directs in each DAG of the class."""

    def __init__(self, instance: Instance, start: Pdag, open_edges: Ints) -> None:
        self._start, graph = start, indexed(instance.graph)
        self._done = graph.numbered_plan(instance.done, "done")
        asked = in_focus(instance, open_edges)
        self.edges: Ints = asked[~is_cut(graph.size, asked, self._done)]

    @cached_property
    def parts(self) -> list[ChainComponent]:
        return chain_components(self._start, self.edges)

    def directed(self, plan: Plan) -> Directed:
        experiments = [*self._done, *plan]
        if is_cut(self._start.size, self.edges, experiments).all():
            return Directed(Fraction(len(self.edges)), len(self.edges))
        means, least, estimates = zip(*(p.directed(experiments) for p in self.parts), strict=True)
        return Directed(sum(means, Fraction()), sum(least), any(estimates))
