"""Stage 2, type: choose the columns that are variables, and turn them into one matrix."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, suggestion, warn
from causal_opt.core.option_names import option
from causal_opt.data.cells import cleaned, missing_code
from causal_opt.data.copies import copies, rescaled_copies
from causal_opt.data.kinds import Variable, as_categories, require_clean, variable_kinds
from causal_opt.data.levels import Levels, coded
from causal_opt.data.options import ReadOptions
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import BLANKS
from causal_opt.io.files.table import heading, words
from causal_opt.io.tables.table import Column, RawTable, are_whole, key_of, require_variables

LARGEST = 1e100  # sums of squares must not overflow

_RECORD_TITLES = words(
    "id index row rowid rownames sample sampleid samplename subject patient name well "
    "barcode plate batch replicate rep run date datetime timestamp note notes comment comments "
    "remark remarks operator"
)
_ID_TITLE = re.compile(r"(?i:[\W_]id)$|[a-z]I[Dd]$|^Unnamed: \d+$")
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}\b|\d{1,2}:\d\d")
_ROWS_TO_TELL = 5
_TIME_TITLES = words("time times timepoint elapsed elapsedtime unixtime epoch seconds")


class Covariate(NamedTuple):
    title: str
    values: Floats
    levels: tuple[str, ...]
    """What the values index, if the column is text."""


@dataclass(frozen=True, eq=False)
class TypedTable:
    """The samples of all the tables, in their order."""

    tables: Sequence[RawTable]
    variables: list[Variable]
    values: Floats
    """A row for each sample, and a column for each variable."""
    levels: Levels
    covariates: Sequence[Covariate] = ()

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        return tuple(variable.label for variable in self.variables)

    @property
    def is_continuous(self) -> NDArray[np.bool_]:
        return np.array([not its for its in self.levels])


def typed(
    tables: Sequence[RawTable], labels: Sequence[Label] | None, options: ReadOptions
) -> TypedTable:
    """Return the values of a graph's variables or, with no `labels`, of every usable column."""
    tables = [cleaned(table, labels or (), options) for table in tables]
    _require_columns(tables, options)
    covariates = [_covariate(title, tables, labels or (), options) for title in options.covariates]
    tables = [_without_covariates(table, options.covariates) for table in tables]
    keep = {*options.keep, *options.genes}
    variables = _variables(tables, _found_labels(tables, keep) if labels is None else labels)
    if labels is None:
        constant = {
            v: v.label for v in variables if v.is_constant and key_of(v.label) not in options.keep
        }
        if constant:
            warn(f"left out, as constant or blank throughout: {text.listing(constant.values())}")
        variables = [variable for variable in variables if variable not in constant]
    else:
        _note_other_columns(tables, labels)
    if not variables:
        raise InputError("no column of the measurements is a variable")
    kinds = variable_kinds(variables, options)
    texts = [v.label for v in variables if v.is_text and not options.kind_of(v.label)]
    if labels is None and texts and "continuous" in kinds and not tables[0].kind:
        warn(
            f"read as categorical variables: {text.listing(texts)}; if one is not a variable, name "
            f"it in {option('target_column')}, {option('covariates')} or {option('ignore')}"
        )
    for name in ("transform", "covariates"):
        if getattr(options, name) and "continuous" not in kinds:
            raise InputError(
                f"{option(name)} needs numbers, and these are categories; drop it, or for amounts "
                f"give {option('kind', 'continuous')}"
            )
    values, levels = _values(variables, kinds, options.transform)
    if labels is None and (copied := _copies(variables, values, options)):
        kept = [v for v in range(len(variables)) if v not in copied]
        variables, values = [variables[v] for v in kept], values[:, kept]
        levels = tuple(levels[v] for v in kept)
    _note_missing_codes(variables)
    return TypedTable(tables, variables, values, levels, covariates)


def _require_columns(tables: Sequence[RawTable], options: ReadOptions) -> None:
    titles = set().union(*(table.titles for table in tables))
    for name, named in (("keep", options.keep), ("kind", filter(None, options.kinds))):
        for title in sorted(set(named) - titles):
            near = suggestion(title, titles)
            raise InputError(f"{option(name)} names {title!r}, which is not a column{near}")


