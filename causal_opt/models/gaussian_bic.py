"""The score by which `learn` searches over DAGs of continuous variables."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetri

from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats
from causal_opt.models.base import (
    RIDGE,
    Model,
    Score,
)

BIC_PENALTY = 2
"""A multiple of BIC's own penalty, which lets in false parents when there are many candidates."""

_MEDIAN_OF_CHI_SQUARED = 0.455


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
        tables = data.split(model.values)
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
        if parents and len(half_sizes) == 1 and isinstance(scatters, np.ndarray):
            return _changes_of_one(scatters[0], half_sizes.item(), penalty, v, parents)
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


def _changes_of_one(
    scatter: Floats, half_size: float, penalty: float, v: int, parents: list[int]
) -> tuple[float, Floats]:
    """Do `score_changes` for a variable that has one regression, as most have, at less overhead."""
    chosen = np.array(parents, np.intp)
    rows = scatter.take(chosen, 0)
    inverse = dgetri(*dgetrf(rows.take(chosen, 1))[:2])[0]
    slopes = inverse.dot(rows)
    own_slopes = slopes[:, v]
    covariances = scatter[v] - own_slopes.dot(rows)
    residual = max(covariances.item(v), RIDGE)
    explained = np.add.reduce(slopes * rows)
    changes = covariances * covariances / np.minimum(explained - scatter.diagonal(), -RIDGE)
    changes[chosen] = own_slopes * own_slopes / inverse.diagonal()
    misfit = half_size * math.log(residual)
    gains = misfit - penalty - half_size * np.log(np.maximum(residual + changes, RIDGE))
    gains[chosen] += 2 * penalty
    return -misfit - penalty * len(parents), gains
