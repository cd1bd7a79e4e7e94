import json
from dataclasses import replace
from itertools import count
from random import Random

import numpy as np
import pytest

import causal_opt as co
from causal_opt.core import progress
from causal_opt.core.deadline import Deadline, OutOfTime
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.discovery.dag import best_dag, cpdag_of
from causal_opt.discovery.learn import learn
from causal_opt.graphs.extension import as_pdag, fits_a_dag
from causal_opt.graphs.graph import indexed
from causal_opt.models import model_of
from causal_opt.reporting import terminal
from causal_opt.reporting.page import Money
from causal_opt.reporting.pages.learning import learned_page
from simulations.graphs import random_dag, wrong_pairs
from simulations.measurements import categorical_rows, linear_rows
from tests.brute_force import all_dags

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

CHAIN = co.Graph(arcs=[(0, 1), (1, 2), (2, 3)])


def linear(dag, *targets, rows=1000, seed=0):
    runs = [((), rows), *((each, 200) for each in targets)]
    return linear_rows(np.random.default_rng(seed), dag, runs)


def categories(dag, *targets, seed=0):
    """Each variable is about the mean of its parents. A target is 0, nine times in ten."""
    rng, conditions = np.random.default_rng(seed), []
    for held in ((), *targets):
        values = rng.integers(3, size=(1000, len(dag.nodes))).astype(float)
        for v in indexed(dag).order:
            if v in held:
                values[rng.random(1000) < 0.9, v] = 0
            elif parents := [u for u, w in dag.arcs if w == v]:
                copies = rng.random(1000) < 0.7
                values[copies, v] = values[copies][:, parents].mean(axis=1).round()
        conditions.append(Condition("", held, values))
    return Measurements(dag.nodes, tuple(conditions), (("lo", "mid", "hi"),) * len(dag.nodes))


def changed(data, change):
    conditions = tuple(replace(c, values=change(c.values.copy())) for c in data.conditions)
    return replace(data, conditions=conditions)


def total(score, arcs):
    return sum(
        score.score_changes(v, sorted(u for u, w in arcs if w == v))[0] for v in range(score.size)
    )


def arcs_of(parents):
    return [(u, v) for v, tails in enumerate(parents) for u in tails]


def assert_valid(graph):
    assert fits_a_dag(indexed(graph))
    assert not as_pdag(indexed(graph)).close()


@pytest.mark.parametrize("simulate", [linear, categories])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_reaches_the_best_score_of_all_dags(simulate, seed):
    dag = random_dag(np.random.default_rng(seed), 4, degree=2)
    data = simulate(dag, *[(0,), (1, 2)][: seed % 3], seed=seed)
    found = best_dag(data, seed=seed)
    score = model_of(data).score(found.drift)
    best = max(total(score, arcs) for arcs in all_dags(4))
    assert total(score, arcs_of(found.parents)) == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("simulate", [linear, categories])
def test_dags_tie_if_no_experiment_tells_them_apart(simulate):
    score, totals = model_of(simulate(CHAIN, (0,), (0, 2, 3))).score(), {}
    for arcs in all_dags(4):
        seen = co.essential_graph(co.Graph(range(4), arcs), [(0,), (0, 2, 3)])
        found = total(score, arcs)
        assert found == pytest.approx(totals.setdefault(seen, found))


@pytest.mark.parametrize("simulate", [linear, categories])
def test_each_gain_is_a_difference_of_scores(simulate):
    score = model_of(simulate(random_dag(np.random.default_rng(1), 8), (0,), (0, 1))).score()
    for parents in (set(), {2}, {1, 3}, {1, 2, 3, 4, 5, 6}):
        here, gains = score.score_changes(0, sorted(parents))
        for u in range(1, 8):
            assert here + gains[u] == pytest.approx(
                score.score_changes(0, sorted(parents ^ {u}))[0]
            )


@pytest.mark.parametrize("targets", [(), [(0,), (3, 7)]])
def test_continuous_rows_give_the_essential_graph(targets):
    exact = 0
    for seed in range(5):
        dag = random_dag(np.random.default_rng(seed), 12)
        data = linear(dag, *targets, seed=seed)
        best = best_dag(data)
        found = cpdag_of(best.parents, data)
        assert_valid(found)
        exact += found == co.essential_graph(dag, targets)
        # Where paths nearly cancel, the rows favour another graph; the search is not to blame.
        score = model_of(data).score(best.drift)
        assert total(score, arcs_of(best.parents)) > total(score, dag.arcs) - 1e-3
    assert exact >= 4


