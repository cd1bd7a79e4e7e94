"""The parts of a plan's page that say what a budget buys, and what more money would."""

import math

from causal_opt import text
from causal_opt.answer import question_of
from causal_opt.instance import is_priced
from causal_opt.planning.edges_to_cut import within_budget
from causal_opt.planning.pricing import denoised, difference
from causal_opt.planning.result import Result, Status
from causal_opt.reporting.page import Chart, Money
from causal_opt.reporting.parts import Items, at_a_total
from causal_opt.solvers import spending
from causal_opt.solvers.problem import Deadline

Points = list[tuple[float, float]]
"""Totals, and the edges that each directs."""

_SECONDS_FOR_THE_CURVE = 3
_MOST_POINTS, _NEXT_STEPS = 60, 3


def answer(result: Result, money: Money) -> str:
    cutting = question_of(result)
    instance, budget = cutting.instance, cutting.instance.budget
    assert cutting.goal is not None
    asked = text.counted(
        len(cutting.goal.edges), "open focus edge" if instance.focus else "open edge"
    )
    if not result.experiments and budget == math.inf:
        return f"No experiment that is allowed can direct any of the {asked}."
    if not result.experiments:
        return f"A budget of {money(budget)} buys no experiment that directs any of the {asked}."
    reach = f"direct {_edges(result.directed)} of the {asked}"
    if cutting.verifies:
        reach += " if the DAG is right"
    elif result.guaranteed < result.directed:
        mean = "on average over a sample of the DAGs" if result.is_estimate else "on average"
        reach += f" {mean}, and at least {result.guaranteed:,} whatever the truth"
    else:
        reach += ", whatever the truth"
    within = "allowed" if budget == math.inf else f"within the budget of {money(budget)}"
    if result.status is Status.OPTIMAL:
        proof = f"It is proved that no plan {within} directs more, or as many for less."
    elif result.directed >= (result.most_directed or 0):
        proof = f"No plan {within} directs more, but a cheaper one may exist."
    else:
        proof = (
            f"A better plan may exist, but none directs over {_edges(result.most_directed or 0)}."
        )
    count = text.counted(len(result.experiments), "experiment")
    return f"Run {count}{at_a_total(instance, result.objective, money)}, to {reach}. {proof}"


def _edges(count: float) -> str:
    return text.number(round(count, 2))


def what_money_buys(result: Result) -> Points:
    """The result, and those of a growing greedy plan's steps that nothing cheaper matches."""
    cutting = question_of(result)
    cutting = cutting if cutting.worth is not None else within_budget(cutting)
    points = [(result.objective or 0, result.directed)]
    if len(cutting.edges):
        steps = spending.curve(cutting.problem, Deadline(_SECONDS_FOR_THE_CURVE))
        points += [
            (denoised(float(spent * cutting.unit)), float(cutting.directed_if(lost)))
            for spent, lost in steps
        ]
    kept: Points = []
    for total, directed in sorted(points, key=lambda point: (point[0], -point[1])):
        if not kept or directed > kept[-1][1] + 1e-9:
            kept.append((total, directed))
    return kept


def facts(result: Result, points: Points, money: Money) -> Items:
    instance, spent = question_of(result).instance, result.objective or 0
    further = [point for point in points if point[0] > max(spent, instance.budget or 0)]
    unit = money if is_priced(instance) else text.number
    return [
        (
            "More would buy",
            f"{_edges(directed)} directed for {unit(total)}, "
            f"which is {unit(difference(total, spent))} more",
        )
        for total, directed in dict.fromkeys([*further[: _NEXT_STEPS - 1], *further[-1:]])
    ]


def chart(result: Result, points: Points, money: Money) -> Chart:
    cutting = question_of(result)
    shown = sorted({*points[:: -(-len(points) // _MOST_POINTS)], points[-1]})
    return Chart(
        "Edges directed against money spent",
        money.axis("total") if is_priced(cutting.instance) else "experiments",
        "edges directed" if cutting.verifies else "edges directed, on average",
        {"quick plans, not proved best": shown},
        "steps",
        chosen=(result.objective or 0, result.directed, "this plan"),
        x_limit=(cutting.instance.budget or 0, "budget"),
    )
