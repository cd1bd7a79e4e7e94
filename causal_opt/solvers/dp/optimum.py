"""The exact solver for forests. A cover *packs* if it splits into independent sets of size ≤ k.

For plans of at least one, two and three experiments in turn: find the best cover as if every cover
packed. If it does pack, nothing with that many experiments or more is better. If not, search the
plans with exactly that many, or for three, the hub's cases. The first step is the usual end.
"""

from bisect import bisect_left
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.graphs.arrays import Ints, Mask
from causal_opt.solvers.dp.labelling import Labelling, label_options, plan_from
from causal_opt.solvers.dp.packing import pack
from causal_opt.solvers.dp.scheme import OUT, TWICE, Scheme, covers, exact_schemes
from causal_opt.solvers.dp.tables import Tables
from causal_opt.solvers.forest import CheapestCover, Forest
from causal_opt.solvers.greedy import by_colour
from causal_opt.solvers.problem import Plan, Problem, Solution, ceil_div

_GROWTH = 8


class _Found(NamedTuple):
    objective: int
    experiments: int
    labels: Ints


class _Cover(NamedTuple):
    objective: int
    experiments: int
    chosen: Mask


def solve(problem: Problem, deadline: Deadline) -> Solution:
    search = _Search(problem, deadline)
    with suppress(OutOfTime):
        search.run()
    return Solution(search.plan, search.bound)


