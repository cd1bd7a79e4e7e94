"""How far the data stray from a DAG's promise that a mechanism is the same in every condition.

The dispersion is the deviance against a model in which each condition has its own parameters, over
the deviance that chance alone would give. It is about 1 where the DAG and the model fit.
"""

from collections.abc import Sequence

import numpy as np

from causal_opt.evidence.families import Families, Family
from causal_opt.evidence.scores import strata_of
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats

POOR_FIT = 5

_TINY = 1e-9
_FEW_COLUMNS = 6


def dispersion(families: Families, parents: Sequence[Sequence[int]]) -> float | None:
    """None if no mechanism is seen in two conditions."""
    deviance = _of_numbers if families.data.levels is None else _of_categories
    found = expected = 0.0
    for v, its in enumerate(parents):
        if len((family := families.of(v, its)).values) and family.condition[-1]:
            its_found, its_expected = deviance(family)
            found, expected = found + its_found, expected + its_expected
    return found / expected if expected > 0 else None


def _of_numbers(family: Family) -> tuple[float, float]:
    from scipy.special import digamma

    rows = np.column_stack((np.ones(len(family.values)), family.values))
    products = _products_by_condition(rows, family.condition)
    products = products[products[:, 0, 0] > rows.shape[1] + 1]
    if len(products) < 2:
        return 0, 0
    products = np.concatenate((products, products.sum(axis=0)[None]))
    counts = products[:, 0, 0]
    ridge = _TINY * counts[:, None, None] * np.eye(rows.shape[1])
    variances = (
        np.linalg.cholesky(products + ridge).diagonal(axis1=1, axis2=2) ** 2 / counts[:, None]
    )
    # A parent that was knocked out to a constant takes no parameter.
    freedom = counts - (variances[:, :-1] > 100 * _TINY).sum(axis=1)
    found, by_chance = np.log(variances[:, -1]), digamma(freedom / 2) + np.log(2 / counts)
    signed = np.append(-counts[:-1], counts[-1])
    return float(signed @ found), float(signed @ by_chance)


def _products_by_condition(rows: Floats, condition: Ints) -> Floats:
    starts = np.flatnonzero(np.diff(condition, prepend=-1))
    if rows.shape[1] > _FEW_COLUMNS or len(rows) > 50 * len(starts):
        return np.array([part.T @ part for part in np.split(rows, starts[1:])])
    products: Floats = np.add.reduceat(rows[:, :, None] * rows[:, None, :], starts)
    return products


def _of_categories(family: Family) -> tuple[float, float]:
    codes = family.values.astype(np.int64)
    found, _, freedom = contingency(codes[:, -1], family.condition, codes[:, :-1])
    return found, freedom


def contingency(one: Ints, other: Ints, given: Ints) -> tuple[float, float, float]:
    """G and Pearson's statistic for two categories being independent given others; the freedom."""
    stratum, _ = strata_of(given)

    def group_sizes(*columns: Ints) -> Floats:
        """For each row, how many rows agree with it in its stratum and these columns."""
        groups, _ = strata_of(np.column_stack((stratum, *columns)))
        return np.bincount(groups)[groups].astype(float)

    whole, of_one, of_other = group_sizes(), group_sizes(one), group_sizes(other)
    ratio = group_sizes(one, other) * whole / (of_one * of_other)
    kinds = [np.bincount(stratum, 1 / sizes).round() for sizes in (of_one, of_other)]
    freedom = (np.maximum(kinds[0] - 1, 0) * np.maximum(kinds[1] - 1, 0)).sum()
    return float(2 * np.log(ratio).sum()), float((ratio - 1).sum()), float(freedom)
