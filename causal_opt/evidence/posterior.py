"""The exact posterior probability of each arc of a chain component.

A DAG's weight is exp Σ score(v, parents). Every DAG of the class has one source. Each block
(biconnected component) is entered at the vertex nearest to that source, and the blocks are then
independent. Within a block, choosing the first vertex r of a part H with outside parents P leaves
smaller parts H', and the vertices of each share their outside parents P'. So the total weight is

    Z(H, P) = Σ over r in H of exp score(r, P) · Π Z(H', P')

A second pass, from large parts to small, turns these sums into probabilities. Sets of vertices are
the bits of an int.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from causal_opt.graphs.bitsets import bits, mask_of, parts_after_clique
from causal_opt.graphs.chordal import maximum_cardinality_search
from causal_opt.graphs.pdag import Arc, Pdag

LocalScore = Callable[[int, int], float]
"""The log weight of a vertex with these parents in the component; -inf rules them out."""

_Part = tuple[int, int]
"""Vertices, and the parents that they all have outside."""

_MOST_TERMS = 30_000  # a clique of 12 has 24,576
_LARGEST_CLIQUE = 12


class _Block(NamedTuple):
    entry: int
    """Its vertex that is nearest to vertex 0."""
    parts: dict[int, list[_Part]]
    """For each vertex at which the block may be entered, the parts that remain."""


class TooLarge(Exception):
    """The component has too many terms to sum."""


class ExactPosterior:
    def __init__(self, component: Pdag) -> None:
        if max(map(len, maximum_cardinality_search(component.adjacent).parents)) >= _LARGEST_CLIQUE:
            raise TooLarge
        self._size = component.size
        self._adjacent = list(map(mask_of, component.adjacent))
        self._blocks = [
            _Block(entry, {v: self._parts_after(mask, 0, v) for v in bits(mask)})
            for entry, mask in blocks_top_down(component)
        ]
        terms: dict[_Part, dict[int, list[_Part]]] = {}
        work = 0
        waiting = [part for block in self._blocks for its in block.parts.values() for part in its]
        while waiting:
            if (part := waiting.pop()) not in terms:
                terms[part] = {r: self._parts_after(*part, r) for r in bits(part[0])}
                waiting += (smaller for its in terms[part].values() for smaller in its)
                work += len(terms[part])
                if work > _MOST_TERMS + 10 * self._size:
                    raise TooLarge
        self._terms = dict(sorted(terms.items(), key=lambda item: item[0][0].bit_count()))

    def _parts_after(self, vertices: int, outside: int, source: int) -> list[_Part]:
        parts = parts_after_clique(self._adjacent, vertices, 1 << source)
        return [(part, parents | outside) for part, parents in parts]

    def probabilities(self, score: LocalScore) -> dict[Arc, float]:
        log_z: dict[_Part, float] = {}
        shares: dict[_Part, list[float]] = {}
        for part, terms in self._terms.items():
            logs = [score(r, part[1]) + sum(log_z[p] for p in its) for r, its in terms.items()]
            log_z[part], shares[part] = _normalised(logs)

        reached: defaultdict[_Part, float] = defaultdict(float)
        for parts, probability in self._entries(score, log_z):
            for part in parts:
                reached[part] += probability
        found: defaultdict[Arc, float] = defaultdict(float)
        for part, terms in reversed(self._terms.items()):
            parents = list(bits(part[1]))
            for (r, its), share in zip(terms.items(), shares[part], strict=True):
                if probability := reached[part] * share:
                    for parent in parents:
                        found[parent, r] += probability
                    for smaller in its:
                        reached[smaller] += probability
        return found

    def _entries(
        self, score: LocalScore, log_z: dict[_Part, float]
    ) -> Iterator[tuple[list[_Part], float]]:
        """Yield the parts that each entry into each block leaves, with its probability."""
        # Moving the source across a block changes that block's factor alone. A factor of 0 cannot
        # be divided out again, so those are counted apart.
        weight, zeros = [0.0] * self._size, [0] * self._size
        for entry, parts in self._blocks:
            logs = {v: sum(log_z[part] for part in its) for v, its in parts.items()}
            finite = {v: log if log > -math.inf else 0.0 for v, log in logs.items()}
            for v in parts.keys() - {entry}:
                weight[v] = weight[entry] + finite[v] - finite[entry]
                zeros[v] = zeros[entry] + (logs[v] == -math.inf) - (logs[entry] == -math.inf)
        fewest = min(zeros)
        _, below = _normalised(
            [
                weight[v] + score(v, 0) if zeros[v] == fewest else -math.inf
                for v in range(self._size)
            ]
        )
        for entry, parts in reversed(self._blocks):
            beyond = sum(below[v] for v in parts if v != entry)
            yield from ((its, below[v]) for v, its in parts.items() if v != entry)
            yield parts[entry], max(1 - beyond, 0)
            below[entry] += beyond


def _normalised(logs: list[float]) -> tuple[float, list[float]]:
    """Return log-sum-exp and softmax. On such short lists, scipy's call overhead dominates."""
    if (top := max(logs)) == -math.inf:
        return top, [0.0] * len(logs)
    weights = [math.exp(log - top) for log in logs]
    total = sum(weights)
    return top + math.log(total), [weight / total for weight in weights]


def blocks_top_down(component: Pdag) -> Iterator[tuple[int, int]]:
    """Yield each block with its entry, in breadth-first order from vertex 0."""
    import networkx

    at: defaultdict[int, list[int]] = defaultdict(list)
    for block in networkx.biconnected_components(
        networkx.Graph(dict(enumerate(component.adjacent)))
    ):
        mask = mask_of(block)
        for v in block:
            at[v].append(mask)
    reached, seen = [0], set()
    for v in reached:
        for mask in at[v]:
            if mask not in seen:
                seen.add(mask)
                reached += bits(mask & ~(1 << v))
                yield v, mask
