"""Continuous and categorical variables together: the degenerate Gaussian model.

A category becomes an indicator column for each level but the first, and all columns are treated as
jointly Gaussian. By the chain rule, a category's likelihood is then a product over its columns.

References
----------
Andrews, Ramsey and Cooper (2019), Learning high-dimensional directed acyclic graphs with mixed
data-types.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from causal_opt.data.measurements import Measurements
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats
from causal_opt.models.base import (
    RIDGE,
    Comparison,
    Dependence,
    Deviance,
    EffectSize,
    Model,
    Reference,
    Score,
    condition_means,
)
from causal_opt.models.categorical import CategoricalModel
from causal_opt.models.gaussian import GaussianModel, standardised
from causal_opt.models.gaussian_bic import GaussianBic


def with_indicators(data: Measurements) -> tuple[Measurements, list[list[int]]]:
    """Return continuous measurements with categories as indicators, and each variable's columns."""
    widths = np.array([max(len(levels) - 1, 1) for _, levels in data.columns])
    owner, starts = np.repeat(np.arange(len(widths)), widths), np.cumsum(widths) - widths
    level, is_level = np.arange(len(owner)) - starts[owner] + 1, data.is_categorical[owner]
    columns = [list(range(start, end)) for start, end in zip(starts, widths.cumsum(), strict=True)]
    conditions = []
    for condition in data.conditions:
        values = condition.values[:, owner]
        values = np.where(is_level & ~np.isnan(values), values == level, values)
        targets = tuple(column for v in condition.targets for column in columns[v])
        conditions.append(replace(condition, targets=targets, values=values))
    return Measurements(tuple(range(len(owner))), tuple(conditions)), columns


