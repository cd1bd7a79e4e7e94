import pickle
import random
from itertools import pairwise

import networkx as nx
import pytest

import causal_opt as co
from causal_opt.graphs.graph import indexed
from tests.samples import random_dag


def test_keeps_labels_and_their_order():
    graph = co.Graph([("t", 1), 7, "alone"], arcs=[(7, ("t", 1))])
    assert graph.nodes == (("t", 1), 7, "alone")
    assert graph.arcs == ((7, ("t", 1)),)
    assert graph.edges == ()


def test_repeats_count_once():
    graph = co.Graph(arcs=[("a", "b"), ("a", "b")], edges=[("b", "c"), ("c", "b")])
    assert (graph.arcs, graph.edges) == ((("a", "b"),), (("b", "c"),))


def test_equality_ignores_order_but_not_direction():
    graph = co.Graph(["a", "b", "c"], [("a", "b")], [("b", "c")])
    same = co.Graph(["c", "b", "a"], [("a", "b")], [("c", "b")])
    assert graph == same
    assert hash(graph) == hash(same)
    assert graph != co.Graph(arcs=[("b", "a")], edges=[("b", "c")])
    assert pickle.loads(pickle.dumps(graph)) == graph


def test_is_immutable():
    with pytest.raises(AttributeError):
        co.Graph(["a"]).arcs = ()


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"arcs": [("x", "a"), ("a", "b"), ("b", "c"), ("c", "a")]}, "cycle: a → b → c → a"),
        ({"arcs": [("a", "a")]}, "self-loop"),
        ({"edges": [("a", "a")]}, "self-loop"),
        ({"arcs": [("a", "b")], "edges": [("b", "a")]}, "also given as an undirected edge"),
        ({"nodes": ["Raf", "b"], "arcs": [("raf", "b")]}, "unknown variable 'raf'.*'Raf'"),
        ({"nodes": ["a", "a"]}, "listed twice"),
        ({"nodes": "ab"}, "must be a list"),
        ({"arcs": ["ab"]}, "must be a list"),
        ({"arcs": [("a", "b", "c")]}, "must be two names"),
        ({"arcs": [(["a"], "b")]}, "hashable"),
    ],
)
def test_refuses(parts, cause):
    with pytest.raises(co.InputError, match=cause):
        co.Graph(**parts)


@pytest.mark.parametrize(("size", "density"), [(0, 0), (12, 0.5), (600, 0.003)])
def test_order_is_topological_for_narrow_and_wide_layers(size, density):
    graph = random_dag(random.Random(size), size, density)
    place = {v: i for i, v in enumerate(indexed(graph).order.tolist())}
    assert len(place) == size
    assert all(place[u] < place[v] for u, v in graph.arcs)


def test_reported_cycle_is_a_cycle_of_the_graph():
    for seed in range(30):
        digraph = nx.gnp_random_graph(12, 0.3, seed=seed, directed=True)
        with pytest.raises(co.InputError) as error:
            co.Graph(arcs=list(digraph.edges))
        cycle = [int(v) for v in str(error.value).split(": ")[1].split(".")[0].split(" → ")]
        assert cycle[0] == cycle[-1]
        assert all(digraph.has_edge(*arc) for arc in pairwise(cycle))
