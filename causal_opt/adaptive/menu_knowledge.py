"""What a policy may see when some reagent has several targets, so that variables have no prices."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import alpha_used
from causal_opt.planning.edges_to_cut import edges_to_design, edges_to_verify
from causal_opt.planning.result import Result
from causal_opt.solvers.problem import Plan

_MOST_TARGETS_TO_REPRICE = 16  # finding the cheapest reagents for them is set cover


class Offer(NamedTuple):
    """A reagent that is for sale."""

    name: str
    targets: tuple[int, ...]
    cost: float
    """α times its price."""


class MenuKnowledge(Knowledge):
    """An experiment is still a list of targets, which stands for the reagents that hit just those.

    `costs` holds, for each variable, the cheapest of the `useful` reagents that cuts an edge at it.
    """

    has_menu = True
    useful: list[Offer]
    """The affordable reagents that cut an edge which bears on the goal. Several reagents cut an
    edge together only if one of them cuts it alone."""

    @cached_property
    def offers(self) -> list[Offer]:
        assert self.menu is not None
        index, alpha = indexed(self.instance.graph).index, alpha_used(self.instance)
        return [
            Offer(name, tuple(sorted(map(index.__getitem__, targets))), alpha * (cost or 0))
            for name, (targets, cost, _) in self.menu.items()
        ]

    def _update_costs(self) -> bool:
        self.has_uniform_costs, self.costs, self.useful = False, {}, []
        for offer in self.offers:
            ends = [u for u, _ in self.questions(offer.targets) if self._bears(u)]
            if ends and self.is_within_budget(self.beta + offer.cost):
                self.useful.append(offer)
                self.costs |= {u: min(self.costs.get(u, math.inf), offer.cost) for u in ends}
        # Each experiment splits a chain component, so there are fewer of them than open variables.
        dearest = self.beta + sum(heapq.nlargest(self.k, (offer.cost for offer in self.useful)))
        self.budget_may_bind = self.money_left < dearest * sum(map(bool, self.pdag.undirected))
        return False  # the policy looks at `useful` afresh for each experiment

    def targets_of(self, reagents: Iterable[str]) -> list[int]:
        """Make an experiment of these reagents, and remember them."""
        assert self.menu is not None
        names, index = tuple(reagents), indexed(self.instance.graph).index
        targets = sorted(map(index.__getitem__, self.menu.targets_of(names)))
        if len(targets) > _MOST_TARGETS_TO_REPRICE:
            options = filter(None, (self.memo.get(key := ("reagents", *targets)), names))
            self.memo[key] = min(options, key=self.menu.cost_of)
        return targets

    def reagents_for(self, targets: Iterable[int]) -> tuple[str, ...]:
        assert self.menu is not None
        targets = sorted(targets)
        if (key := ("reagents", *targets)) not in self.memo:
            named = indexed(self.instance.graph).named(targets)
            self.memo[key] = self.menu.cheapest_for(named, self.instance.k) or ()
        return tuple(self.memo[key])

    def choices(self, vertices: Iterable[int]) -> list[tuple[Sequence[int], float]]:
        return [(offer.targets, offer.cost) for offer in self.useful]

    def objective(self, plan: Plan) -> float:
        assert self.menu is not None
        if not all(reagents := list(map(self.reagents_for, plan))):
            return math.inf
        alpha = alpha_used(self.instance)
        return sum(self.beta + alpha * self.menu.cost_of(names) for names in reagents)

    def within_limits(self, targets: list[int]) -> list[int]:
        """Keep the whole experiment or none of it, since a reagent's targets cannot be parted."""
        is_useful = any(self._bears(u) for u, _ in self.questions(targets))
        return targets if is_useful and self.can_afford([targets]) else []

    def plan_to_cut(self, edges: Iterable[Arc], *, verifies: bool = False) -> Plan:
        cut = {frozenset(edge) for offer in self.offers for edge in self.questions(offer.targets)}
        graph = indexed(self.instance.graph)
        focus = tuple((graph.labels[u], graph.labels[v]) for u, v in edges if {u, v} in cut)
        if not focus:
            return []
        now = replace(self.instance, graph=as_graph(self.pdag, graph), focus=focus, budget=None)
        return self.best_plan(edges_to_design(now), None if verifies else "greedy")

    def _plan_of(self, result: Result) -> Plan:
        return list(map(self.targets_of, result.reagents or ()))

    def plan_to_verify(self, dag: Graph) -> Plan:
        """Plan to verify a DAG that has the arcs known so far. Return no plan if there is none."""
        known = as_graph(self.pdag, indexed(self.instance.graph)).arcs
        question = replace(self.instance, graph=dag, known=known, budget=None)
        return self.best_plan(edges_to_verify(question))
