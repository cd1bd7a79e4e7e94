"""The `crosscheck` command."""

from collections.abc import Iterable
from functools import partial
from itertools import count, islice
from pathlib import Path

import click

import causal_opt as co
from causal_opt.cli import options
from causal_opt.cli.command import Command
from causal_opt.cli.options import Settings, to_write
from causal_opt.cli.output import Output, output
from causal_opt.core import progress
from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, collected_warnings, located, warn
from causal_opt.core.option_names import speaking
from causal_opt.core.processes import mapped
from causal_opt.core.user_functions import UserFunction
from causal_opt.instance.instance import Instance
from causal_opt.io.files.loading import name_of
from causal_opt.planning.crosscheck import added_solver, save_counterexample
from causal_opt.planning.random_instances import random_question
from causal_opt.reporting.data import as_data
from causal_opt.reporting.pages.crosschecks import crosscheck_page

_FEW = 20  # instances, for which starting workers would take longer than the work


@click.command(cls=Command)
@click.argument("files", nargs=-1, metavar="[FILE]...")
@options.settings("budget")
@click.option(
    "--random",
    default=0,
    metavar="N",
    help="Check N random instances, some with a focus, a budget, tiers or reagents.",
)
@click.option("--solver", metavar="MODULE:FUNCTION", help="Your own solver, to add to the others.")
@options.seed
@options.time_limit
@click.option("-j", "--jobs", type=int, metavar="N", help="Workers. [default: all cores]")
@click.option(
    "--save-failures",
    type=to_write,
    default="crosscheck-failures",
    show_default=True,
    metavar="DIR",
    help="Where to save a shrunken instance on which solvers disagree.",
)
@output
def crosscheck(
    files: tuple[str, ...],
    settings: Settings,
    random: int,
    solver: str | None,
    seed: int,
    time_limit: float | None,
    jobs: int | None,
    save_failures: Path,
    output: Output,
) -> bool:
    """Run all solvers side by side, and fail if they disagree.

    Each solver has 30 seconds an instance by default; a time-out counts as unproved.

    \b
    Example:
      causal-opt crosscheck --random 100 --seed 1
    """
    own = added_solver(solver)
    instances = [settings.read(file) for file in files]
    drawn: Iterable[Instance] = map(partial(random_question, seed), count())
    if own is not None:  # it need know no more than edges and costs
        drawn = (i for i in drawn if (i.focus, i.budget, i.reagents) == (None, None, None))
    instances += map(settings.applied_to, islice(drawn, whole_number("--random", random, least=0)))
    if not instances:
        raise InputError("give a file to check, or --random N")

    names = [*map(name_of, files), *(instance.name for instance in instances[len(files) :])]
    outcomes: list[co.CrosscheckResult] = []
    saved = []
    work = [(*each, own, time_limit) for each in zip(names, instances, strict=True)]
    workers = 1 if len(work) <= _FEW and jobs is None else jobs
    for outcome, counterexample, notes in mapped(_checked, work, workers):
        outcomes.append(outcome)
        progress.announce("Cross-checking", len(outcomes), len(instances))
        for note in notes:
            warn(note)
        if counterexample:
            saved.append(str(save_counterexample(counterexample, save_failures)))

    verdicts = {outcome.verdict for outcome in outcomes}
    data = {
        "verdict": next(v for v in ("disagree", "unproved", "agree") if v in verdicts),
        "instances": [
            {"instance": name} | as_data(outcome)
            for name, outcome in zip(names, outcomes, strict=True)
        ],
        "saved": saved,
    }
    output.show_page(crosscheck_page(names, outcomes, output.money, saved), data)
    return not saved


def _checked(
    work: tuple[str, Instance, UserFunction | None, float | None],
) -> tuple[co.CrosscheckResult, Instance | None, list[str]]:
    name, instance, own, time_limit = work
    with located(name), progress.sent_to(None), speaking(flags=True), collected_warnings() as notes:
        outcome = co.crosscheck(instance, solver=own, time_limit=time_limit)
        return outcome, outcome.counterexample, notes
