"""Read a menu of reagents: a table with a reagent, its targets and its cost on each row."""

import json
import re
from collections.abc import Container, Mapping
from contextlib import suppress
from os import PathLike
from typing import Any

from causal_opt.core import text
from causal_opt.core.checks import non_negative
from causal_opt.core.errors import InputError, located
from causal_opt.instance.menu import Menu, Reagent
from causal_opt.instance.setting_types import FORBIDDING
from causal_opt.io.files.frames import is_frame
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import LoadedFile, load_named
from causal_opt.io.files.numbers import BLANKS, CostColumn, require_name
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

MenuLike = Mapping[Any, Any] | str | PathLike[str] | Any
"""A mapping from each reagent's name to its targets and cost, a path, or a data frame."""

# Titles, in order of preference.
_NAME_TITLES = ("reagent", "reagents", "guide", "sgrna", "drug", "compound", "inhibitor", "name")
_TARGET_TITLES = ("targets", "target", "targetgene", "genes", "gene")
_NOTHING = BLANKS | {"-", "none", "None", "[]"}
_PLUS = re.compile(r"\+(?=\s*[^+\s])")  # a sign with no name after it is part of one, as in CD4+
_PRINTED_LIST = re.compile(r"\[.*\]|\(['\"].*\)")


def as_menu(reagents: MenuLike, variables: Container[str] = ()) -> Menu:
    """Read a menu. Its targets are not yet matched, but no name in `variables` is split at a +."""
    if isinstance(reagents, str | PathLike):
        reagents = load_named(reagents)
    if isinstance(reagents, LoadedFile):
        with located(reagents.name):
            if not reagents.is_json:
                return _from_table(read_table(reagents, "reagent|menu|guide|drug"), variables)
            document = parse_json(reagents.text)
            is_instance = isinstance(document, dict) and "version" in document
            return Menu(document.get("reagents") if is_instance else document)
    if is_frame(reagents):
        with located("the reagents"):
            return _from_table(frame_table(reagents), variables)
    return reagents if isinstance(reagents, Menu) else Menu(reagents)


def _from_table(table: Table, variables: Container[str]) -> Menu:
    for first, header in enumerate(table.rows[:MOST_TITLE_ROWS], 1):  # noqa: B007
        if len(header) > 1 and _titled(header, _TARGET_TITLES) is not None:
            break
    else:
        raise InputError("a table of reagents needs a header such as reagent,targets,cost")
    if not (rows := table.rows[first:]):
        raise InputError("there is a header, and no reagent below it")
    if has_untitled_row_names(header, rows):
        header = ("", *header)
    name_column, target_column, cost_column = _columns(header, rows)
    amounts = ["" if cost_column is None else cell(row, cost_column) for row in rows]
    costs, reagents = CostColumn(amounts, table.separator), dict[str, Reagent]()
    for number, (row, amount) in enumerate(zip(rows, amounts, strict=True), first):
        if row == header or (row[0].startswith("#") and len(row) == 1):
            continue
        name, targets = cell(row, name_column), cell(row, target_column)
        with located(table.place(number)):
            if len(row) > len(header) and table.separator:
                raise InputError(
                    "there are more cells than titles; join several targets with +, and put "
                    "quotes round any cell that holds the separator"
                )
            require_name(name)
            require_name(targets)
            if not name:
                raise InputError("a reagent has no name")
            if name in reagents:
                raise InputError(
                    f"the reagent {name!r} is named twice; give it one row, with its targets "
                    "joined by +, or give the two different names"
                )
            cost = None
            if amount not in _NOTHING and amount.casefold() not in FORBIDDING:
                cost = non_negative(f"the cost of {name!r}", costs.value(amount))
            reagents[name] = Reagent(_targets(targets, variables), cost)
    return Menu(reagents)


def _titled(header: Row, titles: tuple[str, ...]) -> int | None:
    headings = list(map(heading, header))
    return next((headings.index(title) for title in titles if title in headings), None)


def _columns(header: Row, rows: list[Row]) -> tuple[int, int, int | None]:
    """Return the columns of the names, the targets and any costs."""
    targets, names = _titled(header, _TARGET_TITLES), _titled(header, _NAME_TITLES)
    priced = [i for i, title in enumerate(header) if COST_TITLE.search(title)]
    priced = [i for i in priced if heading(header[i]) in ("cost", "price")] or priced
    if len(priced) > 1:
        titles = text.listing([header[i] for i in priced])
        raise InputError(f"several columns could hold the costs ({titles}); title one of them cost")
    if names is None:
        others = (i for i in range(len(header)) if i not in (targets, *priced))
        names = next((i for i in others if not counts_rows([cell(r, i) for r in rows])), None)
    if names is None or targets is None:
        raise InputError("no column names the reagents; give one the title reagent")
    return names, targets, priced[0] if priced else None


def _targets(listed: str, variables: Container[str]) -> tuple[str, ...]:
    if listed in variables:
        return (listed,)
    if listed in _NOTHING:
        return ()
    if _PRINTED_LIST.fullmatch(listed):
        with suppress(json.JSONDecodeError, RecursionError):
            return tuple(map(str, json.loads(listed)))
        return tuple(filter(None, (name.strip(" '\"") for name in listed[1:-1].split(","))))
    parts = map(str.strip, re.split("[,;|]", listed))
    names = (name for p in parts for name in ([p] if p in variables else _PLUS.split(p)))
    return tuple(filter(None, map(str.strip, names)))
