"""The `crosscheck` command."""

import zlib
from pathlib import Path

import click

import causal_opt as co
from causal_opt import progress
from causal_opt.cli import options
from causal_opt.cli.command import Command
from causal_opt.cli.options import Settings, to_write
from causal_opt.cli.output import Output, output
from causal_opt.errors import InputError, located
from causal_opt.files.loading import name_of
from causal_opt.files.saving import make_folder, save
from causal_opt.formats import instance_json
from causal_opt.instance import Instance, whole_number
from causal_opt.planning.random_instances import random_instance
from causal_opt.reporting.crosschecks import crosscheck_page
from causal_opt.reporting.data import as_data


@click.command(cls=Command)
@click.argument("files", nargs=-1, metavar="[FILE]...")
@options.settings
@click.option("--random", default=0, metavar="N", help="Check N random instances.")
@options.seed
@options.time_limit
@click.option(
    "--save-failures",
    type=to_write,
    default="crosscheck-failures",
    show_default=True,
    metavar="DIR",
    help="Where to save an instance on which solvers disagree.",
)
@output
def crosscheck(
    files: tuple[str, ...],
    settings: Settings,
    random: int,
    seed: int,
    time_limit: float | None,
    save_failures: Path,
    output: Output,
) -> bool:
    """Run all solvers side by side, and fail if they disagree.

    Each solver has 30 seconds an instance by default; a time-out counts as unproved.

    \b
    Example:
      causal-opt crosscheck --random 100 --seed 1
    """
    instances = list(map(settings.read, files))
    for number in range(whole_number("--random", random, least=0)):
        instances.append(settings.overrides.applied_to(random_instance(seed, number)))
    if not instances:
        raise InputError("give a file to check, or --random N")

    names = [*map(name_of, files), *(instance.name for instance in instances[len(files) :])]
    outcomes: list[co.CrosscheckResult] = []
    saved = []
    for name, instance in zip(names, instances, strict=True):
        progress.announce("Cross-checking", len(outcomes), len(instances))
        with located(name), progress.sent_to(None):
            outcomes.append(co.crosscheck(instance, time_limit=time_limit))
        if outcomes[-1].failures:
            saved.append(_save_failure(instance, save_failures))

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


def _save_failure(instance: Instance, folder: Path) -> str:
    content = instance_json.write(instance)
    path = folder / f"failure-{zlib.crc32(content.encode()):08x}.json"
    make_folder(folder)
    save(path, content)
    return str(path)
