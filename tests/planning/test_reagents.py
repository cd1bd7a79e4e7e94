"""Plans over a menu of reagents, against every plan judged on every DAG of the class."""

import math
from fractions import Fraction
from itertools import combinations
from random import Random

import highspy
import pytest

import causal_opt as co
from causal_opt.core.deadline import Deadline
from causal_opt.instance.menu import Menu
from causal_opt.planning.edges_to_cut import edges_to_cut
from causal_opt.planning.random_instances import random_instance
from causal_opt.solvers import modelling, set_cover
from tests import brute_force

CHAIN = co.Graph(edges=[("a", "b"), ("b", "c")])
MENU = {
    "A": {"targets": ["a"], "cost": 1},
    "C": {"targets": ["c"], "cost": 2},
    "AB": {"targets": ["a", "b"], "cost": 1},
    "B": {"targets": ["b"]},
    "DMSO": {"targets": []},
}


def random_case(seed):
    rng = Random(seed)
    nodes = rng.sample(range(5), 5)
    arcs = [(rng.choice(nodes[:i]), nodes[i]) for i in range(1, 5)]
    arcs = list({*arcs, *rng.sample(list(combinations(nodes, 2)), rng.choice((0, 1, 5)))})
    menu = {
        f"r{i}": {"targets": rng.sample(nodes, rng.randint(1, 3)), "cost": rng.randint(0, 9)}
        for i in range(6)
    }
    settings = {
        "reagents": menu,
        "k": rng.choice((1, 2, 3, None)),
        "beta": rng.choice((0, 3, 30, 30)),
        "forbidden": rng.sample(nodes, rng.random() < 0.15),
        "focus": rng.choice((None, None, rng.sample(arcs, 2))),
        "budget": rng.choice((None, None, None, math.inf, rng.randint(0, 15), rng.randint(30, 50))),
    }
    dag = co.Graph(nodes, arcs)
    cpdag = co.essential_graph(dag)
    return dag, cpdag if seed % 2 and cpdag.edges else dag, settings


def every_outcome(dag, graph, settings):
    """Map (edges left open on average, number of experiments) to the least cost of reagents."""
    menu, rivals = settings["reagents"], brute_force.equivalent(dag.arcs)
    allowed = [r for r in menu if not set(menu[r]["targets"]) & set(settings["forbidden"])]
    moves = {}
    for size in range(1, (settings["k"] or 6) + 1):
        for names in combinations(allowed, size):
            hit = {v for r in names for v in menu[r]["targets"]}
            cut = frozenset(frozenset(arc) for arc in dag.arcs if brute_force.cuts(hit, arc))
            moves[cut] = min(moves.get(cut, math.inf), sum(menu[r]["cost"] for r in names))
    focus = set(map(frozenset, settings["focus"] or dag.arcs))
    truths = rivals if graph.edges else [frozenset(dag.arcs)]

    def left_open(cut):
        count = 0
        for truth in truths:
            agree = [d for d in rivals if not any(frozenset(arc) in cut for arc in truth - d)]
            count += len(focus & set(map(frozenset, truth - brute_force.agreed_arcs(agree))))
        return Fraction(count, len(truths))

    outcomes, states = {}, {frozenset(): 0}
    for count in range(6):
        following = {}
        for cut, cost in states.items():
            key = left_open(cut), count
            outcomes[key] = min(outcomes.get(key, math.inf), cost)
            for more, price in moves.items():
                if not more <= cut:
                    following[cut | more] = min(following.get(cut | more, math.inf), cost + price)
        states = following
    return outcomes


