"""The ways in which a lab says what was done to each sample."""

import numpy as np
import pandas as pd
import pytest

import causal_opt as co
from causal_opt.core.errors import collected_warnings
from causal_opt.data.read import read_measurements

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

NAMES = ["Raf", "Mek", "IL-2"]


def rows(seed=0, count=12, names=NAMES):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(count, len(names))), columns=names)


def experiments(data, **options):
    found = read_measurements(data, **options)
    return [
        ("+".join(found.variables[v] for v in c.targets), len(c.values)) for c in found.conditions
    ]


def notes(data, **options):
    with pytest.warns(co.InputWarning) as caught:
        read_measurements(data, **options)
    return " ".join(str(note.message) for note in caught)


@pytest.mark.parametrize(
    ("targets", "labels"),
    [
        ("", ["NT", "NTC", "ntc_3", "DMSO", "Vehicle", "scramble", "non-targeting-01", "pbs"]),
        ("Mek", ["MEK", "Mek+ctrl", "ctrl+mek", "('Mek',)", "Mek | NT", "Mek+PBS"]),
        ("Raf+Mek", ["Raf || Mek", "raf_mek", "Mek/Raf", "['Raf' 'Mek']", 'c("Raf", "Mek")']),
        ("Mek+IL-2", ["il-2 & Mek", "Mek-IL-2", "{'IL-2', 'Mek'}"]),
    ],
)
def test_labels_that_are_read(targets, labels):
    for label in labels:
        assert experiments(rows().assign(target=label), control=["PBS"]) == [(targets, 12)], label


@pytest.mark.parametrize(
    ("label", "names"),
    [
        ("Mek_sg1", NAMES),
        ("Mek_control", NAMES),
        ("NT-3", NAMES),
        ("AB", ["Ab", "aB"]),
        ("a_b_c", ["a", "b", "c", "a_b"]),
        ("1-3", ["1", "2", "3"]),
    ],
)
def test_labels_that_are_not_guessed(label, names):
    with pytest.raises(co.InputError, match=r"is not a variable.*reagents"):
        read_measurements(rows(names=names).assign(target=label))


def test_a_blank_mark_is_not_a_variable_in_another_case():
    assert experiments(rows(names=["Na", "K"]).assign(target="NA")) == [("", 12)]


def test_targets_from_the_names_of_files_sheets_and_tables(tmp_path):
    tables = {"control_1": rows(), "MEK_KO": rows(1), "day 2 IL-2+Raf": rows(2), "Mek_2": rows(3)}
    files = [tmp_path / f"{name}.csv" for name in tables]
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        pd.DataFrame({"what": ["a"], "who": ["b"]}).to_excel(writer, sheet_name="Read me")
        for (name, table), file in zip(tables.items(), files, strict=True):
            table.to_csv(file, index=False)
            table.to_excel(writer, sheet_name=name, index=False)
    expected = [("", 12), ("Mek", 12), ("Raf+IL-2", 12), ("Mek", 12)]
    for data in (files, book, tables):
        assert experiments(data, targets_from="names") == expected
    assert "pooled as one baseline" in notes(files)
    assert "targets_from='names'" in notes(book)
    for name in ("plate 7", "Mek_control"):
        with pytest.raises(co.InputError, match=f"the name '{name}' holds"):
            read_measurements({name: rows()}, targets_from="names")
    with pytest.raises(co.InputError, match="has no name"):
        read_measurements(rows(), targets_from="names")


@pytest.mark.parametrize("title", ["do_{}", "{}_KO", "do({})", "{}.1", "{}"])
def test_targets_from_indicators(title, tmp_path):
    flags = {title.format("Raf"): [0] * 8 + [1] * 4, title.format("Mek"): [False] * 10 + [True] * 2}
    pd.concat([rows(), pd.DataFrame(flags)], axis=1).to_csv(path := tmp_path / "t.csv", index=False)
    assert experiments(path, targets_from="indicators") == [("", 8), ("Raf", 2), ("Raf+Mek", 2)]
    if title == "{}":
        with pytest.raises(co.InputError, match="indicators"):
            read_measurements(path)
    else:
        assert "indicators" in notes(path)


@pytest.mark.parametrize("title", ["INT", "target"])
def test_targets_from_indices(title):
    table = rows().assign(**{title: [0] * 8 + [2] * 4})
    assert experiments(table, targets_from="indices") == [("", 8), ("Mek", 4)]
    assert experiments(table, targets_from="indices", ignore=["Raf"]) == [("", 8), ("Mek", 4)]
    with pytest.raises(co.InputError, match="'4' is not the number of a column from 1 to 3"):
        read_measurements(rows().assign(**{title: 4}), targets_from="indices")
    with pytest.raises(co.InputError, match="finds no column"):
        read_measurements(rows(), targets_from="indices")


