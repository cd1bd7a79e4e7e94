"""Tests of whether two variables still depend on each other, given some others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_opt.evidence.dispersion import contingency
from causal_opt.evidence.families import Families, centred, means_by_condition
from causal_opt.instance.instance import Floats

_ROWS_A_TERM, _ROWS_FOR_KNOTS = 25, 1_000
_KNOTS = (0.1, 0.3, 0.5, 0.7, 0.9)


class Dependence(NamedTuple):
    statistic: float
    """Chi-squared, if they are independent."""
    freedom: float
    rows: int
    textbook: float = 0
    """The usual statistic, which is larger where the errors are not normal, or cells are sparse."""

    @property
    def chance(self) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.freedom, max(self.statistic, 0))) if self.freedom else 1.0

    @property
    def strength(self) -> float:
        """About the size of the partial correlation."""
        return float(np.sqrt(max(self.statistic - self.freedom, 0) / max(self.rows, 1)))

    def is_surely_below(self, strength: float) -> bool:
        from scipy.special import chndtr

        largest, shift = max(self.statistic, self.textbook, 0), self.rows * strength**2
        return bool(self.freedom and chndtr(largest, self.freedom, shift) < 0.025)


def dependence(families: Families, v: int, u: int, given: Sequence[int]) -> Dependence:
    """On the rows in which v is no target."""
    values, condition = families.of(v, [*given, u])
    if len(values) < len(given) + 5:
        return Dependence(0, 0, len(values))
    if families.data.levels is not None:
        codes = values.astype(np.int64)
        g, pearson, freedom = contingency(codes[:, -1], codes[:, -2], codes[:, :-2])
        return Dependence(min(g, pearson), freedom, len(values), max(g, pearson))
    # The covariance measure of Shah and Peters (2020), which heavy tails and bends do not upset.
    terms, pair = _bent(values[:, :-2]), centred(values[:, -2:], condition)
    means, sizes = means_by_condition(terms, condition)
    scatter = terms.T @ terms - (means.T * sizes) @ means  # cheaper than centring every term
    fit = np.linalg.solve(scatter + 1e-6 * np.eye(len(scatter)), terms.T @ pair)
    residuals = pair - centred((fit.T @ terms.T).T, condition)
    products = residuals[:, 0] * residuals[:, 1]
    spare = len(values) - terms.shape[1] - int(condition[-1]) - 1
    if spare < 3 or products.var() < 1e-18:
        return Dependence(0, 0, spare)
    signal, variances = spare * products.mean() ** 2, residuals.var(axis=0).prod()
    return Dependence(float(signal / products.var()), 1, spare, float(signal / variances))


def _bent(columns: Floats) -> Floats:
    """The columns, and where the rows allow it, hinges that let each one's effect bend."""
    if len(columns) < _ROWS_A_TERM * (len(_KNOTS) + 1) * columns.shape[1] or not columns.size:
        return columns
    sample = np.sort(columns[:: -(-len(columns) // _ROWS_FOR_KNOTS)], axis=0)
    knots = [np.full(columns.shape[1], -np.inf), *(sample[int(q * len(sample))] for q in _KNOTS)]
    hinges: Floats = np.maximum(columns.T, np.array(knots)[:, :, None])
    return hinges.reshape(-1, len(columns)).T
