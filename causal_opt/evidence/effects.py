"""`effects`: what each experiment moved, and what drives one variable."""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, Unpack, cast

from causal_opt.core.answer import Answer
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import KindLike, Reading, reading_in
from causal_opt.data.read import DataLike, read_measurements
from causal_opt.evidence.diagnostics import Failures, failure_reasons, without_failures
from causal_opt.evidence.drivers import Driver, drivers_of
from causal_opt.evidence.options import DEFAULT_CONFIDENCE, checked_confidence
from causal_opt.evidence.shifts import Shifts, disagreements, measure_shifts
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.spelling import label_named, labels_in_any_form
from causal_opt.instance.instance import closed_graph
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.reagents import MenuLike

Call = Literal["up", "down", "changed", "none", "unclear"]


@dataclass(frozen=True, slots=True)
class Shift:
    """How one experiment, with all its replicates, moved a variable that it did not target."""

    targets: tuple[Label, ...]
    variable: Label
    size: float
    """The change of the mean, in baseline standard deviations. For a category, Cohen's w."""
    low: float
    high: float
    call: Call
    """A change is in spread or in levels. "none" needs an interval that excludes a real move."""
    variant: str = ""
    """Tells apart experiments on the same targets, as "raised" or "lowered"; or is "failed"."""


@dataclass(frozen=True, kw_only=True)
class EffectsResult(Answer[tuple[Measurements, Shifts, Failures]]):
    """What each experiment moved and, if asked, what drives one variable."""

    variables: tuple[Label, ...] = field(repr=False)
    shifts: tuple[Shift, ...] = field(repr=False)
    """For each experiment, each variable that it measured and did not target."""
    failed: tuple[tuple[Label, ...], ...]
    """For each experiment that is shown not to have moved some of its targets, those targets."""
    drift: float
    """The shift that all samples of a condition typically share, in standard deviations."""
    confidence: float
    on: Label | None
    drivers: tuple[Driver, ...] = field(repr=False)
    """Each variable's total effect on `on`, strongest first."""


def effects(
    data: DataLike,
    *,
    graph: GraphLike | None = None,
    on: Label | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    targets: Iterable[Label] | str | None = None,
    transform: str | None = None,
    kind: KindLike | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
    ignore: Iterable[str] = (),
    covariates: Iterable[str] | str = (),
    reagents: MenuLike | None = None,
    **reading: Unpack[Reading],
) -> EffectsResult:
    """Find what each experiment moved, with the sign, the size and an interval.

    Parameters
    ----------
    data
        One or more tables, with a row for each sample. They must include a baseline.
    graph
        A DAG or CPDAG, or a result that holds one. It bounds the effects on `on` that no experiment
        measured, and assumes no hidden confounders.
    on
        An outcome, to estimate each other variable's total effect on it.
    confidence
        The coverage of a shift's interval. The false discovery rate is held to 1 minus this.
    targets, transform, kind, target_column, condition_column, covariates, reagents, **reading
        How to read the tables, and which columns to `ignore`; see docs/measurements.md.

    Returns
    -------
    EffectsResult
        The shifts and, with `on`, its drivers.

    Examples
    --------
    >>> from causal_opt import simulate
    >>> dag = Graph(arcs=[("a", "b"), ("b", "c")])
    >>> moved = effects([simulate(dag, 500), simulate(dag, 200, targets=["b"])], on="c")
    >>> [shift.variable for shift in moved.shifts if shift.call in ("up", "down")]
    ['c']
    >>> [(driver.variable, driver.measured) for driver in moved.drivers]
    [('b', True)]
    """
    confidence = checked_confidence(confidence)
    if graph is not None and on is None:
        raise InputError(f"a graph is used to say what drives one variable; give {option('on')}")
    given = None if graph is None else as_instance(graph)
    measured = read_measurements(
        data,
        None if given is None else given.graph.nodes,
        targets=targets,
        **reading_in(locals())
        | {"reagents": given.reagents if given and reagents is None else reagents},
    )
    _require_comparison(measured, has_graph=given is not None)
    columns = Graph(measured.variables)
    outcome = None if on is None else _number_of(on, columns)
    _, failed = without_failures(measured)
    for reason in failure_reasons(measured, failed):
        warn(f"{reason}, so those samples say nothing of that target")
    shifts, drivers = measure_shifts(measured, confidence, failed), []
    for reason in disagreements(shifts, measured.variables):
        warn(reason)
    if outcome is not None:
        alone = [each for (_, v), each in shifts.unrepeated.items() if v == outcome]
        worked = (
            each
            for number, each in enumerate(measured.conditions)
            if number not in failed and not each.hits_unmeasured and each not in alone
        )
        closed = None if given is None else closed_graph(given)
        used = replace(measured, conditions=tuple(worked))
        drivers = drivers_of(outcome, used, closed, shifts.batch_sd)
    return EffectsResult(
        variables=measured.variables,
        shifts=tuple(named_shifts(shifts, measured.variables)),
        failed=tuple(map(indexed(columns).named, failed.values())),
        drift=shifts.batch_sd,
        confidence=confidence,
        on=None if outcome is None else measured.variables[outcome],
        drivers=tuple(drivers),
        _question=(measured, shifts, failed),
    )


def _require_comparison(data: Measurements, *, has_graph: bool) -> None:
    if not data.has_baseline:
        raise InputError("effects are measured against a baseline; add samples that have no target")
    if not data.experiments and not has_graph:
        raise InputError(
            "no sample has a target among the variables, so no experiment can be compared with the "
            f"baseline; name the targets with {option('target_column')} or {option('targets')}, "
            f"or estimate effects from the baseline alone with {option('graph')} and {option('on')}"
        )


def _number_of(name: Label, columns: Graph) -> int:
    label = name if name in columns.nodes else label_named(str(name), labels_in_any_form(columns))
    return indexed(columns).index[label]


def named_shifts(shifts: Shifts, names: tuple[Label, ...]) -> Iterator[Shift]:
    for row, targets in enumerate(shifts.experiments):
        named, variant = tuple(names[v] for v in targets), shifts.variants[row]
        cells = (each[row].tolist() for each in (shifts.size, shifts.low, shifts.high, shifts.call))
        for v, (size, low, high, call) in enumerate(zip(*cells, strict=True)):
            if v not in targets and math.isfinite(low + high):
                yield Shift(
                    named, names[v], size, low, high, cast("Call", sys.intern(call)), variant
                )
