"""The `dct` baseline: directed clique trees (Squires et al., 2020).

First orient the clique tree, starting from a central clique of its unoriented part. Then contract
the cliques joined in both directions, and orient the residuals in topological order.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from random import Random

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.adaptive.policies.single_target import is_eligible
from causal_opt.graphs.chordal import clique_tree


def policy(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    for component in knowledge.components(rng):
        tree = _DirectedCliqueTree(knowledge, component)
        yield from tree.orient_links()
        for residual in tree.residuals():
            while candidates := [v for v in residual if is_eligible(knowledge, v)]:
                yield [rng.choice(candidates)]
        # Forbidden variables can leave edges between residuals open.
        yield from ([v] for v in component.vertices if knowledge.is_useful(v))


class _DirectedCliqueTree:
    """A rooted clique tree. Link i joins clique i to its parent."""

    def __init__(self, knowledge: Knowledge, component: Component) -> None:
        self._knowledge, self._pdag = knowledge, knowledge.pdag
        cliques, self._parent = clique_tree(component.random_dag())
        self._cliques = [dict.fromkeys(component.vertices[v] for v in clique) for clique in cliques]

    def _shared(self, link: int) -> list[int]:
        return [v for v in self._cliques[link] if v in self._cliques[self._parent[link]]]

    def _points_into(self, link: int, clique: int) -> bool | None:
        """Whether all arcs run from the link's shared vertices into the clique; None if open."""
        shared = self._shared(link)
        own = self._cliques[clique].keys() - shared
        if any(not own.isdisjoint(self._pdag.parents[v]) for v in shared):
            return False
        return None if any(not own.isdisjoint(self._pdag.undirected[v]) for v in shared) else True

    def _is_undecided(self, link: int) -> bool:
        marks = {self._points_into(link, clique) for clique in (link, self._parent[link])}
        return None in marks and any(map(self._knowledge.is_useful, self._shared(link)))

    def orient_links(self) -> Iterator[list[int]]:
        links = list(range(1, len(self._cliques)))
        while links := list(filter(self._is_undecided, links)):
            centre = self._central_clique(links)
            incident = [link for link in links if centre in (link, self._parent[link])]
            while incident := list(filter(self._is_undecided, incident)):
                shared = [v for link in incident for v in self._shared(link)]
                useful = Counter(filter(self._knowledge.is_useful, shared))
                yield [max(useful, key=lambda v: (useful[v], len(self._pdag.undirected[v])))]

    def _central_clique(self, links: list[int]) -> int:
        """A centroid of the largest tree that these links form."""
        below: defaultdict[int, int] = defaultdict(lambda: 1)
        for link in reversed(links):
            below[self._parent[link]] += below[link]
        half = max(below.values()) // 2
        return min((clique for clique in below if below[clique] > half), key=below.__getitem__)

    def residuals(self) -> list[list[int]]:
        """For each contracted clique, the vertices that no clique upstream of it contains."""
        merged = list(range(len(self._cliques)))
        level = [0] * len(self._cliques)
        for link, parent in enumerate(self._parent[1:], 1):
            down, up = (self._points_into(link, c) is not False for c in (link, parent))
            merged[link] = merged[parent] if down and up else link
            level[link] = level[parent] + down - up
        residuals: defaultdict[int, list[int]] = defaultdict(list)
        placed: set[int] = set()
        for clique in sorted(range(len(level)), key=level.__getitem__):
            residuals[merged[clique]] += [v for v in self._cliques[clique] if v not in placed]
            placed.update(self._cliques[clique])
        return list(residuals.values())
