"""Pages for a plan: the one that `verify` or `design` found, or the user's own."""

import math
import time
from dataclasses import replace
from itertools import chain

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.core.deadline import Deadline
from causal_opt.core.errors import InputError
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import indexed
from causal_opt.inspection.structure import instance_cpdag
from causal_opt.instance.instance import Instance, costs_count, is_priced, prior_of
from causal_opt.instance.settings import EFFECT
from causal_opt.planning.budget_curve import budget_curve
from causal_opt.planning.check import CheckResult
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.ordering import can_be_ordered
from causal_opt.planning.pricing import cost_and_objective, denoised, difference, with_costs
from causal_opt.planning.result import Experiments, Result, Status, result_of
from causal_opt.planning.strict import StrictGoal
from causal_opt.planning.tally import tally_of_plan
from causal_opt.reporting.page import Block, Columns, Drawing, Facts, Highlights, Money, Page, Table
from causal_opt.reporting.pages import budgets, parts
from causal_opt.reporting.pages.parts import Items, page_about, proof, situation, some, total

_STRICT_ASSUMPTIONS = (
    "Each intervention moves its target, and has no off-target effect.",
    "Each experiment has enough samples to show a shift in its target's effects.",
    "A demonstrated arc holds despite hidden confounders, but may pass through other variables.",
)


def method_of(cutting: Cutting) -> str:
    """Describe the theory behind a plan, for the small print."""
    if cutting.is_strict:
        return (
            "If an experiment on one variable alone moves another, the first is upstream of the "
            "second, with or without hidden confounders (Kocaoglu, Shanmugam and Bareinboim, "
            "2017). This assumes that the experiment hit nothing else."
        )
    needed = (
        "A plan verifies a DAG if and only if it cuts every covered edge"
        if cutting.verifies
        else "A plan orients every DAG of the Markov equivalence class if and only if it cuts "
        "every undirected edge"
    )
    if cutting.is_partial:
        needed = (
            "Each arc depends on a path of variables, and is oriented if and only if an experiment "
            "targets some but not all of them (for single targets, Choo and Shiragur, 2023). "
            "For the general theory"
        )
    return (
        f"An experiment cuts an edge when it targets exactly one of its ends. {needed}: see "
        f"{parts.PAPER}. The plan was checked by code that is independent of its solver."
    )


def plan_drawing(cutting: Cutting, experiments: Experiments) -> Drawing:
    """Draw the graph, with the plan's targets numbered and the edges that it cuts in bold."""
    instance, edges = cutting.instance, cutting.named_edges
    graph, was_open = instance.graph, set()
    if (
        cutting.verifies and experiments and not cutting.is_strict
    ):  # what a plan leaves open gets no direction
        graph = instance_cpdag(instance, experiments)
        was_open = set(map(frozenset, instance_cpdag(instance).edges))
    elif not cutting.verifies and not len(indexed(graph).edges):  # `design` plans for the CPDAG
        graph = instance_cpdag(instance)
    if experiments if cutting.verifies else instance.budget is not None:
        tested = set(map(frozenset, chain.from_iterable(cutting.tests(experiments))))
        edges = tuple(edge for edge in edges if frozenset(edge) in tested)
    aim = "to test" if cutting.verifies else "to orient"
    highlights: Highlights = {
        "to demonstrate" if cutting.is_strict else aim: ("bold", edges),
        "implied by the tests": ("thin", [a for a in graph.arcs if frozenset(a) in was_open]),
    }
    remarks = dict.fromkeys(instance.focus or (), "focus")
    return Drawing(graph, highlights, experiments, instance.forbidden, remarks=remarks)


def tests_table(plan: Result | CheckResult, money: Money) -> Table:
    """List the experiments, with the edges that each one cuts."""
    cutting, experiments = question_of(plan), plan.experiments or ()
    samples = plan.samples if isinstance(plan, Result) else None
    priced = with_costs(cutting.instance, experiments, plan.reagents)
    costs = [money(denoised(sum(cost for _, cost in its))) if its else "" for its in priced]
    cut = [list(map(cutting.show, its)) for its in cutting.tests(experiments)]
    aim = "Tests (as the DAG predicts)" if cutting.verifies else "Orients"
    columns: Columns = {
        "#": [str(number + 1) for number in range(len(experiments))],
        "Reagents": [list(map(text.shown, names)) for names in plan.reagents or ()],
        "Intervene on": [list(map(text.shown, targets)) for targets in experiments],
        "Cost": costs if costs_count(cutting.instance) else [],
        "Samples": list(map(text.number, samples or ())),
        "Can demonstrate" if cutting.is_strict else aim: cut,
    }
    return Table.of("Experiments", columns, numeric=("#", "Cost", "Samples"))


