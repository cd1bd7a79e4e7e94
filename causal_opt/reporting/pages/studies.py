"""Pages for a lab's study: the next experiment, a record, a revision, and where it stands."""

from collections.abc import Iterable
from dataclasses import replace

from causal_opt.adaptive.step import Step, tally_of_steps
from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.core.option_names import either, option
from causal_opt.evidence.conflicts import Conflict
from causal_opt.graphs.indexed import Pair
from causal_opt.instance.instance import Instance, are_all_forbidden, is_priced
from causal_opt.planning.pricing import denoised
from causal_opt.reporting.page import Block, Cell, Drawing, Facts, Money, Page, Table
from causal_opt.reporting.pages import arcs as from_data
from causal_opt.reporting.pages import evidence, measurements, searches, verdicts
from causal_opt.reporting.pages.parts import (
    Items,
    arcs,
    at_a_total,
    edges,
    page_about,
    sentence,
    situation,
)
from causal_opt.study.results import Planned, Proposal, Revised, StudyStatus

# What a user can do next: its purpose, the call in Python, and the command.
_WAYS_TO_RECORD = (
    ("To record the measurements", "record_data(data)", "record STUDY --data FILE"),
    ("To record directions", "record([(cause, effect)])", "record STUDY 'cause->effect'"),
)
_WAYS_TO_RESOLVE = (
    ("To relearn the graph from all the data", "revise(relearn=True)", "revise STUDY --relearn"),
    ("To give a better graph", "revise(graph=graph)", "revise STUDY --graph FILE"),
    ("To set a mistaken step aside", "revise(withdraw=step)", "revise STUDY --withdraw STEP"),
)


def _how_to(title: str, ways: Iterable[tuple[str, str, str]]) -> Facts:
    return Facts(
        title, [(to, either(f"study.{call}", f"study {words}")) for to, call, words in ways]
    )


def proposal_page(proposal: Proposal, money: Money) -> Page:
    instance, left = question_of(proposal), proposal.open_edges
    money = Money(money.currency or proposal.currency)
    doubt, doubts = _doubt(proposal.conflicts), _doubts(proposal.conflicts)
    if proposal.finished:
        end = "No experiment is due" if doubt else "The study is finished"
        why = f": no {_edge(instance)} is open{_all_demonstrated(instance)}"
        if left or proposal.undemonstrated:
            why = f", {_why_stuck(proposal, proposal.undemonstrated)}"
        items: Items = [
            ("Left open", edges(left)),
            ("Not demonstrated", arcs(proposal.undemonstrated)),
        ]
        blocks: list[Block] = [_given_up(proposal), Facts("Left open", items), *doubts]
        return Page("Next", f"{doubt}{end}{why}.{_fit(proposal)}", blocks)
    answer, blocks = (_one_round if proposal.round else _one_experiment)(proposal, money)
    answer = doubt + answer + _fit(proposal)
    how_to = _how_to("What to do next", _WAYS_TO_RECORD)
    blocks = [proposal.reason, *blocks, _given_up(proposal), *doubts, how_to]
    return Page("Next", answer, blocks, method=searches.METHOD)


def _one_experiment(proposal: Proposal, money: Money) -> tuple[str, list[Block]]:
    targets = text.listing(proposal.experiment, None)
    price = at_a_total(question_of(proposal), proposal.objective, money)
    answer = (
        f"Step {proposal.step}: record what the experiment already done on {targets} showed."
        if proposal.already_done
        else f"Step {proposal.step}: intervene on {targets}{_with(proposal.reagents)}{price}."
    )
    size = _sample_size(proposal)
    items: Items = [
        ("It tests", _questions(proposal, proposal)),
        ("Samples", size and f"about {size}, {_if_strong(proposal)}"),
        *_too_weak(proposal),
        ("Proved best", f"{searches.BEST} and no experiment fails" * proposal.proved_best),
    ]
    return answer, [Facts("Questions", items)]


def _one_round(proposal: Proposal, money: Money) -> tuple[str, list[Block]]:
    instance, each = question_of(proposal), proposal.each
    title = f"Round {proposal.round} of {instance.rounds}"
    if (proposal.round or 0) > (instance.rounds or 0):
        count = len(proposal.open_edges) + len(proposal.undemonstrated)
        still_open = text.counted(count, _edge(instance))
        title = f"The last round left {still_open} inconclusive, so here is one more"
    price = at_a_total(instance, denoised(sum(its.objective for its in each)), money)
    answer = f"{title}: {text.counted(len(each), 'experiment')} to run and record{price}."
    columns: dict[str, list[Cell]] = {
        "Reagents": [list(map(text.shown, its.reagents)) for its in each],
        "Intervene on": [list(map(text.shown, its.experiment)) for its in each],
        "Total": [money(its.objective) * is_priced(instance) for its in each],
        "Samples": list(map(_sample_size, each)),
        "Tests": [_questions(its, proposal) or "nothing more" for its in each],
    }
    table = Table.of("The round", columns, numeric=("Total", "Samples"))
    blocks: list[Block] = [table]
    if "Samples" in table.columns:
        blocks.append(
            f"Each sample size should be enough for its experiment, {_if_strong(proposal)}."
        )
    blocks.append(Facts("Questions", _too_weak(proposal)))
    if not all(its.questions for its in each):
        blocks.append(
            f"If an experiment has nothing left to test, record just its {option('targets')}."
        )
    return answer, [*blocks, "The experiments can run in parallel, and be recorded in any order."]


