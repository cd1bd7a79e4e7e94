"""Which columns of an edge list hold what: from its header, or else from its cells."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import NamedTuple

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import either, option
from causal_opt.io.files.numbers import BLANKS, any_value, is_number
from causal_opt.io.files.table import (
    Row,
    Table,
    cell,
    counts_rows,
    has_untitled_row_names,
    heading,
    words,
)
from causal_opt.io.graphs.arrows import mark_named
from causal_opt.io.graphs.edge_list import header, lookalikes, vocabulary
from causal_opt.io.graphs.edge_list.header import titled
from causal_opt.io.graphs.edge_list.lookalikes import MOST_ROWS_TRIED
from causal_opt.io.graphs.edge_list.vocabulary import DENIAL, NO, YES, meanings, names_an_effect
from causal_opt.io.graphs.graph_builder import latent_variable

OWN_HEADER = ("from", "to", "type")

_DIRECTION = words("mark arrow dir direction orientation")
_WEIGHT = words("weight score strength value coefficient present exists edge link label")
_LAG = re.compile(r"(?<![a-z])(?:(?:time)?lag(?:s|ged)?|tau)(?![a-z])", re.IGNORECASE)
_SIGNIFICANCE_OR_DIRECTION = re.compile(
    r"\A[pq](?:val(?:ue)?|adj)?\Z|fdr|signif|direct|endpoint|arrow"
)
_CITATION = re.compile("ref|cit|pmid|pubmed|doi|url|source|paper|database")
_NONZERO_DIGIT = re.compile("[^eE1-9]*+[1-9]")  # before any exponent
_INDEX_TITLES, _DEFAULT_TITLES = (["u", "v"], ["i", "j"]), (["v1", "v2"], ["x1", "x2"])


class Columns(NamedTuple):
    first_row: int
    cause: int
    effect: int
    width: int
    marks: Mapping[int, Mapping[str, str]] = {}
    """The columns that say what kind of link a row is, and what their words mean."""
    directed: int | None = None
    """A column of true for an arc and false for an edge."""
    undirected: int | None = None
    weight: int | None = None
    """A column where 0 means no link."""
    has_header: bool = False


def find_columns(table: Table, *, is_declared: bool) -> Columns:
    """Work out each column's role. `is_declared` means that the user named the format."""
    at = header.header_row(table)
    return (
        _without_header(table, is_declared) if at is None else _from_header(table, at, is_declared)
    )


def _from_header(table: Table, at: int, is_declared: bool) -> Columns:
    titles, first = table.rows[at], at + 1
    if first < len(table.rows) and all(re.fullmatch(":?--+:?", c) for c in table.rows[first]):
        first += 1  # the line under a Markdown table's header
    data = table.rows[first:]
    if not data and tuple(titles) != OWN_HEADER:
        raise InputError("the table has a header and no rows, so the graph would be empty")
    if has_untitled_row_names(titles, data):
        titles = ("", *titles)
    elif data and titles[0] == "#" and table.separator == " " and len(data[-1]) < len(titles):
        titles = titles[1:]
    cause, effect = header.ends(titles) or (0, 1)
    if not is_declared and tuple(titles) != OWN_HEADER:
        lookalikes.refuse_samples(titles, data[:MOST_ROWS_TRIED], cause, effect)
        lookalikes.check_names(table, first, (cause, effect), titles)
    _refuse_other_meanings(titles, data, cause, effect)
    others = sorted(set(range(len(titles))) - {cause, effect})
    flags = (titled(titles, words(f"{kind} is{kind}")) for kind in ("directed", "undirected"))
    directed, undirected, weight = *flags, titled(titles, _WEIGHT)
    found = Columns(first, cause, effect, len(titles), {}, directed, undirected, weight, True)
    roles: dict[int | None, vocabulary.Role] = {
        titled(titles, header.KIND): "kind",
        titled(titles, _DIRECTION): "direction",
    }
    marks = _marks(data, {c: roles.get(c, "other") for c in others}, found)
    says_direction = any(mark_named(word) for column in marks.values() for word in column)
    says_direction |= (directed, undirected) != (None, None)
    if header.is_neutral(titles) and not says_direction:
        warn(
            f"the header gives no direction, and {titles[cause]!r} was read as the cause; if the "
            "pairs are only associations, add a column `type` that says undirected"
        )
    if weight is not None:
        _refuse_p_values(data, weight, heading(titles[weight]))
    used = {*marks, directed, undirected, weight}
    unused = [c for c in others if c > max(cause, effect) and c not in used]
    for c in unused:
        _warn_of_ignored_column(titles[c], _words(data, c), len(unused) == 1 and weight is None)
    vocabulary.refuse_in_constraints(_unread_words(table.rows[:at], titles, data, found, marks))
    return found._replace(marks=marks)


