"""The `opt_single` baseline (Hauser and Bühlmann, 2014): fewest open edges in the worst outcome."""

from collections.abc import Iterator
from random import Random

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.adaptive.policies.single import Outcome, best_by_outcomes, one_at_a_time


def policy(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    return one_at_a_time(knowledge, rng, best_by_outcomes(_most_edges_left))


def _most_edges_left(outcomes: list[Outcome]) -> float:
    return max(sum(map(len, outcome)) for outcome in outcomes)
