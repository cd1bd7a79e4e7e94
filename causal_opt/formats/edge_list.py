"""Edge lists: one arc or edge a row, with or without a header."""

import re
from typing import NamedTuple

from causal_opt import text
from causal_opt.errors import InputError, warn
from causal_opt.formats.numbers import any_value, is_number, require_name
from causal_opt.formats.sketch import FORWARD, UNDIRECTED, Sketch, mark_named
from causal_opt.formats.table import (
    MOST_TITLE_ROWS,
    Row,
    Table,
    cell,
    counts_rows,
    heading,
    to_csv,
    words,
)
from causal_opt.graphs.graph import Graph

# Reading trims a cell, and takes a row that starts with "# " for a comment.
UNWRITABLE = re.compile(r"\A(?:\s|#\s|#?\Z)|\s\Z|[\0\r\n]")

_CAUSE = words(
    "from source cause parent src tail start origin regulator tf upstream predecessor "
    "node1 var1 variable1 gene1 nodea"
)
_EFFECT = words(
    "to target effect child children dst dest destination head end sink downstream successor "
    "node2 var2 variable2 gene2 nodeb"
)
_KIND = words("type mark kind edge edgetype arrow direction orientation interaction")
_WEIGHT = words("weight score strength value coefficient present exists")
_YES, _NO = ("true", "yes"), ("false", "no")
_ISOLATED = "isolated"


class _Layout(NamedTuple):
    first_row: int
    cause: int
    effect: int
    width: int
    marks: tuple[int, ...] = ()
    """Columns that may say what kind of link a row is."""
    directed: int | None = None
    """A column of true for an arc and false for an edge."""
    weight: int | None = None
    """A column where 0 means no link."""


def header_row(table: Table) -> int | None:
    """The row that names a cause column and an effect column."""
    for number, row in enumerate(table.rows[:MOST_TITLE_ROWS]):
        if _column(row, _CAUSE) is not None and _column(row, _EFFECT) is not None:
            above = {name for title in table.rows[:number] if len(title) > 1 for name in title[:2]}
            below = (name for data in table.rows[number:] for name in data[:2] if name)
            if not above or above.isdisjoint(below):
                return number
    return None


def _column(header: Row, wanted: frozenset[str]) -> int | None:
    for column, title in enumerate(map(heading, header)):
        stems = (
            title.removesuffix(end) for end in ("", "s", "node", "variable", "gene", "id", "name")
        )
        if not wanted.isdisjoint(stems):
            return column
    return None


def read(table: Table) -> Graph:
    header = header_row(table)
    layout = _guessed_layout(table) if header is None else _headed_layout(table, header)
    sketch, lone = Sketch(), []
    cause, effect = layout.cause, layout.effect
    plain_width = 2 if {cause, effect} == {0, 1} and table.separator else None
    repeated_header = None if header is None else table.rows[header]
    for number in range(layout.first_row, len(table.rows)):
        row = table.rows[number]
        if row == repeated_header:
            continue
        if len(row) == plain_width and row[0] and row[0][0] != "#":
            sketch.arcs.append((row[cause], row[effect]))
            continue
        try:
            lone += _add_row(sketch, row, layout)
        except InputError as error:
            raise InputError(f"{table.place(number)}: {error}") from None
    if lone:
        warn(f"rows with one name were read as variables with no arc: {text.listing(lone)}")
    sketch.merge_opposite_arcs(like="bnlearn")
    return sketch.graph()


def _add_row(sketch: Sketch, row: Row, layout: _Layout) -> list[str]:
    """Add what a row says. Return its name if it has only one, and no word that it should."""
    u, v = cell(row, layout.cause), cell(row, layout.effect)
    if row[0].startswith("#") and _ISOLATED not in row and (len(row) == 1 or row[0][1:2] in " "):
        return []
    if len(row) > layout.width:
        raise InputError(
            f"{len(row)} cells, where other rows have {layout.width}; "
            "put quotes round a name that holds the separator"
        )
    require_name(u)
    require_name(v)
    if not (u and v):
        declared = _ISOLATED in (cell(row, column) for column in layout.marks)
        if not (u or v) or (not declared and any(map(mark_named, row))):
            raise InputError("a name is missing")
        sketch.nodes.append(u or v)
        return [] if declared else [u or v]
    weight = "" if layout.weight is None else cell(row, layout.weight)
    if weight.casefold() in _NO or (weight and any_value(weight) == 0):
        sketch.nodes += u, v
    else:
        sketch.join(u, _mark_of(row, layout), v)
    return []


def _mark_of(row: Row, layout: _Layout) -> str:
    if layout.directed is not None:
        answer = cell(row, layout.directed).casefold()
        if answer in (*_NO, "0"):
            return UNDIRECTED
        if answer not in (*_YES, "1") and not mark_named(answer):
            raise InputError(
                f"{answer!r} does not say whether the link is directed; use true or false"
            )
    for column in layout.marks:
        word = cell(row, column)
        if mark := mark_named(word):
            return mark
        if "direct" in word.casefold() or (len(word) > 1 and not word.strip("-<>=o@ ")):
            raise InputError(f"unknown edge mark {word!r}; use ->, --, directed or undirected")
    return FORWARD


