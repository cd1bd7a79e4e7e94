"""Pages for a lab's study: the next experiment, a record, a revision, and where it stands."""

from dataclasses import replace

from causal_opt.adaptive.step import Step, tally_of_steps
from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.core.option_names import either, option
from causal_opt.evidence.conflicts import Conflict
from causal_opt.graphs.indexed import Pair
from causal_opt.instance.instance import Instance, are_all_forbidden, is_priced
from causal_opt.planning.pricing import denoised
from causal_opt.reporting.page import Block, Cell, Facts, Money, Page, Table
from causal_opt.reporting.pages import evidence
from causal_opt.reporting.pages.parts import (
    Items,
    at_a_total,
    page_about,
    sentence,
    situation,
    some,
)
from causal_opt.reporting.pages.searches import (
    BEST,
    METHOD,
    hypothesis,
    steps_drawing,
    trace,
    verdict_headline,
)
from causal_opt.study.results import Planned, Proposal, Revised, StudyStatus


def proposal_page(proposal: Proposal, money: Money) -> Page:
    doubt, doubts = _doubt(proposal.conflicts), _doubts(proposal.conflicts)
    if proposal.finished:
        end = "No experiment is due" if doubt else "The study is finished"
        if not proposal.open_edges:
            return Page("Next", f"{doubt}{end}: no {_edge(question_of(proposal))} is open.", doubts)
        left = Facts("Left open", [("Left open", some(list(map(text.edge, proposal.open_edges))))])
        return Page(
            "Next",
            f"{doubt}{end}, {_why_stuck(question_of(proposal), proposal.open_edges)}.",
            [left, *doubts],
        )
    answer, blocks = (_one_round if proposal.round else _one_experiment)(proposal, money)
    table = either("`record_data`", "`study record --data`")
    form = either("(cause, effect) with `record`", "'cause->effect' with `study record`")
    how = f"Record measurements with {table}, or each direction seen as {form}."
    return Page(
        "Next",
        doubt + answer + evidence.fit_headline(proposal.dispersion),
        [*filter(None, [proposal.reason]), *blocks, *doubts, how],
        method=METHOD,
    )


def _one_experiment(proposal: Proposal, money: Money) -> tuple[str, list[Block]]:
    targets = text.listing(proposal.experiment, None)
    price = at_a_total(question_of(proposal), proposal.objective, money)
    answer = (
        f"Step {proposal.step}: record what the experiment already done on {targets} showed."
        if proposal.already_done
        else f"Step {proposal.step}: intervene on {targets}{price}."
    )
    items: Items = [("It tests", list(map(text.edge, proposal.questions)))]
    if rows := _rows(proposal):
        items.append(("Rows", f"about {rows}, {_if_strong(proposal)}"))
    items += _too_weak(proposal)
    if proposal.proved_best:
        items.append(("Proved best", f"of all choices, {BEST}, and no experiment fails"))
    return answer, [Facts("Questions", items)]


