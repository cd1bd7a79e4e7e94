"""The page of `effects`: what each experiment moved, or what drives one variable."""

import shlex

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.core.option_names import either
from causal_opt.evidence.drivers import Driver
from causal_opt.evidence.effects import EffectsResult, Shift
from causal_opt.evidence.shifts import FAILED, MOVES, Shifts
from causal_opt.graphs.indexed import Label
from causal_opt.reporting.page import (
    Block,
    Columns,
    Estimate,
    Facts,
    ForestPlot,
    HeatMap,
    Money,
    Page,
    Picture,
    Table,
)
from causal_opt.reporting.pages.arcs import MOST_ROWS, interval, left_out, signed
from causal_opt.reporting.pages.measurements import (
    about_drift,
    about_failures,
    about_replicates,
    about_samples,
)
from causal_opt.reporting.pages.parts import Items

Targets = tuple[Label, ...]

_MOST_DRIVERS_DRAWN = 24
_METHOD = (
    "Each variable in each experiment is compared with the baseline, in its mean and its spread, "
    "or in the shares of its levels. The comparison allows for batch effects, and replicates are "
    "judged together. The false discovery rate is controlled by the method of Benjamini and "
    "Hochberg (1995)."
)
_RANGE_METHOD = (
    " Where no experiment measured an effect, it is estimated by regression for each set of "
    "parents that the graph allows (IDA; Maathuis, Kalisch and Bühlmann, 2009)."
)
_ASSUMPTIONS = (
    "An intervention has no off-target effect. A shift may pass through other variables.",
    "Samples are independent, and the baseline is comparable with the experiments.",
)


def effects_page(result: EffectsResult, money: Money) -> Page:
    title, method = "What each experiment moved", _METHOD
    figures: list[Picture] = [_heat_map(result)] if result.shifts else []
    if result.on is None:
        moves = [shift for shift in result.shifts if shift.call in MOVES]
        answer, blocks = _answer(result, moves), [*_moves(result, moves), _calls(result)]
    else:
        title, method = f"What drives {text.shown(result.on)}", _METHOD + _RANGE_METHOD
        answer, blocks = _drivers_answer(result), _drivers(result)
        figures[:0] = _forest_plot(result)
    measured, shifts, failed = question_of(result)
    items: Items = [
        *about_samples(measured),
        *about_failures(measured, failed),
        *about_replicates(measured, shifts),
        ("Batch effects", about_drift(result.drift, "baseline")),
    ]
    rate = f"{(1 - result.confidence) * 100:.3g}%"
    return Page(
        title,
        answer,
        [*blocks, Facts("Measurements", items)],
        figures=figures,
        small_print=[("False discovery rate", rate)] if result.shifts else [],
        method=method,
        assumptions=_ASSUMPTIONS,
    )


def _name(targets: Targets, variant: str = "") -> str:
    return " + ".join(map(text.shown, targets)) + f" ({text.shown(variant)})" * bool(variant)


def _experiment_names(result: EffectsResult) -> list[str]:
    shifts = question_of(result)[1]
    named = (tuple(result.variables[v] for v in targets) for targets in shifts.experiments)
    return list(map(_name, named, shifts.variants))


def _is_target(shifts: Shifts) -> NDArray[np.bool_]:
    is_target = np.zeros(shifts.size.shape, bool)
    for row, targets in enumerate(shifts.experiments):
        is_target[row, list(targets)] = True
    return is_target


def _answer(result: EffectsResult, moves: list[Shift]) -> str:
    count = len(question_of(result)[1].experiments)
    strays = [shift for shift in moves if shift.variant == FAILED]
    moves = [shift for shift in moves if shift.variant != FAILED]
    movers = {(shift.targets, shift.variant) for shift in moves}
    answer = "No experiment is shown to have moved a variable other than its targets."
    if moves:
        which = f"{len(movers):,} of {count:,} experiments" if count > 1 else "The experiment"
        answer = f"{which} moved other variables: {text.counted(len(moves), 'shift')} in all."
    if with_sign := [shift for shift in moves if shift.call != "changed"]:
        largest = max(with_sign, key=lambda shift: abs(shift.size))
        answer += (
            f" Targeting {_name(largest.targets, largest.variant)} moved "
            f"{text.shown(largest.variable)} the most, "
            f"{largest.call} by {signed(largest.size)[1:]} standard deviations."
        )
    if strays:
        answer += (
            f" Experiments that missed their targets show {text.counted(len(strays), 'shift')}: "
            "suspect an off-target effect or a wrong label."
        )
    if unclear := sum(shift.call == "unclear" for shift in result.shifts):
        answer += f" The data leave {text.counted(unclear, 'comparison')} unclear."
    return answer


def _moves(result: EffectsResult, moves: list[Shift]) -> list[Block]:
    """Tabulate the largest shifts, in the order of their experiments."""
    largest = sorted(moves, key=lambda shift: -abs(shift.size))[:MOST_ROWS]
    order = {targets: i for i, targets in enumerate(dict.fromkeys(s.targets for s in moves))}
    shown = sorted(largest, key=lambda shift: order[shift.targets])
    categorical = {name for name, levels in question_of(result)[0].columns if levels}

    def figure(shift: Shift, words: str) -> str:
        return words.replace("+", "") if shift.variable in categorical else words

    columns: Columns = {
        "Experiment": [_name(shift.targets, shift.variant) for shift in shown],
        "Variable": [text.shown(shift.variable) for shift in shown],
        "Call": [shift.call for shift in shown],
        "Shift": [figure(s, signed(s.size, s.low, s.high)) for s in shown],
        "Interval": [figure(s, interval(s.low, s.high)) for s in shown],
    }
    unit = (
        f"Shifts are in baseline standard deviations, with {result.confidence * 100:g}% intervals."
    )
    if any(shift.call == "changed" for shift in shown):
        unit += ' "Changed" means in its spread, or in the shares of its levels.'
    if any(shift.variable in categorical for shift in shown):
        unit += " The shift of a categorical variable is Cohen's w, which has no sign."
    table = Table.of("The shifts", columns, numeric=("Shift", "Interval"))
    return [table, f"{left_out(moves)} {unit}".strip()] if moves else []