def _unread_words(
    above: Sequence[Row], titles: Row, data: Sequence[Row], columns: Columns, marks: Container[int]
) -> Iterator[str]:
    """Yield the words outside the name and mark columns that might contradict a row."""
    yield from filter(DENIAL.search, map(" ".join, above))
    understood = (columns.cause, columns.effect, columns.directed, columns.undirected)
    for c, title in enumerate(titles):
        if c in understood or c in marks:
            continue
        if DENIAL.search(title):
            yield title
        is_citation = _CITATION.match(heading(title))
        for word in _words(data, c) - BLANKS:
            # A column after the names may be a flag; one before them numbers the rows.
            is_flag_off = is_zero(word) and c != columns.weight and (c > 0 or word != "0")
            is_plain = is_citation or _describes_link(word) or names_an_effect(word)
            if is_flag_off or not is_plain or (is_citation and DENIAL.search(word)):
                yield word


def _warn_of_ignored_column(title: str, entries: set[str], may_be_weight: bool) -> None:
    """Warn if an ignored column might say that some row is not an arc."""
    if may_be_weight and any(map(is_zero, entries)):
        warn(f"the column {title!r} was ignored; if 0 means no arc, call it weight")
    elif _SIGNIFICANCE_OR_DIRECTION.search(heading(title)) or any(
        DENIAL.search(entry) or entry.casefold() in ("none", "false") for entry in entries
    ):
        warn(
            f"the column {title!r} was ignored, and every row read as an arc from cause to effect; "
            "delete or mend any row that it speaks against"
        )


def _words(rows: Sequence[Row], column: int) -> set[str]:
    return {row[column] for row in rows if column < len(row)}


def _marks(
    rows: Sequence[Row], roles: Mapping[int, vocabulary.Role], columns: Columns
) -> dict[int, dict[str, str]]:
    """Find the columns of edge marks, by title or by content, and what their words mean."""
    marks = {}
    for c, role in roles.items():
        if role != "other" or any(map(mark_named, _words(rows, c))):
            cells = [row[c] for row in rows if c < len(row)]
            is_shared = c in (columns.weight, columns.directed, columns.undirected)
            answers = set(filter(_is_value, set(cells))) if is_shared else set()
            marks[c] = meanings(filterfalse(answers.__contains__, cells), role)
            marks[c] |= dict.fromkeys(answers, marks[c][""])
    return marks


def _refuse_other_meanings(titles: Row, data: Sequence[Row], cause: int, effect: int) -> None:
    if heading(titles[effect]) == "head" and effect < cause:
        raise InputError(
            "the head is the effect of an arc, but the cause in a knowledge graph's triple; "
            "call the columns from and to"
        )
    if titled(titles, _DIRECTION) is not None and "strength" in map(heading, titles):
        raise InputError(
            "this is a table of arc strengths; choose a threshold first, as with bnlearn's "
            "averaged.network, and save that graph's arcs"
        )
    for column, title in enumerate(titles):
        lags = map(any_value, _words(data, column)) if _LAG.search(title) else ()
        if any(lag and not lag % 1 for lag in lags):
            raise InputError(
                f"the column {title!r} gives time lags, and a lagged link is no arc between two "
                "variables; give each variable a name for each lag, and delete the column"
            )
        if title in ("status", "latent") and header.dagitty_ends(titles):  # ggdag's
            for row in data:
                if cell(row, column) in ("latent", "TRUE"):
                    raise latent_variable(cell(row, cause))


