import json
import math
from functools import cache
from itertools import combinations
from random import Random

import numpy as np
import pytest
from scipy import stats

import causal_opt as co
from causal_opt.core.answer import question_of
from causal_opt.data.read import read_measurements
from causal_opt.evidence.posterior import ExactPosterior
from causal_opt.evidence.sampling import SampledPosterior
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.pdag import Pdag
from causal_opt.models import model_of
from causal_opt.reporting.pages.measurements import trust
from simulations.labs import KINDS, Lab, random_lab
from tests import brute_force
from tests.samples import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

CHAIN = co.Graph(arcs=[("a", "b"), ("b", "c")])
SACHS_DATA = ROOT.parent / "shared" / "data" / "sachs"


def marginals(dags, log_weight):
    logs = np.array(list(map(log_weight, dags)))
    weights = np.exp(logs - logs.max())
    arcs = {arc for dag in dags for arc in dag}
    return {a: weights[[a in dag for dag in dags]].sum() / weights.sum() for a in arcs}


def small_case(seed):
    """A truth, and its essential graph with some of its arcs given."""
    truth = co.generate("erdos-renyi", 4 + seed % 3, seed=seed, density=0.3).graph
    known = Random(seed).sample(truth.arcs, seed % 3)
    edges = [arc for arc in truth.arcs if arc not in known]
    dags = [dag for dag in brute_force.equivalent(truth.arcs) if dag.issuperset(known)]
    return truth, co.Graph(truth.nodes, known, edges), dags


@pytest.mark.parametrize("seed", range(24))
def test_probabilities_equal_those_from_listing_the_class(seed):
    truth, graph, dags = small_case(seed)
    lab = Lab(truth, "weak", seed)
    tables = [
        lab.measure((), 60),
        lab.measure(truth.nodes[:1], 25),
        lab.measure(truth.nodes[1:3], 25),
    ]
    if seed % 2:
        tables = [
            {v: x if v == "target" else np.where(x > -0.5, "up", "down") for v, x in t.items()}
            for t in tables
        ]
    found = co.orient(graph, tables)
    data = question_of(found)[1].data
    gain, index = model_of(data).log_bayes_factor, indexed(graph).index

    def log_weight(dag):
        scores = (gain(index[v], [index[u] for u, w in dag if w == v]) for v in graph.nodes)
        return sum(scores) / max(found.dispersion, 1)

    listed = marginals(dags, log_weight)
    if all(listed.get(arc, 1) >= found.confidence for arc in found.demonstrated):
        expected = {arc: listed.get(arc, 0) for arc in found.probability}
        assert found.probability == pytest.approx(expected, abs=1e-9)
    assert set(found.probability) == set(listed) - brute_force.agreed_arcs(dags)


def test_the_gaussian_score_is_a_product_of_student_predictions():
    rng = np.random.default_rng(0)
    x = np.concatenate((rng.normal(size=30), rng.normal(3, 2, 12)))
    data = read_measurements(
        {"x": x, "y": rng.normal(size=42), "target": [""] * 30 + ["x"] * 12}, ["x", "y"]
    )

    def evidence(rows):
        total = 0
        for n in range(1, len(rows)):
            freedom, scatter = 2 + n, 0.5 + n * rows[:n].var()
            scale = math.sqrt(scatter * (1 + 1 / n) / freedom)
            total += stats.t.logpdf(rows[n], freedom, rows[:n].mean(), scale)
        return total + math.log(len(rows)) / 2  # the flat prior's factor, which all DAGs share

    z = x / x.std()
    assert model_of(data).log_bayes_factor(0, []) == pytest.approx(
        evidence(z[:30]) + evidence(z[30:]) - evidence(z)
    )


@pytest.mark.parametrize("seed", range(3))
def test_sampling_is_close_to_the_sum(seed):
    graph = indexed(co.generate("erdos-renyi", 7, seed=seed, density=0.6).graph)
    component = Pdag(7, edges=graph.arcs.tolist())

    @cache
    def score(v, parents):
        return Random(f"{seed} {v} {parents}").gauss(0, 0.7)

    exact = ExactPosterior(component).probabilities(score)
    assert SampledPosterior(component).probabilities(score) == pytest.approx(exact, abs=0.06)


def test_a_large_clique_is_sampled_and_says_so(monkeypatch):
    monkeypatch.setattr("causal_opt.evidence.sampling._STEPS_PER_CHAIN", 20_000)
    truth = co.generate("clique", 20).graph
    lab, plan = Lab(truth, "knockout", 0), [truth.nodes[i : i + 3] for i in range(0, 20, 3)]
    found = co.orient(co.essential_graph(truth), [lab.measure(), *map(lab.measure, plan)])
    assert found.approximate
    assert "Approximate" in dict(trust(found))
    assert set(found.graph.arcs) <= set(truth.arcs)
    assert len(found.graph.edges) < 20  # chains that stick at a local best leave over 100


