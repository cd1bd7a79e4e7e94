"""Rounds, exact play and forecasts."""

import csv
import json
from fractions import Fraction
from functools import cache
from itertools import combinations
from random import Random
from statistics import fmean

import pytest

import causal_opt as co
from causal_opt.graphs import generators
from causal_opt.io.graphs.instance_json import from_document
from simulations.graphs import redrawn
from simulations.labs import Lab
from tests import brute_force
from tests.samples import SACHS, needs_reference_data, reference_rows

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")


def random_setting(seed, size):
    rng = Random(seed)
    truth = generators.shuffled(rng, generators.erdos_renyi(rng, size, 0.5 / size))
    settings = {
        "k": rng.choice((1, 1, 2, 3)),
        "beta": rng.choice((0, 4, 30)),
        "costs": rng.choice((None, {v: rng.randint(1, 9) for v in truth.nodes})),
        "forbidden": rng.sample(truth.nodes, rng.choice((0, 0, 2))),
        "focus": rng.choice((None, None, rng.sample(truth.arcs, 2))),
    }
    return rng, truth, settings


def least_expected(start, dags, k, beta, costs, forbidden, focus):
    allowed = [v for v in start.nodes if v not in forbidden]
    moves = [its for size in range(1, k + 1) for its in combinations(allowed, size)]
    asked = set(map(frozenset, focus or start.edges))

    def split(dags, targets):
        parts = {}
        for dag in dags:
            seen = frozenset(arc for arc in dag if any(brute_force.cuts(t, arc) for t in targets))
            parts.setdefault(seen, []).append(dag)
        return list(map(frozenset, parts.values()))

    def known(dags):
        return asked.intersection(map(frozenset, brute_force.agreed_arcs(dags)))

    @cache
    def value(dags):
        if all(known(part) == known(dags) for part in split(dags, [[v] for v in allowed])):
            return 0
        return min(
            beta
            + sum(costs[v] for v in move if costs)
            + sum(Fraction(len(p), len(dags)) * value(p) for p in parts)
            for move in moves
            if len(parts := split(dags, [move])) > 1
        )

    return value(frozenset(dags))


@pytest.mark.parametrize("seed", range(40))
def test_the_default_policy_is_the_best_possible_on_a_small_class(seed):
    rng, truth, settings = random_setting(seed, 5 + seed % 2)
    start = co.essential_graph(truth)
    if seed % 4 == 0:  # background knowledge
        start = co.Graph(
            start.nodes, [arc := rng.choice(truth.arcs)], [e for e in start.edges if {*e} != {*arc}]
        )
    dags = list(brute_force.extensions(start.arcs, start.edges))
    best = least_expected(start, dags, **settings)
    (row,) = co.forecast(start, rounds=[None], **settings).rows
    assert row.expected == pytest.approx(float(best))
    found = co.search(start, co.Simulator(truth), **settings)
    assert all(step.proved_best for step in found.steps)


@needs_reference_data
def test_policy_optima():
    for reference in reference_rows("policy_optima.jsonl"):
        forecast = co.forecast(from_document(reference["instance"]), rounds=[None])
        assert (forecast.exact, forecast.dags) == (True, reference["dags"])
        assert forecast.rows[0].expected == pytest.approx(reference["expected"])


def test_one_at_a_time_reaches_classes_that_cannot_be_listed():
    clique = co.Graph(edges=list(combinations(range(14), 2)))
    assert co.Study(clique).next().proved_best
    assert not co.Study(clique, k=2).next().proved_best
    assert not co.Study(co.Graph(edges=[("a", "b")]), policy="random").next().proved_best


