"""A study never miscounts or alters what it was given."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass, field
from random import Random

import numpy as np
import pytest

import causal_opt as co
from tests.samples import FIXTURES

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

NAMES = "abc"
GRAPH = co.Graph(edges=[("a", "b"), ("b", "c")])


def numbers(count, seed=0):
    return np.random.default_rng(seed).lognormal(size=(count, 3)).tolist()


def words(count, seed=0):
    return np.random.default_rng(seed).choice(["lo", "mid", "hi"], (count, 3)).tolist()


def table(rows):
    return dict(zip(NAMES, map(list, zip(*rows, strict=True)), strict=True))


def held(study):
    columns = study.measurements()
    return [list(row) for row in zip(*(columns[name] for name in NAMES), strict=True)]


@dataclass
class Run:
    target: str
    name: str
    rows: list
    paid: float
    is_withdrawn: bool = False


@dataclass
class Model:
    runs: list = field(default_factory=list)
    prices: dict = field(default_factory=lambda: {"a": 1, "b": 10, "c": 100})
    transform: str | None = None

    @property
    def live(self):
        return [run for run in self.runs if not run.is_withdrawn]


@pytest.mark.parametrize("seed", range(6))
def test_any_history_leaves_the_rows_and_the_bill_of_a_simple_model(seed, tmp_path):
    rng, draw = Random(seed), words if seed % 3 == 2 else numbers
    model, history, path = Model(), [], None
    study = co.Study(GRAPH, costs=model.prices, beta=5)
    actions = ["record", "grow", "grow", "price", "transform", "withdraw", "undo", "undo", "save"]
    for turn in range(30):
        action, before = rng.choice(actions), deepcopy(model)
        rows = draw(rng.choice([1, 3, 12]), 100 * seed + turn)
        transform = rng.choice([None, "log"]) if draw is numbers else None
        if action == "undo" and history:
            study.undo()
            model = history.pop()
        elif action == "save":
            if path is None or rng.random() < 0.5:
                study.save(path := tmp_path / f"{turn}.json")
            study = co.Study.open(path)
        elif action == "price":
            model.prices[name := rng.choice(NAMES)] = rng.randrange(1, 99)
            study.revise(costs={name: model.prices[name]})
        elif action == "transform":
            study.revise(transform=transform, confidence=rng.choice([0.9, 0.99]))
            model.transform = transform
        elif action == "withdraw" and model.runs:
            model.runs[step := rng.randrange(len(model.runs))].is_withdrawn = True
            study.revise(withdraw=[step + 1])
        else:
            transform = None if model.live else transform
            if action == "grow" and model.live:
                (run := rng.choice(model.live)).rows += rows
            else:
                name = rng.choice(NAMES)
                model.runs.append(run := Run(name, f"day {turn}", rows, model.prices[name] + 5))
            given = table(run.rows) | {"condition": [run.name] * len(run.rows)}
            study.record_data(given, [run.target], transform=transform)
            model.transform = transform or model.transform
            action = "record"
        if action not in ("undo", "save"):
            history.append(before)

        status = study.status()
        assert [(s.experiment, s.rows, s.objective, s.withdrawn) for s in status.steps] == [
            ((run.target,), len(run.rows), run.paid, run.is_withdrawn) for run in model.runs
        ]
        assert status.objective == sum(run.paid for run in model.runs)
        assert study._state.log.analysis.transform == model.transform
        if model.live:
            assert held(study) == [row for run in model.live for row in run.rows]


@pytest.mark.parametrize("sizes", [(20, 25, 30), (3, 6, 9, 12)])
@pytest.mark.parametrize(("draw", "again"), [(numbers, ["a"]), (numbers, None), (words, ["a"])])
def test_a_growing_table_is_one_experiment(sizes, draw, again):
    study, rows = co.Study(GRAPH, data=table(draw(40, 1))), draw(30)
    study.record_data(table(rows[: sizes[0]]), ["a"])
    for size in sizes[1:]:
        step = study.record_data(table(rows[:size]), again)
        assert (step.experiment, step.objective) == (("a",), 0)
    assert held(study)[40:] == rows[: sizes[-1]]
    assert [(step.rows, step.cost) for step in study.status().steps] == [(sizes[-1], 1)]


def test_a_small_table_may_grow_in_any_order_and_so_may_the_baseline():
    study, rows = co.Study(GRAPH, data=table(numbers(40, 1))), numbers(6)
    study.record_data(table(rows[:3]), ["a"])
    assert study.record_data(table(rows[::-1]), ["a"]).rows == 3
    assert study.record_data(table(numbers(45, 1))).baseline_rows == 5
    assert (len(held(study)), study.status().cost) == (51, 1)


@pytest.mark.parametrize("count", [3, 20])
def test_two_targets_may_give_the_same_categories(count):
    study = co.Study(GRAPH, data=table(words(40, 1)))
    assert [study.record_data(table(words(count)), [v]).rows for v in "ac"] == [count, count]
    with pytest.raises(co.InputError, match="already recorded"):
        study.record_data(table(words(count)), ["c"])


def test_a_revised_transform_and_confidence_judge_as_if_given_at_the_start(run, tmp_path):
    studies = [
        co.Study(GRAPH, data=table(numbers(40, 1)), **how)
        for how in ({}, {"transform": "log", "confidence": 0.9})
    ]
    rows = [[0, b, c] for _, b, c in numbers(12)]
    for study in studies:
        study.record_data(table(rows), ["a"])
    (study := studies[0]).save(path := tmp_path / "s.json")
    before = study.status().probability
    shown = run("study", "revise", path, "--transform", "log", "--confidence", 0.9).stdout
    assert ("from none to log" in shown, "from 0.99 to 0.9" in shown) == (True, True)
    assert study.status().probability == studies[1].status().probability != before
    assert held(study)[40:] == rows
    run("study", "revise", path, "--transform", "none")
    assert study.status().probability == before


def test_a_transform_that_cannot_fit_is_refused():
    for rows, problem in ((words(40), "needs numbers"), (np.log(numbers(40)), "no logarithm")):
        with pytest.raises(co.InputError, match=problem):
            co.Study(GRAPH, data=table(rows)).revise(transform="log")


def test_revisions_at_once_lose_nothing(tmp_path):
    co.Study(GRAPH).save(path := tmp_path / "s.json")
    opened, shared = [co.Study.open(path) for _ in NAMES], co.Study(GRAPH)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda s, v: s.revise(forbid=[v]), [*opened, *[shared] * 3], NAMES * 2))
    assert {*co.Study.open(path).instance.forbidden} == {*shared.instance.forbidden} == {*NAMES}


def test_version_2_rows_stored_before_a_transform_was_undone_are_not_exponentiated(tmp_path):
    study = co.Study.open(shutil.copy(FIXTURES / "study_v2_undone_transform.json", tmp_path))
    assert held(study) == np.round(numbers(12), 2).tolist()
    assert "transform: from none to log" in study.revise(transform="log").changes


def test_version_3_opens(tmp_path):
    study = co.Study.open(shutil.copy(FIXTURES / "study_v3.json", tmp_path))
    status, instance = study.status(), study.instance
    assert [(step.reagents, step.rows, step.cost) for step in status.steps] == [(("A",), 12, 10)]
    assert (status.demonstrated, study.next().reagents) == ((("a", "b"),), ("B",))
    assert (instance.tiers, instance.ruled_out) == ((("b",), ("c",)), (("c", "a"),))
    assert (status.title, status.currency, len(study.measurements()["depth"])) == (
        "Pathway",
        "$",
        52,
    )
    study.undo()
    assert study.status().currency == "€"
