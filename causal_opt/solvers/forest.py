"""Rooted forests and their cheapest vertex covers, in linear time and without recursion."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from causal_opt.graphs.arrays import Ints, Mask


class Forest:
    """A graph rooted by peeling off leaves. If `is_acyclic` is false, nothing else is valid."""

    def __init__(self, size: int, edges: Ints) -> None:
        self.size = size
        self.edges = edges
        self.degree: Ints = np.bincount(edges.ravel(), minlength=size)
        self.parent = [-1] * size
        self.upward: list[int] = []
        """Every vertex but the roots, each before its parent."""

        # Once a vertex has one neighbour left, the sum of its neighbours is that neighbour.
        sums = np.zeros(size, np.int64)
        np.add.at(sums, edges.ravel(), edges[:, ::-1].ravel())
        neighbour_sum, left = sums.tolist(), self.degree.tolist()
        parent, upward = self.parent, self.upward
        for v in np.flatnonzero(self.degree == 1).tolist():
            while left[v] == 1:
                above = parent[v] = neighbour_sum[v]
                upward.append(v)
                left[v] = 0
                left[above] -= 1
                neighbour_sum[above] -= v
                v = above
        self.is_acyclic = len(upward) == len(edges)

    @cached_property
    def _places(self) -> Ints:
        """Twice the root of each vertex's tree, plus the parity of its depth."""
        place, parent = list(range(0, 2 * self.size, 2)), self.parent
        for v in reversed(self.upward):
            place[v] = place[parent[v]] ^ 1
        return np.array(place, np.int64)

    @property
    def root(self) -> Ints:
        return self._places >> 1

    @property
    def side(self) -> Mask:
        """A 2-colouring."""
        return (self._places & 1).astype(bool)


class CheapestCover:
    """A minimum-weight vertex cover of a forest that avoids the forbidden vertices."""

    def __init__(self, forest: Forest, weights: Sequence[int], forbidden: Mask) -> None:
        self._forest = forest
        # premium[v]: what covering v's subtree costs with v, less what it costs without v.
        premium = self._premium = list(weights)
        if forbidden.any():
            prohibitive = 2 * sum(weights) + 1
            for v in np.flatnonzero(forbidden).tolist():
                premium[v] = prohibitive
        parent = forest.parent
        for v in forest.upward:
            if premium[v] > 0:
                premium[parent[v]] -= premium[v]
        chosen = [extra < 0 for extra in premium]
        for v in reversed(forest.upward):
            if not chosen[parent[v]]:
                chosen[v] = True

        self.chosen: Mask = np.array(chosen, bool)
        self.vertices: list[int] = np.flatnonzero(self.chosen).tolist()
        self.weight = sum(map(weights.__getitem__, self.vertices))

    def regrets(self) -> list[int]:
        """For each vertex, the least extra weight of a cover that decides it the other way."""
        below, parent = self._premium, self._forest.parent
        overall = list(below)
        for v in reversed(self._forest.upward):
            above = overall[parent[v]] + below[v] if below[v] > 0 else overall[parent[v]]
            if above > 0:
                overall[v] -= above
        return list(map(abs, overall))
