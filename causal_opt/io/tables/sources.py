"""The one list of the sources that a table of measurements can come from."""

import io
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from causal_opt.core.errors import InputError, located
from causal_opt.core.option_names import option
from causal_opt.core.progress import announce
from causal_opt.io.files.frames import is_frame
from causal_opt.io.files.loading import LoadedFile, load, name_of
from causal_opt.io.files.table import Table, workbook_tables
from causal_opt.io.tables import annotated, delimited, frames, parquet, workbook
from causal_opt.io.tables.table import RawTable, Schema


class Source(NamedTuple):
    accepts: Callable[[Any], bool]
    parse: Callable[[Any, str, Schema], RawTable]
    has_layers: bool = False


def _binary(signature: bytes) -> Callable[[Any], bool]:
    return lambda given: isinstance(given, io.BufferedReader) and given.peek().startswith(signature)


SOURCES = (
    Source(_binary(annotated.SIGNATURE), annotated.parse_file, has_layers=True),
    Source(_binary(parquet.SIGNATURE), parquet.parse),
    Source(workbook.accepts, workbook.parse),
    Source(lambda given: isinstance(given, Table), workbook.parse_sheet),
    Source(delimited.accepts, delimited.parse),
    Source(annotated.is_anndata, annotated.parse_object, has_layers=True),
    Source(is_frame, frames.parse_frame),
    Source(lambda given: isinstance(given, np.ndarray), frames.parse_array),
    Source(lambda given: isinstance(given, Mapping), frames.parse_mapping),
)
"""The first that accepts an input parses it. A path arrives as a `LoadedFile` or, in a format that
can be read in part, as an open file."""

_READ_IN_PART = (annotated.SIGNATURE, parquet.SIGNATURE)


def parse_table(given: object, name: str, schema: Schema) -> RawTable:
    if not isinstance(given, str | os.PathLike):
        return _parsed(given, name, schema)
    announce(f"Reading {name}")
    if isinstance(opened := _opened(given), LoadedFile):
        return _parsed(opened, name, schema)
    with opened:
        return _parsed(opened, name, schema)


def titled_parts(given: object, name: str) -> list[tuple[object, str, str | None]]:
    """Split a source whose names are to give the targets into tables, with names and titles.

    A workbook has a table for each sheet, and a mapping from names to tables one for each entry.
    """
    if isinstance(given, Mapping) and all(
        isinstance(t, Mapping) or is_frame(t) for t in given.values()
    ):
        return [(table, f"the table {title!r}", str(title)) for title, table in given.items()]
    if not isinstance(given, str | os.PathLike):
        return [(given, name, None)]
    stem = Path(name_of(given).removesuffix(".gz")).stem
    if Path(given).suffix.lower() not in (".xlsx", ".xlsm"):
        return [(given, name, stem)]
    with located(name):
        sheets = workbook_tables(load(given))
    if len(sheets) == 1:
        return [(table, name, stem) for table in sheets.values()]
    return [(table, f"{name}, sheet {title!r}", title) for title, table in sheets.items()]


def _opened(path: str | os.PathLike[str]) -> LoadedFile | io.BufferedReader:
    with suppress(OSError):  # `load` names the fault
        if os.fspath(path) != "-" and Path(path).is_file():
            with Path(path).open("rb") as stream:
                start = stream.read(8)
            if start.startswith(_READ_IN_PART):
                return Path(path).open("rb")
    loaded = load(path)  # which also unpacks gzip, and reads a pipe
    if loaded.data.startswith(_READ_IN_PART):
        return io.BufferedReader(io.BytesIO(loaded.data))
    return loaded


def _parsed(given: object, name: str, schema: Schema) -> RawTable:
    for source in SOURCES:
        if source.accepts(given):
            if schema.layer is not None and not source.has_layers:
                raise InputError(f"{option('layer')} is for AnnData, and this table has no layers")
            table = source.parse(given, name, schema)
            places = schema.places_wanted([column.label for column in table.columns])
            return replace(table, columns=[table.columns[place] for place in places])
    raise InputError(
        "expected a data frame, an AnnData, a mapping from names to columns, a path, or a list of "
        f"these, not a {type(given).__name__}"
    )
