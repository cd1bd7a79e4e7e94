"""Stage 1, parse: from files, frames and mappings to tables of numbers and words."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from causal_opt.core.allocation import without_cycle_collection
from causal_opt.core.errors import InputError, located, suggestion
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import ReadOptions
from causal_opt.data.repeated_rows import FEWEST_ROWS_ALIKE
from causal_opt.data.replicates import with_sample_ids
from causal_opt.data.target_columns import with_targets
from causal_opt.graphs.indexed import Label
from causal_opt.io.files.loading import LoadedFile, PathLike, name_of
from causal_opt.io.files.table import heading, read_table
from causal_opt.io.lab.focus import loaded_if_a_file
from causal_opt.io.tables import lookalikes
from causal_opt.io.tables.sources import parse_table, titled_parts
from causal_opt.io.tables.table import (
    Column,
    RawTable,
    Schema,
    key_of,
    require_cells,
    require_variables,
)

DataLike: TypeAlias = Measurements | Mapping[Any, Any] | PathLike | Sequence[Any] | Any
"""Also any library's data frame, an AnnData, or a numpy array. A list holds any of the others."""


def parse(
    data: DataLike, variables: Sequence[Label] | None, options: ReadOptions
) -> list[RawTable]:
    """Parse each table, and drop its ignored columns. `variables` are those of any graph."""
    sources = data if isinstance(data, list | tuple) else [data]
    if not sources:
        raise InputError("no table of measurements was given")
    ignored = frozenset(options.ignore)
    keys = _keys(variables)
    genes = _genes(options.genes)
    if genes and keys and (lacking := sorted(keys.difference(genes))):
        raise InputError(f"{option('genes')} leaves out {lacking[0]!r}, a variable of the graph")
    schema = Schema(
        keys,
        options.target_column,
        options.condition_column,
        ignored,
        genes=genes,
        named=frozenset(map(key_of, filter(None, (*options.covariates, options.sample_column)))),
        layer=options.layer,
        kept=frozenset(map(key_of, options.keep)),
    )
    parts: list[tuple[object, str, str | None]] = []
    for number, source in enumerate(sources, 1):
        name = f"table {number}" if len(sources) > 1 else "the measurements"
        name = name_of(source) if isinstance(source, str | os.PathLike) else name
        parts += (
            titled_parts(source, name)
            if options.targets_from == "names"
            else [(source, name, None)]
        )
    tables, cells = [], 0
    for source, name, title in parts:
        with located(name), without_cycle_collection():
            tables.append(table := replace(_parsed(source, name, schema), title=title))
        require_cells(cells := cells + len(table.lines) * len(table.columns))
    _require_named_columns(tables, schema)
    _refuse_repeated_table([source for source, _, _ in parts], tables)
    graph = keys or frozenset()
    tables = [with_targets(table, graph, options).without(ignored) for table in tables]
    return [with_sample_ids(table, graph, options) for table in tables]


def _keys(variables: Sequence[Label] | None) -> frozenset[str] | None:
    if variables is None:
        return None
    require_variables(len(variables))
    labels: dict[str, Label] = {}
    for label in variables:
        if (twin := labels.setdefault(key_of(label), label)) is not label:
            raise InputError(f"the variables {twin!r} and {label!r} are spelled alike")
    return frozenset(labels)


def _genes(given: Iterable[str]) -> tuple[str, ...]:
    """Return the chosen names, reading them from a file if that is what was given."""
    names = tuple(given)
    if len(names) != 1 or not isinstance(file := loaded_if_a_file(names[0]), LoadedFile):
        return names
    with located(file.name):
        rows = read_table(file, separator=",").rows
    listed = rows[0] if len(rows) == 1 else [row[0] for row in rows]
    has_title = heading(listed[0]) in ("gene", "genes", "variable", "variables", "name", "symbol")
    return tuple(dict.fromkeys(map(key_of, listed[has_title:])))


def _parsed(source: object, name: str, schema: Schema) -> RawTable:
    if isinstance(source, Measurements):
        return _as_table(source, name)
    table = parse_table(source, name, schema)
    if not len(table.lines) or not table.columns:
        raise InputError("there is no row of measurements")
    lookalikes.refuse_other_table(table, schema)
    lookalikes.refuse_summary_row(table, schema)
    return table


def _as_table(data: Measurements, name: str) -> RawTable:
    values, columns = data.stacked(), []
    nothing = np.full(data.rows, np.nan)
    for v, (label, levels) in enumerate(data.columns):
        if not levels:
            columns.append(Column(label, values[:, v]))
        else:
            codes = np.nan_to_num(values[:, v], nan=-1).astype(np.int32)
            columns.append(Column(label, nothing, levels, codes))
    sizes = data.sizes
    codes = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)

    def by_condition(title: str, words: Iterable[Hashable]) -> Column:
        return Column(title, nothing, list(words), codes, role=title)

    columns.append(by_condition("condition", (c.name for c in data.conditions)))
    if data.experiments:
        named = (frozenset(data.variables[v] for v in c.targets) for c in data.conditions)
        columns.append(by_condition("target", named))
    return RawTable(name, columns, range(data.rows), kind=data.kind)


def _require_named_columns(tables: Sequence[RawTable], schema: Schema) -> None:
    """Refuse a column that an option names and no table has."""
    titles = {column.key: column for table in tables for column in table.columns}
    for name in sorted(schema.ignored):
        if name in (schema.variables or ()):
            raise InputError(f"{option('ignore')} names {name!r}, a variable of the graph")
        if name not in titles:
            near = suggestion(name, titles)
            raise InputError(f"{option('ignore')} names {name!r}, which is not a column{near}")
    roles = {column.role for table in tables for column in table.columns}
    for role, title in (("target", schema.target_title), ("condition", schema.condition_title)):
        if title != role and role not in roles:
            cause = "a variable, or ignored" if title in titles else "not a column"
            near = "" if title in titles else suggestion(title, titles)
            raise InputError(f"{option(f'{role}_column')} names {title!r}, which is {cause}{near}")


def _refuse_repeated_table(sources: Sequence[object], tables: Sequence[RawTable]) -> None:
    files = [os.path.realpath(s) if isinstance(s, str | os.PathLike) else id(s) for s in sources]
    for (file, first), (other, second) in combinations(zip(files, tables, strict=True), 2):
        # Two short tables could agree by chance.
        if (len(first.lines) >= FEWEST_ROWS_ALIKE or file == other) and _are_equal(first, second):
            problem = "is given twice" if first.name == second.name else f"repeats {first.name}"
            raise InputError(f"{second.name} {problem}, so its rows would count twice; give one")


def _are_equal(one: RawTable, other: RawTable) -> bool:
    return len(one.columns) == len(other.columns) and all(
        (a.key, list(a.words)) == (b.key, list(b.words))
        and np.array_equal(a.numbers, b.numbers, equal_nan=True)
        and np.array_equal(a.codes, b.codes)
        for a, b in zip(one.columns, other.columns, strict=True)
    )