def _with(reagents: tuple[str, ...]) -> str:
    return f" with {text.listing(reagents, None)}" if reagents else ""


def _edge(instance: Instance) -> str:
    return "focus edge" if instance.focus else "edge"


def _given_up(proposal: Proposal) -> Facts:
    items: Items = [(f"Gave up on {text.shown(v)}", why) for v, why in proposal.given_up.items()]
    return Facts("Where a repeat cannot help", items)


def _questions(planned: Planned, proposal: Proposal) -> list[str]:
    known = set(proposal.undemonstrated)
    return [(text.arc if pair in known else text.edge)(pair) for pair in planned.questions]


def _all_demonstrated(instance: Instance) -> str:
    return f", and every {'focus ' * bool(instance.focus)}arc is demonstrated" * instance.strict


def _why_stuck(result: Proposal | StudyStatus, undemonstrated: tuple[Pair, ...]) -> str:
    instance = question_of(result)
    left = [*result.open_edges, *((cause, cause) for cause, _ in undemonstrated)]
    if result.given_up:
        rest = [edge for edge in left if not any(end in result.given_up for end in edge)]
        if are_all_forbidden(instance, rest):
            return "since a repeat cannot help"
    if (menu := instance.reagents) is not None:
        sold = (menu.specific if instance.strict else menu).for_sale(instance.forbidden).values()
        if not any(len({*edge} & {*each.targets}) == 1 for edge in left for each in sold):
            return "since no reagent on the menu can test what is left"
    elif are_all_forbidden(instance, left):
        return "since only forbidden variables are left"
    if instance.rounds:
        return "since its rounds or its budget are used up"
    return "since the budget covers no further useful experiment"


def _sample_size(planned: Planned) -> str:
    is_useful = planned.samples and len(planned.too_weak) < len(planned.questions)
    return f"{planned.samples:,}" if is_useful else ""


def _if_strong(proposal: Proposal) -> str:
    return f"if the intervention shifts each target by {proposal.strength:g} standard deviations"


def _too_weak(proposal: Proposal) -> Items:
    weak = text.listing([text.edge(edge) for each in proposal.each for edge in each.too_weak])
    return [("Too weak", weak and f"no practical sample size is likely to orient {weak}")]


def _doubt(conflicts: tuple[Conflict, ...]) -> str:
    return f"{verdicts.conflict_headline(len(conflicts))} " if conflicts else ""


def _fit(result: Proposal | StudyStatus) -> str:
    hidden = " Warning: one hidden factor would explain most links; trust only demonstrated arcs."
    return verdicts.fit_headline(result.dispersion) + hidden * result.common_cause


def _doubts(conflicts: tuple[Conflict, ...]) -> list[Block]:
    ways = _how_to("Ways to resolve a conflict, keeping every record", _WAYS_TO_RESOLVE)
    return [verdicts.conflict_table(conflicts), ways] if conflicts else []


def step_page(
    step: Step, money: Money, verb: str = "Recorded", status: StudyStatus | None = None
) -> Page:
    items: Items = [
        ("Moved", _moves(step)),
        ("Showed", arcs(step.observed)),
        ("Which implies", arcs(step.implied)),
        ("Inconclusive", edges(step.inconclusive)),
        ("Reopened", arcs(step.reopened)),
        ("Disputed", arcs(step.disputed)),
        ("Did not shift", list(map(text.shown, step.failed))),
    ]
    if verb != "Recorded":  # what it showed no longer holds
        items = [("No longer shown", arcs((*step.observed, *step.implied)))]
    items = [*items, *(("Relearning", change) for change in step.changes[1:])]
    what = f"the experiment on {text.listing(step.experiment, None)}{_with(step.reagents)}"
    if step.rows:
        counts = {
            f"targeting {text.listing(step.experiment)}{_with(step.reagents)}": step.rows
            - step.baseline_rows,
            "at baseline": step.baseline_rows,
        }
        what = ", and ".join(f"{text.counted(n, 'sample')} {how}" for how, n in counts.items() if n)
    return _after_a_change(verb, f"{verb} {what}.", items, status)


def _moves(step: Step) -> list[str]:
    """Word each shift, naming its experiment if the table held several."""
    words = []
    for shift in step.moved:
        size = f" by {abs(shift.size):.2g} sd" * (shift.call != "changed")
        under = f" (targeting {text.listing(shift.targets)})" * (
            {*shift.targets} != {*step.experiment}
        )
        words.append(f"{text.shown(shift.variable)} {shift.call}{size}{under}")
    return words


