"""What the package asks of a statistical model, whatever the kind of variable.

A variable's *mechanism* is its distribution given its parents. Every model assumes that it is the
same in all conditions that do not target the variable. Each experiment that does target it has a
mechanism of its own, still given the parents, because real knock-downs are partial.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.data.measurements import Measurements
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats

RIDGE = 1e-9
"""Added to a variance, so that a constant or copied column causes no division by zero."""
SPARE_SAMPLES = 5
"""A test of independence needs this many more samples than the variables that it is given."""


class Family(NamedTuple):
    """The samples of a variable and some others, with no blanks, where it is not a target."""

    values: Floats
    """A column for each of the others, and the variable's own last."""
    condition: Ints
    """Each sample's condition, renumbered from 0, in ascending order."""


class Deviance(NamedTuple):
    """Twice the log-likelihood that is gained by giving each condition its own mechanism."""

    observed: float
    expected: float
    """What chance alone gives, if the mechanism is the same in every condition."""


class Dependence(NamedTuple):
    """The result of a test of conditional independence."""

    statistic: float
    """Chi-squared under independence, and conservative where the model is only roughly right."""
    degrees_of_freedom: float
    samples: int
    classical_statistic: float = 0
    """The textbook statistic, which heavy tails or sparse tables inflate."""

    @property
    def p_value(self) -> float:
        return chi_squared_p_value(max(self.statistic, 0), self.degrees_of_freedom)

    @property
    def strength(self) -> float:
        """About the absolute value of the partial correlation."""
        excess = max(self.statistic - self.degrees_of_freedom, 0)
        return float(np.sqrt(excess / max(self.samples, 1)))

    def p_value_of_strength(self, strength: float) -> float:
        """Test the hypothesis that the dependence is at least this strong."""
        from scipy.special import chndtr

        if not self.degrees_of_freedom:
            return 1.0
        largest = max(self.statistic, self.classical_statistic, 0)
        return float(chndtr(largest, self.degrees_of_freedom, self.samples * strength**2))


class EffectSize(NamedTuple):
    """How plainly an experiment on one end of an edge would show in the other end."""

    noncentrality: float
    """What each sample of the experiment adds to the chi-squared statistic."""
    parameters: float
    """How many more parameters the experiment must fit if the other end is the cause."""
    samples: int
    """The number of samples that the estimate rests on."""
    unexplained: float = 1
    """The share of the other variable's variance that the given variables leave."""


class Comparison(NamedTuple):
    """How some samples differ from a reference. Each field has an entry for each variable.

    Sizes are in standard deviations of the reference, and NaN where nothing can be compared.
    """

    size: Floats
    """The difference of means. For categories, Cohen's w, which has no sign."""
    low: Floats
    high: Floats
    p_location: Floats
    """Of the hypothesis that the mean moved by no more than the margin. It is 1 for categories."""
    p_shape: Floats
    """The same for the spread, or for the shares of the levels."""


class Reference(ABC):
    """Samples, usually the baseline's, summarised so that many others can be compared with them."""

    @abstractmethod
    def compare(
        self, values: Floats, batch_variance: float, margin: Floats | float, confidence: float
    ) -> Comparison:
        """Compare other samples of the same variables with the reference.

        `batch_variance` is what batch shifts add to the variance of a standardised difference.
        The tests allow a difference as large as `margin`, and the intervals have this `confidence`.
        """

    @abstractmethod
    def z_scores(self, values: Floats) -> Floats:
        """Turn each value into a number that has mean 0 and variance 1 in the reference.

        A blank stays NaN, and so does every value of a variable that is constant there.
        """


class Score(ABC):
    """A decomposable score for structure learning: a DAG's score is a sum over its variables.

    DAGs that no experiment tells apart have the same score.
    """

    size: int
    """The number of variables."""
    most_parents: int

    @abstractmethod
    def score_changes(self, v: int, parents: list[int]) -> tuple[float, Floats]:
        """Return v's local score, and its change as each variable joins or leaves the parents."""

    def estimate_drift(self, dag: Sequence[Sequence[int]]) -> float:
        """Estimate the variance of the batch shifts, given each variable's parents."""
        return 0.0


