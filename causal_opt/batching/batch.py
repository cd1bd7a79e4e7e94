"""Solve many instance files, under each of several settings."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import product
from os import PathLike as OsPath
from pathlib import Path
from typing import Any

from causal_opt.adaptive.policies import POLICIES
from causal_opt.adaptive.policies.own import PolicyLike
from causal_opt.adaptive.search_state import Method
from causal_opt.batching import workers
from causal_opt.batching.inputs import Inputs
from causal_opt.batching.journal import REPORT, RESULTS, SUMMARY, SUPERSEDED, Journal, require_own
from causal_opt.batching.summary import Summary, columns_of
from causal_opt.batching.tasks import TASKS, Configuration, Job
from causal_opt.core import text
from causal_opt.core.answer import Answer, main_table, question_of
from causal_opt.core.checks import whole_number
from causal_opt.core.deadline import deadline_after
from causal_opt.core.errors import InputError, require_choice, warn
from causal_opt.core.option_names import speaks_flags
from causal_opt.core.progress import announce
from causal_opt.core.user_functions import UserFunction, builtin_or_own
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.files.loading import PathLike, name_of
from causal_opt.io.files.saving import locked, make_folder, save
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.graphs.registry import FORMATS
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import Overrides
from causal_opt.planning.crosscheck import added_solver
from causal_opt.planning.own_solver import SolverLike
from causal_opt.reporting.page import Page
from causal_opt.reporting.report import page_of
from causal_opt.solvers import SOLVERS


@dataclass(frozen=True, kw_only=True)
class BatchResult(Answer[Page]):
    """Where `batch` wrote its results, and how many runs there were."""

    out: str
    """The folder with results.jsonl, summary.csv and report.html."""
    rows: int
    errors: int
    reused: int
    """The rows that an earlier run had already made."""


page_of.register(BatchResult, lambda result, money: question_of(result))
main_table.register(BatchResult, lambda result: columns_of(Journal(Path(result.out)).rows()))


def batch(
    paths: PathLike | GraphLike | Iterable[PathLike | GraphLike] | Mapping[str, GraphLike],
    out: PathLike,
    *,
    task: str = "verify",
    solver: SolverLike | Iterable[SolverLike] | None = None,
    policy: PolicyLike | Iterable[PolicyLike] = "lookahead",
    k: int | Iterable[int | None] | Unset | None = UNSET,
    beta: float | Iterable[float] | None = None,
    alpha: float | None = None,
    costs: CostsLike | None = None,
    default_cost: float | None = None,
    reagents: MenuLike | None = None,
    forbidden: Iterable[Label] = (),
    done: Iterable[Iterable[Label]] = (),
    tiers: TiersLike | None = None,
    ruled_out: ArcsLike | None = None,
    effect: Pair | None = None,
    focus: FocusLike | None = None,
    budget: float | Iterable[float] | None = None,
    rounds: int | Iterable[int | None] | None = None,
    strict: bool | None = None,
    time_limit: float | None = None,
    timeout: float | None = None,
    seed: int | Iterable[int] = 0,
    format: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> BatchResult:
    """Run `verify`, `design`, `search` or `crosscheck` on many instances.

    Each run is a row of `out`/results.jsonl; one that fails has the status "error". Calling it
    again runs only what is missing or has changed.

    Parameters
    ----------
    paths, format
        Files, folders, globs and JSON Lines, with their format if it cannot be detected. Or graphs
        and instances in memory: one, a list, or a mapping from names such as "trees/1".
    out
        The folder for results.jsonl, summary.csv and report.html.
    task
        The name of the function to run on each instance.
    solver, policy, k, beta, budget, rounds, seed
        As for that function. Given lists, every combination is run.
    alpha, costs, default_cost, reagents, tiers, ruled_out, effect, focus, strict
        As for that function.
    forbidden, done
        Added to each instance's own.
    time_limit, timeout
        Seconds after which a solver returns its best plan, and after which a run is abandoned.
    jobs, executor
        The number of processes, by default one for each core; or any executor, such as Dask's.
        Its workers need this package, but not the files.
    progress
        Called as `progress(done, total)` after each row.

    Returns
    -------
    BatchResult
        The numbers of rows, of errors, and of rows reused from an earlier call.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "dag.txt").write_text("a -> b")
    ...     batch(folder, Path(folder, "results"), k=[1, 2], jobs=1).rows
    2
    """
    require_choice("task", task, TASKS)
    if format is not None:
        require_choice("format", format, FORMATS)
    deadline_after(timeout, "the timeout")
    jobs = None if jobs is None else whole_number("jobs", jobs, least=1)
    solvers = _swept([_solver_for(task, each) for each in _swept(solver)])
    if task != "search" and _swept(policy) != ["lookahead"]:
        raise InputError("a policy applies only to the task search")
    if task != "search" and _swept(rounds) != [None]:
        raise InputError("rounds apply only to the task search")
    if task == "search" and strict:
        raise InputError("strict does not apply to the task search, whose outcomes are exact")
    if task != "search" and len(_swept(seed)) > 1:
        raise InputError("seeds can be swept only in the task search")
    sweeps = {"k": k, "beta": beta, "budget": budget, "rounds": rounds}
    common = Overrides.of(**settings_in(locals() | dict.fromkeys(sweeps, UNSET))).given
    overrides = [
        Overrides({**common, **Overrides.of(**dict(zip(sweeps, values, strict=True))).given})
        for values in product(*map(_swept, sweeps.values()))
    ]
    policies = [builtin_or_own("policy", each, POLICIES) for each in _swept(policy)]
    for what, its in (("policies", policies), ("solvers", solvers)):
        if len(set(map(str, its))) < len(its):
            raise InputError(f"two {what} have the same name, so their rows would look alike")
    methods = [
        Method(solver=None, policy=a, seed=b, time_limit=time_limit, advice=None)
        for a, b in product(policies, _swept(seed))
    ]
    configs = [
        Configuration(task, method, given, format, timeout, speaks_flags()).solved_by(each)
        for each, method, given in product(solvers, methods, overrides)
    ]
    folder = Path(name_of(out))
    inputs = Inputs(paths, folder, besides=common.values())
    if format is not None and inputs.in_memory:
        raise InputError("a format applies only to files; read them first, or give no graph")
    require_own(folder)
    make_folder(folder)
    with locked(folder / RESULTS, patience=2):
        return _run(
            inputs, configs, folder, jobs, executor, progress or partial(announce, "Solving")
        )


def _solver_for(task: str, given: SolverLike | None) -> str | UserFunction | None:
    if task == "crosscheck":
        return added_solver(given)
    if given is None:
        return "dp" if task == "verify" else None
    chosen = builtin_or_own("solver", given, SOLVERS)
    if task == "search" and isinstance(chosen, UserFunction):
        raise InputError("a search takes only a built-in solver; its policy may be your own")
    return chosen


def _swept(values: Any) -> list[Any]:
    if isinstance(values, str | OsPath) or not isinstance(values, Iterable):
        return [values]
    if not (distinct := list(dict.fromkeys(as_sequence(values, "a sweep")))):
        raise InputError("a list of settings is empty")
    return distinct


def _run(
    inputs: Inputs,
    configs: list[Configuration],
    folder: Path,
    jobs: int | None,
    executor: Executor | None,
    progress: Callable[[int, int], object],
) -> BatchResult:
    def every_job() -> Iterator[Job]:
        return (Job(item, config) for item in inputs for config in configs)

    journal, keys = Journal(folder), [job.key for job in every_job()]
    reused, moved = journal.resume(keys)
    if moved:
        rows = text.counted(moved, "row")
        warn(f"{rows} for other files, contents or settings went to {folder / SUPERSEDED}")
    missing = (job for job in every_job() if job.key not in reused)
    if executor is None:
        made = workers.on_this_machine(missing, jobs)
    else:
        made = workers.on_executor(missing, executor, jobs)
    progress(len(reused), len(keys))
    with closing(made):
        for count, row in enumerate(made, len(reused) + 1):
            journal.append(row)
            progress(count, len(keys))
    journal.sort(keys)

    from causal_opt.reporting import html

    summary = Summary(journal.rows(), folder / SUMMARY)
    page = summary.page(folder, len(reused))
    save(folder / REPORT, html.render(page))
    return BatchResult(
        out=str(folder),
        rows=summary.statuses.total(),
        errors=summary.statuses["error"],
        reused=len(reused),
        _question=page,
    )
