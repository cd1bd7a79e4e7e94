from collections import Counter
from itertools import combinations
from random import Random

import networkx as nx
import pytest
from scipy.stats import chisquare

from causal_opt.graphs import picking
from causal_opt.graphs.equivalence import class_size
from causal_opt.graphs.members import Sampler, list_dags
from causal_opt.graphs.pdag import Pdag
from tests import brute_force as brute


def chordal(size, rng, density=0.7):
    """Each vertex joins some of an earlier clique."""
    cliques, name = [[0]], rng.sample(range(size), size)
    for v in range(1, size):
        *others, last = rng.choice(cliques)
        cliques.append([*(u for u in others if rng.random() < density), last, v])
    return Pdag(size, edges=[(name[u], name[its[-1]]) for its in cliques for u in its[:-1]])


def with_known_arcs(count, rng):
    while count:
        graph = chordal(6, rng, 0.9)
        graph.orient(*rng.choice(sorted(graph.edges())))
        for part in map(graph.induced, graph.components(range(graph.size))):
            if count and any(part.children):
                count -= 1
                yield part


def arcs_of(dag):
    place = {v: i for i, v in enumerate(dag.order)}
    assert sorted(dag.order) == list(range(len(dag.parents)))
    for v, parents in enumerate(dag.parents):
        assert [*parents, v] == sorted([*parents, v], key=place.get)
    return frozenset((u, v) for v, parents in enumerate(dag.parents) for u in parents)


def extensions(graph):
    return set(brute.extensions(list(graph.arcs()), list(graph.edges())))


def assert_draws_evenly(sampler, dags):
    rng = Random(1)
    seen = Counter(arcs_of(sampler.draw(rng)) for _ in range(25 * len(dags)))
    assert seen.keys() == dags
    assert chisquare(list(seen.values())).pvalue > 1e-3


def test_listing_agrees_with_the_definition():
    rng = Random(0)
    for graph in [*(chordal(1 + i % 6, rng) for i in range(30)), *with_known_arcs(15, rng)]:
        expected = extensions(graph)
        assert Counter(map(arcs_of, list_dags(graph, len(expected)))) == Counter(expected)
        assert list_dags(graph, len(expected) - 1) is None


@pytest.mark.parametrize("known", [[], [(0, 1)]])
def test_a_vast_class_is_not_listed(known):
    edges = [edge for edge in combinations(range(30), 2) if edge not in known]
    assert list_dags(Pdag(30, known, edges), 1000) is None


def test_draws_are_uniform():
    rng = Random(2)
    for graph in [*(chordal(6, rng) for _ in range(8)), *with_known_arcs(6, rng)]:
        sampler = Sampler(graph)
        assert sampler.is_uniform
        assert_draws_evenly(sampler, extensions(graph))


def test_draws_are_uniform_across_blocks_and_nested_separators():
    cliques = [(0, 1, 2, 3), (1, 2, 3, 4), (2, 3, 5), (5, 6), (6, 7, 8), (7, 8, 9), (3, 10)]
    graph = Pdag(11, edges=[edge for clique in cliques for edge in combinations(clique, 2)])
    assert_draws_evenly(Sampler(graph), set(map(arcs_of, list_dags(graph, 10_000))))


def test_the_counts_behind_the_draws_agree_with_the_library():
    rng = Random(3)
    for _ in range(40):
        graph = chordal(30, rng, 0.9)
        for block in picking._blocks(Sampler(graph).draw(rng)):
            block.counts.add(block.whole(), 10**6)
            assert block.counts.count(block.whole()) == class_size(graph.induced(block.vertices))


def test_past_the_work_limit_a_walk_takes_over(monkeypatch):
    monkeypatch.setattr(picking, "_MOST_VERTICES_SCANNED", 0)
    rng = Random(4)
    for graph in [chordal(5, rng), *with_known_arcs(2, rng)]:
        sampler = Sampler(graph)
        assert not sampler.is_uniform
        assert_draws_evenly(sampler, extensions(graph))


def test_arcs_that_few_dags_fit_are_kept_by_the_walk():
    known = set(combinations(range(8), 2))
    graph = Pdag(10, known, set(combinations(range(10), 2)) - known)
    sampler, rng = Sampler(graph), Random(5)
    drawn = {arcs_of(sampler.draw(rng)) for _ in range(20)}
    assert not sampler.is_uniform
    assert len(drawn) > 10
    assert all(known <= arcs for arcs in drawn)


def test_a_long_graph_is_drawn_from_the_seed_alone():
    graph = Pdag(3000, edges=nx.path_graph(3000).edges)
    first, again, other = (Sampler(graph).draw(Random(seed)) for seed in (0, 0, 1))
    assert first == again != other
    assert max(map(len, first.parents)) == 1
