"""Edge lists: one arc or edge a row, with or without a header."""

import re

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph
from causal_opt.io.files.numbers import BLANKS, require_name
from causal_opt.io.files.table import Row, Table, cell, read_table, to_csv
from causal_opt.io.graphs.arrows import FORWARD, UNDIRECTED, mark_named
from causal_opt.io.graphs.edge_list.columns import OWN_HEADER, Columns, find_columns, is_zero
from causal_opt.io.graphs.edge_list.lookalikes import MOST_ROWS_TRIED
from causal_opt.io.graphs.edge_list.vocabulary import ISOLATED, NO, YES, mark_in, names_an_effect
from causal_opt.io.graphs.format import Format
from causal_opt.io.graphs.graph_builder import GraphBuilder

# Reading trims a cell, and takes a row that starts with "# " for a comment.
UNWRITABLE = re.compile(r"\A(?:\s|#\s|#?\Z)|\s\Z|[\0\r\n]")

_REMARK = re.compile(r"(?:source|note|notes|total)s?:", re.IGNORECASE)


def read(table: Table, *, is_declared: bool = True) -> Graph:
    columns = find_columns(table, is_declared=is_declared)
    cause, effect, first = columns.cause, columns.effect, columns.first_row
    plain_width = 2 if {cause, effect} == {0, 1} and table.separator else None
    header = table.rows[first - 1] if first and len(table.rows[first - 1]) > 1 else None
    builder, lone, absent = GraphBuilder(), [], 0
    for number, row in enumerate(table.rows[first:], first):
        if row == header:
            continue
        if len(row) == plain_width and row[0] and row[0][0] != "#":
            builder.arcs.append((row[cause], row[effect]))
        elif columns.weight is not None and is_zero(cell(row, columns.weight)):
            builder.nodes += filter(None, (cell(row, cause), cell(row, effect)))
            absent += 1
        else:
            try:
                lone += _add_row(builder, row, columns)
            except InputError as error:
                raise InputError(f"{table.place(number)}: {error}") from None
    if lone:
        warn(f"rows with one name were read as variables with no arc: {text.listing(lone)}")
    if absent:
        warn(f"a weight of 0 was read as no arc, in {text.counted(absent, 'row')}")
    _warn_of_stray_rows(builder)
    if columns.weight is not None:
        _warn_of_unequal_weights(table, columns, columns.weight)
    has_effects = columns.weight is not None or _has_signs(table, columns)
    if columns.has_header and not has_effects:  # as bnlearn saves a CPDAG
        builder.merge_opposite_arcs(like="bnlearn")
        return builder.graph()
    return builder.graph_without_feedback(has_effects=has_effects)


def _has_signs(table: Table, columns: Columns) -> bool:
    """Say whether some column gives every row an effect, such as + or `inhibits`."""
    rows = table.rows[columns.first_row : columns.first_row + MOST_ROWS_TRIED]
    others = set(range(columns.width)) - {columns.cause, columns.effect, columns.directed}
    words = ({cell(row, column) for row in rows} for column in others)
    return any(all(map(names_an_effect, its)) and not its <= {"1", "-"} for its in words)


def _warn_of_unequal_weights(table: Table, columns: Columns, weight: int) -> None:
    rows = table.rows[columns.first_row : columns.first_row + MOST_ROWS_TRIED]
    weights = {
        (cell(row, columns.cause), cell(row, columns.effect)): cell(row, weight)
        for row in rows
        if not is_zero(cell(row, weight))
    }
    if any(weights.get((v, u), its) != its for (u, v), its in weights.items()):
        warn("opposite rows have unequal weights; if these are raw scores, apply a threshold first")


def _warn_of_stray_rows(builder: GraphBuilder) -> None:
    if builder.arcs and _REMARK.match(str(builder.arcs[-1][0])):
        warn(
            f"the last row was read as an arc; if it is a remark, delete it: {builder.arcs[-1][0]}"
        )
    if any(v == "NA" for _, v in builder.arcs) and all(u != "NA" for u, _ in builder.arcs):
        warn("NA was read as a variable's name; for no effect, leave the cell blank")


def _add_row(builder: GraphBuilder, row: Row, columns: Columns) -> list[str]:
    """Add a row to the graph. Return its name if it has just one and is not marked isolated."""
    u, v = cell(row, columns.cause), cell(row, columns.effect)
    if row[0].startswith("#") and ISOLATED not in row and (len(row) == 1 or row[0][1:2] in " "):
        return []
    if len(row) > columns.width:
        raise InputError(
            f"{len(row)} cells, where other rows have {columns.width}; "
            "put quotes round a name that holds the separator"
        )
    require_name(u)
    require_name(v)
    if u and v and v in BLANKS and any(cell(row, column) == v for column in columns.marks):
        builder.nodes.append(u)  # ggdag's row for a variable with no effect
        return []
    if u and v:
        builder.join(u, _mark_of(row, columns), v)
        return []
    declared = ISOLATED in (cell(row, column) for column in columns.marks)
    if not (u or v) or (not declared and any(map(mark_named, row))):
        raise InputError("a name is missing")
    builder.nodes.append(u or v)
    return [] if declared else [u or v]


def _mark_of(row: Row, columns: Columns) -> str:
    for column, is_edge_if in ((columns.directed, False), (columns.undirected, True)):
        if column is not None and not mark_named(answer := cell(row, column).casefold()):
            if answer not in (*YES, *NO, "0", "1"):
                raise InputError(
                    f"{answer!r} does not say if the link is directed; use true or false"
                )
            if (answer in (*YES, "1")) is is_edge_if:
                return UNDIRECTED
    for column, marks in columns.marks.items():
        if (mark := mark_in(marks, cell(row, column))) != FORWARD:
            return mark
    return FORWARD


def write(graph: Graph) -> str:
    linked = {name for pair in graph.arcs + graph.edges for name in pair}
    return to_csv(
        [
            OWN_HEADER,
            *((u, v, "directed") for u, v in graph.arcs),
            *((u, v, "undirected") for u, v in graph.edges),
            *((name, None, ISOLATED) for name in graph.nodes if name not in linked),
        ]
    )


# Only by name: `edge_list_or_matrix` recognises a table.
FORMAT = Format("edge-list", lambda source: read(read_table(source)))
