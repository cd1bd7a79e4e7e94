"""The clique model, against brute force."""

import math
from dataclasses import replace
from itertools import combinations
from random import Random

import numpy as np

import causal_opt as co
from causal_opt import solvers
from causal_opt.core.deadline import Deadline
from causal_opt.graphs import generators
from causal_opt.graphs.arrays import as_pairs
from causal_opt.solvers import cliques
from causal_opt.solvers.problem import Problem, Solution
from tests import brute_force


def random_problem(rng, is_chordal):
    parents = generators.erdos_renyi(rng, 5, rng.choice((0.3, 0.8)))
    edges = [(u, v) for v, its in enumerate(parents) for u in its]
    if not is_chordal:
        edges = sorted({(0, 1), (1, 2), (2, 3), (3, 4), (0, 4), rng.choice(edges)})
    forbidden = np.arange(5) == rng.randrange(15)
    weights = [rng.randint(0, 20) for _ in range(5)]
    return Problem(
        as_pairs(edges), weights, forbidden, rng.choice((2, 3, 5)), rng.choice((0, 9, 60))
    )


def test_the_bound_is_valid_and_exact_on_a_chordal_graph_with_no_limit():
    rng = Random(0)
    for trial in range(45):
        problem = random_problem(rng, is_chordal := trial % 3 > 0)
        edges, costs = list(map(tuple, problem.edges.tolist())), dict(enumerate(problem.weights))
        forbidden = np.flatnonzero(problem.forbidden).tolist()
        best = brute_force.cheapest(edges, costs, problem.k, 1, problem.beta, forbidden)
        plan, bound, _ = solvers.solve("cliques", problem, Deadline())
        assert bound <= best <= problem.objective(plan)
        if is_chordal and problem.k == 5:
            assert bound == problem.objective(plan)


def test_a_clique_needs_enough_experiments_to_tell_its_vertices_apart():
    problem = Problem(as_pairs(combinations(range(9), 2)), [1] * 9, np.zeros(9, bool), 9, 0)
    bounds = [
        solvers.solve("cliques", replace(problem, max_experiments=most), Deadline()).bound
        for most in (3, 4, 8)
    ]
    assert bounds == [math.inf, 4 + 4 * 2, 8]


def test_a_cross_check_catches_a_false_bound(monkeypatch):
    triangle = co.Graph(edges=list(combinations("abc", 2)))
    monkeypatch.setattr(cliques, "solve", lambda *_: Solution([[0, 1], [0]], 3))
    monkeypatch.setattr(solvers, "checked", lambda _, solution: solution)
    assert "the clique model" in co.crosscheck(triangle, k=2).failures[0]


def test_a_dense_design_is_proved_with_every_experiment_within_k():
    rng = Random(0)
    graph = co.essential_graph(generators.shuffled(rng, generators.erdos_renyi(rng, 45, 0.15)))
    costs = {v: rng.randint(1, 100) for v in graph.nodes}
    result = co.design(graph, costs=costs, k=6, beta=300)
    assert (result.status, result.solver) == ("optimal", "cliques")
    assert max(map(len, result.experiments)) == 6
    assert not brute_force.uncut(graph.edges, list(map(set, result.experiments)))
