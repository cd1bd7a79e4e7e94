"""Linear regression across conditions, with experiments as instrumental variables.

References
----------
Staiger and Stock (1997), Instrumental variables regression with weak instruments.
DerSimonian and Laird (1986), Meta-analysis in clinical trials.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_opt.data.measurements import Measurements
from causal_opt.evidence.thresholds import SMALL_REPLICATE
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import parse_number
from causal_opt.models.base import condition_means

COVERAGE = 0.95
"""Of a slope's interval. It describes, and decides nothing, so it has the customary level."""
STRONG_INSTRUMENT = 10
"""The first-stage F statistic below which an instrument misleads, by the usual rule."""

_RANKS = {
    word: rank
    for rank, words in enumerate(
        (
            "low lo no false off absent down",
            "medium med mid middle moderate average avg normal",
            "high hi yes true on present up",
        )
    )
    for word in words.split()
}
_ROUNDING = 1e-10


class Term(NamedTuple):
    """A column of a regression: a variable's value, or the indicator of one of its levels."""

    variable: int
    level: int | None = None


class Fit(NamedTuple):
    """One coefficient."""

    estimate: float
    error: float
    degrees_of_freedom: int
    is_instrumented: bool

    def interval(self, comparisons: int = 1) -> tuple[float, float]:
        """Return the confidence interval, widened if this is the largest of several."""
        from scipy.special import stdtrit

        quantile = 1 - (1 - COVERAGE) / 2 / comparisons
        reach = float(stdtrit(self.degrees_of_freedom, quantile)) * self.error
        return self.estimate - reach, self.estimate + reach


class Regressions:
    """Regresses one variable on others, in the conditions that do not target it."""

    def __init__(self, data: Measurements, batch_sd: float) -> None:
        self.data, self._batch_sd = data, batch_sd
        self._values = np.asfortranarray(data.stacked())
        self._condition = np.repeat(np.arange(len(data.conditions)), data.sizes)
        # Each condition is an instrument, since two reagents may move one target opposite ways.
        # Small ones are pooled by their targets: many weak instruments would bias the slope.
        keys = [
            (each.targets, number if each.targets and size >= SMALL_REPLICATE else -1)
            for number, (each, size) in enumerate(zip(data.conditions, data.sizes, strict=True))
        ]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self._targets = [targets for targets, _ in numbers]
        self._experiment = np.repeat([numbers[key] for key in keys], data.sizes)

    def terms(self, v: int) -> list[Term]:
        """Return one term for a number or an ordered category, and else one for each level."""
        levels = self.data.levels[v] if self.data.levels else ()
        if not levels or _scores(levels):
            return [Term(v)]
        return [Term(v, level) for level in range(len(levels))]

    def columns(self, terms: Sequence[Term]) -> Floats:
        """Return the terms' values in all samples. A blank stays NaN."""
        columns = self._values.T[[term.variable for term in terms]]
        for column, (v, level) in zip(columns, terms, strict=True):
            if levels := self.data.levels[v] if self.data.levels else ():
                scores = np.array(_scores(levels) or np.arange(len(levels)) == level, float)
                is_known = ~np.isnan(column)
                column[is_known] = scores[column[is_known].astype(np.intp)]
        return columns.T

    def fit(self, outcome: Term, causes: Sequence[Term], given: Sequence[int] = ()) -> list[Fit]:
        """Return the coefficient of each cause, or NaN where the samples cannot determine it.

        Where experiments moved a regressor's mean, only that move is used (two-stage least
        squares), which no hidden confounder can bias. Each condition has a random intercept.
        """
        terms = [*causes, *(t for v in given for t in self.terms(v) if t.level != 0), outcome]
        values = self.columns(terms)
        is_spared = np.array([outcome.variable not in its for its in self._targets])
        rows = np.flatnonzero(is_spared[self._experiment] & ~np.isnan(values).any(axis=1))
        if (freedom := len(rows) - len(terms)) < 1:
            return [Fit(np.nan, np.nan, 1, False)] * len(causes)
        values, condition = values.T[:, rows].T, self._condition[rows]
        values -= values[0]  # so that a constant is exactly 0
        values -= values.mean(axis=0)
        scales = np.where(values.any(axis=0), values.std(axis=0), 1)
        values /= scales
        instruments = [self._instruments(t.variable, rows) for t in terms[:-1]]
        is_moved = [
            self._is_strong(its, column, condition)
            for its, column in zip(instruments, values.T, strict=False)
        ]
        instruments = [
            its if moved else values[:, [place]]
            for place, (its, moved) in enumerate(zip(instruments, is_moved, strict=True))
        ]
        table = np.column_stack((values, np.ones(len(rows)), *instruments))
        slopes, errors = _two_stage(table, len(terms) - 1)
        if drift := self._drift(values, np.nan_to_num(slopes), condition):
            means, sizes = condition_means(table, condition)
            shrinkage = 1 - (1 + sizes * drift) ** -0.5  # generalised least squares
            table -= np.repeat(means * shrinkage[:, None], sizes, axis=0)
            slopes, errors = _two_stage(table, len(terms) - 1)
        units = scales[-1] / scales[:-1]
        return [
            Fit(float(slopes[i] * units[i]), float(errors[i] * units[i]), freedom, is_moved[i])
            for i in range(len(causes))
        ]

    def _instruments(self, v: int, rows: Ints) -> Floats:
        """Return an indicator column for each experiment on v that has any of these rows."""
        own = np.array([n for n, targets in enumerate(self._targets) if v in targets], np.intp)
        indicators = self._experiment[rows, None] == own
        return np.asarray(indicators[:, indicators.any(axis=0)], float)

    def _is_strong(self, indicators: Floats, values: Floats, condition: Ints) -> bool:
        """Apply the first-stage F test, which compares each experiment with all other samples.

        It allows for batch shifts, or with enough samples any experiment would pass.
        """
        groups = np.column_stack((indicators, 1 - indicators.sum(axis=1)))
        sizes = groups.sum(axis=0)
        if not 1 < len(sizes) < len(values) or not sizes.all():
            return False
        means = values @ groups / sizes
        noise = ((values - groups @ means) ** 2).sum() / (len(values) - len(sizes))
        batch_shares = np.bincount(condition)[condition] @ groups / sizes**2
        weights = 1 / (1 / sizes + self._batch_sd**2 * batch_shares)
        explained = weights @ (means - np.average(means, weights=weights)) ** 2
        return bool(explained / (len(sizes) - 1) > STRONG_INSTRUMENT * noise)

    def _drift(self, values: Floats, slopes: Floats, condition: Ints) -> float:
        """Return the variance of the conditions' intercepts, relative to that of the noise.

        It is what the batch shifts imply, or what the residuals show if that is more.
        """
        weights = np.append(-slopes, 1)
        means, sizes = condition_means(values, condition)
        if not 1 < len(sizes) < len(values):
            return 0.0
        within = values - np.repeat(means, sizes, axis=0)
        freedom = len(values) - len(sizes)
        noise = max(float(((within @ weights) ** 2).sum()) / freedom, _ROUNDING)
        implied = self._batch_sd**2 * (within**2).sum(axis=0) @ weights**2 / freedom
        excess = sizes @ (means @ weights) ** 2 - (len(sizes) - 1) * noise
        return float(max(implied, excess / (len(values) - sizes @ sizes / len(values))) / noise)


