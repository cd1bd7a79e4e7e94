"""A verdict on a DAG, and what it rests on: the arcs tested, implied, and taken on trust."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from causal_opt import text
from causal_opt.graphs.essential import essential
from causal_opt.graphs.graph import indexed
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.structure import revealed


@dataclass(frozen=True)
class Verdict:
    state: Literal["confirmed", "refuted", "open"]
    reason: str
    disagrees: bool = False
    """Whether it is only the starting graph that rules the hypothesis out, and no experiment."""


class Tally(NamedTuple):
    tested: int
    follow: int
    """Not tested, but no DAG with the tested arcs has them the other way."""
    trusted: int
    """Directed in the starting graph. No experiment bears on them, or on any adjacency."""
    earlier: int = 0
    """Settled by the `done` experiments, or by `known` arcs."""
    open: int = 0

    def __str__(self) -> str:
        """
        >>> str(Tally(tested=2, follow=1, trusted=4))  # doctest: +ELLIPSIS
        'of 7 arcs, 2 are tested, 1 follows from the tests, and 4, with all the adjacencies, ...'
        """
        parts = [
            f"{_are(self.tested)} tested",
            f"{self.follow:,} {'follows' if self.follow == 1 else 'follow'} from the tests",
            f"{self.earlier:,} from earlier experiments or knowledge" if self.earlier else "",
            f"{_are(self.open)} still open" if self.open else "",
        ]
        return (
            f"of {text.counted(sum(self), 'arc')}, {', '.join(filter(None, parts))}, and "
            f"{self.trusted:,}, with all the adjacencies, "
            f"{'is' if self.trusted == 1 else 'are'} taken on trust from observation"
        )


def _are(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'}"


def tally_of_plan(cutting: Cutting, tested: int, still_open: int = 0) -> Tally:
    """For a plan that tests this many of a DAG's arcs."""
    instance, dag = cutting.instance, indexed(cutting.instance.graph)
    unobserved = len(essential(dag).edges)
    unknown = (
        len(indexed(revealed(instance)).edges) if instance.done or instance.known else unobserved
    )
    follow = unknown - tested - still_open
    return Tally(tested, follow, len(dag.arcs) - unobserved, unobserved - unknown, still_open)
