"""The page for a trade-off curve."""

from dataclasses import replace

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.planning.result import Result, Status
from causal_opt.planning.tradeoff import Limits, TradeoffResult, best_point
from causal_opt.reporting.page import Block, Cell, Chart, Facts, Money, Page, Table
from causal_opt.reporting.pages.parts import page_about, situation, some
from causal_opt.reporting.pages.plans import method_of, nothing_to_test, plan_drawing, tests_table

_MOST_EXPERIMENTS_SHOWN = 12


def tradeoff_page(curve: TradeoffResult, money: Money) -> Page:
    cutting, limits = question_of(curve)
    instance, method = cutting.instance, method_of(cutting)
    facts = Facts("Summary", situation(instance))
    if (best := curve.chosen or best_point(curve)) is None:
        answer = f"No plan exists: {curve.reason}."
        drawing = plan_drawing(cutting, ())
        return page_about(instance, "Trade-off", answer, [facts], drawing, method=method)
    rows = [_row(point, money) for point in curve.points]
    columns = ["Experiments", "Cost of targets", "Total cost", "Proved", "Plan"]
    blocks: list[Block] = [
        Table("The cheapest targets for each number of experiments", columns, rows, range(3))
    ]
    if curve.status is not Status.OPTIMAL:
        blocks.append("Time ran out: points may be missing, and cheaper plans may exist.")
    plan = replace(tests_table(best, money), title="The best plan")
    blocks.insert(0 if curve.chosen else len(blocks), plan)
    answer = _answer(curve, best, limits, money) if best.experiments else nothing_to_test(cutting)
    figures = _chart(curve, best, limits, money), plan_drawing(cutting, best.experiments or ())
    return page_about(instance, "Trade-off", answer, [*blocks, facts], *figures, method=method)


def _answer(curve: TradeoffResult, best: Result, limits: Limits, money: Money) -> str:
    def summary(point: Result) -> str:
        count = text.counted(len(point.experiments or ()), "experiment")
        return f"{count} at a total cost of {money(point.objective)}"

    wanted = []
    if limits.max_experiments is not None:
        wanted.append(f"with at most {text.counted(limits.max_experiments, 'experiment')}")
    if limits.max_cost is not None:
        wanted.append(f"whose targets cost at most {money(limits.max_cost)}")
    if curve.chosen is not None:
        return (
            f"The best plan {' and '.join(wanted)} is {summary(best)}; "
            f"its targets cost {money(best.cost)}."
        )
    if wanted:
        none = "No plan exists" if curve.status is Status.OPTIMAL else "No plan was found"
        return f"{none} {' and '.join(wanted)}. The choices are below."
    if len(curve.points) == 1:
        return f"There is no trade-off: the shortest plan is also the cheapest, {summary(best)}."
    fewest, most = (len(point.experiments or ()) for point in (curve.points[0], curve.points[-1]))
    return (
        f"The choices run from {fewest:,} to {most:,} experiments. "
        f"At these prices the best is {summary(best)}."
    )


def _chart(curve: TradeoffResult, best: Result, limits: Limits, money: Money) -> Chart:
    points = [(len(point.experiments or ()), point) for point in curve.points]
    series = {
        "cost of the targets": [(count, point.cost or 0) for count, point in points],
        "total cost": [(count, point.objective or 0) for count, point in points],
    }
    height = best.cost if curve.chosen else best.objective
    max_cost, most = limits
    label = "chosen" if curve.chosen else "least total cost"
    return Chart(
        "Cost against experiments",
        "experiments",
        money.axis("cost"),
        series,
        "lines",
        chosen=(len(best.experiments or ()), height or 0, label),
        x_limit=None if most is None else (most, "limit on experiments"),
        y_limit=None if max_cost is None else (max_cost, "limit on the targets' cost"),
    )


def _row(point: Result, money: Money) -> list[Cell]:
    experiments = point.reagents or point.experiments or ()
    plan = some([f"{{{text.listing(each)}}}" for each in experiments], _MOST_EXPERIMENTS_SHOWN)
    proved = "optimal" if point.status is Status.OPTIMAL else "no"
    return [text.number(len(experiments)), money(point.cost), money(point.objective), proved, plan]
