"""Any library's data frame as named columns: pandas' directly, and the others through narwhals.

pandas alone has an index, and labels that need not be text or be unique, which narwhals refuses.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from causal_opt.io.files.loading import LoadedFile


def is_frame(given: object) -> bool:
    """Whether this is a data frame, eager or lazy, or a numpy array with named fields."""
    if isinstance(given, np.ndarray):
        return given.ndim == 1 and given.dtype.names is not None
    if isinstance(given, Mapping | Sequence | PathLike | LoadedFile):  # spares the import
        return False
    import narwhals as nw

    return is_pandas(given) or isinstance(_wrapped(given), nw.DataFrame | nw.LazyFrame)


def is_pandas(frame: object) -> bool:
    from narwhals.dependencies import is_pandas_like_dataframe

    return bool(is_pandas_like_dataframe(frame))


def _wrapped(given: Any) -> Any:
    import narwhals as nw

    return nw.from_native(given, pass_through=True, allow_series=True)


def titles_of(frame: Any) -> list[Any]:
    if isinstance(frame, np.ndarray):
        return list(frame.dtype.names or ())
    return list(frame.columns.tolist() if is_pandas(frame) else _wrapped(frame).collect_schema())


def columns_of(frame: Any, places: Sequence[int] | None = None) -> list[Any]:
    """Return the columns, or those at these places, as arrays or series."""
    titles = titles_of(frame)
    places = range(len(titles)) if places is None else places
    if isinstance(frame, np.ndarray):
        return [frame[titles[i]] for i in places]
    if is_pandas(frame):
        return [frame.iloc[:, i] for i in places]
    import narwhals as nw

    chosen = _wrapped(frame)
    if len(places) < len(titles):
        chosen = chosen.select(nw.nth(*places))
    return list((chosen.collect() if isinstance(chosen, nw.LazyFrame) else chosen).iter_columns())


def as_series(cells: Any) -> Any:
    """Wrap a column of polars, Arrow or the like in narwhals. Return None for anything else."""
    if isinstance(cells, np.ndarray | Sequence) or hasattr(cells, "isna"):
        return None
    import narwhals as nw

    return series if isinstance(series := _wrapped(cells), nw.Series) else None


def cells_of(column: Any) -> list[Any]:
    """Return a column as Python objects, with None for each blank."""
    if hasattr(column, "isna"):
        column = np.where(column.isna(), np.array(None), column.to_numpy(object))
    elif (series := as_series(column)) is not None:
        column = series.to_list()
    elif isinstance(column, np.ndarray) and column.dtype.kind == "S":
        column = np.char.decode(column, errors="replace")
    cells = column.tolist() if hasattr(column, "tolist") else column
    return [None if isinstance(cell, float) and cell != cell else cell for cell in cells]


def row_labels(frame: Any) -> list[Any] | None:
    """Return a pandas frame's index. Other frames have none."""
    return frame.index.tolist() if is_pandas(frame) else None
