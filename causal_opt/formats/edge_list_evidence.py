"""Signs that a table is no edge list: prices, measurements, or names that are not names."""

import re
from collections.abc import Sequence

from causal_opt import text
from causal_opt.dialect import either, option
from causal_opt.errors import InputError, warn
from causal_opt.files.numbers import any_value, is_number
from causal_opt.files.table import Row, Table, cell, counts_rows, heading, words
from causal_opt.formats.instance_json import FORBIDDING

MOST_ROWS_TRIED = 1000

_COST_TITLE = re.compile(
    r"cost|price|preis|prix|precio|kosten|coût|\b(?:amount|fee|usd|eur)\b", re.IGNORECASE
)
_CURRENCY = re.compile("[$€£¥₹]")
_LEVELS = words("yes no true false low medium mid high male female")
_QUOTED = re.compile(r"\A(?:'.*'|c\(.*|character\(0\)|\[\]|[\[({]['\"].*|[\[({].*,.*[\])}])\Z")
_SYNTAX = re.compile(
    r"""-+>|<-|\s--+\s|[→←↔~{}]|\s=|=\s|\A["'\[(<]|[":;,=]\Z|\A[^\w\x80-\U0010ffff]+\Z"""
)
_LIST_MARK = re.compile(r"\s*[;|]\s*|(?<!\d),\s*|,(?!\d)\s*|\s\+\s")
_PLURALS = words("parents children causes effects sources targets regulators")


def if_measurements() -> str:
    return f"If these are measurements, `{either('learn', 'causal-opt learn')}` finds their graph"


def _if_prices() -> str:
    return f"A price list goes with {option('costs')}"


def price_list() -> InputError:
    return InputError(f"this is a price list, not a graph; give it as {option('costs')}")


def _not_a_graph(why: str, advice: str) -> InputError:
    return InputError(
        f"{why}, so this is not taken for a graph. {advice}. An edge list can be marked as one "
        "by the header from,to"
    )


def refuse_price_list(rows: Sequence[Row]) -> None:
    """For a table with no header of an edge list."""
    if not all(map(is_number, {*_filled(rows, 0)} & {*_filled(rows, 1)})):
        return  # the rows form paths
    for column, title in enumerate(rows[0]):
        below = _filled(rows[1:], column)
        is_titled = _COST_TITLE.search(title) and _are_amounts(below)
        if is_titled or (_are_amounts(below) and any(map(_CURRENCY.search, below))):
            raise price_list()


def refuse_other_columns(rows: Sequence[Row], cause: int, effect: int) -> None:
    """For a table with no header of an edge list: both ends must hold the same kind of name."""
    pairs = [(cell(row, cause), cell(row, effect)) for row in rows if cell(row, effect)]
    causes, effects = _filled(rows, cause), _filled(rows, effect)
    body = slice(len(pairs) > 2, None)  # the first row may be titles
    if _are_decimals(causes[body]) or (_are_decimals(effects[body]) and _are_amounts(causes[body])):
        raise _not_a_graph(
            "the names would be decimals",
            f"{if_measurements()}. A matrix of weights must be square and thresholded, with 0 for "
            "no arc, 0 on its diagonal, and no blank cell",
        )
    if (
        _are_amounts(effects[body])
        and not any(map(is_number, causes))
        and {*causes}.isdisjoint(effects)
    ):
        raise _not_a_graph("each name is beside a number", f"{_if_prices()}. {if_measurements()}")
    is_numbered = counts_rows(causes[body]) or len(rows[-1]) > 2
    if is_numbered and all(map(is_number, causes[body])) and not any(map(is_number, effects)):
        raise _not_a_graph(
            "one end would be numbers and the other words",
            f"A source, a relation and a target are read by {option('format', 'sif')}. "
            f"{_if_prices()}. {if_measurements()}",
        )
    levels = {name.casefold() for name in effects[1:]}, {name.casefold() for name in causes[1:]}
    has_titles = pairs and {*pairs[0]}.isdisjoint(causes[1:] + effects[1:])
    is_repetitive = 3 * len(set(pairs[1:])) <= 2 * len(pairs[1:]) and len(pairs) > 3
    if has_titles and (is_repetitive or any(len(its) > 1 and its <= _LEVELS for its in levels)):
        raise _not_a_graph("the rows repeat a few values", if_measurements())


