"""Size the integer program of formulation.py, find it a starting plan, and run a back end on it.

Nothing here rests on the theory of the DP, or their agreement would prove nothing.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.arrays import Ints
from causal_opt.solvers import set_cover, spending
from causal_opt.solvers.checker import trimmed
from causal_opt.solvers.colouring import best_of, combined, good_plan, one_use_each
from causal_opt.solvers.covers import Covers
from causal_opt.solvers.problem import Plan, Problem, Solution, ceil_div, cells, chunks

_LARGEST_WEIGHT = 2**42
_LARGEST_TOTAL = 2**53  # the back ends report objectives as floats
_MOST_CELLS = 3_000_000
_FEW_PATHS = 30  # a back end solves a set cover this small at once, from any start

# Loading and presolving a model take about as long again as building it, and cannot be cut short.
_SHARE_FOR_BUILDING = 0.35


@dataclass(frozen=True)
class SlotModel:
    problem: Problem
    slots: int
    """How many experiments the program has room for: provably enough for some best plan.
    With none, it only counts the uses, which is exact for k = 1 and else a relaxation."""
    cliques: list[list[int]]
    start: Plan | None
    most_lost: int | None = None
    """Under a budget: None while that is being minimised, and then its limit."""

    @property
    def minimises_loss(self) -> bool:
        return self.problem.budget is not None and self.most_lost is None

    @property
    def is_large_set_cover(self) -> bool:
        """Whether it starts from a local search's cover, so that only the proof is left to do."""
        problem = self.problem
        if self.slots or problem.reagents is None or problem.budget is not None:
            return False
        return self.start is not None and len(problem.cutters) > _FEW_PATHS

    def goal(self, plan: Plan) -> int:
        return self.problem.lost(plan) if self.minimises_loss else self.objective(plan)

    def experiments(self, plan: Plan) -> int:
        """Count a plan's experiments; without slots, as if every one but the last were full."""
        return len(plan) if self.slots else ceil_div(sum(map(len, plan)), self.problem.k)

    def objective(self, plan: Plan) -> int:
        spared = len(plan) - self.experiments(plan)
        return self.problem.objective(plan) - self.problem.beta * spared

    def best_of(self, *plans: Plan | None) -> Plan | None:
        """Return the best plan within the budget, as this program counts."""
        budget = self.problem.budget or 0
        allowed = [plan for plan in plans if plan is not None and self.objective(plan) <= budget]
        return min(allowed, key=lambda p: (self.problem.lost(p), self.objective(p)), default=None)

    def most_uses(self) -> list[int]:
        """Bound each vertex's uses: in a minimal plan, each use serves a different neighbour."""
        most = np.minimum(_degrees(self.problem), self.slots or 1)
        return list(np.where(self.problem.forbidden, 0, most).tolist())

    @property
    def is_too_large(self) -> bool:
        return cells(self.problem, self.slots) > _MOST_CELLS


def _degrees(problem: Problem) -> Ints:
    """Count the edges at each vertex, or the paths that each reagent cuts."""
    members = problem.edges.ravel() if problem.reagents is None else problem.cutters.vertices
    return np.bincount(members, minlength=problem.size)


BackEnd = Callable[[SlotModel, Deadline], Solution]


def solve_with(back_end: BackEnd, problem: Problem, deadline: Deadline) -> Solution:
    coarse, divisor = _coarsened(problem)
    if divisor > 1:
        warn(
            "the costs span more digits than ilp and cpsat hold, so the smallest were rounded "
            "down and the plan may come without a proof; dp has no such limit"
        )
    if problem.reagents is not None:
        found = _over_a_menu(back_end, coarse, deadline.watched_by(None))
        quick = set_cover.solve(problem, deadline).plan if divisor > 1 else None
        return found._replace(plan=best_of(problem, found.plan, quick), bound=divisor * found.bound)
    layout, bound = lay_out(back_end, coarse, deadline.watched_by(None))
    if layout.is_too_large and deadline.remaining() == float("inf"):
        raise too_large()
    if problem.budget is not None:
        found = _within_budget(back_end, layout, deadline.watched_by(None))
        plan = best_of(problem, found.plan, spending.solve(problem, deadline).plan)
        return found._replace(plan=plan, bound=divisor * found.bound)
    if (watcher := deadline.watcher) and layout.start is not None:
        first = coarse.objective(layout.start)

        def watch(objective: float, its_bound: float) -> None:
            watcher(divisor * min(first, objective), divisor * max(bound, its_bound))

        watch(first, bound)
        deadline = deadline.watched_by(watch)
    found = _run(back_end, layout, deadline)
    plan = best_of(problem, found.plan, layout.start)
    return Solution(plan, divisor * max(bound, found.bound))


