"""Measurements in a Parquet file. Only the columns that are wanted are read."""

from typing import IO

from causal_opt.core.errors import InputError
from causal_opt.core.extras import optional_module
from causal_opt.io.tables.frames import parse_frame
from causal_opt.io.tables.table import RawTable, Schema

SIGNATURE = b"PAR1"


def parse(stream: IO[bytes], name: str, schema: Schema) -> RawTable:
    arrow = optional_module("pyarrow", "parquet", "a Parquet file")
    parquet = optional_module("pyarrow.parquet", "parquet", "a Parquet file")
    try:
        file = parquet.ParquetFile(stream)
        # pandas stores an index that has no name as __index_level_0__.
        titles = [t for t in file.schema_arrow.names if not t.startswith("__index_level_")]
        wanted = [titles[place] for place in schema.places_wanted(titles)]
        if len(set(wanted)) < len(wanted):
            raise InputError("two columns have the same title; rename or delete one")
        schema.require_size(file.metadata.num_rows, len(wanted))
        table = file.read(wanted)
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"this Parquet file is damaged or incomplete ({error})") from None
    return parse_frame(table, name, schema)
