"""A lab hands in a table or a sheet that has changed since the study last saw it."""

import numpy as np
import pandas as pd
import pytest

import causal_opt as co

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

DAG = co.Graph(arcs=[("a", "b"), ("b", "c"), ("c", "d")])
MENU = {
    "ga": {"targets": ["a"], "cost": 100},
    "gb": {"targets": ["b"], "cost": 10},
    "gb2": {"targets": ["b"], "cost": 15},
    "gd": {"targets": ["d"], "cost": 40},
}


def begun(**settings):
    return co.Study(co.essential_graph(DAG), data=co.simulate(DAG, 100), **settings)


def measured(rows, target, seed=1):
    return pd.DataFrame(co.simulate(DAG, rows, targets=[target], seed=seed)).drop(columns="target")


def steps(study):
    return [(step.experiment, step.rows, step.cost) for step in study.status().steps]


@pytest.mark.parametrize("first", [3, 30])
def test_a_grown_table_stays_with_its_reagent(first):
    study, table = begun(reagents=MENU), measured(60, "d")
    study.record_data(table[:first], targets=["gd"])
    study.record_data(table)
    assert steps(study) == [(("d",), 60, 40)]


@pytest.mark.parametrize("first", [4, 20])
@pytest.mark.parametrize("earlier", [np.nan, 7.25])
def test_a_cell_that_was_filled_in_or_corrected_adds_no_sample(first, earlier):
    study, table = begun(), measured(30, "d")
    study.record_data(table[:first].assign(a=[earlier, *table.a[1:first]]), targets=["d"])
    with pytest.warns(co.InputWarning, match="differs in 1 cell"):
        study.record_data(table, targets=["d"])
    assert steps(study) == [(("d",), 30, 1)]


def test_a_column_that_was_filled_in_adds_no_experiment():
    study, table = begun(), measured(30, "d")
    study.record_data(table.assign(a=np.nan), targets=["d"])
    with pytest.raises(co.InputError, match="already recorded"):
        study.record_data(table, targets=["d"])


def test_a_deleted_row_costs_no_new_one():
    study, table = begun(), measured(30, "d")
    study.record_data(table[:20], targets=["d"])
    study.record_data(table.drop(18), targets=["d"])
    assert steps(study) == [(("d",), 30, 1)]


def test_withdrawn_rows_do_not_come_back_unnoticed():
    study, table = begun(), measured(30, "d")
    study.record_data(table, targets=["d"])
    study.revise(withdraw=[1])
    with pytest.warns(co.InputWarning, match="rows of step 1, which was withdrawn"):
        study.record_data(table, targets=["d"])


def test_a_level_that_looks_like_a_blank_stays_a_level(file):
    def saved(name, table):
        table = pd.DataFrame(table).assign(d=lambda t: np.where(t.d > 0, "WT", "NULL"))
        return file(name, table.to_csv(index=False))

    baseline = saved("baseline.csv", co.simulate(DAG, 100))
    study = co.Study(co.essential_graph(DAG), data=baseline, keep=["d"])
    study.record_data(saved("a.csv", measured(50, "a")), targets=["a"])
    assert set(study.measurements()["d"]) == {"WT", "NULL"}


@pytest.mark.parametrize("rounds", [None, 2])
def test_a_sheet_says_which_reagent_was_used(run, tmp_path, rounds):
    path, sheet = tmp_path / "study.json", tmp_path / "sheet.csv"
    co.Study(co.Graph(edges=[("a", "b")]), reagents=MENU, rounds=rounds).save(path)
    run("study", "next", path, "--sheet", sheet)
    header, row = sheet.read_text("utf-8").splitlines()
    sheet.write_text(f"{header}\n{row.replace('gb', 'gb3')}a\n", "utf-8")
    assert run("study", "record", path, "--file", sheet).exit_code == 2
    sheet.write_text(f"{header}\n{row.replace('gb', 'gb2')}a\n", "utf-8")
    assert run("study", "record", path, "--file", sheet).exit_code == 0
    (step,) = co.Study.open(path).status().steps
    assert (step.reagents, step.cost) == (("gb2",), 15)
