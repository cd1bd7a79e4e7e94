"""After an inconclusive experiment, choose between repeating it and targeting the edge's other end.

Each inconclusive attempt is assumed to halve a target's chance of working next time, and an attempt
that did not move the target to quarter it. The end with more open edges per expected cost wins.
With a menu, the chance belongs to the reagent, so another for the same target may win instead.
A target is given up when the measurements show that a repeat cannot help.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.core import text
from causal_opt.core.option_names import either
from causal_opt.evidence.power import Power
from causal_opt.evidence.thresholds import POOR_FIT
from causal_opt.graphs.pdag import Arc
from causal_opt.study.reagents import MOST_ATTEMPTS, TrackRecord, expected_cost
from causal_opt.study.state import StudyState

_AMPLE = 10  # times the sample size that should have been enough


class _Attempt(NamedTuple):
    step: int
    target: int
    has_failed: bool
    edges: list[Arc]
    samples: int
    is_replicate: bool


class Repeats:
    def __init__(self, state: StudyState) -> None:
        self._knowledge, self._names = state.search.knowledge, state.graph.labels
        self._state, self.reagents = state, TrackRecord(state)
        self._attempts: list[_Attempt] = []
        self._halvings: Counter[int] = Counter()
        for step, number in enumerate(state.steps, 1):
            is_uninformative = number in state.withdrawn or (
                state.lacks_baseline and number in state.failed
            )
            questions = [] if is_uninformative else self._knowledge.questions(state.targets[number])
            for target in dict.fromkeys(u for u, _ in questions):
                has_failed = target in state.failed.get(number, ())
                edges = [edge for edge in questions if edge[0] == target]
                samples = 0 if has_failed else state.search.steps[step - 1].rows
                attempt = _Attempt(
                    step, target, has_failed, edges, samples, number in state.replicates
                )
                self._attempts.append(attempt)
                self._halvings[target] += 0 if attempt.is_replicate else 1 + has_failed

    @cached_property
    def futile(self) -> dict[int, str]:
        """The targets that are not worth another experiment, each with the reason."""
        reasons: dict[int, str] = {}
        hopeless: dict[frozenset[int], str] = {}
        for target in self._halvings:
            why, edges = self._why_futile(target)
            reasons |= {target: why} if why else {}
            hopeless |= dict.fromkeys(map(frozenset, edges), why)
        for end in sorted(set[int]().union(*hopeless)):
            whys = [hopeless.get(frozenset(edge), "") for edge in self._knowledge.questions([end])]
            if all(whys):
                reasons.setdefault(end, whys[0])
        return reasons

    def _why_futile(self, target: int) -> tuple[str, list[Arc]]:
        """Say why a repeat cannot help, if so, and list the edges that neither end can orient."""
        attempts = [each for each in self._attempts if each.target == target]
        edges, name = self._knowledge.questions([target]), self._listed([target])
        evidence = self._state.evidence
        mutual = set(map(frozenset, evidence.shifts.both_ways() if evidence else ()))
        if mutual.issuperset(map(frozenset, edges)):
            return f"each end of {self._edges(edges)} moves the other", edges
        edges = [edge for edge in edges if frozenset(edge) not in mutual]
        samples = min(sum(each.samples for each in attempts if e in each.edges) for e in edges)
        tries = self._tries(target)
        if not samples and (failures := sum(a.has_failed for a in tries)) >= MOST_ATTEMPTS:
            why = f"{failures} experiments did not move {name}, so it needs another reagent"
            return "" if self.reagents.has_another_for(target) else why, []
        if not samples or not evidence:
            return "", []
        shifts, strength = evidence.shifts, self._state.log.analysis.strength
        for row, targets in enumerate(shifts.experiments):
            strength = max(strength, abs(shifts.size[row, target]) * (target in targets))
        power = Power(self._knowledge.pdag, evidence.data, evidence.confidence, strength)
        if (size := power.sample_size([target], edges)) is None:
            return "", []
        history = (
            f"{text.counted(samples, 'sample')} targeting {name} left {self._edges(edges)} open"
        )
        if len(size.too_weak) == len(edges):
            return f"{history}, and the association is too weak for this baseline to resolve", edges
        if evidence.tempering >= POOR_FIT and samples >= size.samples:
            return f"{history}, and more would raise the dispersion as much as the evidence", []
        if samples >= _AMPLE * size.samples and len(tries) >= MOST_ATTEMPTS:
            return f"{history}, although {size.samples:,} should have been enough", []
        return "", []

    def _tries(self, target: int) -> list[_Attempt]:
        """List the attempts on a target, with replicates that were recorded together as one."""
        return [a for a in self._attempts if a.target == target and not a.is_replicate]

    def reconsider(self, targets: list[int], knowledge: Knowledge) -> list[int]:
        """Swap each target that was already tried for a neighbour, where that promises more."""
        if knowledge.has_menu:  # its targets cannot be parted, and its policy weighs the costs
            return targets
        chosen = list(targets)
        for place, target in enumerate(targets):
            if self._halvings[target]:
                ends = sorted(knowledge.pdag.undirected[target].difference(chosen))
                options = [*filter(knowledge.is_useful, ends), target]
                chosen[place] = max(
                    options, key=lambda v: self._edges_per_cost(knowledge, v, chosen, target)
                )
        is_usable = knowledge.questions(chosen) and knowledge.can_afford([chosen])
        return sorted(chosen) if is_usable else targets

    def expected_costs(self) -> dict[int, float]:
        """Return the expected cost of a success with each tried target, for planning a round."""
        if self._state.log.instance.reagents is not None:  # see `TrackRecord.menus`
            return {}
        knowledge, share = self._knowledge, self._knowledge.beta / self._knowledge.k
        return {
            v: expected_cost(knowledge.costs[v], share, halvings)
            for v, halvings in self._halvings.items()
            if halvings and v in knowledge.costs and v not in self.futile
        }

    @property
    def has_inconclusive(self) -> bool:
        return bool(self._attempts)

    def _edges_per_cost(
        self, knowledge: Knowledge, v: int, chosen: list[int], replacing: int
    ) -> float:
        around = knowledge.pdag.undirected[v]
        # An edge between two targets is not tested, so each such edge counts as a loss.
        if focus := knowledge.open_focus():
            around = {u for edge in focus if v in edge for u in edge} - {v}
        edges = len(around) - 2 * sum(u in around for u in chosen if u != replacing)
        price = knowledge.costs[v] + knowledge.beta / len(chosen)
        chance = 1 if knowledge.menu else 0.5 ** self._halvings[v]  # a menu's costs allow for it
        return edges * chance / (price or 1e-200)

    def reason(self, targets: list[int], reagents: list[str]) -> str:
        """Explain the choice of targets after an inconclusive experiment; else return ""."""
        if not self._attempts or not targets:
            return ""
        latest = {a.target: a for a in self._attempts if a.target not in self.futile}.values()
        if not latest:
            return ""
        sentences = [
            words for attempt in latest for words in self._explain(attempt, targets, reagents)
        ]
        return " ".join(sentences) or (
            f"{self._history(max(latest))}. This experiment comes first: it tests more "
            "for its cost, and its result may settle that too."
        )

    def _explain(self, attempt: _Attempt, targets: list[int], reagents: list[str]) -> Iterator[str]:
        others = [v for _, v in attempt.edges]
        menu, used = (
            self._state.log.instance.reagents,
            self._state.search.steps[attempt.step - 1].reagents,
        )
        new = [
            name
            for name in reagents
            if menu and name not in used and self._names[attempt.target] in menu[name].targets
        ]
        if used and new:
            yield (
                f"{self._history(attempt)}. Another reagent, {text.listing(new)}, is now at least "
                f"as good value as a repeat of {text.listing(used)}."
            )
        elif attempt.target in targets:
            yield (
                f"{self._history(attempt)}. A repeat adds to the evidence, and "
                f"{self._against_other_end(attempt.target, others)}."
            )
            if len(self._tries(attempt.target)) >= MOST_ATTEMPTS:
                how = either("revise(forbidden=…)", "study revise --forbid")
                yield f"To give up on {self._listed([attempt.target])}, use {how}."
        elif instead := [v for v in others if v in targets]:
            yield (
                f"{self._history(attempt)}. The other end, {self._listed(instead)}, is now at "
                "least as good value as a repeat."
            )

    def _against_other_end(self, target: int, others: list[int]) -> str:
        prices = self._knowledge.costs
        if not (allowed := [v for v in others if v in prices]):
            return f"the other end, {self._listed(others)}, cannot be intervened on"
        if all(self._halvings[v] for v in allowed):
            fault = "was inconclusive too"
        elif all(prices[v] > prices.get(target, 0) for v in allowed):
            fault = "costs more"
        else:
            fault = "would test fewer edges"
        return f"the other end, {self._listed(allowed)}, {fault}"

    def _history(self, attempt: _Attempt) -> str:
        edges, target = self._edges(attempt.edges), self._listed([attempt.target])
        if attempt.has_failed:
            return f"Experiment {attempt.step} did not move {target}, and left {edges} open"
        return f"Experiment {attempt.step}, on {target}, does not settle {edges}"

    def _edges(self, edges: list[Arc]) -> str:
        return text.listing([text.edge((self._names[u], self._names[v])) for u, v in edges])

    def _listed(self, vertices: list[int]) -> str:
        return text.listing([self._names[v] for v in vertices])
