"""Validate the numbers that a user gives. `what` names the value in the error message."""

import math
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from causal_opt.core.errors import InputError

# Within these limits, the product of any two amounts neither overflows nor underflows.
SMALLEST_AMOUNT, LARGEST_AMOUNT = 1e-100, 1e100


def whole_number(what: str, value: object, least: int) -> int:
    """Return `value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def non_negative(what: str, value: Any, *, may_be_infinite: bool = False) -> float:
    """Return `value` as a plain int or float, if it is a non-negative number."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or value != value:
        raise InputError(f"{what} must be a number, not {value!r}")
    amount: float = int(value) if isinstance(value, Integral) else float(value)
    if amount < 0:
        raise InputError(f"{what} is negative ({value}); it must be 0 or more")
    if amount == math.inf and may_be_infinite:
        return amount
    if amount and not SMALLEST_AMOUNT <= amount <= LARGEST_AMOUNT:
        raise InputError(f"{what} must be 0, or between {SMALLEST_AMOUNT} and {LARGEST_AMOUNT}")
    return amount
