"""Samples, grouped by the experiment that they come from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats


@dataclass(frozen=True, eq=False)
class Condition:
    """The samples of one experiment or, if there are no targets, of a baseline."""

    name: str
    """Tells apart replicates: conditions with the same targets. It may be empty."""
    targets: tuple[int, ...]
    """The columns of the variables intervened on, in ascending order."""
    values: Floats
    """A row for each sample, and a column for each variable, then each covariate. NaN is blank."""
    reagents: tuple[str, ...] = ()
    """The reagents that the table named, if it was read through a menu."""
    hits_unmeasured: bool = False
    """Whether those reagents also have a target that is not a variable."""
    adjustment_error: float = 0.0
    """The variance that adjusting for covariates adds to its shifts, in baseline variances."""
    imbalance: Floats | float = 0.0
    """For each variable, the shift that the covariates alone would give, if it is not removed."""


@dataclass(frozen=True, eq=False)
class Measurements:
    variables: tuple[Label, ...]
    conditions: tuple[Condition, ...]
    levels: tuple[tuple[str, ...], ...] | None = None
    """Each variable's levels, which its values index: none if continuous, and None if all are."""
    covariates: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The levels of each covariate, none for a numeric one. Empty once they are regressed out."""

    def __post_init__(self) -> None:
        if not any(self.levels or ()):
            vars(self).update(levels=None)

    @property
    def is_categorical(self) -> NDArray[np.bool_]:
        return np.array([bool(its) for _, its in self.columns[: len(self.variables)]], bool)

    @property
    def kind(self) -> Literal["continuous", "categorical", "mixed"]:
        if self.levels is None:
            return "continuous"
        return "categorical" if all(self.levels) else "mixed"

    @property
    def kinds(self) -> dict[Label, str]:
        """Each variable's kind."""
        columns = self.columns[: len(self.variables)]
        return {label: "categorical" if levels else "continuous" for label, levels in columns}

    @property
    def columns(self) -> list[tuple[Label, tuple[str, ...]]]:
        """The title and the levels of each column of the values. A numeric column has no levels."""
        levels = self.levels or [()] * len(self.variables)
        return [*zip(self.variables, levels, strict=True), *self.covariates.items()]

    @property
    def sizes(self) -> list[int]:
        """Each condition's sample size."""
        return [len(condition.values) for condition in self.conditions]

    @property
    def rows(self) -> int:
        return sum(self.sizes)

    @property
    def experiments(self) -> list[tuple[int, ...]]:
        """The targets of each condition that has any."""
        return [condition.targets for condition in self.conditions if condition.targets]

    @property
    def baseline(self) -> "Measurements":
        """The conditions that have no target."""
        return replace(self, conditions=tuple(c for c in self.conditions if not c.targets))

    @property
    def has_baseline(self) -> bool:
        return not all(condition.targets for condition in self.conditions)

    @property
    def has_blanks(self) -> bool:
        return any(np.isnan(condition.values).any() for condition in self.conditions)

    def stacked(self) -> Floats:
        return np.concatenate([condition.values for condition in self.conditions])

    def split(self, values: Floats) -> list[Floats]:
        """Cut stacked rows into those of each condition."""
        return np.split(values, np.cumsum(self.sizes)[:-1])

    def complete_in(self, columns: Sequence[int]) -> "Measurements":
        """Return the complete cases of these columns, which are renumbered from 0."""
        chosen, conditions = self.restricted_to(columns), []
        for each in chosen.conditions:
            is_complete = ~np.isnan(each.values).any(axis=1)
            values = each.values if is_complete.all() else each.values[is_complete]
            if len(values):
                conditions.append(replace(each, values=values))
        return replace(chosen, conditions=tuple(conditions))

    def restricted_to(self, columns: Sequence[int]) -> "Measurements":
        """Return these columns, renumbered from 0."""
        if list(columns) == list(range(len(self.columns))):
            return self
        place = {v: i for i, v in enumerate(columns)}
        conditions = (
            replace(
                each,
                targets=tuple(sorted(place[v] for v in each.targets if v in place)),
                values=each.values[:, columns],
            )
            for each in self.conditions
        )
        return Measurements(
            tuple(self.variables[v] for v in columns),
            tuple(conditions),
            None if self.levels is None else tuple(self.levels[v] for v in columns),
        )
