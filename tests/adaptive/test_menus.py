from functools import cache
from itertools import combinations
from random import Random
from statistics import fmean

import pytest

import causal_opt as co
from causal_opt.adaptive.policies import reagents
from tests.brute_force import all_dags

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

PATH = co.Graph(arcs=[("a", "b"), ("b", "c"), ("c", "d")])
BROAD = {"ab": {"targets": ["a", "b"], "cost": 1}, "a": {"targets": ["a"], "cost": 5}}


def random_menu(rng, nodes, count):
    broad = [rng.sample(nodes, rng.randint(2, 3)) for _ in range(count)]
    hits = [*([v] for v in nodes), *broad]
    return {f"r{i}": {"targets": its, "cost": rng.randint(1, 30)} for i, its in enumerate(hits)}


def search(truth, **keywords):
    return co.search(co.essential_graph(truth), co.Simulator(truth), **keywords)


def assert_bought_from(menu, found, k, beta=1):
    for targets, names in zip(found.experiments, found.reagents, strict=True):
        assert set(targets) == {v for name in names for v in menu[name]["targets"]}
        assert 0 < len(names) <= (k or len(menu))
    cost = sum(menu[name]["cost"] for names in found.reagents for name in names)
    assert (found.cost, found.objective) == (cost, cost + beta * len(found.experiments))


@pytest.mark.parametrize(("seed", "k"), [(0, 1), (1, 2), (2, 2)])
def test_a_small_search_has_the_least_expected_total(seed, k):
    menu, links = random_menu(Random(seed), range(4), 3), [(0, 1), (0, 2), (1, 2), (2, 3)]
    start = co.Graph(range(4), edges=links)
    dags = [d for d in all_dags(4) if co.essential_graph(co.Graph(range(4), d)) == start]
    choices = [
        ({v for each in chosen for v in each["targets"]}, 3 + sum(each["cost"] for each in chosen))
        for size in range(1, k + 1)
        for chosen in combinations(menu.values(), size)
    ]

    @cache
    def least(left):
        totals = []
        for targets, price in choices:
            groups = {}
            for dag in left:
                shown = frozenset((u, v) for u, v in dag if (u in targets) != (v in targets))
                groups.setdefault(shown, []).append(dag)
            if len(groups) > 1:
                rest = sum(len(its) * least(tuple(its)) for its in groups.values())
                totals.append(price + rest / len(left))
        return min(totals, default=0)

    found = [search(co.Graph(range(4), dag), reagents=menu, k=k, beta=3) for dag in dags]
    best = least(tuple(map(tuple, dags)))
    assert fmean(each.objective for each in found) == pytest.approx(best)
    row = co.forecast(start, reagents=menu, k=k, beta=3, rounds=[None]).rows[0]
    assert (row.expected, row.first_reagents) == (pytest.approx(best), found[0].reagents[:1])


@pytest.mark.parametrize(("k", "rounds"), [(1, None), (3, None), (None, None), (2, 1), (2, 2)])
def test_a_large_search_buys_only_what_is_on_the_menu(k, rounds):
    truth = co.generate("tree-like", 30).graph
    menu = random_menu(Random(0), truth.nodes, 20)
    found = search(truth, reagents=menu, k=k, rounds=rounds, solver="greedy")
    assert found.graph == truth
    assert len(found.rounds) <= (rounds or 30)
    assert_bought_from(menu, found, k)


@pytest.mark.parametrize("rounds", [None, 2])
def test_a_budget_and_a_focus_are_kept(rounds):
    truth = co.generate("tree-like", 12).graph
    menu, edge = random_menu(Random(1), truth.nodes, 8), co.essential_graph(truth).edges[0]
    assert 0 < search(truth, reagents=menu, budget=15, rounds=rounds).objective <= 15
    assert not search(truth, reagents=menu, focus=[edge], rounds=rounds).open_edges


@pytest.mark.parametrize("policy", ["lookahead", "separator"])
def test_a_menu_of_single_targets_is_a_list_of_costs(policy):
    truth = co.generate("tree-like", 20).graph
    menu = random_menu(Random(2), truth.nodes, 0)
    costs = {each["targets"][0]: each["cost"] for each in menu.values()}
    menu["dear"] = {"targets": truth.nodes[:1], "cost": 99}
    found = search(truth, reagents=menu, k=2, policy=policy)
    assert found.experiments == search(truth, costs=costs, k=2, policy=policy).experiments
    assert_bought_from(menu, found, 2)


def test_a_published_policy_refuses_a_reagent_with_several_targets():
    with pytest.raises(co.InputError, match="separator chooses variables"):
        search(PATH, reagents=BROAD, policy="separator")


@pytest.mark.parametrize("work", [0, 1000])
def test_what_no_reagent_cuts_stays_open(work, monkeypatch):
    monkeypatch.setattr(reagents, "_EXACT_WORK", work)
    truth = co.Graph(arcs=[("d", "c"), ("c", "b"), ("b", "a")])
    with pytest.warns(co.InputWarning, match="that no reagent cuts: d – c"):
        assert search(truth, reagents=BROAD).reagents == (("ab",),)


@pytest.mark.parametrize("focus", [None, [("c", "d")]])
def test_a_true_hypothesis_costs_what_verifying_it_does(focus):
    menu = random_menu(Random(3), PATH.nodes, 3)
    found = search(PATH, reagents=menu, advice=PATH, focus=focus)
    assert found.objective == co.verify(PATH, reagents=menu, focus=focus).objective
    assert found.advice.state == "confirmed"
    assert focus or found.ratio == 1


def test_tiers_are_known_from_the_start():
    tiers = [["a", "b"], ["c", "d"]]
    found = search(PATH, tiers=tiers)
    assert (found.graph, len(found.experiments), found.ratio) == (PATH, 1, 1)
    forecast = co.forecast(co.essential_graph(PATH), tiers=tiers, rounds=[None])
    assert (forecast.dags, forecast.rows[0].worst) == (2, 1)


def test_a_forecast_names_its_first_round_and_doubts_the_graph():
    menu = {"anti-b": {"targets": ["b"], "cost": 7}, "anti-a": {"targets": ["a"], "cost": 9}}
    start, baseline = co.Graph(list("abcd"), edges=[("a", "b"), ("b", "c")]), co.simulate(PATH)
    found = co.forecast(start, reagents=menu, rounds=1, data=baseline)
    (row,) = found.rows
    assert (row.first_round, row.first_reagents) == ((("b",),), (("anti-b",),))
    assert row.first_samples == co.design(start, reagents=menu, data=baseline).samples
    assert any("an edge may be missing" in each for each in found.warnings)
    page = found._repr_html_()
    assert all(words in page for words in ("anti-b", "Samples", "an edge may be missing", "<svg"))


def test_an_effect_is_a_focus():
    truth = co.Graph(arcs=[("a", "b"), ("b", "c"), ("x", "y")])
    found = search(truth, effect=("a", "b"))
    assert (len(found.experiments), found.graph.edges) == (1, (("x", "y"),))
    assert co.forecast(co.essential_graph(truth), effect="a,b", rounds=1).rows[0].worst == 1
    with pytest.raises(co.InputError, match="identifies the effect of a on x"):
        search(truth, effect=("a", "x"))
