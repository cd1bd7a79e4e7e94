"""Translate between an instance and a solver's problem, whose vertices and costs are integers."""

import math
from collections import defaultdict
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from causal_opt import solvers
from causal_opt.core import progress, text
from causal_opt.core.deadline import Deadline, Watcher
from causal_opt.graphs.arrays import Ints, Mask, among, compact, is_cut
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.paths import Paths, as_ordering, on_paths
from causal_opt.instance.instance import (
    Floats,
    Instance,
    alpha_used,
    known_arcs,
    single_reagents,
    variable_costs,
)
from causal_opt.planning.goal import DagGoal, Goal
from causal_opt.planning.offers import Offers, offers_for
from causal_opt.planning.pricing import IntegerCosts, integer_costs
from causal_opt.solvers.forest import Forest
from causal_opt.solvers.problem import Plan, Problem, Solution

Experiments = tuple[tuple[Label, ...], ...]
Names = tuple[tuple[str, ...], ...]
Tests = tuple[tuple[Pair, ...], ...]


class Cutting:
    """The edges or paths that a plan must cut, less those that earlier experiments have cut.

    An experiment cuts an edge or a path if it targets some of its vertices, but not all.

    With `edge_value`, the budget applies, and the aim is to cut paths of the greatest value; it is
    the number of directed edges that a path value of 1 stands for. `is_exact` is false where the
    paths only approximate what a plan directs, as for a sampled class. Then nothing is proved.
    """

    is_strict = False

    def __init__(
        self,
        instance: Instance,
        to_cut: Ints | Paths,
        *,
        verifies: bool = False,
        goal: Goal | None = None,
        edge_value: Fraction | None = None,
        is_exact: bool = True,
    ) -> None:
        self.instance, self.goal = instance, goal
        self.edge_value, self.is_exact = edge_value, is_exact
        self.verifies = verifies
        """Whether the edges are a DAG's arcs, each with a predicted direction."""
        self.show = text.arc if verifies or self.is_strict else text.edge
        self._graph = indexed(instance.graph)
        menu = instance.reagents and instance.reagents.for_sale(instance.forbidden)
        self.has_broad_reagents = bool(menu and menu.has_several_targets and not self.is_strict)
        """Whether a solver must choose reagents. If each has one target, it chooses variables."""
        size, done = self._size_and_done()
        self.paths, self._blocked_value = None, 0
        if isinstance(to_cut, Paths):
            self.paths = to_cut.selected(~to_cut.are_cut(size, done))
            if edge_value is not None:
                is_blocked = self._are_blocked(self.paths)
                self._blocked_value = int(self.paths.values[is_blocked].sum())
                self.paths = self.paths.selected(~is_blocked)
            self.edges = self.paths.edges(size)
        else:
            self.edges = to_cut[~is_cut(size, to_cut, done)] if done else to_cut
        self._vertices, self._renumbered_edges = compact(size, self.edges)
        self._costs = self._costs_of(self._vertices)
        self._forbidden = np.isinf(self._costs)

    def _size_and_done(self) -> tuple[int, Plan]:
        return self._graph.size, self._graph.numbered_plan(self.instance.done, "done")

    def _costs_of(self, vertices: Ints) -> Floats:
        return variable_costs(self.instance, vertices.tolist())

    def vertex_names(self) -> tuple[Label, ...]:
        """Name the vertices of `problem`, or its reagents."""
        if self.has_broad_reagents:
            return tuple(self._offers.names)
        return self._graph.named(self._vertices.tolist())

    def _are_blocked(self, paths: Paths) -> Mask:
        vertices = np.unique(paths.vertices)
        if self.has_broad_reagents:
            offers = offers_for(self.instance, vertices, _renumbered(paths, vertices))
            return np.asarray(np.diff(offers.reagents.cutters.starts) == 0)
        is_allowed = np.zeros(vertices.max(initial=0) + 1, bool)
        is_allowed[vertices] = np.isfinite(self._costs_of(vertices))
        blocked: Mask = paths.count(is_allowed) == 0
        return blocked

    @property
    def is_partial(self) -> bool:
        """Whether the plan is not meant to direct every edge."""
        return self.instance.focus is not None or self.instance.budget is not None

    @cached_property
    def named_edges(self) -> tuple[Pair, ...]:
        """The edges whose direction, if an experiment cuts them, bears on the goal."""
        edges = self.edges
        if self.is_partial and (goal := self.goal) is not None:
            if isinstance(goal, DagGoal):
                edges = self._arcs_implying_focus(goal)
            others = edges[~among(self._graph.size, edges, goal.edges)]
            edges = np.concatenate((goal.edges, others))
        return self._graph.named_pairs(edges)

    def tests(self, experiments: Experiments) -> Tests:
        """Return, for each experiment, the named edges with exactly one end among its targets."""
        member_of = defaultdict(set)
        for number, experiment in enumerate(experiments):
            for name in experiment:
                member_of[name].add(number)
        cut: list[list[Pair]] = [[] for _ in experiments]
        for u, v in self.named_edges:
            for number in member_of[u] ^ member_of[v]:
                cut[number].append((u, v))
        return tuple(map(tuple, cut))

    def _arcs_implying_focus(self, goal: DagGoal) -> Ints:
        """Return the arcs that can imply a focus arc: all those between vertices of its path."""
        arcs = goal.open_arcs
        if known_arcs(self.instance):  # then it may follow from any
            return arcs
        is_on_a_path = on_paths(as_ordering(self._graph.order, arcs), goal.edges)
        grounds: Ints = arcs[is_on_a_path[arcs].all(axis=1)]
        return grounds

    @cached_property
    def blocked(self) -> Mask:
        """Which of the edges no allowed experiment cuts."""
        if self.has_broad_reagents:
            return self._are_blocked(_as_paths(self.edges))
        tails, heads = self._forbidden[self._renumbered_edges].T
        blocked: Mask = tails & heads
        return blocked

    @cached_property
    def obstacle(self) -> str:
        """Why no plan exists; empty if one does."""
        if self.paths is not None:
            for path in self.paths.selected(self._are_blocked(self.paths)):
                names = text.listing(self._graph.named(path[::-1]))
                if self.instance.reagents is not None:
                    return self._no_reagent("an arc of the focus", f"some, but not all, of {names}")
                return f"an arc of the focus needs one of {names}, and they are all forbidden"
            return ""
        if not len(blocked := self.edges[self.blocked]):
            return ""
        first = self.show(ends := self._graph.named_pairs(blocked[:1])[0])
        more = len(blocked) - 1
        if self.instance.reagents is None:
            return f"{first} joins two forbidden variables" + f", as do {more:,} more" * bool(more)
        u, v = map(text.shown, ends)
        others = f" (nor for {text.counted(more, 'other edge')})" if more else ""
        return self._no_reagent(first, f"{u} or {v} but not both") + others

    def _no_reagent(self, edge: str, hits: str) -> str:
        allowed = ", and no forbidden variable" * bool(self.instance.forbidden)
        return f"{edge} needs a reagent that hits {hits}{allowed}, and none is for sale"

    def as_far_as_allowed(self) -> "Cutting":
        """Return the problem without the edges that cannot be cut."""
        return type(self)(
            self.instance, self.edges[~self.blocked], verifies=self.verifies, goal=self.goal
        )

    @cached_property
    def _integer_costs(self) -> IntegerCosts:
        costs = np.where(self._forbidden, 0, self._costs)
        costs = self._offers.costs if self.has_broad_reagents else costs
        return integer_costs(alpha_used(self.instance) * costs, self.instance.beta)

    @cached_property
    def _solver_paths(self) -> Paths:
        paths = _as_paths(self.edges) if self.paths is None else self.paths
        return _renumbered(paths, self._vertices)

    @cached_property
    def _offers(self) -> Offers:
        return offers_for(self.instance, self._vertices, self._solver_paths)

    @cached_property
    def problem(self) -> Problem:
        weights, beta, _ = self._integer_costs
        k = min(1 if self.is_strict else self.instance.k or len(weights), len(weights))
        problem = Problem(self._renumbered_edges, weights, self._forbidden, k, beta)
        if self.has_broad_reagents:
            none = np.zeros(len(weights), bool)
            problem = replace(problem, forbidden=none, reagents=self._offers.reagents)
        elif self.paths is None:
            return problem
        if self.edge_value is not None:
            problem = replace(problem, budget=int(min(self.budget, problem.unlimited_budget())))
        return replace(problem, paths=self._solver_paths)

    @property
    def budget(self) -> float:
        """The instance's budget, in the solver's integer units."""
        if self.instance.budget in (None, math.inf):
            return math.inf
        return math.floor(Fraction(f"{self.instance.budget:.15g}") / self.unit)

    @property
    def unit(self) -> Fraction:
        """The amount of the user's objective that 1 in the solver's stands for."""
        return self._integer_costs.unit

    @cached_property
    def is_forest(self) -> bool:
        """Whether the solvers for forests apply."""
        if self.has_broad_reagents:
            return False
        return self.verifies or Forest(len(self._vertices), self._renumbered_edges).is_acyclic

    def weighted_as(self, instance: Instance) -> "Cutting":
        """The same edges, for an instance that differs in alpha and beta alone."""
        to_cut = self.edges if self.paths is None else self.paths
        return type(self)(
            instance, to_cut, verifies=self.verifies, goal=self.goal, is_exact=self.is_exact
        )

    def within(self, max_experiments: int | None) -> "Cutting":
        limited = copy(self)
        limited.problem = replace(self.problem, max_experiments=max_experiments)
        return limited

    def is_settled_by(self, solution: Solution) -> bool:
        """Whether the solution proves its plan optimal, or that there is none."""
        return self.problem.is_settled_by(solution)

    def solve(self, solver: str, deadline: Deadline) -> Solution:
        if self.obstacle:
            return Solution(None, math.inf)
        return solvers.solve(solver, self.problem, deadline.watched_by(self._watcher()))

    def _watcher(self) -> Watcher | None:
        """Return a callback that reports a solver's progress in the user's units."""
        listener, unit = progress.listener(), float(self.unit)
        if listener is None:
            return None

        def watch(objective: float, bound: float) -> None:
            best, least = (text.number(float(f"{each * unit:.6g}")) for each in (objective, bound))
            listener(f"Solving: best total {best}, and none is below {least}")

        return watch

    def in_graph(self, plan: Plan) -> Plan:
        """Return the targets of a solver's plan, in the graph's own vertex numbers."""
        if self.has_broad_reagents and (menu := self.instance.reagents):
            targets = map(menu.targets_of, self.reagents_of(plan) or ())
            return list(map(sorted, self._graph.numbered_plan(targets, "the plan")))
        vertices = self._vertices.tolist()
        return [[vertices[v] for v in experiment] for experiment in plan]

    def reagents_of(self, plan: Plan) -> Names | None:
        """Name the reagents of a solver's plan; None without a menu."""
        if self.instance.reagents is None:
            return None
        names, single = self.vertex_names(), single_reagents(self.instance)
        if self.has_broad_reagents:
            return tuple(tuple(str(names[r]) for r in experiment) for experiment in plan)
        return tuple(tuple(single[names[v]] for v in its) for its in plan)

    def directed_if(self, lost: int) -> Fraction:
        """Return how many edges a plan directs, if its uncut paths have the value `lost`."""
        assert self.goal is not None
        return len(self.goal.edges) - (lost + self._blocked_value) * (self.edge_value or Fraction())


def _as_paths(edges: Ints) -> Paths:
    return Paths(edges.ravel(), 2 * np.arange(len(edges) + 1), np.ones(len(edges), np.int64))


def _renumbered(paths: Paths, vertices: Ints) -> Paths:
    return replace(paths, vertices=np.searchsorted(vertices, paths.vertices))