def test_technical_replicates_are_averaged_within_a_condition():
    table = rows().assign(
        mouse=[7, 3, 5] * 4, sex=["F", "M", "F"] * 4, target=[""] * 6 + ["Mek"] * 6
    )
    table.loc[0, "Raf"], table.loc[2, "sex"] = np.nan, "M"
    assert "sample_column='mouse'" in notes(table)
    data = read_measurements(table, sample_column="mouse")
    expected = table.groupby(["target", "mouse"], sort=False)[NAMES].mean()
    assert data.variables == (*NAMES, "sex")
    assert data.stacked()[:, :3] == pytest.approx(expected.to_numpy())
    assert data.stacked()[:, 3] == pytest.approx([0, 1, np.nan, 0, 1, 0], nan_ok=True)


def test_a_column_of_labels_under_another_title():
    plate = rows(1).assign(guide=["non-targeting"] * 6 + ["Mek_sg1"] * 6)
    study = co.Study(co.Graph(NAMES, edges=[("Raf", "Mek")]), data=rows())
    for refused in (lambda: study.record_data(plate), lambda: co.learn(plate)):
        with pytest.raises(co.InputError, match=r"the column 'guide'.*target_column='guide'"):
            refused()
    assert study.record_data(plate, ignore=["guide"]).rows == 12
    assert "target_column='condition'" in notes(rows().assign(condition=["ctrl", "Mek+ctrl"] * 6))


def test_levels_that_resemble_titles_draw_no_note():
    with collected_warnings() as caught:
        read_measurements(rows(names=["A", "B"]).assign(grade=["a", "b"] * 6))
    assert not any("names variables" in note for note in caught)


@pytest.mark.parametrize(
    "graph", [None, co.Graph(edges=[("on", "Raf")], nodes=["on", "off", "Raf"])]
)
def test_a_study_keeps_a_variable_that_is_constant_at_baseline(graph):
    study = co.Study(graph, data=rows(0, 100, ["Raf"]).assign(on=0.0, off=0.0))
    table = rows(1, 50, ["Raf", "on"]) + 4
    step = study.record_data(table.assign(target="on"))
    assert ([shift.variable for shift in step.moved], step.failed) == (["Raf"], ())
    assert graph is None or study.status().graph.arcs == (("on", "Raf"),)


def test_a_study_keeps_mixed_kinds_and_blanks(tmp_path):
    def table(seed, target):
        a, b, c = np.random.default_rng(seed).normal(size=(3, 150))
        a = a - 3 * bool(target)
        grade = np.where(a + b > 0, "high", "low")
        return pd.DataFrame({"a": a, "grade": grade, "c": np.where(c > 1.5, np.nan, c)}).assign(
            target=target
        )

    co.Study(co.Graph(["a", "grade", "c"], edges=[("a", "grade")]), data=table(0, "")).save(
        path := tmp_path / "s.json"
    )
    study = co.Study.open(path)
    assert study.record_data(table(1, "a")).observed == (("a", "grade"),)
    with pytest.raises(co.InputError, match="already recorded"):
        study.record_data(table(1, "a")[::-1])
    held = pd.DataFrame(co.Study.open(path).measurements())[:150]
    pd.testing.assert_frame_equal(held[["a", "grade", "c"]], table(0, "")[["a", "grade", "c"]])


def test_a_study_remembers_how_its_first_table_was_read(tmp_path):
    start, options = co.Graph(NAMES, edges=[("Raf", "Mek")]), {"control": ["PBS"], "missing": [-9]}
    study = co.Study(start, data=rows().assign(drug="PBS"), target_column="drug", **options)
    study.save(path := tmp_path / "s.json")
    study, later = co.Study.open(path), rows(1).assign(drug=["PBS"] * 4 + ["Mek"] * 8)
    later.loc[11, "Raf"] = -9
    step = study.record_data(later)
    assert (step.experiment, step.baseline_rows) == (("Mek",), 4)
    assert np.isnan(study.measurements()["Raf"][-1])
    with pytest.warns(co.InputWarning, match="read without target_column='drug'"):
        assert study.record_data(rows(2).assign(target="Raf")).experiment == ("Raf",)
