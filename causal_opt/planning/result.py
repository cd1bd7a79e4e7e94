"""What a planning call returns."""

from dataclasses import dataclass
from enum import StrEnum
from html import escape

from causal_opt import text
from causal_opt.graphs.indexed import Label

Experiments = tuple[tuple[Label, ...], ...]

_ROWS_IN_A_NOTEBOOK = 200


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Proved: no plan has a smaller objective."""
    FEASIBLE = "feasible"
    """The plan is valid; the optimum lies between the lower bound and its objective."""
    INFEASIBLE = "infeasible"
    """Proved: there is no plan."""
    UNKNOWN = "unknown"
    """Time ran out before a plan was found or ruled out."""


@dataclass(frozen=True, kw_only=True)
class Result:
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

    def _repr_html_(self) -> str:
        if self.experiments is None:
            return f"<p>{self.status}: {escape(self.reason)}</p>"
        rows = [
            f"<tr><td>{number}</td><td>{escape(text.listing(experiment, 50))}</td></tr>"
            for number, experiment in enumerate(self.experiments[:_ROWS_IN_A_NOTEBOOK], 1)
        ]
        if hidden := len(self.experiments) - len(rows):
            rows.append(f"<tr><td>…</td><td>and {hidden:,} more</td></tr>")
        caption = (
            f"{self.status} ({self.solver}): {text.counted(len(self.experiments), 'experiment')}, "
            f"cost {text.number(self.cost or 0)}, objective {text.number(self.objective or 0)} "
            f"(k = {self.k or 'no limit'}, α = {self.alpha}, β = {self.beta})"
        )
        # The classes stop a notebook from typesetting a name such as $a_$.
        return (
            f'<table class="tex2jax_ignore mathjax_ignore"><caption>{caption}</caption>'
            f"<tr><th>Experiment</th><th>Intervene on</th></tr>{''.join(rows)}</table>"
        )
