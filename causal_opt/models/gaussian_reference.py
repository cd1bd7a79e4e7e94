"""Two-sample tests of the mean and the spread of continuous variables, for the shifts."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.instance.instance import Floats
from causal_opt.models.base import (
    RIDGE,
    Comparison,
    Reference,
)

PRIOR_SAMPLES = 4
"""The baseline's weight in an experiment's variance, which lets even one sample be tested."""


class _Moments(NamedTuple):
    samples: Floats
    mean: Floats
    scatter: Floats
    """The sum of squared deviations."""
    spread: Floats
    """The mean absolute deviation, which heavy tails disturb less than the variance."""
    influence: Floats
    """The sum of the squared influences of the samples on `spread`, which gives its variance."""

    @classmethod
    def of(cls, values: Floats) -> "_Moments":
        count = (~np.isnan(values)).sum(axis=0).astype(float)
        mean = np.nansum(values, axis=0) / count
        deviations = np.nan_to_num(values - mean, copy=False)
        distances = np.abs(deviations)
        spread = distances.sum(axis=0) / np.sqrt(count * (count - 1))
        # In a skewed sample, an error in the mean also moves every distance from it.
        influences = distances - deviations * np.sign(deviations).sum(axis=0) / count
        return cls(count, mean, (deviations**2).sum(axis=0), spread, (influences**2).sum(axis=0))

    @property
    def spread_noise(self) -> Floats:
        """The variance of log `spread` times the degrees of freedom; at least a normal sample's."""
        return np.fmax(self.influence / (self.samples - 1) / self.spread**2 - 1, math.pi / 2 - 1)

    @property
    def rounding(self) -> Floats:
        """The most scatter that floating-point error could give a constant."""
        return (RIDGE * self.mean) ** 2 * self.samples

    @property
    def is_constant(self) -> NDArray[np.bool_]:
        return self.scatter <= self.rounding


class GaussianReference(Reference):
    """Student's test of the means, and an F test of the mean absolute deviations."""

    @np.errstate(divide="ignore", invalid="ignore")
    def __init__(self, values: Floats) -> None:
        own = self._moments = _Moments.of(values)
        # A constant baseline may be a rare event that has not happened yet: the heaviest of tails.
        fourth = np.nansum(np.square((values - own.mean) ** 2), axis=0)
        kurtosis = np.where(own.is_constant, own.samples, own.samples * fourth / own.scatter**2 - 3)
        self._kurtosis = np.maximum(kurtosis - 2 * np.sqrt(24 / own.samples), 0)
        """The excess kurtosis, less two of its standard errors."""

    @np.errstate(divide="ignore", invalid="ignore")
    def compare(
        self, values: Floats, batch_variance: float, margin: Floats | float, confidence: float
    ) -> Comparison:
        from scipy.special import stdtr, stdtrit

        before, after = self._moments, _Moments.of(values)
        freedom = before.samples + after.samples - 2
        pooled = (before.scatter + after.scatter) / freedom
        difference = after.mean - before.mean
        # The unit is the reference's variance. If that is constant, it is that of all the samples.
        overall = pooled + difference**2 / (1 / before.samples + 1 / after.samples) / freedom
        unit = np.where(before.is_constant, overall, before.scatter / (before.samples - 1))
        unit = np.where(unit <= before.rounding, 1, unit)
        own = (after.scatter + PRIOR_SAMPLES * unit) / (after.samples - 1 + PRIOR_SAMPLES)
        # Never below the pooled variance: a skewed sample with a low mean also looks too precise.
        variance = (np.maximum(own, pooled) / after.samples + pooled / before.samples) / unit
        variance += batch_variance
        size, error = difference / np.sqrt(unit), np.sqrt(variance)
        # A mean of few samples keeps their heavy tails. Student's t has kurtosis 6 / (freedom - 4).
        freedom = 1 / (1 / freedom + 1 / (4 + 6 * after.samples / self._kurtosis))
        p_location = sum(stdtr(freedom, (m - np.abs(size)) / error) for m in (margin, -margin))
        reach = stdtrit(freedom, (1 + confidence) / 2) * error
        p_spread = self._p_value_of_spread(after, batch_variance, margin)
        return Comparison(size, size - reach, size + reach, np.fmin(p_location, 1), p_spread)

    @np.errstate(divide="ignore", invalid="ignore")
    def z_scores(self, values: Floats) -> Floats:
        own = self._moments
        unit = np.where(own.is_constant, np.nan, np.sqrt(own.scatter / (own.samples - 1)))
        return np.asarray((values - own.mean) / unit)

    def _p_value_of_spread(
        self, after: _Moments, batch_variance: float, margin: Floats | float
    ) -> Floats:
        from scipy.special import fdtr, fdtrc

        before = self._moments
        own_share = (after.samples - 1) / (after.samples - 1 + PRIOR_SAMPLES)
        ratio = own_share * (after.spread / before.spread) ** 2 + 1 - own_share
        # Satterthwaite's degrees of freedom, which heavy tails and batch shifts both reduce.
        noise = np.maximum(before.spread_noise, after.spread_noise)
        freedoms = [1 / (2 * noise / (m.samples - 1) + batch_variance / 2) for m in (after, before)]
        allowed = np.exp(margin)
        wider, narrower = np.maximum(ratio, 1 / ratio), np.minimum(ratio, 1 / ratio)
        true_ratio = np.where(ratio > 1, allowed, 1 / allowed)  # the nearer end of the margin
        tails = fdtrc(*freedoms, wider / true_ratio) + fdtr(*freedoms, narrower / true_ratio)
        # The F test is fooled by a sample that is constant by chance, as sparse counts often are.
        p_value: Floats = np.maximum(np.fmin(tails, 1), _levene_p_value(before, after))
        return p_value


def _levene_p_value(one: _Moments, other: _Moments) -> Floats:
    """Compare the mean absolute deviations, with the variance that shuffling would give."""
    from scipy.special import ndtr

    count = one.samples + other.samples
    first, second = (each.spread * np.sqrt(1 - 1 / each.samples) for each in (one, other))
    mean = (first * one.samples + second * other.samples) / count
    variance = (one.influence + other.influence - count * mean**2) / (count - 1)
    error = np.sqrt(variance * (1 / one.samples + 1 / other.samples))
    return np.asarray(np.fmin(2 * ndtr(-np.abs(first - second) / error), 1))
