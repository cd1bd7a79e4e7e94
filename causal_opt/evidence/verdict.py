"""A verdict on a DAG, and a count of the arcs that were tested, implied and assumed."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from causal_opt.core import text


@dataclass(frozen=True)
class Verdict:
    """Whether the experiments confirm or refute a hypothesised DAG, and the reason in words."""

    state: Literal["confirmed", "refuted", "open"]
    reason: str
    disagrees: bool = False
    """Whether the hypothesis contradicts the starting graph, before any experiment."""


class Tally(NamedTuple):
    """The number of arcs with each basis for their direction."""

    tested: int
    follow: int
    """Implied by the tested arcs, through Meek's rules."""
    trusted: int
    """Directed in the starting graph, and so assumed, as the whole skeleton is."""
    earlier: int = 0
    """Settled by the `done` experiments, or by `known` arcs."""
    open: int = 0
    is_of_focus: bool = False

    def __str__(self) -> str:
        """
        >>> str(Tally(tested=2, follow=1, trusted=4))  # doctest: +ELLIPSIS
        'of 7 arcs, 2 are tested, 1 follows from the tests, and 4 come from the starting graph, ...'
        """
        follows, comes = ("s" if count == 1 else "" for count in (self.follow, self.trusted))
        others = [
            (self.follow, f"{self.follow:,} follow{follows} from the tests"),
            (self.earlier, f"{self.earlier:,} from earlier experiments or prior knowledge"),
            (self.trusted, f"{self.trusted:,} come{comes} from the starting graph"),
            (self.open, f"{_are(self.open)} still open"),
        ]
        *first, last = f"{_are(self.tested)} tested", *(part for count, part in others if count)
        arcs = text.counted(sum(self[:-1]), "focus arc" if self.is_of_focus else "arc")
        counts = ", ".join([*first, f"and {last}" if first else last])
        return f"of {arcs}, {counts}, assuming that the graph has the right links"


def _are(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'}"
