"""Plan a round: experiments that are all chosen before any of their outcomes is seen.

The last round is a `design` for the edges that are still undirected. An earlier round adds targets
greedily, while each lowers its cost plus the expected cost of later rounds, over sampled DAGs.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from random import Random
from statistics import fmean

import numpy as np

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.adaptive.menu_knowledge import MenuKnowledge
from causal_opt.adaptive.policies.gains import SampledPaths, spread_sources
from causal_opt.adaptive.policies.reagents import OpenPaths
from causal_opt.graphs.chordal import Ordering, heaviest_independent_set
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats
from causal_opt.planning.edges_to_cut import edges_to_design
from causal_opt.solvers.problem import Plan

_FEWEST_SAMPLES, _MOST_SAMPLES, _SAMPLING_WORK = 32, 200, 3_000_000
_MOST_EDGES_TO_SIMULATE, _TRIALS = 60, 16  # open edges; DAGs
_TIE = 1e-6


def plan_round(knowledge: Knowledge, rounds_left: int, seed: int) -> Plan:
    """Choose the next round's experiments; none if no experiment is useful."""
    if not any(map(knowledge.is_useful, knowledge.costs)):
        return []
    key = "round", frozenset(knowledge.pdag.arcs()), knowledge.money_left, rounds_left
    if key not in knowledge.memo:
        knowledge.memo[key] = _planned(knowledge, rounds_left, seed)
    return [list(targets) for targets in knowledge.memo[key]]


def _planned(knowledge: Knowledge, rounds_left: int, seed: int) -> Plan:
    for later_rounds in sorted({rounds_left - 1, 1}, reverse=True) if rounds_left > 1 else ():
        components = knowledge.components(Random(seed))
        if isinstance(knowledge, MenuKnowledge):
            plan = _early_round_of_reagents(knowledge, Random(seed), later_rounds)
        else:
            plan = _early_round(knowledge, components, later_rounds)
        if plan and not knowledge.safer_plan(plan) and _beats_one_shot(knowledge, components, plan):
            return plan
    return last_round(knowledge)


def last_round(knowledge: Knowledge, costs: Mapping[int, float] | None = None) -> Plan:
    """Design experiments for all that is left. `costs` overrides some of `knowledge.costs`."""
    graph, instance = indexed(knowledge.instance.graph), knowledge.instance
    budget = None if instance.budget is None else max(knowledge.money_left, 0)
    instance = replace(instance, graph=as_graph(knowledge.pdag, graph), budget=budget)
    if costs and not knowledge.has_menu:
        named = {graph.labels[v]: cost for v, cost in {**knowledge.costs, **costs}.items()}
        named = dict.fromkeys(graph.labels, math.inf) | named
        instance = replace(instance, costs=named, reagents=None, alpha=1)
    if (cutting := edges_to_design(instance)).obstacle and budget is None:
        cutting = edges_to_design(replace(instance, budget=math.inf))
    return knowledge.best_plan(cutting)


