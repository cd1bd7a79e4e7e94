"""The `random` baseline: any eligible variable."""

from collections.abc import Iterator
from random import Random

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.adaptive.policies.single import one_at_a_time


def policy(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    return one_at_a_time(knowledge, rng, lambda component, candidates, rng: rng.choice(candidates))
