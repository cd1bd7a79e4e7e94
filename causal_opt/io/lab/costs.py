"""Tables of costs: a variable and its cost on each row, or a JSON object."""

import math
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from causal_opt.core import text
from causal_opt.core.checks import non_negative
from causal_opt.core.errors import InputError, located
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.spelling import labels_in_any_form
from causal_opt.instance.setting_types import FORBIDDING
from causal_opt.instance.settings import COSTS
from causal_opt.io.files.frames import is_frame
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import LoadedFile, PathLike, load_named
from causal_opt.io.files.numbers import CostColumn, is_number, require_name
from causal_opt.io.files.table import (
    MOST_TITLE_ROWS,
    Row,
    Table,
    cell,
    counts_rows,
    frame_table,
    has_untitled_row_names,
    heading,
    read_table,
)
from causal_opt.io.graphs.edge_list.lookalikes import COST_TITLE

CostsLike: TypeAlias = Mapping[Any, float] | PathLike | Any
"""Also a pandas Series or frame."""

_YES = frozenset({"yes", "y", "true", "1", "x", "forbidden"})
_NAME_TITLES = frozenset({"name", "node", "variable"})
_OTHER_COST_TITLES = frozenset({"weight", "amount", "value", "fee", "usd", "eur", "gbp", "x"})


def read_costs(source: LoadedFile, graph: Graph) -> dict[Label, float]:
    """The costs in a CSV, TSV, xlsx or JSON file, keyed by the graph's own labels."""
    with located(source.name):
        if source.is_json:
            document = parse_json(source.text)
            if isinstance(document, dict) and isinstance(document.get("costs"), dict):
                document = document["costs"]
            return COSTS.from_json(document, graph)
        return _from_table(read_table(source, "cost|price"), labels_in_any_form(graph))


def _is_cost(text: str) -> bool:
    return text.casefold() in FORBIDDING or is_number(text)


def _from_table(table: Table, labels: Mapping[str, Label]) -> dict[Label, float]:
    first = next(
        (i for i, row in enumerate(table.rows[:MOST_TITLE_ROWS]) if _is_data(row, labels)), None
    )
    if first is None:
        raise InputError("no row has both a name and a cost")
    # Rows just above that name a variable are data too, with a cost that is blank or mistyped.
    while first and not _cost_titles(above := table.rows[first - 1]) and labels.keys() & above:
        first -= 1
    rows = table.rows[first:]
    header = table.rows[first - 1] if first and len(table.rows[first - 1]) > 1 else ()
    if header and has_untitled_row_names(header, rows):
        header = ("", *header)
    name_column, cost_column = _columns(header, rows, labels)
    numbers = CostColumn((cell(row, cost_column) for row in rows), table.separator)

    forbidding = [i for i, title in enumerate(header) if heading(title).startswith("forbid")]

    costs: dict[Label, float] = {}
    for number, row in enumerate(rows, first):
        name, amount = cell(row, name_column), cell(row, cost_column)
        if any(cell(row, column).casefold() in _YES for column in forbidding):
            amount = "forbidden"
        if row == header or not amount or (row[0].startswith("#") and name not in labels):
            continue
        with located(table.place(number)):
            _require_whole(row, header, cost_column, table.separator)
            require_name(name)
            cost = math.inf if amount.casefold() in FORBIDDING else numbers.value(amount)
            non_negative(f"the cost of {name!r}", cost, may_be_infinite=True)
            if (earlier := costs.setdefault(labels.get(name, name), cost)) != cost:
                raise InputError(
                    f"{name!r} is given twice, at {text.number(earlier)} and at {amount}; for "
                    f"several reagents of one variable, use {option('reagents')}"
                )
    return costs


def _is_data(row: Row, labels: Mapping[str, Label]) -> bool:
    if row[0].startswith("#") and row[0] not in labels:
        return False
    return (
        sum(map(bool, row)) > 1
        and any(map(_is_cost, row))
        # pandas gives the title 0 to a column that has none.
        and (not labels.keys().isdisjoint(row) or not (_cost_titles(row) or row[1:] == ("0",)))
    )


def _cost_titles(header: Row) -> list[int]:
    return [i for i, title in enumerate(header) if COST_TITLE.search(title)]


def _require_whole(row: Row, header: Row, cost_column: int, separator: str) -> None:
    """Refuse a cost, such as 1,200 or 2,5, that the separator has cut in two."""
    beyond = len(row) > (len(header) or cost_column + 1)
    if beyond and separator in (",", " ") and cell(row, cost_column + 1)[:1].isdecimal():
        amount = separator.join(row[cost_column : cost_column + 2])
        raise InputError(f"{amount!r} may be one number or two cells; put quotes round a number")


def _columns(header: Row, rows: list[Row], labels: Mapping[str, Label]) -> tuple[int, int]:
    """Return the column of names (the one that names the most variables) and that of costs."""
    columns = [[cell(row, i) for row in rows] for i in range(max(map(len, rows)))]
    titled = _cost_titles(header)
    counters = {i for i, cells in enumerate(columns[:-2]) if counts_rows(cells)}
    name_column = max(
        range(len(columns)),
        key=lambda i: (
            i not in titled,
            heading(cell(header, i)) in _NAME_TITLES and not labels.keys().isdisjoint(columns[i]),
            len(labels.keys() & columns[i]),
            not all(map(_is_cost, columns[i])),
            i not in counters,
        ),
    )
    numeric = [
        i
        for i, cells in enumerate(columns)
        if i != name_column and 2 * sum(map(_is_cost, cells)) >= max(sum(map(bool, cells)), 1)
    ]
    for candidates in (
        [i for i in titled if heading(header[i]) in ("cost", "costs", "price")],
        [i for i in titled if i in numeric],
        [i for i in numeric if heading(cell(header, i)) in _OTHER_COST_TITLES],
        [i for i in numeric if i not in counters],
    ):
        if len(candidates) == 1:
            return name_column, candidates[0]
        if candidates:
            names = [cell(header, i) or f"column {i + 1}" for i in candidates]
            raise InputError(
                f"several columns could hold the costs ({text.listing(names)}); give one the "
                "header cost, and put quotes round any number that holds the separator"
            )
    raise InputError("no column holds costs; give one the header cost")


def as_costs(given: CostsLike, graph: Graph) -> Mapping[Any, float]:
    """Costs from a mapping, a file, a pandas Series, or a frame laid out like a file."""
    if isinstance(given, LoadedFile):
        return read_costs(given, graph)
    if isinstance(given, str | os.PathLike):
        return read_costs(load_named(given), graph)
    if is_frame(given):
        with located("the costs"):
            return _from_table(frame_table(given), labels_in_any_form(graph))
    if hasattr(type(given), "dropna"):  # a Series, in which NaN is a blank
        return _from_series(given, graph)
    return given


def _from_series(series: Any, graph: Graph) -> dict[Label, float]:
    costs: dict[Label, float] = {}
    labels = {str(label): label for label in graph.nodes}
    for name, amount in series.dropna().items():
        cost = math.inf if str(amount).casefold() in FORBIDDING else amount
        if costs.setdefault(labels.get(str(name), name), cost) != cost:
            raise InputError(f"the cost of {name!r} is given twice, with different values")
    return costs
