"""The options that say how to read a table of measurements."""

from dataclasses import Field, fields
from typing import Any

import click

from causal_opt.cli.options import Decorator, packed_as
from causal_opt.core.option_names import flag
from causal_opt.data.options import ReadOptions
from causal_opt.evidence.options import (
    DEFAULT_CONFIDENCE,
)

TARGETS_TWICE = (
    "--targets names one experiment, as in A,B, and cannot be given for each table; "
    "for several experiments, give each table a column `target`"
)


def _reading_option(field: Field[Any]) -> Decorator:
    default = {"multiple": True} if field.default == () else {"default": field.default}
    return click.option(flag(field.name), show_default=True, **default, **field.metadata)


def _read_options(**given: Any) -> ReadOptions:
    lists = {name: ",".join(its) for name, its in given.items() if isinstance(its, tuple)}
    return ReadOptions(**given | lists)


_READING = {field.name: _reading_option(field) for field in fields(ReadOptions) if field.metadata}
reading = packed_as("reading", list(_READING), _read_options, list(_READING.values()))
"""Adds a flag for each reading option, and passes the command one `ReadOptions`."""


def _once(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> str | None:
    if len(given) > 1:
        raise click.UsageError(TARGETS_TWICE)
    return given[0] if given else None


targets = click.option(
    "--targets",
    multiple=True,
    callback=_once,
    metavar="A,B",
    help="Treat a whole file as one experiment on these variables.",
)

reagents = click.option(
    "--reagents", metavar="FILE", help="The targets of the guides or drugs that label the samples."
)

ignore = click.option(
    "--ignore", multiple=True, metavar="A,B", help="Columns that are not variables."
)

confidence = click.option(
    "--confidence",
    default=DEFAULT_CONFIDENCE,
    show_default=True,
    metavar="P",
    help="The posterior probability needed to orient an edge.",
)
