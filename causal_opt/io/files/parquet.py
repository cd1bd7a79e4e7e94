"""Parquet files, which need the optional pyarrow."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from causal_opt.core.errors import InputError
from causal_opt.core.extras import optional_module

SIGNATURE = b"PAR1\x15"
"""With the first byte of a page header, since PAR1 is also a gene, and may start a CSV file."""


def _arrow(module: str) -> Any:
    return optional_module(module, "parquet", "a Parquet file")


@contextmanager
def opened(stream: IO[bytes]) -> Iterator[tuple[Any, list[str]]]:
    """Give the `ParquetFile` and its titles, less those under which pandas stores a bare index."""
    errors = _arrow("pyarrow").ArrowException, OSError
    try:
        file = _arrow("pyarrow.parquet").ParquetFile(stream)
        yield file, [t for t in file.schema_arrow.names if not t.startswith("__index_level_")]
    except errors as error:
        raise InputError(
            f"this Parquet file is damaged, or holds no plain table ({error})"
        ) from None


def as_csv(stream: IO[bytes]) -> str:
    """Convert a small table, such as costs or arcs. A list of names is joined by +."""
    out = io.BytesIO()
    with opened(stream) as (file, titles):
        table, arrow = file.read(titles), _arrow("pyarrow")
        for place, column in enumerate(table.columns):
            if arrow.types.is_nested(column.type):
                lists = column.cast(arrow.list_(arrow.string()))
                joined = _arrow("pyarrow.compute").binary_join(lists, "+")
                table = table.set_column(place, titles[place], joined)
        _arrow("pyarrow.csv").write_csv(table, out)
    return out.getvalue().decode()
