"""Which experiment each row of a table comes from."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.columns import BLANKS, Column, Layout, Sheet
from causal_opt.data.targets import TargetNames, Targets, cell_text, is_control
from causal_opt.graphs.indexed import Label


class Group(NamedTuple):
    name: str
    targets: Targets
    rows: NDArray[np.intp]
    """Counted through all the sheets."""


def grouped(
    sheets: Sequence[Sheet],
    variables: Sequence[Label],
    targets: Iterable[Label] | str | None,
    layout: Layout,
    presume: Callable[[], Iterable[Label]] | None = None,
    has_baseline: bool = False,
) -> list[Group]:
    """The sheets' rows by condition: baselines, then the rest as met."""
    names = TargetNames(variables, {column.key for sheet in sheets for column in sheet.columns})
    stated = [_stated_targets(sheet, names) for sheet in sheets]
    apply = partial(_apply, stated=stated, sheets=sheets, to_all=has_baseline)
    if targets is not None:
        with located(option("targets")):
            apply(names.places(targets), f"{option('targets')} was applied to")
    elif presume is not None and not all(stated) and any(map(any, stated)):
        untitled = [sheet.name for sheet, each in zip(sheets, stated, strict=True) if not each]
        warn(f"taken as baseline, as only the other tables name targets: {text.listing(untitled)}")
    elif presume is not None and not all(stated):
        apply(names.places(presume()), "the experiment proposed was taken to be")
    groups: dict[tuple[str, Targets], int] = {}
    group_of_row = np.concatenate(
        [
            _groups_of(sheet, each or [()], groups)
            for sheet, each in zip(sheets, stated, strict=True)
        ]
    )
    order = np.argsort(group_of_row, kind="stable")
    rows = np.split(order, np.cumsum(np.bincount(group_of_row))[:-1])
    found = [Group(*key, rows[group]) for key, group in groups.items()]
    return sorted(found, key=lambda group: bool(group.targets))


def _column(sheet: Sheet, role: str) -> Column | None:
    columns = [column for column in sheet.columns if column.role == role]
    if len(columns) > 1:
        titles = text.listing([column.key for column in columns])
        raise InputError(f"{sheet.name}: several columns could hold the {role}: {titles}; keep one")
    return columns[0] if columns else None


def _stated_targets(sheet: Sheet, names: TargetNames) -> list[Targets]:
    """The targets for each word of the target column, if there is one."""
    if (column := _column(sheet, "target")) is None:
        return []
    stated = []
    for code, word in enumerate(column.words):
        try:
            stated.append(names.places(word))
        except InputError as error:
            place = sheet.place(int(np.argmax(column.codes == code)), column)
            raise InputError(
                f"{place}: {error}; the cell names the variables intervened on, joined by +, "
                "or is blank for none"
            ) from None
    return stated


def _apply(
    targets: Targets, how: str, stated: list[list[Targets]], sheets: Sequence[Sheet], to_all: bool
) -> None:
    if free := [i for i, each in enumerate(stated) if not each]:
        if targets and (naming := [i for i, each in enumerate(stated) if targets in each]):
            raise InputError(
                f"{sheets[naming[0]].name} names these targets itself, so is "
                f"{sheets[free[-1]].name} a baseline? If so, leave the option out; if not, give "
                "that table a target column too"
            )
        for i in free if to_all else free[-1:]:
            stated[i] = [targets]
        if len(free) > 1 and targets and to_all:
            warn(f"{how} each of {text.listing([sheets[i].name for i in free])}")
        elif len(free) > 1 and targets:
            others = text.listing([sheets[i].name for i in free[:-1]])
            warn(
                f"{how} {sheets[free[-1]].name}, the last table "
                f"with no target column; taken as baseline: {others}"
            )
    elif not any(set(each) - {()} == {targets} - {()} for each in stated):
        raise InputError(
            f"the target column of {sheets[-1].name} says otherwise; leave out the one or the other"
        )


def _groups_of(
    sheet: Sheet, targets: list[Targets], groups: dict[tuple[str, Targets], int]
) -> NDArray[np.intp]:
    """Each row's place in `groups`, which gains the conditions that are new."""
    pairs, names = np.zeros(len(sheet.lines), np.int64), [""]
    if column := _column(sheet, "condition"):
        pairs += column.codes.astype(np.int64) * len(targets)
        names = ["" if name in BLANKS else name for name in map(cell_text, column.words)]
    if column := _column(sheet, "target"):
        pairs += column.codes
    distinct, firsts, inverse = np.unique(pairs, return_index=True, return_inverse=True)
    places = np.empty(len(distinct), np.intp)
    controls = _controls(names) if column is None and targets[0] else []
    if controls:
        warn(f"{sheet.name}: taken as baseline, by their condition: {text.listing(controls)}")
    for i in np.argsort(firsts):
        name, target = divmod(int(distinct[i]), len(targets))
        its = () if names[name] in controls else targets[target]
        places[i] = groups.setdefault((names[name], its), len(groups))
    return places[inverse]


def _controls(conditions: list[str]) -> list[str]:
    """An experiment's table may hold its own controls, beside the rows that were treated."""
    found = [name for name in conditions if is_control(name)]
    return found if len(found) < len(conditions) else []
