"""Which columns of an edge list hold what: from its header, or else from its cells."""

from typing import NamedTuple

from causal_opt import text
from causal_opt.dialect import either
from causal_opt.errors import InputError, warn
from causal_opt.files.numbers import any_value, is_number
from causal_opt.files.table import MOST_TITLE_ROWS, Row, Table, cell, counts_rows, heading, words
from causal_opt.formats.graph_builder import mark_named

YES, NO = ("true", "yes"), ("false", "no")

# In order of trust: `source` may be a citation, and `effect` a sign.
_PAIRS = [pair.split() for pair in ("from to", "source target", "cause effect", "parent child")]
_CAUSE = words(
    "from source cause parent src tail start origin regulator tf upstream predecessor "
    "node1 var1 variable1 gene1 nodea"
)
_EFFECT = words(
    "to target effect child children dst dest destination head end sink downstream successor "
    "node2 var2 variable2 gene2 nodeb"
)
_KIND = words("type kind edge edgetype interaction")
_DIRECTION = words("mark arrow dir direction orientation")
_WEIGHT = words("weight score strength value coefficient present exists edge link label")


class Columns(NamedTuple):
    first_row: int
    cause: int
    effect: int
    width: int
    marks: tuple[int, ...] = ()
    """Columns that may say what kind of link a row is."""
    direction: int | None = None
    """A column that must say so."""
    directed: int | None = None
    """A column of true for an arc and false for an edge."""
    undirected: int | None = None
    weight: int | None = None
    """A column where 0 means no link."""


def find_columns(table: Table) -> Columns:
    header = header_row(table)
    return _guessed(table) if header is None else _headed(table, header)


def header_row(table: Table) -> int | None:
    """The row that names a cause column and an effect column."""
    for number, row in enumerate(table.rows[:MOST_TITLE_ROWS]):
        if _ends(row):
            above = {name for title in table.rows[:number] if len(title) > 1 for name in title[:2]}
            below = (name for data in table.rows[number:] for name in data[:2] if name)
            if not above or above.isdisjoint(below):
                return number
    return None


def _ends(header: Row) -> tuple[int, int] | None:
    for causes, effects in (*((words(a), words(b)) for a, b in _PAIRS), (_CAUSE, _EFFECT)):
        cause, effect = _column(header, causes), _column(header, effects)
        if cause is not None and effect is not None:
            return cause, effect
    return None


def _column(header: Row, wanted: frozenset[str]) -> int | None:
    for column, title in enumerate(map(heading, header)):
        endings = ("", "s", "node", "variable", "gene", "id", "name")
        if not wanted.isdisjoint(map(title.removesuffix, endings)):
            return column
    return None


def _headed(table: Table, header: int) -> Columns:
    titles, data = table.rows[header], table.rows[header + 1 :]
    # R's write.table gives its row numbers no title.
    if data and all(len(row) == len(titles) + 1 and row[0].isdecimal() for row in data):
        titles = ("", *titles)
    cause, effect = _ends(titles) or (0, 1)
    if heading(titles[effect]) == "head" and effect < cause:
        raise InputError(
            "the head is the effect of an arc, but the cause in a knowledge graph's triple; "
            "call the columns from and to"
        )
    direction, weight = _column(titles, _DIRECTION), _column(titles, _WEIGHT)
    if direction is not None and "strength" in map(heading, titles):
        raise InputError(
            "this is a table of arc strengths; choose a threshold first, as with bnlearn's "
            "averaged.network, and save that graph's arcs"
        )
    kind, others = _column(titles, _KIND), set(range(len(titles))) - {cause, effect}
    found = Columns(
        first_row=header + 1,
        cause=cause,
        effect=effect,
        width=len(titles),
        marks=tuple(
            c for c in sorted(others) if c == kind or any(mark_named(cell(r, c)) for r in data)
        ),
        direction=direction,
        directed=_column(titles, words("directed isdirected")),
        undirected=_column(titles, words("undirected isundirected")),
        weight=weight,
    )
    unused = [c for c in others - {*found[5:]} if c > max(cause, effect)]
    if (
        len(unused) == 1
        and weight is None
        and any(map(is_zero, {cell(r, unused[0]) for r in data}))
    ):
        warn(f"the column {titles[unused[0]]!r} was ignored; if 0 means no arc, call it weight")
    return found


def is_zero(entry: str) -> bool:
    return entry == "0" or entry.casefold() in NO or ("0" in entry and any_value(entry) == 0)


def _guessed(table: Table) -> Columns:
    corner, *below = (row[0] for row in table.rows)
    if not corner and counts_rows(below) and {*map(len, table.rows)} == {3}:  # R's or pandas'
        warn(f"{table.place(0)} was read as a header, with causes in the first named column")
        return Columns(1, 1, 2, 3)
    first = _first_data_row(table)
    rows = table.rows[first:]
    widths = sorted(len(row) for row in rows if not row[0].startswith("#") and len(row) > 1)
    if not widths:
        keyword = either("the keyword format", "--format")
        raise InputError(
            "no row has two names; an edge list has a cause and an effect on each row. "
            f"If the file is in another format, name it with {keyword}"
        )
    width = widths[len(widths) // 2] if table.separator == " " else widths[-1]
    if width == 2:
        return Columns(first, 0, 1, width)
    full = [row for row in rows if len(row) > 2 and not row[0].startswith("#")]
    if width == 3 and all(mark_named(row[1]) for row in full):
        return Columns(first, 0, 2, width, marks=(1,))
    if all(_describes_link(row[2]) for row in full) and width <= 4:
        if width == 3 and len(rows) > 2 and counts_rows([row[0] for row in rows]):
            _refuse_if_numbered_names(rows)
        return Columns(first, 0, 1, width, marks=tuple(range(2, width)), weight=2)
    if width == 3 and len(rows) > 1 and counts_rows([row[0] for row in rows]):
        return Columns(first, 1, 2, width)
    odd = next((row for row in full if not _describes_link(row[2])), full[0])
    raise InputError(
        f"{table.place(table.rows.index(odd))} has {len(odd)} cells, and no header says which are "
        "the cause and the effect; add a header such as from,to. A matrix must be square"
    )


def _refuse_if_numbered_names(rows: list[Row]) -> None:
    if all(cell(row, 2).isdecimal() for row in rows) and any(int(row[2]) > 1 for row in rows):
        raise InputError(
            "the first column may be row numbers or causes; add a header such as from,to,weight"
        )


def _describes_link(word: str) -> bool:
    return is_number(word) or bool(mark_named(word)) or word.casefold() in (*YES, *NO, "+", "-")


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
    has_title_word = heading(start[0]) in _CAUSE and start[0] not in later_names
    if len(rest) < 2 or not (has_title_word or later_names.isdisjoint(start[:2])):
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
