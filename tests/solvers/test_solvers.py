"""One suite for every solver, and what only the models do."""

import json
import random
import signal
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

import causal_opt as co
from causal_opt.graphs import generators
from causal_opt.io.graphs import instance_json
from causal_opt.solvers import modelling
from causal_opt.solvers.checker import SolverError, checked
from causal_opt.solvers.problem import Problem, Solution
from tests import brute_force as brute
from tests.samples import INSTANCES, SACHS, closure, random_forest, random_hub, random_settings

MODELS = ["ilp", "cpsat"]
EXACT = ["dp", *MODELS]


def weighted_tree(size, seed=0):
    rng = random.Random(seed)
    graph = generators.shuffled(rng, generators.forest(rng, size))
    return co.Instance(graph, costs={v: rng.randint(1, 100) for v in graph.nodes}, k=5, beta=30)


@pytest.mark.parametrize("solver", EXACT)
def test_verification_against_brute_force(solver):
    rng = random.Random(10)
    for trial in range(60):
        dag = closure(random_forest(rng, 9) if trial % 3 else random_hub(rng, 4))
        settings, edges = random_settings(rng, dag), brute.covered(dag.arcs)
        result = co.verify(dag, solver=solver, **settings)
        assert result.objective == brute.cheapest(edges, **settings)
        assert result.status == ("infeasible" if result.objective is None else "optimal")
        if result.experiments is not None:
            brute.assert_sound(result, edges, **settings)


@pytest.mark.parametrize("solver", [None, "greedy", *MODELS])
def test_design_against_brute_force(solver):
    rng = random.Random(11)
    for _ in range(60):
        dag = generators.shuffled(rng, generators.erdos_renyi(rng, rng.randint(4, 6), 0.5))
        graph, settings = co.essential_graph(dag), random_settings(rng, dag)
        result, best = (
            co.design(graph, solver=solver, **settings),
            brute.cheapest(graph.edges, **settings),
        )
        if best is None:
            assert result.status == "infeasible"
            continue
        brute.assert_sound(result, graph.edges, **settings)
        assert result.lower_bound <= best <= result.objective
        assert result.status == "optimal" or (solver == "greedy" and settings["k"] != 1)


@pytest.mark.parametrize("solver", EXACT)
def test_a_variable_may_be_in_two_experiments(solver):
    assert co.verify(co.read(INSTANCES / "counterexample.json"), solver=solver).objective == 2


@pytest.mark.parametrize("solver", [*EXACT, "greedy"])
@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_scaling_the_prices_scales_the_objective(solver, factor):
    rng = random.Random(12)
    for digits in (2, 2, 2, 17, 17):
        dag = closure(random_forest(rng, 16))
        costs = {v: round(rng.uniform(1, 50), digits) for v in dag.nodes}
        plain = co.verify(dag, costs=costs, k=3, beta=30, solver=solver)
        costs = {v: factor * cost for v, cost in costs.items()}
        scaled = co.verify(dag, costs=costs, k=3, beta=30 * factor, solver=solver)
        assert scaled.objective == pytest.approx(factor * plain.objective, rel=1e-10, abs=0)
        assert scaled.status == "optimal" or solver == "greedy"


@pytest.mark.parametrize("solver", MODELS)
def test_one_unit_in_a_trillion_decides(solver):
    rng = random.Random(13)
    for _ in range(10):
        dag = closure(random_forest(rng, 20))
        settings = {"costs": {v: 10**12 + rng.randint(0, 9) for v in dag.nodes}, "k": 3, "beta": 4}
        result = co.verify(dag, solver=solver, **settings)
        assert (result.status, result.objective) == (
            "optimal",
            co.verify(dag, **settings).objective,
        )


@pytest.mark.parametrize("solver", MODELS)
def test_prices_past_the_models_precision_get_no_false_proof(solver):
    star = co.Graph(arcs=[("hub", "a"), ("hub", "b")])
    with pytest.warns(co.InputWarning, match="more digits"):
        result = co.verify(
            star, costs={"hub": 4e-9, "a": 1e-9, "b": 2e-9}, k=2, beta=1e9, solver=solver
        )
    assert result.status == "feasible"


