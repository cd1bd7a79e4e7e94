"""The commands that plan all experiments in advance."""

from typing import Annotated, Any

from typer import Argument

from causal_opt.cli.options import File, Settings, Solver, TimeLimit
from causal_opt.cli.output import Output
from causal_opt.errors import located
from causal_opt.formats.plan import read_plan
from causal_opt.formats.source import name_of
from causal_opt.planning import checking, verification
from causal_opt.reporting import plans
from causal_opt.reporting.data import as_data


def verify(
    file: File,
    settings: Settings,
    output: Output,
    solver: Solver = None,
    time_limit: TimeLimit = None,
) -> bool:
    """Find the cheapest plan that confirms or refutes a DAG."""
    instance = settings.read(file)
    with located(name_of(file)):
        cutting = verification.edges_to_verify(instance)
        result = verification.verify(instance, solver=solver or "dp", time_limit=time_limit)
        greedy = None if solver == "greedy" else verification.verify(instance, solver="greedy")
    extras: dict[str, Any] = {
        "tests": plans.cut_by_each(cutting.named_edges, result.experiments or ()),
        "greedy_objective": (greedy or result).objective,
    }
    output.show(plans.plan_page(cutting, result, greedy), as_data(result) | extras)
    return result.experiments is not None


def check(
    file: File,
    plan: Annotated[
        str,
        Argument(
            metavar="PLAN", help="One experiment a line, or the JSON or CSV of another command."
        ),
    ],
    settings: Settings,
    output: Output,
    solver: Solver = None,
    time_limit: TimeLimit = None,
) -> bool:
    """Say whether your own plan suffices, and how far it is from the optimum."""
    instance = settings.read(file)
    experiments = read_plan(plan, instance.graph)
    with located(name_of(file)):
        checked = checking.check(instance, experiments, solver=solver, time_limit=time_limit)
    output.show(plans.check_page(checking.edges_to_cut(instance), checked), as_data(checked))
    return checked.sufficient
