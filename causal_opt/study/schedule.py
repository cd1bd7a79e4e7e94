"""Decide what is due in a study: one experiment, or the rest of a round."""

from collections.abc import Sequence

from causal_opt.adaptive.rounds import last_round
from causal_opt.adaptive.search_state import SearchState
from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.menu import Menu
from causal_opt.planning.pricing import denoised
from causal_opt.planning.result import Experiments
from causal_opt.solvers.problem import Plan
from causal_opt.study.log import Due, Record
from causal_opt.study.reagents import presumed_reagents, price
from causal_opt.study.repeats import Repeats
from causal_opt.study.state import StudyState
from causal_opt.study.strict import Demonstrations


def plan_next(state: StudyState, rounds_over: int) -> Due:
    """Plan an experiment or round. After the last round, only inconclusive edges get another."""
    repeats = Repeats(state)
    untried = [cause for (cause,) in Demonstrations(state).untried]
    for menu in repeats.reagents.menus(repeats.futile.keys() - untried):
        if (due := _plan_from(menu, state, repeats, rounds_over)).experiments:
            break
    return due


def _plan_from(menu: Menu | None, state: StudyState, repeats: Repeats, rounds_over: int) -> Due:
    limit = state.log.instance.rounds
    search = state.replay(with_policy=limit is None, avoiding=repeats.futile, menu=menu)
    if owed := search.unreported():
        return Due((state.graph.named(owed[0]),), rounds_over)
    plan, is_best = Plan(), False
    if state.log.instance.strict:
        plan = _strict_plan(state, search, repeats, rounds_over)
    elif limit is None:
        plan = list(filter(None, [repeats.reconsider(search.proposal(), search.knowledge)]))
        is_best = bool(plan) and search.knowledge.is_proved_optimal and not repeats.has_inconclusive
    else:
        if rounds_over + 1 >= limit and (prices := repeats.expected_costs()):
            plan = last_round(search.knowledge, prices)
        if not plan and (rounds_over < limit or repeats.has_inconclusive):
            plan = search.next_round(rounds_over + 1)
    number = 0 if limit is None else rounds_over + bool(plan)
    reagents = tuple(map(search.reagents_for, plan)) if menu else ()
    return Due(tuple(map(state.graph.named, plan)), number, is_best, reagents)


def _strict_plan(
    state: StudyState, search: SearchState, repeats: Repeats, rounds_over: int
) -> Plan:
    causes = Demonstrations(state, search.instance.reagents)
    limit, knowledge = state.log.instance.rounds, search.knowledge
    if limit is None:
        orienting = list(filter(None, [repeats.reconsider(search.proposal(), search.knowledge)]))
    elif rounds_over + 1 < limit:
        orienting = search.next_round(rounds_over + 1)
    else:  # either end of an open edge may be its cause, and there is no time to find out first
        orienting = [[v] for edge in knowledge.open_edges() for v in edge if knowledge.is_useful(v)]
    plan = [*causes.untried, *orienting, *causes.repeats]
    if limit is not None and rounds_over >= limit:
        plan = [targets for targets in plan if causes.attempts[targets[0]]]
    return causes.within_budget(plan)[: 1 if limit is None else None]


def after_records(records: Sequence[Record], before: StudyState, now: StudyState) -> Due:
    """Update what is due. A round stays due until it is recorded or made unnecessary."""
    due, recorded = current(before), [{*record.targets} for record in records if record.is_step]
    if not recorded and due.experiments:  # baseline or added rows cancel nothing
        return due
    left = [targets for targets in due.experiments if {*targets} not in recorded]
    if len(due.experiments) - len(left) < len(recorded):  # one of them was not planned
        left = [e for e in left if now.questions(now.graph.numbered(e, "next"))]
        totals = (price(now, targets, presumed_reagents(before, targets))[1] for targets in left)
        if due.round and denoised(sum(totals)) > now.search.knowledge.money_left:
            return plan_next(now, due.round - 1)
    if left and due.round and not before.search.unreported():
        return due.only(tuple(left))
    return plan_next(now, due.round)


def after_revision(before: StudyState, now: StudyState) -> Due:
    """Plan again after a revision. A round that is under way keeps its number."""
    due, limit = before.log.due, now.log.instance.rounds
    over = due.round - bool(due.round and due.experiments and not before.search.unreported())
    return plan_next(now, min(over, limit - 1) if limit else 0)


def first_to_cut(experiments: Experiments, edges: Sequence[Pair]) -> tuple[Label, ...]:
    """Return the first experiment that tests all these edges, or () if none does."""
    return next((e for e in experiments if all((u in e) != (v in e) for u, v in edges)), ())


def current(state: StudyState) -> Due:
    """Return what is due, planning again if the stored experiment would now test nothing."""
    due, knowledge = state.log.due, state.search.knowledge
    plan = state.graph.numbered_plan(due.experiments, "next")
    if due.round or any(map(state.questions, plan)):
        return due
    is_over = not state.undemonstrated and not any(map(knowledge.is_useful, knowledge.costs))
    return Due() if is_over else plan_next(state, 0)


def default_targets(state: StudyState, outcomes: Sequence[Pair] | None = None) -> tuple[Label, ...]:
    """Return the targets to assume for typed outcomes, or for a table, that name none."""
    if not (due := current(state).experiments):
        raise InputError("no experiment is due; to record one, name its targets")
    if outcomes is None and len(due) > 1:
        warn(f"the table names no targets, so they are taken to be {text.listing(due[0])}")
    return first_to_cut(due, outcomes or ()) or due[0]
