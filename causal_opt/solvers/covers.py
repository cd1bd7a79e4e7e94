"""Vertex covers and lower bounds for any graph; exact where it is chordal."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from causal_opt.graphs.arrays import neighbour_lists
from causal_opt.graphs.chordal import (
    clique_tree,
    heaviest_independent_set,
    is_perfect,
    maximum_cardinality_search,
)
from causal_opt.solvers.problem import Problem, ceil_div


class Cover(NamedTuple):
    vertices: list[int]
    bound: int
    """No cover weighs less."""


class Covers:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.neighbours = neighbour_lists(problem.size, problem.edges)
        self.ordering = maximum_cardinality_search(self.neighbours)
        self.is_chordal = is_perfect(self.ordering)

    @cached_property
    def cliques(self) -> list[list[int]]:
        """The maximal cliques of three or more, if the graph is chordal."""
        found = clique_tree(self.ordering).cliques if self.is_chordal else []
        return [clique for clique in found if len(clique) > 2]

    @cached_property
    def shared(self) -> Cover:
        return self._cheapest(self._problem.shared_weights())

    @cached_property
    def smallest(self) -> Cover:
        return self._cheapest([1] * self._problem.size)

    @cached_property
    def lightest(self) -> Cover:
        """Return a minimum-weight vertex cover; of those, one with the fewest vertices."""
        scale = self._problem.size + 1
        cover = self._cheapest([scale * weight + 1 for weight in self._problem.weights])
        return Cover(cover.vertices, cover.bound // scale)

    def _cheapest(self, given: Sequence[int]) -> Cover:
        weights, prohibitive = list(given), sum(given) + 1
        for v in np.flatnonzero(self._problem.forbidden).tolist():
            weights[v] = prohibitive
        if not self.is_chordal:
            return self._approximate(weights)
        left_out = heaviest_independent_set(self.ordering, weights)
        vertices = [v for v in self.ordering.order if v not in left_out]
        return Cover(vertices, sum(weights[v] for v in vertices))

    def _approximate(self, weights: list[int]) -> Cover:
        """Find a cover greedily, leaving out heavy vertices first, and a local-ratio bound."""
        left_out: set[int] = set()
        for v in sorted(range(len(weights)), key=lambda v: (-weights[v], len(self.neighbours[v]))):
            if left_out.isdisjoint(self.neighbours[v]):
                left_out.add(v)
        bound = 0
        for u, v in self._problem.edges.tolist():
            charge = min(weights[u], weights[v])
            weights[u], weights[v], bound = weights[u] - charge, weights[v] - charge, bound + charge
        return Cover([v for v in self.ordering.order if v not in left_out], bound)

    def lower_bound(self) -> float:
        """Bound the objective: a plan uses a cover, and separates the vertices of each clique.

        With few experiments there are few small sets, so some of them must be used repeatedly.
        """
        problem, bound = self._problem, math.inf
        cliques = self._disjoint_cliques() if problem.k > 1 else []
        fewest = max(1, ceil_div(self.smallest.bound, problem.k))
        most = max([fewest, *map(len, cliques)])
        for count in range(fewest, min(most, problem.max_experiments or most) + 1):
            crowded = [weights for weights in cliques if len(weights) > count + 1]
            if any((len(weights) - 1).bit_length() > count for weights in crowded):
                continue
            repeats = [pair for ws in crowded for pair in zip(ws, _repeats(count), strict=False)]
            if self.smallest.bound + sum(times for _, times in repeats) <= problem.k * count:
                extra = sum(weight * times for weight, times in repeats)
                bound = min(bound, self.lightest.bound + extra + problem.beta * count)
        return max(bound, ceil_div(self.shared.bound, problem.k))

    def _disjoint_cliques(self) -> list[list[int]]:
        """Return the weights within each of some disjoint cliques, heaviest first."""
        taken: set[int] = set()
        found = []
        for clique in sorted(self.cliques, key=len, reverse=True):
            if len(rest := [v for v in clique if v not in taken]) > 2:
                taken.update(rest)
                barred_first = sorted(
                    rest, key=lambda v: (not self._problem.forbidden[v], -self._problem.weights[v])
                )
                found.append([self._problem.weights[v] for v in barred_first])
        return found


def _repeats(experiments: int) -> Iterator[int]:
    """For each set of experiments, smallest first, the uses beyond the first that it stands for."""
    for size in range(experiments + 1):
        yield from repeat(max(size - 1, 0), math.comb(experiments, size))
