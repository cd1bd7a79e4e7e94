"""The options that say how to read a table of measurements."""

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Any

import click

from causal_opt.data.options import ReadOptions
from causal_opt.evidence.options import (
    DEFAULT_CONFIDENCE,
)

TARGETS_TWICE = (
    "--targets names one experiment, as in A,B, and cannot be given for each table; "
    "for several experiments, give each table a column `target`"
)


def reading(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add a flag for each reading option, and pass the command one `ReadOptions`."""
    declared = [field for field in fields(ReadOptions) if field.metadata]

    @wraps(command)
    def packed(**given: Any) -> Any:
        values = {field.name: given.pop(field.name) for field in declared}
        lists = {name: ",".join(its) for name, its in values.items() if isinstance(its, tuple)}
        return command(**given, reading=ReadOptions(**values | lists))

    for field in reversed(declared):
        flag = f"--{field.name.replace('_', '-')}"
        default = {"multiple": True} if field.default == () else {"default": field.default}
        click.option(flag, show_default=True, **default, **field.metadata)(packed)
    return packed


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
