"""Stage 3, group: find the experiment, or the baseline, that each sample comes from."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.levels import reconciled
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.data.options import ReadOptions
from causal_opt.data.replicates import averaged, sample_numbers
from causal_opt.data.targets import Targets, Treatment, Treatments, cell_text
from causal_opt.data.variables import TypedTable
from causal_opt.graphs.indexed import Label
from causal_opt.io.files.numbers import BLANKS, parse_number
from causal_opt.io.lab.reagents import as_menu
from causal_opt.io.tables.table import Column, RawTable, key_of

_SOUGHT = {
    "indicators": "column of 0 and 1 that is titled after a variable, as do_X or X_KO is after X",
    "indices": "column titled target or INT",
}


class Group(NamedTuple):
    """The samples of one condition."""

    name: str
    targets: Targets
    rows: NDArray[np.intp]
    """Rows of the typed table."""
    treatment: Treatment


class Grouping:
    """The targets that each table names, and those assigned to the tables that name none."""

    def __init__(self, table: TypedTable, options: ReadOptions) -> None:
        self._tables, titles = table.tables, set().union(*(t.titles for t in table.tables))
        menu = as_menu({} if options.reagents is None else options.reagents, titles)
        self._names = Treatments(table.labels, titles, menu, options.control)
        self._variables = set(map(key_of, table.labels))
        self._stated = [_stated_targets(each, self._names) for each in table.tables]
        self._titled: list[int] = []
        if options.targets_from == "names":
            self._read_titles()
        elif options.targets_from and not any(self._stated):
            sought = _SOUGHT[options.targets_from]
            raise InputError(f"{option('targets_from', options.targets_from)} finds no {sought}")
        self.unlabelled = [i for i, each in enumerate(self._stated) if not each]
        """The tables with no target column. Each is a baseline, unless it is assigned targets."""
        self.names_targets = any(one.targets for each in self._stated for one in each)

    def _read_titles(self) -> None:
        self._titled = [i for i, each in enumerate(self._stated) if not each]
        read = []
        for i in self._titled:
            table = self._tables[i]
            if table.title is None:
                raise InputError(
                    f"{table.name} has no name to take targets from; give files, or a mapping "
                    "from names to tables"
                )
            try:
                self._stated[i] = [treatment := self._names.read_title(table.title)]
            except InputError as error:
                remedy = f"rename it, or give {option('reagents')} or {option('control')}"
                raise InputError(f"{table.name}: {error}; {remedy}") from None
            read.append(f"{table.title} is {self._names.describe(treatment)}")
        if read:
            warn(f"by their names, {text.listing(read)}")

    def check_other_columns(self, *, has_graph: bool, keep: Iterable[str]) -> None:
        """Point out a column that seems to hold the targets, in a table taken as baseline."""
        for i in (i for i in self.unlabelled if not self._stated[i]):
            table = self._tables[i]
            columns = [c for c in self._labelling(table) if c.key not in keep]
            columns = [c for c in columns if not (has_graph and c.key in self._variables)]
            naming = [c for c in columns if self._names_variables(c)]
            if len(naming) != 1:  # several are categories whose levels happen to be titles
                continue
            message = (
                f"{table.name}: the column {naming[0].key!r} names variables; if they were "
                f"intervened on, give {option('target_column', naming[0].key)}"
            )
            if naming[0].key in self._variables and len(columns) == 1 < len(self._variables):
                raise InputError(f"{message}, and if it is a variable, {option('keep')}")
            warn(message)

    def _labelling(self, table: RawTable) -> list[Column]:
        return (
            []
            if table.kind
            else [
                c
                for c in table.columns
                if c.words and (c.role == "condition" or (c.is_text and not c.role))
            ]
        )

    def _names_variables(self, column: Column) -> bool:
        found = [self._names.mentions(word) for word in column.words[:100]]
        treated = [bool(places) for places, is_control in found if places or not is_control]
        return any(treated) and 2 * sum(treated) >= len(treated)

    def _refuse_several_treatments(self, table: RawTable) -> None:
        """Refuse to make one experiment of a table that holds controls or other experiments."""
        for column in self._labelling(table):
            if not column.role and column.key not in self._variables:
                found = {self._names.mentions(word) for word in column.words[:1_000]}
                has_controls = ((), True) in found and any(
                    self._names.is_control(cell_text(word)) for word in column.words[:1_000]
                )
                if len(found) > 1 and (
                    has_controls
                    or (self._names_variables(column) and sum(bool(its) for its, _ in found) > 1)
                ):
                    raise InputError(
                        f"{table.name}: the column {column.key!r} seems to hold several "
                        f"treatments ({text.listing(column.words, 3)}), so the table is not one "
                        f"experiment; give {option('target_column', column.key)}, with "
                        f"{option('reagents')} for guides or drugs, or else {option('ignore')} it"
                    )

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
            if targets:
                self._refuse_several_treatments(self._tables[i])
            self._stated[i] = [treatment]
        if targets and len(self.unlabelled) > 1:
            others = self.named(i for i in self.unlabelled if i not in tables)
            note = f"{origin} was applied to {self.named(tables)}"
            warn(f"{note}; taken as baseline: {others}" if others else note)

    def groups(self) -> list[Group]:
        """Return the baselines, and then the experiments in the order in which they appear."""
        numbers: dict[tuple[str, Treatment], int] = {}
        of_row = np.concatenate([self._groups_of(i, numbers) for i in range(len(self._tables))])
        rows = np.split(np.argsort(of_row, kind="stable"), np.cumsum(np.bincount(of_row))[:-1])
        found = [
            Group(" ".join([name, "+".join(its.reagents)]).strip(), its.targets, rows[i], its)
            for (name, its), i in numbers.items()
            if its.targets or not its.hits_unmeasured
        ]
        if unmeasured := text.listing(list(self._names.unmeasured)):
            if not found:
                raise InputError(f"no reagent's target is a variable: {unmeasured}")
            lost = len(of_row) - sum(len(group.rows) for group in found)
            warn(
                f"reagents' targets that were not measured are ignored: {unmeasured}"
                + f"; left out {text.counted(lost, 'sample')} with no other target" * bool(lost)
            )
        if doubtful := text.listing(self._names.doubtful_controls):
            warn(f"taken as controls, since the menu gives them a price but no target: {doubtful}")
        return sorted(found, key=lambda group: bool(group.targets))

    def _groups_of(self, number: int, groups: dict[tuple[str, Treatment], int]) -> NDArray[np.intp]:
        """Return the group number of each row of a table. New conditions are added to `groups`."""
        table, targets = self._tables[number], self._stated[number] or [Treatment()]
        pairs, names = np.zeros(len(table.lines), np.int64), [""]
        if column := _column(table, "condition"):
            pairs += column.codes.astype(np.int64) * len(targets)
            names = ["" if name in BLANKS else name for name in map(cell_text, column.words)]
        if column := _column(table, "target"):
            pairs += column.codes
        # An experiment's table may hold its own controls, beside the rows that were treated.
        controls = list(filter(self._names.is_control, names))
        if column or targets[0] == Treatment() or len(controls) == len(names):
            controls = []
        if controls:
            warn(f"{table.name}: taken as baseline, by their condition: {text.listing(controls)}")
        title = table.title if number in self._titled else ""
        distinct, firsts, inverse = np.unique(pairs, return_index=True, return_inverse=True)
        places = np.empty(len(distinct), np.intp)
        for i in np.argsort(firsts):
            name, target = divmod(int(distinct[i]), len(targets))
            its = Treatment() if names[name] in controls else targets[target]
            places[i] = groups.setdefault((names[name] or title or "", its), len(groups))
        return places[inverse]


def assembled(table: TypedTable, groups: Iterable[Group]) -> Measurements:
    extra = [covariate.values for covariate in table.covariates]
    covariates = {covariate.title: covariate.levels for covariate in table.covariates}
    data = Measurements(table.labels, (), table.levels, covariates)
    samples, conditions = sample_numbers(table.tables), []
    for name, targets, rows, its in groups:
        values = np.column_stack([table.values[rows], *(column[rows] for column in extra)])
        if samples is not None:
            values = averaged(values, samples[rows], data.columns)
        conditions.append(Condition(name, targets, values, its.reagents, its.hits_unmeasured))
    return reconciled(replace(data, conditions=tuple(conditions)))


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
            stated.append(names.read(word, may_name_reagents=not isinstance(word, frozenset)))
        except InputError as error:
            place = table.place(int(np.argmax(column.codes == code)), column)
            remedy = (
                f"{option('reagents')} gives the targets of guides and drugs, and "
                f"{option('control')} adds words for none"
                if parse_number(cell_text(word)) is None
                else f"If it numbers them, give {option('targets_from', 'indices')}; if this "
                "column was measured, rename it"
            )
            raise InputError(
                f"{place}: {error}; the cell names the variables intervened on, joined by +, "
                f"or is blank for none. {remedy}"
            ) from None
    _note_unassigned(table, column, stated, names)
    return stated


def _note_unassigned(
    table: RawTable, column: Column, stated: list[Treatment], names: Treatments
) -> None:
    """Point out blank targets in a table that has a word for its controls."""
    cells = list(map(cell_text, column.words))
    blank = [code for code, cell in enumerate(cells) if cell in BLANKS and not stated[code].targets]
    named = [
        cell
        for cell, its in zip(cells, stated, strict=True)
        if not (its.targets or its.hits_unmeasured) and (its.reagents or names.is_control(cell))
    ]
    if named and (count := int(np.isin(column.codes, blank).sum())):
        warn(
            f"{table.name}: {text.counted(count, 'sample')} with a blank target joined the "
            f"controls ({text.listing(named, 3)}). Remove any whose treatment is unknown, such as "
            "cells with no guide assigned"
        )