class MixedModel(Model):
    """Its `values` hold a category as one scaled code, which is exact only for two levels."""

    is_linear = True
    correlations_suffice = False

    def __init__(self, data: Measurements) -> None:
        super().__init__(data)
        self._is_categorical = data.is_categorical

    def _scaled(self, values: Floats) -> Floats:
        return standardised(values)

    @cached_property
    def _expanded(self) -> tuple[GaussianModel, list[list[int]]]:
        data, columns = with_indicators(self.data)
        return GaussianModel(data), columns

    @property
    def _gaussian(self) -> GaussianModel:
        return self._expanded[0]

    def _columns(self, variables: Sequence[int]) -> list[int]:
        return [column for v in variables for column in self._expanded[1][v]]

    def _chain(self, v: int, given: list[int]) -> Iterator[tuple[int, list[int]]]:
        """Yield each column of v, with the given columns and those of v before it."""
        own = self._columns([v])
        return ((column, given + own[:place]) for place, column in enumerate(own))

    def _pairs(self, v: int, u: int, given: Sequence[int]) -> list[tuple[int, int, list[int]]]:
        chain = self._chain(v, self._columns(given))
        return [(one, *other) for one, before in chain for other in self._chain(u, before)]

    def score(self, drift: float = 0.0) -> Score:
        return _BlockBic(GaussianBic(self._gaussian, drift), self._expanded[1], self.data.rows)

    def log_bayes_factor(self, v: int, parents: Sequence[int]) -> float:
        chain = self._chain(v, self._columns(parents))
        return sum(self._gaussian.log_bayes_factor(*each) for each in chain)

    def deviance(self, v: int, parents: Sequence[int]) -> Deviance:
        if not self._is_categorical[v]:
            return self._gaussian.deviance(self._columns([v])[0], self._columns(parents))
        # A straight line cannot follow a probability far from the baseline, and would misfit there.
        predictors, outcomes, condition = self._classification(v, parents)
        if not len(outcomes) or not condition[-1]:
            return Deviance(0, 0)
        shares, sizes = condition_means(outcomes, condition)
        fitted, _ = condition_means(_logistic_fit(predictors, outcomes), condition)
        g = 2 * sizes @ (shares * np.log(np.where(shares, shares, 1) / fitted)).sum(axis=1)
        return Deviance(float(g), (len(sizes) - 1) * (outcomes.shape[1] - 1))

    def needed_parents(self, v: int, parents: Sequence[int], known: Collection[int]) -> list[int]:
        """Keep the parents of a category that logistic regression needs, by its BIC.

        The score's straight line takes extra parents to follow a probability that levels off.
        """
        kept = list(parents)
        while self._is_categorical[v] and len(kept) > 1 and {*kept}.difference(known):
            options = [kept, *([w for w in kept if w != u] for u in kept if u not in known)]
            if (best := max(options, key=lambda its: self._logistic_bic(v, its))) is kept:
                break
            kept = best
        return kept

    def _logistic_bic(self, v: int, parents: Sequence[int]) -> float:
        predictors, outcomes, _ = self._classification(v, parents)
        if not len(outcomes):
            return 0.0
        parameters = predictors.shape[1] * (outcomes.shape[1] - 1)
        log_likelihood = (outcomes * np.log(_logistic_fit(predictors, outcomes))).sum()
        return float(log_likelihood - parameters * math.log(len(outcomes)) / 2)

    def _classification(self, v: int, parents: Sequence[int]) -> tuple[Floats, Floats, Ints]:
        """Return the parents' columns, an indicator of each level of v, and the conditions."""
        own, given = self._columns([v]), self._columns(parents)
        values, condition = self._gaussian.family(own[-1], given + own[:-1])
        is_level = values[:, len(given) :] > 0  # a scaled indicator is positive at its level
        is_level = np.column_stack((~is_level.any(axis=1), is_level))
        outcomes = is_level[:, is_level.any(axis=0)].astype(float)
        return values[:, : len(given)], outcomes, condition

    def dependence(self, v: int, u: int, given: Sequence[int]) -> Dependence:
        tests = np.array([self._gaussian.dependence(*each) for each in self._pairs(v, u, given)])
        statistic, freedom, _, classical = tests.sum(axis=0).tolist()
        return Dependence(statistic, freedom, int(tests[:, 2].min()), classical)

    def effect_size(self, v: int, u: int, given: Sequence[int], strength: float) -> EffectSize:
        strength = min(strength, 1) if self._is_categorical[v] else strength
        sizes = [self._gaussian.effect_size(*each, strength) for each in self._pairs(v, u, given)]
        noncentrality = sum(each.noncentrality for each in sizes) / len(self._columns([v]))
        return EffectSize(noncentrality, len(sizes), sizes[0].samples)

    def _of_variable(self, v: int) -> Model:
        return (CategoricalModel if self._is_categorical[v] else GaussianModel)(self.data)

    def p_value_of_difference(self, v: int, before: Floats, after: Floats) -> float:
        return self._of_variable(v).p_value_of_difference(v, before, after)

    def reference(self, values: Floats, v: int | None = None) -> Reference:
        if v is None:
            return _MixedReference(self.data, values)
        return self._of_variable(v).reference(values)


def _logistic_fit(predictors: Floats, is_level: Floats) -> Floats:
    """Return each sample's probability of each level, by multinomial logistic regression."""
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    design = np.column_stack((np.ones(len(predictors)), predictors))

    def log_probabilities(weights: Floats) -> Floats:
        return np.asarray(log_softmax(design @ weights.reshape(design.shape[1], -1), axis=1))

    def loss(weights: Floats) -> tuple[float, Floats]:
        logs, ridge = log_probabilities(weights), 0.01  # finite even if levels separate perfectly
        gradient = (design.T @ (np.exp(logs) - is_level)).ravel() + ridge * weights
        return ridge * weights @ weights / 2 - (logs * is_level).sum(), gradient

    start = np.zeros(design.shape[1] * is_level.shape[1])
    best = minimize(loss, start, jac=True, method="L-BFGS-B").x
    return np.maximum(np.exp(log_probabilities(best)), RIDGE)