def _over_a_menu(back_end: BackEnd, problem: Problem, deadline: Deadline) -> Solution:
    """Solve the set cover that ignores the grouping. Only if it does not pack are slots needed."""
    run = _run if problem.budget is None else _within_budget
    quick = set_cover.solve(problem, deadline)
    relaxed = SlotModel(problem, 0, [], quick.plan)
    if quick.plan and relaxed.is_large_set_cover:
        better = set_cover.improved(problem, quick.plan, deadline.share(1 / 4))
        quick = quick._replace(plan=best_of(problem, quick.plan, better))
        stand_ins = set_cover.stand_ins(problem)
        undominated = replace(problem, forbidden=np.arange(problem.size) != stand_ins)
        start = sorted({stand_ins[r] for r in chain.from_iterable(quick.plan or ())})
        relaxed = SlotModel(undominated, 0, [], chunks(start, 1))
    share = deadline if problem.k == 1 else deadline.share(0.75)
    cover = run(back_end, relaxed, share)
    if cover.plan is not None and problem.k > 1:
        chosen = sorted(set(chain.from_iterable(cover.plan)))
        cover = cover._replace(plan=set_cover.packed(problem, chosen, deadline))
    best = combined(problem, quick, cover)
    if problem.is_settled_by(best) or problem.k == 1 or not deadline.remaining():
        return best
    layout = _lay_out_for_menu(back_end, problem, best.plan, deadline)
    if layout.is_too_large and deadline.remaining() == float("inf"):
        raise too_large()
    return combined(problem, best, run(back_end, layout, deadline))


def _within_budget(back_end: BackEnd, layout: SlotModel, deadline: Deadline) -> Solution:
    problem, share = layout.problem, deadline.share(0.75)
    most = _run(back_end, layout, share)
    plan, least_lost = layout.best_of(most.plan, layout.start) or [], int(most.bound)
    if layout.is_too_large or problem.lost(plan) > least_lost:
        return Solution(plan, 0, least_lost)
    cheapest = _run(back_end, replace(layout, start=plan, most_lost=least_lost), deadline)
    return Solution(layout.best_of(cheapest.plan, plan), cheapest.bound, least_lost)


def too_large() -> InputError:
    return InputError(
        f"the model would pass the limit of {_MOST_CELLS:,} slots times edges and variables; "
        "use the default solver, or give a time limit to get a plan with a bound"
    )