def _copies(variables: Sequence[Variable], values: Floats, options: ReadOptions) -> dict[int, str]:
    labels = [variable.label for variable in variables]
    rescaled = rescaled_copies(labels, values)
    rescaled = {v: why for v, why in rescaled.items() if key_of(labels[v]) not in options.keep}
    exact = {v: why for v, why in copies(labels, values).items() if not variables[v].is_constant}
    if found := rescaled | exact:
        overruling = f"; {option('keep')} keeps a rescaled one" * (len(found) > len(exact))
        warn(f"left out: {text.listing(found.values())}{overruling}")
    return found


def _note_missing_codes(variables: Sequence[Variable]) -> None:
    found: dict[str, list[Label]] = {}
    for variable in variables:
        if not variable.parts[0][0].kind and (code := missing_code(variable.filled)):
            found.setdefault(code, []).append(variable.label)
    for code, labels in found.items():
        warn(
            f"{code} lies far outside the other readings of {text.listing(labels)}; if it stands "
            f"for a blank, give {option('missing', code)}"
        )


def _covariate(
    title: str, tables: Sequence[RawTable], labels: Sequence[Label], options: ReadOptions
) -> Covariate:
    named = f"{option('covariates')} names {title!r}"
    if title in map(key_of, labels):
        raise InputError(f"{named}, a variable of the graph")
    if title in options.ignore:
        raise InputError(f"{named}, and so does {option('ignore')}")
    parts = []
    for table in tables:
        found = [column for column in table.columns if column.key == title]
        found = [column for column in found if not column.role] or found
        if not found:
            near = suggestion(title, table.titles)
            raise InputError(f"{named}, which is not a column of {table.name}{near}")
        if len(found) > 1:
            raise InputError(f"{table.name}: two columns have the title {title!r}; delete one")
        if found[0].role == "target":
            raise InputError(f"{named}, the column of targets")
        parts.append((table, found[0]))
    variable, codes = Variable(title, parts), dict[str, int]()
    require_clean(variable, "categorical" if variable.is_text else "continuous")
    variable.refuse_rows(np.abs(variable.numbers) > LARGEST, "is too large; use a larger unit")
    columns = [_levels_of(c, codes) if variable.is_text else c.numbers for _, c in parts]
    for table, values in zip(tables, columns, strict=True):
        if np.isnan(values).all():
            raise InputError(f"{named}, which is blank throughout {table.name}")
    if blanks := int(np.isnan(values := np.concatenate(columns)).sum()):
        warn(f"left out {text.counted(blanks, 'sample')} with a blank for the covariate {title}")
    return Covariate(title, values, tuple(codes))


def _levels_of(column: Column, codes: dict[str, int]) -> Floats:
    values = coded(column.numbers, (), codes)
    if column.words:
        blanks = [i for i, word in enumerate(column.words) if word is None or str(word) in BLANKS]
        is_word = ~np.isin(column.codes, [-1, *blanks])
        values[is_word] = coded(column.codes[is_word].astype(float), column.words, codes)
    return values


def _without_covariates(table: RawTable, titles: Iterable[str]) -> RawTable:
    """The column of conditions may be a covariate too, and keeps its role."""
    kept = [column for column in table.columns if column.role or column.key not in titles]
    return replace(table, columns=kept, ignored=table.ignored.union(titles))


def _found_labels(tables: Sequence[RawTable], keep: set[str]) -> list[Label]:
    """Every column but those that keep the lab's records, such as ids and dates."""
    labels: dict[str, Label] = {}
    reasons: dict[str, str] = {}
    for table in tables:
        for column in (column for column in table.columns if not column.role):
            labels.setdefault(column.key, column.label)
            if not table.kind and column.key not in keep and (reason := _why_no_variable(column)):
                reasons.setdefault(column.key, reason)
    if reasons:
        named = [f"{key or 'a column with no title'} ({why})" for key, why in reasons.items()]
        warn(
            f"left out, as they do not look like variables: {text.listing(named)}; "
            f"{option('keep')} keeps one"
        )
    return [label for key, label in labels.items() if key not in reasons]


