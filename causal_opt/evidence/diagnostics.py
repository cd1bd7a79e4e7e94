"""Checks that come before any inference: whether the experiments worked, and the model fits."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from causal_opt.core import text
from causal_opt.data.measurements import Measurements
from causal_opt.evidence import thresholds
from causal_opt.evidence.thresholds import REAL_TARGET_SHIFT
from causal_opt.instance.instance import Floats
from causal_opt.models import Model, model_of
from causal_opt.models.base import Comparison, without_blanks

Failures = dict[int, tuple[int, ...]]
"""The targets that did not move, by the number of their condition."""


def dispersion(model: Model, parents: Sequence[Sequence[int]]) -> float | None:
    """Measure how far the data stray from a DAG's claim that each mechanism is invariant.

    This is the deviance against a model in which each condition has its own parameters, divided by
    the deviance that chance alone would give. It is about 1 if the DAG and the model fit, and None
    if no mechanism is seen in two conditions.
    """
    deviances = [model.deviance(v, its) for v, its in enumerate(parents)]
    expected = sum(each.expected for each in deviances)
    return sum(each.observed for each in deviances) / expected if expected > 0 else None


def without_failures(data: Measurements) -> tuple[Measurements, Failures]:
    """Unmark each target that is shown not to have moved, and return those targets too.

    Left as a target, it would get parameters of its own, and those alone would favour the DAGs in
    which it has no parents. A replicate that is too small to tell is judged with the others, and if
    they cannot tell together, the experiment is taken at its word.
    """

    def excludes_a_move(found: Comparison) -> bool:
        is_small = -REAL_TARGET_SHIFT < found.low[0] <= found.high[0] < REAL_TARGET_SHIFT
        return bool(is_small and found.p_shape[0] > thresholds.FAILURE_P_VALUE)

    failed = _unmoved_targets(data, excludes_a_move)
    return unmarked(data, failed), failed


def unseen_targets(data: Measurements) -> Failures:
    """Return the targets that show no sign of having moved, even if they have not failed."""
    return _unmoved_targets(
        data, lambda found: min(found.p_location[0], found.p_shape[0]) > thresholds.SEEN_P_VALUE
    )


def unmarked(data: Measurements, failed: Failures) -> Measurements:
    """Remove the failed targets from their conditions."""
    conditions = (
        replace(each, targets=tuple(v for v in each.targets if v not in failed.get(number, ())))
        for number, each in enumerate(data.conditions)
    )
    return replace(data, conditions=tuple(conditions))


def _unmoved_targets(data: Measurements, is_unmoved: Callable[[Comparison], bool]) -> Failures:
    """Find the targets that pass this check, and that a test of any difference finds unchanged."""
    model, unmoved = model_of(data), defaultdict(list)
    for v, numbers in enumerate(model.experiments_on):
        if not numbers or len(before := _reference_samples(data, v)) < 2:
            continue
        reference = model.reference(before[:, None], v)
        for group in judged_together(data, numbers):
            after = without_blanks(np.concatenate([data.conditions[n].values[:, v] for n in group]))
            found = reference.compare(after[:, None], 0, 0, thresholds.FAILURE_CONFIDENCE)
            if is_unmoved(found) and (
                not len(after)
                or model.p_value_of_difference(v, before, after) > thresholds.FAILURE_P_VALUE
            ):
                for number in group:
                    unmoved[number].append(v)
    return {number: tuple(unmoved[number]) for number in sorted(unmoved)}


def judged_together(data: Measurements, numbers: Iterable[int]) -> list[list[int]]:
    """Group these conditions: small replicates together, and each other one alone."""
    groups: defaultdict[object, list[int]] = defaultdict(list)
    for number in numbers:
        each = data.conditions[number]
        is_small = len(each.values) < thresholds.SMALL_REPLICATE
        groups[each.targets if is_small else number].append(number)
    return list(groups.values())


def _reference_samples(data: Measurements, v: int) -> Floats:
    """Return v's baseline samples, or with no baseline, all those in which it is not a target."""
    others = [condition for condition in data.conditions if v not in condition.targets]
    baselines = [condition for condition in others if not condition.targets]
    return without_blanks(np.concatenate([[], *(c.values[:, v] for c in baselines or others)]))


def failure_reasons(data: Measurements, failed: Failures) -> list[str]:
    """Say which targets did not move, once each, with the reagents and how many replicates."""
    reasons = []
    for unmoved in dict.fromkeys(failed.values()):
        its = [data.conditions[number] for number in failed if failed[number] == unmoved]
        tried = sum(set(unmoved).issubset(each.targets) for each in data.conditions)
        reagents = text.listing(dict.fromkeys(name for each in its for name in each.reagents))
        reasons.append(
            f"an experiment did not move {text.listing([data.variables[v] for v in unmoved])}"
            + f" with {reagents}" * bool(reagents)
            + f" ({len(its):,} of its {tried:,} conditions)" * (len(its) < tried)
        )
    return reasons


def pool_small_replicates(data: Measurements) -> Measurements:
    """Merge the replicates that are too small to have parameters of their own."""
    conditions = []
    for group in judged_together(data, range(len(data.conditions))):
        first, parts = data.conditions[group[0]], [data.conditions[n].values for n in group]
        conditions.append(replace(first, values=np.concatenate(parts)) if parts[1:] else first)
    return replace(data, conditions=tuple(conditions))
