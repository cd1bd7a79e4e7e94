"""The exact algorithm for forests. docs/algorithms.md has the proof."""

from causal_opt.solvers.dp.frontier import frontier
from causal_opt.solvers.dp.optimum import solve

__all__ = ["frontier", "solve"]
