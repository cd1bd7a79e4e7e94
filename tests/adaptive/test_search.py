import json
import math
import os
from itertools import combinations
from random import Random
from statistics import fmean

import pytest

import causal_opt as co
from causal_opt.adaptive.policies import POLICIES, lookahead
from causal_opt.adaptive.policies.separator import labelling
from causal_opt.graphs import generators
from tests import brute_force
from tests.samples import (
    SACHS,
    in_a_process,
    needs_reference_data,
    random_dag,
    random_settings,
    reference_rows,
)

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")


def search(truth, **keywords):
    return co.search(co.essential_graph(truth), co.Simulator(truth), **keywords)


def assert_no_waste(truth, found, k):
    assert found.graph == truth
    for made, experiment in enumerate(found.experiments):
        assert len(experiment) <= (k or len(truth.nodes))
        still_open = co.essential_graph(truth, found.experiments[:made]).edges
        assert any(brute_force.cuts(experiment, edge) for edge in still_open)


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_finds_the_dag(policy):
    rng = Random(policy)
    for seed in range(40):
        family = rng.choice([generators.erdos_renyi, generators.tree_like, generators.sparse])
        truth = generators.shuffled(rng, family(rng, rng.randint(1, 30)))
        k = rng.choice([1, 2, 3, 5, None])
        assert_no_waste(truth, search(truth, policy=policy, k=k, seed=seed), k)


@pytest.mark.parametrize("policy", POLICIES)
def test_prices_limits_and_background_knowledge_are_honoured(policy):
    rng = Random(policy)
    for _ in range(60):
        truth = random_dag(rng, rng.randint(2, 6))
        settings, essential = random_settings(rng, truth), co.essential_graph(truth)
        open_arcs = [arc for arc in truth.arcs if arc not in essential.arcs]
        told = rng.sample(open_arcs, len(open_arcs) // 3)
        edges = [arc for arc in open_arcs if arc not in told]
        if not edges:
            continue
        start = co.Graph(truth.nodes, [*essential.arcs, *told], edges)
        found = co.search(start, co.Simulator(truth), policy=policy, **settings)

        # All that could ever be learned comes from the allowed variables and what was done.
        allowed = [[v] for v in truth.nodes if v not in settings["forbidden"]]
        hidden = brute_force.uncut(edges, allowed + settings["done"])
        seen = set(truth.arcs) - set(hidden)
        dags = [dag for dag in brute_force.extensions(start.arcs, edges) if seen <= dag]
        assert set(found.graph.arcs) == brute_force.agreed_arcs(dags)
        used = [v for experiment in found.experiments for v in experiment]
        assert set(used).isdisjoint(settings["forbidden"])
        assert all(step.observed for step in found.steps)
        assert found.cost == sum(settings["costs"][v] for v in used)
        paid = settings["alpha"] * found.cost + settings["beta"] * len(found.experiments)
        assert found.objective == paid
        assert found.optimum is None or found.optimum.objective <= found.objective


def test_edges_between_forbidden_variables_are_named():
    truth = co.Graph(arcs=[("a", "b"), ("a", "c"), ("b", "c")])
    with pytest.warns(co.InputWarning, match="forbidden variables: a – b"):
        found = search(truth, forbidden=["a", "b"])
    assert found.graph.edges == (("a", "b"),)


@pytest.mark.parametrize("solver", [None, "ilp", "cpsat"])
def test_right_advice_costs_exactly_the_optimum(solver):
    rng = Random(2)
    for _ in range(60 if solver is None else 10):
        truth = generators.shuffled(rng, generators.erdos_renyi(rng, rng.randint(2, 14)))
        settings = random_settings(rng, truth) | {"forbidden": []}
        found = search(truth, advice=truth, solver=solver, **settings)
        assert found.objective == co.verify(truth, **settings).objective
        assert found.advice.state == "confirmed"


def test_wrong_advice_still_ends_at_the_truth():
    rng = Random(3)
    for _ in range(60):
        truth = random_dag(rng, 5)
        same_class = co.Graph(range(5), rng.choice(brute_force.equivalent(truth.arcs)))
        for advice in (same_class, random_dag(rng, 5)):
            found = search(truth, advice=advice, k=2)
            assert_no_waste(truth, found, 2)
            assert found.advice.state == ("confirmed" if advice == truth else "refuted")


@pytest.mark.parametrize("size", [2, 3, 4, 7, 8, 9, 33, 64])
def test_the_separator_bisects_a_path(size):
    for root in range(size):
        arcs = [(v + 1, v) if v < root else (v, v + 1) for v in range(size - 1)]
        found = search(co.Graph(arcs=arcs), policy="separator", seed=root)
        assert len(found.experiments) <= math.ceil(math.log2(size))


@pytest.mark.parametrize("policy", ["lookahead", "separator"])
def test_a_large_graph_comes_back_in_its_own_order(policy):
    rng = Random(0)
    truth = generators.shuffled(rng, generators.tree_like(rng, 3000))
    found = search(truth, policy=policy, k=2)
    assert_no_waste(truth, found, 2)
    assert found.graph.nodes == truth.nodes
    assert found.optimum.objective == co.verify(truth, k=2).objective


@pytest.mark.parametrize("k", [1, 2, 3, 5, 25])
def test_the_labelling_separates_every_two_vertices(k):
    for size in [*range(1, 30), 125, 126]:
        plan = [each for position in labelling(list(range(size)), k) for each in position]
        assert max(map(len, plan)) <= k
        assert {v for each in plan for v in each} == set(range(size))
        assert not brute_force.uncut(combinations(range(size), 2), list(map(set, plan)))


def test_lookahead_stays_logarithmic_when_its_forecast_is_useless(monkeypatch):
    size = 512
    truth = co.Graph(range(size), [(v + 1, v) for v in range(size - 1)])

    def the_worst_offer(part, most):
        yield 1.0, min(part.component.vertices)

    monkeypatch.setattr(lookahead._Part, "candidates", the_worst_offer)
    assert len(search(truth).experiments) <= 3 * math.log2(size)


@pytest.mark.parametrize("policy", POLICIES)
def test_topological_labels_tell_a_policy_nothing(policy):
    """On a clique, starting at the first label would give itself away."""
    truth = co.Graph(range(4), combinations(range(4), 2))
    firsts = {search(truth, policy=policy, seed=seed).experiments[0] for seed in range(40)}
    assert len(firsts) == 4


def test_lookahead_spends_less_when_it_knows_the_costs():
    rng, aware, blind = Random(4), 0, 0
    for _ in range(15):
        truth = generators.shuffled(rng, generators.erdos_renyi(rng, 20))
        costs = {v: rng.randint(1, 100) for v in truth.nodes}
        aware += search(truth, costs=costs).cost
        blind += sum(costs[v] for (v,) in search(truth).experiments)
    assert aware < 0.9 * blind


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([], "no direction is given"),
        ([("a", "b"), ("c", "b")], "fits no DAG"),
        ([("a", "b"), ("b", "a")], "contradicts"),
        ([("a", "c")], "no edge between"),
        ([("a", "B")], "did you mean 'b'"),
        (None, "must be a list"),
    ],
)
def test_a_faulty_oracle_is_refused(answer, cause):
    with pytest.raises(co.InputError, match=cause):
        co.search(co.Graph(edges=[("a", "b"), ("b", "c")]), lambda targets: answer)