class _Search:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self._problem, self._deadline = problem, deadline
        self._forest = Forest(problem.size, problem.edges)
        self._shared_weights = problem.shared_weights()
        self._base = CheapestCover(self._forest, self._shared_weights, problem.forbidden)
        self.plan = by_colour(self._forest, self._base.chosen, problem.k)
        self._objective = problem.objective(self.plan)
        self.bound = ceil_div(self._base.weight, problem.k)

    def run(self) -> None:
        k = self._problem.k
        cover = None
        for fewest in (1, 2, 3):
            if cover is None or cover.experiments < fewest:
                cover = self._best_cover(fewest)
                self.bound = max(self.bound, min(cover.objective, self._objective))
                plan = pack(self._forest, cover.chosen, k, cover.experiments)
                self._offer(plan or by_colour(self._forest, cover.chosen, k))
            if self._objective <= cover.objective:
                break
            if fewest == 3 or len(self._smallest.vertices) <= fewest * k:
                self._search_exactly(fewest)
        self.bound = self._objective

    def _offer(self, plan: Plan) -> None:
        objective = self._problem.objective(plan)
        if (objective, len(plan)) < (self._objective, len(self.plan)):
            self.plan, self._objective = plan, objective

    @cached_property
    def _smallest(self) -> CheapestCover:
        return CheapestCover(self._forest, [1] * self._problem.size, self._problem.forbidden)

    @cached_property
    def _lightest(self) -> CheapestCover:
        """Least weight, and among those, fewest vertices."""
        scale = self._problem.size + 1
        weights = [scale * weight + 1 for weight in self._problem.weights]
        return CheapestCover(self._forest, weights, self._problem.forbidden)

    def _charged(self, chosen: Mask, fewest: int) -> _Cover:
        vertices = np.flatnonzero(chosen).tolist()
        count = max(fewest, ceil_div(len(vertices), self._problem.k))
        weight = sum(map(self._problem.weights.__getitem__, vertices))
        return _Cover(weight + self._problem.beta * count, count, chosen)

    def _best_cover(self, fewest: int) -> _Cover:
        """The cover C with the least w(C) + beta * max(fewest, ⌈|C| / k⌉)."""
        problem, room = self._problem, fewest * self._problem.k
        if len(self._base.vertices) <= room and len(self._lightest.vertices) <= room:
            return self._charged(self._lightest.chosen, fewest)
        base = self._charged(self._base.chosen, fewest)
        if len({problem.weights[v] for v in np.flatnonzero(~problem.forbidden).tolist()}) == 1:
            return base  # with equal weights, the smallest cover is also the lightest
        found = self._best_labelling(covers(fewest), base.objective)
        return base if found is None else self._charged(found.labels != OUT, fewest)

    def _search_exactly(self, experiments: int) -> None:
        if experiments == 1:
            plan = [self._lighter_sides()]
            if 0 < len(plan[0]) <= self._problem.k:
                self._offer(plan)
            if not plan[0] or self._problem.objective(plan) >= self._objective:
                return
        for scheme in exact_schemes(self._forest, experiments):
            if found := self._best_labelling(scheme, self._objective):
                k = self._problem.k
                self._offer(plan_from(self._forest, scheme, found.labels, k, found.experiments))

    def _lighter_sides(self) -> list[int]:
        """The lightest single experiment if k were no limit, or nothing if there is none."""
        forest, problem = self._forest, self._problem
        places = 2 * forest.root + forest.side
        weights = np.zeros(2 * forest.size, object)
        np.add.at(weights, places, np.array(problem.weights, object))
        weights[places[problem.forbidden]] = np.inf
        takes_odd = weights[1::2] < weights[0::2]
        chosen = forest.side == takes_odd[forest.root]
        return [] if problem.forbidden[chosen].any() else np.flatnonzero(chosen).tolist()

    @cached_property
    def _regrets(self) -> list[int]:
        return self._base.regrets()

    def _margin(self, objective: int) -> int:
        """Whatever beats this objective weighs less than the base cover plus this margin."""
        return self._problem.k * (objective - 1) - self._base.weight + 1

    def _best_labelling(self, scheme: Scheme, to_beat: int) -> _Found | None:
        """The scheme's best labelling, if it beats the given objective.

        Only a vertex whose regret is under the margin can differ from the base cover. Freeing the
        least regretted first finds a good labelling early, which narrows the margin.
        """
        margin = self._margin(to_beat)
        if margin <= 0 or self._hub_regret(scheme) >= margin:
            return None
        regrets = self._regrets
        doubtful = [v for v, regret in enumerate(regrets) if regret < margin]
        doubtful.sort(key=regrets.__getitem__)
        best, freed = None, _GROWTH * (self._problem.k + 4)
        while True:
            if found := self._label(scheme, doubtful[:freed], to_beat):
                best, to_beat = found, found.objective
                del doubtful[
                    bisect_left(doubtful, self._margin(to_beat), key=regrets.__getitem__) :
                ]
            if freed >= len(doubtful):
                return best
            freed *= _GROWTH

    def _hub_regret(self, scheme: Scheme) -> int:
        if not scheme.hub_label:
            return 0
        agrees = self._base.chosen[scheme.hub] == (scheme.hub_label != OUT)
        second_use = self._shared_weights[scheme.hub] if scheme.hub_label == TWICE else 0
        return second_use + (0 if agrees else self._regrets[scheme.hub])

    def _label(self, scheme: Scheme, free: list[int], to_beat: int) -> _Found | None:
        """Run the DP with all but the free vertices held in or out, as in the base cover."""
        k, beta = self._problem.k, self._problem.beta
        held = np.where(self._base.chosen, ~OUT, OUT)
        held[free] = ~0
        options = label_options(self._problem, scheme) & held
        most_b = scheme.fewest * k if scheme.pooled else k
        tables = Tables(
            k, most_b, self._deadline, wraps=scheme.pooled, share=beta, margin=self._margin(to_beat)
        )
        dp = Labelling(self._forest, scheme, options, self._shared_weights, tables, self._deadline)
        best = None
        for key, (weight, trace) in dp.table.items():
            # The weight pays for the places taken; the empty ones cost as much.
            empty = k * scheme.experiments(tables.load_b(key), k) - tables.places(key)
            if (objective := (weight + beta * empty) // k) < to_beat:
                to_beat, best = objective, (trace, empty)
        if best is None:
            return None
        labels = dp.labels(best[0])
        uses = np.count_nonzero(labels != OUT) + np.count_nonzero(labels == TWICE)
        return _Found(to_beat, int(uses + best[1]) // k, labels)
