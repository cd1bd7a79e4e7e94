"""The header of an edge list: the row that names a cause column and an effect column."""

import re

from causal_opt.io.files.table import MOST_TITLE_ROWS, Row, Table, heading, words
from causal_opt.io.graphs.edge_list.lookalikes import MOST_ROWS_TRIED

CAUSE = words("from source cause parent src tail start origin regulator tf upstream predecessor")
EFFECT = words(
    "to target effect child children dst dest destination head end sink downstream successor"
)
KIND = words("type kind edge edgetype linktype interaction relation relationship")
# In order of trust: `source` may be a citation, and `effect` a sign.
_PAIRS = [
    pair.split()
    for pair in ("from to", "source target", "cause effect", "parent child", "predictor response")
]
_ANY_CAUSE = CAUSE.union(cause for cause, _ in _PAIRS)
_NEUTRAL = re.compile(
    r"(\w*(?:node|vertex|var|variable|gene|protein|interactor|item|feature|symbol|name|id))"
    r"([1ai])(|id|name)"
)
_NEXT_TWO = {"1": "23", "a": "bc", "i": "jk"}


def header_row(table: Table) -> int | None:
    for number, row in enumerate(table.rows[:MOST_TITLE_ROWS]):
        if (pair := ends(row)) is None or _is_comment(table, number):
            continue
        above = {name for title in table.rows[:number] if len(title) > 1 for name in title[:2]}
        below = (name for data in table.rows[number:] for name in data[:2] if name)
        if is_neutral(row) and _recur(pair, table, number):
            return None
        if not above or above.isdisjoint(below):
            return number
    return None


def _is_comment(table: Table, number: int) -> bool:
    """Tell a comment such as `# arcs from genes to traits` from the header `# from to`."""
    row = table.rows[number]
    return table.separator == " " and row[0] == "#" and len(row) - 1 > len(table.rows[-1])


def _recur(pair: tuple[int, int], table: Table, header: int) -> bool:
    """Whether the titles appear again as data, as variables called gene1 and gene2 would."""
    rows = table.rows[header : header + MOST_ROWS_TRIED]
    # In `geneA pd geneB`, the relation between the two recurs too.
    titles = {*rows[0][:3]} - {""} if pair == (0, 2) else {rows[0][column] for column in pair}
    return any(row != rows[0] and not titles.isdisjoint(row) for row in rows)


def ends(header: Row) -> tuple[int, int] | None:
    """Return the columns of the cause and the effect, or None if the row is not a header."""
    return dagitty_ends(header) or _directed_ends(header) or _neutral_ends(header)


def is_neutral(header: Row) -> bool:
    """Whether the titles give no direction, as with Node1 and Node2."""
    return not (dagitty_ends(header) or _directed_ends(header))


def dagitty_ends(header: Row) -> tuple[int, int] | None:
    """Find the cause and effect columns in DAGitty's or ggdag's table of edges."""
    titles = list(map(heading, header))
    for cause, effect, mark in (("v", "w", "e"), ("name", "to", "direction")):
        if {cause, effect, mark} <= set(titles) and "from" not in titles:
            return titles.index(cause), titles.index(effect)
    return None


def _directed_ends(header: Row) -> tuple[int, int] | None:
    if titled(header, _ANY_CAUSE) is None:  # spares a wide matrix the other searches
        return None
    for causes, effects in (*((words(a), words(b)) for a, b in _PAIRS), (CAUSE, EFFECT)):
        cause, effect = titled(header, causes), titled(header, effects)
        if cause is not None and effect is not None:
            return cause, effect
    return None


def _neutral_ends(header: Row) -> tuple[int, int] | None:
    """Find titles such as Node1 and Node2. With a Node3, they would be measured variables."""
    titles = list(map(heading, header))
    for column, match in enumerate(map(_NEUTRAL.fullmatch, titles)):
        if match:
            second, third = (match[1] + count + match[3] for count in _NEXT_TWO[match[2]])
            if second in titles and third not in titles:
                return column, titles.index(second)
    return None


def titled(header: Row, wanted: frozenset[str]) -> int | None:
    for column, title in enumerate(map(heading, header)):
        endings = ("", "s", "node", "variable", "gene", "id", "name")
        if not wanted.isdisjoint(map(title.removesuffix, endings)):
            return column
    return None
