"""The page for a trade-off curve."""

from dataclasses import replace

from causal_opt import text
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.result import Result, Status
from causal_opt.planning.tradeoff import TradeoffResult, best_point
from causal_opt.reporting.page import Block, Cell, Chart, Facts, Page, Table
from causal_opt.reporting.plans import page_about, plan_drawing, settings, tests_table

_MOST_EXPERIMENTS_SHOWN = 12


def tradeoff_page(
    cutting: Cutting, curve: TradeoffResult, chosen: Result | None, limits: str
) -> Page:
    """`limits` describes what the user asked a point to keep to, if anything."""
    instance, points = cutting.instance, curve.points
    facts = Facts("Settings", settings(instance))
    if not points:
        return page_about(instance, "Trade-off", f"No plan exists: {curve.reason}.", [facts])
    rows = [_row(point) for point in points]
    columns = ["Experiments", "Cost", "Objective", "Status", "Plan"]
    blocks: list[Block] = [
        Table("Least cost for each number of experiments", columns, rows, (0, 1, 2))
    ]
    if curve.status is not Status.OPTIMAL:
        blocks.append("Time ran out: points may be missing, and cheaper plans may exist.")
    series = {"least cost": [(len(point.experiments or ()), point.cost or 0) for point in points]}
    chart = Chart(
        "Cost against experiments", "experiments", "cost of the variables", series, "steps"
    )

    shown = chosen or best_point(curve) or points[0]
    if shown.experiments:
        table = replace(tests_table(cutting, shown.experiments), title="The best plan")
        blocks.insert(0 if chosen else len(blocks), table)
    if chosen is not None:
        answer = f"The best plan {limits} is {_summary(chosen)}."
    elif limits:
        none = "No plan exists" if curve.status is Status.OPTIMAL else "No plan was found"
        answer = f"{none} {limits}. The choices are below."
    elif len(points) == 1:
        answer = f"There is nothing to trade: the shortest plan is the cheapest, {_summary(shown)}."
    else:
        answer = (
            f"The choices run from {_summary(points[0])} to {_summary(points[-1])}. "
            f"At these prices the best is {_summary(shown)}."
        )
    drawing = plan_drawing(cutting, shown.experiments or ())
    return page_about(instance, "Trade-off", answer, [*blocks, facts], chart, drawing)


def _summary(point: Result) -> str:
    count = text.counted(len(point.experiments or ()), "experiment")
    return f"{count} at a cost of {text.number(point.cost or 0)}"


def _row(point: Result) -> list[Cell]:
    experiments = point.experiments or ()
    plan = [f"{{{text.listing(e)}}}" for e in experiments[:_MOST_EXPERIMENTS_SHOWN]]
    if hidden := len(experiments) - len(plan):
        plan.append(f"and {hidden:,} more")
    numbers = (len(experiments), point.cost or 0, point.objective or 0)
    return [*map(text.number, numbers), str(point.status), plan]
