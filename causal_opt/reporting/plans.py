"""Pages for a plan: the one that `verify` or `design` found, or the user's own."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from causal_opt import text
from causal_opt.graphs.graph import indexed, sizes
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance import Instance, alpha_used, variable_costs
from causal_opt.planning.check import CheckResult
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.pricing import denoised, difference
from causal_opt.planning.result import Experiments, Result, Status
from causal_opt.planning.structure import essential_graph
from causal_opt.reporting.page import Block, Cell, Chart, Drawing, Facts, Page, Table

_MOST_EDGES_LISTED = 60


def priced(instance: Instance, experiments: Experiments) -> list[list[tuple[Label, float]]]:
    """Each variable of each experiment, with its cost."""
    index = indexed(instance.graph).index
    uses = (index[name] for experiment in experiments for name in experiment)
    costs = iter(variable_costs(instance, uses).tolist())
    return [[(name, next(costs)) for name in experiment] for experiment in experiments]


def cut_by_each(edges: Iterable[Pair], experiments: Experiments) -> list[list[Pair]]:
    member_of = defaultdict(set)
    for number, experiment in enumerate(experiments):
        for name in experiment:
            member_of[name].add(number)
    cut: list[list[Pair]] = [[] for _ in experiments]
    for u, v in edges:
        for number in member_of[u] ^ member_of[v]:
            cut[number].append((u, v))
    return cut


def experiment_table(
    instance: Instance, experiments: Experiments, last_column: str, last_cells: Sequence[Cell]
) -> Table:
    rows: list[list[Cell]] = [
        [
            str(number),
            [text.shown(name) for name, _ in experiment],
            text.number(denoised(sum(cost for _, cost in experiment))),
            last,
        ]
        for number, (experiment, last) in enumerate(
            zip(priced(instance, experiments), last_cells, strict=True), 1
        )
    ]
    return Table("Experiments", ["#", "Intervene on", "Cost", last_column], rows, numeric=(0, 2))


def total(instance: Instance, cost: float, count: int, objective: float) -> str:
    return (
        f"{text.number(objective)} = {text.number(alpha_used(instance))} × {text.number(cost)} "
        f"for the variables + {text.number(instance.beta)} × {text.counted(count, 'experiment')}"
    )


def settings(instance: Instance, graph_title: str = "Graph") -> list[tuple[str, Cell]]:
    """The values used, which every page states."""
    limits = (
        f"k = {instance.k or 'no limit'}, alpha = {text.number(alpha_used(instance))}, "
        f"beta = {text.number(instance.beta)}"
    )
    if instance.costs is None:
        limits += "; no costs were given, so each variable costs 1"
    name = f"{text.shown(instance.name)}: " if instance.name else ""
    items: list[tuple[str, Cell]] = [
        (graph_title, name + sizes(instance.graph)),
        ("Settings", limits),
    ]
    if instance.forbidden:
        items.append(("Forbidden", text.listing(instance.forbidden, 20)))
    if instance.done:
        done = [f"{{{text.listing(experiment)}}}" for experiment in instance.done]
        items.append(("Already done", text.listing(done)))
    return items


def proof(result: Result) -> str:
    solved = f"{result.solver}, {result.seconds:.2f} s"
    if result.status is Status.OPTIMAL:
        return f"proved optimal ({solved})"
    gap = difference(result.objective or 0, result.lower_bound or 0)
    return (
        f"feasible, not proved the cheapest: no plan is below "
        f"{text.number(result.lower_bound or 0)}, a gap of {text.number(gap)} ({solved})"
    )


def page_about(
    instance: Instance, what: str, answer: str, blocks: Sequence[Block], *figures: Drawing | Chart
) -> Page:
    title = f"{what}: {text.shown(instance.name)}" if instance.name else what
    description = text.shown(" ".join(instance.description.split()))
    return Page(title, answer, blocks, figures=figures, description=description)


def plan_drawing(cutting: Cutting, experiments: Experiments) -> Drawing:
    instance, edges = cutting.instance, cutting.named_edges
    graph, forbidden = instance.graph, instance.forbidden
    if cutting.verifies:
        return Drawing(
            graph, edges, experiments, forbidden, "edge to test", "known, or then follows"
        )
    # A DAG stands for its essential graph, whose edges must not be drawn with a direction.
    if not len(indexed(graph).edges):
        graph = essential_graph(graph, instance.done)
    return Drawing(graph, edges, experiments, forbidden, "edge to orient")


def plan_page(cutting: Cutting, result: Result, greedy: Result | None = None) -> Page:
    instance = cutting.instance
    title = "Verification plan" if cutting.verifies else "One-shot design"
    drawing = plan_drawing(cutting, result.experiments or ())
    if not result.experiments:
        facts = Facts("Settings", settings(instance))
        return page_about(
            instance, title, _answer_without_a_plan(cutting, result), [facts], drawing
        )

    count, objective = len(result.experiments), result.objective or 0
    goal = (
        "confirm or refute the DAG" if cutting.verifies else "orient every edge, whatever the truth"
    )
    answer = f"Run {text.counted(count, 'experiment')} to {goal}"
    if instance.costs is not None and result.alpha:
        answer += f", at a total of {text.number(objective)}"
    answer += (
        ". This plan is proved optimal."
        if result.status is Status.OPTIMAL
        else ". A cheaper plan may exist."
    )
    items: list[tuple[str, Cell]] = [
        ("Objective", total(instance, result.cost or 0, count, objective)),
        ("Proof", proof(result)),
    ]
    if greedy is not None:
        items.append(("Against greedy", _saving(objective, greedy)))
    blocks: list[Block] = [
        tests_table(cutting, result.experiments),
        Facts("Costs and proof", items + settings(instance)),
    ]
    if cutting.verifies:
        blocks.append(
            "The DAG is confirmed if every tested edge points as predicted, and refuted if not."
        )
    return page_about(instance, title, answer, blocks, drawing)


def tests_table(cutting: Cutting, experiments: Experiments) -> Table:
    tested: list[Cell] = [
        list(map(cutting.show, edges)) for edges in cut_by_each(cutting.named_edges, experiments)
    ]
    column = "Tests (as the DAG predicts)" if cutting.verifies else "Orients"
    return experiment_table(cutting.instance, experiments, column, tested)


def _answer_without_a_plan(cutting: Cutting, result: Result) -> str:
    if result.experiments is None:
        return f"No plan exists: {result.reason}."
    known = (
        "observation and the experiments already done" if cutting.instance.done else "observation"
    )
    return f"No experiment is needed: every direction follows from {known}."


def _saving(objective: float, greedy: Result) -> str:
    theirs = greedy.objective or 0
    needs = f"{text.number(theirs)} ({text.counted(len(greedy.experiments or ()), 'experiment')})"
    if theirs > objective:
        saved = difference(theirs, objective)
        return f"saves {text.number(saved)} ({saved / theirs:.1%}); greedy needs {needs}"
    return f"saves nothing; greedy needs {needs}"


def check_page(cutting: Cutting, checked: CheckResult) -> Page:
    instance, best = cutting.instance, checked.best
    items: list[tuple[str, Cell]] = [("Breaks a limit", line) for line in checked.violations]
    if checked.uncut:
        items.append(("Not cut", some(list(map(cutting.show, checked.uncut)))))
        items.append(("Stays open", some(list(map(text.edge, checked.open_edges)))))
    if checked.cost is not None and checked.objective is not None:
        count = len(checked.experiments)
        items.append(("Objective", total(instance, checked.cost, count, checked.objective)))
    if best.objective is None:
        items.append(("Best plan", f"no plan exists: {best.reason}"))
    else:
        experiments = text.counted(len(best.experiments or ()), "experiment")
        items.append(
            ("Best plan", f"{text.number(best.objective)} with {experiments}, {proof(best)}")
        )
    blocks: list[Block] = [tests_table(cutting, checked.experiments)] if checked.experiments else []
    blocks.append(Facts("Costs and proof", items + settings(instance)))
    drawing = plan_drawing(cutting, checked.experiments)
    return page_about(instance, "Plan check", _verdict(checked), blocks, drawing)


def _verdict(checked: CheckResult) -> str:
    if checked.uncut:
        return (
            f"The plan falls short: it leaves {text.counted(len(checked.open_edges), 'edge')} open."
        )
    if checked.violations:
        return f"The plan cuts every edge that it must, but {checked.violations[0]}."
    best = "the optimum" if checked.best.status is Status.OPTIMAL else "the best plan found"
    if checked.excess and checked.excess > 0:
        return f"The plan suffices, at {text.number(checked.excess)} more than {best}."
    return f"The plan suffices, and costs no more than {best}."


def some(items: list[str]) -> list[str]:
    """A long list cut short, saying so."""
    hidden = len(items) - _MOST_EDGES_LISTED
    return items if hidden <= 0 else [*items[:_MOST_EDGES_LISTED], f"and {hidden:,} more"]
