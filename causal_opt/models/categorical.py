"""Categorical variables: each has a table of probabilities, given its parents' levels.

A *stratum* is one combination of levels of the variables that are given.

References
----------
Buntine (1991), Theory refinement on Bayesian networks (BDeu).
"""

import math
from collections.abc import Sequence
from functools import cached_property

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
    chi_squared_p_value,
    without_blanks,
)

EQUIVALENT_SAMPLE_SIZE = 1.0
"""The weight of BDeu's uniform prior, at its usual weak value."""


class CategoricalModel(Model):
    is_linear = correlations_suffice = False

    def score(self, drift: float = 0.0) -> Score:
        return self._bdeu

    @cached_property
    def _bdeu(self) -> "Bdeu":
        return Bdeu(self)

    def log_bayes_factor(self, v: int, parents: Sequence[int]) -> float:
        if not self.experiments_on[v]:
            return 0.0
        log_likelihood = self._bdeu.log_likelihood
        return log_likelihood(v, parents) - log_likelihood(v, parents, pooled=True)

    def deviance(self, v: int, parents: Sequence[int]) -> Deviance:
        values, condition = self.family(v, parents)
        codes = values.astype(np.int64)
        g, _, freedom = _contingency(codes[:, -1], condition, codes[:, :-1])
        return Deviance(g, freedom)

    def dependence(self, v: int, u: int, given: Sequence[int]) -> Dependence:
        """Take the smaller of the G and Pearson statistics, which sparse tables pull apart."""
        codes = self.family(v, [*given, u]).values.astype(np.int64)
        if len(codes) < len(given) + SPARE_SAMPLES:
            return Dependence(0, 0, len(codes))
        g, pearson, freedom = _contingency(codes[:, -1], codes[:, -2], codes[:, :-2])
        return Dependence(min(g, pearson), freedom, len(codes), max(g, pearson))

    def effect_size(self, v: int, u: int, given: Sequence[int], strength: float) -> EffectSize:
        codes = self.family(v, [*given, u]).values.astype(np.int64)
        g, _, freedom = _contingency(codes[:, -1], codes[:, -2], codes[:, :-2])
        # An experiment can at most fix the level, which on average is a move of one deviation.
        noncentrality = max(g - freedom, 0) / max(len(codes), 1) * min(strength, 1) ** 2
        return EffectSize(noncentrality, freedom, len(codes))

    def p_value_of_difference(self, v: int, before: Floats, after: Floats) -> float:
        """Use Pearson's chi-squared test."""
        codes = np.concatenate((before, after)).astype(np.int64)
        is_after = (np.arange(len(codes)) >= len(before)).astype(np.int64)
        _, pearson, freedom = _contingency(codes, is_after, np.empty((len(codes), 0), np.int64))
        return chi_squared_p_value(max(pearson, 0), freedom)

    def reference(self, values: Floats, v: int | None = None) -> Reference:
        return _CategoricalReference(values, max(map(len, self.data.levels or ())))


