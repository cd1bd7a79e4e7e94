"""Measurements that are in memory, as a data frame or a mapping from names to columns."""

from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.core.option_names import option
from causal_opt.graphs.indexed import Label
from causal_opt.io.files.frames import as_series, cells_of, columns_of, is_pandas, titles_of
from causal_opt.io.tables.table import Column, ColumnBuilder, RawTable, Schema, key_of


def parse_frame(frame: Any, name: str, schema: Schema) -> RawTable:
    titles = titles_of(frame)
    places, row_names = schema.places_wanted(titles), []
    named = list(zip((titles[i] for i in places), columns_of(frame, places), strict=True))
    rows = len(named[0][1]) if named else 0
    schema.require_size(rows, len(named))
    if is_pandas(frame):  # a named level of its index may hold the targets or a covariate
        levels = [level for level in frame.index.names if level is not None and level not in frame]
        roles = schema.roles([*titles, *levels])[len(titles) :]
        named += (
            (level, frame.index.get_level_values(level))
            for level, role in zip(levels, roles, strict=True)
            if role or key_of(level) in schema.named
        )
        row_names = list(map(str, frame.index)) if frame.index.dtype.kind == "O" else []
    roles = schema.roles(label for label, _ in named)
    columns = [as_column(*its, role) for its, role in zip(named, roles, strict=True)]
    return RawTable(name, columns, range(rows), row_names=row_names)


def parse_array(array: Any, name: str, schema: Schema) -> RawTable:
    """Read a matrix with a row for each sample. Its columns are the `genes`, in their order."""
    if array.ndim != 2 or array.shape[1] != len(schema.genes):
        raise InputError(
            f"an array of shape {array.shape} names no variables; name each of its columns with "
            f"{option('genes')}, or give dict(zip(names, array.T))"
        )
    return parse_mapping(dict(zip(schema.genes, np.asanyarray(array).T, strict=True)), name, schema)


def parse_mapping(mapping: Mapping[Any, Any], name: str, schema: Schema) -> RawTable:
    mapping = aligned(mapping)
    rows = max(map(len, mapping.values()), default=0)
    schema.require_size(rows, len(mapping))
    columns = map(as_column, mapping, mapping.values(), schema.roles(mapping))
    return RawTable(name, list(columns), range(rows))


def aligned(mapping: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """Return the columns with their rows in one order. pandas Series are paired by index."""
    _require_columns(mapping)
    series = {label: cells for label, cells in mapping.items() if hasattr(cells, "reindex_like")}
    if not series:
        return mapping
    first, index = next((label, cells.index) for label, cells in series.items())
    moved = {label: cells for label, cells in series.items() if not cells.index.equals(index)}
    for label, cells in moved.items():
        if not (index.is_unique and cells.index.is_unique):
            problem = "a row label repeats"
        elif not cells.index.isin(index).all():
            problem = "they label different rows"
        elif len(series) < len(mapping):
            problem = f"{next(key for key in mapping if key not in series)!r} has none"
        else:
            continue
        raise InputError(
            f"the rows cannot be paired, as the Series {first!r} and {label!r} differ in their "
            f"index, and {problem}; give one data frame, or arrays to pair them by position"
        )
    return {**mapping, **{label: cells.reindex(index) for label, cells in moved.items()}}


def _require_columns(mapping: Mapping[Any, Any]) -> None:
    lengths: dict[int, Label] = {}
    for label, cells in mapping.items():
        is_list = isinstance(cells, Sequence) and not isinstance(cells, str | bytes)
        if not is_list and getattr(cells, "ndim", None) != 1 and as_series(cells) is None:
            raise InputError(
                f"{label!r} must be a column with a value for each sample, not a "
                f"{type(cells).__name__}; a graph or a price list is not measurements"
            )
        lengths.setdefault(len(cells), label)
    if len(lengths) > 1:
        (one, first), (other, second), *_ = lengths.items()
        raise InputError(
            f"the columns differ in length: {first!r} has {one:,} values, and {second!r} {other:,}"
        )


def as_column(label: Label, cells: Any, role: str | None) -> Column:
    if not role and (numbers := _numbers(cells)) is not None:
        return Column(label, numbers)
    builder, values = ColumnBuilder(label, role=role), cells_of(cells)
    try:
        builder.add_objects(values)
    except TypeError:
        builder.add_objects(list(map(_hashable, values)))
    return builder.column()


def _numbers(cells: Any) -> Any:
    """The column as floats, if its type says that it holds nothing else."""
    if (series := as_series(cells)) is not None:
        is_numeric = series.dtype.is_integer() or series.dtype.is_float()
        return np.asarray(series.to_numpy(), np.float64) if is_numeric else None  # null is NaN
    if not hasattr(cells, "dtype"):
        is_numeric = all(
            issubclass(t, float | np.number) or t is int for t in set(map(type, cells))
        )
        return np.array(cells, np.float64) if is_numeric else None
    if getattr(cells.dtype, "kind", "O") not in "fiu":
        return None
    if hasattr(cells, "isna"):
        return cells.to_numpy(np.float64, na_value=np.nan)
    return np.ma.filled(cells.astype(np.float64, copy=False), np.nan)


def _hashable(cell: Any) -> Hashable:
    if isinstance(cell, list | Set | np.ndarray):
        return frozenset(map(_hashable, cell))
    return cell if isinstance(cell, Hashable) else str(cell)
