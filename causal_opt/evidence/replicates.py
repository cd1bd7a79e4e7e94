"""Find the shifts that rest on one replicate, which the others fail to repeat.

This is the usual check for off-target effects in a screen: guides for one gene should agree.
"""

from collections.abc import Iterator

import numpy as np

from causal_opt.data.measurements import Condition
from causal_opt.evidence import thresholds
from causal_opt.evidence.drift import Replicates, batch_share, mean_and_variance, pooled
from causal_opt.instance.instance import Floats
from causal_opt.models.base import Reference


def unrepeated_shifts(
    reference: Reference,
    baseline: Replicates,
    replicates: Replicates,
    moved: list[int],
    batch_sd: float,
) -> Iterator[tuple[int, Condition]]:
    """Yield each of the `moved` variables whose shift only one replicate shows, and that replicate.

    The others, pooled, must show no shift, and clearly fall short of what the strongest predicts.
    The prediction is lower if they moved the targets less, so a weak guide contradicts nothing.
    """
    if len(replicates) < 2 or not moved:
        return
    of_baseline = 1 / sum(len(c.values) for c in baseline) + batch_sd**2 * batch_share(baseline)

    def shift(part: Replicates) -> tuple[Floats, Floats]:
        mean, variance = mean_and_variance(reference.z_scores(pooled(part)))
        return mean, variance + batch_sd**2 * batch_share(part) + of_baseline

    own = [shift([each]) for each in replicates]
    strongest = np.nan_to_num([np.abs(mean) for mean, _ in own]).argmax(axis=0)
    targets = list(replicates[0].targets)
    for number in sorted(set(strongest[moved].tolist())):
        size, variance = own[number]
        rest, rest_variance = shift([*replicates[:number], *replicates[number + 1 :]])
        with np.errstate(divide="ignore", invalid="ignore"):
            dose = np.nan_to_num(rest[targets] / size[targets], nan=1).clip(0, 1).min()
        share, repeated = thresholds.LEAST_SHARE_REPEATED * dose, np.sign(size) * rest
        noise = thresholds.ERRORS_OF_A_REPEAT * np.sqrt(rest_variance)
        error = np.sqrt(rest_variance + share**2 * variance)
        falls_short = share * np.abs(size) - repeated > thresholds.ERRORS_OF_A_SHORTFALL * error
        is_alone = (
            (strongest == number) & falls_short & (repeated < thresholds.SHIFT_MARGIN + noise)
        )
        yield from ((v, replicates[number]) for v in moved if is_alone[v])
