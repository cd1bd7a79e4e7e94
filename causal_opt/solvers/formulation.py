"""The integer program that `ilp` and `cpsat` solve. A *slot* is room in it for one experiment.

    x[v, j]  v is in slot j          t[v] = Σ_j x[v, j]
    y[j]     slot j is used          m    = Σ_j y[j]
    z[e, j]  slot j cuts e           minimise Σ_v w[v] t[v] + beta m

Some z must be 1 along each path, of which an edge is the shortest. For k = 1 there are no slots,
and some t must be. Under a budget, u[p] lets the path p stay uncut. The model is then solved twice:
for the least value lost, and with that held, for the least objective.

With a menu, x and t are of reagents, and h[v, j] says that some reagent in slot j hits v.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from typing import Any

from causal_opt.core.deadline import Deadline
from causal_opt.solvers.modelling import SlotModel
from causal_opt.solvers.problem import Plan

BASE = 2**16
"""The largest coefficient in a constraint that limits a weighted sum."""


class Formulation(ABC):
    """Builds the program. Each back end supplies the primitives, and its own encoding of z."""

    @abstractmethod
    def integer(self, name: str, most: int, at_start: int) -> Any:
        """Add a variable between 0 and `most`, with its value in the starting plan."""

    @abstractmethod
    def total(self, terms: Sequence[Any], weights: Sequence[int] | None = None) -> Any: ...

    @abstractmethod
    def require(self, constraint: Any) -> None: ...

    @abstractmethod
    def minimise(self, terms: Sequence[Any], weights: Sequence[int]) -> None: ...

    @abstractmethod
    def differ(self, name: str, a: Any, b: Any, at_start: bool) -> Any:
        """Add a variable that can be positive only if exactly one of two Booleans is true."""

    def require_any(self, booleans: Sequence[Any]) -> None:
        self.require(self.total(booleans) >= 1)

    def __init__(self, model: SlotModel, deadline: Deadline) -> None:
        self._model, self._problem, self._deadline = model, model.problem, deadline
        problem, start = model.problem, model.start or []
        self._slots = [*map(set, start), *[set()] * model.slots][: model.slots]
        """The starting plan's targets in each slot."""
        uses, most_uses = Counter(chain.from_iterable(start)), model.most_uses()
        self._t = [self.integer(f"t_{v}", most, uses[v]) for v, most in enumerate(most_uses)]
        most_experiments = model.slots or problem.max_experiments or problem.size
        self._m = self.integer("m", most_experiments, model.experiments(start))
        self._y = [self.integer(f"y_{j}", 1, bool(slot)) for j, slot in enumerate(self._slots)]
        self._x = [self._row_of_x(v) for v in range(problem.size)]
        self._u: list[Any] = []
        terms, weights = [*self._t, self._m], [*problem.weights, problem.beta]
        if problem.paths is not None and problem.budget is not None:
            uncut = (~problem.are_cut(start)).tolist()
            self._u = [self.integer(f"u_{p}", 1, is_uncut) for p, is_uncut in enumerate(uncut)]
            amounts = [*(uses[v] for v in range(problem.size)), model.experiments(start)]
            most, values = sum(most_uses) + most_experiments, problem.paths.values.tolist()
            self._add_limit("c", terms, weights, problem.budget, amounts, most)
            if model.most_lost is None:
                terms, weights = self._u, values
            else:
                self._add_limit("d", self._u, values, model.most_lost, uncut, len(values))
        self.minimise(terms, weights)
        self._add_cover()
        if model.slots:
            self._add_slots()
            self._add_cuts()

    def _row_of_x(self, v: int) -> list[Any]:
        self._deadline.check()
        return [self.integer(f"x_{v}_{j}", 1, v in slot) for j, slot in enumerate(self._slots)]

    def _add_limit(
        self, name: str, terms: list[Any], weights: list[int], limit: int, at: list[int], most: int
    ) -> None:
        """Limit a weighted sum one digit at a time, with carries as in long addition.

        Given one row with coefficients of eleven digits, HiGHS and CP-SAT both rule out valid
        plans, and so prove false optima. The terms start `at` these values, and sum to `most`.
        """
        carried = carry_at_start = number = 0
        while max(weights) >= BASE:
            digits = [weight % BASE for weight in weights]
            excess = sum(map(int.__mul__, digits, at)) + carry_at_start - limit % BASE
            carry_at_start = -(-excess // BASE)
            carry = self.integer(f"{name}_{number}", most + 1, carry_at_start)
            self.require(self.total(terms, digits) + carried <= limit % BASE + BASE * carry)
            weights, limit = [weight // BASE for weight in weights], limit // BASE
            carried, number = carry, number + 1
        self.require(self.total(terms, weights) + carried <= limit)

    def _add_cover(self) -> None:
        problem = self._problem
        for p, cutters in enumerate(problem.to_cut() if problem.paths is None else problem.cutters):
            self._deadline.check()
            self.require(self.total([self._t[v] for v in cutters] + self._u[p : p + 1]) >= 1)
        uses = self.total(self._t)  # as an equation, presolve can remove this dense row
        self.require(uses == self._m if problem.k == 1 else uses <= problem.k * self._m)
        for clique in self._model.cliques:  # at most one is unused, and at most m are used once
            uses = self.total([self._t[v] for v in clique])
            self.require(uses >= len(clique) - 1)
            self.require(uses + self._m >= 2 * (len(clique) - 1))

    def _add_slots(self) -> None:
        for uses, row in zip(self._t, self._x, strict=True):
            self._deadline.check()
            self.require(self.total(row) == uses)
        self.require(self.total(self._y) == self._m)
        for j, is_used in enumerate(self._y):
            self._deadline.check()
            self.require(self.total([row[j] for row in self._x]) <= self._problem.k * is_used)
        for earlier, later in pairwise(self._y):
            self.require(later <= earlier)

    def _hits(self) -> tuple[list[list[Any]], list[set[int]]]:
        """Return whether each slot targets each vertex: as variables, and in the starting plan."""
        if (reagents := self._problem.reagents) is None:
            return self._x, self._slots
        at_start = list(map(reagents.targets_of, self._slots))
        hit_by: list[list[int]] = [[] for _ in range(reagents.vertex_count)]
        for r, targets in enumerate(reagents.targets):
            for v in targets:
                hit_by[v].append(r)
        h = []
        for v, its in enumerate(hit_by):
            self._deadline.check()
            h.append([self.integer(f"h_{v}_{j}", 1, v in hit) for j, hit in enumerate(at_start)])
            for j, is_hit in enumerate(h[v]):
                self.require(is_hit <= self.total([self._x[r][j] for r in its]))
                for r in its:
                    self.require(self._x[r][j] <= is_hit)
        return h, at_start

    def _add_cuts(self) -> None:
        z, (h, at_start) = {}, self._hits()
        for e, (u, v) in enumerate(self._problem.edges.tolist()):
            self._deadline.check()
            z[u, v] = z[v, u] = [
                self.differ(f"z_{e}_{j}", h[u][j], h[v][j], (u in slot) != (v in slot))
                for j, slot in enumerate(at_start)
            ]
        for p, path in enumerate(self._problem.to_cut()):
            self._deadline.check()
            self.require_any([*chain(*map(z.__getitem__, pairwise(path))), *self._u[p : p + 1]])

    def plan(self, value_of: Callable[[Any], float | None]) -> Plan:
        """Read the plan from a solution."""

        def chosen(variables: list[Any]) -> list[int]:
            return [v for v, variable in enumerate(variables) if (value_of(variable) or 0) > 0.5]

        if not self._slots:
            return [[v] for v in chosen(self._t)]
        return list(filter(None, (chosen(list(slot)) for slot in zip(*self._x, strict=True))))
