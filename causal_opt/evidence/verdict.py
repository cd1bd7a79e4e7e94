"""A verdict on a DAG, and a count of the arcs that were tested, implied and assumed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from causal_opt.core import text
from causal_opt.evidence.thresholds import POOR_FIT
from causal_opt.graphs.indexed import Label, Pair


@dataclass(frozen=True)
class Verdict:
    """Whether the experiments confirm or refute a hypothesised DAG, and the reason in words."""

    state: Literal["confirmed", "refuted", "open"]
    reason: str
    disagrees: bool = False
    """Whether the hypothesis contradicts the starting graph, before any experiment."""


def verdict_from_data(
    inferred: Sequence[Pair], dispersion: float | None, *, is_settled: bool, strict: bool
) -> Verdict:
    """Judge a DAG that the measurements neither refute nor conflict with.

    `inferred` holds its arcs that are not demonstrated. `is_settled` says whether the experiments
    direct all its reopened edges as drawn, which is enough unless the verdict is `strict`.
    """
    reason = "every arc is demonstrated: its cause, targeted alone, moved its effect"
    if inferred:
        reason = what_rests_on_assumptions(inferred)
    if (dispersion or 0) >= POOR_FIT:
        return Verdict("open", f"the model fits too poorly to confirm it; {reason}")
    if inferred and (strict or not is_settled):
        return Verdict("open", f"nothing so far goes against it; {reason}")
    return Verdict("confirmed", f"no tested arc goes against it; {reason}" if inferred else reason)


def what_rests_on_assumptions(inferred: Sequence[Pair]) -> str:
    """Count the inferred arcs, and name the experiments that could demonstrate them."""
    causes = [cause for (cause,) in experiments_to_demonstrate(inferred)]
    rest, them = ("rests", "it") if len(inferred) == 1 else ("rest", "them")
    wanted = "an experiment on" if len(causes) == 1 else "separate experiments on"
    return (
        f"{text.counted(len(inferred), 'arc')} {rest} on there being no hidden confounder, and "
        f"{wanted} {text.listing(causes)} could demonstrate {them}"
    )


def experiments_to_demonstrate(arcs: Collection[Pair]) -> tuple[tuple[Label], ...]:
    """List one experiment on each cause alone."""
    return tuple(dict.fromkeys((cause,) for cause, _ in arcs))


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
