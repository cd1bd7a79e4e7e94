"""One instance under one setting: what a worker is sent, and the row that it returns."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

from causal_opt.adaptive.search import search_known_dag
from causal_opt.adaptive.search_state import Method
from causal_opt.batching.inputs import Item
from causal_opt.batching.journal import VERSION, Row
from causal_opt.batching.timeout import TimedOut, run_within
from causal_opt.core.answer import question_of
from causal_opt.core.errors import InputError, collected_warnings
from causal_opt.core.option_names import speaking
from causal_opt.core.user_functions import UserFunction
from causal_opt.instance.instance import Instance
from causal_opt.instance.settings import SETTINGS
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.graphs.read import from_source
from causal_opt.io.lab.settings import Overrides
from causal_opt.planning.crosscheck import crosscheck
from causal_opt.planning.design import design
from causal_opt.planning.pricing import difference
from causal_opt.planning.result import Result, Status
from causal_opt.planning.verify import verify
from causal_opt.reporting.data import as_data, reach_of
from causal_opt.solvers import SOLVERS, preload

Failure = Literal["input", "time-out", "crash"]

# A batch has no measurements, and only a row with a focus or a budget says what it directs.
_RESULT_FIELDS = [
    field.name
    for field in fields(Result)
    if field.name not in ("samples", "too_weak", "strength", "most_directed")
]


@dataclass(frozen=True)
class Configuration:
    """One combination of the swept settings."""

    task: str
    method: Method
    overrides: Overrides
    format: str | None
    timeout: float | None
    speaks_flags: bool
    """Whether a worker's messages name command-line options, and not Python keywords."""
    own_solver: UserFunction | None = None
    """The user's solver, in place of the method's."""

    def solved_by(self, solver: str | UserFunction | None) -> "Configuration":
        if isinstance(solver, UserFunction):
            return replace(self, own_solver=solver)
        return replace(self, method=replace(self.method, solver=solver))

    @property
    def solver(self) -> str | UserFunction | None:
        return self.own_solver or self.method.solver

    @cached_property
    def fingerprint(self) -> bytes:
        """Hash all that can change a result. Stored rows are found by it, so it must not change."""
        method, given = self.method, self.overrides.given
        amounts = map(given.get, ("default_cost", "alpha", "beta"))
        parts: list[object] = [
            *(self.task, self.format, method.solver, str(method.policy)),
            *(method.seed, method.time_limit),
            *(None if amount is None else float(amount) for amount in amounts),
            *(given.get("k", "own"), given.get("forbidden", ()), given.get("done", ())),
        ]
        if added := self.added_settings():  # only when given, so that earlier rows are still found
            items = (item for name in added for item in _items(given[name]))
            parts += [added, [item.data.hex() for item in items if isinstance(item, LoadedFile)]]
        if self.own_solver:
            parts += [self.own_solver.name, self.own_solver.digest]
        if isinstance(method.policy, UserFunction):
            parts.append(method.policy.digest)
        costs = b"+" + given["costs"].data if "costs" in given else b""
        return hashlib.sha256(json.dumps(parts).encode() + costs).digest()

    def added_settings(self) -> Row:
        """The settings, as a row shows them, that are newer than the first instance files."""
        given = self.overrides.given
        return {
            name: _as_json(given[name])
            for name, setting in SETTINGS.items()
            if setting.since > 1 and given.get(name, ()) != ()
        } | ({"budget": _as_json(float(given["budget"]))} if "budget" in given else {})


def _items(value: object) -> tuple[object, ...]:
    return value if type(value) is tuple else (value,)


def _as_json(value: object) -> object:
    if type(value) is tuple:
        return list(map(_as_json, value))
    return value.name if isinstance(value, LoadedFile) else "inf" if value == math.inf else value


