import json

import pytest

import causal_opt as co
from causal_opt.solvers import dp, greedy, ilp
from causal_opt.solvers.problem import Solution
from tests.samples import INSTANCES, SACHS

COUNTEREXAMPLE = INSTANCES / "counterexample.json"


def test_random_instances_agree(run):
    done = run("crosscheck", "--random", 20, "--seed", 1, "--json")
    report = json.loads(done.stdout)
    assert (done.exit_code, report["verdict"], len(report["instances"])) == (0, "agree", 20)


def test_shows_each_solver_and_the_excess_of_greedy(run):
    printed = run("crosscheck", COUNTEREXAMPLE).stdout
    assert all(word in printed for word in ("agree", "dp", "ilp", "cpsat", "1.00 β"))


def test_an_essential_graph_is_checked_without_the_dp():
    outcome = co.crosscheck(co.essential_graph(co.read(SACHS)), k=2)
    assert outcome.verdict == "agree"
    assert [result.solver for result in outcome.results] == ["greedy", "ilp", "cpsat"]


def calls_greedy_optimal(problem, deadline):
    plan = greedy.solve(problem, deadline).plan
    return Solution(plan, problem.objective(plan))


def leaves_edges_uncut(problem, deadline):
    return Solution([[0]], 0)


def takes_the_leaves_one_by_one(problem, deadline):
    ends = problem.edges.ravel().tolist()
    return Solution([[v] for v in range(problem.size) if ends.count(v) != 4], 0)


@pytest.mark.parametrize(
    ("module", "fault", "finding"),
    [
        (dp, calls_greedy_optimal, "the optimum of dp is above the plan of ilp"),
        (ilp, leaves_edges_uncut, "ilp failed: its plan leaves an edge uncut"),
        (greedy, takes_the_leaves_one_by_one, "greedy is more than 2 × beta above"),
    ],
)
def test_catches_a_solver_that_is_wrong_on_purpose(
    monkeypatch, run, tmp_path, module, fault, finding
):
    monkeypatch.setattr(module, "solve", fault)
    monkeypatch.setattr("causal_opt.planning.crosscheck._SECONDS_TO_SHRINK", 0.3)
    done = run("crosscheck", COUNTEREXAMPLE, "--save-failures", tmp_path / "failed")
    assert done.exit_code == 1
    assert finding in done.stdout
    (saved,) = (tmp_path / "failed").iterdir()
    assert len(co.read(saved).graph.nodes) <= len(co.read(COUNTEREXAMPLE).graph.nodes)
    assert any(finding in failure for failure in co.crosscheck(co.read(saved)).failures)


def test_a_time_out_is_never_agreement(run):
    assert co.crosscheck(co.read(COUNTEREXAMPLE), time_limit=1e-9).verdict == "unproved"
    assert "unproved" in run("crosscheck", COUNTEREXAMPLE, "--time-limit", 1e-9).stdout
