"""Where the data speak against the graph itself, and not just about its open edges."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from causal_opt.core import text
from causal_opt.data.measurements import Measurements
from causal_opt.evidence.dispersion import dispersion
from causal_opt.evidence.failures import chance_of_difference, known, reference
from causal_opt.evidence.families import Families, centred
from causal_opt.evidence.independence import dependence
from causal_opt.evidence.scores import score_of
from causal_opt.graphs.bitsets import bits, mask_of
from causal_opt.graphs.indexed import Pair
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.instance import Floats

_FALSE_ALARMS = 1e-3  # the chance, for each kind, that a right graph gets one
_WEAKEST_MISSING, _WEAKEST_NEEDED = 0.07, 0.1  # as partial correlations
# Whole batches drift, so only a shift this large counts: in standard deviations, or shares of rows.
_LEAST_SHIFT, _LEAST_CHANGE = 1.25, 0.4
_MOST_PARENTS = 8
_CANDIDATES, _ALL_ARE_CANDIDATES = 2, 50


@dataclass(frozen=True)
class Conflict:
    kind: Literal["missing", "idle", "reversed", "shifted", "disputed"]
    variables: Pair
    reason: str

    def __str__(self) -> str:
        return self.reason


def missing_arcs(families: Families, dag: Pdag, tempering: float) -> Iterator[Conflict]:
    """Given its parents, a variable must be independent of all that does not descend from it."""
    names, reported = families.data.variables, set()
    pairs = max(dag.size * (dag.size - 1) - sum(map(len, dag.adjacent)), 1)
    for v, candidates in _suspects(families, dag):
        tests = {u: dependence(families, v, u, sorted(dag.parents[v])) for u in candidates}
        if families.data.levels is not None:  # unlike numbers, they are pooled over batches
            tests = {u: t._replace(statistic=t.statistic / tempering) for u, t in tests.items()}
        # The strongest alone, since the others may just be its relatives.
        u, test = max(tests.items(), key=lambda item: item[1].strength)
        is_clear = test.chance < _FALSE_ALARMS / pairs and test.strength > _WEAKEST_MISSING
        if is_clear and (v, u) not in reported:
            reported.add((u, v))
            reason = (
                f"{text.shown(names[u])} and {text.shown(names[v])} depend on each other more than "
                "the graph explains: an edge may be missing, a v-structure wrong, or a cause hidden"
            )
            yield Conflict("missing", (names[u], names[v]), reason)


def _suspects(families: Families, dag: Pdag) -> Iterator[tuple[int, list[int]]]:
    """For each variable, the few that a quick linear test finds least independent of it."""
    rows = np.nan_to_num(families.values)
    rows = centred(rows, families.condition)
    products, below = rows.T @ rows, _reachable(dag)
    try_all = families.data.levels is not None and dag.size <= _ALL_ARE_CANDIDATES
    for v in range(dag.size):
        allowed = np.ones(dag.size, bool)
        allowed[[*bits(below[v]), *dag.adjacent[v]]] = False
        if not allowed.any():
            continue
        family, own = [*dag.parents[v], v], rows[families.is_target[v][families.condition]]
        cross = products[family] - own[:, family].T @ own
        fit = np.linalg.solve(cross[:-1, family[:-1]] + 1e-6 * np.eye(len(family) - 1), cross[:-1])
        left = products.diagonal() - (own**2).sum(axis=0) - (cross[:-1] * fit).sum(axis=0)
        strength = (cross[-1] - cross[:-1, v] @ fit) ** 2 / np.maximum(left, 1e-9)
        ranked = np.flatnonzero(allowed)[np.argsort(-strength[allowed], kind="stable")]
        yield v, ranked[: None if try_all else _CANDIDATES].tolist()


def _reachable(graph: Pdag) -> list[int]:
    """For each vertex, itself and all that arcs and edges lead to from it, as bits."""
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


def idle_arcs(families: Families, dag: Pdag, unsure: Pdag | None) -> Iterator[Conflict]:
    """Arcs whose effect is surely too small to matter. `unsure` holds the edges that may turn."""
    names = families.data.variables
    for u, v in sorted(dag.arcs()):
        # Among many parents, each may add little although all are real.
        if len(dag.parents[v]) > _MOST_PARENTS:
            continue
        given = [dag.parents[v] - {u}]
        if unsure is not None and u in unsure.undirected[v]:
            # Two paths may cancel in one DAG of the class and not in another.
            beside = unsure.undirected[v] & dag.adjacent[u]
            given += [given[0] | beside, given[0] - beside]
        tests = (dependence(families, v, u, sorted(others)) for others in given)
        if all(test.chance > 0.01 and test.is_surely_below(_WEAKEST_NEEDED) for test in tests):
            pair = names[u], names[v]
            reason = f"within conditions, nothing shows {text.edge(pair)}: it is absent, or weak"
            yield Conflict("idle", pair, reason)


def reversed_arcs(
    families: Families, dag: Pdag, tested: Sequence[Arc], tempering: float
) -> Iterator[Conflict]:
    """Arcs that the experiments show the other way."""
    data, least = families.data, math.log(max(len(tested), 1) / _FALSE_ALARMS)
    against = {arc: log for arc in tested if (log := _log_odds_against(data, dag, *arc)) > least}
    if against and tempering > 1:
        # A reversed arc raises the dispersion, and would so excuse itself. Only the misfit that
        # is left once the suspects are turned may discount the evidence.
        parents = list(map(set, dag.parents))
        for u, v in against:
            parents[u] |= {v} | {w for w in dag.parents[v] if (w, v) not in against}
            parents[v].remove(u)
        tempering = min(tempering, max(dispersion(families, list(map(sorted, parents))) or 1, 1))
    for (u, v), log_odds in against.items():
        if log_odds / tempering > least:
            pair = data.variables[u], data.variables[v]
            reason = f"the experiments show {text.arc(pair[::-1])}, against {text.arc(pair)}"
            yield Conflict("reversed", pair, reason)


def _log_odds_against(data: Measurements, dag: Pdag, u: int, v: int) -> float:
    """Both ends get all the parents of either, so that only the experiments tell the ways apart."""
    others = sorted((dag.parents[u] | dag.parents[v]) - {u, v})
    if not (rows := data.complete_in([*others, u, v])).conditions:
        return 0
    gain, (*shared, tail, head) = score_of(rows).gain, range(len(others) + 2)
    forward = gain(tail, shared) + gain(head, [*shared, tail])
    return gain(head, shared) + gain(tail, [*shared, head]) - forward


def stray_shifts(data: Measurements, graph: Pdag) -> Iterator[Conflict]:
    """An experiment can move only what some path leads to from its targets."""
    if not data.has_baseline:
        return
    below, names = _reachable(graph), data.variables
    at_rest = [reference(data, v) for v in range(graph.size)]
    centre = np.array([values.mean() if len(values) else math.nan for values in at_rest])
    spread = np.array([values.std() if len(values) else math.nan for values in at_rest])
    chance = _FALSE_ALARMS / (graph.size * len(data.conditions))
    for condition in (condition for condition in data.conditions if condition.targets):
        values = condition.values
        if data.levels is None:
            means = np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)
            is_far = np.abs(means - centre) > _LEAST_SHIFT * spread
        else:
            changes = map(_change, at_rest, map(known, values.T))
            is_far = np.fromiter(changes, float) > _LEAST_CHANGE
        for target in condition.targets:
            is_far[list(bits(below[target]))] = False
        moved = [
            names[v]
            for v in np.flatnonzero(is_far).tolist()
            if len(after := known(values[:, v]))
            and chance_of_difference(at_rest[v], after, data.levels is not None) < chance
        ]
        if moved:
            targets = [names[target] for target in condition.targets]
            reason = (
                f"the experiment on {text.listing(targets)} moved {text.listing(moved)}, though no "
                "path leads there: an arc may be missing or reversed, or the reagent off target"
            )
            yield Conflict("shifted", (targets[0], moved[0]), reason)


def _change(before: Floats, after: Floats) -> float:
    """The share of rows that would have to change their level."""
    if not len(before) or not len(after):
        return 0
    levels = int(max(before.max(), after.max())) + 1
    shares = [np.bincount(x.astype(np.int64), minlength=levels) / len(x) for x in (before, after)]
    return float(np.abs(shares[0] - shares[1]).sum() / 2)
