"""Checks that come before any inference: whether the experiments worked, and the model fits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from causal_opt.core import text
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.evidence import thresholds
from causal_opt.evidence.thresholds import REAL_TARGET_SHIFT
from causal_opt.instance.instance import Floats
from causal_opt.models import Model, model_of
from causal_opt.models.base import without_blanks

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
    model, unmoved = model_of(data), defaultdict(list)
    for v, numbers in enumerate(model.experiments_on):
        if numbers and len(before := _reference_samples(data, v)) > 1:
            for number in _failed_on(model, v, before):
                unmoved[number].append(v)
    failed = {number: tuple(unmoved[number]) for number in sorted(unmoved)}
    return unmarked(data, failed), failed


def unmarked(data: Measurements, failed: Failures) -> Measurements:
    """Remove the failed targets from their conditions."""
    conditions = (
        replace(each, targets=tuple(v for v in each.targets if v not in failed.get(number, ())))
        for number, each in enumerate(data.conditions)
    )
    return replace(data, conditions=tuple(conditions))


def _failed_on(model: Model, v: int, before: Floats) -> Iterator[int]:
    """Yield the numbers of the conditions that target v and did not move it."""
    conditions, reference = model.data.conditions, model.reference(before[:, None], [v])

    def has_failed(numbers: list[int]) -> bool:
        after = without_blanks(np.concatenate([conditions[n].values[:, v] for n in numbers]))
        if not len(after):
            return False
        found = reference.compare(after[:, None], 0, 0, thresholds.FAILURE_CONFIDENCE)
        return bool(
            -REAL_TARGET_SHIFT < found.low[0] <= found.high[0] < REAL_TARGET_SHIFT
            and found.p_shape[0] > thresholds.FAILURE_P_VALUE
            and model.p_value_of_difference(before, after) > thresholds.FAILURE_P_VALUE
        )

    replicates = defaultdict(list)
    for number in model.experiments_on[v]:
        replicates[conditions[number].targets].append(number)
    for numbers in replicates.values():
        small = [n for n in numbers if len(conditions[n].values) < thresholds.SMALL_REPLICATE]
        for group in (small, *([n] for n in numbers if n not in small)):
            if group and has_failed(group):
                yield from group


def unseen_targets(model: Model) -> Failures:
    """Return the targets that show no sign of having moved, although they have not failed."""
    data, unseen = model.data, defaultdict(list)
    for v, numbers in enumerate(model.experiments_on):
        if numbers and len(before := _reference_samples(data, v)) > 1:
            reference = model.reference(before[:, None], [v])
            for number in numbers:
                after = without_blanks(data.conditions[number].values[:, v])
                found = reference.compare(after[:, None], 0, 0, thresholds.FAILURE_CONFIDENCE)
                if min(found.p_location[0], found.p_shape[0]) > thresholds.SEEN_P_VALUE and (
                    not len(after)
                    or model.p_value_of_difference(before, after) > thresholds.FAILURE_P_VALUE
                ):
                    unseen[number].append(v)
    return {number: tuple(targets) for number, targets in unseen.items()}


def _reference_samples(data: Measurements, v: int) -> Floats:
    """Return v's baseline samples, or with no baseline, all those in which it is not a target."""
    others = [condition for condition in data.conditions if v not in condition.targets]
    baselines = [condition for condition in others if not condition.targets]
    return without_blanks(np.concatenate([[], *(c.values[:, v] for c in baselines or others)]))


def failure_reasons(data: Measurements, failed: Failures) -> list[str]:
    """Say which targets did not move, giving each reason once."""
    names = ([data.variables[v] for v in targets] for targets in dict.fromkeys(failed.values()))
    return [f"an experiment did not move {text.listing(its)}" for its in names]


def pool_small_replicates(data: Measurements) -> Measurements:
    """Merge the replicates that are too small to have parameters of their own."""
    groups: defaultdict[object, list[Condition]] = defaultdict(list)
    for number, each in enumerate(data.conditions):
        is_small = len(each.values) < thresholds.SMALL_REPLICATE
        groups[each.targets if is_small else number].append(each)
    conditions = (
        replace(first, values=np.concatenate([first.values, *(each.values for each in others)]))
        if others
        else first
        for first, *others in groups.values()
    )
    return replace(data, conditions=tuple(conditions))
