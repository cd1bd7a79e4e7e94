"""Find columns that repeat another, exactly or in another unit. No test can tell them apart."""

from collections.abc import Iterator, Sequence
from hashlib import blake2b

import numpy as np

from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats

_FEWEST_VALUES, _FEWEST_ROWS = 5, 20
_SCREENED_ROWS, _BLOCK = 400, 500
_LEAST_CORRELATION = 0.9999


def copies(labels: Sequence[Label], values: Floats) -> dict[int, str]:
    """Find the columns that equal an earlier one, each with a sentence that says so."""
    first: dict[bytes, int] = {}
    found = {}
    for v, column in enumerate(values.T):
        u = first.setdefault(blake2b(np.nan_to_num(column + 0.0, nan=np.inf).tobytes()).digest(), v)
        # A few rows of categories can agree by chance.
        if u != v and (len(column) >= _FEWEST_ROWS or len(np.unique(column)) >= _FEWEST_VALUES):
            found[v] = f"{labels[v]} is a copy of {labels[u]}"
    return found


def rescaled_copies(labels: Sequence[Label], values: Floats) -> dict[int, str]:
    """Likewise for the columns that are a linear function of an earlier one, but for rounding."""
    found: dict[int, str] = {}
    for u, v in _nearly_collinear(values):
        if u not in found and v not in found and _is_rescaled(values[:, u], values[:, v]):
            found[v] = f"{labels[v]} is a rescaled copy of {labels[u]}"
    return found


def _nearly_collinear(values: Floats) -> Iterator[tuple[int, int]]:
    """Screen all pairs on a sample of the rows."""
    if len(values) < _FEWEST_ROWS:
        return
    sample = values[:: len(values) // _SCREENED_ROWS + 1]
    means = np.nansum(sample, axis=0) / (~np.isnan(sample)).sum(axis=0).clip(1)
    centred = np.nan_to_num(sample - means)
    centred /= np.abs(centred).max(axis=0).clip(1e-300)  # so that no square overflows
    unit = (centred / np.linalg.norm(centred, axis=0).clip(1)).astype(np.float32)
    for start in range(0, unit.shape[1], _BLOCK):
        is_close = np.abs(unit[:, start : start + _BLOCK].T @ unit[:, : start + _BLOCK]) > 0.999
        yield from ((u, start + v) for v, u in np.argwhere(is_close).tolist() if u < start + v)


def _is_rescaled(x: Floats, y: Floats) -> bool:
    x, y = x[is_known := ~np.isnan(x + y)], y[is_known]
    if len(np.unique(x)) < _FEWEST_VALUES or abs(np.corrcoef(x, y)[0, 1]) < _LEAST_CORRELATION:
        return False
    dx, dy = x - x.mean(), y - y.mean()
    slope = dx @ dy / (dx @ dx)
    rounding = _last_digit(y) + abs(slope) * _last_digit(x)
    return bool(np.abs(dy - slope * dx).max() <= 0.6 * rounding + 1e-6 * dy.std())


def _last_digit(column: Floats) -> float:
    """Return the unit of the last decimal place that the column uses, or 0 if it is not rounded."""
    return next((10.0**-d for d in range(10) if (column.round(d) == column).all()), 0.0)
