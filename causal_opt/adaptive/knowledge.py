"""What a policy may see: the current CPDAG, the costs and the limits, but never the true DAG."""

import heapq
import math
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from random import Random
from typing import Any

from causal_opt.core import progress
from causal_opt.core.deadline import Deadline
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.chordal import Ordering, maximum_cardinality_search
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.paths import relevant_targets
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.instance import Instance, alpha_used, variable_costs
from causal_opt.planning.best_plan import best_plan
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.pricing import denoised
from causal_opt.planning.result import Result
from causal_opt.solvers.problem import Plan

LARGE = 2_000
"""From this many vertices, numbering neighbours close together speeds a search (cache locality)."""

Memo = dict[Hashable, Any]
"""A cache of expensive decisions, which the searches of one instance may share."""

_ROUNDING = 1e-12
_MOST_EDGES_TO_SECURE = 500  # above this, two extra solves for each step are too slow


class Component:
    """A chain component, renumbered at random so that the input's order cannot leak the true DAG.

    Its skeleton is chordal. Background knowledge or an inconclusive outcome may leave arcs in it.
    """

    def __init__(self, pdag: Pdag, vertices: list[int], rng: Random) -> None:
        self._pdag, self._rng = pdag, rng
        self.size = len(vertices)
        if self.size < LARGE:
            self.vertices = sorted(vertices, key=lambda _: rng.random())
        else:
            cut = rng.randrange(self.size)
            self.vertices = vertices[cut:] + vertices[:cut]

    def __lt__(self, other: "Component") -> bool:
        return self.size > other.size  # a heap gives the largest first

    @cached_property
    def _place(self) -> dict[int, int]:
        return {v: i for i, v in enumerate(self.vertices)}

    @cached_property
    def known_parents(self) -> dict[int, list[int]]:
        place, parents = self._place, self._pdag.parents
        inside = ((i, [place[u] for u in parents[v] if u in place]) for v, i in place.items())
        return {i: its for i, its in inside if its}

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """The skeleton's adjacency lists. Like `known_parents`, valid until the next outcome."""
        place = self._place.__getitem__
        lists = [sorted(map(place, self._pdag.undirected[v])) for v in self.vertices]
        for v, parents in self.known_parents.items():
            lists[v] += parents
            for parent in parents:
                lists[parent].append(v)
        return lists

    def inside(self, edges: Iterable[Arc]) -> list[Arc]:
        """Keep the edges that lie in this component, and give them in its numbering."""
        return [(self._place[u], self._place[v]) for u, v in edges if u in self._place]

    def random_dag(self, source: int | None = None) -> Ordering:
        """Draw a DAG consistent with the known arcs, rooted at `source` if that is possible."""
        first = [] if source is None else [source]
        return maximum_cardinality_search(
            self.neighbours, self._rng, first=first, after=self.known_parents
        )


