"""The commands that plan all experiments in advance."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from causal_opt import text
from causal_opt.cli.options import File, Settings, Solver, TimeLimit
from causal_opt.cli.output import Output, require_writable
from causal_opt.cli.parameters import Argument, Option
from causal_opt.errors import located, warn
from causal_opt.files.loading import name_of
from causal_opt.files.saving import save
from causal_opt.instance import Instance, price, whole_number
from causal_opt.planning import check as checking
from causal_opt.planning import design as designing
from causal_opt.planning import tradeoff as trading
from causal_opt.planning import verify as verifying
from causal_opt.planning.check import edges_to_cut
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.design import edges_to_design
from causal_opt.planning.result import Result
from causal_opt.planning.tradeoff import best_point, choose
from causal_opt.planning.verify import edges_to_verify
from causal_opt.reporting import plans
from causal_opt.reporting.data import as_data
from causal_opt.reporting.tradeoffs import tradeoff_page
from causal_opt.sheets.plans import read_plan, write_plan

PlanFile = Annotated[
    Path | None, Option("--plan", metavar="FILE.csv", help="Save the plan as CSV.")
]


@dataclass(frozen=True)
class Solving:
    solver: Solver = None
    time_limit: TimeLimit = None
    write_model: Annotated[
        Path | None, Option(metavar="FILE", help="Also save the ILP, as FILE.lp or FILE.mps.")
    ] = None
    plan_file: PlanFile = None

    def __post_init__(self) -> None:
        require_writable(self.plan_file, ".csv")

    def save_model(self, cutting: Cutting) -> None:
        if self.write_model is None:
            return
        if cutting.obstacle or not len(cutting.edges):
            warn(f"{self.write_model} was not written: there is nothing to optimise")
            return
        from causal_opt.planning.model_export import model_text

        save(self.write_model, model_text(cutting, self.write_model.suffix.lower()))

    def finish(
        self, cutting: Cutting, result: Result, output: Output, greedy: Result | None
    ) -> bool:
        extras: dict[str, Any] = {
            "tests": plans.cut_by_each(cutting.named_edges, result.experiments or ())
        }
        if cutting.verifies:
            extras["greedy_objective"] = (greedy or result).objective
        _save_plan(self.plan_file, cutting.instance, result)
        output.show(plans.plan_page(cutting, result, greedy), as_data(result) | extras)
        return result.experiments is not None


def _save_plan(path: Path | None, instance: Instance, result: Result | None) -> None:
    if path is not None and result is not None and result.experiments is not None:
        save(path, write_plan(plans.priced(instance, result.experiments)))
    elif path is not None:
        warn(f"{path} was not written: there is no plan")


def verify(file: File, settings: Settings, solving: Solving, output: Output) -> bool:
    """Find the cheapest plan that confirms or refutes a DAG."""
    instance, solver = settings.read(file), solving.solver or "dp"
    with located(name_of(file)):
        cutting = edges_to_verify(instance)
    solving.save_model(cutting)
    result = verifying.verify(instance, solver=solver, time_limit=solving.time_limit)
    greedy = None if solver == "greedy" else verifying.verify(instance, solver="greedy")
    return solving.finish(cutting, result, output, greedy)


def design(file: File, settings: Settings, solving: Solving, output: Output) -> bool:
    """Find the cheapest one-shot plan for an essential graph.

    The plan orients every edge, whatever the truth. The time limit is 30 seconds by default.
    """
    instance = settings.read(file)
    with located(name_of(file)):
        cutting = edges_to_design(instance)
    solving.save_model(cutting)
    result = designing.design(instance, solver=solving.solver, time_limit=solving.time_limit)
    return solving.finish(cutting, result, output, None)


def check(
    file: File,
    plan: Annotated[
        str,
        Argument(metavar="PLAN", help="One experiment a line, or another command's JSON or CSV."),
    ],
    settings: Settings,
    output: Output,
    solver: Solver = None,
    time_limit: TimeLimit = None,
) -> bool:
    """Say if your own plan suffices, and how good it is."""
    instance = settings.read(file)
    experiments = read_plan(plan, instance.graph)
    with located(name_of(file)):
        checked = checking.check(instance, experiments, solver=solver, time_limit=time_limit)
    output.show(plans.check_page(edges_to_cut(instance), checked), as_data(checked))
    return checked.sufficient


def tradeoff(
    file: File,
    settings: Settings,
    output: Output,
    budget: Annotated[
        float | None,
        Option(metavar="COST", help="Pick the shortest plan whose variables cost at most this."),
    ] = None,
    max_experiments: Annotated[
        int | None, Option(metavar="N", help="Pick the cheapest plan of at most N experiments.")
    ] = None,
    solver: Solver = None,
    time_limit: TimeLimit = None,
    plan_file: PlanFile = None,
) -> bool:
    """Find the least cost for each number of experiments.

    The time limit, for the whole curve, is 30 seconds by default.
    """
    require_writable(plan_file, ".csv")
    limits = []
    if budget is not None:
        limits.append(f"within a budget of {text.number(price('the budget', budget))}")
    if max_experiments is not None:
        count = whole_number("--max-experiments", max_experiments, least=0)
        limits.append(f"with at most {text.counted(count, 'experiment')}")
    instance = settings.read(file)
    with located(name_of(file)):
        curve = trading.tradeoff(instance, solver=solver, time_limit=time_limit)
    chosen = choose(curve, budget, max_experiments) if limits else None
    page = tradeoff_page(edges_to_cut(instance), curve, chosen, " and ".join(limits))
    _save_plan(plan_file, instance, chosen if limits else best_point(curve))
    output.show(page, as_data(curve) | ({"chosen": chosen} if limits else {}))
    return bool(chosen if limits else curve.points)
