"""Plans and searches for some edges, or some money, against brute force."""

import csv
import json
import math
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from random import Random

import highspy
import numpy as np
import pytest

import causal_opt as co
from causal_opt.adaptive.policies import POLICIES
from causal_opt.graphs import generators
from causal_opt.graphs.extension import as_pdag
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.paths import Paths, relevant_targets
from causal_opt.planning.budget_curve import budget_curve
from causal_opt.planning.random_instances import random_question
from causal_opt.solvers import spending
from causal_opt.solvers.checker import SolverError, trimmed
from causal_opt.solvers.problem import Problem, Solution
from tests import brute_force
from tests.samples import SACHS

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

equivalent = cache(brute_force.equivalent)


def directed_by(dag, plan, others):
    """The arcs on which all those DAGs agree that these experiments cannot tell from it."""
    cut = {arc for arc in dag if any(brute_force.cuts(targets, arc) for targets in plan)}
    return brute_force.agreed_arcs([other for other in others if cut <= other])


def small_instance(seed):
    rng = Random(seed)
    family = rng.choice(
        [lambda: generators.erdos_renyi(rng, 5, 0.2), lambda: generators.sparse(rng, 6, 1.3)]
    )
    dag = generators.shuffled(rng, family())
    return rng, co.Instance(
        dag,
        costs={v: rng.randint(1, 9) for v in dag.nodes},
        k=rng.choice((1, 2, 3)),
        beta=rng.choice((0, 2, 8)),
        forbidden=rng.sample(dag.nodes, rng.choice((0, 0, 2, 3))),
        done=[rng.sample(dag.nodes, 1)] * (rng.random() < 0.2),
    )


def best_of_all_plans(instance, truths, asked, budget):
    """(directed, objective), by a shortest path over the sets of cut edges."""
    arcs, others = instance.graph.arcs, equivalent(instance.graph.arcs)
    allowed = [v for v in instance.graph.nodes if v not in instance.forbidden]
    moves = [its for size in range(1, instance.k + 1) for its in combinations(allowed, size)]
    cheapest, waiting = {frozenset(): (0, ())}, [frozenset()]
    for cut in waiting:
        spent, plan = cheapest[cut]
        for move in moves:
            more = cut | {arc for arc in arcs if brute_force.cuts(move, arc)}
            total = spent + instance.beta + sum(instance.costs[v] for v in move)
            if total <= budget and total < cheapest.get(more, (math.inf,))[0]:
                cheapest[more] = total, (*plan, move)
                waiting.append(more)

    def mean(plan):
        found = (map(frozenset, directed_by(t, [*instance.done, *plan], others)) for t in truths)
        return Fraction(sum(len(asked.intersection(its)) for its in found), len(truths))

    most, saved = max((mean(plan), -total) for total, plan in cheapest.values())
    return most, -saved


def open_among(instance, arcs):
    still_open = co.essential_graph(instance, instance.done).edges
    return set(map(frozenset, arcs)).intersection(map(frozenset, still_open))


@pytest.mark.parametrize("seed", range(60))
def test_a_focus_against_brute_force(seed):
    rng, instance = small_instance(seed)
    focus = rng.sample(instance.graph.arcs, min(len(instance.graph.arcs), rng.randint(1, 3)))
    asked = open_among(instance, focus)
    most, objective = best_of_all_plans(instance, [frozenset(instance.graph.arcs)], asked, math.inf)
    for solver in ("dp", "ilp", "cpsat"):
        result = co.verify(instance, focus=focus, solver=solver)
        expected = ("optimal", objective) if most == len(asked) else ("infeasible", None)
        assert (result.status, result.objective) == expected
    if result.experiments:
        assert co.check(instance, result.experiments, focus=focus).excess == 0
        assert not co.check(instance, result.experiments[1:], focus=focus).sufficient
        totals = [point.objective for point in co.tradeoff(instance, focus=focus).points]
        assert min(totals) == objective
        greedy = co.verify(instance, focus=focus, solver="greedy")
        assert greedy.objective - 2 * instance.beta <= greedy.lower_bound <= objective


