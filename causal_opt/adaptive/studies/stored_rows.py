"""A study's own copy of one condition's measurements, as text that JSON can hold."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from causal_opt.errors import InputError
from causal_opt.files.json_text import require_keys
from causal_opt.files.loading import MOST_BYTES
from causal_opt.graphs.indexed import Label
from causal_opt.instance import Floats, whole_number
from causal_opt.measurements import Condition, Measurements
from causal_opt.sheets.repeated_rows import FEWEST_ROWS_ALIKE, repeated

_ROUNDING = 0.1  # the most that saving with fewer decimals moves a cell, in standard deviations


@dataclass(frozen=True)
class StoredRows:
    condition: str
    count: int
    levels: Sequence[Sequence[str]] | None
    values: str
    """Little-endian doubles, row by row, in the order of the graph's variables: zlib, base64."""

    @classmethod
    def of(cls, condition: Condition, levels: Sequence[Sequence[str]] | None) -> "StoredRows":
        packed = zlib.compress(condition.values.astype("<f8").tobytes(), 1)
        return cls(condition.name, len(condition.values), levels, base64.b64encode(packed).decode())

    @classmethod
    def from_document(cls, document: Any) -> "StoredRows":
        keys = [field.name for field in fields(cls)]
        if not isinstance(document, dict) or len(document) < len(keys):
            raise InputError(f"measurements must be an object with {', '.join(keys)}")
        require_keys(document, keys)
        count = whole_number("count", document["count"], least=1)
        return cls(str(document["condition"]), count, document["levels"], document["values"])

    def unpacked(self, variables: tuple[Label, ...], name: str, targets: list[int]) -> Measurements:
        try:
            raw = zlib.decompressobj().decompress(base64.b64decode(self.values), 4 * MOST_BYTES)
            values = np.frombuffer(raw, "<f8").reshape(self.count, len(variables))
            levels = tuple(tuple(map(str, its)) for its in self.levels or ())
            if levels and (values >= list(map(len, levels))).any():
                raise ValueError
        except (TypeError, ValueError, zlib.error):
            raise InputError(
                "its measurements are damaged; go back to a copy of the study"
            ) from None
        condition = Condition(name, tuple(sorted(targets)), values)
        return Measurements(variables, (condition,), levels or None)


def as_columns(data: Measurements, transform: str | None) -> dict[Label, Any]:
    """As they were handed in; logarithms are undone to twelve digits."""
    columns: dict[Label, Any] = {}
    for v, (label, values) in enumerate(zip(data.variables, data.stacked().T, strict=True)):
        if data.levels is not None:
            codes = np.nan_to_num(values, nan=-1).astype(np.intp)
            columns[label] = np.array([*data.levels[v], None], object)[codes].tolist()
        else:
            columns[label] = (
                np.char.mod("%.12g", np.exp(values)).astype(float) if transform else values
            )
    targets = ["+".join(str(data.variables[v]) for v in c.targets) for c in data.conditions]
    columns["condition"] = np.repeat([each.name for each in data.conditions], data.sizes).tolist()
    return columns | {"target": np.repeat(targets, data.sizes).tolist()}


def unseen_rows(rows: Floats, earlier: Sequence[Floats], *, are_numbers: bool) -> Floats:
    """Less those that were recorded before. A lab's master table may have grown at its end.

    Two real runs can give the same categories in another order, but never the same numbers.
    """
    for old in earlier:
        shared = min(len(old), len(rows))
        is_telling = shared >= FEWEST_ROWS_ALIKE or len(old) == len(rows)
        if is_telling and np.array_equal(old[:shared], rows[:shared], equal_nan=True):
            rows = rows[shared:]
        elif are_numbers and len(old) == len(rows) and _are_shuffled(old, rows):
            return rows[:0]
        elif (
            are_numbers
            and shared >= FEWEST_ROWS_ALIKE
            and _are_rounded(old[:shared], rows[:shared])
        ):
            rows = rows[shared:]
    return rows[~repeated(rows, earlier)] if are_numbers else rows


def _are_rounded(one: Floats, other: Floats) -> bool:
    for a, b in zip(one.T, other.T, strict=True):
        spread = finite.std() if len(finite := a[np.isfinite(a)]) else 0
        if not np.allclose(a, b, rtol=0, atol=_ROUNDING * spread, equal_nan=True):
            return False
    return True


def _are_shuffled(one: Floats, other: Floats) -> bool:
    columns = zip(one.T, other.T, strict=True)
    return all(np.array_equal(np.sort(a), np.sort(b), equal_nan=True) for a, b in columns)
