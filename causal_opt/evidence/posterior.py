"""The exact probability of each arc of a component, if a DAG weighs exp Σ score(v, parents).

A DAG of the class has one source. Every block (a part that no single vertex cuts in two) is entered
by the vertex nearest to that source, and the blocks are then independent. Within one, choosing a
first vertex leaves smaller components, each of whose vertices share their outside parents:

    Z(H, P) = Σ over r in H of exp score(r, P) · Π Z(H', P')

Sets of vertices are bits of an int.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from causal_opt.graphs.bitsets import bits, mask_of, parts_after_source
from causal_opt.graphs.chordal import maximum_cardinality_search
from causal_opt.graphs.pdag import Arc, Pdag

LocalScore = Callable[[int, int], float]
"""Of a vertex and its parents within the component; -inf rules the pair out."""

_Part = tuple[int, int]
"""Vertices, and the parents that they all have outside."""

_MOST_TERMS = 30_000  # a clique of 12 has 24,576
_LARGEST_CLIQUE = 12


class _Block(NamedTuple):
    entry: int
    """The vertex through which it hangs from vertex 0."""
    parts: dict[int, list[_Part]]
    """What is left, for each vertex by which it may be entered."""


class TooLarge(Exception):
    """The component has too many terms to sum."""


class ExactPosterior:
    def __init__(self, component: Pdag) -> None:
        if max(map(len, maximum_cardinality_search(component.adjacent).parents)) >= _LARGEST_CLIQUE:
            raise TooLarge
        self._size = component.size
        self._adjacent = list(map(mask_of, component.adjacent))
        self._blocks = [
            _Block(entry, {v: self._rooted(mask, 0, v) for v in bits(mask)})
            for entry, mask in blocks_top_down(component)
        ]
        terms: dict[_Part, dict[int, list[_Part]]] = {}
        work = 0
        waiting = [part for block in self._blocks for its in block.parts.values() for part in its]
        while waiting:
            if (part := waiting.pop()) not in terms:
                terms[part] = {r: self._rooted(*part, r) for r in bits(part[0])}
                waiting += (smaller for its in terms[part].values() for smaller in its)
                work += len(terms[part])
                if work > _MOST_TERMS + 10 * self._size:
                    raise TooLarge
        self._terms = dict(sorted(terms.items(), key=lambda item: item[0][0].bit_count()))

    def _rooted(self, vertices: int, outside: int, source: int) -> list[_Part]:
        parts = parts_after_source(self._adjacent, vertices, source)
        return [(part, parents | outside) for part, parents in parts]

    def probabilities(self, score: LocalScore) -> dict[Arc, float]:
        log_z: dict[_Part, float] = {}
        shares: dict[_Part, list[float]] = {}
        for part, terms in self._terms.items():
            logs = [score(r, part[1]) + sum(log_z[p] for p in its) for r, its in terms.items()]
            log_z[part], shares[part] = _normalised(logs)

        reached: defaultdict[_Part, float] = defaultdict(float)
        for parts, chance in self._entries(score, log_z):
            for part in parts:
                reached[part] += chance
        found: defaultdict[Arc, float] = defaultdict(float)
        for part, terms in reversed(self._terms.items()):
            parents = list(bits(part[1]))
            for (r, its), share in zip(terms.items(), shares[part], strict=True):
                if chance := reached[part] * share:
                    for parent in parents:
                        found[parent, r] += chance
                    for smaller in its:
                        reached[smaller] += chance
        return found

    def _entries(
        self, score: LocalScore, log_z: dict[_Part, float]
    ) -> Iterator[tuple[list[_Part], float]]:
        """What each way into each block leaves, and its probability."""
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
    """The log of the sum, and each term's share."""
    if (top := max(logs)) == -math.inf:
        return top, [0.0] * len(logs)
    weights = [math.exp(log - top) for log in logs]
    total = sum(weights)
    return top + math.log(total), [weight / total for weight in weights]


def blocks_top_down(component: Pdag) -> Iterator[tuple[int, int]]:
    """Each block with its entry, after the block that it hangs from."""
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
