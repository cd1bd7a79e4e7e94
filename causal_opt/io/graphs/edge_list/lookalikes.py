"""Tell an edge list from tables that resemble one: costs, measurements or lists of parents."""

import re
from collections.abc import Sequence

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import either, option
from causal_opt.instance.setting_types import FORBIDDING
from causal_opt.io.files.numbers import BLANKS, any_value, is_number
from causal_opt.io.files.table import Row, Table, cell, counts_rows, heading, words
from causal_opt.io.graphs.arrows import DIRECTED_ARROW

MOST_ROWS_TRIED = 1000

COST_TITLE = re.compile("cost|price|preis|prix|precio|kosten|coût", re.IGNORECASE)
_MONEY_TITLE = re.compile(rf"{COST_TITLE.pattern}|\b(?:amount|fee|usd|eur)\b", re.IGNORECASE)
_CURRENCY = re.compile("[$€£¥₹]")
_LEVELS = words("yes no true false low medium mid high male female")
_PIECE_OF_SYNTAX = re.compile(
    rf"""{DIRECTED_ARROW.pattern}|↔|\s--+\s|\A['"].*['"]\Z|[:;,=]\Z|\A[~={{}}]+\Z"""
)
_SEPARATOR = re.compile(r"[;|]|(?<!\d),|,(?!\d)|\s\+\s")
_PRINTED_LIST = re.compile(r"""(?:c\(|\[)['"]|(?:\[\]|character\(0\))\Z""")
_VARIABLE_TITLE = re.compile(r"\Astart\Z|(?:var|variable|gene|protein|item|feature)[1ai]\Z")
_PLURALS = words("parents children causes effects sources targets regulators")


def if_measurements() -> str:
    return f"If these are measurements, `{either('learn', 'causal-opt learn')}` finds their graph"


def cost_table_error() -> InputError:
    return InputError(f"this is a table of costs, not a graph; give it as {option('costs')}")


def not_a_graph(why: str, advice: str) -> InputError:
    return InputError(
        f"{why}, so this was not read as a graph. {advice}. If it is an edge list, add the "
        f"header from,to, or use {option('format', 'edge-list')}"
    )


def refuse_cost_table(rows: Sequence[Row]) -> None:
    """Refuse a table with no from,to header that has a column of money."""
    if not all(map(is_number, {*_filled(rows, 0)} & {*_filled(rows, 1)})):
        return  # the rows form paths
    for column, title in enumerate(rows[0]):
        below = _filled(rows[1:], column)
        is_titled = _MONEY_TITLE.search(title) and _are_amounts(below)
        if is_titled or (_are_amounts(below) and any(map(_CURRENCY.search, below))):
            raise cost_table_error()


def refuse_other_columns(rows: Sequence[Row], cause: int, effect: int) -> None:
    """Refuse a table with no from,to header whose two ends hold different kinds of value."""
    pairs = [(cell(row, cause), cell(row, effect)) for row in rows if cell(row, effect)]
    causes, effects = _filled(rows, cause), _filled(rows, effect)
    costs = f"A table of costs goes with {option('costs')}"
    body = slice(len(pairs) > 2, None)  # the first row may be titles
    # Codes such as ICD's look like decimals, but recur until they join into one graph.
    are_codes = len(rows[0]) <= 3 and len({*causes, *effects}) <= len(pairs) + 1
    if not are_codes and (
        _are_decimals(causes[body]) or (_are_decimals(effects[body]) and _are_amounts(causes[body]))
    ):
        raise not_a_graph(
            "the names would be decimals",
            f"{if_measurements()}. A matrix of weights must be square and thresholded, with 0 for "
            "no arc, 0 on its diagonal, and no blank cell",
        )
    if (
        _are_amounts(effects[body])
        and not any(map(is_number, causes))
        and {*causes}.isdisjoint(effects)
    ):
        raise not_a_graph("each name is beside a number", f"{costs}. {if_measurements()}")
    has_third_name = len(rows[-1]) > 2 and not _are_decimals(_filled(rows, 2))
    is_numbered = has_third_name or (len(rows) > 1 and counts_rows(causes[body]))
    if is_numbered and all(map(is_number, causes[body])) and not any(map(is_number, effects)):
        raise not_a_graph(
            "one end would be numbers and the other words",
            f"A source, a relation and a target are read by {option('format', 'sif')}. "
            f"{costs}. {if_measurements()}",
        )
    levels = {name.casefold() for name in effects[1:]}, {name.casefold() for name in causes[1:]}
    has_titles = pairs and {*pairs[0]}.isdisjoint(causes[1:] + effects[1:])
    is_repetitive = 3 * len(set(pairs[1:])) <= 2 * len(pairs[1:]) and len(pairs) > 3
    if has_titles and (is_repetitive or any(len(its) > 1 and its <= _LEVELS for its in levels)):
        raise not_a_graph("the rows repeat a few values", if_measurements())


