"""Measurements that are in memory, as a data frame or a mapping from names to columns."""

from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.graphs.indexed import Label
from causal_opt.io.tables.table import Column, ColumnBuilder, RawTable, Schema


def is_frame(source: object) -> bool:
    return hasattr(type(source), "itertuples")


def parse_frame(frame: Any, name: str, schema: Schema) -> RawTable:
    schema.require_size(*frame.shape)
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    named = [*frame.items(), *((level, frame.index.get_level_values(level)) for level in levels)]
    roles = schema.roles(label for label, _ in named)
    columns = [
        _column(label, cells, role)
        for (label, cells), role in zip(named, roles, strict=True)
        if role or label not in levels
    ]
    row_names = list(map(str, frame.index)) if frame.index.dtype.kind == "O" else []
    return RawTable(name, columns, range(len(frame)), row_names=row_names)


def parse_mapping(mapping: Mapping[Any, Any], name: str, schema: Schema) -> RawTable:
    mapping = aligned(mapping)
    rows = max(map(len, mapping.values()), default=0)
    schema.require_size(rows, len(mapping))
    columns = map(_column, mapping, mapping.values(), schema.roles(mapping))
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
        if not is_list and getattr(cells, "ndim", None) != 1:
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


def _column(label: Label, cells: Any, role: str | None) -> Column:
    if not role and (numbers := _numbers(cells)) is not None:
        return Column(label, numbers)
    if hasattr(cells, "isna"):
        cells = np.where(cells.isna(), np.array(None), cells.to_numpy(object))
    builder = ColumnBuilder(label, role=role)
    values = cells.tolist() if hasattr(cells, "tolist") else cells
    try:
        builder.add_objects(values)
    except TypeError:
        builder.add_objects(list(map(_hashable, values)))
    return builder.column()


def _numbers(cells: Any) -> Any:
    """The column as floats, if its type says that it holds nothing else."""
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
