"""The one list of the sources that a table of measurements can come from."""

import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from causal_opt.core.errors import InputError
from causal_opt.core.progress import announce
from causal_opt.io.files.loading import load
from causal_opt.io.tables import delimited, frames, workbook
from causal_opt.io.tables.table import RawTable, Schema


class Source(NamedTuple):
    accepts: Callable[[Any], bool]
    parse: Callable[[Any, str, Schema], RawTable]


SOURCES = (
    Source(workbook.accepts, workbook.parse),
    Source(delimited.accepts, delimited.parse),
    Source(frames.is_frame, frames.parse_frame),
    Source(lambda source: isinstance(source, Mapping), frames.parse_mapping),
)
"""The first that accepts an input parses it. A path arrives as a `LoadedFile`."""


def parse_table(given: object, name: str, schema: Schema) -> RawTable:
    if isinstance(given, str | os.PathLike):
        announce(f"Reading {name}")
        given = load(given)
    for source in SOURCES:
        if source.accepts(given):
            return source.parse(given, name, schema)
    raise InputError(
        "expected a pandas frame, a mapping from names to columns, a path, or a list of these, "
        f"not a {type(given).__name__}"
    )
