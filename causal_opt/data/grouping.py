"""Stage 3, group: find the experiment, or the baseline, that each sample comes from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.levels import reconciled
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.data.targets import TargetNames, Targets, cell_text, is_control
from causal_opt.data.variables import TypedTable
from causal_opt.graphs.indexed import Label
from causal_opt.io.files.numbers import BLANKS
from causal_opt.io.tables.table import Column, RawTable


class Group(NamedTuple):
    """The samples of one condition."""

    name: str
    targets: Targets
    rows: NDArray[np.intp]
    """Rows of the typed table."""


class Grouping:
    """The targets that each table names, and those assigned to the tables that name none."""

    def __init__(self, table: TypedTable) -> None:
        self._tables = table.tables
        self._names = TargetNames(table.labels, set().union(*(t.titles for t in table.tables)))
        self._stated = [_stated_targets(each, self._names) for each in table.tables]
        self.unlabelled = [i for i, each in enumerate(self._stated) if not each]
        """The tables with no target column. Each is a baseline, unless it is assigned targets."""
        self.names_targets = any(map(any, self._stated))

    def named(self, tables: Iterable[int]) -> str:
        return text.listing([self._tables[i].name for i in tables])

    def assign(self, given: Iterable[Label] | str, tables: list[int], origin: str = "") -> None:
        """Make these unlabelled tables one experiment. Messages credit it to `origin`."""
        with located(origin := origin or option("targets")):
            targets = self._names.places(given)
        if not tables and {targets} - {()} not in (set(each) - {()} for each in self._stated):
            raise InputError(
                f"the target column of {self._tables[-1].name} says otherwise; leave out the "
                "one or the other"
            )
        if tables and targets and (own := [i for i, s in enumerate(self._stated) if targets in s]):
            raise InputError(
                f"{self.named(own[:1])} names these targets itself, so is "
                f"{self.named(tables[-1:])} a baseline? If so, leave the option out; if not, "
                "give that table a target column too"
            )
        for i in tables:
            self._stated[i] = [targets]
        if targets and len(self.unlabelled) > 1:
            others = self.named(i for i in self.unlabelled if i not in tables)
            note = f"{origin} was applied to {self.named(tables)}"
            warn(f"{note}; taken as baseline: {others}" if others else note)

    def groups(self) -> list[Group]:
        """Return the baselines, and then the experiments in the order in which they appear."""
        numbers: dict[tuple[str, Targets], int] = {}
        by_table = zip(self._tables, self._stated, strict=True)
        of_row = np.concatenate([_groups_of(t, each or [()], numbers) for t, each in by_table])
        rows = np.split(np.argsort(of_row, kind="stable"), np.cumsum(np.bincount(of_row))[:-1])
        found = [Group(*key, rows[number]) for key, number in numbers.items()]
        return sorted(found, key=lambda group: bool(group.targets))


def assembled(table: TypedTable, groups: Iterable[Group]) -> Measurements:
    extra = [covariate.values for covariate in table.covariates]
    conditions = tuple(
        Condition(name, targets, np.column_stack([table.values[rows], *(c[rows] for c in extra)]))
        for name, targets, rows in groups
    )
    covariates = {covariate.title: covariate.levels for covariate in table.covariates}
    return reconciled(Measurements(table.labels, conditions, table.levels, covariates))


def _column(table: RawTable, role: str) -> Column | None:
    columns = [column for column in table.columns if column.role == role]
    if len(columns) > 1:
        titles = text.listing([column.key for column in columns])
        raise InputError(f"{table.name}: several columns could hold the {role}: {titles}; keep one")
    return columns[0] if columns else None


def _stated_targets(table: RawTable, names: TargetNames) -> list[Targets]:
    """The targets for each word of the target column, if there is one."""
    if (column := _column(table, "target")) is None:
        return []
    stated = []
    for code, word in enumerate(column.words):
        try:
            stated.append(names.places(word))
        except InputError as error:
            place = table.place(int(np.argmax(column.codes == code)), column)
            raise InputError(
                f"{place}: {error}; the cell names the variables intervened on, joined by +, "
                "or is blank for none"
            ) from None
    return stated


def _groups_of(
    table: RawTable, targets: list[Targets], groups: dict[tuple[str, Targets], int]
) -> NDArray[np.intp]:
    """Return each row's group number. New conditions are added to `groups`."""
    pairs, names = np.zeros(len(table.lines), np.int64), [""]
    if column := _column(table, "condition"):
        pairs += column.codes.astype(np.int64) * len(targets)
        names = ["" if name in BLANKS else name for name in map(cell_text, column.words)]
    if column := _column(table, "target"):
        pairs += column.codes
    distinct, firsts, inverse = np.unique(pairs, return_index=True, return_inverse=True)
    places = np.empty(len(distinct), np.intp)
    controls = _controls(names) if column is None and targets[0] else []
    if controls:
        warn(f"{table.name}: taken as baseline, by their condition: {text.listing(controls)}")
    for i in np.argsort(firsts):
        name, target = divmod(int(distinct[i]), len(targets))
        its = () if names[name] in controls else targets[target]
        places[i] = groups.setdefault((names[name], its), len(groups))
    return places[inverse]


def _controls(conditions: list[str]) -> list[str]:
    """An experiment's table may hold its own controls, beside the rows that were treated."""
    found = [name for name in conditions if is_control(name)]
    return found if len(found) < len(conditions) else []
