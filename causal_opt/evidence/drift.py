"""How much whole conditions drift: the batch variance that every shift is tested against.

Each standardised difference between two conditions is either noise, from sampling and from drift,
or a real effect. Two things tell drift from many small effects. Drift leaves no variable exactly
where it was; and it ignores the baseline's correlations, which a real effect tends to follow.
"""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from causal_opt.data.measurements import Condition
from causal_opt.evidence import thresholds
from causal_opt.instance.instance import Floats
from causal_opt.models.base import Reference

Replicates = Sequence[Condition]

_MOST_DIFFERENCES = 5_000  # more would not sharpen the estimate
_GRID_POINTS = 30
_SHARE_OF_NOISE_IN_BASELINES = (0.99,)
_UNKNOWN_SHARE_OF_NOISE = (0.3, 0.5, 0.7, 0.9)


def pooled(conditions: Replicates) -> Floats:
    return np.concatenate([condition.values for condition in conditions])


def batch_share(conditions: Replicates) -> float:
    """Return the share of the batch variance that is left in the mean of these replicates."""
    sizes = np.array([len(condition.values) for condition in conditions])
    return float((sizes**2).sum() / sizes.sum() ** 2)


def estimate_batch_sd(
    reference: Reference, baseline: Replicates, experiments: Sequence[Replicates]
) -> float:
    """Return 0 if drift is unlikely, or else a cautious estimate of its standard deviation.

    Between baseline replicates nearly all differences are noise. Between other replicates, which
    may differ in dose, and against the baseline, the share of noise is unknown.
    """
    largest = thresholds.LARGEST_BATCH_SD * (3 if len(baseline) > 1 else 1)
    grid = np.linspace(0, largest, _GRID_POINTS + 1)
    log_posterior = np.log(np.where(grid, 1 / _GRID_POINTS, thresholds.ODDS_AGAINST_DRIFT))
    for pairs, noise_shares in (
        (_paired(baseline), _SHARE_OF_NOISE_IN_BASELINES),
        ([pair for each in experiments for pair in _paired(each)], _UNKNOWN_SHARE_OF_NOISE),
        ([(baseline, each) for each in experiments], _UNKNOWN_SHARE_OF_NOISE),
    ):
        if pairs:
            differences = _differences(reference, baseline, pairs)
            log_posterior += _log_likelihood(differences, grid, noise_shares)
    posterior = np.exp(log_posterior - np.logaddexp.reduce(log_posterior))
    # The median while drift is in doubt, rising to a cautious quantile as it becomes certain.
    quantile = np.interp(posterior[0], (0, 0.5), (thresholds.DRIFT_QUANTILE, 0.5))
    return float(grid[posterior.cumsum().searchsorted(quantile)])


def _paired(conditions: Replicates) -> list[tuple[Replicates, Replicates]]:
    return [([a], [b]) for a, b in zip(conditions[::2], conditions[1::2], strict=False)]


def _differences(
    reference: Reference, baseline: Replicates, pairs: Iterable[tuple[Replicates, Replicates]]
) -> Floats:
    """Return four rows: differences, their predictions, sampling variances and batch shares."""
    at_rest = reference.z_scores(pooled(baseline))
    of_baseline, at_rest, parts = mean_and_variance(at_rest), np.nan_to_num(at_rest), []
    for one, other in islice(pairs, _MOST_DIFFERENCES // at_rest.shape[1] + 1):
        before, after = (
            of_baseline if each is baseline else mean_and_variance(reference.z_scores(pooled(each)))
            for each in (one, other)
        )
        difference, targets = after[0] - before[0], list(other[0].targets)
        causes = at_rest[:, targets]
        slopes = np.linalg.pinv(causes.T @ causes) @ (causes.T @ at_rest)
        predicted = difference[targets] @ slopes  # NaN if a target is unmeasured, or was constant
        difference[targets] = np.nan
        share = np.full(len(difference), batch_share(one) + batch_share(other))
        rows = np.array([difference, predicted, before[1] + after[1], share])
        parts.append(rows[:, np.isfinite(difference)])
    return np.hstack(parts)


@np.errstate(divide="ignore", invalid="ignore")
def mean_and_variance(z_scores: Floats) -> tuple[Floats, Floats]:
    """Return each column's mean, and that mean's variance: at least what the baseline implies."""
    count = (~np.isnan(z_scores)).sum(axis=0)
    mean = np.nansum(z_scores, axis=0) / count
    return mean, np.maximum(np.nansum((z_scores - mean) ** 2, axis=0) / count, 1) / count


def _log_likelihood(
    differences: Floats, batch_sds: Floats, noise_shares: Sequence[float]
) -> Floats:
    """Mix noise with effects, half of them as predicted, and average over the share of noise."""
    difference, predicted, sampling_variance, share_of_drift = differences
    variance = sampling_variance + share_of_drift * batch_sds[:, None] ** 2
    variance += (thresholds.SHIFT_MARGIN / 2) ** 2  # the tests' margin already allows this much
    noise, error = _normal_density(difference, variance), thresholds.PREDICTION_ERROR * predicted
    scale = np.sqrt(thresholds.TYPICAL_EFFECT**2 + variance)
    cauchy = scale / np.pi / (scale**2 + difference**2)
    effect = (cauchy + _normal_density(difference - predicted, variance + error**2)) / 2
    effect = np.where(np.isnan(predicted), cauchy, effect)
    logs = [np.log(share * noise + (1 - share) * effect).sum(axis=1) for share in noise_shares]
    return np.asarray(np.logaddexp.reduce(logs))


def _normal_density(x: Floats, variance: Floats) -> Floats:
    return np.asarray(np.exp(-(x**2) / variance / 2) / np.sqrt(2 * np.pi * variance))