@pytest.mark.parametrize("verifies", [True, False])
@pytest.mark.parametrize("seed", range(100, 140))
def test_a_budget_against_brute_force(seed, verifies):
    rng, instance = small_instance(seed)
    arcs, start = instance.graph.arcs, co.essential_graph(instance)
    focus = rng.sample(arcs, 2) if rng.random() < 0.3 else None
    budget = rng.choice((0, 6, 12, 12, 20, math.inf))
    if verifies or not start.edges:
        plan, given, truths = co.verify, instance, [frozenset(arcs)]
        asked = open_among(instance, focus or arcs)
    else:
        plan, given, truths = co.design, replace(instance, graph=start), equivalent(arcs)
        asked = open_among(
            replace(instance, done=()), brute_force.uncut(focus or arcs, instance.done)
        )
    most, objective = best_of_all_plans(instance, truths, asked, budget)
    for solver in ("dp" if plan is co.verify else None, "ilp"):
        result = plan(given, focus=focus, budget=budget, solver=solver)
        assert (result.status, result.directed, result.objective) == (
            "optimal",
            float(most),
            objective,
        )
    experiments = [*instance.done, *result.experiments]
    found = (map(frozenset, directed_by(t, experiments, equivalent(arcs))) for t in truths)
    assert result.guaranteed == min(len(asked.intersection(its)) for its in found)
    greedy = plan(given, focus=focus, budget=budget, solver="greedy")
    assert greedy.directed <= float(most) <= greedy.most_directed
    assert greedy.objective <= budget
    if seed % 10 == 0:
        assert "<h" in result._repr_html_()


@pytest.mark.parametrize("k", [1, 4])
def test_the_tree_dp_and_its_bound_against_a_model(k):
    for seed in range(12):
        rng = Random(seed)
        dag = generators.shuffled(rng, generators.erdos_renyi(rng, 40, 0.01))
        costs = {v: rng.randint(1, 50) for v in dag.nodes}
        settings = {"costs": costs, "k": k, "beta": 40, "focus": rng.sample(dag.arcs, 14)}
        ours, theirs = co.verify(dag, **settings), co.verify(dag, **settings, solver="cpsat")
        assert (ours.status, ours.objective) == ("optimal", theirs.objective)
        assert ours.solver == "dp" or k > 1


def test_the_curve_of_a_small_problem_is_the_optimum_at_every_amount():
    sachs = co.read(SACHS)
    curve = budget_curve(co.verify(sachs, budget=800))
    assert curve.points[-1] == (co.verify(sachs).objective, 17)
    for (_, fewer), (total, _) in pairwise(curve.points) if curve.is_proved else ():
        assert co.verify(sachs, budget=total - 1).directed == fewer


def test_the_page_keeps_to_the_currency_and_marks_the_focus(run, tmp_path):
    words = "--focus", "Plcg", "--budget", 800, "--currency", "€", "--report", tmp_path / "p.html"
    assert re.search("Budget +€800", run("verify", SACHS, *words).stdout)
    assert (tmp_path / "p.html").read_text("utf-8").count(">focus<") == 2


@pytest.mark.parametrize(
    ("number", "thirds", "beta", "budget"),
    [(288, (8, 8, 8, 1, 9, 7, 1, 8, 8, 3), 0, 5), (493, (5, 5, 6, 9, 6, 8, 1, 5, 4), 5 / 3, 2)],
)
def test_a_budget_with_prices_of_many_digits(number, thirds, beta, budget):
    instance, costs = random_question(7, 2 * number), {f"v{v}": n / 3 for v, n in enumerate(thirds)}
    outcome = co.crosscheck(instance, costs=costs, alpha=1, beta=beta, budget=budget)
    assert outcome.verdict == "agree"


@pytest.mark.parametrize("solver", ["ilp", "cpsat"])
def test_rows_of_digits_allow_just_what_the_limit_does(solver):
    rng, pairs = Random(0), co.Graph(arcs=[(v, -v) for v in range(1, 5)])
    for spare in (0, -1, 0, -1):
        costs = {v: rng.randrange(10**10, 10**11) for v in range(1, 5)}
        budget = sum(sorted(costs.values())[:3]) + spare
        result = co.verify(
            pairs, costs=costs, default_cost=math.inf, beta=0, budget=budget, solver=solver
        )
        assert (result.status, result.directed) == ("optimal", 3 + spare)


