"""Measurements in a Parquet file. Only the columns that are wanted are read."""

from typing import IO

from causal_opt.core.errors import InputError
from causal_opt.io.files.parquet import SIGNATURE as SIGNATURE
from causal_opt.io.files.parquet import opened
from causal_opt.io.tables.frames import parse_frame
from causal_opt.io.tables.table import RawTable, Schema


def parse(stream: IO[bytes], name: str, schema: Schema) -> RawTable:
    with opened(stream) as (file, titles):
        wanted = [titles[place] for place in schema.places_wanted(titles)]
        if len(set(wanted)) < len(wanted):
            raise InputError("two columns have the same title; rename or delete one")
        schema.require_size(file.metadata.num_rows, len(wanted))
        table = file.read(wanted)
    return parse_frame(table, name, schema)
