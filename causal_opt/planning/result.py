"""What a planning call returns."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING

from causal_opt.core.answer import Answer, question_of
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label, Pair

if TYPE_CHECKING:
    from causal_opt.planning.cutting import Cutting  # noqa: F401 - named in the base class
    from causal_opt.planning.goal import Directed

Experiments = tuple[tuple[Label, ...], ...]
Tests = tuple[tuple[Pair, ...], ...]


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Proved: no plan has a smaller objective. With a budget: none within it directs more, and none
    that directs as many is cheaper."""
    FEASIBLE = "feasible"
    """The plan is valid; the optimum lies between the lower bound and its objective."""
    INFEASIBLE = "infeasible"
    """Proved: there is no plan."""
    UNKNOWN = "unknown"
    """Time ran out before a plan was found or ruled out."""


@dataclass(frozen=True, kw_only=True)
class Result(Answer["Cutting"]):
    """A checked plan, what it costs, and how good it is known to be."""

    status: Status
    experiments: Experiments | None = None
    cost: float | None = None
    """The sum of the variables' costs, once for each experiment that a variable is in."""
    objective: float | None = None
    """alpha * cost + beta * number of experiments."""
    lower_bound: float | None = None
    solver: str
    seconds: float
    k: int | None
    alpha: float
    beta: float
    reason: str = ""
    """Why there is no plan."""
    samples: tuple[int, ...] | None = None
    """How many rows each experiment needs. None unless a baseline was given."""
    too_weak: tuple[Pair, ...] = ()
    """The edges that no sensible number of rows is likely to settle."""
    strength: float | None = None
    """How far `samples` takes each target to move, in standard deviations."""
    most_directed: float | None = None
    """With a focus or a budget: no plan within the budget directs more edges than this."""

    @cached_property
    def _directed(self) -> "Directed":
        cutting = question_of(self)
        plan = indexed(cutting.instance.graph).numbered_plan(self.experiments or (), "the plan")
        assert cutting.goal is not None
        return cutting.goal.directed(plan)

    @property
    def directed(self) -> float:
        """How many of the open (focus) edges it directs. For `design`, the mean over the class."""
        return float(self._directed.mean)

    @property
    def guaranteed(self) -> int:
        """How many it directs at least, whichever DAG is true. For `verify`, that is the given."""
        return self._directed.guaranteed

    @property
    def is_estimate(self) -> bool:
        """Whether `directed` is from a sample of a class too large to list."""
        return self._directed.is_estimate

    @cached_property
    def tests(self) -> Tests:
        """For each experiment, the edges that it tests; for `verify`, as the DAG directs them."""
        return cut_by_each(question_of(self).named_edges, self.experiments or ())


def cut_by_each(edges: Iterable[Pair], experiments: Experiments) -> Tests:
    member_of = defaultdict(set)
    for number, experiment in enumerate(experiments):
        for name in experiment:
            member_of[name].add(number)
    cut: list[list[Pair]] = [[] for _ in experiments]
    for u, v in edges:
        for number in member_of[u] ^ member_of[v]:
            cut[number].append((u, v))
    return tuple(map(tuple, cut))
