"""A verdict on a DAG, and what it rests on: the arcs tested, implied, and taken on trust."""

from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple

from causal_opt.core import text
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import essential
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Indexed
from causal_opt.inspection.structure import revealed
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.goal import in_focus
from causal_opt.planning.result import Experiments, cut_by_each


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


def tally_of_plan(cutting: Cutting, experiments: Experiments, *, suffices: bool = False) -> Tally:
    """For a DAG's arcs, or those of its focus. `suffices` spares working out what stays open."""
    instance, dag = cutting.instance, indexed(cutting.instance.graph)

    def open_in(graph: Indexed) -> int:
        return len(in_focus(instance, graph.edges))

    unobserved = open_in(essential(dag))
    has_earlier = instance.done or instance.known
    unknown = open_in(indexed(revealed(instance))) if has_earlier else unobserved
    still_open = 0 if suffices else open_in(indexed(revealed(instance, experiments)))
    cut = dict.fromkeys(chain.from_iterable(cut_by_each(cutting.named_edges, experiments)))
    tested = len(in_focus(instance, as_pairs(dag.numbered_pairs(list(cut), "the tests"))))
    return Tally(
        tested,
        follow=unknown - tested - still_open,
        trusted=len(instance.focus or dag.arcs) - unobserved,
        earlier=unobserved - unknown,
        open=still_open,
        is_of_focus=instance.focus is not None,
    )
