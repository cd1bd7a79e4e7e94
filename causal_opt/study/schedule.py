"""What is due in a study: one experiment, or what is left of a round."""

from collections.abc import Sequence
from dataclasses import replace

from causal_opt.adaptive.rounds import last_round
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.planning.pricing import denoised
from causal_opt.planning.result import Experiments
from causal_opt.solvers.problem import Plan
from causal_opt.study.file import Due, Record
from causal_opt.study.repeats import Repeats
from causal_opt.study.state import Standing


def planned(standing: Standing, rounds_over: int) -> Due:
    """A new experiment or round. Past the last round, only what was inconclusive gets another."""
    limit, repeats = standing.log.instance.rounds, Repeats(standing)
    state = standing.replayed(with_policy=limit is None)
    if owed := state.owed():
        return Due((standing.graph.named(owed[0]),), rounds_over)
    if limit is None:
        targets = repeats.reconsidered(state.proposal())
        is_best = state.knowledge.is_playing_best and not repeats.has_misses
        return Due((standing.graph.named(targets),), 0, is_best) if targets else Due()
    plan: Plan = []
    if rounds_over + 1 >= limit and (prices := repeats.expected_prices()):
        plan = last_round(state.knowledge, prices)
    if not plan and (rounds_over < limit or repeats.has_misses):
        plan = state.next_round(rounds_over + 1)
    return Due(tuple(map(standing.graph.named, plan)), rounds_over + bool(plan))


def after(records: Sequence[Record], before: Standing, now: Standing) -> Due:
    """A round stays until all of it is recorded, or another experiment makes the rest moot."""
    due, recorded = current(before), [{*record.targets} for record in records if record.is_step]
    if not recorded and due.experiments:  # baseline rows, and a table that grew, call nothing off
        return due
    left = [targets for targets in due.experiments if {*targets} not in recorded]
    if len(due.experiments) - len(left) < len(recorded):  # one of them was not planned
        left = [e for e in left if now.state.knowledge.questions(now.graph.numbered(e, "next"))]
        if (
            due.round
            and denoised(sum(map(now.state.total_of, left))) > now.state.knowledge.money_left
        ):
            return planned(now, due.round - 1)
    if left and due.round and not before.state.owed():
        return replace(due, experiments=tuple(left))
    return planned(now, due.round)


def replanned(before: Standing, now: Standing) -> Due:
    """After a revision, a round that is still under way is planned again, under its own number."""
    due, limit = before.log.due, now.log.instance.rounds
    over = due.round - bool(due.round and due.experiments and not before.state.owed())
    return planned(now, min(over, limit - 1) if limit else 0)


def first_to_cut(experiments: Experiments, edges: Sequence[Pair]) -> tuple[Label, ...]:
    """Of a round, the first experiment that could have shown all these edges; empty if none."""
    return next((e for e in experiments if all((u in e) != (v in e) for u, v in edges)), ())


def current(standing: Standing) -> Due:
    due, knowledge = standing.log.due, standing.state.knowledge
    plan = standing.graph.numbered_plan(due.experiments, "next")
    if due.round or any(map(knowledge.questions, plan)):
        return due
    is_over = not any(map(knowledge.is_useful, knowledge.prices))
    return Due() if is_over else planned(standing, 0)  # the file was edited
