"""Measurements from files, frames and mappings: a row for each sample."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from causal_opt.core import text
from causal_opt.core.allocation import without_cycle_collection
from causal_opt.core.errors import InputError, located, require_choice, warn
from causal_opt.core.option_names import option
from causal_opt.core.progress import announce
from causal_opt.data import soundness
from causal_opt.data.columns import MOST_VARIABLES, Layout, Sheet, key_of, require_cells
from causal_opt.data.conditions import Group, grouped
from causal_opt.data.kinds import (
    KINDS,
    Variable,
    as_categories,
    detected_kind,
    level_name,
    require_clean,
    sorted_levels,
)
from causal_opt.data.levels import Levels, note_twins, recoded, reconciled
from causal_opt.data.logarithms import logarithms
from causal_opt.data.lookalikes import refuse_other_table, refuse_summary_row
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.data.repeated_rows import note_overlaps, refuse_repeated_table
from causal_opt.data.variables import (
    columns_of,
    found_variables,
    note_untitled_targets,
    require_titles,
)
from causal_opt.evidence.floors import floored
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.files.loading import PathLike, load, name_of
from causal_opt.io.tables.files import file_sheet
from causal_opt.io.tables.frames import frame_sheet, mapping_sheet, measurements_sheet

DataLike: TypeAlias = Measurements | Mapping[Any, Any] | PathLike | Sequence[Any] | Any
"""Also a pandas frame. A list holds any of the others."""

TRANSFORMS = ("log",)

LARGEST = 1e100  # sums of squares must not overflow


def read_measurements(
    data: DataLike,
    variables: Sequence[Label] | None = None,
    *,
    targets: Iterable[Label] | str | None = None,
    transform: str | None = None,
    kind: str | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
    ignore: Iterable[str] = (),
    is_part: bool = False,
    presume: Callable[[Measurements], Iterable[Label]] | None = None,
    has_baseline: bool = False,
    as_given: bool = False,
) -> Measurements:
    """The rows of one or more tables, grouped by condition and targets.

    `variables` are a graph's labels; without them, the tables say which there are. `targets` makes
    a table with no target column one experiment. `is_part` is for one more experiment of a study,
    which need not stand as a data set by itself. `presume` gives its targets if nothing else does.
    Of several such tables, all but the last are baselines, unless the study `has_baseline`.
    In a part, the logarithm of a knocked-out target is -inf, as its floor depends on the rest.
    With `as_given`, the values are checked for the transform, but returned without it.
    """
    if kind is not None:
        require_choice("kind", kind, KINDS)
    if transform is not None:
        require_choice("transform", transform, TRANSFORMS)
    layout = Layout(_keys(variables), target_column, condition_column, _ignored(ignore))
    with without_cycle_collection():
        sheets = _sheets(data, layout, is_part)
    kind = kind or next((sheet.kind for sheet in sheets if sheet.kind), None)
    chosen = _variables(sheets, variables, layout, is_part)
    has_graph = variables is not None
    if not is_part:
        soundness.require_rows(sum(len(sheet.lines) for sheet in sheets))
        chosen = soundness.without_constants(chosen, has_graph=has_graph)
    if not chosen:
        raise InputError("no column of the measurements is a variable")
    for variable in chosen:
        require_clean(variable, kind)
    kind = kind or detected_kind(chosen, has_graph=has_graph)
    values, levels = _values(chosen, kind, transform)

    if not is_part:
        if len(kept := soundness.originals(chosen, values, has_graph=has_graph)) < len(chosen):
            chosen, values = [chosen[v] for v in kept], values[:, kept]
            levels = None if levels is None else tuple(levels[v] for v in kept)
        if levels is None and transform is None:
            soundness.note_skew(chosen, values)
        if not has_graph and len(values) <= len(chosen):
            warn(f"{len(values):,} rows are too few to learn much of {len(chosen):,} variables")
    labels = tuple(variable.label for variable in chosen)
    untargeted = partial(grouped, sheets, labels, None, layout)
    presumed = (
        (lambda: presume(_assembled(labels, untargeted(), values, levels))) if presume else None
    )
    groups = grouped(sheets, labels, targets, layout, presumed, has_baseline)
    _note_blanks(labels, values)
    if levels is None:
        note_overlaps(sheets, values)
    if transform:
        logs = logarithms(chosen, values, groups, is_part=is_part)
        values = values if as_given else logs
    measured = _assembled(labels, groups, values, levels)
    note_twins(measured)
    return measured if is_part else floored(measured)


def _assembled(
    labels: tuple[Label, ...], groups: list[Group], values: Floats, levels: Levels | None
) -> Measurements:
    conditions = tuple(Condition(name, its, values[rows]) for name, its, rows in groups)
    return reconciled(Measurements(labels, conditions, levels))


def _keys(variables: Sequence[Label] | None) -> frozenset[str] | None:
    if variables is None:
        return None
    _require_few(len(variables))
    labels: dict[str, Label] = {}
    for label in variables:
        if (twin := labels.setdefault(key_of(label), label)) is not label:
            raise InputError(f"the variables {twin!r} and {label!r} are spelled alike")
    return frozenset(labels)


def _require_few(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise InputError(
            f"there are {variables:,} variables, and the limit for measurements is "
            f"{MOST_VARIABLES:,}; keep those that matter"
        )


def _ignored(ignore: Iterable[str]) -> frozenset[str]:
    names = ignore.split(",") if isinstance(ignore, str) else ignore
    return frozenset(filter(None, map(key_of, names)))


def _sheets(data: DataLike, layout: Layout, is_part: bool) -> list[Sheet]:
    tables = data if isinstance(data, list | tuple) else [data]
    if not tables:
        raise InputError("no table of measurements was given")
    sheets, cells = [], 0
    for number, table in enumerate(tables, 1):
        name = f"table {number}" if len(tables) > 1 else "the measurements"
        name = name_of(table) if isinstance(table, str | os.PathLike) else name
        with located(name):
            sheet = _sheet(table, name, layout)
            if not len(sheet.lines) or not sheet.columns:
                raise InputError("there is no row of measurements")
            if not sheet.kind:
                refuse_other_table(sheet, layout, is_part=is_part)
                refuse_summary_row(sheet, layout)
                note_untitled_targets(sheet, layout)
        require_cells(cells := cells + len(sheet.lines) * len(sheet.columns))
        sheets.append(sheet)
    require_titles(sheets, layout)
    refuse_repeated_table(tables, sheets)
    return sheets


def _sheet(table: Any, name: str, layout: Layout) -> Sheet:
    if isinstance(table, str | os.PathLike):
        announce(f"Reading {name}")
        return file_sheet(load(table), layout)
    if isinstance(table, Measurements):
        return measurements_sheet(floored(table), name)
    if hasattr(type(table), "itertuples"):
        return frame_sheet(table, name, layout)
    if isinstance(table, Mapping):
        return mapping_sheet(table, name, layout)
    raise InputError(
        "expected a pandas frame, a mapping from names to columns, a path, or a list of these, "
        f"not a {type(table).__name__}"
    )


def _variables(
    sheets: list[Sheet], variables: Sequence[Label] | None, layout: Layout, is_part: bool
) -> list[Variable]:
    labels = found_variables(sheets, layout) if variables is None else variables
    _require_few(len(labels))
    columns = []
    for sheet in sheets:
        with located(sheet.name):
            columns.append(columns_of(sheet, labels, layout, is_part=is_part))
    return [
        Variable(label, list(zip(sheets, parts, strict=True)))
        for label, *parts in zip(labels, *columns, strict=True)
    ]


def _values(
    variables: list[Variable], kind: str, transform: str | None
) -> tuple[Floats, Levels | None]:
    if transform and kind == "categorical":
        raise InputError(
            f"{option('transform', transform)} needs numbers, and these are categories; drop it, "
            f"or for amounts give {option('kind', 'continuous')}"
        )
    rows = sum(len(sheet.lines) for sheet, _ in variables[0].parts)
    values, levels = np.empty((len(variables), rows)), []
    for v, variable in enumerate(variables):
        if kind == "categorical":
            values[v], names = as_categories(variable)
            levels.append(names)
            continue
        values[v] = variable.numbers
        if not transform:
            problem = "is too large to work with; use a larger unit, or leave the cell blank"
            variable.refuse_rows(np.abs(values[v]) > LARGEST, problem)
    return values.T, tuple(levels) or None


def _note_blanks(labels: Sequence[Label], values: Floats) -> None:
    counts = np.isnan(values).sum(axis=0).tolist()
    if named := [f"{label} ({n:,})" for label, n in zip(labels, counts, strict=True) if n]:
        warn(
            f"{text.counted(sum(counts), 'blank cell')}, in {text.listing(named)}; "
            "a row is left out wherever its blank is needed"
        )


def joined(parts: Sequence[Measurements]) -> Measurements:
    """The conditions of all the parts, in order, with none merged."""
    if not parts:
        raise InputError("no measurements were given")
    variables = parts[0].variables
    if any(part.variables != variables for part in parts):
        raise InputError("the measurements must have the same variables, in the same order")
    known = [part.levels for part in parts if part.levels is not None]
    if not known:
        return Measurements(variables, tuple(c for part in parts for c in part.conditions))
    if len(known) < len(parts):
        raise InputError(
            "some of the measurements are continuous and some categorical; "
            f"say with {option('kind')} which they all are"
        )
    names = [tuple(tuple(map(level_name, its)) for its in each) for each in known]
    levels = tuple(
        sorted_levels(label, (name for each in names for name in each[v]))
        for v, label in enumerate(variables)
    )
    conditions = (
        recoded(condition, old, levels)
        for part, old in zip(parts, names, strict=True)
        for condition in part.conditions
    )
    return reconciled(Measurements(variables, tuple(conditions), levels))
