"""The integer linear program, built with PuLP (3 or 4) and solved by HiGHS."""

import math
from typing import Any

import highspy
import numpy as np
import pulp

from causal_opt.core.deadline import Deadline
from causal_opt.solvers.checker import SolverError
from causal_opt.solvers.digits import BASE, Row
from causal_opt.solvers.interruptibly import interruptibly
from causal_opt.solvers.modelling import SlotModel, solve_with, time_to_build
from causal_opt.solvers.problem import Plan, Problem, Solution

_RELATIVE_NOISE = 1e-13  # in a bound that HiGHS has summed in floating point


def solve(problem: Problem, deadline: Deadline) -> Solution:
    return solve_with(run, problem, deadline)


def run(layout: SlotModel, deadline: Deadline) -> Solution:
    model = Model(layout, time_to_build(deadline))
    model.lp.solve(_Highs(model.start_values(), deadline))
    # PuLP's own status calls a time-out optimal, so ask HiGHS.
    highs, statuses = model.lp.solverModel, highspy.HighsModelStatus
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == statuses.kInfeasible and layout.problem.max_experiments is not None:
        return Solution(None, math.inf)
    if status not in (statuses.kOptimal, statuses.kTimeLimit):
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)}")
    has_plan = info.primal_solution_status == highspy.kSolutionStatusFeasible
    plan = model.plan() if has_plan else None
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else 0.0
    noise = _RELATIVE_NOISE * abs(bound)
    if plan is not None and status == statuses.kOptimal:
        objective = layout.goal(plan)
        if abs(objective - bound) <= 0.5 + noise:
            return Solution(plan, objective)
    return Solution(plan, max(0, math.ceil(bound - 1e-6 * max(1.0, abs(bound)))))