class _MixedReference(Reference):
    """Compares each variable as the model of its own kind does."""

    def __init__(self, data: Measurements, values: Floats) -> None:
        kinds = (GaussianModel, ~data.is_categorical), (CategoricalModel, data.is_categorical)
        self._parts = [(its, kind(data).reference(values[:, its])) for kind, its in kinds]

    def compare(
        self, values: Floats, batch_variance: float, margin: Floats | float, confidence: float
    ) -> Comparison:
        found = np.empty((len(Comparison._fields), values.shape[1]))
        for its, reference in self._parts:
            own = np.broadcast_to(margin, len(its))[its]
            found[:, its] = reference.compare(values[:, its], batch_variance, own, confidence)
        return Comparison(*found)

    def z_scores(self, values: Floats) -> Floats:
        scores = np.empty(values.shape)
        for its, reference in self._parts:
            scores[:, its] = reference.z_scores(values[:, its])
        return scores


class _BlockBic(Score):
    """BIC for variables that are blocks of columns. For single columns it equals `GaussianBic`."""

    def __init__(self, columns_score: GaussianBic, columns: list[list[int]], samples: int) -> None:
        self._bic, self._columns, self._samples = columns_score, columns, samples
        self.size, self._widths = len(columns), np.array(list(map(len, columns)))
        self.most_parents = max(1, int(columns_score.most_parents / self._widths.mean()))
        alike = (np.flatnonzero(self._widths == width) for width in np.unique(self._widths))
        self._by_width = [(its, np.array([columns[v] for v in its])) for its in alike]
        """The variables of each width, with their columns."""
        self._blocks: dict[int, list[Floats]] = {}

    def score_changes(self, v: int, parents: list[int]) -> tuple[float, Floats]:
        own = self._columns[v]
        regressions = self._bic.regressions[own[0]]
        scatters, half_sizes = regressions.scatters, regressions.half_sizes
        # One more penalty for each link, and not for each parameter, guards against false links.
        parameters = self._widths * len(own)
        penalties = (parameters + 1) * math.log(self._samples) / 2 + parameters * (
            len(half_sizes) - 1
        )
        given = [column for u in parents for column in self._columns[u]]
        family = np.array(given + own, np.intp)
        rows = scatters.take(family, 1)
        # Row i of `parts` is each column's covariance with what is new in family[i].
        root = np.linalg.cholesky(rows.take(family, 2))
        parts, count = np.linalg.solve(root, rows), len(given)
        misfit = 2 * half_sizes @ np.log(root.diagonal(axis1=1, axis2=2)[:, count:]).sum(axis=1)
        gains = np.zeros(self.size)
        for (variables, columns), blocks in zip(self._by_width, self._own_blocks(v), strict=True):
            its = parts[:, :, columns].transpose(0, 2, 1, 3)
            # The gain is symmetric: it is also how much v adds to the other, given the parents.
            before, after = (
                _log_det(blocks - x.swapaxes(2, 3) @ x) for x in (its[:, :, :count], its)
            )
            gains[variables] = half_sizes @ (before - after) - penalties[variables]
        inner = rows.take(family, 2)
        for u in parents:
            rest = np.flatnonzero(~np.isin(family, self._columns[u]))
            pivots = np.linalg.cholesky(inner[:, rest[:, None], rest]).diagonal(axis1=1, axis2=2)
            without = 2 * half_sizes @ np.log(pivots[:, -len(own) :]).sum(axis=1)
            gains[u] = misfit - without + penalties[u]
        return float(-misfit - penalties[parents].sum()), gains

    def _own_blocks(self, v: int) -> list[Floats]:
        """Return each variable's square block of the scatters that v's regressions use."""
        scatters = self._bic.regressions[self._columns[v][0]].scatters
        if id(scatters) not in self._blocks:
            self._blocks[id(scatters)] = [
                np.stack([scatters.take(its, 1).take(its, 2) for its in columns], axis=1)
                for _, columns in self._by_width
            ]
        return self._blocks[id(scatters)]

    def estimate_drift(self, dag: Sequence[Sequence[int]]) -> float:
        given = ([column for u in parents for column in self._columns[u]] for parents in dag)
        pairs = zip(given, self._columns, strict=True)
        return self._bic.estimate_drift(
            [its + own[:i] for its, own in pairs for i in range(len(own))]
        )


def _log_det(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.slogdet(matrices + RIDGE * np.eye(matrices.shape[-1]))[1])