def test_categories_give_the_essential_graph():
    assert learn(categories(CHAIN)).graph == co.essential_graph(CHAIN)
    assert learn(categories(CHAIN, (1,))).graph == CHAIN
    rng = np.random.default_rng(0)
    dag = random_dag(rng, 10, degree=2)
    found = learn(categorical_rows(rng, dag, [3, 4] * 5, 4000), resamples=0)
    assert len(wrong_pairs(found.graph, co.essential_graph(dag))) <= 2


def test_a_knock_out_may_be_constant():
    data = linear(CHAIN, (3,))
    data.conditions[1].values[:, 3] = -2
    assert learn(data).graph == co.essential_graph(CHAIN, [(3,)])


def test_batch_shifts_add_no_edges():
    rng = np.random.default_rng(0)
    dag, targets = random_dag(rng, 15, degree=2), [(0,), (1,), (2,), (3,)]
    found = learn(changed(linear(dag, *targets), lambda x: x + rng.normal(0, 1, 15)), resamples=0)
    assert found.drift > 0.5
    assert set(found.demonstrated) <= set(dag.arcs)
    assert len(wrong_pairs(found.graph, co.essential_graph(dag, targets))) <= 2


def test_a_poor_fit_is_stated():
    assert learn(linear(CHAIN), resamples=0).dispersion is None
    data = linear(CHAIN, (0,))
    assert learn(data, resamples=0).dispersion < 2
    data.conditions[1].values[:, 3] *= 4  # an off-target effect
    with pytest.warns(co.InputWarning, match="fits the data poorly"):
        found = learn(data, resamples=0)
    assert "fits the data poorly" in learned_page(found, Money()).answer


def test_a_failed_experiment_directs_nothing():
    data = linear(CHAIN, ())
    data = replace(data, conditions=(data.conditions[0], replace(data.conditions[1], targets=(1,))))
    with pytest.warns(co.InputWarning, match="did not move 1"):
        found = learn(data)
    assert (found.failed, found.experiments, found.graph.arcs) == (((1,),), (), ())


def test_the_same_seed_gives_the_same_result():
    data = linear(random_dag(np.random.default_rng(0), 10), (0,), rows=60)
    assert learn(data, seed=3, resamples=5) == learn(data, seed=3, resamples=5)


def test_resamples_are_the_same_on_any_number_of_cores():
    data = linear(random_dag(np.random.default_rng(0), 10), (0,), rows=60)
    alone = learn(data, resamples=3, jobs=1)
    assert alone.shaky
    assert learn(data, resamples=3, jobs=2) == alone


def test_a_large_graph_scores_at_least_as_well_as_the_truth():
    dag = random_dag(np.random.default_rng(0), 60)
    score = model_of(data := linear(dag)).score()
    assert total(score, arcs_of(best_dag(data).parents)) > total(score, dag.arcs) - 1e-3


def test_strong_edges_are_stable():
    found = learn(linear(CHAIN))
    assert found.stability == found.mark_stability == dict.fromkeys(found.graph.edges, 1.0)
    assert not found.shaky
    assert "No pair is shaky over 20 bootstrap resamples" in learned_page(found, Money()).answer


def test_few_rows_give_a_shaky_graph_and_a_warning():
    with pytest.warns(co.InputWarning, match="would rest on .* shaky pair"):
        found = learn(linear(random_dag(np.random.default_rng(0), 10), rows=60))
    page = learned_page(found, Money())
    assert f"It has {len(found.shaky)} pairs found shaky" in page.answer
    assert (
        set(page.figures[0].highlights["! shaky"][1])
        == set(found.shaky) - set(found.missing)
        != set()
    )
    assert all(found.mark_stability[pair] <= share for pair, share in found.stability.items())
    assert "confirm" not in terminal.render(page)


@pytest.mark.parametrize("known", [[(0, 1)], "0->1", ["1 <- 0"], co.Graph(arcs=[("0", "1")])])
def test_a_known_arc_directs_what_follows_from_it(known):
    assert learn(linear(CHAIN), known=known, resamples=2).graph == CHAIN


def test_known_arcs_hold_against_the_data():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        data, known = linear(random_dag(rng, 8), (0,), seed=seed), random_dag(rng, 8, 1).arcs
        found = learn(data, known=known, resamples=2)
        assert_valid(found.graph)
        assert all(found.mark_stability[arc] == 1 for arc in known)
        assert set(known) <= set(found.graph.arcs)


