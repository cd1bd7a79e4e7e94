"""The page of a search, and the parts of it that a study's pages share."""

from collections.abc import Sequence

from causal_opt.adaptive.search import SearchResult
from causal_opt.adaptive.step import Step, tally_of_steps
from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.graphs.graph import Graph
from causal_opt.instance.instance import Instance, are_all_forbidden, costs_count
from causal_opt.reporting.page import (
    Block,
    Cell,
    Columns,
    Drawing,
    Facts,
    Highlights,
    Money,
    Page,
    Table,
)
from causal_opt.reporting.pages import parts, verdicts
from causal_opt.reporting.pages.parts import Items, arcs, at_a_total, edges, some, total

METHOD = (
    "Each experiment, or round of experiments, is chosen after the earlier outcomes are known. An "
    "experiment orients each edge between a target and a non-target, and further arcs follow by "
    f"Meek's rules. See {parts.PAPER}."
)
BEST = "no other has a lower expected total cost, if the remaining DAGs are equally likely"


def search_page(found: SearchResult, money: Money) -> Page:
    instance, count, stuck = question_of(found), len(found.experiments), found.open_edges
    experiments = text.counted(count, "experiment")
    if instance.rounds:
        experiments += f" and {text.counted(len(found.rounds), 'round')}"
    items: Items = [("Total", total(instance, found.cost, count, money))]
    small_print: Items = [
        ("Policy", "greedy rounds, then a design" if instance.rounds else found.policy)
    ]
    if best := [number for number, step in enumerate(found.steps, 1) if step.proved_best]:
        small_print.append(("Proved best", f"the choice of step {text.listing(best)}: {BEST}"))
    asked = "the focus" if instance.focus else "the DAG"
    if not are_all_forbidden(instance, stuck):
        answer = (
            f"After {experiments}{at_a_total(instance, found.objective, money)}, the budget "
            f"covers no further useful experiment{' in these rounds' * bool(instance.rounds)}. "
            f"It leaves {text.counted(len(stuck), 'edge')} of {asked} open."
        )
        items.append(("Left open", edges(stuck)))
    elif stuck:
        why = "between forbidden variables" if instance.reagents is None else "that no reagent cuts"
        answer = (
            f"After {experiments}, {text.counted(len(stuck), 'edge')} {why} "
            f"cannot be oriented. Every other edge of {asked} is directed."
        )
        items.append(("Cannot be oriented", edges(stuck)))
    elif not count:
        answer = f"No experiment is needed: the starting graph leaves no direction of {asked} open."
    else:
        answer = f"The search found {asked} in {experiments}"
        answer += at_a_total(instance, found.objective, money)
        answer += "." if found.ratio is None else f": {found.ratio:.2f} times the optimum."
    if found.advice is not None:
        answer += f" {verdicts.verdict_headline(found.advice)}"
    if (optimum := found.optimum) and optimum.experiments:
        needs = total(instance, optimum.cost or 0, len(optimum.experiments), money)
        items.append(("Optimum", f"{needs} (if the DAG had been known)"))
        small_print.append(("Proof of the optimum", parts.proof(optimum, money)))
    blocks: list[Block] = [
        trace(instance, found.steps, money),
        verdicts.summary(found.advice, tally_of_steps(found.graph, found.steps, instance.focus)),
        Facts("Summary", items + parts.situation(instance, money=money)),
    ]
    drawing = _drawing(instance, found.graph, found.steps)
    return parts.page_about(
        instance, "Search", answer, blocks, drawing, method=METHOD, small_print=small_print
    )


def _drawing(instance: Instance, graph: Graph, steps: Sequence[Step]) -> Drawing:
    highlights: Highlights = {
        "tested": ("bold", [arc for step in steps for arc in step.observed]),
        "implied by the tests": ("thin", [arc for step in steps for arc in step.implied]),
    }
    return Drawing(graph, highlights, [step.experiment for step in steps], instance.forbidden)


def trace(instance: Instance, steps: Sequence[Step], money: Money) -> Table:
    """List the experiments of a search or a study, with what each one showed."""
    costs = ["done" if step.already_done else money(step.cost) for step in steps]
    columns: Columns = {
        "#": [str(number + 1) for number in range(len(steps))],
        "Round": [str(step.round or "") for step in steps],
        "Recorded": [text.shown(step.date) for step in steps],
        "Reagents": [list(map(text.shown, step.reagents)) for step in steps],
        "Intervened on": [list(map(text.shown, step.experiment)) for step in steps],
        "Cost": costs if costs_count(instance) or instance.done else [],
        "Samples": [f"{step.rows:,}" if step.rows else "" for step in steps],
        "Showed": list(map(_showed, steps)),
        "Which implies": [arcs(step.implied) for step in steps],
    }
    return Table.of("Experiments", columns, numeric=("#", "Round", "Cost", "Samples"))


def _showed(step: Step) -> Cell:
    if step.withdrawn:
        return "withdrawn"
    return some(
        [
            *map(text.arc, step.observed),
            *(f"{text.edge(edge)} (inconclusive)" for edge in step.inconclusive),
            *(f"{text.arc(arc)} (disputed)" for arc in step.disputed),
            *(f"{text.shown(target)} did not measurably shift" for target in step.failed),
        ]
    )
