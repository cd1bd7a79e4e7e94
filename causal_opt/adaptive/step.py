"""One experiment of a search or a study, and sums over several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from causal_opt.core.answer import Answer
from causal_opt.evidence.verdict import Tally
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance
from causal_opt.planning.pricing import denoised

if TYPE_CHECKING:
    from causal_opt.evidence.effects import Shift


@dataclass(frozen=True, kw_only=True)
class Step(Answer[Instance]):
    """One experiment of a search or a study, and the arcs that it revealed."""

    experiment: tuple[Label, ...]
    reagents: tuple[str, ...] = ()
    """The reagents that hit those targets, if there is a menu."""
    observed: tuple[Pair, ...]
    """The open edges that it directed."""
    implied: tuple[Pair, ...]
    """The arcs that then followed by Meek's rules."""
    inconclusive: tuple[Pair, ...]
    """The edges that it cut, and that are still open."""
    cost: float
    already_done: bool
    """Whether it is one of the instance's `done` experiments, and so free."""
    date: str = field(default="", compare=False)
    """The day on which a study recorded it, in UTC."""
    objective: float = 0
    """α × its cost + β, at the costs in force when it was recorded."""
    round: int = field(default=0, compare=False)
    """The round that it was in, if there are rounds."""
    proved_best: bool = field(default=False, compare=False)
    """Whether no choice had a lower expected total, with all remaining DAGs equally likely."""
    rows: int = 0
    """Its sample size: the number of rows of measurements."""
    baseline_rows: int = 0
    """How many of those have no target."""
    failed: tuple[Label, ...] = ()
    """The targets that its measurements do not show to have moved."""
    disputed: tuple[Pair, ...] = ()
    """Its typed outcomes that the graph, or other outcomes, contradict."""
    withdrawn: bool = False
    """Whether a revision has set aside what it showed. Its cost still counts."""
    reopened: tuple[Pair, ...] = ()
    """The arcs that became undirected again when it was recorded."""
    moved: tuple["Shift", ...] = field(default=(), repr=False)
    """The variables that moved, other than its targets, judged together with any replicates."""
    changes: tuple[str, ...] = ()
    """A line for each change, if the study relearned its graph when this was recorded."""


def spent(steps: Sequence[Step]) -> tuple[float, float]:
    """Sum the steps' costs, and their objectives."""
    cost, objective = (math.fsum(s.cost for s in steps), math.fsum(s.objective for s in steps))
    return denoised(cost), denoised(objective)


def tally_of_steps(graph: Graph, steps: Sequence[Step], focus: Sequence[Pair] | None) -> Tally:
    """Count the tested, implied and assumed arcs, and the open edges, of the graph or focus."""
    asked = None if focus is None else set(map(frozenset, focus))

    def count(pairs: Sequence[Pair]) -> int:
        return len(pairs) if asked is None else len(asked.intersection(map(frozenset, pairs)))

    tested, follow = sum(count(s.observed) for s in steps), sum(count(s.implied) for s in steps)
    trusted = count(graph.arcs) - tested - follow
    return Tally(tested, follow, trusted, open=count(graph.edges), is_of_focus=focus is not None)
