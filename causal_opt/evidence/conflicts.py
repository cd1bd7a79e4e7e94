"""Find where the data contradict the graph itself: its skeleton, or the arcs that it came with."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.data.measurements import Measurements
from causal_opt.evidence import thresholds
from causal_opt.evidence.diagnostics import dispersion
from causal_opt.evidence.shifts import Shifts
from causal_opt.evidence.thresholds import CONFLICT_FALSE_ALARMS
from causal_opt.graphs.bitsets import bits, mask_of
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.prior import Prior
from causal_opt.models import Model, model_of
from causal_opt.models.base import Dependence, centred


@dataclass(frozen=True)
class Conflict:
    """A pair of variables on which the data contradict the graph, and the reason in words."""

    kind: Literal["missing", "idle", "reversed", "shifted", "feedback", "confounded", "disputed"]
    variables: Pair
    reason: str

    def __str__(self) -> str:
        return self.reason


def given_knowledge(found: Iterable[Conflict], prior: Prior, shifts: Shifts) -> Iterator[Conflict]:
    """Name the background knowledge that a conflict goes against, and drop those it expects."""
    number = {name: v for v, name in enumerate(prior.variables)}
    ruled_out = set(prior.ruled_out)
    for conflict in found:
        u, v = map(number.__getitem__, conflict.variables)
        # An association that `learn` listed as unexplained is no news.
        if conflict.kind == "missing" and any(
            pair in ruled_out and a in shifts.row_of and not shifts.moves(a, b)
            for pair, a, b in ((conflict.variables, u, v), (conflict.variables[::-1], v, u))
        ):
            continue
        shown = {"reversed": (v, u), "shifted": (u, v)}.get(conflict.kind)
        if shown and prior.forbids(*shown):
            yield replace(conflict, reason=f"{conflict.reason}; yet {prior.reason(*shown)}")
        else:
            yield conflict


def with_shifts_against_tiers(
    found: Iterable[Conflict], prior: Prior, shifts: Shifts
) -> Iterator[Conflict]:
    """Add each experiment that moved a variable of an earlier tier, by whatever path."""
    yield from (found := list(found))
    names, reported = prior.variables, {frozenset(each.variables) for each in found}
    tiers, is_clear = np.array(prior.tier_of), _clear_shifts(shifts)
    for u, row in sorted(shifts.row_of.items()):
        for v in np.flatnonzero(is_clear[row] & (tiers > 0) & (tiers < tiers[u])).tolist():
            if frozenset(pair := (names[u], names[v])) not in reported:
                moved = f"the experiment on {text.shown(names[u])} moved {text.shown(names[v])}"
                yield Conflict("shifted", pair, f"{moved}, yet {prior.reason(u, v)}")


def _clear_shifts(shifts: Shifts) -> NDArray[np.bool_]:
    """Mark the shifts that survive Bonferroni's correction."""
    return shifts.moved & (shifts.p_value * shifts.size.size < CONFLICT_FALSE_ALARMS)


def missing_arcs(model: Model, dag: Pdag, tempering: float) -> Iterator[Conflict]:
    """Test that each variable is independent of its non-descendants, given its parents."""
    names, reported = model.data.variables, set()
    pairs = max(dag.size * (dag.size - 1) - sum(map(len, dag.adjacent)), 1)
    for v, candidates in _candidate_parents(model, dag):
        tests = {u: model.dependence(v, u, sorted(dag.parents[v])) for u in candidates}
        if not model.is_linear:  # its tests pool the batches, so batch effects inflate them
            tests = {u: t._replace(statistic=t.statistic / tempering) for u, t in tests.items()}
        # Only the strongest, since the others may depend on v through it.
        u, test = max(tests.items(), key=lambda item: item[1].strength)
        if (
            test.p_value < CONFLICT_FALSE_ALARMS / pairs
            and test.strength > thresholds.WEAKEST_MISSING_EDGE
            and (v, u) not in reported
        ):
            reported.add((u, v))
            reason = (
                f"{text.shown(names[u])} and {text.shown(names[v])} depend on each other more than "
                "the graph explains: an edge may be missing, a v-structure wrong, or a cause hidden"
            )
            yield Conflict("missing", (names[u], names[v]), reason)


