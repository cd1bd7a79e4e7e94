"""Run every solver on one instance, and compare their answers."""

import re
import time
import zlib
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import Literal

from causal_opt.core.answer import Answer
from causal_opt.core.deadline import Deadline, deadline_after
from causal_opt.core.errors import InputError
from causal_opt.core.user_functions import UserFunction, UserFunctionError, builtin_or_own
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Instance
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.files.loading import PathLike
from causal_opt.io.files.saving import make_folder, save
from causal_opt.io.graphs import instance_json
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import configured
from causal_opt.planning.best_plan import DEFAULT_TIME_LIMIT, cut_any_graph
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.edges_to_cut import edges_to_cut, within_budget
from causal_opt.planning.own_solver import SolverLike, judged, own_result
from causal_opt.planning.result import Result, result_of
from causal_opt.planning.shrinking import shrunk
from causal_opt.solvers import SOLVERS, preload
from causal_opt.solvers.checker import SolverError
from causal_opt.solvers.problem import Solution

_SECONDS_TO_SHRINK = 30


@dataclass(frozen=True, kw_only=True)
class CrosscheckResult(Answer[Cutting]):
    """Each solver's result on one instance, and any contradiction between them."""

    verdict: Literal["agree", "unproved", "disagree"]
    """`agree` only if every exact solver proved the same answer; a time-out is `unproved`."""
    results: tuple[Result, ...]
    failures: tuple[str, ...]
    greedy_excess: float | None
    """Greedy's objective less the proved optimum, in units of beta."""
    _rerun: tuple[Instance, UserFunction | None, float] = field(repr=False, compare=False)

    @cached_property
    def counterexample(self) -> Instance | None:
        """A small instance that still shows the first of the failures; None if there is none."""
        if not self.failures:
            return None
        (instance, own, time_limit), fault = self._rerun, _kind_of(self.failures[0])
        own = own if own and own.name in fault else None
        named = set(fault.split())  # only those solvers need to run again

        def has_fault(smaller: Instance) -> bool:
            failures = _compared(smaller, own, time_limit, only=named).failures
            return fault in map(_kind_of, failures)

        return shrunk(instance, has_fault, Deadline(_SECONDS_TO_SHRINK))

    @property
    def best(self) -> Result | None:
        """The best answer, a proved one if there is a tie. None if every solver failed."""

        def rank(result: Result) -> tuple[float, float, bool]:
            directed = 0 if result.most_directed is None else result.directed
            return -directed, result.objective or 0, result.status != "optimal"

        return min(self.results, key=rank, default=None)


def crosscheck(
    graph: GraphLike,
    *,
    costs: CostsLike | None = None,
    default_cost: float | None = None,
    reagents: MenuLike | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    forbidden: Iterable[Label] | None = None,
    done: Iterable[Iterable[Label]] | None = None,
    tiers: TiersLike | None = None,
    ruled_out: ArcsLike | None = None,
    focus: FocusLike | None = None,
    budget: float | None = None,
    solver: SolverLike | None = None,
    time_limit: float | None = None,
    save_failures: PathLike | None = None,
) -> CrosscheckResult:
    """Solve one instance with every solver that applies, and compare their answers.

    The solvers disagree if proved optima differ, a lower bound exceeds another solver's plan, a
    plan is invalid, or "greedy" is more than 2 * beta above the optimum. The keywords that are not
    listed here are those of `verify`.

    Parameters
    ----------
    graph
        A DAG to verify, or a CPDAG to orient.
    solver
        Your own solver, to run beside the built-in ones. It fails if it raises an exception or its
        plan is invalid, but not for a plan that is merely dearer.
    time_limit
        Seconds for each solver; 30 by default.
    save_failures
        A folder in which to save the `counterexample`, if the solvers disagree.

    Returns
    -------
    CrosscheckResult
        The verdict, and each solver's result.

    Examples
    --------
    >>> from causal_opt import Graph
    >>> crosscheck(Graph(arcs=[("a", "b"), ("a", "c")]), k=2).verdict
    'agree'
    """
    instance = configured(graph, **settings_in(locals()))
    time_limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    outcome = _compared(instance, added_solver(solver), time_limit)
    if save_failures is not None and outcome.counterexample:
        save_counterexample(outcome.counterexample, Path(save_failures))
    return outcome