def _calls(result: EffectsResult) -> Table:
    """Count each experiment's calls, since "did not move" is a finding and "unclear" is not."""
    shifts = question_of(result)[1]
    calls = shifts.moved, shifts.call == "none", shifts.call == "unclear"
    counts = [(each & ~_is_target(shifts)).sum(axis=1).tolist() for each in calls]
    rows = [
        [name, *map(text.number, numbers)]
        for name, *numbers in zip(_experiment_names(result), shifts.samples, *counts, strict=True)
    ]
    if hidden := len(rows[MOST_ROWS:]):
        rows[MOST_ROWS:] = [[f"and {hidden:,} more", "", "", "", ""]]
    columns = "Experiment", "Samples", "Variables moved", "Did not move", "Unclear"
    return Table("The experiments", columns, rows, numeric=(1, 2, 3, 4))


def _heat_map(result: EffectsResult) -> HeatMap:
    shifts, names = question_of(result)[1], result.variables
    experiments = _experiment_names(result)
    matrices = shifts.size, shifts.call, _is_target(shifts)
    around = [result.on] if result.on is not None and len(names) > _MOST_DRIVERS_DRAWN else []
    return HeatMap("What each experiment moved", experiments, names, *matrices, around)


def _is_clear(driver: Driver) -> bool:
    return driver.low > 0 or driver.high < 0


def _drivers_answer(result: EffectsResult) -> str:
    on = text.shown(result.on)
    clear = [driver for driver in result.drivers if _is_clear(driver)]
    # Some of many intervals exclude 0 by chance, whereas the calls allow for multiple tests.
    movers = {s.targets for s in result.shifts if s.variable == result.on and s.call in MOVES}
    measured = dict.fromkeys(d.variable for d in clear if d.measured and (d.variable,) in movers)
    inferred = dict.fromkeys(driver.variable for driver in clear if not driver.measured)
    ranged = (d for d in result.drivers if d.smallest < d.largest and d.variable not in inferred)
    possible = dict.fromkeys(driver.variable for driver in ranged)
    joint = sorted(_name(its) for its in movers if len(its) > 1 and measured.keys().isdisjoint(its))
    sentences = [
        (measured, f"Experiments show that {on} is driven by {text.listing(measured)}."),
        (joint, f"Targeting {text.listing(joint)} moved {on}, but no one target is shown to."),
        (inferred, f"If the graph is right, {on} is driven by {text.listing(inferred)}."),
        (possible, f"The graph leaves open the effect of {text.listing(possible)} on {on}."),
    ]
    return " ".join(s for names, s in sentences if names) or f"No variable is shown to drive {on}."


def _drivers(result: EffectsResult) -> list[Block]:
    shown, on = result.drivers[:MOST_ROWS], text.shown(result.on)
    columns: Columns = {
        "Variable": [text.shown(driver.variable) for driver in shown],
        "At level": ["" if d.level is None else text.shown(d.level) for d in shown],
        f"Level of {on}": ["" if d.on_level is None else text.shown(d.on_level) for d in shown],
        "Evidence": list(map(_basis, shown)),
        "Effect": list(map(_effect, shown)),
        "Interval": [interval(d.low, d.high) * (d.low < d.high) for d in shown],
    }
    note = (
        f"An effect is the total change in {on} for one unit of the variable, by all paths, with a "
        "95% interval."
    )
    if any(driver.level or driver.on_level for driver in shown):
        note += " A level counts as 1 where a variable has it, and as 0 elsewhere."
    if any(driver.measured for driver in shown):
        note += " Some intervals exclude 0 by chance, so the headline asks for a clear shift too."
    if not all(driver.measured for driver in shown):
        note += " One that was not measured rests on the graph, and on no hidden confounder."
    if ranged := [driver.variable for driver in shown if driver.smallest < driver.largest]:
        pair, typed = (ranged[0], result.on), shlex.quote(f"{ranged[0]},{result.on}")
        how = either(f"design(graph, effect={pair!r})", f"design GRAPH --effect {typed}")
        note += f" To plan the experiments that narrow a range to one estimate: {text.shown(how)}"
    table = Table.of("Effects, the strongest first", columns, numeric=("Effect", "Interval"))
    return [table, f"{left_out(result.drivers)} {note}".strip()] if shown else []


def _basis(driver: Driver) -> str:
    if driver.measured:
        return "measured"
    if driver.smallest < driver.largest:
        return "range over the class"
    return "inferred" if driver.low < driver.high else "not upstream"


def _effect(driver: Driver) -> str:
    ends = dict.fromkeys((driver.smallest, driver.largest))
    return " to ".join(signed(end, driver.low, driver.high) for end in ends)


def _forest_plot(result: EffectsResult) -> list[ForestPlot]:
    rows = []
    for d in [driver for driver in result.drivers if driver.low < driver.high][
        :_MOST_DRIVERS_DRAWN
    ]:
        name = text.shown(d.variable if d.level is None else f"{d.variable} = {d.level}")
        figures = (d.scale * each for each in (d.low, d.smallest, d.largest, d.high))
        rows.append((_basis(d), Estimate(name, *figures)))
    unit = "standardised total effect, with its 95% interval"
    return [ForestPlot(f"What drives {text.shown(result.on)}", unit, rows)] if rows else []
