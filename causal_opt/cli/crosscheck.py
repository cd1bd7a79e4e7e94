"""The `crosscheck` command."""

import zlib
from pathlib import Path
from typing import Annotated

from causal_opt.cli.console import progress
from causal_opt.cli.options import Seed, Settings, TimeLimit
from causal_opt.cli.output import Output
from causal_opt.cli.parameters import Argument, Option
from causal_opt.errors import InputError, located
from causal_opt.files.loading import name_of
from causal_opt.files.saving import make_folder, save
from causal_opt.formats import instance_json
from causal_opt.instance import Instance, whole_number
from causal_opt.planning import crosscheck as crosschecking
from causal_opt.planning.check import edges_to_cut
from causal_opt.planning.random_instances import random_instance
from causal_opt.reporting.crosschecks import Checked, crosscheck_page
from causal_opt.reporting.data import as_data


def crosscheck(
    settings: Settings,
    output: Output,
    files: Annotated[
        list[str] | None, Argument(metavar="FILE...", help="Graphs or instances.")
    ] = None,
    random: Annotated[int, Option(metavar="N", help="Check N random instances.")] = 0,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    save_failures: Annotated[
        Path, Option(metavar="DIR", help="Where to save an instance on which solvers disagree.")
    ] = Path("crosscheck-failures"),
) -> bool:
    """Run all solvers side by side, and fail if they disagree.

    Each solver has 30 seconds an instance by default; a time-out counts as unproved.
    """
    named = [(name_of(file), settings.read(file)) for file in files or ()]
    for number in range(whole_number("--random", random, least=0)):
        instance = settings.overrides.applied_to(random_instance(seed, number))
        named.append((instance.name, instance))
    if not named:
        raise InputError("give a file to check, or --random N")

    runs, saved = [], []
    with progress("Cross-checking") as report:
        for name, instance in named:
            with located(name):
                outcome = crosschecking.crosscheck(instance, time_limit=time_limit)
            runs.append(Checked(name, len(instance.graph.nodes), outcome))
            if outcome.failures:
                saved.append(_save_failure(instance, save_failures))
            report(len(runs), len(named))

    only = edges_to_cut(instance) if len(runs) == 1 else None
    verdicts = {run.outcome.verdict for run in runs}
    data = {
        "verdict": next(v for v in ("disagree", "unproved", "agree") if v in verdicts),
        "instances": [{"instance": run.name} | as_data(run.outcome) for run in runs],
        "saved": saved,
    }
    output.show(crosscheck_page(runs, saved, only), data)
    return not saved


def _save_failure(instance: Instance, folder: Path) -> str:
    content = instance_json.write(instance)
    path = folder / f"failure-{zlib.crc32(content.encode()):08x}.json"
    make_folder(folder)
    save(path, content)
    return str(path)
