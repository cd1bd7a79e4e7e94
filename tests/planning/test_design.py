"""`design`, `tradeoff` and `info`."""

import json
import random

import networkx as nx
import pytest

import causal_opt as co
from causal_opt.graphs import generators
from tests import brute_force as brute
from tests.samples import (
    INSTANCES,
    SACHS,
    closure,
    random_dag,
    random_forest,
    random_hub,
    random_settings,
)

STAR = INSTANCES / "costly_star.json"


def chordal(rng, size, density=0.3):
    return generators.shuffled(rng, generators.erdos_renyi(rng, size, density))


def test_the_plan_orients_every_member_of_the_class():
    rng = random.Random(20)
    for _ in range(20):
        dag = random_dag(rng, 5)
        with pytest.warns(co.InputWarning, match="essential graph is used"):
            plan = co.design(dag, k=2).experiments
        for member in brute.equivalent(dag.arcs):
            assert not co.essential_graph(co.Graph(dag.nodes, member), plan).edges


def test_picks_the_method_by_the_graph():
    assert co.design(co.Graph(edges=[(0, 1), (1, 2)]), k=2).solver == "dp"
    graph = co.essential_graph(chordal(random.Random(0), 150, 0.02))
    single = co.design(graph)
    largest_independent = nx.max_weight_clique(nx.complement(nx.Graph(graph.edges)), None)[1]
    assert (single.solver, single.status) == ("greedy", "optimal")
    assert single.objective == 150 - largest_independent
    with pytest.raises(co.InputError, match="forest"):
        co.design(graph, solver="dp")


def test_a_large_graph_gets_a_valid_plan_and_an_honest_gap():
    rng = random.Random(21)
    graph = co.essential_graph(chordal(rng, 80, 0.1))
    settings = {
        "costs": {v: rng.randint(1, 99) for v in graph.nodes},
        "k": 5,
        "alpha": 1,
        "beta": 200,
    }
    result = co.design(graph, time_limit=1, **settings)
    brute.assert_sound(result, graph.edges, **settings)
    assert 0.8 * result.objective < result.lower_bound <= result.objective


@pytest.mark.parametrize("solver", [None, "ilp"])
@pytest.mark.parametrize("k", [1, 2])
def test_background_knowledge_may_leave_edges_that_are_not_chordal(solver, k):
    ring = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]
    costs = {"a": 2, "b": 3, "c": 4, "d": 1}
    result = co.design(co.Graph(arcs=[("a", "c")], edges=ring), costs=costs, k=k, solver=solver)
    assert (result.status, result.objective) == ("optimal", brute.cheapest(ring, costs, k, 1, 1))


def test_pays_for_no_edge_that_follows_from_background_knowledge():
    with pytest.warns(co.InputWarning, match="b → c"):
        assert co.design(co.Graph(arcs=[("a", "b")], edges=[("b", "c")])).experiments == ()


def test_check_on_an_essential_graph():
    outcome = co.check(co.Graph(edges=[("a", "b"), ("b", "c")]), [["a"]])
    assert (outcome.sufficient, outcome.uncut, outcome.best.objective) == (False, (("b", "c"),), 1)


def assert_curve_is_exact(graph, edges, settings, solver):
    curve = co.tradeoff(graph, solver=solver, **settings)
    limits = {key: settings[key] for key in ("costs", "k", "forbidden", "done")}
    assert [(len(p.experiments), p.cost) for p in curve.points] == brute.cost_curve(edges, **limits)
    assert curve.status == ("optimal" if curve.points else "infeasible")
    for point in curve.points:
        brute.assert_sound(point, edges, **settings)


@pytest.mark.parametrize(("solver", "trials"), [("dp", 45), ("ilp", 15), ("cpsat", 15)])
def test_tradeoff_on_dags_against_brute_force(solver, trials):
    rng = random.Random(22)
    for trial in range(trials):
        dag = closure(random_forest(rng, 10) if trial % 3 else random_hub(rng, rng.randint(3, 4)))
        settings = random_settings(rng, dag) | {
            "costs": {v: rng.choice([1, 2, 9, 30]) for v in dag.nodes}
        }
        assert_curve_is_exact(dag, brute.covered(dag.arcs), settings, solver)


def test_tradeoff_on_essential_graphs_against_brute_force():
    rng = random.Random(23)
    for _ in range(30):
        dag = chordal(rng, 6)
        graph = co.essential_graph(dag)
        assert_curve_is_exact(graph, graph.edges, random_settings(rng, dag), None)


def test_the_best_point_is_the_optimum_at_any_price():
    rng = random.Random(24)
    for _ in range(40):
        dag = closure(random_hub(rng, rng.randint(6, 25)))
        settings = random_settings(rng, dag) | {"forbidden": []}
        best = min(point.objective for point in co.tradeoff(dag, **settings).points)
        assert best == co.verify(dag, **settings).objective


def test_a_curve_cut_short_says_so():
    curve = co.tradeoff(co.read(STAR), time_limit=1e-9)
    assert (curve.status, [point.cost for point in curve.points]) == ("feasible", [6])


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        (["--budget", 100], 100),
        (["--budget", 99], 6),
        (["--budget", 5], None),
        (["--max-experiments", 2], 100),
        (["--max-experiments", 3], 6),
        (["--max-experiments", 2, "--budget", 50], None),
    ],
)
def test_picking_a_point(run, options, cost):
    done = run("tradeoff", STAR, *options, "--json")
    assert (json.loads(done.stdout)["chosen"] or {}).get("cost") == cost
    assert done.exit_code == (cost is None)
    assert ("No plan exists" in run("tradeoff", STAR, *options).stdout) == (cost is None)


def test_a_saved_plan_passes_check(run, tmp_path):
    plan = tmp_path / "plan.csv"
    assert "orient every edge" in run("design", SACHS, "--plan", plan).stdout
    assert run("check", SACHS, plan).exit_code == 0


def test_info_on_the_windmill(run):
    facts = json.loads(run("info", INSTANCES / "windmill_gstar.json", "--json").stdout)
    assert (facts["lower_bound_squires"], facts["lower_bound_porwal"], facts["upper_bound"]) == (
        1,
        2,
        4,
    )
    assert (facts["least_nu1"], facts["nu1"], facts["greatest_nu1"]) == (3, 4, 4)
    assert "least 3, greatest 4" in run("info", INSTANCES / "windmill_gstar.json").stdout


def test_info_against_enumeration():
    rng = random.Random(25)
    for _ in range(60):
        dag = random_dag(rng, 6, rng.uniform(0.2, 0.6))
        members = brute.equivalent(dag.arcs)
        sizes = [len(nx.max_weight_matching(nx.Graph(brute.covered(m)))) for m in members]
        essential = co.essential_graph(dag)
        for facts in map(co.info, (dag, essential)):
            assert facts.class_size == len(members)
            assert (facts.least_nu1, facts.greatest_nu1) == (min(sizes), max(sizes))
            assert facts.lower_bound_squires <= min(sizes) >= facts.lower_bound_porwal
            assert facts.upper_bound >= max(sizes)
        assert facts.kind == ("essential" if essential.edges else "dag")


def test_info_prints_a_class_size_of_any_length(run, file):
    pairs = file("pairs.csv", "from,to\n" + "".join(f"a{i},b{i}\n" for i in range(15_000)))
    assert "about 2.82e+4515 DAGs" in run("info", pairs).stdout
    assert '"class_size": 28179' in run("info", pairs, "--json").stdout
