"""The bridge between an instance with edges to cut, and a solver's problem on integers."""

import math
import time
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from causal_opt import progress, solvers, text
from causal_opt.errors import InputError
from causal_opt.graphs.arrays import Ints, compact, is_cut
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Pair
from causal_opt.instance import Instance, alpha_used, price, variable_costs
from causal_opt.planning.pricing import Prices, cost_and_objective, denoised, integer_prices
from causal_opt.planning.result import Result, Status
from causal_opt.solvers.forest import Forest
from causal_opt.solvers.problem import Deadline, Plan, Problem, Solution, Watcher

SOLVERS = ("dp", "greedy", "ilp", "cpsat")


class Cutting:
    """The edges that a plan must cut: those given, less what the `done` experiments cut."""

    def __init__(self, instance: Instance, edges: Ints, *, verifies: bool = False) -> None:
        self.instance = instance
        self.verifies = verifies
        """Whether the edges are a DAG's covered arcs, each with a predicted direction."""
        self.show = text.arc if verifies else text.edge
        self._graph = indexed(instance.graph)
        if instance.done:
            done = self._graph.numbered_plan(instance.done, "done")
            edges = edges[~is_cut(self._graph.size, edges, done)]
        self.edges = edges
        self._vertices, self._renumbered_edges = compact(self._graph.size, edges)
        self._costs = variable_costs(instance, self._vertices.tolist())
        self._forbidden = np.isinf(self._costs)

    @cached_property
    def named_edges(self) -> tuple[Pair, ...]:
        return self._graph.named_pairs(self.edges)

    @cached_property
    def obstacle(self) -> str:
        """Why no plan exists; empty if one does."""
        blocked = self.edges[self._forbidden[self._renumbered_edges].all(axis=1)]
        if not len(blocked):
            return ""
        first = self.show(self._graph.named_pairs(blocked[:1])[0])
        others = f", as do {len(blocked) - 1:,} more" if len(blocked) > 1 else ""
        return f"{first} joins two forbidden variables{others}"

    @cached_property
    def _prices(self) -> Prices:
        weights = alpha_used(self.instance) * np.where(self._forbidden, 0, self._costs)
        return integer_prices(weights, self.instance.beta)

    @cached_property
    def problem(self) -> Problem:
        weights, beta, _ = self._prices
        k = min(self.instance.k or len(weights), len(weights))
        return Problem(self._renumbered_edges, weights, self._forbidden, k, beta)

    @property
    def unit(self) -> Fraction:
        """What 1 in the problem's objective is worth in the user's."""
        return self._prices.unit

    @cached_property
    def is_forest(self) -> bool:
        return self.verifies or Forest(len(self._vertices), self._renumbered_edges).is_acyclic

    def priced_as(self, instance: Instance) -> "Cutting":
        """The same edges, for an instance that differs in alpha and beta alone."""
        return Cutting(instance, self.edges, verifies=self.verifies)

    def within(self, max_experiments: int | None) -> "Cutting":
        limited = copy(self)
        limited.problem = replace(self.problem, max_experiments=max_experiments)
        return limited

    def is_settled_by(self, solution: Solution) -> bool:
        """Whether the solution proves its plan optimal, or that there is none."""
        plan, bound = solution
        return bound == (math.inf if plan is None else self.problem.objective(plan))

    def solve(self, solver: str, deadline: Deadline) -> Solution:
        if self.obstacle:
            return Solution(None, math.inf)
        return solvers.solve(solver, self.problem, deadline.watched_by(self._watcher()))

    def _watcher(self) -> Watcher | None:
        """Tells whoever listens the best total and the bound, in the user's units."""
        listener, unit = progress.listener(), float(self.unit)
        if listener is None:
            return None

        def watch(objective: float, bound: float) -> None:
            best, least = (text.number(float(f"{each * unit:.6g}")) for each in (objective, bound))
            listener(f"Solving: best total {best}, and none is below {least}")

        return watch

    def in_graph(self, plan: Plan) -> Plan:
        """A solver's plan, in the graph's own numbering."""
        vertices = self._vertices.tolist()
        return [[vertices[v] for v in experiment] for experiment in plan]

    def result(self, solution: Solution, solver: str, started: float) -> Result:
        instance = self.instance
        outcome: dict[str, Any]
        if solution.plan is None:
            outcome = {"status": Status.INFEASIBLE, "reason": self.obstacle}
        else:
            plan = self.in_graph(solution.plan)
            cost, objective = cost_and_objective(instance, plan)
            proved = self.is_settled_by(solution)
            bound = denoised(float(solution.bound * self.unit))
            outcome = {
                "status": Status.OPTIMAL if proved else Status.FEASIBLE,
                "experiments": tuple(map(self._graph.named, plan)),
                "cost": cost,
                "objective": objective,
                "lower_bound": objective if proved else min(bound, objective),
            }
        return Result(
            **outcome,
            solver=solver,
            seconds=time.perf_counter() - started,
            k=instance.k,
            alpha=alpha_used(instance),
            beta=instance.beta,
            _question=self,
        )


def deadline_after(time_limit: float | None, what: str = "the time limit") -> Deadline:
    if isinstance(time_limit, Real) and time_limit <= 0:
        raise InputError(f"{what} must be more than 0 seconds")
    return Deadline(None if time_limit is None else price(what, time_limit, may_be_infinite=True))