class _RemainingCost:
    """An estimate of a component's cost after this round, in each of several sampled DAGs.

    If one round follows, the cost is that of a vertex cover of the remaining edges: each vertex of
    the component's cheapest cover is charged to the arc from its last parent. If more follow, the
    covered arcs still cost in full, and the rest shrinks as in a multi-round search for the source.
    """

    def __init__(self, knowledge: Knowledge, component: Component, later_rounds: int) -> None:
        self.vertices, self._later_rounds = component.vertices, later_rounds
        self._costs = np.array([knowledge.costs.get(v, 0) for v in self.vertices], float)
        self._is_useful = np.fromiter(map(knowledge.is_useful, self.vertices), bool)
        self._is_available = self._is_useful.copy()
        shares = self._costs + knowledge.beta / knowledge.k
        self.unit = float(shares[self._is_useful].mean()) or 1.0

        work = component.size + sum(map(len, component.neighbours)) // 2
        wanted = max(_FEWEST_SAMPLES, min(_MOST_SAMPLES, 6 * math.isqrt(component.size)))
        count = min(wanted, max(_SAMPLING_WORK // work, _FEWEST_SAMPLES // 2), 2 * work)
        first = component.random_dag()
        dags = list(map(component.random_dag, spread_sources(first, count)))
        focus = component.inside(knowledge.open_focus())
        self.paths = SampledPaths(dags, component.known_parents, focus)
        weights = self.paths.prior_weights(np.ones(component.size))
        self._weights = weights / weights.sum()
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
        """Return each arc's share of a vertex cover of all edges, and of the covered edges."""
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

    def best_target(self) -> tuple[float, int]:
        """Return the largest net saving from one more target, and that target."""
        left, after = self.paths.uncut(self._cover)
        if self._later_rounds > 1:
            needed = self.paths.uncut(self._needed)
            left, after = map(self._in_several_rounds, (left, after), needed)
        savings = (self._weights @ (left - after) - self._costs) / self.unit
        v = int(np.where(self._is_available, savings.round(6), -np.inf).argmax())
        return (float(savings[v]) * self.unit if self._is_available[v] else -math.inf), v

    def _in_several_rounds(self, cover: Floats, needed: Floats) -> Floats:
        """r rounds find the source among x variables with about r · x^(1/r) experiments."""
        rest, rounds = np.maximum(cover - needed, 0) / self.unit, self._later_rounds
        searched = np.minimum(rest, (rounds * rest ** (1 / rounds) - rounds + 1).clip(1))
        cost: Floats = cover + self.unit * (searched - rest)
        return cost

    def take(self, v: int, is_affordable: bool) -> None:
        self._is_available[v] = False
        if is_affordable:
            self.paths.choose(v)


class _TargetQueue:
    """A heap of each component's best next target. Components with no target yet come first."""

    def __init__(self, estimates: list[_RemainingCost]) -> None:
        self._estimates, self._versions = estimates, [0] * len(estimates)
        self._heap: list[tuple[bool, float, int, int, int]] = []
        self._served: set[int] = set()
        self._in_experiment: set[int] = set()
        for number in range(len(estimates)):
            self._renew(number)

    def _renew(self, number: int) -> None:
        self._versions[number] += 1
        saving, v = self._estimates[number].best_target()
        if saving > -math.inf:
            entry = number in self._served, -saving, number, v, self._versions[number]
            heapq.heappush(self._heap, entry)

    def experiment(self, knowledge: Knowledge, money: float) -> tuple[list[int], bool]:
        """Build the best further experiment, and say whether it is worth its cost."""
        targets, saving, is_needed = list[int](), -knowledge.beta, False
        while self._heap and len(targets) < knowledge.k:
            is_served, loss, number, v, version = self._heap[0]
            estimate = self._estimates[number]
            is_current = version == self._versions[number]
            if is_current and targets and is_served and loss >= -_TIE * estimate.unit:
                break
            heapq.heappop(self._heap)
            if is_current:
                is_affordable = knowledge.objective([[*targets, estimate.vertices[v]]]) <= money
                estimate.take(v, is_affordable)
                if is_affordable:
                    targets.append(estimate.vertices[v])
                    saving, is_needed = saving - loss, is_needed or not is_served
                    self._served.add(number)
                    self._in_experiment.add(number)
                if len(targets) < knowledge.k:
                    self._renew(number)
        while self._in_experiment:
            self._estimates[number := self._in_experiment.pop()].paths.end_experiment()
            self._renew(number)
        return targets, is_needed or saving >= -_TIE * knowledge.objective([targets])


def _early_round(knowledge: Knowledge, components: list[Component], later_rounds: int) -> Plan:
    """Plan a round that is not the last. Every component gets a target, so none wastes a round."""
    queue = _TargetQueue(
        [_RemainingCost(knowledge, component, later_rounds) for component in components]
    )
    plan, spent = Plan(), 0.0
    while True:
        # Later rounds are better informed, so about half of a tight budget is kept for them.
        is_shared = plan and knowledge.budget_may_bind
        money = knowledge.money_left / (2 if is_shared else 1) - spent
        targets, is_worthwhile = queue.experiment(knowledge, money)
        if not is_worthwhile or not knowledge.questions(targets):
            return plan
        plan.append(targets)
        spent += knowledge.objective([targets])


def _early_round_of_reagents(knowledge: MenuKnowledge, rng: Random, later_rounds: int) -> Plan:
    """Add experiments while each saves more than it costs, at the prices of a one-shot design."""
    paths, plan = OpenPaths(knowledge, rng, {}), Plan()
    whole = knowledge.objective(knowledge.plan_to_cut(knowledge.open_edges()))
    # With more rounds to come, what is left can be had for less.
    unit_price = whole / paths.total_worth / later_rounds
    while True:
        is_shared = plan and knowledge.budget_may_bind
        money = knowledge.money_left / (2 if is_shared else 1) - knowledge.objective(plan)
        targets, worth = paths.experiment(money)
        if not targets or (plan and worth * unit_price < knowledge.objective([targets])):
            return plan
        plan.append(targets)


def _beats_one_shot(knowledge: Knowledge, components: list[Component], plan: Plan) -> bool:
    """Check by simulation that the round beats finishing at once: small estimates are too rough."""
    edges = knowledge.open_edges()
    if len(edges) > _MOST_EDGES_TO_SIMULATE:
        return True
    if not knowledge.can_afford(whole := knowledge.plan_to_cut(edges)):
        return True
    rests = [
        knowledge.objective(knowledge.plan_to_cut(its))
        for its in _left_by(knowledge, components, plan)
    ]
    return knowledge.objective(plan) + fmean(rests) < knowledge.objective(whole)


def _left_by(knowledge: Knowledge, components: list[Component], plan: Plan) -> Iterator[list[Arc]]:
    """Yield the edges that the plan leaves undirected, in each of several random DAGs."""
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
