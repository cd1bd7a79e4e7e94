"""The one loop behind simulated searches and real studies: propose, observe, conclude."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from random import Random

from causal_opt.adaptive.hypothesis import Hypothesis
from causal_opt.adaptive.knowledge import Knowledge, Memo
from causal_opt.adaptive.menu_knowledge import MenuKnowledge
from causal_opt.adaptive.policies import POLICIES
from causal_opt.adaptive.policies import reagents as by_reagents
from causal_opt.adaptive.policies.own import OwnPolicy
from causal_opt.adaptive.rounds import plan_round
from causal_opt.adaptive.step import Step, tally_of_steps
from causal_opt.core import text
from causal_opt.core.allocation import without_cycle_collection
from causal_opt.core.checks import whole_number
from causal_opt.core.deadline import deadline_after
from causal_opt.core.errors import InputError, collected_warnings, require_choice, warn
from causal_opt.core.user_functions import UserFunction
from causal_opt.evidence.verdict import Verdict
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.pdag import Arc
from causal_opt.inspection.structure import instance_cpdag
from causal_opt.instance.instance import Instance, alpha_used, closed_graph
from causal_opt.instance.settings import EFFECT
from causal_opt.planning.best_plan import DEFAULT_TIME_LIMIT
from causal_opt.planning.edges_to_cut import edges_of_effect
from causal_opt.planning.pricing import denoised
from causal_opt.solvers import SOLVERS
from causal_opt.solvers.problem import Plan

_FOREVER = 1e9  # seconds


@dataclass(frozen=True, kw_only=True)
class Method:
    """How a search chooses its experiments; see `search` for the fields."""

    policy: str | UserFunction
    advice: Graph | None
    solver: str | None
    seed: int
    time_limit: float | None = None

    def __post_init__(self) -> None:
        # A study's file is read into this, so no text may be taken for a function to load here.
        if not isinstance(self.policy, UserFunction):
            require_choice("policy", self.policy, POLICIES)
        if self.solver is not None:
            require_choice("solver", self.solver, SOLVERS)
        vars(self)["seed"] = whole_number("the seed", self.seed, least=0)
        if self.time_limit is not None:
            deadline_after(self.time_limit)
            # A study's file holds it, and JSON has no infinity.
            vars(self)["time_limit"] = min(float(self.time_limit), _FOREVER)


class Contradiction(InputError):
    """An outcome that is well formed, but fits no DAG together with what is known."""


def starting_instance(instance: Instance) -> Instance:
    """Give the instance that a search starts from: a DAG's CPDAG, and an effect as a focus."""
    if not len(indexed(instance.graph).edges):
        instance = replace(instance, graph=instance_cpdag(instance))
        if len(indexed(instance.graph).edges):
            warn("the graph is a DAG, so its essential graph is used")
    if instance.effect is None:
        return instance
    if not (focus := (*(instance.focus or ()), *edges_of_effect(instance))):
        effect = EFFECT.describe(instance.effect)
        raise InputError(f"no experiment is needed: the graph identifies the effect of {effect}")
    return replace(instance, effect=None, focus=focus)