def test_trimming_on_paths_loses_nothing_and_drops_what_it_can():
    rng = Random(0)
    for _ in range(200):
        paths = Paths.of([rng.sample(range(6), rng.randint(2, 4)) for _ in range(5)], [1] * 5)
        problem = Problem(paths.edges(6), [1] * 6, np.zeros(6, bool), 6, 1, paths=paths, budget=99)
        plan = [rng.sample(range(6), rng.randint(1, 4)) for _ in range(3)]
        kept = trimmed(problem, plan)
        assert problem.lost(kept) <= problem.lost(plan)
        assert len(set(map(frozenset, kept))) == len(kept)


def test_a_class_that_time_cut_short_is_not_called_optimal():
    result = co.design(co.read(SACHS), budget=900, time_limit=1e-9)
    assert (result.status, result.is_estimate, result.most_directed) == ("feasible", False, 17)
    assert 0 < result.objective <= 900


def test_a_focus_of_every_edge_is_no_focus():
    sachs = co.read(SACHS)
    for plan in (co.verify, co.design):
        assert plan(sachs, focus=sachs.graph.arcs).experiments == plan(sachs).experiments
    assert co.verify(sachs).directed == 17


def test_a_long_chain_needs_only_its_first_focus_arc():
    chain = co.Graph(arcs=[(v, v + 1) for v in range(20_000)])
    result = co.verify(
        chain, focus=chain.arcs[5::2], costs={v: 1 + abs(v - 3) for v in chain.nodes}
    )
    assert (result.experiments, result.status) == (((3,),), "optimal")


def test_essential_graphs_catch_a_solver_that_miscounts(monkeypatch):
    monkeypatch.setattr(spending, "solve", lambda *_: Solution([], 0))
    monkeypatch.setattr("causal_opt.solvers.problem.Problem.lost", lambda *_: 0)
    with pytest.raises(SolverError, match="does not direct"):
        co.verify(co.read(SACHS), budget=800)


def test_a_sampled_class_is_never_called_optimal():
    clique = co.Graph(edges=list(combinations(range(12), 2)))
    result = co.design(clique, budget=1)
    assert (result.status, result.is_estimate, result.guaranteed) == ("feasible", True, 11)
    exact = 11 + sum(before * (11 - before) for before in range(12)) / 12
    assert result.directed == pytest.approx(exact, rel=0.07)
    assert max(exact, result.directed) <= result.most_directed < 1.07 * exact
    assert "The sample suggests that none" in result._repr_html_()


def test_background_knowledge_is_counted_but_proves_nothing():
    graph = co.Graph(arcs=[("a", "b")], edges=[("b", "c"), ("a", "c")])
    result = co.design(graph, budget=2, costs={"a": 1, "b": 2, "c": 2})
    assert (result.experiments, result.status) == ((("a",),), "feasible")
    assert result.directed == pytest.approx(4 / 3)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_saved_models_give_the_same_answers(suffix, tmp_path):
    def solved(result):
        co.write(result, path := tmp_path / f"model{suffix}")
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        return pytest.approx(highs.getObjectiveValue())

    focused = co.verify(co.read(SACHS), focus=[("Erk", "Akt"), ("PKA", "Jnk")])
    assert focused.objective == solved(focused)
    limited = co.design(co.read(SACHS), budget=900)
    assert 17 - limited.directed == solved(limited)


@pytest.mark.parametrize("seed", range(25))
def test_what_can_bear_on_an_edge(seed):
    rng = Random(seed)
    dag = generators.shuffled(rng, generators.erdos_renyi(rng, 6, 0.1))
    others, graph = equivalent(dag.arcs), indexed(co.essential_graph(dag))
    shown = {v: [directed_by(truth, [[v]], others) for truth in others] for v in dag.nodes}
    for u, v in graph.edges.tolist():
        edge = graph.named((u, v))
        bearing = {w for w in dag.nodes if any({edge, edge[::-1]} & arcs for arcs in shown[w])}
        assert set(graph.named(relevant_targets(as_pdag(graph), [(u, v)]))) == bearing