def refuse_samples(titles: Row, rows: Sequence[Row], cause: int, effect: int) -> None:
    """Refuse measurements whose columns happen to be titled source and target, or the like."""
    causes, effects = _filled(rows, cause), _filled(rows, effect)
    if not set(causes).isdisjoint(effects):
        return
    variables = {title for c, title in enumerate(titles) if _are_amounts(_filled(rows, c))}
    has_decimals = _are_decimals(causes) or _are_decimals(effects)
    may_be_variables = bool(_VARIABLE_TITLE.search(heading(titles[cause])))
    if not variables.isdisjoint(effects) or (has_decimals and may_be_variables):
        raise InputError(
            f"the columns {titles[cause]!r} and {titles[effect]!r} hold no arcs, but values. "
            f"{if_measurements()}; if they are names, use {option('format', 'edge-list')}"
        )
    if has_decimals:
        warn(f"decimals were read as names. {if_measurements()}")
    if any(map(_MONEY_TITLE.search, variables)):
        warn(f"each row was read as an arc; a table of costs goes with {option('costs')}")


def check_names(table: Table, first: int, ends: tuple[int, int], titles: Row | None) -> None:
    """Warn of odd names. Refuse them only if the table's shape is not that of an edge list."""
    rows = [r for r in table.rows[first : first + MOST_ROWS_TRIED] if r[1:] and r[0][:1] != "#"]
    causes, effects = (_filled(rows, column) for column in ends)
    names, on_paths = {*causes, *effects}, {*causes} & {*effects}
    pieces = set(filter(_is_piece_of_syntax, names))
    if titles is None:
        odd = [(row, name) for row in rows for name in sorted(pieces.intersection(row))[:1]]
        is_other = 2 * len(odd) > len(rows) and pieces.isdisjoint(on_paths)
        problem = "holds brackets, quotes, an arrow or other marks, as most rows do"
    else:
        # As in child,parents: a row for each variable, beside a list.
        plural = [column for column in ends if heading(titles[column]) in _PLURALS]
        keys = effects if plural == [ends[0]] else causes
        lists = {name for c in plural for name in _filled(rows, c) if _is_list(name, names)}
        odd = [(row, name) for row in rows for name in sorted(lists.intersection(row))]
        is_other = len(plural) == 1 and len({*keys}) == len(keys) and lists.isdisjoint(keys)
        problem = "lists several names"
    if odd and is_other:
        row, name = odd[0]
        raise InputError(
            f"{table.place(table.rows.index(row))}: {name!r:.80} {problem}; give each arc a row "
            f"with two plain names. To keep such names, use {option('format', 'edge-list')}"
        )
    if doubtful := sorted(pieces.union(filter(_SEPARATOR.search, names))):
        warn(f"each of these was read as one name, not a list: {text.listing(doubtful, 4)}")


def _is_list(name: str, names: set[str]) -> bool:
    """Whether a cell is a printed list, or joins names that also appear on their own."""
    parts = set(re.split(r"[\s+:;,|]+", name)) - {name}
    is_joined = bool(_SEPARATOR.search(name)) and not names.isdisjoint(parts)
    return bool(_PRINTED_LIST.match(name)) or is_joined or (len(parts) > 1 and parts <= names)


def _is_piece_of_syntax(name: str) -> bool:
    """Whether a cell looks like a fragment of other syntax, such as `(a, b)` or `a: b`."""
    is_left_open = sum(map(name.count, "([{")) > sum(map(name.count, ")]}"))
    return is_left_open or bool(_PIECE_OF_SYNTAX.search(name))


def refuse_adjacency_list(rows: Sequence[Row]) -> None:
    """Refuse an adjacency list: a row for each variable, followed by all its children."""
    firsts, further = {row[0] for row in rows}, {name for row in rows for name in row[2:]}
    is_ragged = len(set(map(len, rows))) > 1 and len(firsts) == len(rows)
    if is_ragged and further and further <= firsts | {cell(row, 1) for row in rows}:
        raise InputError(
            "this seems to be an adjacency list, with several effects on a row; give each arc a "
            "row of its own, as networkx's write_edgelist does, under the header from,to"
        )


def _filled(rows: Sequence[Row], column: int) -> list[str]:
    return [entry for row in rows if (entry := cell(row, column))]


def _are_amounts(cells: Sequence[str]) -> bool:
    numbers = [c for c in cells if c.casefold() not in FORBIDDING and c not in BLANKS and c != "-"]
    if not any(map(is_number, numbers[:3])):  # spares a long column of names
        return False
    return 4 * sum(map(is_number, numbers)) >= 3 * len(numbers)


def _are_decimals(cells: Sequence[str]) -> bool:
    """Whether the cells are numbers, some fractional or negative, and so unlikely to be ids."""
    return _are_amounts(cells) and any(v and (v % 1 or v < 0) for v in map(any_value, cells))