def _headed_layout(table: Table, header: int) -> _Layout:
    titles, data = table.rows[header], table.rows[header + 1 :]
    # R's write.table gives its row numbers no title.
    if data and all(len(row) == len(titles) + 1 for row in data) and _numbers_rows(data):
        titles = ("", *titles)
    cause, effect = _column(titles, _CAUSE) or 0, _column(titles, _EFFECT) or 0
    others = [column for column in range(len(titles)) if column not in (cause, effect)]
    directed = _column(titles, words("directed isdirected"))
    weight = _column(titles, _WEIGHT)
    after = [column for column in others if column > max(cause, effect) and column != directed]
    if weight is None and len(after) == 1:
        weight = after[0]
    kind = _column(titles, _KIND)
    marks = [c for c in others if c == kind or any(mark_named(cell(row, c)) for row in data)]
    return _Layout(header + 1, cause, effect, len(titles), tuple(marks), directed, weight)


def _numbers_rows(rows: list[Row]) -> bool:
    return all(row[0].isdecimal() for row in rows)


def _guessed_layout(table: Table) -> _Layout:
    first = _first_data_row(table)
    rows = table.rows[first:]
    widths = sorted(len(row) for row in rows if not row[0].startswith("#") and len(row) > 1)
    if not widths:
        raise InputError(
            "no row has two names; an edge list has a cause and an effect on each row. "
            "If the file is in another format, name it with --format"
        )
    width = widths[len(widths) // 2] if table.separator == " " else widths[-1]
    if width == 2:
        return _Layout(first, 0, 1, width)
    full = [row for row in rows if len(row) > 2 and not row[0].startswith("#")]
    if width == 3 and all(mark_named(row[1]) for row in full):
        return _Layout(first, 0, 2, width, marks=(1,))
    if all(_describes_link(row[2]) for row in full) and width <= 4:
        if width == 3 and len(rows) > 2 and counts_rows([row[0] for row in rows]):
            _refuse_if_numbered_names(rows)
        return _Layout(first, 0, 1, width, marks=tuple(range(2, width)), weight=2)
    if width == 3 and len(rows) > 1 and counts_rows([row[0] for row in rows]):
        return _Layout(first, 1, 2, width)
    odd = next((row for row in full if not _describes_link(row[2])), full[0])
    raise InputError(
        f"{table.place(table.rows.index(odd))} has {len(odd)} cells, and no header says which are "
        "the cause and the effect; add a header such as from,to, or name the format with --format"
    )


def _refuse_if_numbered_names(rows: list[Row]) -> None:
    if all(cell(row, 2).isdecimal() for row in rows) and any(int(row[2]) > 1 for row in rows):
        raise InputError(
            "the first column may be row numbers or causes; add a header such as from,to,weight"
        )


def _describes_link(word: str) -> bool:
    return is_number(word) or bool(mark_named(word)) or word.casefold() in (*_YES, *_NO, "+", "-")


def _first_data_row(table: Table) -> int:
    """Pass over titles, and over a header whose words are not known, saying so."""
    rows = table.rows
    first = next((i for i, row in enumerate(rows) if len(row) > 1 and row[0][:1] != "#"), 0)
    start, rest = rows[first], rows[first + 1 :]
    later_names = {name for row in rest for name in row[:3]}
    if titles := [
        r[0] for r in rows[:first] if r[0][:1] != "#" and r[0] not in {*start} | later_names
    ]:
        warn(f"read as a title, not as a variable: {text.listing(titles)}")
    if len(rest) < 2 or not later_names.isdisjoint(start[:2]):
        return first
    is_header = len(start) > 2 and not any(map(_describes_link, start))
    if is_header and all(_describes_link(cell(row, 2)) for row in rest):
        warn(f"{table.place(first)} was read as a header, with causes in the first column")
        return first + 1
    if _column(start, _CAUSE | _EFFECT) is not None:
        raise InputError(
            f"{table.place(first)} looks like a header, but does not name both a cause column and "
            "an effect column; call them from and to"
        )
    warn(
        f"{table.place(first)} ({text.listing(start)}) was read as data; "
        "if it is a header, call the columns from and to"
    )
    return first


def write(graph: Graph) -> str:
    linked = {name for pair in graph.arcs + graph.edges for name in pair}
    return to_csv(
        [
            ("from", "to", "type"),
            *((u, v, "directed") for u, v in graph.arcs),
            *((u, v, "undirected") for u, v in graph.edges),
            *((name, None, _ISOLATED) for name in graph.nodes if name not in linked),
        ]
    )
