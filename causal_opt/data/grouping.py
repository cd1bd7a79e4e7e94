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
from causal_opt.data.targets import Targets, Treatment, Treatments, cell_text, is_control
from causal_opt.data.variables import TypedTable
from causal_opt.graphs.indexed import Label
from causal_opt.io.files.numbers import BLANKS
from causal_opt.io.lab.reagents import MenuLike, as_menu
from causal_opt.io.tables.table import Column, RawTable


class Group(NamedTuple):
    """The samples of one condition."""

    name: str
    targets: Targets
    rows: NDArray[np.intp]
    """Rows of the typed table."""
    reagents: tuple[str, ...]


class Grouping:
    """The targets that each table names, and those assigned to the tables that name none."""

    def __init__(self, table: TypedTable, reagents: MenuLike | None = None) -> None:
        self._tables, titles = table.tables, set().union(*(t.titles for t in table.tables))
        menu = as_menu({} if reagents is None else reagents, titles)
        self._names = Treatments(table.labels, titles, menu)
        self._stated = [_stated_targets(each, self._names) for each in table.tables]
        self.unlabelled = [i for i, each in enumerate(self._stated) if not each]
        """The tables with no target column. Each is a baseline, unless it is assigned targets."""
        self.names_targets = any(one.targets for each in self._stated for one in each)

    def named(self, tables: Iterable[int]) -> str:
        return text.listing([self._tables[i].name for i in tables])

    def assign(self, given: Iterable[Label] | str, tables: list[int], origin: str = "") -> None:
        """Make these unlabelled tables one experiment. Messages credit it to `origin`."""
        with located(origin := origin or option("targets")):
            treatment = self._names.read(given)
        targets, stated = treatment.targets, [{one.targets for one in s} for s in self._stated]
        if not tables and {targets} - {()} not in (each - {()} for each in stated):
            raise InputError(
                f"the target column of {self._tables[-1].name} says otherwise; leave out the "
                "one or the other"
            )
        if tables and targets and (own := [i for i, s in enumerate(stated) if targets in s]):
            raise InputError(
                f"{self.named(own[:1])} names these targets itself, so is "
                f"{self.named(tables[-1:])} a baseline? If so, leave the option out; if not, "
                "give that table a target column too"
            )
        for i in tables:
            self._stated[i] = [treatment]
        if targets and len(self.unlabelled) > 1:
            others = self.named(i for i in self.unlabelled if i not in tables)
            note = f"{origin} was applied to {self.named(tables)}"
            warn(f"{note}; taken as baseline: {others}" if others else note)

    def groups(self) -> list[Group]:
        """Return the baselines, and then the experiments in the order in which they appear."""
        numbers: dict[tuple[str, Treatment], int] = {}
        by_table = zip(self._tables, self._stated, strict=True)
        of_row = np.concatenate(
            [_groups_of(t, each or [Treatment()], numbers) for t, each in by_table]
        )
        rows = np.split(np.argsort(of_row, kind="stable"), np.cumsum(np.bincount(of_row))[:-1])
        found = [
            Group(
                " ".join([name, "+".join(its.reagents)]).strip(), its.targets, rows[i], its.reagents
            )
            for (name, its), i in numbers.items()
            if not its.is_unmeasured
        ]
        if unmeasured := text.listing(list(self._names.unmeasured)):
            if not found:
                raise InputError(f"no reagent's target is a variable: {unmeasured}")
            lost = len(of_row) - sum(len(group.rows) for group in found)
            warn(
                f"reagents' targets that were not measured are ignored: {unmeasured}"
                + f"; left out {text.counted(lost, 'sample')} with no other target" * bool(lost)
            )
        return sorted(found, key=lambda group: bool(group.targets))


def assembled(table: TypedTable, groups: Iterable[Group]) -> Measurements:
    extra = [covariate.values for covariate in table.covariates]
    conditions = tuple(
        Condition(
            name, its, np.column_stack([table.values[rows], *(c[rows] for c in extra)]), reagents
        )
        for name, its, rows, reagents in groups
    )
    covariates = {covariate.title: covariate.levels for covariate in table.covariates}
    return reconciled(Measurements(table.labels, conditions, table.levels, covariates))


def _column(table: RawTable, role: str) -> Column | None:
    columns = [column for column in table.columns if column.role == role]
    if len(columns) > 1:
        titles = text.listing([column.key for column in columns])
        raise InputError(f"{table.name}: several columns could hold the {role}: {titles}; keep one")
    return columns[0] if columns else None


def _stated_targets(table: RawTable, names: Treatments) -> list[Treatment]:
    """The targets for each word of the target column, if there is one."""
    if (column := _column(table, "target")) is None:
        return []
    stated = []
    for code, word in enumerate(column.words):
        try:
            stated.append(names.read(word, may_name_reagents=not table.kind))
        except InputError as error:
            place = table.place(int(np.argmax(column.codes == code)), column)
            raise InputError(
                f"{place}: {error}; the cell names the variables intervened on, joined by +, "
                f"or is blank for none. {option('reagents')} gives the targets of guides and drugs"
            ) from None
    return stated


def _groups_of(
    table: RawTable, targets: list[Treatment], groups: dict[tuple[str, Treatment], int]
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
    controls = _controls(names) if column is None and targets[0] != Treatment() else []
    if controls:
        warn(f"{table.name}: taken as baseline, by their condition: {text.listing(controls)}")
    for i in np.argsort(firsts):
        name, target = divmod(int(distinct[i]), len(targets))
        its = Treatment() if names[name] in controls else targets[target]
        places[i] = groups.setdefault((names[name], its), len(groups))
    return places[inverse]


def _controls(conditions: list[str]) -> list[str]:
    """An experiment's table may hold its own controls, beside the rows that were treated."""
    found = [name for name in conditions if is_control(name)]
    return found if len(found) < len(conditions) else []
