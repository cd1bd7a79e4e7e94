"""What the search asks of a score, whatever the kind of measurements."""

from typing import Protocol

from causal_opt.data.measurements import Measurements
from causal_opt.instance.instance import Floats


class Score(Protocol):
    """A DAG's score is a sum over its variables. DAGs that no experiment tells apart tie."""

    size: int
    most_parents: int

    def around(self, v: int, parents: list[int]) -> tuple[float, Floats]:
        """The score of v with these parents, and its gain as each variable joins or leaves them."""


def targeting(data: Measurements) -> list[tuple[int, ...]]:
    """For each variable, the numbers of the conditions in which it is a target."""
    found: list[list[int]] = [[] for _ in data.variables]
    for number, condition in enumerate(data.conditions):
        for v in condition.targets:
            found[v].append(number)
    return list(map(tuple, found))