def revision_page(
    revision: Revised, money: Money, verb: str = "Made", status: StudyStatus | None = None
) -> Page:
    items: Items = [("Change" if verb == "Made" else "Undone", each) for each in revision.changes]
    return _after_a_change("Revision", f"{verb} a revision.", items, status)


def _after_a_change(title: str, answer: str, items: Items, status: StudyStatus | None) -> Page:
    doubts: list[Block] = []
    if status is not None:
        answer = f"{answer} {_progress(status)}"
        if status.advice is not None:
            items = [*items, ("Hypothesis", _verdict(status))]
            if verdict := verdicts.unless_in_headline(status):
                items.append(("Hypothesis", sentence(verdict.reason)))
        doubts = _doubts(status.conflicts)
    return Page(title, answer, [Facts("Outcome", items), *doubts])


def _progress(status: StudyStatus) -> str:
    doubt, left = _doubt(status.conflicts), status.open_edges
    instance = question_of(status)
    fit = _fit(status)
    undemonstrated = status.inferred if instance.strict else ()
    if not left and not undemonstrated and not status.finished:
        return f"{doubt}No {_edge(instance)} is open, but some of the round is yet to be recorded."
    if not left and not undemonstrated and doubt:
        return f"{doubt}No {_edge(instance)} is open, but the directions rest on that graph.{fit}"
    if not left and not undemonstrated:
        done = f"No {_edge(instance)} is open{_all_demonstrated(instance)}"
        return f"{done}: the study is finished.{fit}"
    still_open = f"{text.counted(len(left), _edge(instance))} still open"
    if undemonstrated:
        to_show = f"{text.counted(len(undemonstrated), 'arc')} not demonstrated"
        still_open = f"{still_open}, and {to_show}" if left else to_show
    elif status.dags is not None:
        still_open += f"; {text.number(status.dags)} DAGs remain"
    if status.finished:
        end = "No experiment is due" if doubt else "The study is finished"
        still_open = f"{end}, {_why_stuck(status, undemonstrated)}: {still_open}"
    return f"{doubt}{still_open}.{fit}"


def _verdict(status: StudyStatus) -> str:
    if status.advice is None:
        is_said = question_of(status).strict  # its progress already counts them
        return from_data.count_demonstrated(status) if status.steps and not is_said else ""
    if not status.steps:
        return verdicts.verdict_headline(status.advice)
    return verdicts.verdict_from_measurements(status, "hypothesis")


def status_page(status: StudyStatus, money: Money) -> Page:
    page = _status_page(status, Money(money.currency or status.currency))
    return replace(page, title=text.shown(status.title)) if status.title else page


def _status_page(status: StudyStatus, money: Money) -> Page:
    instance, graph, steps, found = question_of(status), status.graph, status.steps, status._found
    answer = f"{_progress(status)} {_verdict(status)}".strip()
    tally = tally_of_steps(graph, steps, instance.focus)
    blocks: list[Block] = [
        verdicts.summary(verdicts.unless_in_headline(status), tally) * bool(steps or status.advice),
        *_doubts(status.conflicts),
        searches.trace(instance, steps, money),
    ]
    items: Items = [
        ("Spent", _spending(status, money) if steps else ""),
        *situation(instance, graph_title="Started from", money=money),
    ]
    revisions = [(f"Revised {text.shown(r.date)}", "; ".join(r.changes)) for r in status.revisions]
    if found is None:  # typed outcomes have no slopes or probabilities to tabulate
        learned = {arc for step in steps for arc in (*step.observed, *step.implied)}
        links: Items = [
            ("Demonstrated", arcs(status.demonstrated)),
            ("Assumed arcs", arcs(arc for arc in graph.arcs if arc not in learned)),
            ("Open", edges(graph.edges)),
        ]
        blocks += [Facts("Summary", links + items), Facts("Revisions", revisions)]
    else:
        blocks += evidence.link_table(status, found)
        blocks += [
            Facts("Summary", items + measurements.trust(found)),
            Facts("Revisions", revisions),
        ]
    drawing = Drawing(graph, {}, [step.experiment for step in steps], instance.forbidden)
    drawing = verdicts.with_conflicts(drawing, status.conflicts)
    if steps or found:
        drawing = from_data.with_evidence(drawing, status)
    page = page_about(instance, "Study", answer, blocks, drawing, method=searches.METHOD)
    if found is None:
        return page
    method, gallery = f"{searches.METHOD} {evidence.METHOD}", measurements.gallery(found)
    return replace(page, method=method, gallery=gallery, assumptions=evidence.ASSUMPTIONS)


def _spending(status: StudyStatus, money: Money) -> str:
    """State what was spent, at the prices of the day of each experiment."""
    experiments = text.counted(sum(not step.already_done for step in status.steps), "experiment")
    is_money = is_priced(question_of(status))
    return f"{money(status.objective)}, on {experiments}" if is_money else experiments