@pytest.mark.parametrize("policy", POLICIES)
def test_a_search_keeps_to_its_focus_and_its_budget(policy):
    for seed in range(12):
        rng = Random(seed)
        truth = generators.shuffled(rng, generators.erdos_renyi(rng, 14, 0.03))
        start, focus, k = co.essential_graph(truth), rng.sample(truth.arcs, 2), rng.choice((1, 3))
        settings = {"policy": policy, "k": k, "costs": {v: rng.randint(1, 9) for v in truth.nodes}}
        settings |= {
            "advice": rng.choice((None, truth)),
            "forbidden": rng.sample(truth.nodes, seed % 3 * 3),
        }
        found = co.search(start, co.Simulator(truth), focus=focus, **settings)
        allowed = [[v] for v in truth.nodes if v not in settings["forbidden"]]
        possible = set(focus).intersection(co.essential_graph(truth, allowed).arcs)
        assert set(focus).intersection(found.graph.arcs) == possible
        for count, targets in enumerate(found.experiments):
            now = indexed(co.essential_graph(truth, found.experiments[:count]))
            pdag, asked = as_pdag(now), now.numbered_pairs(focus, "")
            bearing = relevant_targets(pdag, [(u, v) for u, v in asked if v in pdag.undirected[u]])
            assert set(targets) <= set(now.named(bearing))

        found = co.search(start, co.Simulator(truth), budget=14, **settings)
        left = {v for edge in found.open_edges for v in edge}.difference(settings["forbidden"])
        assert (
            found.objective
            <= 14
            < found.objective + 1 + min(map(settings["costs"].get, left), default=99)
        )
        assert set(found.open_edges) == set(found.graph.edges)


def test_a_verdict_speaks_of_the_focus_alone():
    truth = co.Graph(arcs=[("a", "b"), ("b", "c"), ("c", "d")])
    advice = co.Graph(arcs=[("b", "a"), ("b", "c"), ("c", "d")])
    start, oracle = co.essential_graph(truth), co.Simulator(truth)
    verdict = co.search(
        start, oracle, advice=advice, focus=[("c", "d")], forbidden=["c", "d"]
    ).advice
    assert (verdict.state, "of 1 focus arc" in verdict.reason) == ("confirmed", True)
    assert co.search(start, oracle, advice=advice, focus=["a"]).advice.state == "refuted"


def test_a_study_stops_at_its_budget_and_can_be_given_more(run, tmp_path):
    path, oracle = tmp_path / "s.json", co.Simulator(co.read(SACHS))
    run("study", "new", SACHS, "--out", path, "--budget", 800, "--focus", "Raf,Plcg")
    study = co.Study.open(path)
    while not (due := study.next()).finished:
        study.record(oracle(due.experiment))
    assert 0 < study.status().objective <= 800
    assert "the budget covers no further" in run("study", "status", path).stdout
    run("study", "revise", path, "--budget", "inf")
    while not (due := study.next()).finished:
        study.record(oracle(due.experiment))
    assert run("study", "status", path).stdout.startswith("No focus edge is open")


@pytest.mark.parametrize(
    "spelling",
    [
        "Raf--Mek",
        "Mek->Raf",
        "Raf-Mek",
        "Raf – Mek",
        "Mek<-Raf, Raf--Mek",
        "a.csv",
        "b.txt",
        "c.json",
    ],
)
def test_ways_to_name_an_edge(spelling, run, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file("a.csv", "from,to\nRaf,Mek\n")
    file("b.txt", "Raf -- Mek\n")
    file("c.json", '{"edges": [["Raf", "Mek"]]}')
    shown = json.loads(run("design", SACHS, "--focus", spelling, "--json").stdout)
    assert (shown["directed"], [set(edge) for edge in shown["tests"][0]]) == (1, [{"Raf", "Mek"}])


def test_a_misspelt_name_in_a_list_is_told_as_one(run, file):
    refused = run("verify", SACHS, "--focus", file("names.txt", "Raf\nakt\n"))
    assert "did you mean 'Akt'" in refused.stderr


def test_a_variable_stands_for_its_edges(run, file):
    listed = '["Plcg", ["Erk", "Akt"], "PKA--Akt"]'
    for focus in ("Plcg,Akt", file("a.txt", "gene\nPlcg\nAkt\n"), file("b.json", listed)):
        assert json.loads(run("verify", SACHS, "--focus", focus, "--json").stdout)["directed"] == 4


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (["--focus", "Raf--Akt"], 2, "no edge of the graph; did you mean"),
        (["--focus", "Raf--mek"], 2, "did you mean 'Mek'"),
        (["--focus", "raf"], 2, "did you mean 'Raf'"),
        (["--focus", "missing.csv"], 2, "no such file"),
        (["--budget", -1], 2, "negative"),
        (["--budget", "nan"], 2, "must be a number"),
        (["--budget", 1], 0, "buys no experiment"),
        (["--focus", "Raf--Mek", "--done", "Raf"], 0, "No experiment is needed"),
        (["--forbid", "PKA,PKC"], 1, "--budget inf"),
        (["--forbid", "PKA,PKC", "--budget", "inf"], 0, "no plan allowed orients more"),
    ],
)
@pytest.mark.parametrize("command", ["verify", "design"])
def test_plain_answers(command, words, code, said, run):
    ran = run(command, SACHS, *words)
    assert (ran.exit_code, said in ran.stdout + ran.stderr) == (code, True)


