"""Arc probabilities by Gibbs sampling, for a chain component that is too large to sum over.

A step takes one vertex out of the DAG and reinserts it. The positions open to it are those that it
can reach by reversing covered edges, and one is drawn in proportion to its weight. Several chains
start from different DAGs, so an edge on which they disagree is left undirected.
"""

import math
from collections import Counter, defaultdict
from random import Random

from causal_opt.evidence.posterior import LocalScore
from causal_opt.graphs.bitsets import bits, mask_of
from causal_opt.graphs.chordal import maximum_cardinality_search
from causal_opt.graphs.pdag import Arc, Pdag

_CHAINS = 4
_FEWEST_SWEEPS, _MOST_SWEEPS = 12, 1_000
_STEPS_PER_CHAIN = 250_000
_NEGLIGIBLE = 25.0  # sampling explores no further from a position this far below the best, in logs


class SampledPosterior:
    def __init__(self, component: Pdag) -> None:
        self._component = component
        self._neighbours = list(map(sorted, component.adjacent))

    def probabilities(self, score: LocalScore) -> dict[Arc, float]:
        found: defaultdict[Arc, float] = defaultdict(float)
        for chain in range(_CHAINS):
            dags = self._chain(score, Random(chain))
            kept = dags[len(dags) // 3 :]  # the first third is burn-in
            for v in range(self._component.size):
                for parents, times in Counter(dag[v] for dag in kept).items():
                    for u in bits(parents):
                        found[u, v] += times / len(kept) / _CHAINS
        return found

    def _chain(self, score: LocalScore, rng: Random) -> list[list[int]]:
        known = {v: its for v, its in enumerate(self._component.parents) if its}
        start = maximum_cardinality_search(self._neighbours, rng, after=known)
        parents, dags, steps = list(map(mask_of, start.parents)), list[list[int]](), 0
        self._climb(parents, score, rng)
        while len(dags) < _FEWEST_SWEEPS or (steps < _STEPS_PER_CHAIN and len(dags) < _MOST_SWEEPS):
            for v in rng.sample(start.order, len(parents)):
                steps += self._move(v, parents, score, rng, _NEGLIGIBLE)
            dags.append(list(parents))
        return dags

    def _climb(self, parents: list[int], score: LocalScore, rng: Random) -> None:
        """Approach the mode without pruning, since better positions may lie beyond far worse."""
        size, before = len(parents), -math.inf
        while (total := sum(map(score, range(size), parents))) > before + _NEGLIGIBLE:
            before = total
            for v in rng.sample(range(size), size):
                self._move(v, parents, score, rng, math.inf)

    def _move(
        self, v: int, parents: list[int], score: LocalScore, rng: Random, reach: float
    ) -> int:
        """Resample v's position, which its parents identify. Return the amount of work done."""
        own = 1 << v
        crossings = defaultdict(list)
        for u in self._neighbours[v]:
            parents[u] &= ~own
            crossings[parents[u]].append(u)
            crossings[parents[u] | 1 << u].append(u)
        weights = {parents[v]: score(v, parents[v])}
        best, waiting = weights[parents[v]], [(parents[v], 0.0)]
        while waiting:
            position, of_others = waiting.pop()
            for u in crossings[position]:
                if (beyond := position ^ 1 << u) not in weights:
                    change = score(u, parents[u]) - score(u, parents[u] | own)
                    passed = of_others + (change if beyond > position else -change)
                    weight = weights[beyond] = passed + score(v, beyond)
                    best = max(best, weight)
                    if weight > best - reach:
                        waiting.append((beyond, passed))
        odds = [math.exp(weight - best) for weight in weights.values()]
        (parents[v],) = rng.choices(list(weights), odds)
        for u in self._neighbours[v]:
            if not parents[v] >> u & 1:
                parents[u] |= own
        return len(self._neighbours[v]) + len(weights)
