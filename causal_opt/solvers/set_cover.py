"""Plans over a menu of reagents: choose a weighted set cover, and pack it into experiments.

The reagents of any plan cover the paths, each path by one that cuts it alone. For k = 1 such a
cover is the plan.
"""

from collections import Counter
from dataclasses import replace
from itertools import chain
from random import Random

from causal_opt.core.deadline import Deadline
from causal_opt.solvers import spending
from causal_opt.solvers.checker import trimmed
from causal_opt.solvers.colouring import best_of
from causal_opt.solvers.problem import Plan, Problem, Solution, ceil_div
from causal_opt.solvers.reagents import Reagents

_PACKING_ATTEMPTS = 30
_STEPS_PER_PATH, _TABU_STEPS = 40, 3


def solve(problem: Problem, deadline: Deadline) -> Solution:
    """Take the greedy cover (Chvátal, 1979), with a bound from the dual of its linear program."""
    if problem.budget is not None:
        return spending.solve(problem, deadline)
    unlimited = replace(problem, budget=problem.unlimited_budget(), k=1, max_experiments=None)
    plans = []
    for overhead in dict.fromkeys(
        (problem.beta / problem.k, problem.beta, 1e3 * sum(problem.weights))
    ):
        greedy = spending.GreedyPlan(unlimited)
        for _ in greedy.steps(float("inf"), overhead):
            pass
        plans.append(packed(problem, [r for (r,) in trimmed(unlimited, greedy.plan)], deadline))
        if not deadline.remaining():
            break
    return Solution(best_of(problem, *plans), ceil_div(_dual_ascent(problem), problem.k))


def _dual_ascent(problem: Problem) -> int:
    """Bound the lightest cover under the shared weights, by charging each path to its reagents."""
    slack, bound = problem.shared_weights(), 0
    for reagents in sorted(problem.cutters, key=len):
        charge = min(map(slack.__getitem__, reagents))
        bound += charge
        for reagent in reagents:
            slack[reagent] -= charge
    return bound


def stand_ins(problem: Problem) -> list[int]:
    """Map each reagent to an undominated one that costs no more and cuts all that it cuts alone."""
    assert problem.reagents is not None
    cuts, cutters = list(map(set, problem.reagents.cuts)), list(problem.cutters)
    found: dict[int, int] = {}
    for r in sorted(range(problem.size), key=lambda r: (problem.weights[r], -len(cuts[r]))):
        rivals = cutters[min(cuts[r])]
        found[r] = next((found[o] for o in rivals if o in found and cuts[o] >= cuts[r]), r)
    return [found[r] for r in range(problem.size)]


def packed(problem: Problem, chosen: list[int], deadline: Deadline) -> Plan:
    """Group these reagents into few experiments, which cut all that they would cut one by one."""
    assert problem.reagents is not None
    order, rng = list(chosen), Random(0)
    best = _first_fit(problem.reagents, order, problem.k)
    for _ in range(_PACKING_ATTEMPTS):
        if len(best) <= ceil_div(len(order), problem.k) or not deadline.remaining():
            break
        rng.shuffle(order)
        best = min(best, _first_fit(problem.reagents, order, problem.k), key=len)
    return best


def _first_fit(reagents: Reagents, order: list[int], k: int) -> Plan:
    times_cut = Counter(chain.from_iterable(reagents.cuts[r] for r in order))
    full: Plan = []
    with_room: Plan = []
    for reagent in order:
        for experiment in with_room:
            lost = Counter(chain(reagents.cut_by(experiment), reagents.cuts[reagent]))
            lost.subtract(reagents.cut_by([*experiment, reagent]))
            if all(times_cut[path] > times for path, times in lost.items()):
                times_cut.subtract(lost)
                break
        else:
            with_room.append(experiment := [])
        experiment.append(reagent)
        if len(experiment) == k:
            with_room.remove(experiment)
            full.append(experiment)
    return full + with_room


def improved(problem: Problem, plan: Plan, deadline: Deadline) -> Plan:
    """Seek a lighter cover than the plan's, by local search with weights on the paths.

    Each step drops reagents until the set is lighter than the best cover so far, and then covers a
    random uncut path. A path counts for more with each step that it stays uncut.
    """
    best, rng = sorted(set(chain.from_iterable(plan))), Random(0)
    cover, moved_at = _PartialCover(problem, best), [-_TABU_STEPS] * problem.size
    least = cover.weight
    for step in range(_STEPS_PER_PATH * len(cover.cutters)):
        if not least or not deadline.remaining():
            break
        while cover.weight >= least:
            worst = min(
                cover.chosen, key=lambda r: (moved_at[r] == step - 1, cover.merit(r), moved_at[r])
            )
            cover.flip(worst)
            moved_at[worst] = step
        if cover.uncut:
            cover.stress_uncut_paths()
            offered = cover.cutters[rng.choice(list(cover.uncut))]
            new = max(offered, key=lambda r: (moved_at[r] <= step - _TABU_STEPS, cover.merit(r)))
            cover.flip(new)
            moved_at[new] = step
        if not cover.uncut and cover.weight < least:
            best, least = sorted(cover.chosen), cover.weight
    return packed(problem, best, deadline)


class _PartialCover:
    """Some reagents, with what dropping or adding each one would change."""

    def __init__(self, problem: Problem, chosen: list[int]) -> None:
        assert problem.reagents is not None
        self._cuts, self._weights = problem.reagents.cuts, problem.shared_weights()
        self.cutters = list(problem.cutters)
        self._urgency = [1] * len(self.cutters)
        self._scores = list(map(len, self._cuts))
        """The urgency of the paths that only this reagent cuts, or that it would newly cut."""
        self._cut_by: list[set[int]] = [set() for _ in self.cutters]
        self.uncut, self.chosen, self.weight = set(range(len(self.cutters))), set[int](), 0
        for reagent in chosen:
            self.flip(reagent)

    def merit(self, reagent: int) -> float:
        return self._scores[reagent] / (self._weights[reagent] or 1e-9)

    def flip(self, reagent: int) -> None:
        """Add the reagent, or drop it."""
        sign = 1 if reagent in self.chosen else -1
        self.chosen ^= {reagent}
        self.weight -= sign * self._weights[reagent]
        for path in self._cuts[reagent]:
            self._cut_by[path] ^= {reagent}
            if len(others := self._cut_by[path] - {reagent}) > 1:
                continue
            if not others:
                self.uncut ^= {path}
            for other in others or set(self.cutters[path]) - {reagent}:
                self._scores[other] += sign * self._urgency[path]

    def stress_uncut_paths(self) -> None:
        for path in self.uncut:
            self._urgency[path] += 1
            for reagent in self.cutters[path]:
                self._scores[reagent] += 1