class _CategoricalReference(Reference):
    """A chi-squared test of the shares of the levels."""

    def __init__(self, values: Floats, most_levels: int) -> None:
        self._most_levels = max(most_levels, 1)
        self._counts = self._level_counts(values)

    def _level_counts(self, values: Floats) -> Floats:
        """Return a row for each variable, and a column for each level."""
        cells = without_blanks(values + np.arange(values.shape[1]) * self._most_levels)
        counts = np.bincount(cells.astype(np.int64), minlength=values.shape[1] * self._most_levels)
        return counts.reshape(-1, self._most_levels).astype(float)

    @np.errstate(divide="ignore", invalid="ignore")
    def compare(
        self, values: Floats, batch_variance: float, margin: Floats | float, confidence: float
    ) -> Comparison:
        from scipy.special import chndtr, ndtri

        counts = np.array([self._counts, self._level_counts(values)])
        sizes, totals = counts.sum(axis=2), counts.sum(axis=0)
        expected = sizes[:, :, None] * totals / sizes.sum(axis=0)[:, None]
        pearson = np.nansum((counts - expected) ** 2 / expected, axis=(0, 2))
        g = 2 * np.nansum(counts * np.log(counts / expected), axis=(0, 2))
        freedom = np.maximum((totals > 0).sum(axis=1) - 1, 1)
        sampling_variance = (1 / sizes).sum(axis=0)
        variance = sampling_variance + batch_variance
        statistic = np.minimum(g, pearson) * sampling_variance / variance
        p_value = np.fmin(1 - chndtr(np.maximum(statistic, 0), freedom, margin**2 / variance), 1)
        # Each level beyond the second adds to the statistic by chance alone.
        size = np.sqrt(np.maximum(pearson - freedom + 1, 0) * sampling_variance)
        size[np.isinf(sampling_variance)] = np.nan
        reach = ndtri((1 + confidence) / 2) * np.sqrt(variance)
        low = np.maximum(size - reach, 0)
        return Comparison(size, low, size + reach, np.ones(len(size)), p_value)

    @np.errstate(divide="ignore", invalid="ignore")
    def z_scores(self, values: Floats) -> Floats:
        """Standardise the indicator of the level that is most common in the reference."""
        share = self._counts.max(axis=1) / self._counts.sum(axis=1)
        scores = ((values == self._counts.argmax(axis=1)) - share) / np.sqrt(share * (1 - share))
        return np.where(np.isnan(values) | (share == 1), np.nan, scores)


def _contingency(one: Ints, other: Ints, given: Ints) -> tuple[float, float, float]:
    """Test conditional independence: return G, Pearson's statistic and the degrees of freedom.

    The sums run over samples and not over cells, so a sparse table costs no more than its samples.
    """
    stratum = _strata(given)

    def cell_sizes(*columns: Ints) -> Floats:
        """Count, for each sample, those that share its stratum and its levels in these columns."""
        cells = _strata(np.column_stack((stratum, *columns)))
        return np.bincount(cells)[cells].astype(float)

    whole, of_one, of_other = cell_sizes(), cell_sizes(one), cell_sizes(other)
    ratio = cell_sizes(one, other) * whole / (of_one * of_other)
    levels_seen = [np.bincount(stratum, 1 / sizes).round() for sizes in (of_one, of_other)]
    freedom = (np.maximum(levels_seen[0] - 1, 0) * np.maximum(levels_seen[1] - 1, 0)).sum()
    return float(2 * np.log(ratio).sum()), float((ratio - 1).sum()), float(freedom)


def _strata(codes: Ints) -> Ints:
    """Number each sample's combination of levels, below the number of samples."""
    strata, count = np.zeros(len(codes), np.int64), 1
    for column in codes.T:
        levels = int(column.max(initial=0)) + 1
        strata, count = strata * levels + column, count * levels
        if count > len(codes):
            seen, strata = np.unique(strata, return_inverse=True)
            count = len(seen)
    return strata