def _one_round(proposal: Proposal, money: Money) -> tuple[str, list[Block]]:
    instance, each = question_of(proposal), proposal.each
    title = f"Round {proposal.round} of {instance.rounds}"
    if (proposal.round or 0) > (instance.rounds or 0):
        still_open = text.counted(len(proposal.open_edges), _edge(instance))
        title = f"The last round left {still_open} inconclusive, so here is one more"
    price = at_a_total(instance, denoised(sum(its.objective for its in each)), money)
    answer = f"{title}: {text.counted(len(each), 'experiment')} to run and record{price}."
    columns: dict[str, list[Cell]] = {
        "Intervene on": [list(map(text.shown, its.experiment)) for its in each],
        "Total": [money(its.objective) * is_priced(instance) for its in each],
        "Rows": list(map(_rows, each)),
        "Tests": [some(list(map(text.edge, its.questions))) or "nothing more" for its in each],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    rows = list(zip(*columns.values(), strict=True))
    blocks: list[Block] = [Table("The round", list(columns), rows, range(1, len(columns) - 1))]
    if "Rows" in columns:
        blocks.append(f"The rows should settle an experiment, {_if_strong(proposal)}.")
    if weak := _too_weak(proposal):
        blocks.append(Facts("Questions", weak))
    if not all(its.questions for its in each):
        blocks.append(f"Record one that tests nothing more by its {option('targets')} alone.")
    return answer, [*blocks, "They can run side by side, and be recorded in any order."]


def _edge(instance: Instance) -> str:
    return "focus edge" if instance.focus else "edge"


def _why_stuck(instance: Instance, edges: tuple[Pair, ...]) -> str:
    if are_all_forbidden(instance, edges):
        return "with only forbidden variables left"
    if instance.rounds:
        return "having used its rounds, or all of the budget that is of use"
    return "since the budget affords nothing more that is useful and allowed"


def _rows(planned: Planned) -> str:
    is_useful = planned.samples and len(planned.too_weak) < len(planned.questions)
    return f"{planned.samples:,}" if is_useful else ""


def _if_strong(proposal: Proposal) -> str:
    return f"if it moves each target by {proposal.strength:g} standard deviations"


def _too_weak(proposal: Proposal) -> Items:
    edges = text.listing([text.edge(edge) for each in proposal.each for edge in each.too_weak])
    return [("Too weak", f"no sensible number of rows is likely to settle {edges}")] * bool(edges)


def _doubt(conflicts: tuple[Conflict, ...]) -> str:
    return f"{evidence.conflict_headline(len(conflicts))} " if conflicts else ""


def _doubts(conflicts: tuple[Conflict, ...]) -> list[Block]:
    if not conflicts:
        return []
    relearn = either("`revise(relearn=True)`", "`study revise --relearn`")
    redraw = either("`revise(graph=…)`", "`study revise --graph`")
    withdraw = either("`revise(withdraw=…)`", "`study revise --withdraw`")
    way_on = (
        f"To resolve a conflict, learn the graph again from all the measurements with {relearn}, "
        f"give a better one with {redraw}, or set a mistaken step aside with {withdraw}. "
        "Every record is kept."
    )
    return [*evidence.conflict_table(conflicts), way_on]


def step_page(
    step: Step, money: Money, verb: str = "Recorded", status: StudyStatus | None = None
) -> Page:
    lists = {
        "Showed": list(map(text.arc, step.observed)),
        "Then followed": list(map(text.arc, step.implied)),
        "Inconclusive": list(map(text.edge, step.inconclusive)),
        "Reopened": list(map(text.arc, step.reopened)),
        "Disputed": list(map(text.arc, step.disputed)),
        "Not seen to move": list(map(text.shown, step.failed)),
    }
    items: Items = [(title, some(pairs)) for title, pairs in lists.items() if pairs]
    what = f"the experiment on {text.listing(step.experiment, None)}"
    if step.rows:
        counts = {
            f"on {text.listing(step.experiment)}": step.rows - step.baseline_rows,
            "at rest": step.baseline_rows,
        }
        what = ", and ".join(f"{text.counted(n, 'row')} {how}" for how, n in counts.items() if n)
    return _after_a_change(verb, f"{verb} {what}.", items, status)


def revision_page(
    revision: Revised, money: Money, verb: str = "Made", status: StudyStatus | None = None
) -> Page:
    items: Items = [
        ("Change" if verb == "Made" else "Undone", change) for change in revision.changes
    ]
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
    fit = evidence.fit_headline(status.dispersion)
    if not edges and not status.finished:
        return f"{doubt}No {_edge(instance)} is open, but some of the round is yet to be recorded."
    if not edges and doubt:
        return f"{doubt}No {_edge(instance)} is open, but the directions rest on that graph.{fit}"
    if not edges:
        return f"No {_edge(instance)} is open: the study is finished.{fit}"
    still_open = f"{text.counted(len(edges), _edge(instance))} still open"
    if status.dags is not None:
        still_open += f"; {text.number(status.dags)} DAGs remain"
    if status.finished:
        end = "No experiment is due" if doubt else "The study is finished"
        still_open = f"{end}, {_why_stuck(instance, edges)}: {still_open}"
    return f"{doubt}{still_open}.{fit}"


def status_page(status: StudyStatus, money: Money) -> Page:
    instance, graph, steps, found = question_of(status), status.graph, status.steps, status._found
    answer = _progress(status)
    if status.advice:
        answer += f" {verdict_headline(status.advice)}"
    drawing = replace(
        steps_drawing(instance, graph, steps),
        doubted=evidence.doubted_pairs(graph, status.conflicts),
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
        *situation(instance, graph_title="Started from", money=money),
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