class Model:
    """`unit` is what a weight of 1, or under a budget a value of 1, stands for in the objective."""

    def __init__(self, layout: SlotModel, deadline: Deadline, unit: float = 1) -> None:
        self._layout, self._problem, self._deadline = layout, layout.problem, deadline
        self._slots = range(layout.slots)
        self.lp = pulp.LpProblem("causal_opt", pulp.LpMinimize)
        self._t = [self._integer(f"t_{v}", most) for v, most in enumerate(layout.most_uses())]
        most_experiments = layout.slots or layout.problem.max_experiments or layout.problem.size
        self._m = self._integer("m", most_experiments)
        self._y = [self._integer(f"y_{j}", 1) for j in self._slots]
        self._x = [self._row_of_x(v) for v in range(self._problem.size)]
        self._u = [self._integer(f"u_{p}", 1) for p in range(len(layout.uncut_at_start()))]
        self._carries_at_start: dict[str, int] = {}
        self._add_objective(unit)
        self._add_cover()
        self._add_cliques()
        if layout.slots:
            self._add_totals()
            self._add_loads()
            self._add_slot_order()
            self._add_cuts()

    def _integer(self, name: str, most: int) -> Any:
        return self.lp.add_variable(name, 0, most, "Integer")

    def _row_of_x(self, v: int) -> list[Any]:
        self._deadline.check()
        return [self._integer(f"x_{v}_{j}", 1) for j in self._slots]

    def _add_objective(self, unit: float) -> None:
        prices = zip([*self._problem.weights, self._problem.beta], [*self._t, self._m], strict=True)
        if not self._u or not self._problem.paths:
            self.lp += pulp.lpSum(float(price * unit) * amount for price, amount in prices)
            return
        spent = pulp.lpSum(float(price) * amount for price, amount in prices)
        values = zip(self._problem.paths.values.tolist(), self._u, strict=True)
        lost = pulp.lpSum(float(value * unit) * uncut for value, uncut in values)
        self.lp += lost if self._layout.minimises_loss else spent
        self._add_limit("c", self._layout.budget_rows(), [*self._t, self._m])
        self._add_limit("d", self._layout.loss_rows(), self._u)

    def _add_limit(self, letter: str, rows: list[Row], amounts: list[Any]) -> None:
        carried = 0
        for number, row in enumerate(rows):
            name = f"{letter}_{number}"
            carry = self._integer(name, row.most_carry) if row.most_carry else 0
            self._carries_at_start[name] = row.carry_at_start
            total = pulp.lpSum(d * amount for d, amount in zip(row.digits, amounts, strict=True))
            self.lp += total + carried <= row.limit + BASE * carry
            carried = carry

    def _add_cover(self) -> None:
        for p, path in enumerate(self._problem.to_cut()):
            self._deadline.check()
            self.lp += pulp.lpSum([self._t[v] for v in path] + self._u[p : p + 1]) >= 1
        self.lp += pulp.lpSum(self._t) <= self._problem.k * self._m

    def _add_cliques(self) -> None:
        """In a clique, at most one vertex is unused, and at most m are used just once."""
        for clique in self._layout.cliques:
            uses = pulp.lpSum(self._t[v] for v in clique)
            self.lp += uses >= len(clique) - 1
            self.lp += uses + self._m >= 2 * (len(clique) - 1)

    def _add_totals(self) -> None:
        for total, row in zip(self._t, self._x, strict=True):
            self._deadline.check()
            self.lp += pulp.lpSum(row) == total
        self.lp += pulp.lpSum(self._y) == self._m

    def _add_loads(self) -> None:
        for j in self._slots:
            self._deadline.check()
            self.lp += pulp.lpSum(row[j] for row in self._x) <= self._problem.k * self._y[j]

    def _add_slot_order(self) -> None:
        for j in self._slots[1:]:
            self.lp += self._y[j] <= self._y[j - 1]

    def _add_cuts(self) -> None:
        """z need not be integer: it can be above 0 only in a slot that holds exactly one end."""
        rows = []
        for e, (u, v) in enumerate(self._problem.edges.tolist()):
            self._deadline.check()
            z = [self.lp.add_variable(f"z_{e}_{j}", 0, 1) for j in self._slots]
            for j in self._slots:
                ends = self._x[u][j] + self._x[v][j]
                self.lp += z[j] <= ends
                self.lp += z[j] + ends <= 2
            rows.append(z)
        for p, edges in enumerate(self._layout.edges_along()):
            self._deadline.check()
            self.lp += (
                pulp.lpSum([cuts for e in edges for cuts in rows[e]] + self._u[p : p + 1]) >= 1
            )

    def start_values(self) -> dict[str, int] | None:
        """The variables that are not 0 in the starting plan, by name."""
        if (start := self._layout.start) is None:
            return None
        values = {"m": len(start)} | self._carries_at_start
        values |= {f"u_{p}": 1 for p, uncut in enumerate(self._layout.uncut_at_start()) if uncut}
        for j, experiment in enumerate(start):
            values[f"y_{j}"] = 1
            for v in experiment:
                values[f"x_{v}_{j}"] = 1
                values[f"t_{v}"] = values.get(f"t_{v}", 0) + 1
            if self._slots:
                cut = np.isin(self._problem.edges, experiment).sum(axis=1) == 1
                values |= {f"z_{e}_{j}": 1 for e in np.flatnonzero(cut).tolist()}
        return values

    def plan(self) -> Plan:
        def chosen(variables: list[Any]) -> list[int]:
            return [v for v, variable in enumerate(variables) if (variable.value() or 0) > 0.5]

        if not self._slots:
            return [[v] for v in chosen(self._t)]
        return list(filter(None, (chosen([row[j] for row in self._x]) for j in self._slots)))


class _Highs(pulp.HiGHS):  # type: ignore[misc]
    """Adds a starting plan, a clock that counts the loading too, and Ctrl-C."""

    def __init__(self, start: dict[str, int] | None, deadline: Deadline) -> None:
        super().__init__(msg=False, gapRel=0, gapAbs=0)
        self._start, self._deadline = start, deadline

    def callSolver(self, lp: Any, **_: object) -> None:
        highs = lp.solverModel
        if self._start is not None:
            values = [self._start.get(variable.name, 0) for variable in lp.variables()]
            highs.setSolution(
                len(values), np.arange(len(values), dtype=np.int32), np.array(values, float)
            )
        self._deadline.check()
        highs.setOptionValue("time_limit", self._deadline.remaining())
        highs.HandleUserInterrupt = True
        if watcher := self._deadline.watcher:
            highs.cbMipInterrupt.subscribe(
                lambda event: watcher(
                    event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
                )
            )
        interruptibly(highs.run, highs.cancelSolve)
