"""Adjacency matrices in files: tables with names on both axes, on one or on none, and npy."""

import io
import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from causal_opt import text
from causal_opt.errors import InputError
from causal_opt.formats.adjacency import Reading, from_matrix
from causal_opt.formats.numbers import any_value, require_name
from causal_opt.formats.table import MOST_TITLE_ROWS, Row, Table, cell, counts_rows, heading, words
from causal_opt.graphs.graph import Graph

_WORDS = {"": 0.0, ".": 0.0, "false": 0.0, "f": 0.0, "true": 1.0, "t": 1.0}
_BLANK_DIAGONAL = words("- – — x na nan n/a")
_WIDEST_EDGE_LIST = 4


class Layout(NamedTuple):
    first_row: int
    """The first row of numbers."""
    size: int
    column_names: Row | None
    row_names: Row | None


def read_array(data: bytes, reading: Reading | None) -> Graph:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header raises whatever its parser does
        raise InputError(f"this is not a readable npy array of numbers ({error})") from None
    return from_matrix(array, reading=reading)


def _value(entry: str) -> float | None:
    return _WORDS.get(entry.casefold(), any_value(entry))


def _is_numeric(entries: Row) -> bool:
    odd = [entry for entry in set(entries) if _value(entry) is None]
    return len(odd) <= 1 and all(entry.casefold() in _BLANK_DIAGONAL for entry in odd)


def find_layout(table: Table) -> Layout | None:
    """How the table is square, between any titles and a footnote, if it is."""
    has_footnote = len(table.rows[-1]) == 1 and " " in table.rows[-1][0]
    for rows in (table.rows, table.rows[:-1])[: 1 + has_footnote]:
        least = 1
        for top, row in enumerate(rows[:MOST_TITLE_ROWS]):
            if (layout := _layout_from(rows, top)) and layout.size >= least:
                return layout
            if len(row) > 1 and _is_numeric(row[1:]) and any(row[1:]):
                break
            # The more a title is like a row of an edge list, the plainer the matrix must be.
            least = max(least, 2 if sum(map(bool, row)) == 1 or row[0][:1] == "#" else 3)
    return None


def _layout_from(rows: list[Row], top: int) -> Layout | None:
    header, below = rows[top], len(rows) - top - 1
    if re.match(r"#(?: |$)", header[0]):  # as numpy's savetxt writes it
        header = tuple(filter(None, (header[0][2:], *header[1:])))
    if not below <= len(header) <= below + 2:
        return None
    body = rows[top + 1 :]
    widths, firsts = set(map(len, body)), [row[0] for row in body]
    if below and len(header) <= below + 1 and max(widths) <= below + 1:
        names = header[-below:]
        is_labelled = len(set(firsts)) == below and (
            set(firsts) == set(names) or (widths == {below + 1} and not _is_numeric(names))
        )
        # A full first row of numbers is data, unless it numbers the columns as the rows are.
        has_corner = len(header) == below or not header[0] or _value(header[0]) is None
        if is_labelled and has_corner and (below + 1 in widths or not _is_numeric(firsts)):
            return Layout(top + 1, below, names, firsts)
        if widths == {below + 1} and has_corner and counts_rows(names):
            return Layout(top + 1, below, names, firsts)
        if len(header) == below and widths == {below} and len(set(header)) == below:
            return Layout(top + 1, below, header, None)
    if widths <= {len(header)} and len(header) == below + 1:
        return Layout(top, below + 1, None, None)
    if widths <= {len(header)} and len(header) == below + 2:
        return Layout(top, below + 1, None, [header[0], *firsts])
    return None


def is_meant(table: Table, layout: Layout, has_edge_list_header: bool) -> bool:
    """Whether a square table is a matrix, and not an edge list that happens to be square."""
    rows = _numbers(table, layout)
    row_names = set(layout.row_names or ())
    axes_agree = bool(row_names) and row_names == set(layout.column_names or ())
    if has_edge_list_header and not axes_agree:
        return False
    if axes_agree or layout.size + bool(layout.row_names) > _WIDEST_EDGE_LIST:
        return sum(map(_is_numeric, rows)) >= layout.size / 2
    if not all(_is_numeric(row) and not _value(cell(row, i)) for i, row in enumerate(rows)):
        return False
    is_plain = {_value(entry) for entry in chain.from_iterable(rows)} <= {-1, 0, 1}
    lists_edges = all(re.fullmatch(r"(\d+) (?!\1$)\d+", " ".join(row[:2])) for row in rows)
    if lists_edges and not (is_plain or layout.row_names or layout.column_names):
        raise InputError(
            "this small table could be a matrix or an edge list; "
            "say which with --format matrix or --format edge-list"
        )
    return True


def refuse_if_lopsided(table: Table) -> None:
    """A wide table of numbers that is not square is a damaged matrix, or the data themselves."""
    last = [entry for row in table.rows[-9:] for entry in row[1:]]
    is_wide = len(last) >= _WIDEST_EDGE_LIST * len(table.rows[-9:]) * 0.9
    if is_wide and sum(_value(entry) is not None for entry in last) > 0.8 * len(last):
        raise not_square(table)


def not_square(table: Table) -> InputError:
    width = sorted(map(len, table.rows))[len(table.rows) // 2]
    odd = next((i for i, row in enumerate(table.rows) if i > 1 and len(row) != width), None)
    shape = f"this table has {len(table.rows):,} rows of {width:,} cells"
    if odd is not None:
        shape = f"{table.place(odd)} has {len(table.rows[odd]):,} cells and most have {width:,}"
    return InputError(
        f"an adjacency matrix must be square, but {shape}. "
        "Names belong in the first row and column. If these are measurements, learn a graph first"
    )


def _numbers(table: Table, layout: Layout) -> list[Row]:
    return [row[bool(layout.row_names) :] for row in table.rows[layout.first_row :][: layout.size]]


def read(table: Table, layout: Layout, reading: Reading | None) -> Graph:
    rows = _numbers(table, layout)
    for name in chain(layout.column_names or (), layout.row_names or ()):
        require_name(name)
        if not name:
            raise InputError("a row or a column of the matrix has no name")
    names, columns = axes(layout.row_names, layout.column_names, layout.size)
    value_of = {entry: _value(entry) for entry in set(chain.from_iterable(rows))}
    values = np.zeros((layout.size, layout.size))
    for i, row in enumerate(rows):
        numbers = list(map(value_of.__getitem__, row))
        if cell(row, columns[i]).casefold() in _BLANK_DIAGONAL:
            numbers[columns[i]] = 0
        if None in numbers:
            place, entry = table.place(layout.first_row + i), row[numbers.index(None)]
            raise InputError(f"{place}: {entry!r} is not a number; use 0 for no arc")
        values[i, : len(row)] = numbers
    corner = heading(table.rows[layout.first_row - 1][0]) if layout.column_names else ""
    if reading is None and corner in ("tofrom", "effectcause", "targetsource", "childparent"):
        reading = "pcalg"
    return from_matrix(values[:, columns], names, reading)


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
