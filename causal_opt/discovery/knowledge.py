"""Find where the data speak against the background knowledge that `learn` had to obey."""

import math
from collections.abc import Iterator

from causal_opt.core import text
from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.data.measurements import Measurements
from causal_opt.discovery.constraints import Constraints
from causal_opt.discovery.dag import Learned, cpdag_of, searched_on
from causal_opt.evidence.conflicts import Conflict
from causal_opt.graphs.graph import indexed
from causal_opt.instance.prior import Prior
from causal_opt.models import model_of

LEAST_ODDS = 100
"""How much better a DAG must score, as a Bayes factor, to speak against the knowledge."""


def conflicts_with(
    prior: Prior,
    data: Measurements,
    learned: Learned,
    others: Constraints,
    seed: int,
    deadline: Deadline,
) -> tuple[Conflict, ...]:
    """Give one conflict for each pair. `others` forbids the arcs that lead back against a shift."""
    found, names = {}, data.variables
    if prior.tiers or prior.ruled_out:
        favoured = _favoured_links(prior, data, learned, others, seed, deadline)
        found = {conflict.variables: conflict for conflict in favoured}
    for u, v in others.forbidden:
        if u in learned.parents[v]:  # only the knowledge can have kept it
            pair = names[u], names[v]
            why = prior.reason(v, u) if prior.forbids(v, u) else f"{text.arc(pair)} is known"
            moved = f"the experiment on {text.shown(names[v])} moved {text.shown(names[u])}"
            found[pair] = Conflict("reversed", pair, f"{moved}, yet {why}")
    return tuple(found.values())


def _favoured_links(
    prior: Prior,
    data: Measurements,
    learned: Learned,
    others: Constraints,
    seed: int,
    deadline: Deadline,
) -> Iterator[Conflict]:
    """Search on under the `others` alone. If that does far better, name the links it needs."""
    try:
        free = searched_on(data, learned, others, seed, deadline).parents
    except OutOfTime:
        return
    score = model_of(data).score(learned.drift).score_changes
    gain = sum(score(v, free[v])[0] - score(v, its)[0] for v, its in enumerate(learned.parents))
    if gain < math.log(LEAST_ODDS):
        return
    graph, names = indexed(cpdag_of(free, data, others.required)), data.variables
    for u, v in graph.arcs.tolist():
        if prior.forbids(u, v):
            pair = names[u], names[v]
            reason = f"the data favour {text.arc(pair)}, yet {prior.reason(u, v)}"
            is_turned = v in learned.parents[u]
            yield (
                Conflict("reversed", pair[::-1], reason)
                if is_turned
                else Conflict("missing", pair, reason)
            )
    for u, v in graph.edges.tolist():
        if prior.forbids(u, v) and prior.forbids(v, u):
            pair, reasons = (names[u], names[v]), f"{prior.reason(u, v)}, and {prior.reason(v, u)}"
            yield Conflict(
                "missing", pair, f"the data favour a link {text.edge(pair)}, yet {reasons}"
            )
