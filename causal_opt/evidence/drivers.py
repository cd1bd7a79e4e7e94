"""The total effect of each variable on one outcome: measured, or else bounded over the class.

References
----------
Maathuis, Kalisch and Bühlmann (2009), Estimating high-dimensional intervention effects from
observational data (IDA).
Perković, Kalisch and Maathuis (2017), Interpreting and using CPDAGs with background knowledge.
"""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from causal_opt.core import progress, text
from causal_opt.core.errors import warn
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.evidence.regression import Fit, Regressions, Term
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.parent_sets import local_orientations, possible_ancestors
from causal_opt.graphs.pdag import Pdag
from causal_opt.instance.instance import Floats
from causal_opt.models.base import without_blanks

MOST_PARENT_SETS = 1_024
"""For one variable. In a clique of 11 it has this many, and each costs a regression."""

_NO_EFFECT = Fit(0.0, 0.0, 1, False)


@dataclass(frozen=True, kw_only=True)
class Driver:
    """How far the outcome moves, by all paths, when a variable is raised by one unit."""

    variable: Label
    measured: bool
    """Whether this is from experiments on the variable alone, and so needs no graph."""
    smallest: float
    largest: float
    """The range of the estimates over the DAGs of the class. Equal ends mean one estimate."""
    low: float
    high: float
    """Encloses the 95% interval of each of those estimates."""
    scale: float
    """Multiplying by this gives the effect in baseline standard deviations of both variables."""
    level: str | None = None
    on_level: str | None = None
    """For a category with no order, the level that stands for the variable, or for the outcome."""


def drivers_of(
    outcome: int, data: Measurements, graph: Pdag | None, batch_sd: float
) -> list[Driver]:
    """Estimate each variable's effect, strongest first. With no graph, only the measured ones.

    `data` must have a baseline, and no failed experiment.
    """
    baseline = Regressions(data.baseline, batch_sd)
    found, unknown = [], []
    for v, name in enumerate(data.variables):
        progress.announce("Estimating effects", v, len(data.variables))
        if v == outcome:
            continue
        own = [each for each in data.conditions if each.targets == (v,)]
        driver = _measured(v, outcome, baseline, own, batch_sd) if own else None
        if driver is None and graph is not None:
            driver = _over_the_class(v, outcome, baseline, graph)
        if driver is not None:
            found.append(driver)
        elif own or graph is not None:
            unknown.append(name)
    if unknown:
        cause = (
            "the target's own mean is not shown to have moved"
            if graph is None
            else "too few samples vary"
        )
        warn(f"no effect is given for {text.listing(unknown)}: {cause}")
    return sorted(found, key=lambda each: -max(-each.smallest, each.largest) * each.scale)


def _measured(
    v: int, outcome: int, baseline: Regressions, own: list[Condition], batch_sd: float
) -> Driver | None:
    """Divide the outcome's shift by the target's, if the target's mean clearly moved."""
    data = baseline.data
    both = Regressions(replace(data, conditions=(*data.conditions, *own)), batch_sd)

    def most_moved(variable: int) -> Term:
        terms = both.terms(variable)
        before, after = np.split(_centred(both.columns(terms)), [data.rows])
        return terms[int((after.mean(axis=0) - before.mean(axis=0)).argmax())]

    cause, effect = most_moved(v), most_moved(outcome)
    fits = both.fit(effect, [cause])
    return _driver(cause, effect, fits, baseline) if fits[0].is_instrumented else None


def _over_the_class(v: int, outcome: int, baseline: Regressions, graph: Pdag) -> Driver | None:
    """Adjust for each set of parents that v can have, in the baseline."""
    parent_sets: list[list[int] | None] = [None]  # None where no path can lead to the outcome
    if v in possible_ancestors(graph, outcome):
        with closing(local_orientations(graph, v)) as ways:
            parent_sets = [
                sorted(graph.parents[v]) if v in possible_ancestors(graph, outcome) else None
                for _ in islice(ways, MOST_PARENT_SETS + 1)
            ]
    if len(parent_sets) > MOST_PARENT_SETS:
        warn(
            f"the range for {text.shown(baseline.data.variables[v])} may be too narrow: it covers "
            f"only the first {MOST_PARENT_SETS:,} sets of parents that it can have"
        )
    causes, effects = baseline.terms(v), baseline.terms(outcome)
    covariances = _centred(baseline.columns(causes)).T @ _centred(baseline.columns(effects))
    row, column = divmod(int(covariances.argmax()), len(effects))
    cause, effect = causes[row], effects[column]
    fits = [
        _NO_EFFECT if parents is None else baseline.fit(effect, [cause], parents)[0]
        for parents in parent_sets
    ]
    return _driver(cause, effect, fits, baseline)


def _driver(cause: Term, effect: Term, fits: Sequence[Fit], baseline: Regressions) -> Driver | None:
    estimates, data = [fit.estimate for fit in fits], baseline.data
    if not all(map(math.isfinite, estimates)):
        return None
    choices = math.prod(max(len(baseline.terms(t.variable)) - 1, 1) for t in (cause, effect))
    lows, highs = zip(*(fit.interval(choices) for fit in fits), strict=True)
    known = map(without_blanks, baseline.columns([cause, effect]).T)
    spreads = [float(x.std()) if len(x) and np.ptp(x) else 1 for x in known]
    level, on_level = (
        None if code is None else (data.levels or ())[v][code] for v, code in (cause, effect)
    )
    return Driver(
        variable=data.variables[cause.variable],
        measured=fits[0].is_instrumented,
        smallest=min(estimates),
        largest=max(estimates),
        low=min(lows),
        high=max(highs),
        scale=spreads[0] / spreads[1],
        level=level,
        on_level=on_level,
    )


def _centred(columns: Floats) -> Floats:
    """Subtract each column's mean, and put 0 in the blanks."""
    counts = np.maximum((~np.isnan(columns)).sum(axis=0), 1)
    return np.asarray(np.nan_to_num(columns - np.nansum(columns, axis=0) / counts))