def test_the_command_traces_a_search(run):
    shown, data = run("search", SACHS), json.loads(run("search", SACHS, "--json").stdout)
    assert data["ratio"] == data["objective"] / 1420
    assert f"{data['ratio']:.2f} times the optimum" in shown.stdout
    assert co.Graph(**data["graph"]) == co.read(SACHS).graph
    stuck = run("search", SACHS, "--forbid", "PKA,PKC")
    assert (stuck.exit_code, "PKC – PKA" in stuck.stdout) == (1, True)
    assert "did you mean 'dct'" in run("search", SACHS, "--policy", "dtc").stderr


def test_hashing_decides_nothing():
    runs = (
        in_a_process("search", SACHS, "--json", env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    first, second = (json.loads(each.stdout)["steps"] for each in runs)
    assert first == second


def ratios(rows, policy, k=1):
    for row in rows:
        truth = co.Graph(range(row["n"]), row["arcs"])
        found = search(truth, policy=policy, k=k)
        assert found.graph == truth
        yield len(found.experiments) / math.ceil(row["nu1"] / k)


def recorded(rows, peer, k=1):
    return fmean(row["peers"][peer] / math.ceil(row["nu1"] / k) for row in rows)


@needs_reference_data
def test_lookahead_leads_every_peer_on_the_first_three_experiments():
    rows = [row for number in "123" for row in reference_rows(f"search/exp{number}.jsonl")][::4]
    ours = fmean(ratios(rows, "lookahead"))
    assert all(ours < recorded(rows, peer) for peer in ("separator", "dct", "coloring", "random"))


@needs_reference_data
@pytest.mark.parametrize(("name", "k", "saving"), [("exp4", 3, 0.35), ("exp5", 5, 0.45)])
def test_lookahead_needs_far_fewer_experiments_of_several_variables(name, k, saving):
    rows = reference_rows(f"search/{name}.jsonl")
    ours = fmean(ratios(rows, "lookahead", k))
    assert ours <= (1 - saving) * recorded(rows, f"separator_k{k}", k)


@needs_reference_data
@pytest.mark.parametrize("name", ["exp1", "exp2", "exp3"])
def test_the_baselines_match_their_published_code(name):
    rows = reference_rows(f"search/{name}.jsonl")
    for peer in rows[0]["peers"]:
        assert fmean(ratios(rows, peer)) <= 1.1 * recorded(rows, peer), peer


def test_the_optimum_of_a_search_says_how_many_open_edges_it_directs():
    dag = co.Graph(arcs=[("a", "b"), ("b", "c"), ("c", "d")])
    start = co.Graph(arcs=[("c", "d")], edges=[("a", "b"), ("b", "c")])
    optimum = co.search(start, co.Simulator(dag)).optimum
    assert (optimum.directed, optimum.guaranteed, optimum.is_estimate) == (2, 2, False)
