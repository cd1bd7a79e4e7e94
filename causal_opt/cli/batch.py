"""The `batch` command."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from causal_opt.batching import batch as running
from causal_opt.batching.tasks import TASKS
from causal_opt.batching.workers import dask_executor
from causal_opt.cli import options
from causal_opt.cli.console import progress
from causal_opt.cli.output import Output
from causal_opt.cli.parameters import Argument, Option
from causal_opt.errors import InputError
from causal_opt.instance import UNSET
from causal_opt.reporting.data import as_data

Sweep = list[str] | None


def batch(
    paths: Annotated[
        list[str], Argument(metavar="PATH...", help="Files, folders, globs, or JSON Lines.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="For the results, summary and report.")],
    output: Output,
    task: Annotated[str, Option(metavar="NAME", help=f"{', '.join(TASKS)}.")] = "verify",
    solver: Annotated[Sweep, Option(metavar="A,B", help="The solvers to sweep.")] = None,
    policy: Annotated[Sweep, Option(metavar="A,B", help="The search policies to sweep.")] = None,
    k: Annotated[Sweep, Option("-k", "--k", metavar="1,2,all", help="The limits to sweep.")] = None,
    beta: Annotated[Sweep, Option(metavar="X,Y", help="The experiments' prices to sweep.")] = None,
    alpha: options.Alpha = None,
    costs: options.Costs = None,
    default_cost: options.DefaultCost = None,
    forbid: options.Forbid = None,
    done: options.Done = None,
    time_limit: options.TimeLimit = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Then abandon a run, as an error.")
    ] = None,
    seed: options.Seed = 0,
    format: options.Format = None,
    jobs: Annotated[
        int | None, Option("-j", "--jobs", metavar="N", help="Workers. [default: all cores]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> bool:
    """Solve many instance files. Run again, it does only what is missing."""
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            executor, threads = stack.enter_context(dask_executor(scheduler))
            jobs = (
                (4 * threads or None) if jobs is None else jobs
            )  # a scheduler's round trip is long
        result = running.batch(
            paths,
            out,
            task=task,
            solver=_listed(solver) or None,
            policy=_listed(policy) or "lookahead",
            k=list(map(options.parse_k, _listed(k))) or UNSET,
            beta=list(map(_parse_beta, _listed(beta))) or None,
            alpha=alpha,
            costs=costs,
            default_cost=default_cost,
            forbidden=forbid or (),
            done=[[names] for names in done or ()],
            time_limit=time_limit,
            timeout=timeout,
            seed=seed,
            format=format,
            jobs=jobs,
            executor=executor,
            progress=stack.enter_context(progress("Solving")),
        )
    output.show(running.page_of(result), as_data(result))
    return not result.errors


def _listed(given: Sweep) -> list[str]:
    return [word.strip() for words in given or () for word in words.split(",")]


def _parse_beta(spelling: str) -> float:
    try:
        return float(spelling)
    except ValueError:
        raise InputError(f"beta must be a number, not {spelling!r}") from None
