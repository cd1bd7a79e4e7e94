"""The `batch` command."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import click

import causal_opt as co
from causal_opt.batching.tasks import TASKS
from causal_opt.batching.workers import dask_executor
from causal_opt.cli import options
from causal_opt.cli.command import Command
from causal_opt.cli.output import Output, output
from causal_opt.core.errors import InputError
from causal_opt.instance.settings import K


def _sweep(*flags: str, of: str, like: str) -> options.Decorator:
    """Add an option that takes a list of values, each of which is run."""
    return click.option(*flags, multiple=True, metavar=like, help=f"The {of} to sweep.")


def _number(what: str) -> Callable[[str], float]:
    def parse(spelling: str) -> float:
        try:
            return float(spelling)
        except ValueError:
            raise InputError(f"{what} must be a number, not {spelling!r}") from None

    return parse


def _seed(spelling: str) -> int:
    if not spelling.isdecimal():
        raise InputError(f"the seed must be a whole number, at least 0, not {spelling!r}")
    return int(spelling)


@click.command(cls=Command)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--out",
    type=options.to_write,
    required=True,
    metavar="DIR",
    help="The folder for the results, summary and report.",
)
@click.option(
    "--task", default="verify", show_default=True, metavar="NAME", help=f"{', '.join(TASKS)}."
)
@_sweep("--solver", of="solvers", like="A,B")
@_sweep("--policy", of="search policies", like="A,B")
@_sweep("-k", "--k", of="numbers of targets per experiment", like="1,2,all")
@_sweep("--beta", of="fixed costs of an experiment", like="X,Y")
@options.settings("strict", "effect", without=("k", "beta"))
@_sweep("--budget", of="budgets", like="X,Y")
@_sweep("--rounds", of="rounds of a search", like="1,2,all")
@options.time_limit
@click.option("--timeout", type=float, metavar="SECONDS", help="Abandon a run after this long.")
@_sweep("--seed", of="seeds of a search", like="0,1,2")
@click.option("-j", "--jobs", type=int, metavar="N", help="Workers. [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@output
def batch(settings: options.Settings, scheduler: str | None, output: Output, **given: Any) -> bool:
    """Solve many instances in parallel, resuming an earlier run.

    Each PATH is a file, a folder, a glob, or JSON Lines of instances.

    \b
    Example:
      causal-opt batch trees --out results --solver dp,greedy -k 2,5
    """
    parsers: dict[str, Callable[[str], Any]] = {"solver": str, "policy": str, "k": K.from_option}
    parsers |= {"beta": _number("beta"), "budget": _number("the budget"), "seed": _seed}
    for name, parse in parsers.items():
        given[name] = list(map(parse, options.listed(given[name])))
    given["rounds"] = options.parse_rounds(given["rounds"])
    keywords = {name: value for name, value in given.items() if value != []}
    with ExitStack() as stack:
        if scheduler is not None:
            keywords["executor"], threads = stack.enter_context(dask_executor(scheduler))
            if keywords["jobs"] is None:
                keywords["jobs"] = 4 * threads or None  # a scheduler's round trip is long
        result = co.batch(format=settings.format, **settings.keywords, **keywords)
    output.show(result)
    return not result.errors
