"""A variable and its parents, on the rows in which its own mechanism is at work."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_opt.data.measurements import Measurements
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats


class Family(NamedTuple):
    values: Floats
    """The columns that were asked for, with no blank."""
    condition: Ints
    """Each row's condition, counted afresh from 0, in ascending order."""


class Families:
    def __init__(self, data: Measurements) -> None:
        self.data = data
        values = data.stacked()
        if data.levels is None:
            known = np.maximum((~np.isnan(values)).sum(axis=0), 1)
            values -= np.nansum(values, axis=0) / known
            spread = np.sqrt(np.nansum(values**2, axis=0) / known)
            values /= np.where(spread, spread, 1)
        self.values = np.asfortranarray(values)
        """Numbers are standardised."""
        sizes = data.sizes
        self.condition = np.repeat(np.arange(len(sizes)), sizes)
        self.is_target = np.zeros((len(data.variables), len(sizes)), bool)
        for number, condition in enumerate(data.conditions):
            self.is_target[list(condition.targets), number] = True

    def of(self, v: int, others: Sequence[int]) -> Family:
        """The others' columns, and then v's."""
        columns = self.values.T[[*others, v]]
        usable = ~self.is_target[v][self.condition] & ~np.isnan(columns).any(axis=0)
        values = columns.compress(usable, axis=1).T  # each column stays in one piece of memory
        condition = self.condition[usable]
        return Family(values, np.cumsum(np.diff(condition, prepend=condition[:1]) > 0))


def centred(values: Floats, condition: Ints) -> Floats:
    """Less each condition's own mean, so that a shift of a whole batch counts for nothing."""
    means, sizes = means_by_condition(values, condition)
    result: Floats = values - np.repeat(means.T, sizes, axis=1).T
    return result


def means_by_condition(values: Floats, condition: Ints) -> tuple[Floats, Ints]:
    """A row of means for each condition, and its number of rows."""
    starts = np.flatnonzero(np.diff(condition, prepend=-1))
    sizes = np.diff(starts, append=len(values))
    return np.add.reduceat(values, starts) / sizes[:, None], sizes