def test_the_data_overrule_a_start():
    for start in (co.Graph(arcs=[(3, 0), (2, 1)]), co.essential_graph(CHAIN)):
        assert learn(linear(CHAIN, (1,)), start=start, resamples=0).graph == CHAIN


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"known": [(0, 1), (1, 0)]}, "known: .* cycle"),
        ({"known": [(0, 9)]}, "known: unknown variable '9'"),
        ({"known": ["0--1"]}, "no direction"),
        ({"start": co.Graph(arcs=[(0, "x")])}, "start: unknown variable 'x'"),
        ({"resamples": -1}, "resamples must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"time_limit": 0}, "more than 0"),
    ],
)
def test_bad_settings_are_refused(keywords, message):
    with pytest.raises(co.InputError, match=message):
        learn(linear(CHAIN), **keywords)


def test_samples_are_left_out_only_for_a_variable_that_is_mostly_blank():
    data = linear(CHAIN)
    data.conditions[0].values[:7, 2] = np.nan
    assert learn(data, resamples=0).rows == 1000
    data.conditions[0].values[:600, 2] = np.nan
    with pytest.warns(co.InputWarning, match="left out 600 samples"):
        assert learn(data, resamples=0).rows == 400
    data.conditions[0].values[:995, 2] = np.nan
    with pytest.raises(co.InputError, match="only 5 of 1,000 are left"):
        learn(data)


def test_degenerate_columns_still_give_a_dag():
    def spoil(values):
        values[:, 0], values[:, 1], values[:, 2] = 1, values[:, 3], values[:, 4] + values[:, 5]
        return values

    for rows in (12, 500):
        data = changed(linear(random_dag(np.random.default_rng(0), 15), rows=rows), spoil)
        graph = as_pdag(indexed(cpdag_of(best_dag(data).parents, data)))
        assert not graph.adjacent[0]
        assert 3 in graph.adjacent[1]


def test_the_time_may_run_out_at_any_point(monkeypatch):
    data, stopped = linear(random_dag(np.random.default_rng(0), 6), (0,)), set()
    for allowed in (0, 3, 10, 30, *Random(0).sample(range(40, 900), 6), 10**6):
        checks = count()

        def check(self, checks=checks, allowed=allowed):
            if next(checks) >= allowed:
                raise OutOfTime

        monkeypatch.setattr(Deadline, "check", check)
        found = learn(data, known=[(4, 2)])
        assert_valid(found.graph)
        assert (4, 2) in found.graph.arcs
        assert ("time limit" in learned_page(found, Money()).answer) == (found.resamples < 20)
        stopped.add(found.cut_short)
    assert stopped == {"search", "resamples", None}


def test_a_time_limit_is_reported():
    with pytest.warns(co.InputWarning, match="cut the search short"):
        assert learn(linear(CHAIN), time_limit=1e-9).stability == {}


def test_progress_is_announced():
    heard = set()
    with progress.sent_to(lambda activity, done=0, total=None: heard.add(activity)):
        learn(linear(CHAIN), resamples=1)
    assert {"Learning the graph", "Resampling"} <= heard


@pytest.fixture
def table(file):
    rows = (",".join(map(str, row)) for row in linear(CHAIN, rows=300).stacked().round(4))
    return file("rows.csv", "\n".join(["a,b,c,d", *rows]))


def test_the_command_saves_the_graph_and_its_page(run, table, tmp_path):
    out, page = tmp_path / "graph.dot", tmp_path / "page.html"
    done = run("learn", table, "--out", out, "--known", "a->b", "--report", page)
    assert done.exit_code == 0
    assert co.read(out).graph == co.Graph(arcs=[("a", "b"), ("b", "c"), ("c", "d")])
    assert "best graph found" in done.stdout
    assert "<svg" in page.read_text("utf-8")


def test_the_command_takes_files_of_arcs_and_prints_json(run, table, file):
    arcs = file("arcs.dot", "digraph { b -> c }")
    done = run("learn", table, "--known", arcs, "--start", arcs, "--ignore", "d", "--json")
    data = json.loads(done.stdout)
    assert data["graph"] == {"nodes": list("abc"), "arcs": [["b", "c"]], "edges": [["a", "b"]]}
    assert ["b", "c", 1.0] in data["stability"]


def test_the_command_checks_its_output_before_reading(run, table, tmp_path):
    for out, message in ((tmp_path / "graph.png", "must end in"), (table, "the measurements")):
        done = run("learn", "absent.csv", table, "--out", out)
        assert done.exit_code == 2
        assert message in done.stderr
