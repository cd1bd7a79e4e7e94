"""Measurements as a table that reads back as it was."""

from typing import Any

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.data.measurements import Measurements
from causal_opt.data.targets import TargetNames
from causal_opt.graphs.indexed import Label
from causal_opt.io.tables.table import LONG_TITLES, is_default_title, key_of


def as_columns(data: Measurements, *, with_conditions: bool = True) -> dict[Label, Any]:
    """Return a column for each variable and covariate, then the rows' conditions and their targets.

    If a variable could be taken for one of those two columns, that column gets its long title.
    Without `with_conditions`, the condition column is there only if it is needed for that.
    """
    columns: dict[Label, Any] = {}
    for (label, levels), values in zip(data.columns, data.stacked().T, strict=True):
        if key_of(label) in LONG_TITLES.values():
            raise InputError(f"the name {label!r} is kept for a column of the table; rename it")
        if not levels:
            columns[label] = values
        else:
            codes = np.nan_to_num(values, nan=-1).astype(np.intp)
            columns[label] = np.array([*levels, None], object)[codes].tolist()
    names = TargetNames(data.variables)
    cells = {
        "condition": [condition.name for condition in data.conditions],
        "target": [names.cell(condition.targets) for condition in data.conditions],
    }
    for role, its in cells.items():
        is_taken = any(is_default_title(label, role) for label in data.variables)
        is_taken |= role in data.covariates  # the conditions' own names are a covariate
        if is_taken or with_conditions or role == "target":
            columns[LONG_TITLES[role] if is_taken else role] = np.repeat(its, data.sizes).tolist()
    return columns
