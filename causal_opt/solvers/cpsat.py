"""The constraint model, solved by CP-SAT from OR-Tools."""

import math
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from causal_opt.core.deadline import Deadline, Watcher
from causal_opt.solvers.checker import SolverError
from causal_opt.solvers.formulation import Formulation
from causal_opt.solvers.interruptibly import interruptibly
from causal_opt.solvers.modelling import SlotModel, solve_with, time_to_build
from causal_opt.solvers.problem import Problem, Solution


def solve(problem: Problem, deadline: Deadline) -> Solution:
    return solve_with(run, problem, deadline)


def run(layout: SlotModel, deadline: Deadline) -> Solution:
    model = Model(layout, time_to_build(deadline))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # so that the same input gives the same plan
    solver.parameters.linearization_level = 2  # a lone worker proves little without the full LP
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = deadline.remaining()
    if layout.is_large_set_cover:
        solver.parameters.search_branching = cp_model.PSEUDO_COST_SEARCH
    relay = _Relay(solver, deadline.watcher) if deadline.watcher else None
    status = interruptibly(lambda: solver.solve(model.cp, relay), solver.stop_search)
    if status == cp_model.INFEASIBLE and layout.problem.max_experiments is not None:
        return Solution(None, math.inf)
    if status == cp_model.UNKNOWN:
        return Solution(None, 0)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SolverError(f"CP-SAT ended with the status {solver.status_name(status)}")
    return Solution(model.plan(solver.value), round(solver.best_objective_bound))


class _Relay(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Passes each better plan's objective, and each better bound, to a watcher."""

    def __init__(self, solver: Any, watcher: Watcher) -> None:
        super().__init__()
        self._watcher, self._best = watcher, math.inf
        solver.best_bound_callback = lambda bound: watcher(self._best, bound)

    def on_solution_callback(self) -> None:
        self._best = self.objective_value
        self._watcher(self._best, self.best_objective_bound)


class Model(Formulation):
    def __init__(self, model: SlotModel, deadline: Deadline) -> None:
        self.cp, self._has_start = cp_model.CpModel(), model.start is not None
        super().__init__(model, deadline)

    def integer(self, name: str, most: int, at_start: int) -> Any:
        variable = self.cp.new_int_var(0, most, "")
        if self._has_start:
            self.cp.add_hint(variable, int(at_start))
        return variable

    def total(self, terms: Sequence[Any], weights: Sequence[int] | None = None) -> Any:
        linear = cp_model.LinearExpr
        return linear.sum(terms) if weights is None else linear.weighted_sum(terms, weights)

    def require(self, constraint: Any) -> None:
        self.cp.add(constraint)

    def require_any(self, booleans: Sequence[Any]) -> None:
        self.cp.add_bool_or(booleans)

    def minimise(self, terms: Sequence[Any], weights: Sequence[int]) -> None:
        self.cp.minimize(self.total(terms, weights))

    def differ(self, name: str, a: Any, b: Any, at_start: bool) -> Any:
        differs = self.integer(name, 1, at_start)
        self.cp.add_bool_or(~differs, a, b)
        self.cp.add_bool_or(~differs, ~a, ~b)
        return differs
