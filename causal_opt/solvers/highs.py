"""Run HiGHS within a deadline, and read what it proved."""

import math
from typing import Any

import highspy

from causal_opt.core.deadline import Deadline
from causal_opt.solvers.interruptibly import interruptibly

_RELATIVE_NOISE = 1e-13  # in a bound that HiGHS has summed in floating point


def run_highs(highs: Any, deadline: Deadline) -> None:
    highs.setOptionValue("time_limit", deadline.remaining())
    highs.HandleUserInterrupt = True
    interruptibly(highs.run, highs.cancelSolve)


def proved_bound(highs: Any, objective: int | None = None) -> int:
    """Round the dual bound to a safe integer. `objective` is that of the solution, if any."""
    bound: float = highs.getInfo().mip_dual_bound
    bound = bound if math.isfinite(bound) else 0.0
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    noise = _RELATIVE_NOISE * abs(bound)
    if objective is not None and is_optimal and abs(objective - bound) <= 0.5 + noise:
        return objective
    return max(0, math.ceil(bound - 1e-6 * max(1.0, abs(bound))))
