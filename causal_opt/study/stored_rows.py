"""A study's own copy of one condition's measurements, encoded for JSON."""

import base64
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.files.loading import MOST_BYTES


@dataclass(frozen=True)
class StoredRows:
    condition: str
    count: int
    levels: Sequence[Sequence[str]] | None
    values: str
    """As given, with no transform: little-endian doubles, row by row, through zlib and base64."""
    covariates: Mapping[str, Sequence[str]] | None = None
    """The levels of each covariate, none for a numeric one. Their columns follow the variables'."""

    @classmethod
    def of(
        cls,
        condition: Condition,
        levels: Sequence[Sequence[str]] | None,
        covariates: Mapping[str, Sequence[str]] | None = None,
    ) -> "StoredRows":
        packed = _packed(condition.values)
        return cls(condition.name, len(condition.values), levels, packed, covariates or None)

    def unpacked(
        self,
        variables: tuple[Label, ...],
        name: str,
        targets: list[int],
        covariates: Iterable[str] = (),
    ) -> Measurements:
        """Return the samples, with only these of their covariates."""
        try:
            held = {
                title: tuple(map(str, its)) for title, its in dict(self.covariates or {}).items()
            }
            raw = zlib.decompressobj().decompress(base64.b64decode(self.values), 4 * MOST_BYTES)
            values = np.frombuffer(raw, "<f8").reshape(self.count, len(variables) + len(held))
            levels = tuple(tuple(map(str, its)) for its in self.levels or ())
            of_columns = [*(levels or [()] * len(variables)), *held.values()]
            if (values >= [len(its) or np.nan for its in of_columns]).any():
                raise ValueError
        except (TypeError, ValueError, zlib.error):
            raise InputError(
                "its measurements are damaged; go back to a copy of the study"
            ) from None
        if missing := [title for title in covariates if title not in held]:
            raise InputError(f"it was recorded without the covariate {missing[0]!r}")
        if held:
            extra = [len(variables) + list(held).index(title) for title in covariates]
            values = values[:, [*range(len(variables)), *extra]]
        condition = Condition(name, tuple(sorted(targets)), values)
        return Measurements(
            variables, (condition,), levels or None, {c: held[c] for c in covariates}
        )

    def without_logarithms(self, variables: tuple[Label, ...]) -> "StoredRows | None":
        """Recover the values from the logarithms that version 2 stored, or return None.

        Version 2 could mark untransformed rows as logarithms after an undo. They give themselves
        away by being short decimals or too large to exponentiate, and the result is then None.
        """
        stored = self.unpacked(variables, "", []).stacked()
        sample = stored[np.isfinite(stored) & (stored != 0)][:100]
        is_short = len(sample) and np.array_equal(_to_twelve_digits(sample), sample)
        with np.errstate(over="ignore", divide="ignore"):
            values = np.exp(stored)
            if self.levels or is_short or np.isinf(values).any():
                return None
            rounded = _to_twelve_digits(values)
            values = np.where(np.log(rounded) == stored, rounded, values)
        return replace(self, values=_packed(values))


def _packed(values: Floats) -> str:
    return base64.b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()


def _to_twelve_digits(values: Floats) -> Floats:
    return np.char.mod("%.12g", values).astype(float)
