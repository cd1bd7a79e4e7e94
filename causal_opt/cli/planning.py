"""The commands that plan all experiments in advance."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import causal_opt as co
from causal_opt.cli import options, tables
from causal_opt.cli.command import Command
from causal_opt.cli.options import Settings, to_write
from causal_opt.cli.output import Output, output
from causal_opt.core.errors import located, warn
from causal_opt.io.files.loading import name_of
from causal_opt.io.files.saving import require_writable
from causal_opt.io.files.table import TABLE_SUFFIXES
from causal_opt.io.lab.plans import read_plan
from causal_opt.planning.sample_sizes import SampleSizes
from causal_opt.planning.tradeoff import best_point
from causal_opt.reporting.write import MODEL_SUFFIXES

_plan_file = click.option(
    "--plan",
    "plan_file",
    type=to_write,
    metavar="FILE",
    help="Save the plan, as FILE.csv or FILE.xlsx.",
)

_plan_options = options.stacked(
    click.argument("file"),
    options.settings("budget", "strict", "effect"),
    options.any_solver,
    options.time_limit,
    click.option(
        "--write-model",
        type=to_write,
        metavar="FILE",
        help="Also save the integer program, as FILE.lp or FILE.mps.",
    ),
    _plan_file,
    click.option(
        "--data",
        multiple=True,
        metavar="FILE",
        help="Baseline measurements, to estimate each experiment's sample size. Repeatable.",
    ),
    options.strength,
    tables.confidence,
    tables.reading,
    output,
)


def _plan(solve: Callable[..., co.Result], file: str, output: Output, **given: Any) -> bool:
    """Run `verify` or `design`. The data are read here, so that their errors do not name FILE."""
    require_writable(given["plan_file"], *TABLE_SUFFIXES)
    require_writable(given["write_model"], *MODEL_SUFFIXES)
    instance, data = given["settings"].read(file), list(given["data"]) or None
    reading = given["reading"].keywords() | {"reagents": instance.reagents}
    sizes = SampleSizes(instance.graph, given | {"reading": reading, "data": data})
    with located(name_of(file)):
        result = solve(instance, solver=given["solver"], time_limit=given["time_limit"])
    result = sizes.added_to(result)
    for path in filter(None, (given["plan_file"], given["write_model"])):
        co.write(result, path)
    output.show(result)
    return result.experiments is not None


@click.command(cls=Command)
@_plan_options
def verify(solver: str | None, **given: Any) -> bool:
    """Find the cheapest plan that tests a DAG's directions.

    FILE holds the DAG that you believe, as a graph or an instance; - is standard input.

    \b
    Example:
      causal-opt verify dag.txt --costs costs.csv -k 3 --beta 500
    """
    return _plan(co.verify, solver=solver or "dp", **given)


@click.command(cls=Command)
@_plan_options
def design(**given: Any) -> bool:
    """Find the cheapest plan that orients every edge, whichever DAG is true.

    FILE holds a CPDAG (essential graph), whose undirected edges could point either way. The time
    limit is 30 seconds by default.

    \b
    Example:
      causal-opt design graph.txt --costs costs.csv -k 2 --report plan.html
    """
    return _plan(co.design, **given)


@click.command(cls=Command)
@click.argument("file")
@click.argument("plan")
@options.settings("strict", "effect")
@options.solver
@options.time_limit
@output
def check(file: str, plan: str, settings: Settings, output: Output, **as_given: Any) -> bool:
    """Check whether your own plan suffices, and compare it with the optimum.

    FILE is a graph. PLAN lists one experiment per line, or is the JSON or CSV of another command.

    \b
    Example:
      causal-opt check dag.txt mine.txt --costs costs.csv
    """
    instance = settings.read(file)
    experiments = read_plan(plan, instance.graph, instance.reagents)
    with located(name_of(file)):
        checked = co.check(instance, experiments, **as_given)
    output.show(checked)
    return checked.sufficient


@click.command(cls=Command)
@click.argument("file")
@options.settings("effect")
@click.option(
    "--max-cost",
    type=float,
    metavar="COST",
    help="Pick the shortest plan whose targets cost at most this.",
)
@click.option("--budget", "old_max_cost", type=float, hidden=True)
@click.option(
    "--max-experiments",
    type=int,
    metavar="N",
    help="Pick the cheapest plan of at most N experiments.",
)
@options.solver
@options.time_limit
@_plan_file
@output
def tradeoff(
    file: str,
    settings: Settings,
    max_cost: float | None,
    old_max_cost: float | None,
    max_experiments: int | None,
    plan_file: Path | None,
    output: Output,
    **as_given: Any,
) -> bool:
    """Find the least cost for each number of experiments.

    FILE is a DAG or a CPDAG. The time limit, for the whole curve, is 30 seconds by
    default.

    \b
    Example:
      causal-opt tradeoff sachs.json --max-cost 900 --plot curve.svg
    """
    require_writable(plan_file, *TABLE_SUFFIXES)
    if old_max_cost is not None:
        warn(
            "here --budget is the old name of --max-cost, and limits the variables' cost alone; "
            "in every other command it limits the total"
        )
        max_cost = old_max_cost if max_cost is None else max_cost
    instance = settings.read(file)
    with located(name_of(file)):
        curve = co.tradeoff(
            instance, max_cost=max_cost, max_experiments=max_experiments, **as_given
        )
    picked = best_point(curve) if (max_cost, max_experiments) == (None, None) else curve.chosen
    if plan_file is not None and picked is not None:
        co.write(picked, plan_file)
    elif plan_file is not None:
        warn(f"{plan_file} was not written: there is no plan")
    output.show(curve)
    return picked is not None