def added_solver(solver: SolverLike | None) -> UserFunction | None:
    own = None if solver is None else builtin_or_own("solver", solver, SOLVERS)
    if isinstance(own, str):
        raise InputError("crosscheck runs every solver, so none can be chosen; it can add your own")
    return own


def save_counterexample(instance: Instance, folder: Path) -> Path:
    content = instance_json.write(instance)
    path = folder / f"failure-{zlib.crc32(content.encode()):08x}.json"
    make_folder(folder)
    save(path, content)
    return path


def _kind_of(failure: str) -> str:
    """Drop the details that change as an instance shrinks: names, and an exception's message."""
    return re.sub(r"(?s)( raised \w+| gave no list| uncut).*", r"\1", failure)


def _compared(
    instance: Instance,
    own: UserFunction | None,
    time_limit: float,
    *,
    only: Container[str] | None = None,
) -> CrosscheckResult:
    cutting = edges_to_cut(instance)
    without_dp = tuple(name for name in SOLVERS if name != "dp")
    solvers = SOLVERS if cutting.is_forest else without_dp
    if instance.budget is not None:
        cutting, solvers = within_budget(cutting, deadline_after(time_limit)), without_dp
    solutions, results, failures = {}, [], []
    for solver in (name for name in solvers if only is None or name in only):
        preload(solver)
        started = time.perf_counter()
        deadline = deadline_after(time_limit)
        try:
            solutions[solver], _ = cut_any_graph(cutting, solver, deadline, is_patient=True)
            results.append(result_of(cutting, solutions[solver], solver, started))
        except SolverError as error:
            failures.append(f"{solver} failed: {error}")

    compared, skips_cliques = dict(solutions), only is not None and "clique" not in only
    if not (
        skips_cliques
        or cutting.is_forest
        or cutting.has_broad_reagents
        or cutting.paths is not None
    ):
        try:  # the default relies on it, though it cannot be chosen by itself
            compared["the clique model"] = cutting.solve("cliques", deadline_after(time_limit))
        except SolverError as error:
            failures.append(f"the clique model failed: {error}")
    exact = [solution for solver, solution in solutions.items() if solver != "greedy"]
    if own is not None:
        try:
            result, compared[own.name] = own_result(own, cutting, time_limit)
            ours = max(
                results, key=lambda r: (r.status == "optimal", r.lower_bound or 0), default=result
            )
            results.append(judged(result, ours))
        except UserFunctionError as error:
            failures.append(str(error))
    failures += _contradictions(cutting, compared)
    all_proved = cutting.is_exact and all(map(cutting.is_settled_by, exact))
    return CrosscheckResult(
        verdict="disagree" if failures else "agree" if all_proved else "unproved",
        results=tuple(results),
        failures=tuple(failures),
        greedy_excess=_greedy_excess(cutting, solutions),
        _rerun=(instance, own, time_limit),
        _question=cutting,
    )


def _contradictions(cutting: Cutting, solutions: dict[str, Solution]) -> Iterator[str]:
    """Describe each contradiction. The solvers' integers are compared, so no rounding enters."""
    problem = cutting.problem
    ranks = {s: problem.rank(its.plan) for s, its in solutions.items() if its.plan is not None}
    for one, other in permutations(ranks, 2):
        if solutions[one].floor > ranks[other]:
            claim = "optimum" if cutting.is_settled_by(solutions[one]) else "lower bound"
            yield f"the {claim} of {one} is above the plan of {other}"
        is_guaranteed = one == "greedy" and cutting.verifies and cutting.is_forest
        is_guaranteed &= problem.budget is None
        if is_guaranteed and ranks[one][1] > ranks[other][1] + 2 * problem.beta:
            yield f"greedy is more than 2 × beta above the plan of {other}"


def _greedy_excess(cutting: Cutting, solutions: dict[str, Solution]) -> float | None:
    optima = [s.bound for s in solutions.values() if s.plan and cutting.is_settled_by(s)]
    greedy = solutions.get("greedy")
    if not optima or greedy is None or not greedy.plan or cutting.edge_value is not None:
        return None
    excess = cutting.problem.objective(greedy.plan) - min(optima)
    return excess / cutting.problem.beta if cutting.problem.beta else None if excess else 0.0
