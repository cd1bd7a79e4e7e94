"""The trade-off curve on a forest: the least cost for each number of experiments."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import count

from causal_opt.core.deadline import Deadline
from causal_opt.graphs.arrays import Ints
from causal_opt.solvers.dp.labelling import Labelling, label_options, plan_from
from causal_opt.solvers.dp.packing import pack
from causal_opt.solvers.dp.scheme import OUT, Scheme, covers, exact_schemes
from causal_opt.solvers.dp.tables import Tables, Trace
from causal_opt.solvers.forest import Forest
from causal_opt.solvers.problem import Plan, Problem, Solution


class _Curve:
    """A scheme's lightest labelling within each number of experiments."""

    def __init__(
        self, problem: Problem, forest: Forest, scheme: Scheme, deadline: Deadline
    ) -> None:
        self.scheme = scheme
        tables = Tables(problem.k, problem.size + 1 if scheme.pooled else problem.k, deadline)
        options = label_options(problem, scheme)
        self._dp = Labelling(forest, scheme, options, problem.weights, tables, deadline)
        entries = [
            (scheme.experiments(tables.load_b(key), problem.k), weight, trace)
            for key, (weight, trace) in self._dp.table.items()
        ]
        self.steps: list[tuple[int, float, Trace]] = [(0, math.inf, None)]
        for entry in sorted(entries, key=lambda entry: entry[:2]):
            if entry[1] < self.steps[-1][1]:
                self.steps.append(entry)

    def _step(self, experiments: int) -> tuple[int, float, Trace]:
        return self.steps[bisect_right(self.steps, experiments, key=lambda step: step[0]) - 1]

    def weight(self, experiments: int) -> float:
        return self._step(experiments)[1]

    def labels(self, experiments: int) -> Ints:
        return self._dp.labels(self._step(experiments)[2])


def frontier(problem: Problem, deadline: Deadline) -> Iterator[Solution]:
    """Find the Pareto-optimal plans, by increasing number of experiments. beta is 0."""
    forest, k = Forest(problem.size, problem.edges), problem.k

    @cache
    def curve(scheme: Scheme) -> _Curve:
        return _Curve(problem, forest, scheme, deadline)

    def lightest_plan(experiments: int) -> Plan | None:
        if plan := pack(forest, relaxed.labels(experiments) != OUT, k, experiments):
            return plan
        curves = map(curve, exact_schemes(forest, experiments))
        best = min(curves, key=lambda curve: curve.weight(experiments))
        if best.weight(experiments) == math.inf:
            return None
        return plan_from(forest, best.scheme, best.labels(experiments), k, experiments)

    relaxed = curve(covers(1))
    to_beat = math.inf
    for experiments in count(1):
        if to_beat == relaxed.steps[-1][1]:
            return
        if relaxed.weight(experiments) < to_beat:
            plan = lightest_plan(experiments)
            if plan is not None and problem.objective(plan) < to_beat:
                to_beat = problem.objective(plan)
                yield Solution(plan, to_beat)