def _refuse_p_values(rows: Sequence[Row], column: int, title: str) -> None:
    """Refuse a column that may hold p-values, where 0 is the surest arc, not a missing one."""
    entries = _words(rows[:MOST_ROWS_TRIED] if title != "strength" else rows, column)
    values = {value for value in map(any_value, entries) if value is not None}
    if title == "weight" or 0 not in values or not all(0 <= value <= 1 for value in values):
        return
    if any(0 < value < (1 if title == "strength" else 1e-10) for value in values):
        raise InputError(
            "a strength of 0 may mean no arc, or be a p-value and mark the strongest arc, as in "
            "bnlearn's arc.strength; call the column weight for the first, or p for the second"
        )


def is_zero(entry: str) -> bool:
    if _NONZERO_DIGIT.match(entry):
        return False
    return entry == "0" or entry.casefold() in NO or ("0" in entry and any_value(entry) == 0)


def _without_header(table: Table, is_declared: bool) -> Columns:
    first = next((i for i, r in enumerate(table.rows) if len(r) > 1 and r[0][:1] != "#"), None)
    if first is None:
        keyword = either("the keyword format", "--format")
        raise InputError(
            "no row has two names; an edge list has a cause and an effect on each row, and arrows "
            f"go without quotes. If the file is in another format, name it with {keyword}"
        )
    tried = [row for row in table.rows[first : first + MOST_ROWS_TRIED] if row[0][:1] != "#"]
    if is_declared:
        return _by_shape(table, first, tried)
    lookalikes.refuse_cost_table(tried)
    lookalikes.refuse_adjacency_list(tried)
    cause, effect = _likely_ends(table.rows[first:], tried)
    lookalikes.check_names(table, first, (cause, effect), None)
    lookalikes.refuse_other_columns(tried, cause, effect)
    if _has_titles_over_numbers(tried, cause, effect):
        why = "the header names no cause and effect, and has only numbers below it"
        raise lookalikes.not_a_graph(why, lookalikes.if_measurements())
    return _by_shape(table, first, tried)


def _likely_ends(rows: Sequence[Row], tried: Sequence[Row]) -> tuple[int, int]:
    full = [row for row in tried if len(row) > 2]
    if not full or any(len(row) > 3 for row in full):
        return 0, 1
    if any(mark_named(row[1]) for row in full) or all(row[1] == "-" for row in full):
        return 0, 2
    has_corner = not rows[0][0]
    if has_corner or not all(_describes_link(row[2]) for row in full[1:]):
        is_numbered = len(rows) > 1 and counts_rows([row[0] for row in rows[has_corner:]])
        if is_numbered and (has_corner or not (is_number(full[0][1]) and _has_labels(full))):
            return 1, 2
    return 0, 1


def _has_titles_over_numbers(rows: Sequence[Row], cause: int, effect: int) -> bool:
    """Whether an unknown header stands over numbers, as in a table of measurements."""
    titles = [heading(cell(rows[0], column)) for column in (cause, effect)]
    if any(map(is_number, titles)) or titled(rows[0], _WEIGHT) == 2:
        return False
    if len(rows[0]) > 2 and (titles in _INDEX_TITLES or (cause and titles in _DEFAULT_TITLES)):
        return False
    return len(rows) > 1 and all(is_number(cell(r, c)) for r in rows[1:] for c in (cause, effect))


