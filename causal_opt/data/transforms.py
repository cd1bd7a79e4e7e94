"""Transforms of continuous measurements."""

from dataclasses import replace

import numpy as np

from causal_opt.data.covariates import adjusted
from causal_opt.data.measurements import Measurements

TRANSFORMS = ("log",)


def prepared(data: Measurements, transform: str | None) -> Measurements:
    """Return a whole data set ready for analysis: transformed, and adjusted for its covariates."""
    return adjusted(transformed(data, transform), on_log_scale=transform is not None)


def transformed(data: Measurements, transform: str | None) -> Measurements:
    """Apply the transform to a whole data set.

    A value of zero or less has no logarithm, and becomes blank. But in an experiment on that
    variable it is a knock-out, and is clipped to the variable's lowest positive value.
    """
    if transform is None:
        return data
    size = len(data.variables)
    positive = [np.where(c.values > 0, c.values, np.nan)[:, :size] for c in data.conditions]
    lowest = np.fmin.reduce([np.fmin.reduce(values) for values in positive])
    conditions = []
    for condition, values in zip(data.conditions, positive, strict=True):
        for v in condition.targets:
            values[condition.values[:, v] <= 0, v] = lowest[v]
        with_covariates = np.hstack([np.log(values), condition.values[:, size:]])
        conditions.append(replace(condition, values=with_covariates))
    return replace(data, conditions=tuple(conditions))
