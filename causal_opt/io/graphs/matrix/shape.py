"""Whether a table is an adjacency matrix, and where its names and numbers are."""

import re
from itertools import chain
from typing import NamedTuple

from causal_opt.core import text
from causal_opt.core.errors import InputError
from causal_opt.core.option_names import option
from causal_opt.io.files.numbers import BLANKS, any_value
from causal_opt.io.files.table import MOST_TITLE_ROWS, Row, Table, cell, counts_rows, words
from causal_opt.io.graphs.edge_list.lookalikes import if_measurements

BLANK_DIAGONAL = words("- – — x") | {blank.casefold() for blank in BLANKS if blank}

_WORDS = {"": 0.0, ".": 0.0, "false": 0.0, "f": 0.0, "true": 1.0, "t": 1.0}
_WIDEST_EDGE_LIST = 4
_PANDAS_TITLES = "", "0", "1"  # of a frame of pairs


class MatrixShape(NamedTuple):
    first_row: int
    """The first row of numbers."""
    size: int
    column_names: Row | None
    row_names: Row | None

    def numbers_in(self, table: Table) -> list[Row]:
        rows = table.rows[self.first_row : self.first_row + self.size]
        return [row[bool(self.row_names) :] for row in rows]


def value_of(entry: str) -> float | None:
    return _WORDS.get(entry.casefold(), any_value(entry))


def _is_numeric(entries: Row) -> bool:
    odd = [entry for entry in set(entries) if value_of(entry) is None]
    return len(odd) <= 1 and all(entry.casefold() in BLANK_DIAGONAL for entry in odd)


def find_shape(table: Table) -> MatrixShape | None:
    """Locate a square matrix in the table, below any titles and above any footnote."""
    has_footnote = len(table.rows[-1]) == 1 and " " in table.rows[-1][0]
    for rows in (table.rows, table.rows[:-1])[: 1 + has_footnote]:
        least = 1
        for top, row in enumerate(rows[:MOST_TITLE_ROWS]):
            if (shape := _shape_from(rows, top)) and shape.size >= least:
                return shape
            if len(row) > 1 and _is_numeric(row[1:]) and any(row[1:]):
                break
            # The more a title is like a row of an edge list, the plainer the matrix must be.
            least = max(least, 2 if sum(map(bool, row)) == 1 or row[0][:1] == "#" else 3)
    return None


def _shape_from(rows: list[Row], top: int) -> MatrixShape | None:
    header, height = rows[top], len(rows) - top - 1
    if re.match(r"#(?: |$)", header[0]):  # as numpy's savetxt writes it
        header = tuple(filter(None, (header[0][2:], *header[1:])))
    if not height <= len(header) <= height + 2:
        return None
    body = rows[top + 1 :]
    widths, firsts = set(map(len, body)), [row[0] for row in body]
    if height and _has_both_axes(header, firsts, widths):
        return MatrixShape(top + 1, height, header[-height:], firsts)
    if not widths <= {len(header)}:
        return None
    if len(header) == height:
        return (
            MatrixShape(top + 1, height, header, None) if len(set(header)) == height > 0 else None
        )
    row_names = [header[0], *firsts] if len(header) == height + 2 else None
    return MatrixShape(top, height + 1, None, row_names)


def _has_both_axes(header: Row, firsts: Row, widths: set[int]) -> bool:
    """Whether both rows and columns are named. R leaves out the corner cell."""
    size, names = len(firsts), header[-len(firsts) :]
    has_corner = len(header) == size + 1 and (not header[0] or value_of(header[0]) is None)
    if not (has_corner or len(header) == size) or max(widths) > size + 1:
        return False
    if set(firsts) == set(names) and len(set(firsts)) == size:
        return size + 1 in widths or not _is_numeric(firsts)
    are_titles = len(set(firsts)) == size and not _is_numeric(names)
    return widths == {size + 1} and (are_titles or counts_rows(names))


def is_matrix(table: Table, shape: MatrixShape, has_edge_list_header: bool) -> bool:
    """Whether a square table is a matrix, and not an edge list that happens to be square."""
    rows, row_names = shape.numbers_in(table), set(shape.row_names or ())
    axes_agree = bool(row_names) and row_names == set(shape.column_names or ())
    if not axes_agree and (has_edge_list_header or shape.size < 2):
        return False
    if axes_agree or shape.size + bool(row_names) > _WIDEST_EDGE_LIST:
        return sum(map(_is_numeric, rows)) >= shape.size / 2
    if not all(_is_numeric(row) and not value_of(cell(row, i)) for i, row in enumerate(rows)):
        return False
    is_plain = {value_of(entry) for entry in chain.from_iterable(table.rows)} <= {-1, 0, 1}
    if not is_plain and all(_joins_two_numbers(row) for row in table.rows):
        raise InputError(
            "this small table could be a matrix or an edge list; "
            f"say which with {option('format', 'matrix')} or {option('format', 'edge-list')}"
        )
    return True


def _joins_two_numbers(row: Row) -> bool:
    u, v = cell(row, 0), cell(row, 1)
    return u.isdecimal() and v.isdecimal() and u != v


def refuse_stray_names(table: Table) -> None:
    """Refuse a named matrix that has an extra row or column, such as totals or remarks."""
    top = next((i for i, row in enumerate(table.rows[:MOST_TITLE_ROWS]) if len(row) > 2), None)
    if top is None or len(table.rows) - top > 2 * len(table.rows[top]):
        return
    corner, *titles = header = table.rows[top]
    body = [row for row in table.rows[top + 1 :] if len(row) > 1 or row[0] in header]
    if tuple(header) == _PANDAS_TITLES and all(_joins_two_numbers(row[1:]) for row in body):
        return
    down = {row[0] for row in body}
    has_corner = corner not in down and any(len(row) <= len(header) for row in body)  # not in R's
    across = set(titles if has_corner else header)
    shared = {name for name in down & across if not corner or value_of(name) is None}
    if len(down) == len(across) or len(shared) < max(2, max(len(down), len(across)) / 2):
        return
    column = header.index(min(shared))
    if 2 * sum(value_of(cell(row, column)) is not None for row in body) > len(body):
        strays = text.listing(sorted(down ^ across))
        raise InputError(
            f"only the rows or only the columns of the matrix have {strays}; "
            "delete what is no variable, and give each variable a row and a column"
        )


def refuse_if_not_square(table: Table) -> None:
    """Refuse a wide table of numbers, which is either a damaged matrix or measurements."""
    last = [entry for row in table.rows[-9:] for entry in row[1:]]
    is_wide = len(last) >= _WIDEST_EDGE_LIST * len(table.rows[-9:]) * 0.9
    if is_wide and sum(value_of(entry) is not None for entry in last) > 0.8 * len(last):
        if len(table.rows) > 2 * max(map(len, table.rows[-9:])):
            raise InputError(f"this long table of numbers is not a graph. {if_measurements()}")
        raise not_square(table)


def not_square(table: Table) -> InputError:
    width = sorted(map(len, table.rows))[len(table.rows) // 2]
    odd = next((i for i, row in enumerate(table.rows) if i > 1 and len(row) != width), None)
    found = f"this table has {len(table.rows):,} rows of {width:,} cells"
    if odd is not None:
        found = f"{table.place(odd)} has {len(table.rows[odd]):,} cells and most have {width:,}"
    return InputError(
        f"an adjacency matrix must be square, but {found}. "
        f"Names belong in the first row and column, and no cell may be blank. {if_measurements()}"
    )
