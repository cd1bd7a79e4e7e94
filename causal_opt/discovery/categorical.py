"""The BDeu score, for rows of categories."""

import math

import numpy as np

from causal_opt.data.measurements import Measurements
from causal_opt.discovery.score import targeting
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats

_PRIOR_ROWS = 1.0
_MOST_UNPACKED = 256  # combinations of levels; past it, only those that occur are numbered


class CategoricalScore:
    """Rows in which a variable is no target share a table. Each of the rest has its own."""

    def __init__(self, data: Measurements) -> None:
        assert data.levels is not None
        self.size = len(data.variables)
        self.most_parents = max(1, int(math.log2(data.rows)))
        self._price = math.log(self.size)  # of a parent: the prior expects few
        self._levels = np.array([len(levels) for levels in data.levels])
        self._first = np.cumsum(self._levels) - self._levels
        sizes = data.sizes
        table = np.column_stack((np.repeat(np.arange(len(sizes)), sizes), data.stacked()))
        distinct, repeats = np.unique(table.astype(np.int64), axis=0, return_counts=True)
        self._repeats = repeats.astype(np.float32)
        condition, self._columns = distinct[:, 0], distinct[:, 1:].T.copy()
        self._indicators = np.zeros((len(distinct), self._levels.sum()), np.float32)
        np.put_along_axis(self._indicators, distinct[:, 1:] + self._first, 1, axis=1)
        self._groups = [_group_of(condition, own, len(sizes)) for own in targeting(data)]
        self._scores: dict[tuple[int, ...], float] = {}

    def around(self, v: int, parents: list[int]) -> tuple[float, Floats]:
        score = self._score(v, parents)
        gains = self._fit_with_each(v, parents) - self._price * (len(parents) + 1) - score
        for u in parents:
            gains[u] = self._score(v, [w for w in parents if w != u]) - score
        return score, gains

    def _cells(self, v: int, parents: list[int]) -> tuple[Ints, int]:
        """Each row's cell in v's table, and the number of cells."""
        code, count = self._groups[v]
        for u in parents:
            code, count = code * self._levels[u] + self._columns[u], count * int(self._levels[u])
            if count > _MOST_UNPACKED:
                seen = np.cumsum(np.bincount(code) > 0)
                code, count = seen[code] - 1, int(seen[-1])
        return code * self._levels[v] + self._columns[v], count * int(self._levels[v])

    def _prior(self, parents: list[int]) -> float:
        return _PRIOR_ROWS / float(self._levels[parents].prod(dtype=float))

    def _score(self, v: int, parents: list[int]) -> float:
        if (key := (v, *parents)) not in self._scores:
            cells, count = self._cells(v, parents)
            counts = np.bincount(cells, self._repeats, count).reshape(-1, self._levels[v], 1)
            fit = _evidence(counts.astype(float), np.array([self._prior(parents)]))[0]
            self._scores[key] = float(fit) - self._price * len(parents)
        return self._scores[key]

    def _fit_with_each(self, v: int, parents: list[int]) -> Floats:
        from scipy.sparse import csc_array

        cells, count = self._cells(v, parents)
        rows = len(cells)
        # One product splits every cell by every level of every other variable.
        members = csc_array((self._repeats, cells, np.arange(rows + 1)), shape=(count, rows))
        counts = (members @ self._indicators).reshape(-1, self._levels[v], self._levels.sum())
        priors = np.repeat(self._prior(parents) / self._levels, self._levels)
        return np.add.reduceat(_evidence(counts, priors), self._first)


def _group_of(condition: Ints, own: tuple[int, ...], conditions: int) -> tuple[Ints, int]:
    group = np.zeros(conditions, np.int64)
    group[list(own)] = np.arange(len(own)) + 1
    return group[condition], len(own) + 1


def _evidence(counts: Floats, priors: Floats) -> Floats:
    """The log evidence of each table. The axes are the parents' state, the level, and the table."""
    levels = counts.shape[1]
    return _log_rising(priors / levels, counts) - _log_rising(priors, counts.sum(axis=1))


def _log_rising(priors: Floats, counts: Floats) -> Floats:
    """Σ log Γ(prior + count) / Γ(prior) for each table. Empty cells, often most, add nothing."""
    from scipy.special import gammaln

    filled = np.flatnonzero(counts > 0)
    table = filled % len(priors)
    terms = gammaln(priors[table] + counts.ravel()[filled]) - gammaln(priors)[table]
    return np.bincount(table, terms, len(priors)).astype(float)