@pytest.mark.parametrize("kind", KINDS)
def test_simulated_labs_get_few_wrong_arrows(kind):
    wrong = left = edges = conflicts = 0
    for number in range(12):
        lab = random_lab(kind, number)
        start = co.essential_graph(lab.truth)
        plan = co.design(start, k=1 + number % 3, solver="greedy").experiments
        found = co.orient(start, [lab.measure(), *map(lab.measure, plan)])
        wrong += len(set(found.graph.arcs) - set(lab.truth.arcs))
        left, edges = left + len(found.graph.edges), edges + len(start.edges)
        conflicts += bool(found.conflicts)
    assert (wrong / edges <= 0.015, left / edges <= 0.2, conflicts <= 1) == (True, True, True)


def test_baseline_rows_passed_off_as_experiments_direct_nothing():
    for number in range(8):
        lab = random_lab("heavy", number)
        sham = [lab.measure((), 100) | {"target": [v] * 100} for v in lab.truth.nodes[:4]]
        found = co.orient(co.essential_graph(lab.truth), [lab.measure(), *sham])
        assert (found.graph.arcs, len(found.failed)) == ((), 4)


@pytest.mark.parametrize("samples", [1, 3, 8])
def test_a_placebo_too_small_to_fail_directs_nothing(samples):
    for number in range(500, 506):
        lab = random_lab("knockout", number)
        sham = [lab.measure((), samples) | {"target": [v] * samples} for v in lab.truth.nodes[:4]]
        assert not co.orient(co.essential_graph(lab.truth), [lab.measure(), *sham]).graph.arcs


def test_the_prior_alone_directs_no_edge_of_a_large_star():
    star = co.Graph(arcs=[("hub", f"leaf{i}") for i in range(150)])
    data = [co.simulate(star, 300), co.simulate(star, 100, targets=["leaf0"])]
    assert co.orient(co.essential_graph(star), data).graph.arcs == (("hub", "leaf0"),)


def measured(truth, *experiments, rows=3000):
    return [co.simulate(truth, rows), *(co.simulate(truth, 100, targets=e) for e in experiments)]


@pytest.mark.parametrize(
    ("drawn", "experiments", "kind", "state"),
    [
        (co.Graph(list("abc"), [("a", "b")]), [], "missing", "open"),
        (co.Graph(arcs=list(combinations("abc", 2))), [], "idle", "open"),
        (co.Graph(arcs=[("a", "b"), ("c", "b")]), [], "missing", "open"),
        (co.Graph(arcs=[("a", "b"), ("c", "b")]), [["b"]], "reversed", "refuted"),
    ],
)
def test_a_wrong_dag_gets_a_conflict(drawn, experiments, kind, state):
    found = co.orient(drawn, measured(CHAIN, *experiments))
    assert kind in {conflict.kind for conflict in found.conflicts}
    assert found.advice.state == state


def test_an_experiment_that_moves_a_stranger_is_a_conflict():
    truth = co.Graph(list("abcd"), CHAIN.arcs)
    baseline, experiment = measured(truth, ["a"])
    found = co.orient(truth, [baseline, experiment | {"d": experiment["d"] + 3}])
    assert [(c.kind, c.variables) for c in found.conflicts] == [("shifted", ("a", "d"))]


def test_the_verdict_on_a_dag():
    backwards = co.Graph(arcs=[("c", "b"), ("b", "a")])
    assert co.orient(CHAIN, measured(CHAIN)).advice.state == "open"
    assert co.orient(CHAIN, measured(CHAIN, ["a"])).advice.state == "confirmed"
    assert co.orient(backwards, measured(CHAIN, ["a"])).advice.state == "refuted"


def test_a_constant_target_and_blanks_change_nothing():
    baseline, experiment = measured(CHAIN, ["b"])
    experiment["b"][:] = -2
    baseline["a"][::7] = experiment["c"][::5] = math.nan
    found = co.orient(co.essential_graph(CHAIN), [baseline, experiment])
    assert (found.graph, found.conflicts) == (CHAIN, ())
    assert found.dispersion < 3


def test_scattered_blanks_do_not_empty_a_large_component():
    path, rng = co.Graph(arcs=[(v, v + 1) for v in range(79)]), np.random.default_rng(0)
    tables = measured(path, [0], [20], [40], rows=1000)
    for table in tables:
        for v in path.nodes:
            table[v][rng.random(len(table[v])) < 0.05] = math.nan
    assert co.orient(co.essential_graph(path), tables).graph == path


def test_a_variable_that_an_experiment_left_out_does_not_hide_the_rest():
    baseline, experiment = measured(CHAIN, ["a"])
    experiment["c"][:] = math.nan
    found = co.orient(co.essential_graph(CHAIN), [baseline, experiment])
    assert (found.graph, found.conflicts) == (CHAIN, ())


