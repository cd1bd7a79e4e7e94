"""Split a linear constraint with large coefficients into rows of small digits, with carries.

Given one row with coefficients of eleven digits, HiGHS and CP-SAT both rule out valid plans, and so
prove false optima.
"""

from collections.abc import Iterator
from typing import NamedTuple

BASE = 2**16


class Row(NamedTuple):
    """Σ digits * amounts + the carry of the row before <= limit + BASE * its own carry."""

    digits: list[int]
    limit: int
    most_carry: int
    carry_at_start: int


def rows_for(weights: list[int], limit: int, at_start: list[int], most: int) -> Iterator[Row]:
    """Yield the rows. `at_start` is a feasible point, and `most` bounds the sum of the amounts.

    >>> [row[:2] for row in rows_for([BASE + 2, 3], 2 * BASE + 1, [1, 1], 2)]
    [([2, 3], 1), ([1, 0], 2)]
    """
    carry = 0
    while max(weights) >= BASE:
        digits, its_limit = [weight % BASE for weight in weights], limit % BASE
        carry = -((its_limit - carry - sum(map(int.__mul__, digits, at_start))) // BASE)
        yield Row(digits, its_limit, most + 1, carry)
        weights, limit = [weight // BASE for weight in weights], limit // BASE
    yield Row(weights, limit, 0, 0)
