"""The options that say how to read a table of measurements."""

from dataclasses import dataclass
from typing import Any

import click

from causal_opt.cli.options import together

TARGETS_TWICE = (
    "--targets names one experiment, as in A,B, and cannot be given for each table; "
    "for several experiments, give each table a column `target`"
)


@dataclass(frozen=True)
class Reading:
    transform: str | None
    kind: str | None
    target_column: str | None
    condition_column: str | None

    def keywords(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


reading = together(
    "reading",
    Reading,
    click.option("--transform", metavar="log", help="Take logarithms of the measurements."),
    click.option(
        "--kind", metavar="NAME", help="continuous or categorical, if not the one detected."
    ),
    click.option(
        "--target-column",
        metavar="TITLE",
        help="The column that says what was intervened on. [default: target]",
    ),
    click.option(
        "--condition-column",
        metavar="TITLE",
        help="The column that names batches or days with the same targets. [default: condition]",
    ),
)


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

confidence = click.option(
    "--confidence",
    default=0.99,
    show_default=True,
    metavar="P",
    help="The posterior probability needed to orient an edge.",
)
