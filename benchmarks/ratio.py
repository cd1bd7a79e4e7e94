"""A figure against its target, and the graphs and prices that such figures share."""

from random import Random
from typing import NamedTuple

from causal_opt.graphs import generators

BETA = 30


class Ratio(NamedTuple):
    work: str
    ours: float
    theirs: float
    target: float | None
    """None for a figure that is only reported."""
    unit: str = "s"
    at_least: bool = False
    """Whether the target is a speed-up: theirs over ours."""

    @property
    def value(self) -> float:
        return self.theirs / self.ours if self.at_least else self.ours / self.theirs

    @property
    def is_met(self) -> bool:
        if self.target is None:
            return True
        return self.value >= self.target if self.at_least else self.value <= self.target

    @property
    def share(self) -> float:
        """How much of what the target allows is used. A miss of a target of 0 counts as twice."""
        if self.target is None:
            return 0
        if self.at_least:
            return self.target / self.value
        return self.value / self.target if self.target else 2 * bool(self.value)

    def cells(self) -> list[str]:
        figures = (
            f"{_three_digits(each):,g} {self.unit}" if self.unit else f"{each:,g}"
            for each in (self.ours, self.theirs)
        )
        if self.target is None:
            return [self.work, *figures, f"{self.value:.3f}", "", ""]
        goal = f"{'≥' if self.at_least else '≤'} {self.target:g}"
        return [self.work, *figures, f"{self.value:.2f}", goal, "met" if self.is_met else "MISSED"]


def named_arcs(parents: generators.Parents) -> list[tuple[str, str]]:
    return [(str(u), str(v)) for u, v in generators.shuffled(Random(0), parents).arcs]


def random_costs(size: int) -> dict[str, float]:
    rng = Random(1)
    return {f"v{i}": rng.randint(1, 100) for i in range(size)}


def _three_digits(number: float) -> float:
    return float(f"{number:.3g}")
