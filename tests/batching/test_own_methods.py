"""A batch tells apart a researcher's methods that look alike."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import causal_opt as co

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

ARC = co.Graph(arcs=[("a", "b")])


def repeating(times):
    return lambda problem: [["a"]] * times


class Repeating:
    def __init__(self, times):
        self.times = times

    def __call__(self, problem):
        return [["a"]] * self.times


def batch(out, solver):
    with ThreadPoolExecutor(1) as executor:
        return co.batch(ARC, out, solver=solver, executor=executor)


@pytest.mark.parametrize("make", [repeating, Repeating])
def test_new_parameters_are_run_again(tmp_path, make):
    runs = [batch(tmp_path, make(times)) for times in (1, 1, 3)]
    assert [run.reused for run in runs] == [0, 1, 0]
    assert runs[-1].to_frame().objective.tolist() == [3]


def test_two_solvers_of_one_name_are_refused(tmp_path):
    with pytest.raises(co.InputError, match="same name"):
        batch(tmp_path, [repeating(1), repeating(2)])


@pytest.mark.parametrize("name", ["algo", "random"])
def test_a_file_is_loaded_by_its_path(file, name):
    for times in (1, 2):
        path = file(f"v{times}/{name}.py", f"def solve(problem):\n    return [['a']] * {times}\n")
        assert co.verify(ARC, solver=f"{path}:solve").objective == times