def lay_out(back_end: BackEnd, problem: Problem, deadline: Deadline) -> tuple[SlotModel, float]:
    """Size the program, and find a first lower bound, by solving for a minimum-weight cover.

    A plan that uses each vertex of that cover once has the least weight there is, so no plan with
    more experiments than it has is better.
    """
    if problem.reagents is not None:
        start = set_cover.solve(problem, deadline).plan
        return _lay_out_for_menu(back_end, problem, start, deadline), 0
    covers, k = Covers(problem), problem.k
    if problem.budget is not None:
        return _lay_out_for_budget(problem, covers, problem.budget, deadline), 0
    start, cliques = None, []
    if problem.paths is None:
        start = good_plan(problem, covers, 0, deadline.share(1 / 4))
        cliques = covers.cliques
    elif quick := spending.solve(
        replace(problem, budget=problem.unlimited_budget()), Deadline()
    ).plan:
        start = best_of(problem, quick)
    start = start and trimmed(problem, start)
    if k == 1:
        return SlotModel(problem, 0, cliques, start), 0

    def cheapest_cover(weights: list[int]) -> tuple[list[int] | None, int]:
        single, divisor = _coarsened(
            replace(problem, weights=weights, k=1, beta=0, max_experiments=None)
        )
        plan, bound, _ = _run(back_end, SlotModel(single, 0, cliques, None), deadline)
        is_proved = plan is not None and single.objective(plan) == bound
        return [v for (v,) in plan] if plan and is_proved else None, int(bound) * divisor

    _, shared = cheapest_cover(problem.shared_weights())
    lightest, weight = cheapest_cover(list(problem.weights))
    slots = problem.size  # one experiment for each vertex of a lightest cover
    if lightest is not None:
        plain = trimmed(problem, one_use_each(problem, covers, lightest))
        start, slots = best_of(problem, start, plain), len(plain)
    if start is not None and problem.beta:
        slots = min(slots, (problem.objective(start) - weight) // problem.beta)
    slots = min(slots, problem.max_experiments or slots)
    bound = max(ceil_div(shared, k), weight + problem.beta)
    return SlotModel(problem, slots, cliques, start), bound


def _lay_out_for_budget(
    problem: Problem, covers: Covers, budget: int, deadline: Deadline
) -> SlotModel:
    """Size it by a proper colouring of all vertices, which any plan's targets could follow."""
    start = trimmed(problem, spending.solve(problem, deadline).plan or [])
    if problem.k == 1:
        return SlotModel(problem, 0, [], start)
    allowed = np.flatnonzero(~problem.forbidden).tolist()
    slots = max(len(start), len(one_use_each(problem, covers, allowed)))
    if cheapest := problem.beta + min(problem.weights[v] for v in allowed):
        slots = min(slots, budget // cheapest)
    return SlotModel(problem, max(slots, 1), [], start)


def _lay_out_for_menu(
    back_end: BackEnd, problem: Problem, start: Plan | None, deadline: Deadline
) -> SlotModel:
    """A plan needs no more experiments than it has distinct reagents, or paths to cut."""
    start = start and trimmed(problem, start)
    if problem.k == 1:
        return SlotModel(problem, 0, [], start)
    slots = min(problem.size, len(problem.cutters), problem.max_experiments or problem.size)
    if problem.budget is not None:
        if cheapest := problem.beta + min(problem.weights):
            slots = min(slots, problem.budget // cheapest)
    elif start is not None:
        unpacked = replace(problem, k=1, beta=0, max_experiments=None)
        lightest = _run(back_end, SlotModel(unpacked, 0, [], None), deadline.share(1 / 4))
        if lightest.plan is not None and unpacked.is_settled_by(lightest):
            slots = min(slots, len(lightest.plan))
        if problem.beta:
            slots = min(slots, (problem.objective(start) - int(lightest.bound)) // problem.beta)
    return SlotModel(problem, max(slots, len(start or ()), 1), [], start)


def _run(back_end: BackEnd, layout: SlotModel, deadline: Deadline) -> Solution:
    with suppress(OutOfTime):
        deadline.check()
        if not layout.is_too_large:
            return back_end(layout, deadline)
    return Solution(None, 0)


def _coarsened(problem: Problem) -> tuple[Problem, int]:
    """Scale the weights to the back ends' precision, rounding down so that bounds stay valid."""
    degrees = _degrees(problem).tolist()
    total = sum(map(int.__mul__, problem.weights, degrees)) + problem.beta * problem.size
    largest = max(*problem.weights, problem.beta)
    divisor = max(1, ceil_div(largest, _LARGEST_WEIGHT), ceil_div(total, _LARGEST_TOTAL))
    if divisor == 1:
        return problem, 1
    weights = [weight // divisor for weight in problem.weights]
    budget = problem.budget and problem.budget // divisor
    return replace(problem, weights=weights, beta=problem.beta // divisor, budget=budget), divisor


def time_to_build(deadline: Deadline) -> Deadline:
    return deadline.share(_SHARE_FOR_BUILDING)
