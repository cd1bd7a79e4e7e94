"""Adjacency matrices in files: tables with names on both axes, on one or on none, and npy."""

import io
import re
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import get_args

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.files.numbers import require_name
from causal_opt.io.files.table import Row, Table, cell, counts_rows, heading, read_table
from causal_opt.io.graphs.format import Format
from causal_opt.io.graphs.matrix import shape as matrix_shape
from causal_opt.io.graphs.matrix.shape import BLANK_DIAGONAL, MatrixShape, value_of
from causal_opt.io.graphs.matrix.values import NAN_IN_LINGAM, Reading, from_matrix

_MOST_ARRAY_CELLS = 100_000_000


def _read_as(reading: Reading, source: LoadedFile) -> Graph:
    if source.is_array:
        return read_array(source.data, reading)
    table = read_table(source)
    if (found := matrix_shape.find_shape(table)) is None:
        raise matrix_shape.not_square(table)
    return read(table, found, reading)


def read_array(data: bytes, reading: Reading | None) -> Graph:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header raises whatever its parser does
        raise InputError(f"this is not a readable npy array of numbers ({error})") from None
    if np.size(array) > _MOST_ARRAY_CELLS:
        raise InputError(f"the array has more than the limit of {_MOST_ARRAY_CELLS:,} cells")
    return from_matrix(array, reading=reading)


def read(table: Table, shape: MatrixShape, reading: Reading | None) -> Graph:
    rows = shape.numbers_in(table)
    for name in chain(shape.column_names or (), shape.row_names or ()):
        require_name(name)
        if not name:
            raise InputError("a row or a column of the matrix has no name")
    names, columns = axes(shape.row_names, shape.column_names, shape.size)
    known = {entry: value_of(entry) for entry in set(chain.from_iterable(rows))}
    values = np.zeros((shape.size, shape.size))
    for i, row in enumerate(rows):
        numbers = list(map(known.__getitem__, row))
        if cell(row, columns[i]).casefold() in BLANK_DIAGONAL:
            numbers[columns[i]] = 0
        if None in numbers:
            place, entry = table.place(shape.first_row + i), row[numbers.index(None)]
            caveat = f", but {NAN_IN_LINGAM}" if entry.casefold() in ("nan", "na") else ""
            raise InputError(f"{place}: {entry!r} is not a number; use 0 for no arc{caveat}")
        values[i, : len(row)] = numbers
    if "" in known or any(len(row) < shape.size for row in rows):
        _warn_of_blanks_among_zeros(rows, columns, {e for e in known if e and known[e] == 0})
    corner = heading(table.rows[shape.first_row - 1][0]) if shape.column_names else ""
    if reading is None and corner in ("tofrom", "effectcause", "targetsource", "childparent"):
        reading = "pcalg"
    return from_matrix(values[:, columns], names, reading)


def _warn_of_blanks_among_zeros(rows: list[Row], columns: list[int], zeros: set[str]) -> None:
    is_blank = np.array([[not cell(row, column) for column in columns] for row in rows])
    np.fill_diagonal(is_blank, False)
    if is_blank.any() and any(not zeros.isdisjoint(row) for row in rows):
        warn(
            "blank cells were read as no arc, though others hold 0; pandas writes NaN as a blank, "
            f"and {NAN_IN_LINGAM}"
        )


def axes(
    row_names: Sequence[str] | None, column_names: Sequence[str] | None, size: int
) -> tuple[Sequence[str] | None, list[int]]:
    """The variables' names, and the column that belongs to each row."""
    in_order = list(range(size))
    if row_names is None or column_names is None:
        return row_names or column_names, in_order
    for key in (str, text.folded):
        place = {key(name): i for i, name in enumerate(column_names)}
        if len(place) == size and place.keys() == set(map(key, row_names)):
            return row_names, [place[key(name)] for name in row_names]
    if counts_rows(row_names):
        return column_names, in_order
    if counts_rows([name.removeprefix("V") for name in column_names]):
        return row_names, in_order
    if list(map(_as_r_spells, row_names)) == list(column_names):
        return row_names, in_order
    strays = sorted(set(row_names).symmetric_difference(column_names))
    raise InputError(f"the matrix's rows and columns name other variables: {text.listing(strays)}")


def _as_r_spells(name: str) -> str:
    """R's data frames make IL.6 of a column called IL-6, and X7 of 7."""
    return ("" if name[:1].isalpha() else "X") + re.sub(r"[^\w.]", ".", name)


# Only by name: `edge_list_or_matrix` recognises a table.
FORMATS = [Format(reading, partial(_read_as, reading)) for reading in get_args(Reading)]