def test_the_instance_file_and_a_batch_take_them(run, tmp_path):
    instance = replace(co.read(SACHS), focus=[("Raf", "Mek")], budget=math.inf)
    co.write(instance, tmp_path / "g.json")
    assert co.read(tmp_path / "g.json") == instance
    out = tmp_path / "out"
    run("batch", SACHS, "--out", out, "--focus", "Plcg,Akt", "--budget", "1,inf", "-j", 1)
    rows = list(map(json.loads, (out / "results.jsonl").read_text().splitlines()))
    assert [(row["budget"], row["directed"]) for row in rows] == [(1, 0), ("inf", 4)]


def priced_dag(seed):
    rng = Random(seed)
    dag = co.generate("erdos-renyi", rng.randint(3, 6), seed=seed).graph
    costs = {v: rng.choice((1, 3, 10)) for v in dag.nodes}
    focus = rng.sample(dag.arcs, rng.randint(1, len(dag.arcs)))
    return dag, focus, {"costs": costs, "k": rng.randint(1, 3), "beta": rng.choice((0, 5))}


@pytest.mark.parametrize("budget", [None, 12])
def test_the_listed_tests_imply_what_a_focused_plan_directs(budget):
    for seed in range(150):
        dag, focus, settings = priced_dag(seed)
        result = co.verify(dag, focus=focus, budget=budget, **settings)
        listed = {arc for arcs in result.tests for arc in arcs}
        rivals = [set(other) for other in equivalent(dag.arcs) if listed <= set(other)]
        assert len(set(focus).intersection(*rivals)) == result.directed, seed


@pytest.mark.parametrize("rounds", [None, 2, 3])
def test_a_budget_that_affords_a_design_is_enough_to_finish(rounds):
    for seed in range(40):
        dag, focus, settings = priced_dag(seed)
        start, settings = co.essential_graph(dag), settings | {"focus": focus if seed % 2 else None}
        budget = co.design(start, **settings).objective
        found = co.search(start, co.Simulator(dag), budget=budget, rounds=rounds, **settings)
        assert (found.open_edges, found.objective <= budget) == ((), True), seed


@pytest.mark.parametrize("idle", [{"focus": "b"}, {"budget": 1_000}])
def test_a_limit_that_limits_nothing_changes_no_forecast(idle):
    path = co.Graph(edges=[("a", "b"), ("b", "c")])
    rows = co.forecast(path, costs={"a": 3, "b": 10, "c": 10}, beta=5, **idle).rows
    assert [(row.expected, row.worst) for row in rows] == [(15, 15)] * 4


def test_a_batch_shows_what_a_budget_leaves_open(run, tmp_path):
    shown = run("batch", SACHS, "--task", "search", "--budget", "10,inf", "--out", tmp_path)
    with (tmp_path / "summary.csv").open(encoding="utf-8-sig") as stream:
        left = {row["budget"]: row["left_open"] for row in csv.DictReader(stream)}
    assert (sorted(left.values()), "Left open" in shown.stdout) == (["0", "17"], True)
