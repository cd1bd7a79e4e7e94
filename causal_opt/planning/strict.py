"""Strict plans, which can demonstrate each arc by targeting its cause alone.

If an experiment on u alone moves v, then u is upstream of v, with or without hidden confounders
(Kocaoglu, Shanmugam and Bareinboim, 2017).
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from causal_opt.core import text
from causal_opt.graphs.arrays import Ints, Mask, among, as_pairs
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.paths import Paths
from causal_opt.graphs.pdag import Pdag
from causal_opt.instance.instance import Floats, Instance
from causal_opt.planning.cutting import Cutting, Experiments, Tests
from causal_opt.planning.goal import (
    ChainComponent,
    Directed,
    chain_components,
    common_scale,
    in_focus,
)
from causal_opt.solvers.problem import Plan


class StrictGoal:
    """The (focus) links that the experiments already done may have left undemonstrated.

    With `start`, a graph closed under Meek's rules, any DAG of its class may be true. Without it,
    the instance's own DAG is.
    """

    def __init__(self, instance: Instance, start: Pdag | None = None) -> None:
        graph = indexed(instance.graph)
        self._size, self._start = graph.size, start
        arcs, edges = graph.arcs, graph.edges
        if start is not None:
            arcs, edges = as_pairs(sorted(start.arcs())), as_pairs(sorted(start.edges()))
        arcs, edges = in_focus(instance, arcs), in_focus(instance, edges)
        self._is_done = self._targeted_alone(graph.numbered_plan(instance.done, "done"))
        missed = as_pairs(graph.numbered_pairs(instance.undemonstrated, "undemonstrated"))
        self._arcs = arcs[~self._is_done[arcs[:, 0]] | among(graph.size, arcs, missed)]
        self._undirected = edges[~self._is_done[edges].all(axis=1)]
        self.edges: Ints = self.left_by([])

    def _targeted_alone(self, plan: Plan) -> Mask:
        is_alone = np.zeros(self._size, bool)
        is_alone[[targets[0] for targets in plan if len(targets) == 1]] = True
        return is_alone

    def left_by(self, plan: Plan) -> Ints:
        """Return the links that the plan cannot demonstrate, in some DAG."""
        is_alone, arcs, edges = self._targeted_alone(plan), self._arcs, self._undirected
        is_tested = (is_alone | self._is_done)[edges].all(axis=1)
        return np.concatenate((arcs[~is_alone[arcs[:, 0]]], edges[~is_tested]))

    @cached_property
    def possible_arcs(self) -> Ints:
        """The arcs, and each edge in both directions, whose cause is still to be targeted."""
        ways = np.concatenate((self._undirected, self._undirected[:, ::-1]))
        return np.concatenate((self._arcs, ways[~self._is_done[ways[:, 0]]]))

    @property
    def causes(self) -> Ints:
        return np.unique(self.possible_arcs[:, 0])

    @cached_property
    def _parts(self) -> list[ChainComponent]:
        return [] if self._start is None else chain_components(self._start, self._undirected)

    def mean_children(self) -> tuple[Ints, int, bool]:
        """Count the links of which each variable is the cause, on average over the class.

        Returns the numerators, their common denominator, and whether they are exact.
        """
        causes = [part.causes(seed=0) for part in self._parts]
        scale, is_exact = common_scale(map(len, causes))
        counts = scale * np.bincount(self._arcs[:, 0], minlength=self._size)
        for in_each_dag in causes:
            np.add.at(counts, in_each_dag.ravel(), scale // len(in_each_dag))
        return counts, scale, is_exact and all(part.members for part in self._parts)

    def directed(self, plan: Plan) -> Directed:
        """Count the links that the plan can demonstrate."""
        is_alone = self._targeted_alone(plan)
        least = int(is_alone[self._arcs[:, 0]].sum())
        is_alone |= self._is_done
        ends = is_alone[self._undirected].sum(axis=1)
        if not (ends == 1).any():
            least += int((ends == 2).sum())
            return Directed(Fraction(least), least)
        mean = Fraction(least)
        for part in self._parts:
            counts = is_alone[part.causes(seed=1)].sum(axis=1)  # not the plan's own sample
            mean += Fraction(int(counts.sum()), len(counts))
            both_ends = is_alone[part.vertices][part.edges].all(axis=1)
            least += int(counts.min() if part.members else both_ends.sum())
        return Directed(mean, least, not all(part.members for part in self._parts))


class StrictCutting(Cutting):
    """A strict plan as an ordinary problem, so that every solver applies.

    One more vertex stands for the baseline, and is forbidden. Each cause has an edge to it, and k
    is 1, so that edge is cut only by targeting the cause alone. Under a budget this is a knapsack.
    """

    is_strict = True
    goal: StrictGoal

    @classmethod
    def of(cls, instance: Instance, start: Pdag | None = None) -> Self:
        goal = StrictGoal(instance, start)
        causes = goal.causes
        edges = np.column_stack((causes, np.full_like(causes, indexed(instance.graph).size)))
        return cls(instance, edges, verifies=start is None, goal=goal)

    def within_budget(self) -> "StrictCutting":
        """Value each cause at the number of links that it would demonstrate."""
        children, scale, is_exact = self.goal.mean_children()
        causes = self.goal.causes[children[self.goal.causes] > 0]
        paths = Paths.of([(v, self._graph.size) for v in causes.tolist()], children[causes])
        return StrictCutting(
            self.instance,
            paths,
            verifies=self.verifies,
            goal=self.goal,
            edge_value=Fraction(1, scale),
            is_exact=is_exact,
        )

    def _size_and_done(self) -> tuple[int, Plan]:
        return self._graph.size + 1, []  # the goal has left out what is done

    def _costs_of(self, vertices: Ints) -> Floats:
        costs, is_variable = np.full(len(vertices), math.inf), vertices < self._graph.size
        costs[is_variable] = super()._costs_of(vertices[is_variable])
        return costs

    def vertex_names(self) -> tuple[Label, ...]:
        return (*self._graph.named(self._vertices[:-1].tolist()), "(the baseline)")

    @cached_property
    def named_edges(self) -> tuple[Pair, ...]:
        return self._graph.named_pairs(self.goal.edges)

    def tests(self, experiments: Experiments) -> Tests:
        arcs_from: dict[Label, list[Pair]] = {}
        for arc in self._graph.named_pairs(self.goal.possible_arcs):
            arcs_from.setdefault(arc[0], []).append(arc)
        return tuple(tuple(arcs_from.get(e[0], ())) if len(e) == 1 else () for e in experiments)

    @cached_property
    def obstacle(self) -> str:
        if not len(causes := self.edges[self.blocked, 0]):
            return ""
        arcs = self.goal.possible_arcs
        arc = self._graph.named_pairs(arcs[arcs[:, 0] == causes[0]])[0]
        names = text.listing(self._graph.named(causes.tolist()))
        if self.instance.reagents is not None:
            others = f" (the causes that lack one are {names})" * (len(causes) > 1)
            return self._no_reagent(text.arc(arc), f"{text.shown(arc[0])} alone") + others
        others = f" (the forbidden causes are {names})" * (len(causes) > 1)
        return f"only an experiment on its forbidden cause can demonstrate {text.arc(arc)}{others}"
