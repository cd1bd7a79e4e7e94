"""Transforms of continuous measurements."""

from dataclasses import replace

import numpy as np

from causal_opt.data.covariates import adjusted, note_own_totals
from causal_opt.data.measurements import Measurements

TRANSFORMS = {"log": 0, "log1p": 1}
"""Each is the logarithm of a value plus this offset."""


def prepared(data: Measurements, transform: str | None) -> Measurements:
    """Return a whole data set ready for analysis: transformed, and adjusted for its covariates."""
    note_own_totals(data)
    return adjusted(transformed(data, transform), on_log_scale=transform is not None)


def transformed(data: Measurements, transform: str | None) -> Measurements:
    """Apply the transform to the continuous variables of a whole data set.

    A value that has no logarithm becomes blank. But in an experiment on that variable it is a
    knock-out, and is clipped to the variable's lowest value that has one.
    """
    if transform is None:
        return data
    offset, is_amount = TRANSFORMS[transform], np.zeros(len(data.columns), bool)
    is_amount[: len(data.variables)] = ~data.is_categorical
    conditions = [replace(c, values=c.values.copy()) for c in data.conditions]
    for values in (condition.values for condition in conditions):
        values[(values <= -offset) & is_amount] = np.nan
        np.add(values, offset, out=values, where=is_amount)
        np.log(values, out=values, where=is_amount)
    lowest = np.fmin.reduce([np.fmin.reduce(condition.values) for condition in conditions])
    for old, new in zip(data.conditions, conditions, strict=True):
        for v in filter(is_amount.__getitem__, old.targets):
            new.values[old.values[:, v] <= -offset, v] = lowest[v]
    return replace(data, conditions=tuple(conditions))