class SearchState:
    """What a search has learned so far, and the experiment that it would run next.

    Simulated searches and real studies both drive it: ask for a `proposal`, then `observe` the
    outcome. After an `InputError` from `observe`, it must be thrown away.
    """

    @without_cycle_collection()
    def __init__(self, instance: Instance, method: Method, memo: Memo | None = None) -> None:
        self.instance, self._method = instance, method
        self._graph = indexed(instance.graph)
        self.pdag = closed_graph(instance)
        # Outcomes already hold what `done` has shown, so the solvers need not hear of it.
        without_done = replace(instance, done=()) if instance.done else instance
        time_limit = method.time_limit or DEFAULT_TIME_LIMIT
        menu = instance.reagents and instance.reagents.for_sale(instance.forbidden)
        has_menu = bool(menu and menu.has_several_targets)
        is_published = isinstance(method.policy, str) and method.policy != "lookahead"
        if has_menu and is_published and instance.rounds is None:
            raise InputError(
                f"the policy {method.policy} chooses variables, so it cannot use a reagent with "
                "several targets; use lookahead, or keep only the single-target reagents"
            )
        self.knowledge = (MenuKnowledge if has_menu else Knowledge)(
            without_done, self.pdag, method.solver, time_limit, {} if memo is None else memo
        )
        self._hypothesis = (
            None if method.advice is None else Hypothesis(method.advice, self._graph, self.pdag)
        )
        self._unreported = list(map(sorted, self._graph.numbered_plan(instance.done, "done")))
        self._proposals: Iterator[list[int]] | None = None
        self._proposed: list[int] | None = None
        self._facts: dict[Arc, str] = {}
        self.steps: list[Step] = []
        self._own_policy = (
            OwnPolicy(method.policy, self.knowledge, self.steps, method.seed)
            if isinstance(method.policy, UserFunction)
            else None
        )

    @without_cycle_collection()
    def proposal(self) -> list[int]:
        """Choose the next experiment's targets; none once no experiment can cut an open edge."""
        if self._proposed is None:
            self._proposals = self._proposals or self._propose()
            targets = next(self._proposals, [])
            if not self.is_already_done(targets) and self._own_policy is None:
                chosen = self._within_limits(targets)
                if chosen != targets:  # the policy counts on its experiment being run
                    self._proposals, self.knowledge.is_proved_optimal = None, False
                targets = chosen
            self._proposed = sorted(targets)
        return self._proposed

    @without_cycle_collection()
    def next_round(self, number: int) -> Plan:
        """Choose the experiments of the round with this number, counted from 1.

        An `unreported` outcome is asked for first, alone, and does not count as a round.
        """
        if self.instance.rounds is None:
            return list(filter(None, [self.proposal()]))
        if owed := self.unreported():
            return owed[:1]
        rounds_left, hypothesis = self.instance.rounds - number + 1, self._hypothesis
        plan: Plan = []
        if rounds_left > 1 and hypothesis and not hypothesis.refutation:
            for targets in filter(
                None, map(self.knowledge.within_limits, hypothesis.plan(self.knowledge))
            ):
                plan += [targets] * self.knowledge.can_afford([*plan, targets])
        if not plan or self.knowledge.safer_plan(plan):
            plan = plan_round(self.knowledge, rounds_left, self._method.seed)
        return list(map(sorted, plan))

    def unreported(self) -> Plan:
        """List the `done` experiments whose outcomes have not been reported yet."""
        return list(filter(self.knowledge.questions, self._unreported))

    def _within_limits(self, targets: list[int]) -> list[int]:
        knowledge = self.knowledge
        targets = knowledge.within_limits(targets) or self._cheapest_useful()
        safer = knowledge.safer_plan([targets]) if targets else []
        return max(safer, key=lambda its: len(knowledge.questions(its)), default=targets)

    def _cheapest_useful(self) -> list[int]:
        if (knowledge := self.knowledge).has_menu:  # its policy goes on while anything can help
            return []
        ends = set(chain.from_iterable(knowledge.open_focus()))
        useful = filter(knowledge.is_useful, knowledge.costs)
        return sorted(useful, key=lambda v: (v not in ends, knowledge.costs[v]))[:1]

    def _propose(self) -> Iterator[list[int]]:
        self.knowledge.is_proved_optimal = False
        yield from filter(self.knowledge.questions, list(self._unreported))
        hypothesis = self._hypothesis
        if hypothesis and not hypothesis.refutation:
            for targets in hypothesis.plan(self.knowledge):
                yield from filter(None, [self.knowledge.within_limits(targets)])
                if hypothesis.refutation:
                    break
        rng = Random(self._method.seed)
        if self._own_policy:
            yield from self._own_policy.experiments()
        elif isinstance(self.knowledge, MenuKnowledge):
            yield from by_reagents.policy(self.knowledge, rng)
        else:
            yield from POLICIES[str(self._method.policy)](self.knowledge, rng)

    def is_already_done(self, targets: list[int]) -> bool:
        return sorted(targets) in self._unreported and bool(self.knowledge.questions(targets))

    @without_cycle_collection()
    def observe(
        self,
        targets: list[int],
        outcomes: Iterable[Pair],
        inferred: Sequence[Arc] = (),
        paid: tuple[float, float] | None = None,
        reagents: Sequence[str] | None = None,
    ) -> Step:
        """Learn the (cause, effect) pairs that an experiment showed, and all that follows.

        `inferred` holds arcs that it did not cut, but that its measurements support. `paid` is
        its cost and its total, if they differ from the instance's current costs, and
        `reagents` are those used, if not the cheapest for these targets.
        """
        named = self._graph.named(targets)
        source = f"experiment {len(self.steps) + 1} (on {text.listing(named)})"
        arcs = self._cut_arcs(targets, outcomes)
        questions, is_free = self.knowledge.questions(targets), self.is_already_done(targets)
        observed = [(u, v) for u, v in arcs if v in self.pdag.undirected[u]]
        learned: list[Arc] = []
        for u, v in (*arcs, *inferred):
            if v in self.pdag.parents[u]:
                raise Contradiction(self._conflict((u, v), source))
            if v in self.pdag.undirected[u]:
                learned += self.pdag.orient(u, v)
            self._facts.setdefault((u, v), source)
        if self._hypothesis:
            self._hypothesis.confront([*observed, *inferred], source)

        unanswered = [(u, v) for u, v in questions if v in self.pdag.undirected[u]]
        if reagents is None:
            reagents = () if is_free else self.reagents_for(targets)
        cost, total = paid or (
            (0.0, 0.0)
            if is_free
            else (self.cost_of(named, reagents), self.total_of(named, reagents))
        )
        is_best = self.knowledge.is_proved_optimal and sorted(targets) == self._proposed
        has_lost_targets = self.knowledge.update(total)
        if unanswered or inferred or has_lost_targets or sorted(targets) != self._proposed:
            self._proposals = None
        self._proposed = None
        if is_free:
            self._unreported.remove(sorted(targets))
        step = Step(
            experiment=named,
            reagents=tuple(reagents),
            observed=self.named(observed),
            implied=self.named(sorted(set(learned).difference(observed))),
            inconclusive=self.named(unanswered),
            cost=cost,
            already_done=is_free,
            objective=total,
            proved_best=is_best,
            _question=self.instance,
        )
        self.steps.append(step)
        return step

    def _cut_arcs(self, targets: list[int], outcomes: Iterable[Pair]) -> list[Arc]:
        arcs: dict[Arc, None] = {}
        inside, labels = set(targets), self._graph.labels
        for u, v in self._graph.numbered_pairs(outcomes, "the outcome"):
            if v not in self.pdag.adjacent[u]:
                shown = text.arc((labels[u], labels[v]))
                raise Contradiction(f"{shown} fits no DAG: the graph has no edge between the two")
            self.require_cut(inside, u, v)
            arcs[u, v] = None
        return sorted(arcs)

    def require_cut(self, targets: set[int], u: int, v: int) -> None:
        if (u in targets) == (v in targets):
            raise InputError(
                f"an experiment on {text.listing(self._graph.named(sorted(targets)))} cannot show "
                f"{text.arc(self.named([(u, v)])[0])}: it must hold exactly one of the two. "
                "If another experiment was run, name its targets"
            )

    def _conflict(self, arc: Arc, source: str) -> str:
        forward, backward = map(text.arc, self.named([arc, arc[::-1]]))
        premises = _arcs_implying(arc[::-1], self.instance, list(self._facts))
        if premises and arc[::-1] in self._facts:
            premises = [arc[::-1]]
        if not premises:
            return f"{forward} contradicts the starting graph, which gives {backward}"
        cited = " and ".join(
            f"{text.arc(self.named([fact])[0])} from "
            + ("this same outcome" if self._facts[fact] == source else self._facts[fact])
            for fact in premises
        )
        if premises == [arc[::-1]]:
            return f"{forward} contradicts {cited}"
        return (
            f"{forward} fits no DAG together with {cited}: "
            "it would make a cycle or a new v-structure"
        )

    def named(self, pairs: Iterable[Arc]) -> tuple[Pair, ...]:
        labels = self._graph.labels
        return tuple((labels[u], labels[v]) for u, v in pairs)

    def reagents_for(self, targets: Iterable[int]) -> tuple[str, ...]:
        """Name the cheapest reagents that hit exactly these targets; none if there are none."""
        return self.knowledge.reagents_for(targets)

    def cost_of(self, experiment: Iterable[Label], reagents: Sequence[str] | None = None) -> float:
        """Sum the targets' or reagents' costs. One that has none, yet was used, adds 0."""
        if (menu := self.instance.reagents) is not None:
            if reagents is None:
                reagents = self.reagents_for(self._graph.numbered(experiment, "the targets"))
            return denoised(sum(menu[name].cost or 0 for name in reagents if name in menu))
        costs = self.instance.costs
        each = (1 if costs is None else costs.get(name, 0) for name in experiment)
        return denoised(sum(filter(math.isfinite, each)))

    @property
    def paid_steps(self) -> list[Step]:
        return [step for step in self.steps if not step.already_done]

    def total_of(self, experiment: Iterable[Label], reagents: Sequence[str] | None = None) -> float:
        cost = self.cost_of(experiment, reagents)
        return denoised(alpha_used(self.instance) * cost + self.instance.beta)

    def current_graph(self) -> Graph:
        return as_graph(self.pdag, self._graph)

    def verdict(self) -> Verdict | None:
        if self._hypothesis is None:
            return None
        tally = tally_of_steps(self.current_graph(), self.steps, self.instance.focus)
        if self.instance.focus is None:
            return self._hypothesis.verdict(self.pdag, tally)
        focus = self._graph.numbered_pairs(self.instance.focus, "the focus")
        return self._hypothesis.verdict_on(focus, self.pdag, tally)


def _arcs_implying(arc: Arc, instance: Instance, facts: list[Arc]) -> list[Arc]:
    """Find a minimal set of observed arcs that, with the starting graph, imply this arc."""
    with collected_warnings():
        start = closed_graph(instance)
    premises: list[Arc] = []
    while arc[1] not in start.children[arc[0]]:
        # The first fact at which the arc follows is needed; any others that are come before it.
        trial = start.induced(range(start.size))
        for u, v in facts:
            if v in trial.undirected[u] and arc in trial.orient(u, v):
                premises.append((u, v))
                start.orient(u, v)
                break
    return premises[::-1]
