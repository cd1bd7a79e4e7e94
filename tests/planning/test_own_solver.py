"""A user's own solver: what it sees, how it is judged, and how its faults are shrunk."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError
from itertools import combinations

import pytest

import causal_opt as co
from causal_opt.planning.random_instances import random_question

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

STAR = co.Graph(arcs=[("hub", "a"), ("hub", "b")])
SOURCE = """
def ends(problem):
    print("thinking")
    return [[v] for v in dict.fromkeys(min(e, key=problem.costs.get) for e in problem.edges)]

def drops_one(problem):
    return ends(problem)[:-1]
"""


def one_at_a_time(problem):
    """Try every set of single-item experiments, using only what the view says."""
    items = [item for item in problem.costs if item not in problem.forbidden]

    def rank(chosen):
        hits = [{*problem.reagents[i]} if problem.reagents else {i} for i in chosen]
        is_cut = (any(0 < len(its & {*path}) < len(path) for its in hits) for path in problem.paths)
        total = sum(problem.alpha * problem.costs[i] + problem.beta for i in chosen)
        value = sum(value for value, cut in zip(problem.values, is_cut, strict=True) if cut)
        return problem.budget is not None and total > problem.budget + 1e-9, -value, total

    sets = (each for size in range(len(items) + 1) for each in combinations(items, size))
    return [[item] for item in min(sets, key=rank)]


def test_an_exact_solver_is_proved_optimal_on_every_kind_of_question():
    kinds = set()
    for instance in (random_question(3, number) for number in range(40)):
        if len(instance.graph.nodes) <= 9 and len(instance.reagents or ()) <= 11:
            plan = co.design if instance.graph.edges else co.verify
            own, ours = plan(instance, k=1, solver=one_at_a_time), plan(instance, k=1)
            assert (own.status, own.objective) == (ours.status, ours.objective), instance.name
            assert own.solver == "one_at_a_time"
            kinds |= {name for name in ("reagents", "focus", "budget") if getattr(instance, name)}
    assert len(kinds) == 3


@pytest.mark.parametrize("budget", [None, 9])
def test_a_wasteful_plan_is_priced_as_given(budget):
    result = co.verify(STAR, budget=budget, solver=lambda problem: ([v] for v in problem.costs))
    assert (result.status, result.objective, result.lower_bound) == ("feasible", 3, 1)


def test_a_cheap_plan_that_directs_less_is_not_optimal():
    result = co.verify(STAR, budget=1, solver=lambda problem: [["a"]])
    assert (result.status, result.directed, result.most_directed) == ("feasible", 1, 2)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "the plan must be a list"),
        (["hub"], "an experiment must be a list"),
        ([["hbu"]], "'hbu' is not among"),
        ([[["hub"]]], "is not among"),
        ([["hub", "a"]], "more than k"),
        ([["hub"], ["b"]], "forbidden"),
        ([["a"]], r"uncut \(hub – b\)"),
    ],
)
def test_a_bad_answer_names_the_solver(answer, message):
    def mine(problem):
        return answer

    with pytest.raises(co.InputError, match=f"the solver mine .*{message}"):
        co.verify(STAR, forbidden=["b"], solver=mine)


def test_the_view_is_read_only():
    def meddles(problem):
        with pytest.raises(FrozenInstanceError):
            problem.k = 9
        problem.costs["hub"] = 0

    with pytest.raises(co.InputError, match=r"meddles raised TypeError.*test_own_solver.py, line"):
        co.design(co.essential_graph(STAR), solver=meddles)


def test_a_dropped_target_is_caught_and_shrunk(run, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file("solvers_a.py", SOURCE)
    co.write(co.generate("sachs"), "sachs.json")
    assert json.loads(run("verify", "sachs.json", "--solver", "solvers_a:ends", "--json").stdout)
    assert (
        run("crosscheck", "--random", 3, "--seed", 1, "--solver", "solvers_a.py:ends").exit_code
        == 0
    )
    done = run("crosscheck", "sachs.json", "--solver", "solvers_a:drops_one")
    assert (done.exit_code, "solvers_a:drops_one is wrong" in done.stdout) == (1, True)
    (saved,) = (tmp_path / "crosscheck-failures").iterdir()
    assert len(co.read(saved).graph.nodes) == 2
    assert "uncut" in run("verify", saved, "--solver", "solvers_a:drops_one").stderr
    for missing in ("solvers_a:nothing", "no_such_module:ends"):
        assert "cannot load the solver" in run("verify", saved, "--solver", missing).stderr


def test_shrinking_keeps_what_the_fault_needs(tmp_path):
    def ignores_forbidden(problem):
        return [[v] for v in problem.costs]

    tree = co.generate("tree-like", 30)
    hub = co.verify(tree).experiments[0][0]
    settings = {"forbidden": [hub], "k": 3, "beta": 7, "save_failures": tmp_path}
    small = co.crosscheck(tree, solver=ignores_forbidden, **settings).counterexample
    assert (len(small.graph.nodes), small.forbidden, small.k, small.beta) == (2, (hub,), 1, 1)
    assert list(map(co.read, tmp_path.iterdir())) == [small]


def test_a_batch_has_a_row_for_each_solver_and_each_error(tmp_path):
    co.write(STAR, path := tmp_path / "star.json")

    def rows(**settings):
        with ThreadPoolExecutor(2) as pool:
            co.batch(path, tmp_path / "out", executor=pool, **settings)
        found = map(json.loads, (tmp_path / "out" / "results.jsonl").read_text().splitlines())
        return [(row["solver"], row["status"]) for row in found]

    solvers = ["dp", one_at_a_time, lambda problem: 1 / 0]
    expected = [("dp", "optimal"), ("one_at_a_time", "optimal"), ("<lambda>", "error")]
    assert rows(solver=solvers) == expected
    assert rows(solver=lambda problem: [["hub"]]) == [("<lambda>", "optimal")]
    assert rows(task="crosscheck", solver=lambda problem: [])[0][1] == "error"


def test_a_file_cannot_name_code(tmp_path):
    co.Study(STAR).save(path := tmp_path / "s.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"solver": "math:floor"}))
    with pytest.raises(co.InputError, match="unknown solver"):
        co.Study.open(path)
