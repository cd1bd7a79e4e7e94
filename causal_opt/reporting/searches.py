"""Pages for an adaptive search: a simulated one, or a lab's study."""

from collections.abc import Sequence

from causal_opt import text
from causal_opt.adaptive.hypothesis import Verdict
from causal_opt.adaptive.search import SearchResult
from causal_opt.adaptive.search_state import Step
from causal_opt.adaptive.study import Proposal, StudyStatus
from causal_opt.graphs.graph import Graph
from causal_opt.instance import Instance
from causal_opt.reporting.page import Block, Cell, Drawing, Facts, Page, Table
from causal_opt.reporting.plans import page_about, proof, settings, some, total

_Items = list[tuple[str, Cell]]


def search_page(instance: Instance, found: SearchResult) -> Page:
    count, stuck = len(found.experiments), found.graph.edges
    experiments = text.counted(count, "experiment")
    items: _Items = [("Objective", total(instance, found.cost, count, found.objective))]
    if stuck:
        answer = (
            f"After {experiments}, {text.counted(len(stuck), 'edge')} between forbidden variables "
            "cannot be oriented. Every other direction is known."
        )
        items.append(("Cannot be oriented", some(list(map(text.edge, stuck)))))
    elif not count:
        answer = "No experiment is needed: every direction is known from the start."
    else:
        answer = f"The {found.policy} policy found the DAG in {experiments}"
        answer += "." if found.ratio is None else f", at {found.ratio:.2f} times the optimum."
    if (optimum := found.optimum) and optimum.experiments:
        needs = text.counted(len(optimum.experiments), "experiment")
        best = f"{text.number(optimum.objective or 0)} with {needs}, to verify this DAG"
        items.append(("Optimum", f"{best}; {proof(optimum)}"))
    facts = Facts("Costs and proof", items + _verdict(found.advice) + settings(instance))
    observed = [arc for step in found.steps for arc in step.observed]
    targets = [step.experiment for step in found.steps]
    drawing = Drawing(
        found.graph, observed, targets, instance.forbidden, "shown by an experiment", "other arc"
    )
    return page_about(instance, "Search", answer, [*_trace(found.steps), facts], drawing)


def _trace(steps: Sequence[Step]) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            str(number),
            list(map(text.shown, step.experiment)),
            "done" if step.already_done else text.number(step.cost),
            some([*map(text.arc, step.observed), *(f"{text.edge(e)}?" for e in step.inconclusive)]),
            some(list(map(text.arc, step.implied))),
        ]
        for number, step in enumerate(steps, 1)
    ]
    columns = ["#", "Intervened on", "Cost", "Showed", "Then followed"]
    return [Table("Experiments", columns, rows, numeric=(0, 2))] if rows else []


def _verdict(verdict: Verdict | None) -> _Items:
    return [("Hypothesis", f"{verdict.state}: {verdict.reason}")] if verdict else []


def proposal_page(proposal: Proposal) -> Page:
    if proposal.finished:
        return Page("Next", "The study is finished: no experiment can orient another edge.")
    targets = text.listing(proposal.experiment, None)
    answer = (
        f"Step {proposal.step}: record what the experiment already done on {targets} showed."
        if proposal.already_done
        else f"Step {proposal.step}: intervene on {targets}, at a cost of "
        f"{text.number(proposal.cost)}."
    )
    questions = Facts("Questions", [("It will direct", list(map(text.edge, proposal.questions)))])
    how = "Record each as 'cause->effect' with `study record`; leave out any that is inconclusive."
    return Page("Next", answer, [questions, how])


def step_page(verb: str, step: Step, status: StudyStatus) -> Page:
    lists = {
        "Showed": list(map(text.arc, step.observed)),
        "Then followed": list(map(text.arc, step.implied)),
        "Inconclusive": list(map(text.edge, step.inconclusive)),
    }
    items: _Items = [(title, some(pairs)) for title, pairs in lists.items() if pairs]
    if step.inconclusive:
        items.append(("If it stays so", "run another experiment, and record it with --targets"))
    items += _verdict(status.advice)
    answer = f"{verb} the experiment on {text.listing(step.experiment, None)}. {_progress(status)}"
    return Page(verb, answer, [Facts("Outcome", items)] if items else [])


def _progress(status: StudyStatus) -> str:
    if not status.graph.edges:
        return "Every direction is known: the study is finished."
    still_open = f"{text.counted(len(status.graph.edges), 'edge')} still open"
    if status.dags is not None:
        still_open += f"; {text.number(status.dags)} DAGs remain"
    if status.finished:
        return f"The study is finished, with only forbidden variables left: {still_open}."
    return f"{still_open}."


def _known(start: Graph, now: Graph) -> Cell:
    given = set(start.arcs)
    learned = some([text.arc(arc) for arc in now.arcs if arc not in given])
    at_first = [f"the {text.counted(len(given), 'arc')} of the starting graph"] if given else []
    return [*at_first, *learned] or "nothing"


def status_page(instance: Instance, status: StudyStatus) -> Page:
    graph, paid = status.graph, sum(not step.already_done for step in status.steps)
    answer = _progress(status)
    if status.advice:
        answer += f" The hypothesis is {status.advice.state}."
    items: _Items = [
        ("Known", _known(instance.graph, graph)),
        ("Open", some(list(map(text.edge, graph.edges))) or "nothing"),
        ("DAGs left", "too hard to count" if status.dags is None else text.number(status.dags)),
        ("Spent", total(instance, status.cost, paid, status.objective)),
    ]
    used = settings(instance, graph_title="Started from")
    facts = Facts("Where the study stands", items + _verdict(status.advice) + used)
    experiments = [step.experiment for step in status.steps]
    drawing = Drawing(graph, graph.edges, experiments, instance.forbidden, "still open")
    return page_about(instance, "Study", answer, [*_trace(status.steps), facts], drawing)
