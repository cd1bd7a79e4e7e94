"""The `coloring` baseline (Shanmugam et al., 2015).

Any two colour classes of a chordal graph induce a forest. A vertex's score is the sum, over those
forests, of the vertices that its removal separates from the largest piece of its tree.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from random import Random

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.adaptive.policies.single_target import one_at_a_time


def policy(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    return one_at_a_time(knowledge, rng, _choose)


def _choose(component: Component, candidates: list[int], rng: Random) -> int:
    order, parents = component.random_dag()
    colour = [0] * component.size
    forests = defaultdict(list)
    for v in order:
        taken = {colour[u] for u in parents[v]}
        own = colour[v] = next(c for c in count() if c not in taken)
        for u in parents[v]:
            forests[min(own, colour[u]), max(own, colour[u])].append((u, v))

    # The published score is 1 for an isolated vertex or a leaf; only the excess is added here.
    scores = [0] * component.size
    for arcs in forests.values():
        if len(arcs) > 1:
            _add_scores(arcs, scores)
    return max(candidates, key=scores.__getitem__)


def _add_scores(arcs: list[tuple[int, int]], scores: list[int]) -> None:
    """Add one forest's scores. `arcs` holds its (parent, child) pairs, in topological order."""
    below: defaultdict[int, int] = defaultdict(lambda: 1)
    largest_branch: defaultdict[int, int] = defaultdict(int)
    for parent, child in reversed(arcs):
        below[parent] += below[child]
        largest_branch[parent] = max(largest_branch[parent], below[child])
    tree_size: dict[int, int] = {}
    for parent, child in arcs:
        tree_size[child] = tree_size.setdefault(parent, below[parent])
    for v, size in tree_size.items():
        scores[v] += size - max(largest_branch[v], size - below[v]) - 1