@pytest.mark.parametrize("samples", [0, 1])
def test_a_target_with_too_few_measurements_is_taken_at_its_word(samples):
    baseline, experiment = measured(CHAIN, ["a"])
    experiment["a"][samples:] = math.nan
    found = co.orient(co.essential_graph(CHAIN), [baseline, experiment])
    assert (found.graph, found.failed, found.demonstrated) == (CHAIN, (), (("a", "b"),))


def test_a_level_seen_only_in_an_experiment():
    baseline, experiment = (
        {v: x if v == "target" else np.where(x > 0, "high", "low") for v, x in table.items()}
        for table in measured(CHAIN, ["a"], rows=1000)
    )
    experiment["a"][:] = "off"
    assert co.orient(co.essential_graph(CHAIN), [baseline, experiment]).graph == CHAIN


def test_with_no_open_edge_every_reversed_arc_is_named():
    fork = co.Graph(arcs=[("b", "a"), ("b", "c")])
    found = co.orient(co.Graph(arcs=[("a", "b"), ("c", "b")]), measured(fork, ["b"]))
    turned = {conflict.variables for conflict in found.conflicts if conflict.kind == "reversed"}
    assert turned == {("a", "b"), ("c", "b")}
    assert "no open edge to orient" in found._repr_html_()


def test_simulate_measures_one_system_whatever_the_seed_or_the_order():
    shuffled = co.Graph(list("cab"), CHAIN.arcs[::-1])
    assert (co.simulate(CHAIN, 5)["c"] == co.simulate(shuffled, 5)["c"]).all()
    one, other = (co.simulate(CHAIN, 5000, seed=seed) for seed in (1, 2))
    assert (one["a"] != other["a"]).any()
    assert np.cov(one["b"], one["c"]) == pytest.approx(np.cov(other["b"], other["c"]), abs=0.1)


def test_the_commands_close_the_loop(run, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file("dag.txt", "a -> b -> c -> d")
    run("simulate", "dag.txt", "--out", "base.csv")
    run("simulate", "dag.txt", "--targets", "b", "-n", 100, "--out", "b.csv")
    shown = run("orient", "dag.txt", "base.csv", "b.csv", "--out", "g.json", "--report", "r.html")
    assert (shown.exit_code, "consistent with the DAG." in shown.stdout) == (0, True)
    assert (tmp_path / "r.html").read_text("utf-8").count("<svg") == 3
    assert json.loads(run("design", "g.json", "--json").stdout)["experiments"] == []
    wrong = run("orient", file("w.txt", "d -> c -> b -> a"), "base.csv", "b.csv", "--json")
    assert (wrong.exit_code, json.loads(wrong.stdout)["advice"]["state"]) == (1, "refuted")
    strict = "orient", "dag.txt", "base.csv", "b.csv", "--json", "--strict"
    for focus, state in (((), "open"), (("--focus", "b--c"), "confirmed")):
        assert json.loads(run(*strict, *focus).stdout)["advice"]["state"] == state
    assert run(*strict[:-1], "--focus", "b--c").exit_code == 2
    assert run("orient", "dag.txt", "base.csv", "--confidence", 99).exit_code == 2


@pytest.mark.skipif(not SACHS_DATA.exists(), reason="the Sachs measurements are not here")
@pytest.mark.parametrize(
    ("name", "options", "least", "most"),
    [("discrete", {}, 9, 1), ("continuous", {"transform": "log"}, 8, 2)],
)
def test_sachs(name, options, least, most):
    truth = co.generate("sachs").graph
    found = co.orient(co.essential_graph(truth), SACHS_DATA / f"{name}.csv", **options)
    right = set(found.graph.arcs) & set(truth.arcs)
    assert (len(right) >= least, len(found.graph.arcs) - len(right) <= most) == (True, True)
    assert "fits the data poorly" in found._repr_html_()


def test_only_the_target_that_is_shown_not_to_move_fails():
    sham = co.simulate(CHAIN, 50, seed=1) | {"a": [math.nan] * 50, "target": ["a+c"] * 50}
    found = co.orient(CHAIN, [co.simulate(CHAIN, 200), sham])
    assert found.failed == (("c",),)
    assert "did not move c;" in str(trust(found))


def test_a_study_takes_a_knock_out_that_reads_zero():
    def amounts(table):
        return table | {name: np.exp(table[name]) for name in "abc"}

    study = co.Study(co.essential_graph(CHAIN))
    knock_out = amounts(co.simulate(CHAIN, 100, targets=["a"])) | {"a": np.zeros(100)}
    study.record_data(knock_out, transform="log")
    step = study.record_data(amounts(co.simulate(CHAIN, 500)), [])
    assert {*step.observed, *step.implied} == set(CHAIN.arcs)
    with pytest.raises(co.InputError, match="already recorded"):
        study.record_data(knock_out)
    study.revise(relearn=True)


def test_a_missing_edge_is_drawn():
    truth = co.Graph(arcs=[*CHAIN.arcs, ("a", "c")])
    assert "may be missing</text>" in co.orient(CHAIN, co.simulate(truth, 1_000))._repr_html_()
