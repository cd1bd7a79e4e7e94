"""After an inconclusive experiment, choose between repeating it and targeting the edge's other end.

Each inconclusive attempt is assumed to halve a target's chance of working next time, and an attempt
that did not move the target to quarter it. The end with more open edges per expected cost wins.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from causal_opt.core import text
from causal_opt.core.option_names import either
from causal_opt.graphs.pdag import Arc
from causal_opt.study.state import StudyState

_ATTEMPTS_BEFORE_HINT = 3


class _Attempt(NamedTuple):
    step: int
    target: int
    has_failed: bool
    edges: list[Arc]


class Repeats:
    def __init__(self, state: StudyState) -> None:
        self._knowledge, self._names = state.search.knowledge, state.graph.labels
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
                self._attempts.append(_Attempt(step, target, has_failed, edges))
                self._halvings[target] += 1 + has_failed

    def reconsider(self, targets: list[int]) -> list[int]:
        """Swap each target that was already tried for a neighbour, where that promises more."""
        chosen = list(targets)
        for place, target in enumerate(targets):
            if self._halvings[target]:
                ends = sorted(self._knowledge.pdag.undirected[target].difference(chosen))
                options = [*filter(self._knowledge.is_useful, ends), target]
                chosen[place] = max(options, key=lambda v: self._edges_per_cost(v, chosen, target))
        is_usable = self._knowledge.questions(chosen) and self._knowledge.can_afford([chosen])
        return sorted(chosen) if is_usable else targets

    def expected_costs(self) -> dict[int, float]:
        """Return the expected cost of a success with each tried target, for planning a round."""
        knowledge, share = self._knowledge, self._knowledge.beta / self._knowledge.k
        return {
            v: (knowledge.costs[v] + share) * 2 ** min(halvings, 20) - share
            for v, halvings in self._halvings.items()
            if halvings and v in knowledge.costs
        }

    @property
    def has_inconclusive(self) -> bool:
        return bool(self._attempts)

    def _edges_per_cost(self, v: int, chosen: list[int], replacing: int) -> float:
        knowledge, around = self._knowledge, self._knowledge.pdag.undirected[v]
        # An edge between two targets is not tested, so each such edge counts as a loss.
        if focus := knowledge.open_focus():
            around = {u for edge in focus if v in edge for u in edge} - {v}
        edges = len(around) - 2 * sum(u in around for u in chosen if u != replacing)
        price = knowledge.costs[v] + knowledge.beta / len(chosen)
        return edges * 0.5 ** self._halvings[v] / (price or 1e-200)

    def reason(self, targets: list[int]) -> str:
        """Explain the choice of targets after an inconclusive experiment; else return ""."""
        if not self._attempts or not targets:
            return ""
        latest = {attempt.target: attempt for attempt in self._attempts}.values()
        sentences = [words for attempt in latest for words in self._explain(attempt, targets)]
        return " ".join(sentences) or (
            f"{self._history(self._attempts[-1])}. This experiment comes first: it tests more "
            "for its cost, and its result may settle that too."
        )

    def _explain(self, attempt: _Attempt, targets: list[int]) -> Iterator[str]:
        others = [v for _, v in attempt.edges]
        if attempt.target in targets:
            yield (
                f"{self._history(attempt)}. A repeat adds to the evidence, and "
                f"{self._against_other_end(attempt.target, others)}."
            )
            if (
                sum(each.target == attempt.target for each in self._attempts)
                >= _ATTEMPTS_BEFORE_HINT
            ):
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
        edges = text.listing(
            [text.edge((self._names[u], self._names[v])) for u, v in attempt.edges]
        )
        target = self._listed([attempt.target])
        if attempt.has_failed:
            return f"Experiment {attempt.step} did not move {target}, and left {edges} open"
        return f"Experiment {attempt.step}, on {target}, does not settle {edges}"

    def _listed(self, vertices: list[int]) -> str:
        return text.listing([self._names[v] for v in vertices])
