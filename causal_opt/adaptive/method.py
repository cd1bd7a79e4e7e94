"""The settings by which a search chooses its experiments."""

from dataclasses import dataclass

from causal_opt.adaptive.policies import POLICIES
from causal_opt.core.checks import whole_number
from causal_opt.core.deadline import deadline_after
from causal_opt.core.errors import require_choice
from causal_opt.graphs.graph import Graph
from causal_opt.planning.cutting import SOLVERS

_FOREVER = 1e9  # seconds


@dataclass(frozen=True, kw_only=True)
class Method:
    """How experiments are chosen."""

    policy: str
    advice: Graph | None
    solver: str | None
    seed: int
    time_limit: float | None = None

    def __post_init__(self) -> None:
        require_choice("policy", self.policy, POLICIES)
        if self.solver is not None:
            require_choice("solver", self.solver, SOLVERS)
        vars(self)["seed"] = whole_number("the seed", self.seed, least=0)
        if self.time_limit is not None:
            deadline_after(self.time_limit)
            # A study's file holds it, and JSON has no infinity.
            vars(self)["time_limit"] = min(float(self.time_limit), _FOREVER)
