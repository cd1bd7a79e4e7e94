"""Read tables of measurements, in four stages that run one way: parse, type, group, validate."""

from collections.abc import Iterable, Sequence
from typing import Any

from causal_opt.core.errors import warn
from causal_opt.data import validation
from causal_opt.data.grouping import Grouping, assembled
from causal_opt.data.levels import note_similar_levels
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import ReadOptions
from causal_opt.data.parsing import DataLike, parse
from causal_opt.data.transforms import prepared
from causal_opt.data.variables import typed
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
) -> Measurements:
    """Like `read_measurements`, but the values are neither transformed nor adjusted."""
    tables = parse(data, variables, options)
    validation.require_samples(tables)
    table = typed(tables, variables, options)
    grouping = Grouping(table, options.reagents)
    if targets is not None:
        grouping.assign(targets, grouping.unlabelled[-1:])
    groups = grouping.groups()
    if variables is not None:
        validation.require_informative(table)
    validation.validate_scale(table, groups, options)
    validation.validate_samples(table, groups, options)
    rows, columns = table.values.shape
    if variables is None and rows <= columns:
        warn(f"{rows:,} samples are too few to learn much of {columns:,} variables")
    note_similar_levels(measured := assembled(table, groups))
    return measured
