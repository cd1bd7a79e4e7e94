"""Covered edges, essential graphs and the verification theorem, against enumeration."""

import random
from collections import defaultdict
from itertools import combinations

import causal_opt as co
from tests import brute_force as brute
from tests.samples import random_dag


def assert_agrees_with_enumeration(dag, members, plan):
    observed = {arc for arc in dag.arcs if not brute.uncut([arc], plan)}
    survivors = [member for member in members if observed <= member]
    essential = co.essential_graph(dag, plan)
    assert set(essential.arcs) == brute.agreed_arcs(survivors)
    assert len(essential.arcs) + len(essential.edges) == len(dag.arcs)
    # The theorem: a plan leaves one DAG exactly when it cuts every covered edge.
    assert (len(survivors) == 1) == (not brute.uncut(co.covered_edges(dag), plan))


def test_every_dag_on_four_variables_under_every_single_experiment():
    classes = defaultdict(list)
    for arcs in brute.all_dags(4):
        classes[frozenset(map(frozenset, arcs)), brute.v_structures(arcs)].append(frozenset(arcs))
    assert (len(classes), sum(map(len, classes.values()))) == (185, 543)
    plans = [[], *([e] for size in (1, 2) for e in combinations(range(4), size)), [[0, 1], [0, 2]]]
    for members in classes.values():
        for arcs in members:
            dag = co.Graph(range(4), arcs)
            assert set(co.covered_edges(dag)) == brute.covered(arcs)
            for plan in plans:
                assert_agrees_with_enumeration(dag, members, plan)


def test_random_dags_under_random_plans():
    rng = random.Random(0)
    for _ in range(150):
        dag = random_dag(rng, rng.randint(5, 7), rng.uniform(0.2, 0.55))
        assert set(co.covered_edges(dag)) == brute.covered(dag.arcs)
        members = brute.equivalent(dag.arcs)
        for count in range(4):
            plan = [rng.sample(dag.nodes, rng.randint(1, 3)) for _ in range(count)]
            assert_agrees_with_enumeration(dag, members, plan)


def test_essential_graph_gives_no_hint_of_the_directions():
    nodes = ["a", "b", "c"]
    forward = co.essential_graph(co.Graph(nodes, [("a", "b"), ("b", "c")]))
    backward = co.essential_graph(co.Graph(nodes, [("c", "b"), ("b", "a")]))
    assert forward.edges == backward.edges


def test_a_path_of_a_million_variables_needs_no_deep_stack():
    path = co.Graph(arcs=[(v, v + 1) for v in range(999_999)])
    assert co.verify(path).experiments in (((0,),), ((1,),))
    assert len(co.essential_graph(path, [[500_000]]).edges) == 499_999
