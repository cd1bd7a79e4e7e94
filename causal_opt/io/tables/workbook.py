"""Measurements in a sheet of an xlsx workbook."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import islice

from causal_opt.core.option_names import option
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.files.numbers import decimal_mark
from causal_opt.io.files.table import Row, Table, cell, workbook_table
from causal_opt.io.tables.delimited import (
    HEAD_ROWS,
    NumberedRow,
    RowReader,
    column_titles,
    header_index,
    value_cells,
)
from causal_opt.io.tables.table import RawTable, Schema, key_of


def accepts(source: object) -> bool:
    return isinstance(source, LoadedFile) and source.is_workbook


def parse(source: LoadedFile, name: str, schema: Schema) -> RawTable:
    remedy = f"; if each is a condition, {option('targets_from', 'names')} reads them all"
    has_content = partial(_names_variables, schema=schema)
    return parse_sheet(
        workbook_table(source, "data|measure|sample", has_content, remedy), name, schema
    )


def parse_sheet(table: Table, name: str, schema: Schema) -> RawTable:
    first = header_index(table.rows[:HEAD_ROWS], schema)
    header = table.rows[first]
    # Cells cannot slip sideways here, so those beyond the header are columns with no title.
    titles = column_titles([cell(header, i) for i in range(max(map(len, table.rows[first:])))])
    schema.require_size(len(table.rows) - first - 1, len(titles))
    body = _with_merged_targets(table, titles, schema)[first + 1 :]
    reader = RowReader(titles, schema, "", decimal_mark(value_cells(body, titles, schema), ""))
    reader.add_rows(body)
    return reader.table(name)


def _names_variables(rows: Sequence[Row], schema: Schema) -> bool:
    """Whether a row near the top has a title for each of the graph's variables."""
    head = islice(filter(any, rows), HEAD_ROWS)
    variables = schema.variables
    return variables is not None and any(variables.issubset(map(key_of, row)) for row in head)


def _with_merged_targets(table: Table, titles: list[str], schema: Schema) -> list[NumberedRow]:
    """The rows, with the targets of any merged cell that reaches the target column from the left.

    Other text, such as the name of a control, leaves that column blank.
    """
    rows = dict(zip(table.lines, table.rows, strict=True))
    if "target" in (roles := schema.roles(titles)):
        at, names = roles.index("target"), set(filter(None, titles))
        for lines, columns in table.merged:
            for line in rows.keys() & lines if at in columns[1:] and columns[0] >= 0 else ():
                row = [cell(rows[line], i) for i in range(len(titles))]
                merged = row[columns[0]]
                if not names.isdisjoint([merged, *map(str.strip, re.split("[+,;]", merged))]):
                    rows[line] = (*row[:at], merged, *row[at + 1 :])
    return list(rows.items())