def assert_best(seed, solver):
    dag, graph, settings = random_case(seed)
    outcomes, budget = every_outcome(dag, graph, settings), settings["budget"]
    ranks = [(left, cost + settings["beta"] * count) for (left, count), cost in outcomes.items()]
    left, total = min(rank for rank in ranks if budget is None or rank[1] <= budget)
    result = (co.design if graph.edges else co.verify)(graph, solver=solver, **settings)
    if budget is None and left:
        assert result.status == "infeasible" and "needs a reagent" in result.reason
        return
    assert (result.status, result.objective) == ("optimal", total)
    assert result.directed == pytest.approx(max(ranks)[0] - left)
    if budget is None:
        instance = co.Instance(graph, **settings)
        assert co.check(instance, result.reagents).excess == 0
        curve = []
        for count, cost in sorted((n, cost) for (left, n), cost in outcomes.items() if not left):
            curve += [(count, cost)] * (not curve or cost < curve[-1][1])
        points = co.tradeoff(instance, solver=solver).points
        assert [(len(point.reagents), point.cost) for point in points] == curve


@pytest.mark.parametrize(("solver", "first"), [("dp", 0), ("ilp", 100), ("cpsat", 200)])
def test_the_plan_is_the_best_that_there_is(solver, first):
    for seed in range(first, first + 14):
        assert_best(seed, solver)


@pytest.mark.parametrize("solver", ["ilp", "cpsat"])
def test_a_cover_that_does_not_pack_gives_way_to_a_reagent_used_twice(solver):
    clique = co.Graph(edges=list(combinations("abcd", 2)))
    menu = {v.upper(): {"targets": [v], "cost": 1} for v in "abc"}
    menu["broad"] = {"targets": ["a", "d"], "cost": 50}
    result = co.design(clique, reagents=menu, k=2, beta=10, solver=solver)
    assert (result.status, result.objective, len(result.reagents)) == ("optimal", 24, 2)


def test_a_menu_of_single_targets_gives_the_answer_of_its_cheapest_costs():
    for number in range(20):
        plain = random_instance(0, number)
        menu = {
            f"{v}/{extra}": {"targets": [v], "cost": cost + extra}
            for v, cost in plain.costs.items()
            for extra in (1, 0)
        }
        result = co.verify(co.Instance(**vars(plain) | {"costs": None, "reagents": menu}))
        assert (result.solver, result.objective) == ("dp", co.verify(plain).objective)
        assert all(name.endswith("/0") for names in result.reagents or () for name in names)


def test_local_search_finds_the_optimum_that_greedy_misses():
    rng, path = Random(0), co.Graph(edges=[(v, v + 1) for v in range(30)])
    menu = {r: {"targets": rng.sample(range(31), 3), "cost": rng.randint(5, 9)} for r in range(50)}
    cutting = edges_to_cut(co.Instance(path, reagents=menu))
    problem, greedy = cutting.problem, cutting.solve("greedy", Deadline()).plan
    plan = set_cover.improved(problem, greedy, Deadline())
    optimum = cutting.solve("cpsat", Deadline()).bound
    assert not problem.lost(plan) and problem.objective(plan) == optimum < problem.objective(greedy)


def test_dropping_dominated_reagents_keeps_the_optimum(monkeypatch):
    rng, path = Random(1), co.Graph(edges=[(v, v + 1) for v in range(35)])
    hits = [[v] for v in range(36)] + [rng.sample(range(36), 3) for _ in range(30)]
    menu = {r: {"targets": its, "cost": rng.randint(1, 30)} for r, its in enumerate(hits)}
    reduced = [co.design(path, reagents=menu, k=k, beta=9) for k in (1, 3)]
    monkeypatch.setattr(modelling, "_FEW_PATHS", math.inf)
    for result in reduced:
        whole = co.design(path, reagents=menu, k=result.k, beta=9)
        assert (result.status, result.objective) == ("optimal", whole.objective)


