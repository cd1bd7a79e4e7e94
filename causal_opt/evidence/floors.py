"""A finite value for the logarithm of a target that was knocked out to zero."""

from dataclasses import replace

import numpy as np

from causal_opt.data.measurements import Measurements


def floored(data: Measurements) -> Measurements:
    """With each -inf raised to the variable's lowest reading, or blank if it has none."""
    if not any(np.isneginf(c.values[:, c.targets]).any() for c in data.conditions):
        return data
    values = data.stacked()
    lowest = np.fmin.reduce(np.where(np.isfinite(values), values, np.nan))
    conditions = (
        replace(c, values=np.where(np.isneginf(c.values), lowest, c.values))
        for c in data.conditions
    )
    return replace(data, conditions=tuple(conditions))