def _by_shape(table: Table, first: int, tried: Sequence[Row]) -> Columns:
    cause, effect = _likely_ends(table.rows[first:], tried)
    if cause and not table.rows[first][0]:  # R's or pandas' row numbers
        warn(f"{table.place(first)} was read as a header, with causes in the first named column")
        return Columns(first + 1, 1, 2, 3)
    first = _first_data_row(table, first)
    vocabulary.refuse_in_constraints(filter(DENIAL.search, map(" ".join, table.rows[:first])))
    rows = table.rows[first:]
    widths = sorted(len(row) for row in rows if len(row) > 1 and row[0][:1] != "#")
    width = widths[len(widths) // 2] if table.separator == " " else widths[-1]
    found = Columns(first, cause, effect, width)
    if width == 2 or (cause and width == 3):
        return found
    full = [row for row in rows if len(row) > 2 and row[0][:1] != "#"]
    if effect == 2 and width == 3:
        return found._replace(marks={1: meanings((row[1] for row in full), "direction")})
    if width <= 4 and all(map(_describes_link, _words(full, 2))):
        is_numbered = width == 3 and len(rows) > 2 and counts_rows([row[0] for row in rows])
        thirds = {cell(row, 2) for row in rows} if is_numbered else {""}
        if all(map(str.isdecimal, thirds)) and max(map(int, thirds)) > 1:
            raise InputError("the first column may be row numbers or causes; add a header from,to")
        _refuse_p_values(full, 2, "")
        found = found._replace(weight=2)
        return found._replace(marks=_marks(full, dict.fromkeys(range(2, width), "other"), found))
    if width == 3 and _has_labels(full, may_be_prose=table.separator == " "):
        return found._replace(marks={2: meanings((row[2] for row in full), "kind")})
    odd = next((row for row in full if not _describes_link(row[2])), full[0])
    vocabulary.refuse_in_constraints(filterfalse(_describes_link, odd[2:]))
    raise InputError(
        f"{table.place(table.rows.index(odd))} has {len(odd)} cells, and no header says which are "
        "the cause and the effect; add a header such as from,to, or for a source, a relation and "
        f"a target, use {option('format', 'sif')}. A matrix must be square. "
        f"{lookalikes.if_measurements()}"
    )


def _has_labels(rows: Sequence[Row], *, may_be_prose: bool = True) -> bool:
    """Whether the third column holds a few words that are no names, and the second holds names."""
    causes, effects, labels = (_words(rows, column) for column in range(3))
    if labels & (causes | effects) or all(map(is_number, labels)):
        return False
    if mark_named(rows[0][2]):
        return True
    if len(rows) > 2 and {*rows[0]}.isdisjoint(name for row in rows[1:] for name in row):
        return False  # the first row may be titles
    if causes & effects:
        return not may_be_prose or len(labels) < len(rows) or any(map(names_an_effect, labels))
    return 2 * len(labels) <= len(rows) and len(labels) < len(effects)


def _is_value(word: str) -> bool:
    return is_number(word) or word.casefold() in YES | NO


def _describes_link(word: str) -> bool:
    return _is_value(word) or bool(mark_named(word)) or word in vocabulary.SIGNS


def _first_data_row(table: Table, first: int) -> int:
    """Pass over titles, and over a header whose words are not known, saying so."""
    rows = table.rows
    start, rest = rows[first], rows[first + 1 :]
    later_names = {name for row in rest for name in row[:3]}
    names = {*start, *later_names}
    if titles := [row[0] for row in rows[:first] if row[0][:1] != "#" and row[0] not in names]:
        warn(f"read as a title, not as a variable: {text.listing(titles)}")
    has_title_word = heading(start[0]) in header.CAUSE and start[0] not in later_names
    if len(rest) < 2 or not (has_title_word or later_names.isdisjoint(start[:2])):
        return first
    is_header = len(start) > 2 and not any(map(_describes_link, start))
    if is_header and all(_describes_link(cell(row, 2)) for row in rest):
        warn(f"{table.place(first)} was read as a header, with causes in the first column")
        return first + 1
    if titled(start, header.CAUSE | header.EFFECT) is not None:
        raise InputError(
            f"{table.place(first)} ({text.listing(start)}) looks like a header, but does not name "
            "both a cause column and an effect column; call them from and to. "
            f"{lookalikes.if_measurements()}"
        )
    warn(
        f"{table.place(first)} ({text.listing(start)}) was read as data; "
        "if it is a header, call the cause's column from and the effect's to"
    )
    return first