def test_a_plan_lists_first_what_adds_most_for_its_cost():
    for seed in range(12):
        dag = co.generate("tree-like", 14, seed=seed).graph
        rng = Random(seed)
        stars = [(f"{v}{i}", f"{v}") for v in "xy" for i in range(rng.randint(1, 3))]
        dag = co.Graph(arcs=[*dag.arcs, *((hub, leaf) for leaf, hub in stars)])
        costs = {v: rng.randint(1, 30) for v in dag.nodes}
        plan = list(co.verify(dag, costs=costs, beta=5).experiments)
        for place in range(len(plan)):
            before = len(co.essential_graph(dag, plan[:place]).edges)
            rates = [
                (before - len(co.essential_graph(dag, [*plan[:place], later]).edges))
                / (costs[later[0]] + 5)
                for later in plan[place:]
            ]
            assert rates[0] == pytest.approx(max(rates))


def test_pages_and_frames_name_the_reagents(run, file):
    menu = file("menu.csv", "reagent,targets,cost\nguide 7,a,30\nbroad,a+b,45")
    for command in ("design", "tradeoff"):
        shown = " ".join(
            run(command, file("g.txt", "a -- b\nb -- c"), "--reagents", menu).output.split()
        )
        assert "guide 7 a 30" in shown and "broad a, b 45" in shown and "--beta" in shown
    assert "guide 7" in run("crosscheck", file("g.txt", "a -- b"), "--reagents", menu).output
    frame = co.design(CHAIN, reagents=menu).to_frame()
    assert (frame["reagents"].tolist(), frame["cost"].tolist()) == (
        [("guide 7",), ("broad",)],
        [30, 45],
    )


def test_a_strict_plan_uses_no_reagent_with_several_targets():
    dag = co.Graph(arcs=[("a", "b"), ("b", "c")])
    assert (
        "b → c needs a reagent that hits b alone"
        in co.verify(dag, reagents=MENU, strict=True).reason
    )
    assert co.verify(dag, reagents=MENU, strict=True, budget=9).reagents == (("A",),)
    assert not co.check(dag, [["A"], ["AB"]], reagents=MENU, strict=True).sufficient


def test_a_check_takes_reagents_or_their_targets():
    def check(plan, **settings):
        return co.check(CHAIN, plan, reagents=MENU, **settings)

    for plan in ([["A", "C"]], [["a", "c"]]):
        assert (check(plan, k=2).reagents, check(plan, k=2).cost) == ((("A", "C"),), 3)
        assert check(plan).violations == ("experiment 1 has 2 reagents, but k is 1",)
    assert check([["AB"], ["A"]]).sufficient
    assert check([["AB", "C"]], k=2).uncut == CHAIN.edges
    assert check([["B"]]).violations == ("experiment 1 uses B, which cannot be bought",)
    assert (check([["b"]]).sufficient, check([["b"]]).cost) == (False, None)
    for plan, says in (([["A", "c"]], "mixes"), ([["ABB"]], "did you mean 'AB'")):
        with pytest.raises(co.InputError, match=says):
            check(plan)


def test_the_cheapest_reagents_for_some_targets():
    menu = Menu(MENU | {"AC": {"targets": ["a", "c"], "cost": 9}})
    assert [menu.cheapest_for("ac", k) for k in (1, 2)] == [("AC",), ("A", "C")]
    assert (menu.cheapest_for("abc", 1), menu.cheapest_for("b", None)) == (None, None)


def test_the_saved_model_has_the_same_optimum(tmp_path):
    result = co.design(CHAIN, reagents=MENU, k=2, beta=10)
    co.write(result, path := tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(result.objective) == 13


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"reagents": MENU, "costs": {"a": 1}}, "not both"),
        ({"reagents": MENU, "default_cost": 1}, "does not apply"),
        ({"reagents": {"A": {"targets": ["a"], "cost": -1}}}, "negative"),
        ({"reagents": {1: MENU["A"], "1": MENU["A"]}}, "named twice"),
        ({"reagents": {"A": 3}}, "needs its targets"),
    ],
)
def test_a_bad_menu_is_refused(settings, says):
    with pytest.raises(co.InputError, match=says):
        co.design(CHAIN, **settings)