def _scores(levels: Sequence[str]) -> list[float]:
    """Return each level's number, or its rank if the words have a plain order. Else nothing."""
    numbers = [number for number in map(parse_number, levels) if number is not None]
    if len(numbers) == len(levels):
        return numbers
    ranks = [_RANKS.get(level.casefold(), -1) for level in levels]
    if -1 in ranks or len(set(ranks)) < len(ranks):
        return []
    return [sorted(ranks).index(rank) for rank in ranks]


def _two_stage(table: Floats, count: int) -> tuple[Floats, Floats]:
    """Return slopes and standard errors, by two-stage least squares.

    The columns are `count` regressors, the outcome, the intercept, and the instruments.
    """
    regressors, outcome = table[:, [*range(count), count + 1]], table[:, count]
    instruments = table[:, count + 1 :]
    inverse = np.linalg.pinv(instruments.T @ instruments, _ROUNDING, hermitian=True)
    fitted = instruments @ (inverse @ (instruments.T @ regressors))
    products = fitted.T @ fitted
    inverse = np.linalg.pinv(products, _ROUNDING, hermitian=True)
    influence = fitted @ inverse
    slopes = outcome @ influence
    squares = (outcome - regressors @ slopes) ** 2 * len(table) / (len(table) - count - 1)
    # White's variance allows unequal noise, but is too small where a few samples decide a slope.
    variances = np.maximum(squares @ influence**2, squares.mean() * inverse.diagonal())
    slopes[(inverse @ products).diagonal() < 0.99] = np.nan  # constant, or a copy of another
    return slopes[:count], np.sqrt(variances[:count])
