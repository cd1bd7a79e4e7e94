"""After an experiment that left an edge open: repeat it, or try the edge's other end?

Each time that a variable is tried in vain, its chance of working next time is taken to halve; if it
did not even move, to quarter. The end with more open edges for its expected price is chosen.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from causal_opt.core import text
from causal_opt.core.option_names import either
from causal_opt.graphs.pdag import Arc
from causal_opt.study.state import Standing

_TRIES_BEFORE_A_HINT = 3


class _Miss(NamedTuple):
    step: int
    target: int
    has_failed: bool
    edges: list[Arc]


class Repeats:
    def __init__(self, standing: Standing) -> None:
        self._knowledge, self._names = standing.state.knowledge, standing.graph.labels
        self._misses: list[_Miss] = []
        self._halvings: Counter[int] = Counter()
        for step, number in enumerate(standing.experiments, 1):
            is_void = number in standing.withdrawn or (
                standing.lacks_baseline and number in standing.failed
            )
            questions = [] if is_void else self._knowledge.questions(standing.targets[number])
            for target in dict.fromkeys(u for u, _ in questions):
                has_failed = target in standing.unmoved.get(number, ())
                edges = [edge for edge in questions if edge[0] == target]
                self._misses.append(_Miss(step, target, has_failed, edges))
                self._halvings[target] += 1 + has_failed

    def reconsidered(self, targets: list[int]) -> list[int]:
        """A policy's experiment, with each target that was tried in vain weighed again."""
        chosen = list(targets)
        for place, target in enumerate(targets):
            if self._halvings[target]:
                ends = sorted(self._knowledge.pdag.undirected[target].difference(chosen))
                options = [*filter(self._knowledge.is_useful, ends), target]
                chosen[place] = max(options, key=lambda v: self._worth(v, chosen, target))
        is_sound = self._knowledge.questions(chosen) and self._knowledge.can_afford([chosen])
        return sorted(chosen) if is_sound else targets

    def expected_prices(self) -> dict[int, float]:
        """For a round, which is planned as a whole: what a success with each would come to."""
        knowledge, share = self._knowledge, self._knowledge.beta / self._knowledge.k
        return {
            v: (knowledge.prices[v] + share) * 2 ** min(halvings, 20) - share
            for v, halvings in self._halvings.items()
            if halvings and v in knowledge.prices
        }

    @property
    def has_misses(self) -> bool:
        return bool(self._misses)

    def _worth(self, v: int, chosen: list[int], replacing: int) -> float:
        knowledge, around = self._knowledge, self._knowledge.pdag.undirected[v]
        # An edge to another target is cut now, and would no longer be.
        if focus := knowledge.open_focus():
            around = {u for edge in focus if v in edge for u in edge} - {v}
        edges = len(around) - 2 * sum(u in around for u in chosen if u != replacing)
        price = knowledge.prices[v] + knowledge.beta / len(chosen)
        return edges * 0.5 ** self._halvings[v] / (price or 1e-200)

    def reason(self, targets: list[int]) -> str:
        """Why this experiment, after those that left an edge open. Empty if none did."""
        if not self._misses or not targets:
            return ""
        latest = {miss.target: miss for miss in self._misses}.values()
        sentences = [words for miss in latest for words in self._weighed(miss, targets)]
        return " ".join(sentences) or (
            f"{self._history(self._misses[-1])}. What is proposed goes first, as it promises more "
            "for its price, and what it shows may settle that."
        )

    def _weighed(self, miss: _Miss, targets: list[int]) -> Iterator[str]:
        others = [v for _, v in miss.edges]
        if miss.target in targets:
            yield (
                f"{self._history(miss)}. A repeat adds to the evidence, and "
                f"{self._against_other_end(miss.target, others)}."
            )
            if sum(each.target == miss.target for each in self._misses) >= _TRIES_BEFORE_A_HINT:
                how = either("revise(forbidden=…)", "study revise --forbid")
                yield f"To give up on {self._listed([miss.target])}, use {how}."
        elif instead := [v for v in others if v in targets]:
            yield (
                f"{self._history(miss)}. The other end, {self._listed(instead)}, now promises at "
                "least as much for its price as a repeat."
            )

    def _against_other_end(self, target: int, others: list[int]) -> str:
        prices = self._knowledge.prices
        if not (allowed := [v for v in others if v in prices]):
            return f"the other end, {self._listed(others)}, cannot be intervened on"
        if all(self._halvings[v] for v in allowed):
            fault = "was tried in vain too"
        elif all(prices[v] > prices.get(target, 0) for v in allowed):
            fault = "costs more"
        else:
            fault = "would test fewer edges"
        return f"the other end, {self._listed(allowed)}, {fault}"

    def _history(self, miss: _Miss) -> str:
        edges = text.listing([text.edge((self._names[u], self._names[v])) for u, v in miss.edges])
        target = self._listed([miss.target])
        if miss.has_failed:
            return f"Experiment {miss.step} did not move {target}, and so left {edges} open"
        return f"Experiment {miss.step}, on {target}, does not settle {edges}"

    def _listed(self, vertices: list[int]) -> str:
        return text.listing([self._names[v] for v in vertices])
