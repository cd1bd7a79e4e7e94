"""The baselines of He and Geng (2008), which score an outcome by the DAGs that it leaves."""

import math
from collections.abc import Iterator
from itertools import chain
from random import Random

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.adaptive.policies.single import Outcome, best_by_outcomes, one_at_a_time
from causal_opt.graphs.equivalence import chordal_class_size


def minmax(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    """The smallest class in the worst outcome."""
    largest = best_by_outcomes(lambda outcomes: max(map(_class_size, outcomes)))
    return one_at_a_time(knowledge, rng, largest)


def entropy(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    """The least predictable outcome, if every DAG is as likely."""
    return one_at_a_time(knowledge, rng, best_by_outcomes(_negative_entropy))


def _negative_entropy(outcomes: list[Outcome]) -> float:
    sizes = list(map(_class_size, outcomes))
    total = sum(sizes)
    return round(sum(size / total * (math.log(size) - math.log(total)) for size in sizes), 12)


def _class_size(outcome: Outcome) -> int:
    total = 1
    for edges in outcome:
        place = {v: i for i, v in enumerate(dict.fromkeys(chain.from_iterable(edges)))}
        # Where counting is out of reach, there is at least one DAG for each choice of source.
        total *= chordal_class_size(len(place), [(place[u], place[v]) for u, v in edges]) or len(
            place
        )
    return total
