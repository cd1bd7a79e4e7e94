"""Meek's rules, consistent extensions and chordal tools, against enumeration and networkx."""

from itertools import combinations
from random import Random

import networkx as nx
import pytest

from causal_opt.graphs import bitsets, generators
from causal_opt.graphs.chordal import clique_separator, is_perfect, maximum_cardinality_search
from causal_opt.graphs.extension import extension_order, obstruction
from causal_opt.graphs.pdag import Pdag
from tests.brute_force import agreed_arcs, all_marked_graphs, extensions


def assert_agrees_with_enumeration(size, arcs, edges):
    dags = list(extensions(arcs, edges))
    pdag = Pdag(size, arcs, edges)
    order = extension_order(pdag)
    assert (len(order) == size) == bool(dags)
    if not dags:
        core = set(obstruction(pdag))
        within = ([pair for pair in pairs if core.issuperset(pair)] for pairs in (arcs, edges))
        assert not any(True for _ in extensions(*within))
        return False
    directed = [tuple(sorted(edge, key=order.index, reverse=True)) for edge in edges]
    assert frozenset([*arcs, *directed]) in dags
    pdag.close()
    assert set(pdag.arcs()) == agreed_arcs(dags)
    for u, v in list(pdag.edges()):
        learning = pdag.induced(range(size))
        learning.orient(u, v)
        assert set(learning.arcs()) == agreed_arcs([dag for dag in dags if (u, v) in dag])
    return True


def test_all_partially_directed_graphs_on_four_vertices():
    fits = [assert_agrees_with_enumeration(4, *marks) for marks in all_marked_graphs(4)]
    assert len(fits) == 4096
    assert 0 < sum(fits) < 4096


@pytest.mark.parametrize("degree_of_a_hub", [1, 4, 32])
def test_random_larger_graphs(degree_of_a_hub, monkeypatch):
    monkeypatch.setattr(bitsets, "_LEAST_HUB_DEGREE", degree_of_a_hub)
    rng, fits = Random(0), []
    while len(fits) < 400:
        size = rng.randint(5, 7)
        pairs = [pair for pair in combinations(range(size), 2) if rng.random() < 0.6]
        edges = rng.sample(pairs, min(len(pairs), rng.randint(3, 8)))
        arcs = [pair[:: rng.choice([1] * 9 + [-1])] for pair in pairs if pair not in edges]
        fits.append(assert_agrees_with_enumeration(size, arcs, edges))
    assert 50 < sum(fits) < 350


def test_the_search_recognises_chordal_graphs():
    for seed in range(300):
        graph = nx.gnp_random_graph(7, 0.5, seed)
        ordering = maximum_cardinality_search([list(graph[v]) for v in range(7)], Random(seed))
        assert is_perfect(ordering) == nx.is_chordal(graph)


@pytest.mark.parametrize("family", [generators.erdos_renyi, generators.tree_like])
def test_a_separator_is_a_clique_that_halves_the_graph(family):
    rng = Random(1)
    for _ in range(200):
        size = rng.randint(2, 40)
        graph = nx.Graph((u, v) for v, its in enumerate(family(rng, size)) for u in its)
        assert nx.is_chordal(graph)
        ordering = maximum_cardinality_search([list(graph[v]) for v in range(size)], rng)
        separator = clique_separator(ordering)
        assert all(graph.has_edge(*pair) for pair in combinations(separator, 2))
        graph.remove_nodes_from(separator)
        assert all(2 * len(part) <= size for part in nx.connected_components(graph))
