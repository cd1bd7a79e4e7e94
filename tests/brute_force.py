"""Slow answers straight from the definitions. Nothing here uses the package's algorithms."""

import heapq
from itertools import combinations, product

import networkx as nx


def cuts(experiment, edge):
    return (edge[0] in experiment) != (edge[1] in experiment)


def uncut(edges, plan):
    return [edge for edge in edges if not any(cuts(experiment, edge) for experiment in plan)]


def covered(arcs):
    def parents(v):
        return {u for u, w in arcs if w == v}

    return {(u, v) for u, v in arcs if parents(v) == parents(u) | {u}}


def is_acyclic(arcs):
    return nx.is_directed_acyclic_graph(nx.DiGraph(list(arcs)))


def v_structures(arcs, edges=()):
    adjacent = {frozenset(pair) for pair in [*arcs, *edges]}
    return frozenset(
        (frozenset((a, b)), c)
        for (a, c), (b, d) in combinations(arcs, 2)
        if c == d and frozenset((a, b)) not in adjacent
    )


def extensions(arcs, edges):
    """Every DAG that directs the edges and makes no new v-structure."""
    wanted = v_structures(arcs, edges)
    for choice in product(*([(u, v), (v, u)] for u, v in edges)):
        dag = frozenset([*arcs, *choice])
        if v_structures(dag) == wanted and is_acyclic(dag):
            yield dag


def equivalent(arcs):
    """The DAG's Markov equivalence class."""
    colliders = {(u, c) for pair, c in v_structures(arcs) for u in pair}
    return list(extensions(colliders, [arc for arc in arcs if arc not in colliders]))


def agreed_arcs(dags):
    return frozenset.intersection(*dags)


def all_marked_graphs(size, marks=("none", "->", "<-", "--")):
    """(arcs, edges) for every way to mark each pair."""
    pairs = list(combinations(range(size), 2))
    for choice in product(marks, repeat=len(pairs)):
        marked = list(zip(pairs, choice, strict=True))
        arcs = [
            pair if mark == "->" else pair[::-1] for pair, mark in marked if mark in ("->", "<-")
        ]
        yield arcs, [pair for pair, mark in marked if mark == "--"]


def all_dags(size):
    return [arcs for arcs, _ in all_marked_graphs(size, ("none", "->", "<-")) if is_acyclic(arcs)]


def _moves(edges, costs, k, forbidden):
    """The least cost of an experiment for each set of edges, as bits, that one can cut."""
    allowed = sorted({v for edge in edges for v in edge} - set(forbidden))
    moves = {}
    for size in range(1, (k or len(allowed)) + 1):
        for experiment in combinations(allowed, size):
            bits = sum(cuts(experiment, edge) << i for i, edge in enumerate(edges))
            cost = sum(costs[v] for v in experiment)
            moves[bits] = min(cost, moves.get(bits, cost))
    return moves


def cheapest(edges, costs, k, alpha, beta, forbidden=(), done=()):
    """The least objective of a plan that cuts the edges, by shortest path over sets of edges."""
    edges = uncut(edges, done)
    moves = _moves(edges, costs, k, forbidden)
    queue, seen = [(0, 0)], set()
    while queue:
        objective, bits = heapq.heappop(queue)
        if bits == 2 ** len(edges) - 1:
            return objective
        if bits not in seen:
            seen.add(bits)
            first_uncut = ~bits & (bits + 1)  # some experiment cuts it, and order is immaterial
            for move, cost in moves.items():
                if move & first_uncut and bits | move not in seen:
                    heapq.heappush(queue, (objective + alpha * cost + beta, bits | move))
    return None


def cost_curve(edges, costs, k, forbidden=(), done=()):
    """The non-dominated (number of experiments, least cost) points."""
    edges = uncut(edges, done)
    moves, everything = _moves(edges, costs, k, forbidden), 2 ** len(edges) - 1
    points, reached = [], {0: 0}
    for count in range(len(edges) + 1):
        if everything in reached and (not points or reached[everything] < points[-1][1]):
            points.append((count, reached[everything]))
        before, reached = reached, {}
        for bits, spent in before.items():
            for move, cost in moves.items():
                if move & ~bits & (bits + 1):
                    reached[bits | move] = min(spent + cost, reached.get(bits | move, spent + cost))
    return points


def assert_sound(result, edges, costs, k, alpha, beta, forbidden=(), done=()):
    """The plan is valid, is priced rightly, and has no variable to spare."""
    plan, edges = result.experiments, uncut(edges, done)
    assert not uncut(edges, plan)
    assert all(0 < len(set(e)) == len(e) <= (k or len(e)) for e in plan)
    assert set(forbidden).isdisjoint(v for e in plan for v in e)
    cost = sum(costs[v] for e in plan for v in e)
    assert abs(result.cost - cost) <= 1e-12 * cost
    assert abs(result.objective - (alpha * cost + beta * len(plan))) <= 1e-12 * result.objective
    for i, experiment in enumerate(plan):
        for v in experiment:
            its_edges = [edge for edge in edges if v in edge]
            assert uncut(its_edges, [*plan[:i], set(experiment) - {v}, *plan[i + 1 :]])
