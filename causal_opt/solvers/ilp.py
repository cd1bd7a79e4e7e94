"""The integer linear program, built with PuLP (3 or 4) and solved by HiGHS."""

import math
from collections.abc import Sequence
from operator import mul
from typing import Any

import highspy
import numpy as np
import pulp

from causal_opt.core.deadline import Deadline
from causal_opt.solvers.checker import SolverError
from causal_opt.solvers.formulation import Formulation
from causal_opt.solvers.highs import proved_bound, run_highs
from causal_opt.solvers.modelling import SlotModel, solve_with, time_to_build
from causal_opt.solvers.problem import Problem, Solution

_OPTIONS_FOR_A_PROOF = {  # on a set cover, many cheap nodes beat heuristics and strong branching
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}


def solve(problem: Problem, deadline: Deadline) -> Solution:
    return solve_with(run, problem, deadline)


def run(layout: SlotModel, deadline: Deadline) -> Solution:
    model = Model(layout, time_to_build(deadline))
    options = _OPTIONS_FOR_A_PROOF if layout.is_large_set_cover else {}
    model.lp.solve(_Highs(None if layout.start is None else model.at_start, deadline, options))
    # PuLP's own status calls a time-out optimal, so ask HiGHS.
    highs, statuses = model.lp.solverModel, highspy.HighsModelStatus
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == statuses.kInfeasible and layout.problem.max_experiments is not None:
        return Solution(None, math.inf)
    if status not in (statuses.kOptimal, statuses.kTimeLimit):
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)}")
    has_plan = info.primal_solution_status == highspy.kSolutionStatusFeasible
    plan = model.plan(lambda variable: variable.value()) if has_plan else None
    return Solution(plan, proved_bound(highs, None if plan is None else layout.goal(plan)))


class Model(Formulation):
    """`unit` is what a weight of 1, or under a budget a value of 1, stands for in the objective."""

    def __init__(self, model: SlotModel, deadline: Deadline, unit: float = 1) -> None:
        self.lp, self._unit = pulp.LpProblem("causal_opt", pulp.LpMinimize), unit
        self.at_start: dict[str, int] = {}
        super().__init__(model, deadline)

    def integer(self, name: str, most: int, at_start: int) -> Any:
        self.at_start[name] = at_start
        return self.lp.add_variable(name, 0, most, "Integer")

    def total(self, terms: Sequence[Any], weights: Sequence[float] | None = None) -> Any:
        return pulp.lpSum(terms if weights is None else map(mul, map(float, weights), terms))

    def require(self, constraint: Any) -> None:
        self.lp += constraint

    def minimise(self, terms: Sequence[Any], weights: Sequence[int]) -> None:
        self.lp += self.total(terms, [weight * self._unit for weight in weights])

    def differ(self, name: str, a: Any, b: Any, at_start: bool) -> Any:
        self.at_start[name] = at_start
        differs, ends = self.lp.add_variable(name, 0, 1), a + b  # it need not be an integer
        self.lp += differs <= ends
        self.lp += differs + ends <= 2
        return differs


class _Highs(pulp.HiGHS):  # type: ignore[misc]
    """Adds a starting plan, a clock that counts the loading too, and Ctrl-C."""

    def __init__(
        self, start: dict[str, int] | None, deadline: Deadline, options: dict[str, Any]
    ) -> None:
        super().__init__(msg=False, gapRel=0, gapAbs=0, **options)
        self._start, self._deadline = start, deadline

    def callSolver(self, lp: Any, **_: object) -> None:
        highs = lp.solverModel
        if self._start is not None:
            values = [self._start.get(variable.name, 0) for variable in lp.variables()]
            highs.setSolution(
                len(values), np.arange(len(values), dtype=np.int32), np.array(values, float)
            )
        self._deadline.check()
        if watcher := self._deadline.watcher:
            highs.cbMipInterrupt.subscribe(
                lambda event: watcher(
                    event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
                )
            )
        run_highs(highs, self._deadline)
