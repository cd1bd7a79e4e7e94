"""Fill in scattered blanks, for the scores that need every variable of a sample.

The model is one Gaussian covariance, with a mean for each condition and categories as indicators.
It assumes that whether a cell is blank does not depend on the value that it hides.

References
----------
Dempster, Laird and Rubin (1977), Maximum likelihood from incomplete data via the EM algorithm.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from causal_opt.data.measurements import Measurements
from causal_opt.evidence.diagnostics import judged_together
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats

MOST_BLANK = 0.5
"""If more of a variable is blank in some condition, its blanks there are too many to fill."""
PRIOR_SAMPLES_PER_VARIABLE = 0.25
"""The weight of a prior of independence, which keeps a wide table from fitting its own noise."""
_MOST_ITERATIONS, _TOLERANCE = 30, 2e-3
_CELLS_AT_ONCE = 1_000_000


def filled(data: Measurements) -> Measurements:
    """Return complete measurements. A sample is left out only for a blank that is not scattered."""
    if not (data := with_scattered_blanks(data)).has_blanks:
        return data
    from causal_opt.models.mixed import with_indicators

    expanded, columns = with_indicators(data)
    group = np.empty(len(data.conditions), np.intp)
    for number, members in enumerate(judged_together(data, range(len(group)))):
        group[members] = number
    rng = np.random.default_rng(0)
    values = data.stacked()
    is_continuous = ~data.is_categorical
    continuous = [columns[v][0] for v in np.flatnonzero(is_continuous)]
    expected, drawn = _fitted(expanded.stacked(), np.repeat(group, data.sizes), continuous, rng)
    values[:, is_continuous] = drawn
    for v in np.flatnonzero(~is_continuous):
        blank = np.isnan(values[:, v])
        values[blank, v] = _drawn_levels(expected[blank][:, columns[v]], rng)
    parts = zip(data.conditions, data.split(values), strict=True)
    return replace(data, conditions=tuple(replace(each, values=part) for each, part in parts))


def with_scattered_blanks(data: Measurements) -> Measurements:
    """Leave out the samples that lack a variable which their condition mostly lacks."""
    if not data.has_blanks:
        return data
    conditions = list(data.conditions)
    for members in judged_together(data, range(len(conditions))):
        is_blank = np.isnan(np.concatenate([conditions[n].values for n in members]))
        is_kept = np.ones(len(is_blank), bool)
        while is_kept.any():
            if not (is_scarce := is_blank[is_kept].mean(axis=0) > MOST_BLANK).any():
                break
            is_kept &= ~is_blank[:, is_scarce].any(axis=1)
        ends = np.cumsum([len(conditions[n].values) for n in members])
        for n, its in zip(members, np.split(is_kept, ends[:-1]), strict=True):
            conditions[n] = replace(conditions[n], values=conditions[n].values[its])
    return replace(data, conditions=tuple(each for each in conditions if len(each.values)))


def _fitted(
    values: Floats, group: Ints, wanted: list[int], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Run EM. Return every cell's expectation, and a complete draw of the wanted columns."""
    is_blank, size = np.isnan(values), values.shape[1]
    scale = np.where(np.nanstd(values, axis=0) > 0, np.nanstd(values, axis=0), 1)
    values = np.nan_to_num(values / scale)
    means = _sums(values, group) / _sums(~is_blank * 1.0, group)
    deviations, hidden = np.where(is_blank, 0, values - means[group]), np.diag(is_blank.sum(axis=0))
    prior, freedom = PRIOR_SAMPLES_PER_VARIABLE * size, max(len(values) - len(means), 1)
    covariance = np.zeros((size, size))
    for _ in range(_MOST_ITERATIONS):
        scatter = deviations.T @ deviations + hidden
        before = covariance
        covariance = (scatter + prior * np.diag(scatter.diagonal() / freedom + 1e-6)) / (
            freedom + prior
        )
        hidden, noise = _expectation_step(deviations, is_blank, np.linalg.inv(covariance), rng)
        correction = _sums(deviations, group) / np.bincount(group)[:, None]
        means, deviations = means + correction, deviations - correction[group]
        if np.abs(covariance - before).max() < _TOLERANCE:
            break
    # One draw adds chance correlations, so it is transformed to have exactly the expected scatter.
    noise -= (_sums(noise, group) / np.bincount(group)[:, None])[group]
    drawn, scatter = (deviations + noise)[:, wanted], deviations.T @ deviations + hidden
    drawn = drawn @ _power(drawn.T @ drawn, -0.5) @ _power(scatter[np.ix_(wanted, wanted)], 0.5)
    return (means[group] + deviations) * scale, (means[:, wanted][group] + drawn) * scale[wanted]


def _expectation_step(
    deviations: Floats, is_blank: NDArray[np.bool_], precision: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Set each blank to its expectation. Return the sum of their covariances, and one draw."""
    size, counts = len(precision), is_blank.sum(axis=1)
    deviations[is_blank] = 0
    pull, hidden, noise = deviations @ precision, np.zeros(size**2), np.zeros(deviations.shape)
    for count in np.unique(counts[counts > 0]):  # samples with as many blanks are solved at once
        alike = np.flatnonzero(counts == count)
        for rows in np.array_split(alike, len(alike) * count**2 // _CELLS_AT_ONCE + 1):
            columns = np.nonzero(is_blank[rows])[1].reshape(-1, count)
            cells, pairs = (rows[:, None], columns), columns[:, :, None] * size + columns[:, None]
            covariances = np.linalg.inv(precision.take(pairs))
            deviations[cells] = -np.einsum("nij,nj->ni", covariances, pull[cells])
            roots = np.linalg.cholesky(covariances)
            noise[cells] = np.einsum("nij,nj->ni", roots, rng.normal(size=columns.shape))
            hidden += np.bincount(pairs.ravel(), covariances.ravel(), size**2)
    return hidden.reshape(size, size), noise


def _sums(values: Floats, group: Ints) -> Floats:
    return np.column_stack([np.bincount(group, column) for column in values.T])


def _power(scatter: Floats, exponent: float) -> Floats:
    """Raise a scatter matrix to a power. A little is added, since a wide table's is singular."""
    eigenvalues, vectors = np.linalg.eigh(scatter)
    return np.asarray(vectors * (np.maximum(eigenvalues, 0) + 1e-3) ** exponent @ vectors.T)


def _drawn_levels(indicators: Floats, rng: np.random.Generator) -> Floats:
    """Draw a level for each sample, taking its expected indicators as probabilities."""
    weights = np.column_stack((1 - indicators.sum(axis=1), indicators)).clip(0).cumsum(axis=1)
    return np.asarray(
        (rng.random((len(weights), 1)) * weights[:, -1:] > weights).sum(axis=1), float
    )
