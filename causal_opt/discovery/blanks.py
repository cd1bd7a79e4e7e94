"""Give the search a complete table, and drop the arcs that rest on the cells filled in."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.discovery.orders import Parents
from causal_opt.evidence.blanks import MOST_BLANK, filled
from causal_opt.graphs.pdag import Arc
from causal_opt.models import model_of

MOST_VARIABLES = 500
LEAST_ROWS = 10


def complete_rows(data: Measurements) -> Measurements:
    """Fill in scattered blanks, and check that enough samples are left to learn from."""
    size = len(data.variables)
    if not 2 <= size <= MOST_VARIABLES:
        hint = f"; choose those that matter with {option('genes')}" * (size > MOST_VARIABLES)
        raise InputError(f"learning takes 2 to {MOST_VARIABLES} variables, not {size:,}{hint}")
    complete = filled(data)
    if complete.rows >= LEAST_ROWS:
        return complete
    found = f"there are only {data.rows}"
    if complete.rows < data.rows:
        blanks = np.isnan(data.stacked()).sum(axis=0)
        worst = text.shown(data.variables[blanks.argmax()])
        found = (
            f"only {complete.rows} of {data.rows:,} are left, since some variables are mostly "
            f"blank. Leave out the columns with the most blanks, such as {worst}, which has "
            f"{blanks.max():,}"
        )
    raise InputError(f"too few rows: learning needs at least {LEAST_ROWS}, and {found}")


def left_out_note(data: Measurements, count: int) -> str:
    """Say for which variables `complete_rows` left out so many samples."""
    shares = [np.isnan(each.values).mean(axis=0) for each in data.conditions]
    names = list(compress(data.variables, np.max(shares, axis=0) > MOST_BLANK))
    samples = text.counted(count, "sample")
    remedy = f"to use them, {option('ignore')} that"
    if any(data.variables[v] in names for each in data.conditions for v in each.targets):
        remedy = (  # a target cannot be ignored
            "if a blank means not detected, write the detection limit there. `orient` and "
            "`effects` can use the samples as they are"
        )
    return (
        f"left out {samples} with a blank, since {text.listing(names)} is mostly blank in their "
        f"condition; {remedy}"
    )


def without_filled_arcs(
    dag: Parents, data: Measurements, drift: float, known: Sequence[Arc]
) -> Parents:
    """Drop the arcs that rest on filled cells: the samples with no blank in the family decide."""
    if not data.has_blanks:
        return dag
    kept = list(map(list, dag))
    for v, parents in enumerate(kept):
        while free := [place for place, u in enumerate(parents) if (u, v) not in known]:
            family = data.complete_in([*parents, v])
            if not max(data.rows / 2, LEAST_ROWS) <= family.rows < data.rows:
                break
            *given, own = range(len(parents) + 1)
            gains = model_of(family).score(drift).score_changes(own, given)[1]
            if gains[weakest := max(free, key=gains.item)] <= 0:
                break
            del parents[weakest]
    return kept
