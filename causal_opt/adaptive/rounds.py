"""Rounds: several experiments that run side by side, fixed before any of their outcomes is seen.

The last round is a `design` for what is open. An earlier one takes targets greedily, while each
lowers the round's price plus the mean price that is still to pay, over sampled DAGs.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from random import Random
from statistics import fmean

import numpy as np

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.adaptive.policies.gains import SampledPaths, spread_sources
from causal_opt.core import progress
from causal_opt.graphs.chordal import Ordering, heaviest_independent_set
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats
from causal_opt.planning.best_plan import best_plan
from causal_opt.planning.edges_to_cut import edges_to_design
from causal_opt.solvers.problem import Plan

_FEWEST_SAMPLES, _MOST_SAMPLES, _SAMPLING_WORK = 32, 200, 3_000_000
_TRIED_OUT_UP_TO, _TRIALS = 60, 16  # open edges; DAGs
_TIE = 1e-6


def plan_round(knowledge: Knowledge, rounds_left: int, seed: int) -> Plan:
    """Empty if no experiment is of use. It sees the knowledge alone, so it cannot peek."""
    if not any(map(knowledge.is_useful, knowledge.prices)):
        return []
    key = "round", frozenset(knowledge.pdag.arcs()), knowledge.money_left, rounds_left
    if key not in knowledge.memo:
        knowledge.memo[key] = _planned(knowledge, rounds_left, seed)
    return [list(targets) for targets in knowledge.memo[key]]


def _planned(knowledge: Knowledge, rounds_left: int, seed: int) -> Plan:
    for to_follow in sorted({rounds_left - 1, 1}, reverse=True) if rounds_left > 1 else ():
        components = knowledge.components(Random(seed))
        plan = _early_round(knowledge, components, to_follow)
        if plan and not knowledge.safer_than(plan) and _beats_one_shot(knowledge, components, plan):
            return plan
    return last_round(knowledge)


def last_round(knowledge: Knowledge, costs: Mapping[int, float] | None = None) -> Plan:
    """`costs` stand in for those of some variables, as prices."""
    graph, instance = indexed(knowledge.instance.graph), knowledge.instance
    budget = None if instance.budget is None else max(knowledge.money_left, 0)
    instance = replace(instance, graph=as_graph(knowledge.pdag, graph), budget=budget)
    if costs:
        named = {graph.labels[v]: price for v, price in {**knowledge.prices, **costs}.items()}
        instance = replace(instance, costs=dict.fromkeys(graph.labels, math.inf) | named, alpha=1)
    if (cutting := edges_to_design(instance)).obstacle and budget is None:
        cutting = edges_to_design(replace(instance, budget=math.inf))
    solver = None if knowledge.solver == "dp" else knowledge.solver
    with progress.sent_to(None):
        result = best_plan(cutting, solver, knowledge.time_limit)
    return graph.numbered_plan(result.experiments or (), "the round")


class _Outlook:
    """What is still to pay for a component after this round, in each of some sampled DAGs.

    With one round to follow, that is a cover of the edges that stay open: each vertex of the
    component's cheapest cover is charged to the arc from its last parent. With more, the covered
    arcs must still be paid for, and the rest shrinks as a search for the source would.
    """

    def __init__(self, knowledge: Knowledge, component: Component, to_follow: int) -> None:
        self.vertices, self._to_follow = component.vertices, to_follow
        self._prices = np.array([knowledge.prices.get(v, 0) for v in self.vertices], float)
        self._is_useful = np.fromiter(map(knowledge.is_useful, self.vertices), bool)
        self._is_offered = self._is_useful.copy()
        shares = self._prices + knowledge.beta / knowledge.k
        self.unit = float(shares[self._is_useful].mean()) or 1.0

        work = component.size + sum(map(len, component.neighbours)) // 2
        wanted = max(_FEWEST_SAMPLES, min(_MOST_SAMPLES, 6 * math.isqrt(component.size)))
        count = min(wanted, max(_SAMPLING_WORK // work, _FEWEST_SAMPLES // 2), 2 * work)
        first = component.random_dag()
        dags = list(map(component.random_dag, spread_sources(first, count)))
        focus = component.inside(knowledge.open_focus())
        self.paths = SampledPaths(dags, component.known_parents, focus)
        beliefs = self.paths.beliefs(np.ones(component.size))
        self._beliefs = beliefs / beliefs.sum()
        if focus:
            self._cover, self._needed = self._charged_to_edges(focus, shares), np.zeros(len(focus))
        else:
            self._cover, self._needed = self._charged_to_arcs(first, shares)

    def _charged_to_edges(self, focus: list[Arc], shares: Floats) -> Floats:
        ends = np.array(focus)
        each = np.where(self._is_useful, shares, np.inf) / np.bincount(
            ends.ravel(), minlength=len(shares)
        ).clip(1)
        charges: Floats = np.nan_to_num(each[ends].min(axis=1), posinf=self.unit)
        return charges

    def _charged_to_arcs(self, dag: Ordering, shares: Floats) -> tuple[Floats, Floats]:
        """What each arc adds to a cover of all the edges, and to one of the covered edges."""
        steps = np.rint(1e6 * shares / self.unit).astype(np.int64) + 1
        left_out = heaviest_independent_set(
            dag, np.where(self._is_useful, steps, steps.sum()).tolist()
        )
        in_cover = np.where(self._is_useful, shares, 0)
        in_cover[list(left_out)] = 0
        above, is_covered = self.paths.above, self.paths.is_covered
        rows = np.arange(len(above))[:, None]
        siblings = np.zeros(above.shape)
        np.add.at(siblings, (rows, above), is_covered)
        siblings = siblings[rows, above].clip(1)
        from_root = is_covered & (above[rows, above] < 0)
        cheaper_end = np.minimum(shares, shares[above] / siblings)
        needed = is_covered * np.where(
            from_root, cheaper_end, cheaper_end * siblings / (siblings + 1)
        )
        return in_cover + from_root * in_cover[above] / siblings, needed

    def offer(self) -> tuple[float, int]:
        """The most that one more target saves, less its cost; and that target."""
        left, after = self.paths.left(self._cover)
        if self._to_follow > 1:
            left, after = map(self._in_several_rounds, (left, after), self.paths.left(self._needed))
        savings = (self._beliefs @ (left - after) - self._prices) / self.unit
        v = int(np.where(self._is_offered, savings.round(6), -np.inf).argmax())
        return (float(savings[v]) * self.unit if self._is_offered[v] else -math.inf), v

    def _in_several_rounds(self, cover: Floats, needed: Floats) -> Floats:
        """r rounds find the source among x variables with about r · x^(1/r) experiments."""
        rest, rounds = np.maximum(cover - needed, 0) / self.unit, self._to_follow
        searched = np.minimum(rest, (rounds * rest ** (1 / rounds) - rounds + 1).clip(1))
        price: Floats = cover + self.unit * (searched - rest)
        return price

    def take(self, v: int, is_affordable: bool) -> None:
        self._is_offered[v] = False
        if is_affordable:
            self.paths.choose(v)


class _Offers:
    """Each component's best next target. Components that have none so far come first."""

    def __init__(self, outlooks: list[_Outlook]) -> None:
        self._outlooks, self._versions = outlooks, [0] * len(outlooks)
        self._heap: list[tuple[bool, float, int, int, int]] = []
        self._served: set[int] = set()
        self._in_experiment: set[int] = set()
        for number in range(len(outlooks)):
            self._renew(number)

    def _renew(self, number: int) -> None:
        self._versions[number] += 1
        saving, v = self._outlooks[number].offer()
        if saving > -math.inf:
            entry = number in self._served, -saving, number, v, self._versions[number]
            heapq.heappush(self._heap, entry)

    def experiment(self, knowledge: Knowledge, money: float) -> tuple[list[int], bool]:
        """The best one more, and whether it is worth running."""
        targets, saving, is_needed = list[int](), -knowledge.beta, False
        while self._heap and len(targets) < knowledge.k:
            is_served, loss, number, v, version = self._heap[0]
            outlook = self._outlooks[number]
            is_current = version == self._versions[number]
            if is_current and targets and is_served and loss >= -_TIE * outlook.unit:
                break
            heapq.heappop(self._heap)
            if is_current:
                is_affordable = knowledge.objective([[*targets, outlook.vertices[v]]]) <= money
                outlook.take(v, is_affordable)
                if is_affordable:
                    targets.append(outlook.vertices[v])
                    saving, is_needed = saving - loss, is_needed or not is_served
                    self._served.add(number)
                    self._in_experiment.add(number)
                if len(targets) < knowledge.k:
                    self._renew(number)
        while self._in_experiment:
            self._outlooks[number := self._in_experiment.pop()].paths.end_experiment()
            self._renew(number)
        return targets, is_needed or saving >= -_TIE * knowledge.objective([targets])