def _about_sample_sizes(result: Result) -> str:
    strength = result.strength or 0
    aim = "demonstrating" if question_of(result).is_strict else "orienting"
    assumed = (
        f"Each sample size gives about a 90% chance of {aim} the experiment's edges, if the "
        f"intervention shifts its targets by {text.number(strength)} standard "
        f"deviation{'s' * (strength != 1)}."
    )
    if not result.too_weak:
        return assumed
    edges = text.listing(list(map(question_of(result).show, result.too_weak)))
    return f"{assumed} These links are too weak for any practical sample size: {edges}."


def greedy_plan(result: Result) -> Result:
    """Solve the same problem with the paper's greedy algorithm."""
    cutting, started = question_of(result), time.perf_counter()
    return result_of(cutting, cutting.solve("greedy", Deadline()), "greedy", started)


def plan_page(result: Result, money: Money) -> Page:
    cutting = question_of(result)
    instance, experiments = cutting.instance, result.experiments or ()
    blocks: list[Block] = [tests_table(result, money)]
    if len(experiments) > 1 and can_be_ordered(cutting):
        blocks.append("To run only some, start at the top: each adds the most for its cost.")
    if result.samples:
        blocks.append(_about_sample_sizes(result))
    items: Items = []
    small_print: Items = []
    if experiments:
        items += [("Total", total(instance, result.cost or 0, len(experiments), money))]
        small_print += [("Proof", proof(result, money))]
    if experiments and cutting.verifies:
        blocks.append(_what_it_would_show(cutting, experiments, suffices=instance.budget is None))
        if result.solver != "greedy" and instance.budget is None and not cutting.is_strict:
            small_print.append(("Against greedy", _against_greedy(result, money)))
    if cutting.verifies and not cutting.is_strict:
        items.append(("Strict plan", _about_the_strict_plan(instance, money)))
    charts = []
    if instance.budget is not None and len(cutting.named_edges):
        curve = budget_curve(result)
        charts.append(budgets.chart(result, curve, money))
        items += budgets.facts(result, curve, money)
    page = page_about(
        instance,
        "Verification plan" if cutting.verifies else "One-shot design",
        _answer(cutting, result, money),
        [*blocks, Facts("Summary", items + situation(instance, money=money))],
        *charts,
        plan_drawing(cutting, experiments),
        method=method_of(cutting),
        small_print=small_print,
    )
    return replace(page, assumptions=_STRICT_ASSUMPTIONS) if cutting.is_strict else page


def _about_the_strict_plan(instance: Instance, money: Money) -> str:
    """Say what it would cost to do without the assumption of no hidden confounders."""
    causes = StrictGoal(instance).causes.tolist()
    aim = f"demonstrate every{' focus' * bool(instance.focus)} arc despite hidden confounders"
    if not causes:
        return ""
    try:
        cost, objective = cost_and_objective(instance, [[v] for v in causes])
    except InputError:  # the ordinary plan does not need the cost of every cause
        price = ", whose costs are not all given,"
    else:
        if cost == math.inf:
            lacking = "a forbidden variable"
            if instance.reagents is not None:
                lacking = "a reagent for each cause that hits it alone"
            return f"no plan can {aim}, since that needs {lacking}"
        price = parts.at_a_total(instance, objective, money) + "," * is_priced(instance)
    return (
        f"{text.counted(len(causes), 'experiment')}{price} could {aim} ({option('strict', True)})"
    )


def _what_it_would_show(cutting: Cutting, experiments: Experiments, *, suffices: bool) -> str:
    if cutting.is_strict:
        return (
            "An arc is demonstrated if the experiment on its cause alone moves its effect. That "
            "holds with hidden confounders too, though the effect may pass through other variables."
        )
    return (
        "If a tested arc turns out to point the other way, the DAG is refuted. Otherwise, "
        f"{tally_of_plan(cutting, experiments, suffices=suffices)}."
    )


def _answer(cutting: Cutting, result: Result, money: Money) -> str:
    if result.experiments is None:
        none = "No plan exists" if result.status is Status.INFEASIBLE else "No plan was found"
        unlimited = option("budget", math.inf)
        hint = f"To {budgets.verb(cutting)} as many edges as possible, give {unlimited}."
        return f"{none}: {result.reason}. {hint}"
    if cutting.instance.budget is not None and cutting.goal and len(cutting.goal.edges):
        return budgets.answer(result, money)
    if not result.experiments:
        return nothing_to_test(cutting)
    if cutting.instance.focus is None:
        goal = "test the DAG's directions" if cutting.verifies else "orient every edge"
    else:
        goal = "test the focus edges" if cutting.verifies else "orient the focus edges"
    if cutting.instance.effect and not cutting.verifies:
        goal += f" and so identify the effect of {EFFECT.describe(cutting.instance.effect)}"
    if cutting.is_strict:
        goal = f"demonstrate every{' focus' * bool(cutting.instance.focus)} arc"
    goal += "" if cutting.verifies else ", whichever DAG is true"
    is_proved = result.status is Status.OPTIMAL
    return (
        f"Run {text.counted(len(result.experiments), 'experiment')} to {goal}"
        f"{parts.at_a_total(cutting.instance, result.objective, money)}. "
        + ("This plan is proved optimal." if is_proved else "A cheaper plan may exist.")
    )


