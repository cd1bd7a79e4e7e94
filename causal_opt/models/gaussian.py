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

import numpy as np

from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats
from causal_opt.models.base import (
    RIDGE,
    SPARE_SAMPLES,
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
from causal_opt.models.gaussian_bic import GaussianBic
from causal_opt.models.gaussian_reference import GaussianReference

PRIOR_SCATTER, PRIOR_DEGREES_OF_FREEDOM = 0.5, 2
"""BGe's usual weak Wishart prior, for variables of unit variance."""
SPLINE_KNOTS, SAMPLES_PER_SPLINE_TERM = (0.1, 0.3, 0.5, 0.7, 0.9), 25
"""The quantiles at which a regression may bend, if it has enough samples not to overfit."""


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
        return GaussianReference(values)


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