@pytest.mark.parametrize("seed", range(24))
def test_no_round_peeks_and_the_last_is_a_design(seed):
    rng, truth, settings = random_setting(seed, 12)
    start, rounds = co.essential_graph(truth), rng.choice((2, 3))
    settings |= {"advice": rng.choice((None, None, truth)), "budget": rng.choice((None, None, 70))}
    seen = {}
    for other in [truth, *(redrawn(start, rng) for _ in range(5))]:
        found, history = co.search(start, co.Simulator(other), rounds=rounds, **settings), ()
        assert len(found.rounds) <= rounds
        assert found.experiments == sum(found.rounds, ())
        assert all(
            len(e) <= settings["k"] and not {*e} & {*settings["forbidden"]}
            for e in found.experiments
        )
        for plan in found.rounds:
            assert seen.setdefault(history, plan) == plan
            history += tuple(frozenset(co.Simulator(other)(targets)) for targets in plan)
        if settings["budget"]:
            assert found.objective <= 70
            continue
        allowed = [[v] for v in other.nodes if v not in settings["forbidden"]]
        stuck = set(map(frozenset, co.essential_graph(other, allowed).edges))
        assert set(map(frozenset, found.open_edges)) <= stuck
        if len(found.rounds) == rounds:
            before = co.essential_graph(other, sum(found.rounds[:-1], ()))
            prices = {name: settings[name] for name in ("k", "beta", "costs", "forbidden", "focus")}
            last = sum(step.objective for step in found.steps if step.round == rounds)
            assert last == co.design(before, budget=float("inf"), **prices).objective


def test_one_round_is_design():
    sachs = co.read(SACHS)
    (only,) = co.search(sachs, co.Simulator(sachs), rounds=1).rounds
    assert sorted(only) == sorted(co.design(sachs).experiments)


def test_more_rounds_need_far_fewer_experiments_on_a_tree():
    start = co.essential_graph(co.generate("tree-like", 150))
    one, two, three = co.forecast(start, rounds=[1, 2, 3], samples=12).rows
    assert (one.error, one.expected) == (0, one.worst)
    assert 3 * two.expected < one.expected
    assert three.expected < two.expected < two.worst
    assert two.error > 0


def test_a_forecast_is_the_mean_of_the_searches(run):
    _, truth, _ = random_setting(3, 6)
    start = co.essential_graph(truth)
    dags = [co.Graph(start.nodes, dag) for dag in brute_force.extensions(start.arcs, start.edges)]
    for row in co.forecast(start, k=2).rows:
        totals = [co.search(start, co.Simulator(d), k=2, rounds=row.rounds).objective for d in dags]
        assert (row.expected, row.worst) == (pytest.approx(fmean(totals)), max(totals))


def test_the_forecast_command(run, file, tmp_path):
    graph = file("g.txt", "a -- b\nb -- c\nc -- d\n")
    shown = run("forecast", graph, "--rounds", "1,all", "--report", tmp_path / "f.html")
    assert shown.stdout.startswith("Expect 2 experiments in 1 round; 1.5 experiments one at a time")
    assert "Cost against rounds" in (tmp_path / "f.html").read_text("utf-8")
    assert [r["rounds"] for r in json.loads(run("forecast", graph, "--json").stdout)["rows"]] == [
        1,
        2,
        3,
        None,
    ]
    assert run("forecast", graph, "--rounds", "0").exit_code == 2


@pytest.fixture
def truth():
    return co.generate("tree-like", 40).graph


def test_a_study_runs_the_same_rounds_in_any_order(truth, tmp_path):
    start, oracle = co.essential_graph(truth), co.Simulator(truth)
    (study := co.Study(start, rounds=2)).save(tmp_path / "s.json")
    rounds = []
    while not (due := study.next()).finished:
        rounds.append(due.experiments)
        assert (due.round, due.experiment) == (len(rounds), due.experiments[0])
        for left, targets in reversed(list(enumerate(due.experiments))):
            study.record(oracle(targets), targets=targets)
            assert not left or study.next().experiments == due.experiments[:left]
    assert tuple(rounds) == co.search(start, oracle, rounds=2).rounds
    assert study.status().graph == truth
    study.undo()
    assert study.next().experiments == rounds[-1][:1]


def test_a_rounds_sheet_is_handed_in_as_it_fills(truth, run, tmp_path):
    path, sheet = tmp_path / "s.json", tmp_path / "round.csv"
    co.Study(co.essential_graph(truth), rounds=1).save(path)
    count = len(co.Study.open(path).next().experiments)
    assert (
        f"Round 1 of 1: {count} experiments" in run("study", "next", path, "--sheet", sheet).stdout
    )
    header, *rows = csv.reader(sheet.read_text().splitlines())
    for is_in in (lambda step: step % 2, lambda step: True):
        filled = [
            [n, u, v, (u if (u, v) in truth.arcs else v) * bool(is_in(int(n)))]
            for n, u, v, _ in rows
        ]
        sheet.write_text("\n".join(map(",".join, [[*header[:3], "cause"], *filled])))
        assert run("study", "record", path, "--file", sheet).exit_code == 0
    status = co.Study.open(path).status()
    assert (status.finished, status.graph, len(status.steps)) == (True, truth, count)
    assert "not already recorded" in run("study", "record", path, "--file", sheet).stderr