def nothing_to_test(cutting: Cutting) -> str:
    instance = cutting.instance
    if instance.effect and not instance.focus:
        effect = EFFECT.describe(instance.effect)
        return (
            f"No experiment is needed, if the graph is right: it identifies the effect of {effect}."
        )
    if cutting.is_strict:
        return (
            f"No experiment is needed: no{' focus' * bool(instance.focus)} arc has a cause that is "
            "still to be targeted alone. Whether its effect moved is not checked against data here."
        )
    has_earlier = instance.done or instance.known or prior_of(instance)
    also = ", and what is already done or known," if has_earlier else ""
    answer = (
        f"No experiment is needed, if the graph is right: its links and v-structures{also} "
        f"leave no direction{' of the focus' * bool(instance.focus)} open. "
        "That is not checked against data here."
    )
    return f"{answer} {parts.sentence(tally_of_plan(cutting, ()))}" if cutting.verifies else answer


def _against_greedy(result: Result, money: Money) -> str:
    greedy = greedy_plan(result)
    ours, theirs = result.objective or 0, greedy.objective or 0
    needs = text.counted(len(greedy.experiments or ()), "experiment")
    if is_priced(question_of(result).instance):
        needs = f"{money(theirs)} ({needs})"
    if theirs > ours:
        saved = difference(theirs, ours)
        return f"saves {money(saved)} ({saved / theirs:.1%}); greedy needs {needs}"
    if theirs < ours:
        return f"costs {money(difference(ours, theirs))} more; greedy needs {needs}"
    return f"saves nothing; greedy needs {needs}"


def check_page(checked: CheckResult, money: Money) -> Page:
    cutting, best, experiments = question_of(checked), checked.best, checked.experiments
    instance = cutting.instance
    items: Items = [("Breaks a limit", line) for line in checked.violations]
    if checked.uncut and cutting.is_strict:
        show = text.arc if cutting.verifies else text.edge
        items.append(("Not demonstrated", some(list(map(show, checked.uncut)))))
    elif checked.uncut:
        items.append(("Not tested", some(list(map(cutting.show, checked.uncut)))))
        items.append(("Stays open", parts.edges(checked.open_edges)))
    if checked.cost is not None:
        items.append(("Total", total(instance, checked.cost, len(experiments), money)))
    if best.experiments is None:
        items.append(("Best plan", f"no plan exists: {best.reason}"))
    else:
        items.append(("Best plan", total(instance, best.cost or 0, len(best.experiments), money)))
    blocks: list[Block] = [tests_table(checked, money)]
    if cutting.verifies:
        blocks.append(_what_it_would_show(cutting, experiments, suffices=False))
    page = page_about(
        instance,
        "Plan check",
        _verdict(checked, money),
        [*blocks, Facts("Summary", items + situation(instance, money=money))],
        plan_drawing(cutting, experiments),
        method=method_of(cutting),
        small_print=[] if best.experiments is None else [("Best plan", proof(best, money))],
    )
    return replace(page, assumptions=_STRICT_ASSUMPTIONS) if cutting.is_strict else page


def _verdict(checked: CheckResult, money: Money) -> str:
    cutting = question_of(checked)
    if checked.uncut:
        left = text.counted(
            len(checked.open_edges), "focus edge" if cutting.instance.focus else "edge"
        )
        state = (
            "with a possible cause that is never targeted alone" if cutting.is_strict else "open"
        )
        return f"The plan falls short: it leaves {left} {state}."
    if checked.violations:
        return f"The plan would {budgets.verb(cutting)} the edges, but {checked.violations[0]}."
    best = "the optimum" if checked.best.status is Status.OPTIMAL else "the best plan found"
    is_money = is_priced(question_of(checked).instance)
    its_total = f" Its total cost is {money(checked.objective)}." if is_money else ""
    if checked.excess and checked.excess > 0:
        excess = money(checked.excess) if is_money else text.number(checked.excess)
        return f"The plan suffices, at {excess} more than {best}.{its_total}"
    return f"The plan suffices, and costs no more than {best}.{its_total}"