@pytest.mark.parametrize("solver", MODELS)
def test_proves_a_tree_of_200_vertices(solver):
    instance = weighted_tree(200)
    result = co.verify(instance, solver=solver)
    assert (result.status, result.objective) == ("optimal", co.verify(instance).objective)


@pytest.mark.parametrize("solver", MODELS)
@pytest.mark.parametrize("time_limit", [1e-6, 0.5])
def test_out_of_time_gives_a_plan_and_a_true_bound(solver, time_limit):
    instance = weighted_tree(1500)
    result = co.verify(instance, solver=solver, time_limit=time_limit)
    assert result.status == "feasible"
    assert result.lower_bound <= co.verify(instance).objective <= result.objective


@pytest.mark.parametrize("solver", MODELS)
def test_a_model_past_the_size_limit_is_refused(monkeypatch, solver):
    monkeypatch.setattr(modelling, "_MOST_CELLS", 10)
    with pytest.raises(co.InputError, match="limit"):
        co.verify(co.read(SACHS), solver=solver)


INTERRUPT_THE_SEARCH = """
import os, signal, sys, threading
from causal_opt.cli import main
from causal_opt.solvers import {0} as back_end
signal.signal(signal.SIGINT, signal.default_int_handler)
calls, run = [], back_end.interruptibly
def interrupted(work, stop):
    calls.append(work)
    if len(calls) == 3:  # the two before it are vertex covers
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    return run(work, stop)
back_end.interruptibly = interrupted
main()
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
@pytest.mark.parametrize("solver", MODELS)
def test_ctrl_c_stops_a_search_cleanly(file, solver):
    clique = co.Graph(edges=combinations(range(24), 2))
    path = file(
        "hard.json", instance_json.write(co.Instance(clique, costs={v: v + 9 for v in range(24)}))
    )
    options = ["design", path, "-k9", "--beta=500", "--solver", solver, "--time-limit=inf"]
    script = INTERRUPT_THE_SEARCH.format("highs" if solver == "ilp" else solver)
    program = [sys.executable, "-c", script, *options]
    done = subprocess.run(program, capture_output=True, text=True, timeout=300, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "causal-opt: interrupted\n")


@pytest.mark.parametrize("order", [MODELS, MODELS[::-1]])
def test_the_back_ends_load_in_either_order(order):
    program = (
        f"import causal_opt as co; instance = co.read({str(SACHS)!r}); "
        f"print([co.verify(instance, solver=solver).objective for solver in {order}])"
    )
    assert json.loads(subprocess.check_output([sys.executable, "-c", program])) == [1420, 1420]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_model_loads_and_has_the_same_optimum(run, file, tmp_path, suffix):
    import highspy

    names = ["a b", "a-b", "End\nBounds", "é*\\ >= 1", "9" * 600]
    document = {
        "arcs": [[names[0], other] for other in names[1:]],
        "costs": dict(zip(names, [90.5, 1.25, 2, 3, 4], strict=True)),
    }
    path = tmp_path / f"model{suffix}"
    done = run(
        "verify", file("g.json", json.dumps(document)), "-k2", "--beta=7", "--write-model", path
    )
    assert done.exit_code == 0
    assert '"End\\nBounds"' in path.read_text()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(10.25 + 2 * 7)


@pytest.mark.parametrize(
    ("plan", "bound", "fault"),
    [
        ([[0, 1]], 0, "uncut"),
        ([[0, 1, 2], [1]], 0, "more than k"),
        ([[1, 1]], 0, "twice"),
        ([[0], [2]], 0, "forbidden"),
        ([[7]], 0, "does not exist"),
        ([[1]], 3, "lower bound"),
    ],
)
def test_the_checker_refuses(plan, bound, fault):
    path = Problem(np.array([[0, 1], [1, 2]]), [1, 1, 1], np.array([False, False, True]), 2, 1)
    with pytest.raises(SolverError, match=fault):
        checked(path, Solution(plan, bound))
