"""A BIC for continuous rows, under a linear model with Gaussian noise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_opt.data.measurements import Measurements
from causal_opt.discovery.score import targeting
from causal_opt.instance.instance import Floats

PENALTY = 2  # times BIC's own
_ROUNDING = 1e-9  # a ridge, for each row, that keeps a copied column from dividing by zero
_SPARE_ROWS = 10
_MEDIAN_OF_CHI_SQUARED = 0.455


class _Groups(NamedTuple):
    """The sets of rows in each of which a variable has one regression on its parents."""

    scatters: Floats
    diagonals: Floats
    half_rows: Floats
    price: float
    """Of a parent."""


class GaussianScore:
    """Rows in which a variable is no target share a regression. Each of the rest has its own.

    `drift` is the variance of a shift that a whole condition shares, as a share of the noise's.
    It discounts the differences between conditions' means, and infinity ignores them.
    """

    def __init__(self, data: Measurements, drift: float = 0.0) -> None:
        self.size = len(data.variables)
        self.most_parents = max(1, data.rows // 5)
        stacked = data.stacked()
        centre, spread = stacked.mean(axis=0), stacked.std(axis=0)
        tables = [(c.values - centre) / np.where(spread > 0, spread, 1) for c in data.conditions]
        self._rows = np.array([len(table) for table in tables], float)
        self._means = np.array([table.mean(axis=0) for table in tables])
        self._centred = [table - mean for table, mean in zip(tables, self._means, strict=True)]
        self._within = sum(table.T @ table for table in self._centred)
        self._targeting = targeting(data)
        groups = {own: self._grouped(own, drift) for own in set(self._targeting)}
        self._groups = [groups[own] for own in self._targeting]

    def _grouped(self, own: tuple[int, ...], drift: float) -> _Groups:
        identity = np.eye(self.size)
        apart = [self._centred[c].T @ self._centred[c] for c in own]
        # One made-up row of noise, since a knock-out has none, and a few rows fit anything.
        scatters, rows = [each + identity for each in apart], [self._rows[c] - 1 for c in own]
        if pooled := self._others(own):
            count = self._rows[pooled].sum() - (len(pooled) if drift == math.inf else 1)
            ridge = _ROUNDING * count if count > self.size + _SPARE_ROWS else 1
            within = self._within - sum(apart)
            scatters.append(within + self._between(pooled, drift) + ridge * identity)
            rows.append(count)
        # Chance gains half a unit for each further slope. Charging BIC's price for those would
        # strip the parents from whatever was a target often.
        price = PENALTY * math.log(self._rows.sum()) / 2 + len(rows) - 1
        stack = np.array(scatters)
        return _Groups(stack, stack.diagonal(axis1=1, axis2=2).copy(), np.array(rows) / 2, price)

    def _others(self, own: tuple[int, ...]) -> list[int]:
        return [c for c in range(len(self._rows)) if c not in own]

    def _between(self, pooled: list[int], drift: float) -> Floats | float:
        if drift == math.inf:
            return 0.0
        weights, means = 1 / (1 / self._rows[pooled] + drift), self._means[pooled]
        shifts = means - weights @ means / weights.sum()
        scatter: Floats = (shifts.T * weights) @ shifts
        return scatter

    def around(self, v: int, parents: list[int]) -> tuple[float, Floats]:
        scatters, diagonals, half_rows, price = self._groups[v]
        chosen = np.array(parents, np.intp)
        rows = scatters.take(chosen, 1)
        inverse = np.linalg.inv(rows.take(chosen, 2))
        slopes = inverse @ rows
        own_slopes = slopes[:, :, v]
        # What the parents leave of each variable's variance, and of its covariance with v.
        variances = diagonals - (slopes * rows).sum(axis=1)
        covariances = scatters[:, v] - (own_slopes[:, None] @ rows)[:, 0]
        left = np.maximum(variances[:, v, None], _ROUNDING)
        changes = covariances**2 / np.minimum(-variances, -_ROUNDING)
        changes[:, chosen] = own_slopes**2 / inverse.diagonal(axis1=1, axis2=2)
        fit = float(half_rows @ np.log(left[:, 0]))
        gains = fit - price - half_rows @ np.log(np.maximum(left + changes, _ROUNDING))
        gains[chosen] += 2 * price
        return -fit - price * len(parents), gains

    def drift_under(self, dag: Sequence[Sequence[int]]) -> float:
        """How far the conditions' means stray from what the DAG's regressions predict."""
        excesses: list[float] = []
        for v, parents in enumerate(map(list, dag)):
            if len(pooled := self._others(self._targeting[v])) < 2:
                continue
            scatter, rows = self._groups[v].scatters[-1], self._rows[pooled]
            slopes = np.linalg.solve(scatter[np.ix_(parents, parents)], scatter[parents, v])
            noise = max(scatter[v, v] - slopes @ scatter[parents, v], _ROUNDING) / rows.sum()
            residuals = self._means[pooled, v] - self._means[np.ix_(pooled, parents)] @ slopes
            largest = rows.argmax()
            squares = (residuals - residuals[largest]) ** 2 / noise / _MEDIAN_OF_CHI_SQUARED
            excesses += np.delete(squares - 1 / rows - 1 / rows[largest], largest).tolist()
        # A median, since a few reversed arcs leave large residuals that are no drift.
        return max(0.0, float(np.median(excesses)) / 2) if excesses else 0.0
