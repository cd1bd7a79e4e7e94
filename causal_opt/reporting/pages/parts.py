"""Pieces that the pages of several results share."""

from collections.abc import Iterable, Sequence
from math import inf

from causal_opt.core import text
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import sizes
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance, alpha_used, costs_count, has_costs, is_priced
from causal_opt.planning.pricing import denoised, difference
from causal_opt.planning.result import Result, Status
from causal_opt.reporting.page import Block, Cell, Money, Page, Picture

Items = list[tuple[str, Cell]]

PAPER = (
    "Choo, Shiragur and Bhattacharyya, Verification and search algorithms for causal DAGs "
    "(2022, arXiv 2206.15374)"
)


def page_about(
    instance: Instance,
    what: str,
    answer: str,
    blocks: Sequence[Block],
    *figures: Picture,
    method: str,
    small_print: Sequence[tuple[str, Cell]] = (),
) -> Page:
    """Make the page of a result, with its instance's name, description and settings."""
    return Page(
        f"{what}: {text.shown(instance.name)}" if instance.name else what,
        answer,
        blocks,
        figures=figures,
        description=text.shown(" ".join(instance.description.split())),
        small_print=[*small_print, ("Settings", settings(instance))],
        method=method,
    )


def settings(instance: Instance) -> str:
    k, alpha, beta = instance.k or "no limit", alpha_used(instance), instance.beta
    note = "; no costs were given, so each variable costs 1" * (not has_costs(instance))
    return f"k = {k}, alpha = {text.number(alpha)}, beta = {text.number(beta)}{note}"


def situation(instance: Instance, graph_title: str = "Graph", money: Money | None = None) -> Items:
    """List the graph and the constraints on the experiments, in a lab's words."""
    name = f"{text.shown(instance.name)}: " if instance.name else ""
    most = f"up to {text.counted(instance.k, _bought(instance))}" if instance.k else ""
    fixed = f"each experiment adds 1 to the total; set its real fixed cost with {option('beta')}"
    amount = money if money and is_priced(instance) else text.number
    budget = instance.budget
    return [
        (graph_title, name + sizes(instance.graph)),
        ("Per experiment", most or f"any number of {_bought(instance)}s"),
        ("Fixed cost", fixed * (costs_count(instance) and instance.beta == 1)),
        ("Strict", "an arc counts only if its cause is targeted alone" * instance.strict),
        ("Forbidden", text.listing(instance.forbidden, 20)),
        ("Tiers", "; then ".join(map(text.listing, instance.tiers))),
        ("Ruled out", arcs(instance.ruled_out)),
        ("Focus", edges(instance.focus or ())),
        ("Budget", "" if budget is None else amount(budget) if budget < inf else "no limit"),
        ("Rounds", f"at most {instance.rounds:,}, in a search or study" if instance.rounds else ""),
        ("Already done", text.listing([f"{{{text.listing(its)}}}" for its in instance.done])),
    ]


def _bought(instance: Instance) -> str:
    return "target" if instance.reagents is None else "reagent"


def total(instance: Instance, cost: float, count: int, money: Money) -> str:
    """Break down a total cost. Without prices, give just the number of experiments."""
    experiments = text.counted(count, "experiment")
    if not is_priced(instance):
        return experiments
    alpha = alpha_used(instance)
    variables, running = denoised(alpha * cost), denoised(instance.beta * count)
    weighted = f" (a cost of {money(cost)}, weighted by {alpha:g})" if alpha != 1 else ""
    parts = [f"{money(variables)} for the {_bought(instance)}s{weighted}"] if variables else []
    parts += [f"{money(running)} for running {experiments}"] if running else []
    return money(denoised(variables + running)) + (f": {', and '.join(parts)}" if parts else "")


def at_a_total(instance: Instance, objective: float | None, money: Money) -> str:
    """Give the clause of a headline that states the total cost, or nothing without prices."""
    return f", at a total cost of {money(objective)}" if is_priced(instance) else ""


def proof(result: Result, money: Money) -> str:
    """Say, for the small print, which solver found a plan and what it proved."""
    solved = f"{result.solver}, {result.seconds:.2f} s"
    if result.status is Status.OPTIMAL:
        return f"proved optimal ({solved})"
    if (most := result.most_directed) is not None and (
        result.is_estimate or result.directed < most
    ):
        return f"feasible, not proved the best ({solved})"
    gap = difference(result.objective or 0, result.lower_bound or 0)
    return (
        f"feasible, not proved the cheapest: no plan costs less than {money(result.lower_bound)}, "
        f"a gap of {money(gap)} ({solved})"
    )


def some(items: list[str], most: int = 60) -> list[str]:
    """Cut a long list short, and say how many items are left out."""
    hidden = len(items) - most
    return items if hidden <= 0 else [*items[:most], f"and {hidden:,} more"]


def arcs(pairs: Iterable[Pair]) -> list[str]:
    return some(list(map(text.arc, pairs)))


def edges(pairs: Iterable[Pair]) -> list[str]:
    return some(list(map(text.edge, pairs)))


def numbered(experiments: Sequence[Sequence[Label]]) -> list[str]:
    """List experiments under the numbers that their targets carry in a drawing: "#2 b + c"."""
    return some(
        [f"#{n} {' + '.join(map(text.shown, its))}" for n, its in enumerate(experiments, 1)]
    )


def sentence(clause: object) -> str:
    words = str(clause)
    return f"{words[:1].upper()}{words[1:]}."