class Model(ABC):
    """A model of some measurements. Variables are column numbers."""

    is_linear: ClassVar[bool]
    """Whether effects and batch shifts add up. Then each condition can be centred on its own mean
    to remove a batch shift."""
    correlations_suffice: ClassVar[bool]
    """Whether the correlations of `values` are a sound screen for dependence."""

    def __init__(self, data: Measurements) -> None:
        self.data = data

    @cached_property
    def values(self) -> Floats:
        """All samples, stacked. Each column is contiguous in memory."""
        return np.asfortranarray(self._scaled(self.data.stacked()))

    def _scaled(self, values: Floats) -> Floats:
        return values

    @cached_property
    def condition(self) -> Ints:
        """The number of each sample's condition."""
        return np.repeat(np.arange(len(self.data.conditions)), self.data.sizes)

    @cached_property
    def is_target(self) -> NDArray[np.bool_]:
        """A row for each variable, and a column for each condition."""
        is_target = np.zeros((len(self.data.variables), len(self.data.conditions)), bool)
        for number, condition in enumerate(self.data.conditions):
            is_target[list(condition.targets), number] = True
        return is_target

    @cached_property
    def experiments_on(self) -> list[tuple[int, ...]]:
        """For each variable, the numbers of the conditions that target it."""
        return [tuple(np.flatnonzero(row).tolist()) for row in self.is_target]

    def has_one_contrast(self, v: int) -> bool:
        """Say whether v is a number or has two levels. If not, one move may miss its effects."""
        return not self.data.levels or len(self.data.levels[v]) <= 2

    def needed_parents(self, v: int, parents: Sequence[int], known: Collection[int]) -> list[int]:
        """Drop the parents, if not `known`, that only make up for a misfit of `score`'s model."""
        return list(parents)

    def family(self, v: int, others: Sequence[int]) -> Family:
        columns = self.values.T[[*others, v]]
        usable = ~self.is_target[v][self.condition] & ~np.isnan(columns).any(axis=0)
        values = columns.compress(usable, axis=1).T  # keeps each column contiguous
        condition = self.condition[usable]
        return Family(values, np.cumsum(np.diff(condition, prepend=condition[:1]) > 0))

    @abstractmethod
    def score(self, drift: float = 0.0) -> Score:
        """Return the score for structure learning. The measurements must have no blanks.

        `drift` is the variance of a shift that all samples of a condition share, relative to the
        variance of the noise. At infinity, differences between conditions' means are ignored.
        """

    @abstractmethod
    def log_bayes_factor(self, v: int, parents: Sequence[int]) -> float:
        """Weigh a separate mechanism in each experiment on v against one for all samples.

        With one mechanism for all samples, every DAG of a Markov equivalence class has the same
        marginal likelihood. So the sum of these factors is all that tells its DAGs apart. The
        measurements must have no blanks.
        """

    @abstractmethod
    def deviance(self, v: int, parents: Sequence[int]) -> Deviance:
        """Measure how v's mechanism differs between the conditions that do not target it."""

    @abstractmethod
    def dependence(self, v: int, u: int, given: Sequence[int]) -> Dependence:
        """Test whether v is independent of u given the others, where v is not a target."""

    @abstractmethod
    def effect_size(self, v: int, u: int, given: Sequence[int], strength: float) -> EffectSize:
        """Predict the evidence on the edge v - u from moving v by `strength` standard deviations.

        `given` holds v's other parents. The measurements must be a baseline.
        """

    @abstractmethod
    def p_value_of_difference(self, v: int, before: Floats, after: Floats) -> float:
        """Test whether two samples of v come from the same distribution."""

    @abstractmethod
    def reference(self, values: Floats, v: int | None = None) -> Reference:
        """Summarise samples of every variable, or of v alone, to compare others with."""


def chi_squared_p_value(statistic: float, degrees_of_freedom: float) -> float:
    from scipy.special import chdtrc  # scipy.stats takes most of a second to import

    return float(chdtrc(degrees_of_freedom, statistic)) if degrees_of_freedom else 1.0


def without_blanks(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def condition_means(values: Floats, condition: Ints) -> tuple[Floats, Ints]:
    """Return a row of means for each condition, and the conditions' sample sizes."""
    starts = np.flatnonzero(np.diff(condition, prepend=-1))
    sizes = np.diff(starts, append=len(values))
    return np.add.reduceat(values, starts) / sizes[:, None], sizes


def centred(values: Floats, condition: Ints) -> Floats:
    """Subtract each condition's own mean, which removes any shift of a whole batch."""
    means, sizes = condition_means(values, condition)
    result: Floats = values - np.repeat(means.T, sizes, axis=1).T
    return result
