"""The constraint model, solved by CP-SAT from OR-Tools."""

import math
from collections import Counter
from itertools import chain
from typing import Any

from ortools.sat.python import cp_model

from causal_opt.core.deadline import Deadline, Watcher
from causal_opt.solvers.checker import SolverError
from causal_opt.solvers.digits import BASE, Row
from causal_opt.solvers.interruptibly import interruptibly
from causal_opt.solvers.modelling import SlotModel, solve_with, time_to_build
from causal_opt.solvers.problem import Plan, Problem, Solution

_total, _weighted = cp_model.LinearExpr.sum, cp_model.LinearExpr.weighted_sum


def solve(problem: Problem, deadline: Deadline) -> Solution:
    return solve_with(run, problem, deadline)


def run(layout: SlotModel, deadline: Deadline) -> Solution:
    model = Model(layout, time_to_build(deadline))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # so that the same input gives the same plan
    solver.parameters.linearization_level = 2  # a lone worker proves little without the full LP
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = deadline.remaining()
    relay = _Relay(solver, deadline.watcher) if deadline.watcher else None
    status = interruptibly(lambda: solver.solve(model.cp, relay), solver.stop_search)
    if status == cp_model.INFEASIBLE and layout.problem.max_experiments is not None:
        return Solution(None, math.inf)
    if status == cp_model.UNKNOWN:
        return Solution(None, 0)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SolverError(f"CP-SAT ended with the status {solver.status_name(status)}")
    return Solution(model.plan(solver), round(solver.best_objective_bound))


class _Relay(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Passes each better plan's objective, and each better bound, to a watcher."""

    def __init__(self, solver: Any, watcher: Watcher) -> None:
        super().__init__()
        self._watcher, self._best = watcher, math.inf
        solver.best_bound_callback = lambda bound: watcher(self._best, bound)

    def on_solution_callback(self) -> None:
        self._best = self.objective_value
        self._watcher(self._best, self.best_objective_bound)


class Model:
    def __init__(self, layout: SlotModel, deadline: Deadline) -> None:
        self._layout, self._problem, self._deadline = layout, layout.problem, deadline
        self._slots = range(layout.slots)
        self._start = [set(experiment) for experiment in layout.start or ()]
        self._start += [set() for _ in self._slots[len(self._start) :]]
        self.cp = cp_model.CpModel()
        uses = Counter(chain.from_iterable(self._start))
        self._t = [self._integer(most, uses[v]) for v, most in enumerate(layout.most_uses())]
        most_experiments = layout.slots or layout.problem.max_experiments or layout.problem.size
        self._m = self._integer(most_experiments, len(layout.start or ()))
        self._y = [self._integer(1, bool(self._start[j])) for j in self._slots]
        self._x = [self._row_of_x(v) for v in range(self._problem.size)]
        self._u = [self._integer(1, uncut) for uncut in layout.uncut_at_start()]
        self._add_objective()
        self._add_cover()
        self._add_cliques()
        if layout.slots:
            self._add_totals()
            self._add_loads()
            self._add_slot_order()
            self._add_cuts()

    def _integer(self, most: int, at_start: int) -> Any:
        variable = self.cp.new_int_var(0, most, "")
        if self._layout.start is not None:
            self.cp.add_hint(variable, int(at_start))
        return variable

    def _row_of_x(self, v: int) -> list[Any]:
        self._deadline.check()
        return [self._integer(1, v in self._start[j]) for j in self._slots]

    def _add_objective(self) -> None:
        prices = [*self._problem.weights, self._problem.beta]
        goal = _weighted([*self._t, self._m], prices)
        if self._u and self._problem.paths:
            self._add_limit(self._layout.budget_rows(), [*self._t, self._m])
            self._add_limit(self._layout.loss_rows(), self._u)
            if self._layout.minimises_loss:
                goal = _weighted(self._u, self._problem.paths.values.tolist())
        self.cp.minimize(goal)

    def _add_limit(self, rows: list[Row], amounts: list[Any]) -> None:
        carried = 0
        for row in rows:
            carry = self._integer(row.most_carry, row.carry_at_start) if row.most_carry else 0
            self.cp.add(_weighted(amounts, row.digits) + carried <= row.limit + BASE * carry)
            carried = carry

    def _add_cover(self) -> None:
        for p, path in enumerate(self._problem.to_cut()):
            self._deadline.check()
            self.cp.add(_total([self._t[v] for v in path] + self._u[p : p + 1]) >= 1)
        self.cp.add(_total(self._t) <= self._problem.k * self._m)

    def _add_cliques(self) -> None:
        """In a clique, at most one vertex is unused, and at most m are used just once."""
        for clique in self._layout.cliques:
            uses = _total([self._t[v] for v in clique])
            self.cp.add(uses >= len(clique) - 1)
            self.cp.add(uses + self._m >= 2 * (len(clique) - 1))

    def _add_totals(self) -> None:
        for total, row in zip(self._t, self._x, strict=True):
            self.cp.add(_total(row) == total)
        self.cp.add(_total(self._y) == self._m)

    def _add_loads(self) -> None:
        for j in self._slots:
            self.cp.add(_total([row[j] for row in self._x]) <= self._problem.k * self._y[j])

    def _add_slot_order(self) -> None:
        for j in self._slots[1:]:
            self.cp.add_implication(self._y[j], self._y[j - 1])

    def _add_cuts(self) -> None:
        rows = []
        for u, v in self._problem.edges.tolist():
            self._deadline.check()
            z = [self._integer(1, (u in slot) != (v in slot)) for slot in self._start]
            for cuts, has_u, has_v in zip(z, self._x[u], self._x[v], strict=True):
                self.cp.add_bool_or(~cuts, has_u, has_v)
                self.cp.add_bool_or(~cuts, ~has_u, ~has_v)
            rows.append(z)
        for p, edges in enumerate(self._layout.edges_along()):
            self._deadline.check()
            self.cp.add_bool_or([cuts for e in edges for cuts in rows[e]] + self._u[p : p + 1])

    def plan(self, solver: Any) -> Plan:
        def chosen(variables: list[Any]) -> list[int]:
            return [v for v, variable in enumerate(variables) if solver.value(variable)]

        if not self._slots:
            return [[v] for v in chosen(self._t)]
        return list(filter(None, (chosen([row[j] for row in self._x]) for j in self._slots)))