def _candidate_parents(model: Model, dag: Pdag) -> Iterator[tuple[int, list[int]]]:
    """Rank each variable's non-descendants by partial correlation, and yield the first few."""
    values = centred(np.nan_to_num(model.values), model.condition)
    products, below = values.T @ values, _possible_descendants(dag)
    tests_all = not model.correlations_suffice and dag.size <= thresholds.MOST_VARIABLES_UNSCREENED
    for v in range(dag.size):
        allowed = np.ones(dag.size, bool)
        allowed[[*bits(below[v]), *dag.adjacent[v]]] = False
        if not allowed.any():
            continue
        family, targeted = [*dag.parents[v], v], values[model.is_target[v][model.condition]]
        cross = products[family] - targeted[:, family].T @ targeted
        fit = np.linalg.solve(cross[:-1, family[:-1]] + 1e-6 * np.eye(len(family) - 1), cross[:-1])
        residual = products.diagonal() - (targeted**2).sum(axis=0) - (cross[:-1] * fit).sum(axis=0)
        strength = (cross[-1] - cross[:-1, v] @ fit) ** 2 / np.maximum(residual, 1e-9)
        ranked = np.flatnonzero(allowed)[np.argsort(-strength[allowed], kind="stable")]
        yield v, ranked[: None if tests_all else thresholds.MISSING_EDGE_CANDIDATES].tolist()


def _possible_descendants(graph: Pdag) -> list[int]:
    """Return, for each vertex, the bits of itself and all that arcs and edges lead to from it."""
    import networkx

    leads = networkx.DiGraph(
        {v: graph.children[v] | graph.undirected[v] for v in range(graph.size)}
    )
    groups, below = networkx.condensation(leads), {}
    for group in reversed(list(networkx.topological_sort(groups))):
        below[group] = mask_of(groups.nodes[group]["members"])
        for lower in groups[group]:
            below[group] |= below[lower]
    return [below[groups.graph["mapping"][v]] for v in range(graph.size)]


def idle_arcs(model: Model, dag: Pdag, undecided: Pdag | None) -> Iterator[Conflict]:
    """Find arcs whose effect is too small to matter. The edges of `undecided` may be reversed."""
    names = model.data.variables
    for u, v in sorted(dag.arcs()):
        if len(dag.parents[v]) > thresholds.MOST_PARENTS_FOR_IDLE:
            continue
        given = [dag.parents[v] - {u}]
        if undecided is not None and u in undecided.undirected[v]:
            # Two paths may cancel in one DAG of the class and not in another.
            shared = undecided.undirected[v] & dag.adjacent[u]
            given += [given[0] | shared, given[0] - shared]
        if all(_is_negligible(model.dependence(v, u, sorted(others))) for others in given):
            pair = names[u], names[v]
            reason = f"within conditions, nothing shows {text.edge(pair)}: it is absent, or weak"
            yield Conflict("idle", pair, reason)


def _is_negligible(test: Dependence) -> bool:
    return (
        test.p_value > thresholds.IDLE_P_VALUE
        and test.p_value_of_strength(thresholds.WEAKEST_REAL_EDGE) < thresholds.EQUIVALENCE_P_VALUE
    )


def reversed_arcs(
    model: Model, dag: Pdag, tested: Sequence[Arc], tempering: float
) -> Iterator[Conflict]:
    """Find the tested arcs that the experiments show in the opposite direction."""
    data, least = model.data, math.log(max(len(tested), 1) / CONFLICT_FALSE_ALARMS)
    against = {arc: log for arc in tested if (log := _log_odds_against(data, dag, *arc)) > least}
    if against and tempering > 1:
        # A reversed arc raises the dispersion, and so would excuse itself. Only the misfit that
        # remains after reversing the suspect arcs may discount the evidence.
        parents = list(map(set, dag.parents))
        for u, v in against:
            parents[u] |= {v} | {w for w in dag.parents[v] if (w, v) not in against}
            parents[v].remove(u)
        tempering = min(tempering, max(dispersion(model, list(map(sorted, parents))) or 1, 1))
    for (u, v), log_odds in against.items():
        if log_odds / tempering > least:
            pair = data.variables[u], data.variables[v]
            reason = f"the experiments show {text.arc(pair[::-1])}, against {text.arc(pair)}"
            yield Conflict("reversed", pair, reason)