def numbers_under_titles() -> InputError:
    return _not_a_graph(
        "numbers stand under titles that name no cause and effect", if_measurements()
    )


def refuse_samples(titles: Row, rows: Sequence[Row], cause: int, effect: int) -> None:
    """Measurements may have columns called source and target, or start and end."""
    causes, effects = _filled(rows, cause), _filled(rows, effect)
    variables = {title for c, title in enumerate(titles) if _are_amounts(_filled(rows, c))}
    if set(causes).isdisjoint(effects) and (
        _are_decimals(causes) or _are_decimals(effects) or not variables.isdisjoint(effects)
    ):
        raise InputError(
            f"the columns {titles[cause]!r} and {titles[effect]!r} hold no arcs, but values. "
            f"{if_measurements()}; if they are names, use {option('format', 'edge-list')}"
        )
    if set(causes).isdisjoint(effects) and any(map(_COST_TITLE.search, variables)):
        warn(f"the rows were read as arcs, and their prices ignored. {_if_prices()}")


def refuse_odd_names(table: Table, first: int, ends: tuple[int, int], titles: Row | None) -> None:
    """Under a header, a name has more freedom."""
    rows = table.rows[first : first + MOST_ROWS_TRIED]
    names = {cell(row, column) for row in rows for column in ends}
    for number, row in enumerate(rows, first):
        if len(row) < 2 or row[0][:1] == "#":
            continue
        for column in ends:
            name = cell(row, column)
            is_plural = heading(cell(titles or (), column)) in _PLURALS
            if _is_list(name, names, is_plural):
                problem = "lists several names; give each arc a row of its own"
            elif _QUOTED.match(name) or (titles is None and _holds_syntax(name)):
                problem = (
                    "holds brackets, quotes, an arrow or other marks, so this is no edge list; "
                    "give one plain name a cell, or bare lines of `a -> b`"
                )
            else:
                continue
            raise InputError(
                f"{table.place(number)}: {name!r:.80} {problem}. To keep such names as they are, "
                f"use {option('format', 'edge-list')}"
            )
    if doubtful := sorted(n for n in names if n[:1] != "#" and _LIST_MARK.search(n)):
        warn(f"each of these was read as one name, not a list: {text.listing(doubtful, 4)}")


def _is_list(name: str, names: set[str], is_plural: bool) -> bool:
    if is_plural and len(parts := re.split(r"[\s,+:]+", name)) > 1 and names.intersection(parts):
        return True
    if len(parts := _LIST_MARK.split(name)) < 2:
        return False
    is_phrase = bool(re.search(r"[| ]|^[^;]*-", name))  # "income, net", Na,K-ATPase, sp|P04637
    return is_plural or not is_phrase or not names.isdisjoint(parts)


def _holds_syntax(name: str) -> bool:
    is_balanced = all(name.count(left) == name.count(right) for left, right in ("()", "[]"))
    has_prefix = name[:1] in "([" and name[-1:] not in ")]"  # as in (R)-lactate or [Ca2+]i
    return not is_balanced or bool(_SYNTAX.search(name[has_prefix:]))


def refuse_adjacency_list(rows: Sequence[Row]) -> None:
    """Rows of unequal length, one for each name, whose further cells are names too."""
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
    numbers = [c for c in cells if c.casefold() not in FORBIDDING and c not in ("NA", "NaN", "-")]
    if not any(map(is_number, numbers[:3])):  # spares a long column of names
        return False
    return 4 * sum(map(is_number, numbers)) >= 3 * len(numbers)


def _are_decimals(cells: Sequence[str]) -> bool:
    """Or negative, which no numbered name is."""
    return _are_amounts(cells) and any(v and (v % 1 or v < 0) for v in map(any_value, cells))