@dataclass(frozen=True)
class Job:
    """One run. It carries the file's content, so that a worker needs no shared file system."""

    item: Item
    config: Configuration

    @cached_property
    def key(self) -> str:
        _, identity, content = self.item
        digest = hashlib.sha256(self.config.fingerprint + ascii(identity).encode())
        digest.update(b"" if isinstance(content, str) else b"+" + content.data)
        return digest.hexdigest()[:24]

    def row(self, **found: Any) -> Row:
        config, given = self.config, self.config.overrides.given
        asked = {"solver": config.solver and str(config.solver)}
        asked |= {name: given.get(name) for name in ("k", "alpha", "beta")}
        head = {"version": VERSION, "instance": self.item.name, "task": config.task}
        tail: Row = {"time_limit": config.method.time_limit, "key": self.key}
        default_cost = given.get("default_cost")
        extras = {
            "costs": _as_json(given.get("costs")),
            "default_cost": "forbidden" if default_cost == math.inf else default_cost,
            "forbidden": given.get("forbidden") or None,
            "done": given.get("done") or None,
            "format": config.format,
        }
        tail |= {name: value for name, value in extras.items() if value is not None}
        for name, value in config.added_settings().items():
            tail["menu" if name == "reagents" else name] = value  # `reagents` are the plan's
        if config.task == "search":
            tail |= {"policy": str(config.method.policy), "seed": config.method.seed}
        return head | dict.fromkeys(_RESULT_FIELDS) | asked | found | tail

    def failed(self, failure: Failure, cause: str) -> Row:
        return self.row(status="error", reason=cause, error=cause, failure=failure)


def perform(job: Job) -> Row:
    """Run a job. Any failure becomes an error row, so that the batch goes on."""
    source, config = job.item.content, job.config
    if isinstance(source, str):
        return job.failed("input", source)
    # Before any clock starts, since loading a model's library takes longer than most solves.
    solver = config.method.solver or ("cpsat" if config.task == "design" else "dp")
    for name in SOLVERS if config.task == "crosscheck" else [solver]:
        preload(name)
    try:
        with collected_warnings() as notes, speaking(flags=config.speaks_flags):
            found = run_within(config.timeout, lambda: _read_and_solve(source, config))
    except InputError as error:
        return job.failed("input", str(error))
    except TimedOut:
        return job.failed("time-out", f"time-out: not done after {config.timeout:g} s")
    except Exception as error:
        return job.failed("crash", f"{type(error).__name__}: {error}")
    return job.row(**found, warnings=list(dict.fromkeys(notes)))


def _read_and_solve(source: LoadedFile, config: Configuration) -> Row:
    instance = config.overrides.applied_to(from_source(source, config.format))
    about = {"name": instance.name, "variables": len(instance.graph.nodes)}
    return TASKS[config.task](instance, config) | about


def _row_of(result: Result) -> Row:
    reach = reach_of(result) if question_of(result).is_partial else {}
    return {name: getattr(result, name) for name in _RESULT_FIELDS} | reach


def _verify(instance: Instance, config: Configuration) -> Row:
    result = verify(instance, solver=config.solver or "dp", time_limit=config.method.time_limit)
    excess = None
    # Greedy says optimal only where its excess is 0, so its own rows would bias the sample.
    is_exact = result.status is Status.OPTIMAL and config.method.solver not in ("greedy", None)
    if is_exact and result.experiments and result.beta and instance.budget is None:
        greedy = verify(instance, solver="greedy").objective
        excess = difference(greedy or 0, result.objective or 0) / result.beta
    return _row_of(result) | {"greedy_excess": excess}


def _design(instance: Instance, config: Configuration) -> Row:
    return _row_of(design(instance, solver=config.solver, time_limit=config.method.time_limit))


def _search(instance: Instance, config: Configuration) -> Row:
    found = search_known_dag(instance, **vars(config.method))
    row = {name: value for name, value in as_data(found).items() if name not in _BULKY}
    is_stuck = found.open_edges and instance.budget is None
    why = "between forbidden variables" if instance.reagents is None else "that no reagent cuts"
    return row | {
        "status": Status.INFEASIBLE if is_stuck else Status.FEASIBLE,
        "lower_bound": found.optimum and found.optimum.lower_bound,
        "ratio": found.ratio,
        "reason": f"edges {why} stay open" if is_stuck else "",
        **({} if instance.budget is None else {"left_open": len(found.open_edges)}),
    }


def _crosscheck(instance: Instance, config: Configuration) -> Row:
    outcome = crosscheck(instance, solver=config.own_solver, time_limit=config.method.time_limit)
    row = (_row_of(outcome.best) if outcome.best else {}) | as_data(outcome)
    row["results"] = list(map(_row_of, outcome.results))
    if outcome.failures:
        cause = f"the solvers disagree: {'; '.join(outcome.failures)}"
        row |= {"status": "error", "reason": cause, "error": cause, "failure": "disagreement"}
    return row


_BULKY = ("graph", "steps", "advice", "open_edges", "rounds")

TASKS: dict[str, Callable[[Instance, Configuration], Row]] = {
    "verify": _verify,
    "design": _design,
    "search": _search,
    "crosscheck": _crosscheck,
}
