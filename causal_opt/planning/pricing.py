"""Scale costs to integers, so that floating-point noise never decides a comparison.

If every cost is a whole number below 2**53, or has at most 12 significant digits, they are taken
exactly, however far apart they are: 0.1 + 0.2 is 0.3. Otherwise all are rounded to the 12th digit
of the largest, or finer if the smallest would keep fewer than 7.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats, Instance, alpha_used, variable_costs

_DIGITS = 12
_LEAST_DIGITS = 7
_NOISE = 4e-15  # relative; a few roundings of a float


class IntegerCosts(NamedTuple):
    weights: list[int]
    beta: int
    unit: Fraction
    """What 1 stands for in the user's objective."""


def integer_costs(weights: Floats, beta: float) -> IntegerCosts:
    """Scale the weights and beta to the smallest integers in the same ratios.

    >>> integer_costs(np.array([0.1 + 0.2, 0.6]), 1.5)
    IntegerCosts(weights=[1, 2], beta=5, unit=Fraction(3, 10))
    """
    integers, exponent = _on_a_decimal_grid(np.append(weights, beta))
    divisor = math.gcd(*integers) or 1
    if divisor > 1:
        integers = [integer // divisor for integer in integers]
    return IntegerCosts(integers[:-1], integers[-1], divisor * Fraction(10) ** exponent)


def _on_a_decimal_grid(costs: Floats) -> tuple[list[int], int]:
    """Integers, and the power of ten that turns them back into the costs."""
    if costs.max() < 2**53 and (costs == np.rint(costs)).all():
        return costs.astype(np.int64).tolist(), 0
    leading = np.floor(np.log10(np.where(costs > 0, costs, costs.max()))).astype(np.int64)
    last = leading - (_DIGITS - 1)
    digits = costs / 10.0**last
    grid = int(last.min())
    if (np.abs(digits - np.rint(digits)) > _NOISE * digits).any():
        grid = int(min(last.max(), leading.min() - (_LEAST_DIGITS - 1)))
        last = np.maximum(last, grid)
        digits = costs / 10.0**last
    powers = [10**shift for shift in range(int(last.max()) - grid + 1)]
    parts = zip(np.rint(digits).astype(np.int64).tolist(), (last - grid).tolist(), strict=True)
    return [mantissa * powers[shift] for mantissa, shift in parts], grid


def denoised(amount: float) -> float:
    """Round an amount to the 15 digits that a float holds reliably."""
    return float(f"{amount:.15g}")


def cost_and_objective(
    instance: Instance, plan: list[list[int]], reagents: Sequence[Sequence[str]] | None = None
) -> tuple[float, float]:
    """Compute a plan's cost and objective from the user's own numbers, not a solver's."""
    if reagents is not None and instance.reagents is not None:
        cost = denoised(instance.reagents.cost_of(chain.from_iterable(reagents)))
    else:
        cost = denoised(math.fsum(variable_costs(instance, chain.from_iterable(plan)).tolist()))
    return cost, denoised(alpha_used(instance) * cost + instance.beta * len(plan))


def difference(a: float, b: float) -> float:
    """Subtract in decimal, so that 0.3 - 0.1 is 0.2 and not 0.19999999999999998."""
    return float(Decimal(str(a)) - Decimal(str(b)))


def with_costs(
    instance: Instance,
    experiments: Sequence[Sequence[Label]],
    reagents: Sequence[Sequence[str]] | None = None,
) -> list[list[tuple[Label, float]]]:
    """Each variable of each experiment, with its cost; or each reagent, if they are given."""
    if reagents is not None and (menu := instance.reagents) is not None:
        return [[(name, menu.cost_of([name])) for name in names] for names in reagents]
    index = indexed(instance.graph).index
    uses = (index[name] for experiment in experiments for name in experiment)
    costs = iter(variable_costs(instance, uses).tolist())
    return [[(name, next(costs)) for name in experiment] for experiment in experiments]
