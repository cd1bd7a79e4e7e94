"""Local scores: how well a variable's parents explain it, across baselines and experiments.

The rows in which a variable is no target share one mechanism. Each experiment on it gets another,
still given its parents, since real knock-downs are partial. Scored as if all rows shared one, every
DAG of a class would tie. So only the difference is kept, and it is 0 for what was never a target.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from causal_opt.data.measurements import Measurements
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats

_PRIOR_SCATTER, _PRIOR_FREEDOM = 0.5, 2  # BGe's usual weak prior, for variables of unit variance
_PRIOR_ROWS = 1.0  # BDeu's equivalent sample size
_WIDEST_CACHED = 300


class Score(ABC):
    """For measurements without blanks."""

    def __init__(self, data: Measurements) -> None:
        self._experiments_on: defaultdict[int, list[int]] = defaultdict(list)
        for number, condition in enumerate(data.conditions):
            for v in condition.targets:
                self._experiments_on[v].append(number)

    def gain(self, v: int, parents: Sequence[int]) -> float:
        """The log of the Bayes factor for the experiments on v having changed its mechanism."""
        if v not in self._experiments_on:
            return 0.0
        whole, own = self._summaries([*parents, v], self._experiments_on[v])
        scores = self._log_likelihoods(
            np.array([whole, whole - sum(own[1:], own[0]), *own]), v, parents
        )
        return float(scores[1:].sum() - scores[0])

    @abstractmethod
    def _summaries(self, family: list[int], conditions: list[int]) -> tuple[Any, list[Any]]:
        """Sufficient statistics, which add up: of all rows, and of each of these conditions."""

    @abstractmethod
    def _log_likelihoods(self, summaries: Floats, v: int, parents: Sequence[int]) -> Floats:
        """The marginal likelihood of v given its parents, for each summary."""


def score_of(data: Measurements) -> Score:
    return _Bge(data) if data.levels is None else _Bdeu(data, data.levels)


class _Bge(Score):
    """Geiger and Heckerman's score for Gaussian rows, with a flat prior on the mean."""

    def __init__(self, data: Measurements) -> None:
        super().__init__(data)
        rows = data.stacked()
        centre, spread = rows.mean(axis=0), rows.std(axis=0)
        scaled = np.column_stack(
            (np.ones(len(rows)), (rows - centre) / np.where(spread, spread, 1))
        )
        self._whole = scaled.T @ scaled
        self._rows = np.split(scaled, np.cumsum(data.sizes)[:-1])
        self._products: dict[int, Floats] = {}

    def _summaries(self, family: list[int], conditions: list[int]) -> tuple[Any, list[Any]]:
        columns = np.array([-1, *family]) + 1
        own = [self._products_in(number, columns) for number in conditions]
        return self._whole.take(columns, 0).take(columns, 1), own

    def _products_in(self, number: int, columns: Ints) -> Floats:
        rows = self._rows[number]
        if rows.shape[1] > _WIDEST_CACHED:
            products: Floats = rows[:, columns].T @ rows[:, columns]
            return products
        if number not in self._products:
            self._products[number] = rows.T @ rows
        return self._products[number].take(columns, 0).take(columns, 1)

    def _log_likelihoods(self, summaries: Floats, v: int, parents: Sequence[int]) -> Floats:
        count, variables = len(parents), np.arange(1, summaries.shape[1])
        rows = summaries[:, 0, 0] = np.maximum(summaries[:, 0, 0], 1)
        summaries[:, variables, variables] += _PRIOR_SCATTER
        # The column of ones comes first, so the later pivots are those of the centred scatter.
        pivots = np.log(np.linalg.cholesky(summaries).diagonal(axis1=1, axis2=2))
        before = (_PRIOR_FREEDOM + count + 1) / 2
        after = before + (rows - 1) / 2
        scores: Floats = (
            np.array(list(map(math.lgamma, after.tolist())))
            - math.lgamma(before)
            - (rows - 1) / 2 * math.log(math.pi)
            + (before + count / 2) * math.log(_PRIOR_SCATTER)
            - 2 * after * pivots[:, -1]
            - pivots[:, 1:-1].sum(axis=1)
        )
        return scores


class _Bdeu(Score):
    """Buntine's score for categories."""

    def __init__(self, data: Measurements, levels: Sequence[Sequence[str]]) -> None:
        super().__init__(data)
        self._codes = np.asfortranarray(data.stacked().astype(np.int64))
        self._starts = np.cumsum([0, *data.sizes]).tolist()
        self._levels = list(map(len, levels))

    def _summaries(self, family: list[int], conditions: list[int]) -> tuple[Any, list[Any]]:
        strata, count = strata_of(self._codes[:, family[:-1]])
        levels = self._levels[family[-1]]
        cells = strata * levels + self._codes[:, family[-1]]

        def counts(rows: Ints) -> Ints:
            return np.bincount(rows, minlength=count * levels).reshape(count, levels)

        starts = self._starts
        return counts(cells), [counts(cells[starts[c] : starts[c + 1]]) for c in conditions]

    def _log_likelihoods(self, summaries: Floats, v: int, parents: Sequence[int]) -> Floats:
        from scipy.special import gammaln

        log_strata = sum(math.log(self._levels[u]) for u in parents)
        stratum = _PRIOR_ROWS * math.exp(-min(log_strata, 600))
        cell = stratum / self._levels[v]
        of_cells = (gammaln(summaries + cell) - gammaln(cell)).sum(axis=2)
        of_strata = gammaln(summaries.sum(axis=2) + stratum) - gammaln(stratum)
        scores: Floats = (of_cells - of_strata).sum(axis=1)
        return scores


def strata_of(codes: Ints) -> tuple[Ints, int]:
    """For each row, a number that stands for its combination of levels; and a bound on those."""
    strata, count = np.zeros(len(codes), np.int64), 1
    for column in codes.T:
        levels = int(column.max(initial=0)) + 1
        strata, count = strata * levels + column, count * levels
        if count > len(codes):
            seen, strata = np.unique(strata, return_inverse=True)
            count = len(seen)
    return strata, count
