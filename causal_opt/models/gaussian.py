"""Continuous variables: each is linear in its parents, with Gaussian noise.

References
----------
Geiger and Heckerman (2002), Parameter priors for directed acyclic graphical models (BGe).
Shah and Peters (2020), The hardness of conditional independence testing and the generalised
covariance measure.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats
from causal_opt.models.base import (
    SPARE_SAMPLES,
    Comparison,
    Dependence,
    Deviance,
    EffectSize,
    Model,
    Reference,
    Score,
    centred,
    chi_squared_p_value,
    condition_means,
)

BIC_PENALTY = 2
"""A multiple of BIC's own penalty, which lets in false parents when there are many candidates."""
PRIOR_SCATTER, PRIOR_DEGREES_OF_FREEDOM = 0.5, 2
"""BGe's usual weak Wishart prior, for variables of unit variance."""
RIDGE = 1e-9
"""Added to a variance, so that a constant or copied column causes no division by zero."""
SPLINE_KNOTS, SAMPLES_PER_SPLINE_TERM = (0.1, 0.3, 0.5, 0.7, 0.9), 25
"""The quantiles at which a regression may bend, if it has enough samples not to overfit."""
PRIOR_SAMPLES = 4
"""The baseline's weight in an experiment's variance, which lets even one sample be tested."""

_MEDIAN_OF_CHI_SQUARED = 0.455


def standardised(values: Floats) -> Floats:
    """Give each column a mean of 0 and a variance of 1, in place."""
    counts = np.maximum((~np.isnan(values)).sum(axis=0), 1)
    values -= np.nansum(values, axis=0) / counts
    spread = np.sqrt(np.nansum(values**2, axis=0) / counts)
    values /= np.where(spread, spread, 1)
    return values


class GaussianModel(Model):
    is_linear = correlations_suffice = True

    def _scaled(self, values: Floats) -> Floats:
        return standardised(values)

    def score(self, drift: float = 0.0) -> Score:
        return GaussianBic(self, drift)

    @cached_property
    def _products(self) -> "_CrossProducts":
        return _CrossProducts(self.values, self.data.sizes)

    def log_bayes_factor(self, v: int, parents: Sequence[int]) -> float:
        if not (experiments := self.experiments_on[v]):
            return 0.0
        whole, own = self._products.of([*parents, v], experiments)
        scores = _bge(np.array([whole, whole - sum(own[1:], own[0]), *own]))
        return float(scores[1:].sum() - scores[0])

    def deviance(self, v: int, parents: Sequence[int]) -> Deviance:
        from scipy.special import digamma

        values, condition = self.family(v, parents)
        design = np.column_stack((np.ones(len(values)), values))
        parts = np.split(design, np.flatnonzero(np.diff(condition)) + 1)
        own = [part.T @ part for part in parts if len(part) > design.shape[1] + 1]
        if len(own) < 2:
            return Deviance(0, 0)
        products = np.array([*own, np.sum(own, axis=0)])
        sizes = products[:, 0, 0]
        ridge = RIDGE * sizes[:, None, None] * np.eye(design.shape[1])
        pivots = np.linalg.cholesky(products + ridge).diagonal(axis1=1, axis2=2)
        variances = pivots**2 / sizes[:, None]
        # A parent that was knocked out to a constant uses up no degree of freedom.
        freedom = sizes - (variances[:, :-1] > 100 * RIDGE).sum(axis=1)
        observed, expected = np.log(variances[:, -1]), digamma(freedom / 2) + np.log(2 / sizes)
        signed = np.append(-sizes[:-1], sizes[-1])
        return Deviance(float(signed @ observed), float(signed @ expected))

    def dependence(self, v: int, u: int, given: Sequence[int]) -> Dependence:
        """Use the generalised covariance measure, which tolerates heavy tails and curvature."""
        values, condition = self.family(v, [*given, u])
        if len(values) < len(given) + SPARE_SAMPLES:
            return Dependence(0, 0, len(values))
        terms, pair = _spline_basis(values[:, :-2]), centred(values[:, -2:], condition)
        means, sizes = condition_means(terms, condition)
        scatter = terms.T @ terms - (means.T * sizes) @ means  # cheaper than centring every term
        fit = np.linalg.solve(scatter + 1e-6 * np.eye(len(scatter)), terms.T @ pair)
        residuals = pair - centred((fit.T @ terms.T).T, condition)
        products = residuals[:, 0] * residuals[:, 1]
        freedom = len(values) - terms.shape[1] - int(condition[-1]) - 1
        if freedom < 3 or products.var() < RIDGE**2:
            return Dependence(0, 0, freedom)
        signal, variances = freedom * products.mean() ** 2, residuals.var(axis=0).prod()
        return Dependence(float(signal / products.var()), 1, freedom, float(signal / variances))

    @cached_property
    def _within_scatter(self) -> Floats | None:
        """None if there are blanks, since each family then has its own samples."""
        if self.data.has_blanks:
            return None
        values = centred(self.values, self.condition)
        return values.T @ values

    def effect_size(self, v: int, u: int, given: Sequence[int], strength: float) -> EffectSize:
        if self._within_scatter is None:
            family = self.family(v, [*given, u])
            values = centred(*family) if len(family.values) else family.values
            scatter, samples = values.T @ values, len(values)
        else:
            columns = [*given, u, v]
            scatter, samples = self._within_scatter[np.ix_(columns, columns)], len(self.values)
        if (freedom := samples - len(given) - 2) < 1:
            return EffectSize(0, 1, samples)
        covariance = scatter / samples + RIDGE * np.eye(len(scatter))
        squares = np.linalg.cholesky(covariance) ** 2
        explained, residual = squares[-1, -2:]
        variance = explained + residual
        r_squared = max(explained / variance - 1 / freedom, 0)  # less what chance alone gives
        return EffectSize(r_squared * strength**2 / variance, 1, samples, squares[-2, -2])

    def p_value_of_difference(self, v: int, before: Floats, after: Floats) -> float:
        """Test location (Wilcoxon) and scale (Mood), by ranks so that heavy tails do no harm."""
        both = np.concatenate((before, after))
        _, code, ties = np.unique(both, return_inverse=True, return_counts=True)
        ranks = (np.cumsum(ties) - (ties - 1) / 2)[code] - (len(both) + 1) / 2
        p_values = []
        for scores in (ranks, ranks**2):
            variance = scores.var(ddof=1) * len(before) * len(after) / len(both)
            excess = scores[len(before) :].sum() - scores.mean() * len(after)
            p_values.append(chi_squared_p_value(excess**2 / variance, 1) if variance else 1.0)
        return 2 * min(p_values)

    def reference(self, values: Floats, v: int | None = None) -> Reference:
        return _GaussianReference(values)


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