def _log_odds_against(data: Measurements, dag: Pdag, u: int, v: int) -> float:
    """Compare v → u with u → v, as Markov equivalent DAGs: both ends get all their parents."""
    others = sorted((dag.parents[u] | dag.parents[v]) - {u, v})
    if not (complete := data.complete_in([*others, u, v])).conditions:
        return 0
    score, (*shared, tail, head) = model_of(complete).log_bayes_factor, range(len(others) + 2)
    forward = score(tail, shared) + score(head, [*shared, tail])
    return score(head, shared) + score(tail, [*shared, head]) - forward


def contradicted_arcs(
    names: Sequence[Label], demonstrated: Sequence[Arc], graph: Pdag
) -> Iterator[Conflict]:
    """Find the demonstrated arcs that the graph has reversed, or has no room for."""
    for u, v in demonstrated:
        if v not in graph.children[u]:
            pair = names[v], names[u]
            reason = f"the experiment on {text.shown(names[u])} moved {text.shown(names[v])}, "
            if u in graph.children[v]:
                yield Conflict("reversed", pair, f"{reason}against {text.arc(pair)}")
            else:
                reason += (
                    "but no DAG of the class has that arc with the other demonstrated arcs: a "
                    "v-structure or an edge may be missing"
                )
                yield Conflict("shifted", pair[::-1], reason)


def feedback(names: Sequence[Label], shifts: Shifts) -> Iterator[Conflict]:
    """Find the pairs of variables that each move the other."""
    for u, v in shifts.both_ways():
        reason = (
            f"{text.shown(names[u])} and {text.shown(names[v])} each move the other: there is "
            "feedback, or a reagent has an off-target effect"
        )
        yield Conflict("feedback", (names[u], names[v]), reason)


def confounded_links(model: Model, dag: Pdag, shifts: Shifts) -> Iterator[Conflict]:
    """Find links whose ends are clearly associated, although neither moves the other."""
    names = model.data.variables
    for u, v in sorted(dag.arcs()):
        if all(model.has_one_contrast(a) and shifts.rules_out(a, b) for a, b in ((u, v), (v, u))):
            # Paths may cancel, so the total effect (given the parents of u) must be clear too.
            givens = set[int](), dag.parents[u], dag.parents[v] - {u}
            tests = (model.dependence(v, u, sorted(given)) for given in givens)
            bound = max(shifts.effect_bound(u, v), shifts.effect_bound(v, u))
            if all(test.strength > max(bound, thresholds.WEAKEST_REAL_EDGE) for test in tests):
                reason = (
                    f"{text.shown(names[u])} and {text.shown(names[v])} are associated, but "
                    "neither moves the other: there may be a hidden confounder"
                )
                yield Conflict("confounded", (names[u], names[v]), reason)


def stray_shifts(names: Sequence[Label], shifts: Shifts, graph: Pdag) -> Iterator[Conflict]:
    """Find experiments that moved a variable to which no path leads from their targets."""
    below = _possible_descendants(graph) if shifts.experiments else []
    least = np.where(
        shifts.call == "changed", thresholds.LEAST_STRAY_CHANGE, thresholds.LEAST_STRAY_SHIFT
    )
    is_far = _clear_shifts(shifts) & (np.abs(shifts.size) > least)
    for row, experiment in enumerate(shifts.experiments):
        for target in experiment:
            is_far[row, list(bits(below[target]))] = False
        moved = [names[v] for v in np.flatnonzero(is_far[row]).tolist()]
        if moved and not (shifts.failed[row] and len(experiment) == 1):
            targets = [names[target] for target in experiment]
            reason = (
                f"the experiment on {text.listing(targets)} moved {text.listing(moved)}, though no "
                "path leads there: an arc may be missing or reversed, or the reagent off target"
            )
            yield Conflict("shifted", (targets[0], moved[0]), reason)
