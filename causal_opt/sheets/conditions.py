"""Which experiment each row of a table comes from."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt import text
from causal_opt.dialect import option
from causal_opt.errors import InputError, located, suggestion, warn
from causal_opt.files.table import heading, words
from causal_opt.graphs.indexed import Label
from causal_opt.sheets.columns import BLANKS, Column, Layout, Sheet, key_of, spelled

Targets = tuple[int, ...]

_CONTROL = words("control ctrl baseline untreated unperturbed nontargeting")
_NO_TARGET = _CONTROL | words("none observational observation obs wt wildtype null na nan")
_MOST_PIECES = 1_000


class Group(NamedTuple):
    name: str
    targets: Targets
    rows: NDArray[np.intp]
    """Counted through all the sheets."""


def _as_text(cell: object) -> str:
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else spelled(float(cell))
    return "" if cell is None else key_of(cell)


class TargetNames:
    """From a cell or an option to the places of the variables that it names."""

    def __init__(self, variables: Sequence[Label], titles: set[str]) -> None:
        self._titles = titles
        self._by_label = {label: v for v, label in enumerate(variables)}
        self._by_key = {key_of(label): v for v, label in enumerate(variables)}

    def places(self, cell: object) -> Targets:
        if isinstance(cell, Hashable) and cell in self._by_label:
            return (self._by_label[cell],)
        if isinstance(cell, Iterable) and not isinstance(cell, str):
            return tuple(sorted({v for item in cell for v in self.places(item)}))
        name = _as_text(cell)
        if (v := self._place(name)) is not None:
            return (v,)
        if name in BLANKS or name in ("-", "[]") or heading(name) in _NO_TARGET:
            return ()
        return tuple(sorted(set(self._listed(name))))

    def _place(self, name: str) -> int | None:
        # pandas writes the label 3 as 3.0 in a column that has blanks.
        return self._by_key.get(name, self._by_key.get(name.removesuffix(".0")))

    def _listed(self, names: str) -> Iterable[int]:
        """The longest name is taken first, so that CD4+ survives in CD4++IL2."""
        pieces = re.split(r"([+,;])", names, maxsplit=_MOST_PIECES)
        start = 0
        while start < len(pieces):
            for end in range(min(len(pieces), start + 21), start, -2):
                if (v := self._place("".join(pieces[start:end]).strip())) is not None:
                    yield v
                    break
            else:
                name = pieces[start].strip()
                if (name or len(names) == 1) and heading(name) not in _NO_TARGET:
                    raise self._unknown(name)
            start = end + 1

    def _unknown(self, name: str) -> InputError:
        if name in self._titles:
            return InputError(f"the target {name!r} is no variable, as its column was left out")
        return InputError(f"the target {name!r} is no variable{suggestion(name, self._by_key)}")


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
    stated = [_stated_targets(sheet, names, layout) for sheet in sheets]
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
            _groups_of(sheet, each or [()], layout, groups)
            for sheet, each in zip(sheets, stated, strict=True)
        ]
    )
    order = np.argsort(group_of_row, kind="stable")
    rows = np.split(order, np.cumsum(np.bincount(group_of_row))[:-1])
    found = [Group(*key, rows[group]) for key, group in groups.items()]
    return sorted(found, key=lambda group: bool(group.targets))


def _column(sheet: Sheet, role: str, layout: Layout) -> Column | None:
    columns = [column for column in sheet.columns if layout.role(column.label) == role]
    if len(columns) > 1:
        titles = text.listing([column.key for column in columns])
        raise InputError(f"{sheet.name}: several columns could hold the {role}: {titles}; keep one")
    return columns[0] if columns else None


def _stated_targets(sheet: Sheet, names: TargetNames, layout: Layout) -> list[Targets]:
    """The targets for each word of the target column, if there is one."""
    if (column := _column(sheet, "target", layout)) is None:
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
    sheet: Sheet, targets: list[Targets], layout: Layout, groups: dict[tuple[str, Targets], int]
) -> NDArray[np.intp]:
    """Each row's place in `groups`, which gains the conditions that are new."""
    pairs, names = np.zeros(len(sheet.lines), np.int64), [""]
    if column := _column(sheet, "condition", layout):
        pairs += column.codes.astype(np.int64) * len(targets)
        names = ["" if name in BLANKS else name for name in map(_as_text, column.words)]
    if column := _column(sheet, "target", layout):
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
    found = [name for name in conditions if heading(name) in _CONTROL]
    return found if len(found) < len(conditions) else []