class _GaussianReference(Reference):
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
        self, values: Floats, batch_variance: float, margin: float, confidence: float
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

    def _p_value_of_spread(self, after: _Moments, batch_variance: float, margin: float) -> Floats:
        from scipy.special import fdtr, fdtrc

        before = self._moments
        own_share = (after.samples - 1) / (after.samples - 1 + PRIOR_SAMPLES)
        ratio = own_share * (after.spread / before.spread) ** 2 + 1 - own_share
        # Satterthwaite's degrees of freedom, which heavy tails and batch shifts both reduce.
        noise = np.maximum(before.spread_noise, after.spread_noise)
        freedoms = [1 / (2 * noise / (m.samples - 1) + batch_variance / 2) for m in (after, before)]
        allowed = math.exp(margin)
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


class _CrossProducts:
    """XᵀX for all samples and for single conditions, where X starts with a column of ones."""

    _WIDEST_CACHED = 300  # a wider matrix for each condition would take too much memory

    def __init__(self, values: Floats, sizes: Sequence[int]) -> None:
        design = np.column_stack((np.ones(len(values)), values))
        self._whole = design.T @ design
        self._designs = np.split(design, np.cumsum(sizes)[:-1])
        self._cached: dict[int, Floats] = {}

    def of(self, variables: list[int], conditions: Sequence[int]) -> tuple[Floats, list[Floats]]:
        columns = np.array([-1, *variables]) + 1
        own = [self._within(number, columns) for number in conditions]
        return self._whole.take(columns, 0).take(columns, 1), own

    def _within(self, number: int, columns: Ints) -> Floats:
        design = self._designs[number]
        if design.shape[1] > self._WIDEST_CACHED:
            products: Floats = design[:, columns].T @ design[:, columns]
            return products
        if number not in self._cached:
            self._cached[number] = design.T @ design
        return self._cached[number].take(columns, 0).take(columns, 1)


