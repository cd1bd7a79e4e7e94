"""Tables of reagents, the labels that they translate, and the plans and sheets that name them."""

import openpyxl
import pandas as pd
import pytest

import causal_opt as co
from causal_opt.data.read import read_measurements
from causal_opt.instance.menu import Menu
from causal_opt.io.lab.outcomes import read_sheet, save_sheet
from causal_opt.io.lab.plans import read_plan
from causal_opt.io.lab.reagents import as_menu

DAG = co.Graph(arcs=[("a", "b"), ("b", "c")])
MENU = {
    "g1": {"targets": ["a"], "cost": 1200.5},
    "=broad": {"targets": ["a", "c"], "cost": 45},
    "water": {"targets": []},
}


def saved(tmp_path, content):
    (path := tmp_path / "menu.csv").write_text(content)
    return path


@pytest.mark.parametrize(
    "content",
    [
        "reagent,targets,cost\ng1,a,1200.5\n=broad,a+c,45\nwater,,\n",
        'Our list\n\nPrice (€);Gene;Guide;Lot\n1.200,50;a;g1;7\n45;"a, c";=broad;8\nNA;-;water;9\n',
        ",item,targets,cost\n0,g1,['a'],1200.5\n1,=broad,\"['a', 'c']\",45\n2,water,[],\n",
    ],
)
def test_a_menu_as_people_save_it(tmp_path, content):
    assert as_menu(saved(tmp_path, content)) == Menu(MENU)


def test_a_frame_may_hold_lists_and_have_the_names_as_its_index():
    assert as_menu(pd.DataFrame.from_dict(MENU, orient="index")) == Menu(MENU)


def test_a_plus_may_belong_to_a_name(tmp_path):
    menu = as_menu(saved(tmp_path, "reagent,targets\nx,CD4++IL2\ny,Na+/K+\n"), {"Na+/K+"})
    assert [each.targets for each in menu.values()] == [("CD4+", "IL2"), ("Na+/K+",)]


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("x,a,1\nx,b,2", "line 3: the reagent 'x' is named twice"),
        ("x,a,-1", "line 2: the cost of 'x'"),
        ("x,a,cheap", "not a number"),
        ("x,a,b,3", "more cells than titles"),
        (",a,3", "no name"),
        ("", "no reagent"),
    ],
)
def test_a_faulty_menu_is_refused(tmp_path, rows, says):
    with pytest.raises(co.InputError, match=says):
        co.verify(DAG, reagents=saved(tmp_path, f"reagent,targets,cost\n{rows}\n"))


def test_a_menu_and_costs_are_refused_together():
    with pytest.raises(co.InputError, match="costs"):
        co.verify(DAG, reagents=MENU, costs=dict.fromkeys("abc", 1))


def labelled(label, targets, seed=0):
    return co.simulate(DAG, 100, targets=targets, seed=seed) | {"target": [label] * 100}


def test_labels_become_targets_and_each_reagent_is_a_condition():
    menu = MENU | {"g2": {"targets": ["a"]}, "nt": {"targets": ["non-targeting"]}}
    menu |= {"other": {"targets": ["z"]}}
    labels = ["water", "nt", "g1", "g2", "g1+b", "other"]
    tables = [labelled(label, [], seed) for seed, label in enumerate(labels)]
    with pytest.warns(UserWarning, match="ignored: z; left out 100 samples"):
        data = read_measurements(tables, reagents=menu)
    expected = [("water", ()), ("nt", ()), ("g1", (0,)), ("g2", (0,)), ("g1", (0, 1))]
    assert [(c.name, c.targets) for c in data.conditions] == expected
    with pytest.raises(co.InputError, match=r"'water' is not a variable.*reagents"):
        read_measurements(tables)


def test_a_reagent_with_several_targets_demonstrates_nothing():
    for label, targets, shown in (("g1", "a", (("a", "b"),)), ("=broad", "ac", ())):
        tables = [labelled("water", []), labelled(label, list(targets))]
        assert co.orient(DAG, tables, reagents=MENU).demonstrated == shown
        assert co.learn(tables, reagents=MENU, resamples=0).demonstrated == shown
        assert co.effects(tables, reagents=MENU).shifts[0].targets == tuple(targets)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_plan_reads_back_by_reagent_or_by_target(tmp_path, suffix):
    co.write(co.verify(DAG, reagents=MENU), path := tmp_path / f"plan{suffix}")
    assert read_plan(path, DAG, Menu(MENU)) == [["=broad"]]
    assert read_plan(path, DAG) == [["a", "c"]]
    if suffix == ".xlsx":
        cells = openpyxl.load_workbook(path).active[2]
        assert [(c.value, c.data_type) for c in cells[1::2]] == [("=broad", "s"), (45, "n")]


def test_a_workbook_sheet_is_filled_in_and_never_overwritten(tmp_path):
    path = tmp_path / "step.xlsx"
    for _ in range(2):
        save_sheet(path, 3, [[("a", "b")]], [["g1"]])
    book = openpyxl.load_workbook(path)
    assert book.active["B2"].value == "g1"
    book.active["E2"] = "b"
    book.save(path)
    assert read_sheet(path, {"a": "a", "b": "b"}) == [(3, [("a", "b")], [("b", "a")], [], "g1")]
    with pytest.raises(co.InputError, match="may hold results"):
        save_sheet(path, 3, [[("a", "b")]], [["g1"]])


def test_a_reagent_with_no_measured_target_does_not_become_a_control():
    with pytest.warns(UserWarning, match="no variables"):
        instance = co.Instance(DAG, reagents=Menu(MENU | {"other": {"targets": ["z"]}}))
    with pytest.raises(co.InputError, match="'other' is not a variable or a reagent"):
        co.orient(instance, [labelled("water", []), labelled("other", [], 1)])


def test_a_priced_reagent_with_no_target_is_named_unless_it_is_called_a_control():
    names = ["forgotten", "NT-1", "water"]
    menu = MENU | {name: {"targets": [], "cost": 12} for name in names[:2]}
    with pytest.warns(co.InputWarning, match="a price but no target: forgotten$"):
        read_measurements(co.simulate(DAG, 90) | {"target": names * 30}, reagents=menu)
