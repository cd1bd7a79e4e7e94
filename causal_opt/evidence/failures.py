"""Experiments that did not move their target."""

from dataclasses import replace

import numpy as np

from causal_opt.core import text
from causal_opt.data.measurements import Measurements
from causal_opt.instance.instance import Floats

_CHANCE = 1e-3  # of taking a failed experiment for one that worked
_FEWEST_ROWS = 5  # with fewer, even a clean knock-out can fail the test

Failures = dict[int, tuple[int, ...]]
"""Targets, by the number of their condition."""


def without_failures(data: Measurements) -> tuple[Measurements, Failures]:
    """The rows with each target that did not move unmarked; and those targets, by condition.

    Left as a target, it would get parameters of its own, and those alone favour the DAGs in which
    it has no parents.
    """
    conditions, failed = list(data.conditions), {}
    for number, condition in enumerate(conditions):
        if unmoved := tuple(v for v in condition.targets if not _has_moved(data, number, v)):
            failed[number] = unmoved
            moved = tuple(v for v in condition.targets if v not in unmoved)
            conditions[number] = replace(condition, targets=moved)
    return replace(data, conditions=tuple(conditions)), failed


def unmeasured(data: Measurements, failed: Failures) -> Failures:
    """The failed targets that have too few readings to show a change, and so may have moved."""
    found = {
        number: tuple(
            v for v in unmoved if len(known(data.conditions[number].values[:, v])) < _FEWEST_ROWS
        )
        for number, unmoved in failed.items()
    }
    return {number: targets for number, targets in found.items() if targets}


def failure_reasons(data: Measurements, failed: Failures) -> list[str]:
    """What went wrong in the experiments that failed, with each reason given once."""
    reasons, scant = [], unmeasured(data, failed)
    for number, targets in failed.items():
        unknown = scant.get(number, ())
        if unmoved := [data.variables[v] for v in targets if v not in unknown]:
            reasons.append(f"an experiment did not move {text.listing(unmoved)}")
        if unknown:
            names = text.listing([data.variables[v] for v in unknown])
            reasons.append(f"an experiment has too few measurements of {names} to show a change")
    return list(dict.fromkeys(reasons))


def reference(data: Measurements, v: int) -> Floats:
    """The variable at rest: in the baselines, or else wherever it is no target."""
    others = [condition for condition in data.conditions if v not in condition.targets]
    baselines = [condition for condition in others if not condition.targets]
    return known(np.concatenate([[], *(each.values[:, v] for each in baselines or others)]))


def known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _has_moved(data: Measurements, number: int, v: int) -> bool:
    before, after = reference(data, v), known(data.conditions[number].values[:, v])
    if not len(after):
        return False
    if len(before) < 2:
        return True  # nothing says otherwise
    return chance_of_difference(before, after, data.levels is not None) < _CHANCE


def chance_of_difference(before: Floats, after: Floats, is_categorical: bool) -> float:
    """The p-value of two samples being alike: in their levels, or in place and in spread."""
    from scipy.special import chdtrc

    both = np.concatenate((before, after))
    _, code, ties = np.unique(both, return_inverse=True, return_counts=True)
    if len(ties) < 2:
        return 1.0
    if is_categorical:
        seen, expected = np.bincount(code[len(before) :], minlength=len(ties)), ties * len(after)
        misfit = ((seen * len(both) - expected) ** 2 / expected).sum() / len(before)
        return float(chdtrc(len(ties) - 1, misfit))
    # Ranks, so that heavy tails raise no false alarm: tests of Wilcoxon's and of Mood's kind.
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[code] - (len(both) + 1) / 2
    chances = []
    for scores in (ranks, ranks**2):
        variance = scores.var(ddof=1) * len(before) * len(after) / len(both)
        excess = scores[len(before) :].sum() - scores.mean() * len(after)
        chances.append(float(chdtrc(1, excess**2 / variance)) if variance else 1.0)
    return 2 * min(chances)