class Knowledge:
    """The graph as oriented so far, with the costs, the focus and the remaining budget."""

    has_menu = False
    """Whether some reagent has several targets. A menu of single targets just gives the costs."""

    def __init__(
        self, instance: Instance, pdag: Pdag, solver: str | None, time_limit: float, memo: Memo
    ) -> None:
        self.instance, self.pdag, self.memo = instance, pdag, memo
        self.solver, self.time_limit = solver, time_limit
        self.menu = instance.reagents and instance.reagents.for_sale(instance.forbidden)
        self.is_proved_optimal = False
        """Set by a policy while its choices are proved to minimise the expected objective."""
        self.k = instance.k or max(pdag.size, 1)
        self.beta = instance.beta
        open_vertices = [v for v in range(pdag.size) if pdag.undirected[v]]
        costs, alpha = variable_costs(instance, open_vertices).tolist(), alpha_used(instance)
        self.costs = {
            v: alpha * cost for v, cost in zip(open_vertices, costs, strict=True) if cost < math.inf
        }
        """α times the cost of each variable that is allowed, affordable and has an open edge."""
        self.has_uniform_costs = (
            len(self.costs) == len(open_vertices) and len(set(self.costs.values())) <= 1
        )
        """Whether all variables are allowed, and cost the same."""
        self._focus = indexed(instance.graph).numbered_pairs(instance.focus or (), "the focus")
        if self._focus and set(map(frozenset, self._focus)) >= set(map(frozenset, pdag.edges())):
            self.instance, self._focus = replace(instance, focus=None), []
        self.money_left = math.inf if instance.budget is None else instance.budget
        self.budget_may_bind = False
        """False if no search from here on could run out of money."""
        self._largest_experiment_cost = self.beta + sum(heapq.nlargest(self.k, self.costs.values()))
        self._bearing: set[int] | None = None
        self.update(0)

    def update(self, spent: float) -> bool:
        """Account for an experiment. Return whether some variable is no longer affordable."""
        if self._focus:
            self._bearing = relevant_targets(self.pdag, self.open_focus())
        self.money_left = denoised(self.money_left - spent)
        return self._update_costs()

    def _update_costs(self) -> bool:
        if self.money_left == math.inf:
            return False
        most_experiments = sum(map(bool, self.pdag.undirected))
        self.budget_may_bind = self.money_left < most_experiments * self._largest_experiment_cost
        unaffordable = [v for v in self.costs if not self.can_afford([[v]])]
        for v in unaffordable:
            del self.costs[v]
            self.has_uniform_costs = False
        return bool(unaffordable)

    def can_afford(self, plan: Plan) -> bool:
        return self.is_within_budget(self.objective(plan))

    def is_within_budget(self, total: float) -> bool:
        return total <= self.money_left * (1 + _ROUNDING)

    def reagents_for(self, targets: Iterable[int]) -> tuple[str, ...]:
        """Name the cheapest reagents that hit exactly these targets, if there are any."""
        single = self.menu.cheapest_single if self.menu else {}
        named = indexed(self.instance.graph).named(targets)
        return tuple(single[v] for v in named) if all(v in single for v in named) else ()

    def safer_plan(self, plan: Plan) -> Plan:
        """Return a plan that surely finishes within budget, if `plan` would put that at risk."""
        if not self.budget_may_bind or len(edges := self.open_edges()) > _MOST_EDGES_TO_SECURE:
            return []
        cut = {frozenset(edge) for targets in plan for edge in self.questions(targets)}
        if not self.can_afford(whole := self.plan_to_cut(edges)):
            return []
        rest = self.plan_to_cut(edge for edge in edges if frozenset(edge) not in cut)
        return [] if self.can_afford([*plan, *rest]) else whole

    def open_focus(self) -> list[Arc]:
        return [(u, v) for u, v in self._focus if v in self.pdag.undirected[u]]

    def open_edges(self) -> list[Arc]:
        """List the undirected edges of the focus, or of the whole graph if there is no focus."""
        return self.open_focus() if self._focus else sorted(self.pdag.edges())

    def components(self, rng: Random, among: Iterable[int] | None = None) -> list[Component]:
        """Find the chain components, among these vertices, that still have a useful target."""
        found = self.pdag.components(range(self.pdag.size) if among is None else among)
        usable = (vertices for vertices in found if any(map(self.is_useful, vertices)))
        return [Component(self.pdag, vertices, rng) for vertices in usable]

    def is_useful(self, v: int) -> bool:
        """Whether v may be targeted, and that could help to orient one of the `open_edges`."""
        return self._bears(v) and v in self.costs and bool(self.pdag.undirected[v])

    def _bears(self, v: int) -> bool:
        return self._bearing is None or v in self._bearing

    def within_limits(self, targets: list[int]) -> list[int]:
        """Keep the experiment's useful and affordable targets."""
        if not self._focus and self.money_left == math.inf:
            return targets
        kept: list[int] = []
        for v in filter(self.is_useful, targets):
            kept += [v] * self.can_afford([[*kept, v]])
        return kept if self.questions(kept) else kept[:1]

    def choices(self, vertices: Iterable[int]) -> list[tuple[Sequence[int], float]]:
        """List the targets and the cost of all that an experiment on these vertices may hold."""
        return [((v,), self.costs[v]) for v in vertices if v in self.costs]

    def questions(self, targets: Collection[int]) -> list[Arc]:
        """List the undirected edges that an experiment cuts, as (target, neighbour) pairs."""
        inside = set(targets)
        return [(u, v) for u in sorted(inside) for v in sorted(self.pdag.undirected[u] - inside)]

    def objective(self, plan: Plan) -> float:
        return sum(self.beta + sum(self.costs.get(v, math.inf) for v in its) for its in plan)

    def plan_to_cut(self, edges: Iterable[Arc], *, verifies: bool = False) -> Plan:
        """Ask a solver for a plan that cuts these edges, except any between forbidden variables."""
        possible = as_pairs((u, v) for u, v in edges if u in self.costs or v in self.costs)
        return self.solved(Cutting(self.instance, possible, verifies=verifies))

    def best_plan(self, cutting: Cutting, default: str | None = None) -> Plan:
        """Solve a whole planning question as `verify` or `design` would."""
        solver = default if self.solver in (None, "dp") else self.solver
        with progress.sent_to(None):
            return self._plan_of(best_plan(cutting, solver, self.time_limit))

    def _plan_of(self, result: Result) -> Plan:
        return indexed(self.instance.graph).numbered_plan(result.experiments or (), "the plan")

    def solved(self, cutting: Cutting) -> Plan:
        verifies = cutting.verifies
        solver = self.solver or "dp"
        if not verifies and (solver == "greedy" or (solver == "dp" and not cutting.is_forest)):
            solver = "colouring"
        with progress.sent_to(None):
            return cutting.in_graph(cutting.solve(solver, Deadline(self.time_limit)).plan or [])
