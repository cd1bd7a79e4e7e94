"""What each experiment moved, found without a graph.

If an experiment on u alone moves v, then u is upstream of v, whether or not hidden confounders
exist (Kocaoglu, Shanmugam and Bareinboim, 2017). That *demonstrates* an arc u → v.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.evidence import thresholds
from causal_opt.evidence.diagnostics import Failures
from causal_opt.evidence.drift import batch_share, estimate_batch_sd, pooled
from causal_opt.evidence.replicates import unrepeated_shifts
from causal_opt.evidence.thresholds import REAL_SHIFT, SHIFT_MARGIN
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats
from causal_opt.models import model_of
from causal_opt.models.base import Comparison, without_blanks

MOVES = ("up", "down", "changed")
"""The calls that say that a variable moved. The others are "none" and "unclear"."""
FAILED = "failed"
"""The variant of an experiment in which every replicate missed a target."""

_ALSO_UNMEASURED = "and an unmeasured target"


@dataclass(frozen=True, eq=False)
class Shifts:
    """The matrices have a row for each experiment and a column for each variable.

    Replicates make one experiment. Sizes are in baseline standard deviations, and NaN where there
    is nothing to compare. With no baseline, there are no experiments.
    """

    experiments: tuple[tuple[int, ...], ...]
    """The targets of each, as the lab named them."""
    variants: tuple[str, ...]
    """What sets each apart from a plain experiment on those targets, if anything does."""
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
    unrepeated: dict[tuple[int, int], Condition]
    """For a row and a column, the one replicate that shows a shift which the others contradict."""

    @cached_property
    def moved(self) -> NDArray[np.bool_]:
        return np.isin(self.call, MOVES)

    @cached_property
    def row_of(self) -> dict[int, int]:
        """For each variable that was targeted alone, the row that moved it most."""
        alone = [
            (np.nan_to_num(abs(self.size[row, its[0]])), row, its[0])
            for row, its in enumerate(self.experiments)
            if len(its) == 1 and not self.failed[row] and self.variants[row] != _ALSO_UNMEASURED
        ]
        return {u: row for _, row, u in sorted(alone)}

    def moves(self, u: int, v: int) -> bool:
        """Say whether the experiment on u alone moved v."""
        return u != v and u in self.row_of and bool(self.moved[self.row_of[u], v])

    def is_unrepeated(self, u: int, v: int) -> bool:
        """Say whether the replicates of the experiment on u alone disagree on whether v moved."""
        return (self.row_of.get(u), v) in self.unrepeated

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
    baseline = data.baseline.conditions
    experiments = list(_experiments(data, failed)) if baseline else []
    groups = [each.replicates for each in experiments]
    found = Comparison(*np.empty((len(Comparison._fields), len(groups), len(data.variables))))
    is_target = np.zeros(found.size.shape, bool)
    if groups:
        reference = model_of(data).reference(pooled(baseline))
        if batch_sd < 2**0.5 * thresholds.LARGEST_BATCH_SD:
            batch_sd = estimate_batch_sd(reference, baseline, groups)
        for row, group in enumerate(groups):
            variance = batch_sd**2 * (batch_share(group) + batch_share(baseline))
            variance += group[0].adjustment_error
            margin = SHIFT_MARGIN + group[0].imbalance
            comparison = reference.compare(pooled(group), variance, margin, confidence)
            for matrix, values in zip(found, comparison, strict=True):
                matrix[row] = values
            is_target[row, list(group[0].targets)] = True
    p_value = np.minimum(2 * np.minimum(found.p_location, found.p_shape), 1)  # two tests
    q_value, is_counted = p_value.copy(), ~is_target & ~np.isnan(found.size)
    q_value[is_counted] = _benjamini_hochberg(p_value[is_counted])
    moved, unrepeated = q_value <= 1 - confidence, {}
    for row, group in enumerate(groups):
        columns = np.flatnonzero(moved[row] & ~is_target[row]).tolist()
        for v, replicate in unrepeated_shifts(reference, baseline, group, columns, batch_sd):
            moved[row, v], unrepeated[row, v] = False, replicate
    has_sign = moved & (found.p_location < 1 - confidence)
    is_small = (found.low > -REAL_SHIFT) & (found.high < REAL_SHIFT)
    is_still = is_small & (p_value > 2 * thresholds.NO_TRACE_P_VALUE)
    calls = [has_sign & (found.size > 0), has_sign, moved, is_still]
    return Shifts(
        experiments=tuple(group[0].targets for group in groups),
        samples=tuple(sum(len(each.values) for each in group) for group in groups),
        variants=tuple(each.variant for each in experiments),
        failed=tuple(each.has_failed for each in experiments),
        size=found.size,
        low=found.low,
        high=found.high,
        p_value=p_value,
        q_value=q_value,
        call=np.select(calls, [*MOVES, "none"], "unclear"),
        batch_sd=batch_sd,
        unrepeated=unrepeated,
    )


def disagreements(shifts: Shifts, names: Sequence[Label]) -> list[str]:
    """Say, for each replicate that stands alone, what it moved and the others did not."""
    moved = defaultdict(list)
    for (_, v), replicate in shifts.unrepeated.items():
        moved[replicate].append(names[v])
    return [
        f"of the experiments on {text.listing([names[v] for v in replicate.targets])}, only "
        f"{text.shown(replicate.name or 'one')} moved {text.listing(its)}, so that is left "
        "unclear: it may be an off-target or a batch effect"
        for replicate, its in moved.items()
    ]


class _Experiment(NamedTuple):
    replicates: list[Condition]
    variant: str
    has_failed: bool = False


def _experiments(data: Measurements, failed: Failures) -> Iterator[_Experiment]:
    """Group the conditions that did the same thing. A failed replicate is left out of its group."""
    numbers: defaultdict[tuple[tuple[int, ...], bool], list[int]] = defaultdict(list)
    for number, each in enumerate(data.conditions):
        if each.targets:
            numbers[each.targets, each.hits_unmeasured].append(number)
    baselines = data.baseline.conditions
    for (targets, hits_unmeasured), its in numbers.items():
        working = [data.conditions[number] for number in its if number not in failed]
        if hits_unmeasured or len(targets) > 1 or len(working) < 2:
            replicates = working or [data.conditions[number] for number in its]
            variant = _ALSO_UNMEASURED * hits_unmeasured if working else FAILED
            yield _Experiment(replicates, variant, not working)
            continue
        (v,), parts = targets, defaultdict(list)
        before = without_blanks(np.concatenate([each.values[:, v] for each in baselines]))
        after = [without_blanks(each.values[:, v]) for each in working]
        for each, way in zip(working, _ways_moved(before, after, data.columns[v][1]), strict=True):
            parts[way].append(each)
        yield from (_Experiment(replicates, way) for way, replicates in parts.items())


def _ways_moved(before: Floats, replicates: list[Floats], levels: Sequence[str]) -> list[str]:
    """Name the way in which each replicate moved a target, if they clearly differ and would cancel.

    That happens with an activator beside an inhibitor, or a category that is set to several levels.
    """
    if len(before) < 2 or not all(map(len, replicates)):
        return [""] * len(replicates)
    if levels:
        ways = [f"set to {levels[int(np.median(each))]}" for each in replicates]
        are_clear = [len(each) > 1 and not np.ptp(each) for each in replicates]
    else:
        moves = [each.mean() - before.mean() for each in replicates]
        errors = [np.sqrt(1 / len(each) + 1 / len(before)) for each in replicates]
        ways = ["raised" if move > 0 else "lowered" for move in moves]
        are_clear = list(np.abs(moves) > before.std() * (REAL_SHIFT + 2 * np.array(errors)))
    return ways if len(set(compress(ways, are_clear))) > 1 else [""] * len(ways)


def _benjamini_hochberg(p_values: Floats) -> Floats:
    """Adjust as `scipy.stats.false_discovery_control` does, without its slow import."""
    order, adjusted = np.argsort(p_values)[::-1], np.empty_like(p_values)
    ranks = np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / ranks)
    return adjusted