def _why_no_variable(column: Column) -> str | None:
    if column.is_amount:
        return None
    rows = len(column.numbers)
    is_titled_so = heading(column.key) in _RECORD_TITLES or _ID_TITLE.search(column.key)
    if column.is_text:
        if all(_DATE.match(str(word)) for word in column.words[:100]):
            return "dates"
        filled = np.count_nonzero(column.codes >= 0)
        is_varied = rows >= _ROWS_TO_TELL and len(column.words) > max(0.8 * filled, 3)
        is_sparse = rows >= _ROWS_TO_TELL and 5 * filled <= rows
        return "ids or notes" if is_titled_so or is_varied or is_sparse or not column.key else None
    if not column.key:
        return "row names"
    if _is_time(column):
        return "times"
    if column.words or not len(column.filled) or not are_whole(column.filled):
        return None
    if rows >= _ROWS_TO_TELL and (np.diff(column.numbers) == 1).all():
        return "row numbers"
    return "ids" if is_titled_so else None


def _is_time(column: Column) -> bool:
    """A table may be sorted by a true variable, so rising values alone are no evidence."""
    title, filled = heading(column.key), column.filled
    if title in ("timestamp", "datetime", "date"):
        return True
    if len(filled) < _ROWS_TO_TELL or (np.diff(filled[:1_000]) >= 0).mean() < 0.95:
        return False
    is_unix_time = any(unit < filled.min() and filled.max() < 2.2 * unit for unit in (1e9, 1e12))
    return (title in _TIME_TITLES or is_unix_time) and len(np.unique(filled)) > len(filled) / 4


def _variables(tables: Sequence[RawTable], labels: Sequence[Label]) -> list[Variable]:
    require_variables(len(labels))
    columns = []
    for table in tables:
        with located(table.name):
            columns.append(_columns_of(table, labels))
    return [
        Variable(label, list(zip(tables, parts, strict=True)))
        for label, *parts in zip(labels, *columns, strict=True)
    ]


def _columns_of(table: RawTable, labels: Sequence[Label]) -> list[Column]:
    wanted = dict.fromkeys(map(key_of, labels))
    found: dict[str, Column] = {}
    for column in (column for column in table.columns if not column.role):
        if found.setdefault(column.key, column) is not column and column.key in wanted:
            raise InputError(f"two columns have the title {column.key!r}; rename or delete one")
    if missing := [key for key in wanted if key not in found]:
        others = [key for key in found if key not in wanted]
        named = [f"{key!r}{suggestion(key, others)}" for key in missing[:4]]
        more = f" and {len(missing) - 4:,} more" if len(missing) > 4 else ""
        raise InputError(
            f"there is no column for {', '.join(named)}{more}; every variable needs one, which "
            "may be blank in a table that did not measure it, and the titles are "
            + text.listing([column.key for column in table.columns])
        )
    return [found[key] for key in wanted]


def _note_other_columns(tables: Sequence[RawTable], labels: Sequence[Label]) -> None:
    keys = set(map(key_of, labels))
    for table in tables:
        others = dict.fromkeys(c.key for c in table.columns if not c.role and c.key not in keys)
        if named := [key or "a column with no title" for key in others]:
            warn(f"{table.name}: left out, as not in the graph: {text.listing(named)}")


def constant_amounts(tables: Sequence[RawTable]) -> list[str]:
    """Return the titles of the columns that hold one number throughout, and are no ids."""
    columns: dict[str, list[tuple[RawTable, Column]]] = {}
    for table in tables:
        for column in (c for c in table.columns if not c.role and not _why_no_variable(c)):
            columns.setdefault(column.key, []).append((table, column))
    variables = (
        Variable(key, parts) for key, parts in columns.items() if len(parts) == len(tables)
    )
    return [str(v.label) for v in variables if v.is_constant and len(v.filled)]


def _values(
    variables: Sequence[Variable], kinds: Sequence[str], transform: str | None
) -> tuple[Floats, Levels]:
    rows = sum(len(table.lines) for table, _ in variables[0].parts)
    values, levels = np.empty((len(variables), rows)), [tuple[str, ...]()] * len(variables)
    for v, (variable, kind) in enumerate(zip(variables, kinds, strict=True)):
        if kind == "categorical":
            values[v], levels[v] = as_categories(variable)
            continue
        values[v] = variable.numbers
        if not transform:
            problem = "is too large to work with; use a larger unit, or leave the cell blank"
            variable.refuse_rows(np.abs(values[v]) > LARGEST, problem)
    return values.T, tuple(levels)
