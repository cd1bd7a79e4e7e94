"""The page that sets the solvers side by side."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.planning.crosscheck import CrosscheckResult
from causal_opt.planning.result import Result, Status
from causal_opt.reporting.page import Block, Cell, Chart, Drawing, Facts, Money, Page, Table
from causal_opt.reporting.pages.parts import PAPER, Items, settings
from causal_opt.reporting.pages.plans import plan_drawing, tests_table
from causal_opt.solvers import SOLVERS

_MOST_INSTANCES_LISTED = 25
_EXCESS_BIN = 0.1


def crosscheck_page(
    names: Sequence[str],
    outcomes: Sequence[CrosscheckResult],
    money: Money,
    saved: Sequence[str] = (),
) -> Page:
    """Compare the solvers on these instances. For a single one, show its best plan too."""
    runs = [(text.shown(name), outcome) for name, outcome in zip(names, outcomes, strict=True)]
    few = len(runs) <= _MOST_INSTANCES_LISTED
    listed = [(name, outcome) for name, outcome in runs if few or outcome.verdict != "agree"]
    columns = ["Instance", "Solver", "Objective", "Bound", "Status", "Seconds", "Excess"]
    rows = [_row(name, outcome, result) for name, outcome in listed for result in outcome.results]
    results = [result for outcome in outcomes for result in outcome.results]
    excesses = [each.greedy_excess for each in outcomes if each.greedy_excess is not None]
    items: Items = [
        ("Failure", f"{name}: {text.shown(why)}") for name, run in runs for why in run.failures
    ]
    items += [("Shrunk and saved as", text.shown(path)) for path in saved]
    own = [
        result
        for result in results
        if result.solver not in SOLVERS and result.objective is not None
    ]
    if own:
        proved = sum(result.status is Status.OPTIMAL for result in own)
        valid = text.counted(len(own), "valid plan")
        items.append(
            (text.shown(own[0].solver), f"gave {valid}, {proved:,} of them proved optimal")
        )
    items.append(("Greedy", greedy_summary(excesses) if excesses else ""))
    if len(runs) == 1:
        items.append(("Settings", settings(question_of(outcomes[0]).instance)))
    blocks: list[Block] = [
        "" if few else _by_solver(results),
        Table("Each solver's answer", columns, rows, numeric=(2, 3, 5, 6)),
        Facts("Findings", items),
    ]
    sizes = [(len(question_of(each).instance.graph.nodes), each) for each in outcomes]
    times = [(r.solver, size, r.seconds) for size, each in sizes for r in each.results]
    figures: list[Drawing | Chart] = [time_chart(times)]
    if len(runs) == 1 and (best := outcomes[0].best):
        figures = [plan_drawing(question_of(best), best.experiments or ())]
        blocks.append(tests_table(best, money))
    if len(excesses) > 1:
        figures.append(excess_chart(excesses))
    method = f"The greedy construction is that of {PAPER}. The exact solvers are causal-opt's."
    answer = _answer(outcomes)
    return Page("Cross-check of the solvers", answer, blocks, figures=figures, method=method)


def _answer(outcomes: Sequence[CrosscheckResult]) -> str:
    verdicts = Counter(outcome.verdict for outcome in outcomes)
    everything = text.counted(len(outcomes), "instance")
    if verdicts["disagree"]:
        return f"The solvers disagree on {verdicts['disagree']:,} of {everything}."
    if verdicts["unproved"]:
        return (
            f"No answers conflict, but {verdicts['unproved']:,} of {everything} stayed unproved: "
            "some solver ended without a proof."
        )
    return f"The exact solvers agree on {everything}, each with its own proof."


def _row(name: str, outcome: CrosscheckResult, result: Result) -> list[Cell]:
    is_greedy, excess = result.solver == "greedy", outcome.greedy_excess
    unproved = result.status is Status.FEASIBLE and not is_greedy and result.solver in SOLVERS
    has_budget = question_of(result).instance.budget is not None
    reach = f", orients {round(result.directed, 2):g}" if has_budget else ""
    return [
        name if result is outcome.results[0] else "",
        text.shown(result.solver),
        *("" if n is None else text.number(n) for n in (result.objective, result.lower_bound)),
        ("unproved" if unproved else str(result.status)) + reach,
        f"{result.seconds:.3f}",
        f"{excess:.2f} β" if is_greedy and excess is not None else "",
    ]


def _by_solver(results: Sequence[Result]) -> Table:
    by_solver = defaultdict(list)
    for result in results:
        by_solver[result.solver].append(result)
    rows = [
        [
            solver,
            *(text.number(sum(r.status is status for r in its)) for status in list(Status)[:3]),
            f"{fmean(r.seconds for r in its):.4f}",
            f"{max(r.seconds for r in its):.3f}",
        ]
        for solver, its in by_solver.items()
    ]
    columns = ["Solver", "Optimal", "Unproved", "Infeasible", "Mean seconds", "Max seconds"]
    return Table("By solver", columns, rows, numeric=range(1, 6))


def greedy_summary(excesses: Sequence[float]) -> str:
    misses = [excess for excess in excesses if excess > 0]
    if not misses:
        return f"found the optimum on {len(excesses):,} of {len(excesses):,}"
    if len(excesses) == 1:
        return (
            f"missed the optimum by {misses[0]:.2f} β, where β is the fixed cost of an experiment"
        )
    return (
        f"missed the optimum on {len(misses):,} of {len(excesses):,}, "
        f"by {fmean(misses):.2f} β on average and {max(misses):.2f} β at most"
    )


def excess_chart(excesses: Sequence[float]) -> Chart:
    """Make a histogram of greedy's excess. Only optimal plans fall in the bar at 0."""
    bins = Counter(math.ceil(round(excess / _EXCESS_BIN, 9)) for excess in excesses)
    bars = [(step * _EXCESS_BIN, count) for step, count in sorted(bins.items())]
    x_label = "excess over the optimum, in units of β"
    return Chart("Greedy's excess", x_label, "instances", {"greedy": bars}, "bars")


def time_chart(times: Sequence[tuple[str, int, float]]) -> Chart:
    """The mean time of each solver at each size, from (solver, variables, seconds)."""
    seconds = defaultdict(list)
    for solver, size, taken in times:
        seconds[solver, size].append(taken)
    series = defaultdict(list)
    for (solver, size), taken_at_size in sorted(seconds.items()):
        series[solver].append((float(size), fmean(taken_at_size)))
    sizes = [size for _, size in seconds] or [1]
    wide = max(sizes) > 30 * min(sizes) > 0
    means = [mean for points in series.values() for _, mean in points] or [1]
    is_steep = max(means) > 20 * min(means) > 0
    title = "Running time against size"
    return Chart(title, "variables", "mean seconds", series, "lines", wide, is_steep)
