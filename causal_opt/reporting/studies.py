"""Pages for a lab's study: the next experiment, a record, a revision, and where it stands."""

import math
from dataclasses import replace

from causal_opt import text
from causal_opt.adaptive.search_state import Step, tally_of_steps
from causal_opt.adaptive.study_results import Proposal, Revised, StudyStatus
from causal_opt.answer import question_of
from causal_opt.dialect import either
from causal_opt.evidence.conflicts import Conflict
from causal_opt.graphs.indexed import Pair
from causal_opt.instance import Instance, is_priced
from causal_opt.reporting import evidence
from causal_opt.reporting.page import Block, Facts, Money, Page
from causal_opt.reporting.parts import Items, at_a_total, page_about, sentence, situation, some
from causal_opt.reporting.searches import (
    METHOD,
    hypothesis,
    steps_drawing,
    trace,
    verdict_headline,
)


def proposal_page(proposal: Proposal, money: Money) -> Page:
    doubt, doubts = _doubt(proposal.conflicts), _doubts(proposal.conflicts)
    if proposal.finished:
        end = "No experiment is due" if doubt else "The study is finished"
        if not proposal.open_edges:
            return Page("Next", f"{doubt}{end}: no {_edge(question_of(proposal))} is open.", doubts)
        left = Facts("Left open", [("Left open", some(list(map(text.edge, proposal.open_edges))))])
        return Page("Next", f"{doubt}{end}, {_why_stuck(question_of(proposal))}.", [left, *doubts])
    targets = text.listing(proposal.experiment, None)
    price = at_a_total(question_of(proposal), proposal.objective, money)
    answer = (
        f"Step {proposal.step}: record what the experiment already done on {targets} showed."
        if proposal.already_done
        else f"Step {proposal.step}: intervene on {targets}{price}."
    )
    items: Items = [("It tests", list(map(text.edge, proposal.questions))), *_rows(proposal)]
    blocks: list[Block] = [*filter(None, [proposal.reason]), Facts("Questions", items), *doubts]
    table = either("`record_data`", "`study record --data`")
    form = either("(cause, effect) with `record`", "'cause->effect' with `study record`")
    how = f"Record its table with {table}, or each direction seen as {form}."
    return Page("Next", doubt + answer, [*blocks, how], method=METHOD)


def _edge(instance: Instance) -> str:
    return "focus edge" if instance.focus else "edge"


def _why_stuck(instance: Instance) -> str:
    if instance.budget in (None, math.inf):
        return "with only forbidden variables left"
    return "since the budget affords nothing more that is useful and allowed"


def _rows(proposal: Proposal) -> Items:
    items: Items = []
    if proposal.samples and len(proposal.too_weak) < len(proposal.questions):
        shift = f"{proposal.strength:g} standard deviations"
        items.append(("Rows", f"about {proposal.samples:,}, if it moves each target by {shift}"))
    if proposal.too_weak:
        edges = text.listing(list(map(text.edge, proposal.too_weak)))
        items.append(("Too weak", f"no sensible number of rows is likely to settle {edges}"))
    return items


def _doubt(conflicts: tuple[Conflict, ...]) -> str:
    return f"{evidence.conflict_headline(len(conflicts))} " if conflicts else ""


def _doubts(conflicts: tuple[Conflict, ...]) -> list[Block]:
    if not conflicts:
        return []
    relearn = either("`revise(relearn=True)`", "`study revise --relearn`")
    redraw = either("`revise(graph=…)`", "`study revise --graph`")
    way_on = (
        f"To resolve a conflict, learn the graph again from all the measurements with {relearn}, "
        f"or give a better one with {redraw}. Every record is kept."
    )
    return [*evidence.conflict_table(conflicts), way_on]


def step_page(
    step: Step, money: Money, verb: str = "Recorded", status: StudyStatus | None = None
) -> Page:
    lists = {
        "Showed": list(map(text.arc, step.observed)),
        "Then followed": list(map(text.arc, step.implied)),
        "Inconclusive": list(map(text.edge, step.inconclusive)),
        "No longer holds": list(map(text.arc, step.reopened)),
        "Disputed": list(map(text.arc, step.disputed)),
        "Did not move": list(map(text.shown, step.failed)),
    }
    items: Items = [(title, some(pairs)) for title, pairs in lists.items() if pairs]
    what = f"the experiment on {text.listing(step.experiment, None)}"
    if step.rows:
        rows = text.counted(step.rows, "row")
        what = (
            f"{rows} on {text.listing(step.experiment)}" if step.experiment else f"{rows} at rest"
        )
    return _after_a_change(verb, f"{verb} {what}.", items, status)


