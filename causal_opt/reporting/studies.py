"""Pages for a lab's study: the next experiment, one that was recorded, and where it stands."""

from causal_opt import text
from causal_opt.adaptive.search_state import Step, tally_of_steps
from causal_opt.adaptive.study import Proposal, StudyStatus
from causal_opt.answer import question_of
from causal_opt.dialect import either, option
from causal_opt.reporting.page import Facts, Money, Page
from causal_opt.reporting.parts import (
    Items,
    at_a_total,
    page_about,
    sentence,
    situation,
    some,
    total,
)
from causal_opt.reporting.searches import (
    METHOD,
    hypothesis,
    steps_drawing,
    trace,
    verdict_headline,
)


def proposal_page(proposal: Proposal, money: Money) -> Page:
    if proposal.finished:
        return Page("Next", "The study is finished: no experiment can orient another edge.")
    targets = text.listing(proposal.experiment, None)
    price = at_a_total(question_of(proposal), proposal.objective, money)
    answer = (
        f"Step {proposal.step}: record what the experiment already done on {targets} showed."
        if proposal.already_done
        else f"Step {proposal.step}: intervene on {targets}{price}."
    )
    questions = Facts("Questions", [("It will direct", list(map(text.edge, proposal.questions)))])
    form = either("(cause, effect) with `record`", "'cause->effect' with `study record`")
    how = f"Record each as {form}; leave out any that is inconclusive."
    return Page("Next", answer, [questions, how], method=METHOD)


def step_page(
    step: Step, money: Money, verb: str = "Recorded", status: StudyStatus | None = None
) -> Page:
    lists = {
        "Showed": list(map(text.arc, step.observed)),
        "Then followed": list(map(text.arc, step.implied)),
        "Inconclusive": list(map(text.edge, step.inconclusive)),
    }
    items: Items = [(title, some(pairs)) for title, pairs in lists.items() if pairs]
    if step.inconclusive:
        advice = f"run another experiment, and record it with {option('targets')}"
        items.append(("If it stays so", advice))
    answer = f"{verb} the experiment on {text.listing(step.experiment, None)}."
    if status is not None:
        answer, items = f"{answer} {_progress(status)}", items + hypothesis(status.advice)
    return Page(verb, answer, [Facts("Outcome", items)] if items else [], method=METHOD)


def _progress(status: StudyStatus) -> str:
    if not status.graph.edges:
        return "No edge is open: the study is finished."
    still_open = f"{text.counted(len(status.graph.edges), 'edge')} still open"
    if status.dags is not None:
        still_open += f"; {text.number(status.dags)} DAGs remain"
    if status.finished:
        return f"The study is finished, with only forbidden variables left: {still_open}."
    return f"{still_open}."


def status_page(status: StudyStatus, money: Money) -> Page:
    instance, graph, steps = question_of(status), status.graph, status.steps
    answer = _progress(status)
    if status.advice:
        answer += f" {verdict_headline(status.advice)}"
    drawing = steps_drawing(instance, graph, steps)
    learned = {*drawing.marked, *drawing.followed}
    arcs = {
        "Tested": drawing.marked,
        "Implied": drawing.followed,
        "Assumed": [arc for arc in graph.arcs if arc not in learned],
    }
    items: Items = [
        (title, some(list(map(text.arc, its))) or "none") for title, its in arcs.items()
    ]
    items += [
        ("Open", some(list(map(text.edge, graph.edges))) or "none"),
        ("DAGs left", "too hard to count" if status.dags is None else text.number(status.dags)),
        ("Spent", total(instance, status.cost, sum(not s.already_done for s in steps), money)),
        *hypothesis(status.advice),
        *situation(instance, graph_title="Started from"),
    ]
    blocks = [
        sentence(tally_of_steps(graph, steps)),
        *trace(instance, steps, money),
        Facts("Where the study stands", items),
    ]
    return page_about(instance, "Study", answer, blocks, drawing, method=METHOD)