def _early_round(knowledge: Knowledge, components: list[Component], to_follow: int) -> Plan:
    """Every component gets a target, since a round that it sits out is lost to it."""
    offers = _Offers([_Outlook(knowledge, component, to_follow) for component in components])
    plan, spent = Plan(), 0.0
    while True:
        # Later rounds spend with more knowledge, so they keep about half of a budget.
        is_shared = plan and knowledge.budget_may_bind
        money = knowledge.money_left / (2 if is_shared else 1) - spent
        targets, is_worthwhile = offers.experiment(knowledge, money)
        if not is_worthwhile or not knowledge.questions(targets):
            return plan
        plan.append(targets)
        spent += knowledge.objective([targets])


def _beats_one_shot(knowledge: Knowledge, components: list[Component], plan: Plan) -> bool:
    """Where a few experiments would do it all, the estimate is too rough, so it is tried out."""
    edges = knowledge.open_edges()
    if len(edges) > _TRIED_OUT_UP_TO:
        return True
    if not knowledge.can_afford(whole := knowledge.plan_to_cut(edges)):
        return True
    rests = [
        knowledge.objective(knowledge.plan_to_cut(its))
        for its in _left_by(knowledge, components, plan)
    ]
    return knowledge.objective(plan) + fmean(rests) < knowledge.objective(whole)


def _left_by(knowledge: Knowledge, components: list[Component], plan: Plan) -> Iterator[list[Arc]]:
    """The edges that stay open, in each of some random DAGs."""
    pdag, cut = knowledge.pdag, [edge for targets in plan for edge in knowledge.questions(targets)]
    for _ in range(_TRIALS):
        place = {c.vertices[v]: i for c in components for i, v in enumerate(c.random_dag().order)}
        learned: list[Arc] = []
        for u, v in cut:
            if v in pdag.undirected[u]:
                learned += pdag.orient(u, v) if place[u] < place[v] else pdag.orient(v, u)
        left = knowledge.open_edges()
        pdag.retract(learned)
        yield left