def test_an_inconclusive_last_round_is_followed_by_another(run, tmp_path):
    truth = co.Graph(arcs=[("a", "b"), ("c", "d")])
    lab = Lab(truth, "knockout", 0)
    (study := co.Study(co.essential_graph(truth), data=lab.measure(), rounds=1)).save(
        tmp_path / "s"
    )
    first, second = study.next().experiments
    study.record_data([lab.measure(second), lab.measure(rows=100) | {"target": [first[0]] * 100}])
    due = study.next()
    assert (due.round, len(due.experiments), due.experiment != first) == (2, 1, True)
    assert "left 1 edge inconclusive" in run("study", "next", tmp_path / "s").stdout
    study.record_data(lab.measure(due.experiment))
    assert (study.status().finished, study.status().graph) == (True, truth)


def test_a_batch_sweeps_rounds(run, tmp_path):
    run("batch", SACHS, "--out", tmp_path, "--task", "search", "--rounds", "1,all", "-j", 1)
    one, unlimited = map(json.loads, (tmp_path / "results.jsonl").read_text().splitlines())
    assert (one["rounds"], "rounds" in unlimited) == (1, False)
    assert one["objective"] == co.design(co.read(SACHS)).objective


@pytest.fixture
def hand_in(run, tmp_path):
    """To a study of one round, on b and on y."""
    paths = co.Graph(edges=[("a", "b"), ("b", "c"), ("x", "y"), ("y", "z")])
    (study := co.Study(paths, rounds=1, budget=2)).save(tmp_path / "s.json")

    def hand_in(*causes):
        rows = zip(("1,b,a", "1,b,c", "2,y,x", "2,y,z"), causes, strict=True)
        (tmp_path / "s.csv").write_text(
            "\n".join(["step,target,other,cause", *map(",".join, rows)])
        )
        return run("study", "record", tmp_path / "s.json", "--file", tmp_path / "s.csv")

    hand_in.study = study
    return hand_in


def test_a_sheet_is_recorded_and_undone_whole(hand_in):
    assert hand_in("b", "b", "x", "z").exit_code == 2  # a new v-structure
    assert not hand_in.study.status().steps
    assert hand_in("b", "b", "?", "?").exit_code == 0
    assert hand_in.study.status().objective == 2
    assert hand_in.study.undo().experiment == ("b", "y")


def test_no_answer_on_a_sheet_is_lost(hand_in):
    hand_in("b", "", "", "")
    assert "already recorded with other answers" in hand_in("b", "b", "y", "y").stderr
    hand_in.study.undo()
    hand_in.study.revise(forbidden=["b"], k=2)
    hand_in("b", "b", "y", "y")
    assert [step.experiment for step in hand_in.study.status().steps] == [("b",), ("y",)]


def test_an_unplanned_experiment_leaves_the_round_within_the_budget(hand_in):
    hand_in.study.record([("b", "a")], targets=["a"])
    assert hand_in.study.next().experiments == (("y",),)


def test_the_same_outcomes_twice_are_not_another_experiment_of_the_round():
    study = co.Study(co.Graph(edges=list(combinations("abc", 2))), rounds=1)
    (first,), (second,) = study.next().experiments
    study.record([(first, second)])
    with pytest.raises(co.InputError, match="already known"):
        study.record([(first, second)])


def test_the_budget_is_not_blamed_for_forbidden_variables(run):
    shown = run("search", SACHS, "--forbid", "PKA,PKC", "--budget", "inf").stdout
    assert "between forbidden variables" in shown.splitlines()[0]


def test_a_second_round_is_not_waited_for_where_one_is_cheaper():
    fork = co.Graph(edges=[("hub", "a"), ("hub", "b")])
    rows = co.forecast(fork, costs={"hub": 3, "a": 3, "b": 1}, rounds=[1, 2]).rows
    assert [row.expected for row in rows] == [4, 4]
