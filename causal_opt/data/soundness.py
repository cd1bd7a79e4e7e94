"""Checks that only make sense on a whole data set, and not on one more experiment."""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import option
from causal_opt.data.kinds import Variable
from causal_opt.instance.instance import Floats

FEWEST_ROWS = 5

_ROWS_TO_COMPARE = 20
_STRONG_SKEW = 2.0


def require_rows(rows: int) -> None:
    if rows < FEWEST_ROWS:
        raise InputError(
            f"too few rows: the measurements have {text.counted(rows, 'row')}, and at least "
            f"{FEWEST_ROWS} are needed, one for each sample"
        )


def without_constants(variables: list[Variable], *, has_graph: bool) -> list[Variable]:
    if constant := [variable.label for variable in variables if variable.is_constant]:
        problem = f"constant or blank throughout: {text.listing(constant)}"
        if has_graph:
            raise InputError(
                f"{problem}; add rows in which each varies, such as a baseline, or take it out "
                "of the graph"
            )
        warn(f"left out, as {problem}")
    return [variable for variable in variables if not variable.is_constant]


def originals(variables: Sequence[Variable], values: Floats, *, has_graph: bool) -> list[int]:
    """The columns that are no copy of an earlier one."""
    first: dict[bytes, int] = {}
    copies = {}
    for v, column in enumerate(values.T):
        u = first.setdefault(blake2b(np.nan_to_num(column + 0.0, nan=np.inf).tobytes()).digest(), v)
        # A few rows of categories can agree by chance.
        if u != v and (len(column) >= _ROWS_TO_COMPARE or len(np.unique(column)) >= FEWEST_ROWS):
            copies[v] = f"{variables[v].label} is a copy of {variables[u].label}"
    if copies and has_graph:
        raise InputError(
            f"{text.listing(copies.values())}, so no test can tell them apart; check the "
            "columns, or take the copy out of the graph"
        )
    if copies:
        warn(f"left out: {text.listing(copies.values())}")
    return [v for v in range(len(variables)) if v not in copies]


def note_skew(variables: Sequence[Variable], values: Floats) -> None:
    if len(values) < _ROWS_TO_COMPARE or (values <= 0).any():
        return
    skewed = [v.label for v, column in zip(variables, values.T, strict=True) if _is_skewed(column)]
    if 3 * len(skewed) >= len(variables):
        warn(
            f"positive and strongly skewed: {text.listing(skewed)}; "
            f"{option('transform', 'log')} may fit them better"
        )


def _is_skewed(column: Floats) -> bool:
    filled = column[~np.isnan(column)]
    centred = filled / filled.max()  # so that no cube overflows
    centred -= centred.mean()
    squares = centred * centred
    return bool((squares * centred).mean() > _STRONG_SKEW * squares.mean() ** 1.5)
