"""What each experiment moved, found without a graph.

If an experiment on u alone moves v, then u is upstream of v, whether or not hidden confounders
exist (Kocaoglu, Shanmugam and Bareinboim, 2017). That *demonstrates* an arc u → v.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_opt.data.measurements import Condition, Measurements
from causal_opt.evidence import thresholds
from causal_opt.evidence.diagnostics import Failures
from causal_opt.evidence.drift import batch_share, estimate_batch_sd, pooled
from causal_opt.evidence.thresholds import REAL_SHIFT, SHIFT_MARGIN
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats
from causal_opt.models import model_of
from causal_opt.models.base import Comparison

MOVES = ("up", "down", "changed")
"""The calls that say that a variable moved. The others are "none" and "unclear"."""


@dataclass(frozen=True, eq=False)
class Shifts:
    """The matrices have a row for each experiment and a column for each variable.

    Replicates make one experiment. Sizes are in baseline standard deviations, and NaN where there
    is nothing to compare. With no baseline, there are no experiments.
    """

    experiments: tuple[tuple[int, ...], ...]
    """The targets of each, as the lab named them."""
    samples: tuple[int, ...]
    failed: tuple[bool, ...]
    """Whether every replicate failed to move some target. Otherwise, those that did are ignored."""
    size: Floats
    low: Floats
    high: Floats
    p_value: Floats
    q_value: Floats
    """The p-value, adjusted for the false discovery rate over all variables but the targets."""
    call: NDArray[np.str_]
    batch_sd: float
    """The standard deviation of the shift that all samples of a condition share."""

    @cached_property
    def moved(self) -> NDArray[np.bool_]:
        return np.isin(self.call, MOVES)

    @cached_property
    def row_of(self) -> dict[int, int]:
        """The row of each variable that was the only target of an experiment that did not fail."""
        rows = enumerate(self.experiments)
        return {its[0]: row for row, its in rows if len(its) == 1 and not self.failed[row]}

    def moves(self, u: int, v: int) -> bool:
        """Say whether the experiment on u alone moved v."""
        return u != v and u in self.row_of and bool(self.moved[self.row_of[u], v])

    def demonstrates(self, u: int, v: int) -> bool:
        return self.moves(u, v) and not self.moves(v, u)

    def rules_out(self, u: int, v: int) -> bool:
        """Say whether the experiment on u alone moved u far, and shows that v did not follow."""
        return self.effect_bound(u, v) < thresholds.WEAKEST_CLEAR_EFFECT

    def effect_bound(self, u: int, v: int) -> float:
        """Bound u's standardised effect on v, if v did not move. Otherwise return infinity."""
        row = self.row_of.get(u)
        if row is None or self.call[row, v] != "none" or not abs(self.size[row, u]) > 0:
            return np.inf
        return float(max(-self.low[row, v], self.high[row, v]) / abs(self.size[row, u]))

    def both_ways(self) -> list[Arc]:
        """List the pairs that move each other, which no DAG can explain."""
        return [
            (u, v)
            for u, row in sorted(self.row_of.items())
            for v in np.flatnonzero(self.moved[row]).tolist()
            if u < v and self.moves(v, u)
        ]


def measure_shifts(
    data: Measurements, confidence: float, failed: Failures, batch_sd: float = 0.0
) -> Shifts:
    """Compare every variable in every experiment with the baseline.

    `data` has the targets as the lab named them, and `failed` is from `without_failures`. The false
    discovery rate is held to 1 - `confidence`, and the intervals have that confidence. `batch_sd`
    is an estimate from a graph, which is used if it is larger than shifts alone could show.
    """
    baseline = [each for each in data.conditions if not each.targets]
    groups, have_failed = _replicates(data, failed) if baseline else ([], [])
    found = Comparison(*np.empty((len(Comparison._fields), len(groups), len(data.variables))))
    is_target = np.zeros(found.size.shape, bool)
    if groups:
        reference = model_of(data).reference(pooled(baseline))
        if batch_sd < 2**0.5 * thresholds.LARGEST_BATCH_SD:
            batch_sd = estimate_batch_sd(reference, baseline, groups)
        for row, group in enumerate(groups):
            variance = batch_sd**2 * (batch_share(group) + batch_share(baseline))
            variance += group[0].adjustment_error
            comparison = reference.compare(pooled(group), variance, SHIFT_MARGIN, confidence)
            for matrix, values in zip(found, comparison, strict=True):
                matrix[row] = values
            is_target[row, list(group[0].targets)] = True
    p_value = np.minimum(2 * np.minimum(found.p_location, found.p_shape), 1)  # two tests
    q_value, is_counted = p_value.copy(), ~is_target & ~np.isnan(found.size)
    q_value[is_counted] = _benjamini_hochberg(p_value[is_counted])
    moved = q_value <= 1 - confidence
    has_sign = moved & (found.p_location < 1 - confidence)
    is_small = (found.low > -REAL_SHIFT) & (found.high < REAL_SHIFT)
    is_still = is_small & (p_value > 2 * thresholds.NO_TRACE_P_VALUE)
    calls = [has_sign & (found.size > 0), has_sign, moved, is_still]
    return Shifts(
        experiments=tuple(group[0].targets for group in groups),
        samples=tuple(sum(len(each.values) for each in group) for group in groups),
        failed=tuple(have_failed),
        size=found.size,
        low=found.low,
        high=found.high,
        p_value=p_value,
        q_value=q_value,
        call=np.select(calls, [*MOVES, "none"], "unclear"),
        batch_sd=batch_sd,
    )


def _replicates(data: Measurements, failed: Failures) -> tuple[list[list[Condition]], list[bool]]:
    """Group the experiments by their targets, and say of each group whether it failed."""
    numbers: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for number, condition in enumerate(data.conditions):
        if condition.targets:
            numbers[condition.targets].append(number)
    working = [[number for number in its if number not in failed] for its in numbers.values()]
    kept = [good or every for good, every in zip(working, numbers.values(), strict=True)]
    return [[data.conditions[n] for n in its] for its in kept], [not good for good in working]


def _benjamini_hochberg(p_values: Floats) -> Floats:
    """Adjust as `scipy.stats.false_discovery_control` does, without its slow import."""
    order, adjusted = np.argsort(p_values)[::-1], np.empty_like(p_values)
    ranks = np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / ranks)
    return adjusted