def revision_page(
    revision: Revised, money: Money, verb: str = "Made", status: StudyStatus | None = None
) -> Page:
    items: Items = [("Change", change) for change in revision.changes]
    return _after_a_change("Revision", f"{verb} a revision.", items, status)


def _after_a_change(title: str, answer: str, items: Items, status: StudyStatus | None) -> Page:
    doubts: list[Block] = []
    if status is not None:
        answer, items = f"{answer} {_progress(status)}", items + hypothesis(status.advice)
        doubts = _doubts(status.conflicts)
    return Page(title, answer, [*([Facts("Outcome", items)] if items else []), *doubts])


def _progress(status: StudyStatus) -> str:
    doubt, edges = _doubt(status.conflicts), status.open_edges
    instance = question_of(status)
    fit = evidence.fit_headline(status._found) if status._found else ""
    if not edges and doubt:
        return f"{doubt}No {_edge(instance)} is open, but the directions rest on that graph.{fit}"
    if not edges:
        return f"No {_edge(instance)} is open: the study is finished.{fit}"
    still_open = f"{text.counted(len(edges), _edge(instance))} still open"
    if status.dags is not None:
        still_open += f"; {text.number(status.dags)} DAGs remain"
    if status.finished:
        end = "No experiment is due" if doubt else "The study is finished"
        still_open = f"{end}, {_why_stuck(instance)}: {still_open}"
    return f"{doubt}{still_open}.{fit}"


def status_page(status: StudyStatus, money: Money) -> Page:
    instance, graph, steps, found = question_of(status), status.graph, status.steps, status._found
    answer = _progress(status)
    if status.advice:
        answer += f" {verdict_headline(status.advice)}"
    drawing = replace(
        steps_drawing(instance, graph, steps),
        doubted=[conflict.variables for conflict in status.conflicts],
        remarks=evidence.strengths(found) if found else {},
    )
    learned = {*drawing.marked, *drawing.followed}
    arcs = {
        "Tested": drawing.marked,
        "Implied": drawing.followed,
        "Assumed": [arc for arc in graph.arcs if arc not in learned],
    }
    items: Items = [
        (title, some([_with_probability(status, arc) for arc in its]) or "none")
        for title, its in arcs.items()
    ]
    items += [
        ("Open", some(list(map(text.edge, graph.edges))) or "none"),
        ("DAGs left", "too hard to count" if status.dags is None else text.number(status.dags)),
        ("Spent", _spending(status, money)),
        *hypothesis(status.advice),
        *situation(instance, graph_title="Started from"),
    ]
    revisions: Items = [(text.shown(r.date), "; ".join(r.changes)) for r in status.revisions]
    blocks = [
        sentence(tally_of_steps(graph, steps, instance.focus)),
        *_doubts(status.conflicts),
        *trace(instance, steps, money),
        Facts("Where the study stands", items),
        *(
            [Facts("Revisions", [(f"Revised {d}", its) for d, its in revisions])]
            if revisions
            else []
        ),
    ]
    if found is None:
        return page_about(instance, "Study", answer, blocks, drawing, method=METHOD)
    blocks.append(Facts("How far to trust this", evidence.trust(found)))
    page = page_about(
        instance, "Study", answer, blocks, drawing, method=f"{METHOD} {evidence.METHOD}"
    )
    return replace(page, gallery=evidence.gallery(found), assumptions=evidence.ASSUMPTIONS)


def _with_probability(status: StudyStatus, arc: Pair) -> str:
    if arc not in status.probability:
        return text.arc(arc)
    return f"{text.arc(arc)} ({evidence.as_probability(status.probability[arc])})"


def _spending(status: StudyStatus, money: Money) -> str:
    """Prices may have changed since, so the total is not worked out from today's."""
    experiments = text.counted(sum(not step.already_done for step in status.steps), "experiment")
    is_money = is_priced(question_of(status))
    return f"{money(status.objective)}, on {experiments}" if is_money else experiments