def _bge(products: Floats) -> Floats:
    """Return the log marginal likelihood of the last column given the others, for each XᵀX.

    The prior on the mean is flat. The matrices are overwritten.
    """
    variables = np.arange(1, products.shape[1])
    parents = len(variables) - 1
    sizes = products[:, 0, 0] = np.maximum(products[:, 0, 0], 1)
    products[:, variables, variables] += PRIOR_SCATTER
    # The column of ones comes first, so the later pivots are those of the centred scatter.
    pivots = np.log(np.linalg.cholesky(products).diagonal(axis1=1, axis2=2))
    prior_shape = (PRIOR_DEGREES_OF_FREEDOM + parents + 1) / 2
    shapes = prior_shape + (sizes - 1) / 2
    scores: Floats = (
        np.array(list(map(math.lgamma, shapes.tolist())))
        - math.lgamma(prior_shape)
        - (sizes - 1) / 2 * math.log(math.pi)
        + (prior_shape + parents / 2) * math.log(PRIOR_SCATTER)
        - 2 * shapes * pivots[:, -1]
        - pivots[:, 1:-1].sum(axis=1)
    )
    return scores


def _spline_basis(columns: Floats) -> Floats:
    """Expand each column into a linear spline, if there are enough samples."""
    terms = (len(SPLINE_KNOTS) + 1) * columns.shape[1]
    if len(columns) < SAMPLES_PER_SPLINE_TERM * terms or not columns.size:
        return columns
    thinned = np.sort(columns[:: math.ceil(len(columns) / 1_000)], axis=0)
    quantiles = (thinned[int(q * len(thinned))] for q in SPLINE_KNOTS)
    knots = np.array([np.full(columns.shape[1], -np.inf), *quantiles])
    hinges: Floats = np.maximum(columns.T, knots[:, :, None])
    return hinges.reshape(-1, len(columns)).T


class _FactoredScatters(NamedTuple):
    """Scatter matrices whose rows are made on demand: stored whole, a screen's would be cubic.

    Matrix r is Dᵀ diag(weights[r]) D + ridges[r] I, and the last one also has `shared` added.
    """

    design: Floats
    weights: Floats
    ridges: Floats
    shared: Floats | None

    def take(self, variables: Ints, axis: int) -> Floats:
        """Return these variables' rows of every matrix, as an array's `take` would."""
        rows: Floats = (self.design.take(variables, 1).T * self.weights[:, None]) @ self.design
        rows[:, np.arange(len(variables)), variables] += self.ridges[:, None]
        if self.shared is not None:
            rows[-1] += self.shared.take(variables, 0)
        return rows

    def whole(self) -> Floats:
        identity, matrices = np.eye(self.design.shape[1]), []
        for weights, ridge in zip(self.weights, self.ridges, strict=True):
            rows = self.design[weights != 0]
            matrices.append((rows.T * weights[weights != 0]) @ rows + ridge * identity)
        if self.shared is not None:
            matrices[-1] += self.shared
        return np.array(matrices)

    def diagonals(self) -> Floats:
        diagonals: Floats = self.weights @ self.design**2 + self.ridges[:, None]
        if self.shared is not None:
            diagonals[-1] += self.shared.diagonal()
        return diagonals


class _Regressions(NamedTuple):
    """A variable's regressions: one for each experiment on it, and last the pooled one."""

    scatters: Floats | _FactoredScatters
    diagonals: Floats
    half_sizes: Floats
    penalty: float
    """For each parent."""


