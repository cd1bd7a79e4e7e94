"""Read tables of measurements, in four stages that run one way: parse, type, group, validate."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from causal_opt.core.errors import warn
from causal_opt.core.option_names import option
from causal_opt.data import validation
from causal_opt.data.grouping import Grouping, assembled
from causal_opt.data.levels import note_similar_levels
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import ReadOptions
from causal_opt.data.parsing import DataLike, parse
from causal_opt.data.transforms import prepared
from causal_opt.data.variables import constant_amounts, typed
from causal_opt.graphs.indexed import Label

__all__ = ["DataLike", "read_as_given", "read_measurements"]


def read_measurements(
    data: DataLike,
    variables: Sequence[Label] | None = None,
    *,
    targets: Iterable[Label] | str | None = None,
    **keywords: Any,
) -> Measurements:
    """Return the samples of one or more tables, grouped by condition and ready for analysis.

    `variables` are a graph's labels; without them, the tables say which there are. `targets` are
    those of the last table that has no target column. The keywords are those of `ReadOptions`.
    """
    options = ReadOptions(**keywords)
    return prepared(read_as_given(data, variables, options, targets), options.transform)


def read_as_given(
    data: DataLike,
    variables: Sequence[Label] | None,
    options: ReadOptions,
    targets: Iterable[Label] | str | None = None,
    *,
    may_grow: bool = False,
) -> Measurements:
    """Like `read_measurements`, but the values are neither transformed nor adjusted.

    If the data `may_grow`, a variable that is constant so far is kept: it may be a target later.
    """
    tables = parse(data, variables, options)
    validation.require_samples(tables)
    if may_grow and variables is None:
        options = replace(options, keep=(*options.keep, *constant_amounts(tables)))
    table = typed(tables, variables, options)
    grouping = Grouping(table, options)
    if targets is not None:
        grouping.assign(targets, grouping.unlabelled[-1:])
    elif len(grouping.unlabelled) > 1 and not grouping.names_targets:
        warn(
            f"pooled as one baseline, since they name no targets: "
            f"{grouping.named(grouping.unlabelled)}; if each is a condition, give "
            f"{option('targets_from', 'names')}"
        )
    grouping.check_other_columns(has_graph=variables is not None, keep=options.keep)
    groups = grouping.groups()
    if variables is not None:
        validation.require_informative(table, may_grow=may_grow)
    validation.validate_scale(table, groups, options)
    validation.validate_samples(table, groups, options)
    rows, columns = table.values.shape
    if variables is None and rows <= columns:
        warn(f"{rows:,} samples are too few to learn much of {columns:,} variables")
    note_similar_levels(measured := assembled(table, groups))
    return measured
