"""Logarithms of measurements, some of which may not be positive."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import warn
from causal_opt.core.option_names import option
from causal_opt.data.conditions import Group
from causal_opt.data.kinds import Variable
from causal_opt.data.measurements import Measurements
from causal_opt.instance.instance import Floats


def logarithms(
    variables: Sequence[Variable], values: Floats, groups: Sequence[Group], *, is_part: bool
) -> Floats:
    """A target that was knocked out to zero gets -inf, for `floored` to replace."""
    is_stray = values <= 0
    is_knocked_out = np.zeros_like(is_stray)
    for group in groups:
        own = np.ix_(group.rows, np.array(group.targets, np.intp))
        is_knocked_out[own], is_stray[own] = is_stray[own], False
    if not is_part:
        mend = f"add a constant to the column, or drop {option('transform', 'log')}"
        for variable, found in zip(variables, is_stray.T, strict=True):
            variable.refuse_rows(found, f"has no logarithm; {mend}")
    if named := _counted(variables, is_stray):
        warn(f"cells of zero or less have no logarithm, and count as blank: {named}")
    if named := _counted(variables, is_knocked_out):
        warn(
            "a target that reads zero or less in its own experiment counts as that variable's "
            f"lowest positive reading: {named}; that is a guess, and a poor one can leave its "
            "edges open or misdirect them"
        )
    return _logs(values, is_knocked_out)


def transformed(data: Measurements, transform: str | None) -> Measurements:
    """Apply the transform to values that were kept as given, by the rules of `logarithms`."""
    if transform is None:
        return data
    conditions = []
    for condition in data.conditions:
        is_target = np.isin(np.arange(len(data.variables)), condition.targets)
        logs = _logs(condition.values, (condition.values <= 0) & is_target)
        conditions.append(replace(condition, values=logs))
    return replace(data, conditions=tuple(conditions))


def _logs(values: Floats, is_knocked_out: NDArray[np.bool_]) -> Floats:
    logs: Floats = np.log(np.where(values > 0, values, np.nan))
    logs[is_knocked_out] = -np.inf
    return logs


def _counted(variables: Sequence[Variable], found: NDArray[np.bool_]) -> str:
    counts = zip(variables, found.sum(axis=0).tolist(), strict=True)
    named = [f"{variable.label} ({count:,})" for variable, count in counts if count]
    return text.listing(named) if named else ""
