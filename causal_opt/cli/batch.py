"""The `batch` command."""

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
from causal_opt.instance.setting_types import UNSET
from causal_opt.instance.settings import K

Sweep = tuple[str, ...]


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
@click.option("--solver", multiple=True, metavar="A,B", help="The solvers to sweep.")
@click.option("--policy", multiple=True, metavar="A,B", help="The search policies to sweep.")
@click.option(
    "-k",
    "--k",
    multiple=True,
    metavar="1,2,all",
    help="The numbers of targets per experiment to sweep.",
)
@click.option(
    "--beta", multiple=True, metavar="X,Y", help="The fixed costs of an experiment to sweep."
)
@options.settings(without=("k", "beta"))
@click.option("--budget", multiple=True, metavar="X,Y", help="The budgets to sweep.")
@click.option("--rounds", multiple=True, metavar="1,2,all", help="The rounds of a search to sweep.")
@options.time_limit
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help="Abandon a run after this long, and record an error.",
)
@options.seed
@click.option("-j", "--jobs", type=int, metavar="N", help="Workers. [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@output
def batch(
    solver: Sweep,
    policy: Sweep,
    k: Sweep,
    beta: Sweep,
    budget: Sweep,
    rounds: Sweep,
    settings: options.Settings,
    jobs: int | None,
    scheduler: str | None,
    output: Output,
    **as_given: Any,
) -> bool:
    """Solve many instances in parallel, resuming an earlier run.

    Each PATH is a file, a folder, a glob, or JSON Lines of instances.

    \b
    Example:
      causal-opt batch trees --out results --solver dp,greedy -k 2,5
    """
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            executor, threads = stack.enter_context(dask_executor(scheduler))
            if jobs is None:
                jobs = 4 * threads or None  # a scheduler's round trip is long
        result = co.batch(
            solver=options.listed(solver) or None,
            policy=options.listed(policy) or "lookahead",
            k=list(map(K.from_option, options.listed(k))) or UNSET,
            beta=_numbers("beta", beta),
            budget=_numbers("the budget", budget),
            rounds=options.parse_rounds(rounds) or None,
            format=settings.format,
            jobs=jobs,
            executor=executor,
            **settings.keywords,
            **as_given,
        )
    output.show(result)
    return not result.errors


def _numbers(what: str, given: Sweep) -> list[float] | None:
    numbers = []
    for spelling in options.listed(given):
        try:
            numbers.append(float(spelling))
        except ValueError:
            raise InputError(f"{what} must be a number, not {spelling!r}") from None
    return numbers or None
