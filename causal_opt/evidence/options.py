"""The two numbers that a user may set for the evidence, each with its default and its check."""

import math
from numbers import Real

from causal_opt.core.errors import InputError

DEFAULT_CONFIDENCE = 0.99
"""The probability at which an edge is directed. Lower posteriors are overconfident in trials."""
DEFAULT_STRENGTH = 2.0
"""How many standard deviations an intervention is assumed to move its target: a good knock-out."""


def checked_confidence(confidence: object) -> float:
    if not isinstance(confidence, Real) or not 0.5 < float(confidence) < 1:
        raise InputError(f"the confidence must be above 0.5 and below 1, not {confidence!r}")
    return float(confidence)


def checked_strength(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(
            f"the strength must be a positive number of standard deviations, not {value!r}"
        )
    return float(value)
