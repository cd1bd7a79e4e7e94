"""The commands that simulate searches: `search` and `forecast`."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import click

import causal_opt as co
from causal_opt.adaptive.search import search_known_dag
from causal_opt.cli import options, tables
from causal_opt.cli.command import Command
from causal_opt.cli.options import Choosing, Settings
from causal_opt.cli.output import Output, output
from causal_opt.core.errors import collected_warnings, located, warn
from causal_opt.data.options import ReadOptions
from causal_opt.io.files.loading import name_of


@click.command(cls=Command)
@click.argument("file")
@options.settings("budget", "rounds", "effect")
@options.choosing
@output
def search(file: str, settings: Settings, choosing: Choosing, output: Output) -> bool:
    """Simulate an adaptive search for a known DAG, step by step.

    FILE holds the true DAG. The search starts from its CPDAG, and chooses each experiment after
    seeing the outcome of the last.

    \b
    Example:
      causal-opt search sachs.json -k 2 --policy separator
    """
    instance = settings.read(file)
    keywords = choosing.keywords(instance.graph, settings.format)
    with located(name_of(file)):
        found = search_known_dag(instance, **keywords)
    output.show(found)
    return not found.open_edges or instance.budget is not None


@click.command(cls=Command)
@click.argument("file", metavar="GRAPH")
@options.settings("budget", "effect")
@click.option(
    "--rounds",
    multiple=True,
    metavar="1,2,all",
    help="The numbers of rounds to compare. [default: 1,2,3,all]",
)
@click.option(
    "--samples",
    default=100,
    show_default=True,
    metavar="N",
    help="How many DAGs to sample, if the equivalence class is too large to list.",
)
@options.policy
@options.time_limit
@options.seed
@click.option(
    "--data",
    multiple=True,
    metavar="FILE",
    help="Baseline measurements, for the first round's sample sizes. Repeatable.",
)
@options.strength
@tables.confidence
@tables.reading
@output
def forecast(
    file: str, settings: Settings, reading: ReadOptions, output: Output, **as_given: Any
) -> None:
    """Estimate what a study would cost, for each number of rounds.

    GRAPH is a CPDAG (essential graph). For a DAG, its CPDAG is used.

    \b
    Example:
      causal-opt forecast sachs.json --currency EUR --report bill.html
    """
    with collected_warnings() as notes:
        instance = settings.read(file)
    for note in notes:
        warn(note)
    as_given |= reading.keywords() | {"data": list(as_given["data"]) or None}
    if rounds := as_given.pop("rounds"):
        as_given["rounds"] = options.parse_rounds(rounds)
    with nullcontext() if as_given["data"] else located(name_of(file)):  # tables name themselves
        found = co.forecast(instance, **as_given)
    output.show(replace(found, warnings=(*notes, *found.warnings)))
