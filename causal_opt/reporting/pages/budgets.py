"""The parts of a plan's page that say what its budget buys, and what a larger one would."""

import math

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.instance.instance import is_priced
from causal_opt.planning.budget_curve import Curve
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.pricing import difference
from causal_opt.planning.result import Result, Status
from causal_opt.reporting.page import Chart, Money
from causal_opt.reporting.pages.parts import Items, at_a_total

_MOST_POINTS, _NEXT_STEPS = 60, 3


def verb(cutting: Cutting) -> str:
    """Say what a plan does to an edge."""
    return "demonstrate" if cutting.is_strict else "orient"


def answer(result: Result, money: Money) -> str:
    cutting = question_of(result)
    instance, budget, does = cutting.instance, cutting.instance.budget, verb(cutting)
    assert cutting.goal is not None
    focus = "focus " * bool(instance.focus)
    noun = f"{focus}link" if cutting.is_strict else f"open {focus}edge"
    asked = text.counted(len(cutting.goal.edges), noun)
    if not result.experiments and result.most_directed:
        return f"No plan was found for any of the {asked}, though one may exist within the budget."
    if not result.experiments and budget == math.inf:
        return f"No experiment that is allowed can {does} any of the {asked}."
    if not result.experiments:
        return f"A budget of {money(budget)} buys no experiment that {does}s any of the {asked}."
    reach = f"{does} {_edges(result.directed)} of the {asked}"
    if cutting.verifies:
        reach += " if the DAG is right"
    elif result.guaranteed < result.directed:
        mean = "on average over a sample of the DAGs" if result.is_estimate else "on average"
        reach += f" {mean}, and at least {result.guaranteed:,} whichever DAG is true"
    else:
        reach += ", whichever DAG is true"
    within = "allowed" if budget == math.inf else f"within the budget of {money(budget)}"
    if result.status is Status.OPTIMAL:
        proof = f"It is proved that no plan {within} {does}s more, or as many for less."
    elif result.is_estimate:
        most = _edges(result.most_directed or 0)
        proof = f"A better plan may exist. The sample suggests that none {does}s over about {most}."
    elif result.directed >= (result.most_directed or 0):
        proof = f"No plan {within} {does}s more, but a cheaper one may exist."
    else:
        proof = (
            f"A better plan may exist, but none {does}s over {_edges(result.most_directed or 0)}."
        )
    count = text.counted(len(result.experiments), "experiment")
    return f"Run {count}{at_a_total(instance, result.objective, money)}, to {reach}. {proof}"


def _edges(count: float) -> str:
    return text.number(round(count, 2))


def facts(result: Result, curve: Curve, money: Money) -> Items:
    instance, spent = question_of(result).instance, result.objective or 0
    further = [point for point in curve.points if point[0] > max(spent, instance.budget or 0)]
    unit = money if is_priced(instance) else text.number
    about, hedge = (
        "about " * curve.is_estimate,
        "" if curve.is_proved else "; a cheaper plan may exist",
    )
    return [
        (
            "A larger budget",
            f"{unit(total)} {verb(question_of(result))}s {about}{_edges(directed)}"
            + f" ({unit(difference(total, spent))} more than this plan)" * bool(spent)
            + hedge,
        )
        for total, directed in dict.fromkeys([*further[: _NEXT_STEPS - 1], *further[-1:]])
    ]


def chart(result: Result, curve: Curve, money: Money) -> Chart:
    cutting, points = question_of(result), curve.points
    shown = sorted({*points[:: -(-len(points) // _MOST_POINTS)], points[-1]})
    done = "demonstrated" if cutting.is_strict else "oriented"
    return Chart(
        f"Edges {done} against money spent",
        money.axis("total cost") if is_priced(cutting.instance) else "experiments",
        f"edges {done}" if cutting.verifies else f"edges {done}, on average",
        {"the best plans" if curve.is_proved else "plans found; better may exist": shown},
        "steps",
        chosen=(result.objective or 0, result.directed, "this plan"),
        x_limit=(cutting.instance.budget or 0, "budget"),
    )