class GaussianBic(Score):
    """The Bayesian information criterion, for a baseline and experiments."""

    _SPARE_SAMPLES = 10  # with fewer beyond the number of variables, the scatter needs a prior
    _MOST_STORED_CELLS = 2_000_000  # in all; whole matrices are faster while they are small

    def __init__(self, model: Model, drift: float) -> None:
        data = model.data
        self.size = len(data.variables)
        self.most_parents = max(1, data.rows // 5)
        tables = np.split(model.values, np.cumsum(data.sizes)[:-1])
        self._sizes = np.array(data.sizes, float)
        self._means = np.array([table.mean(axis=0) for table in tables])
        self._has_means = drift < math.inf
        self._precisions = 1 / (1 / self._sizes + drift)  # of the conditions' means
        self._shifts = self._means - np.average(
            self._means, 0, self._precisions if self._has_means else None
        )
        # The scatter within the conditions, and that of their means, weighted by precision.
        self._scatter = (self._shifts.T * self._precisions) @ self._shifts
        for centred_table in map(np.subtract, tables, self._means):
            self._scatter += centred_table.T @ centred_table
        self._experiments_on = model.experiments_on
        shared = {own: self._regressions_for(own, tables) for own in set(self._experiments_on)}
        self.regressions = [shared[own] for own in self._experiments_on]

    def _regressions_for(self, own: tuple[int, ...], tables: list[Floats]) -> _Regressions:
        """The pooled scatter is that of all the conditions, less what `own` add to it."""
        apart, pooled = list(own), self._conditions_but(own)
        parts = [tables[c] - self._means[c] for c in own]
        owner = np.repeat(np.arange(len(own)), list(map(len, parts)))
        weights = (owner == np.arange(len(own))[:, None]).astype(float)
        # Add one pseudo-sample of noise: a knock-out has none, and a few samples fit anything.
        ridges, sizes = [1.0] * len(own), [self._sizes[c] - 1 for c in own]
        if pooled:
            size = self._sizes[pooled].sum() - (1 if self._has_means else len(pooled))
            ridges.append(RIDGE * size if size > self.size + self._SPARE_SAMPLES else 1)
            sizes.append(size)
            precisions, rest = self._precisions[apart], self._precisions[pooled].sum()
            # The last row moves the centre from the mean of all conditions to that of the pooled.
            parts += [self._shifts[apart], [precisions @ self._shifts[apart] / (rest or 1)]]
            removed = np.concatenate((np.ones(len(owner)), precisions, [rest]))
            weights = np.vstack((np.pad(weights, ((0, 0), (0, len(own) + 1))), -removed))
        design = np.vstack(parts)
        factors = _FactoredScatters(
            design, weights, np.array(ridges), self._scatter if pooled else None
        )
        # An experiment's own slope costs 1, twice what it gains by chance. BIC's penalty for each
        # would strip the parents from a variable that was often a target.
        penalty = BIC_PENALTY * math.log(self._sizes.sum()) / 2 + len(sizes) - 1
        cells = len(sizes) * self.size**2
        is_stored = not own or cells <= max(2 * design.size, self._MOST_STORED_CELLS // self.size)
        scatters = factors.whole() if is_stored else factors
        return _Regressions(scatters, factors.diagonals(), np.array(sizes) / 2, penalty)

    def _conditions_but(self, own: tuple[int, ...]) -> list[int]:
        return [c for c in range(len(self._sizes)) if c not in own]

    def score_changes(self, v: int, parents: list[int]) -> tuple[float, Floats]:
        scatters, diagonals, half_sizes, penalty = self.regressions[v]
        family = np.array([*parents, v], np.intp)
        chosen, family_rows = family[:-1], scatters.take(family, 1)
        rows = family_rows[:, :-1]
        inverse = np.linalg.inv(rows.take(chosen, 2))
        slopes = inverse @ rows
        own_slopes = slopes[:, :, v]
        # Each variable's residual variance given the parents, and its residual covariance with v.
        variances = diagonals - (slopes * rows).sum(axis=1)
        covariances = family_rows[:, -1] - (own_slopes[:, None] @ rows)[:, 0]
        residual = np.maximum(variances[:, v, None], RIDGE)
        changes = covariances**2 / np.minimum(-variances, -RIDGE)
        changes[:, chosen] = own_slopes**2 / inverse.diagonal(axis1=1, axis2=2)
        misfit = float(half_sizes @ np.log(residual[:, 0]))
        gains = misfit - penalty - half_sizes @ np.log(np.maximum(residual + changes, RIDGE))
        gains[chosen] += 2 * penalty
        return -misfit - penalty * len(parents), gains

    def estimate_drift(self, dag: Sequence[Sequence[int]]) -> float:
        excesses: list[float] = []
        for v, parents in enumerate(map(list, dag)):
            if len(pooled := self._conditions_but(self._experiments_on[v])) < 2:
                continue
            family, sizes = np.array([*parents, v]), self._sizes[pooled]
            scatter = self.regressions[v].scatters.take(family, 1)[-1][:, family]
            slopes = np.linalg.solve(scatter[:-1, :-1], scatter[:-1, -1])
            noise = max(scatter[-1, -1] - slopes @ scatter[:-1, -1], RIDGE) / sizes.sum()
            residuals = self._means[pooled, v] - self._means[np.ix_(pooled, parents)] @ slopes
            largest = sizes.argmax()
            squares = (residuals - residuals[largest]) ** 2 / noise / _MEDIAN_OF_CHI_SQUARED
            excesses += np.delete(squares - 1 / sizes - 1 / sizes[largest], largest).tolist()
        # The median, because a few reversed arcs leave large residuals that are not drift.
        return max(0.0, float(np.median(excesses)) / 2) if excesses else 0.0