class Bdeu(Score):
    """The BDeu marginal likelihood, with a prior on graphs that expects few parents."""

    _MOST_STRATA_LISTED = 256  # beyond this, only the strata that occur are numbered

    def __init__(self, model: Model) -> None:
        data = model.data
        self.size = len(data.variables)
        self.most_parents = max(1, int(math.log2(data.rows)))
        self._penalty = math.log(self.size)  # for each parent
        self._levels = np.array([len(levels) for levels in data.levels or ()])
        self._first_level = np.cumsum(self._levels) - self._levels
        # Identical samples are kept once, with their count.
        table = np.column_stack((model.condition, data.stacked())).astype(np.int64)
        distinct, repeats = np.unique(table, axis=0, return_counts=True)
        self._repeats = repeats.astype(np.float32)
        self._columns = distinct[:, 1:].T.copy()
        # Mechanism 0 is that of the conditions that do not target the variable.
        self._mechanisms = (model.is_target.cumsum(axis=1) * model.is_target)[:, distinct[:, 0]]
        self._experiments_on = model.experiments_on
        self._scores: dict[tuple[int, ...], float] = {}

    def log_likelihood(self, v: int, parents: Sequence[int], *, pooled: bool = False) -> float:
        """Return v's log marginal likelihood. `pooled` ignores the experiments on it."""
        cells, count = self._cells(v, parents, pooled)
        counts = np.bincount(cells, self._repeats, count).reshape(-1, self._levels[v], 1)
        return float(_bdeu(counts.astype(float), np.array([self._prior(parents)]))[0])

    def score_changes(self, v: int, parents: list[int]) -> tuple[float, Floats]:
        score = self._score(v, parents)
        gains = self._with_each_parent(v, parents) - self._penalty * (len(parents) + 1) - score
        for u in parents:
            gains[u] = self._score(v, [w for w in parents if w != u]) - score
        return score, gains

    def _score(self, v: int, parents: list[int]) -> float:
        if (key := (v, *parents)) not in self._scores:
            self._scores[key] = self.log_likelihood(v, parents) - self._penalty * len(parents)
        return self._scores[key]

    def _cells(self, v: int, parents: Sequence[int], pooled: bool = False) -> tuple[Ints, int]:
        """Return each sample's cell in v's table, and the number of cells."""
        code, count = self._mechanisms[v], len(self._experiments_on[v]) + 1
        if pooled:
            code, count = np.zeros_like(code), 1
        for u in parents:
            code, count = code * self._levels[u] + self._columns[u], count * int(self._levels[u])
            if count > self._MOST_STRATA_LISTED:
                seen = np.cumsum(np.bincount(code) > 0)
                code, count = seen[code] - 1, int(seen[-1])
        return code * self._levels[v] + self._columns[v], count * int(self._levels[v])

    def _prior(self, parents: Sequence[int]) -> float:
        """Return the prior's weight in each stratum, kept above the smallest float."""
        log_strata = float(np.log(self._levels[list(parents)]).sum())
        return EQUIVALENT_SAMPLE_SIZE * math.exp(-min(log_strata, 600))

    @cached_property
    def _indicators(self) -> NDArray[np.float32]:
        indicators = np.zeros((len(self._repeats), self._levels.sum()), np.float32)
        np.put_along_axis(indicators, self._columns.T + self._first_level, 1, axis=1)
        return indicators

    def _with_each_parent(self, v: int, parents: list[int]) -> Floats:
        """Return v's log marginal likelihood with each variable in turn as a further parent."""
        from scipy.sparse import csc_array

        cells, count = self._cells(v, parents)
        size = len(cells)
        # One product splits every cell by every level of every other variable.
        members = csc_array((self._repeats, cells, np.arange(size + 1)), shape=(count, size))
        counts = (members @ self._indicators).reshape(-1, self._levels[v], self._levels.sum())
        priors = np.repeat(self._prior(parents) / self._levels, self._levels)
        return np.add.reduceat(_bdeu(counts, priors), self._first_level)


def _bdeu(counts: Floats, priors: Floats) -> Floats:
    """Return each table's log marginal likelihood. The axes are stratum, level and table."""
    levels = counts.shape[1]
    return _log_rising(priors / levels, counts) - _log_rising(priors, counts.sum(axis=1))


def _log_rising(priors: Floats, counts: Floats) -> Floats:
    """Sum log Γ(prior + count) / Γ(prior) over each table, skipping the many empty cells."""
    from scipy.special import gammaln

    filled = np.flatnonzero(counts > 0)
    table = filled % len(priors)
    terms = gammaln(priors[table] + counts.ravel()[filled]) - gammaln(priors)[table]
    return np.bincount(table, terms, len(priors)).astype(float)
