"""Checks that come before any inference: whether the experiments worked, and the model fits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from causal_opt.core import text
from causal_opt.data.measurements import Measurements
from causal_opt.evidence.thresholds import FAILURE_P_VALUE, FEWEST_SAMPLES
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
    """Unmark each target that did not move, and return those targets too.

    Left as a target, it would get parameters of its own, and those alone would favour the DAGs in
    which it has no parents.
    """
    model, conditions, failed = model_of(data), list(data.conditions), {}
    for number, condition in enumerate(conditions):
        if unmoved := tuple(v for v in condition.targets if not _has_moved(model, number, v)):
            failed[number] = unmoved
            moved = tuple(v for v in condition.targets if v not in unmoved)
            conditions[number] = replace(condition, targets=moved)
    return replace(data, conditions=tuple(conditions)), failed


def _has_moved(model: Model, number: int, v: int) -> bool:
    before = reference_samples(model.data, v)
    if not len(after := without_blanks(model.data.conditions[number].values[:, v])):
        return False
    return len(before) < 2 or model.p_value_of_difference(before, after) < FAILURE_P_VALUE


def reference_samples(data: Measurements, v: int) -> Floats:
    """Return v's baseline samples, or with no baseline, all those in which it is not a target."""
    others = [condition for condition in data.conditions if v not in condition.targets]
    baselines = [condition for condition in others if not condition.targets]
    return without_blanks(np.concatenate([[], *(c.values[:, v] for c in baselines or others)]))


def unmeasured(data: Measurements, failed: Failures) -> Failures:
    """Return the failed targets that have too few samples to show a change."""
    scarce = {}
    for number, targets in failed.items():
        counts = (~np.isnan(data.conditions[number].values)).sum(axis=0)
        if found := tuple(v for v in targets if counts[v] < FEWEST_SAMPLES):
            scarce[number] = found
    return scarce


def failure_reasons(data: Measurements, failed: Failures) -> list[str]:
    """Say what went wrong in the experiments that failed, giving each reason once."""
    reasons, scarce = [], unmeasured(data, failed)
    for number, targets in failed.items():
        unknown = scarce.get(number, ())
        if unmoved := [data.variables[v] for v in targets if v not in unknown]:
            reasons.append(f"an experiment did not move {text.listing(unmoved)}")
        if unknown:
            names = text.listing([data.variables[v] for v in unknown])
            reasons.append(f"an experiment has too few measurements of {names} to show a change")
    return list(dict.fromkeys(reasons))
