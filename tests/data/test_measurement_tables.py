import gzip
import re
import subprocess
import sys
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import causal_opt as co
from causal_opt import Graph, Study
from causal_opt.core.errors import InputError, InputWarning, collected_warnings
from causal_opt.core.option_names import speaking
from causal_opt.data.levels import joined
from causal_opt.data.options import ReadOptions
from causal_opt.data.read import read_measurements
from causal_opt.data.transforms import transformed
from causal_opt.io.tables import delimited
from causal_opt.io.tables import table as raw_table
from causal_opt.study.reading import read_experiment

NAMES = ("A", "Bé", "C")
VALUES = np.random.default_rng(0).normal(size=(24, 3)).round(3)
TARGETS = [""] * 12 + ["A"] * 6 + ["A+C"] * 6
ROWS = [
    [*NAMES, "target"],
    *([*map(str, row), target] for row, target in zip(VALUES, TARGETS, strict=True)),
]


def as_text(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


CSV = as_text(ROWS)


@pytest.fixture(autouse=True)
def _no_unexpected_note():
    with warnings.catch_warnings(action="error", category=InputWarning):
        yield


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def table(**more):
    return dict(zip(NAMES, VALUES.T, strict=True)) | more


def with_cell(line, column, cell):
    rows = [list(row) for row in ROWS]
    rows[line - 1][column] = cell
    return as_text(rows)


def read_part(data, variables=NAMES, targets=None, **options):
    """Read a table for a study in which an experiment on A is due."""
    study = Study(Graph(list(variables), edges=[("A", name) for name in variables[1:]]))
    return read_experiment(study._state, data, ReadOptions(**options), targets)


def noted(pattern, *args, read=read_measurements, **options):
    with collected_warnings() as notes:
        data = read(*args, **options)
    assert len(notes) == 1
    assert re.search(pattern, notes[0])
    return data


def refused(pattern, *args, read=read_measurements, **options):
    with collected_warnings(), pytest.raises(InputError, match=pattern):
        read(*args, **options)


def outline(data):
    return [(c.name, c.targets, len(c.values)) for c in data.conditions]


def assert_clean(data):
    assert (data.variables, data.levels) == (NAMES, None)
    assert outline(data) == [("", (), 12), ("", (0,), 6), ("", (0, 2), 6)]
    np.testing.assert_array_equal(data.stacked(), VALUES)


VARIANTS = {
    "plain": CSV,
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "crlf": CSV.replace("\n", "\r\n"),
    "gzip": gzip.compress(CSV.encode()),
    "tabs": as_text(ROWS, "\t"),
    "spaces": as_text(ROWS, " "),
    "padded": as_text(ROWS, " , "),
    "semicolons": as_text(ROWS, ";"),
    "declared": "sep=;\n" + as_text(ROWS, ";"),
    "decimal commas": as_text(ROWS, ";").replace(".", ","),
    "decimal commas and tabs": as_text(ROWS, "\t").replace(".", ","),
    "quoted commas": as_text([[f'"{c.replace(".", ",")}"' for c in row] for row in ROWS]),
    "title rows": "Plate 4, June\n\nExported,,,\n" + CSV,
    "a wide title": "Plate 4,June,reader 2\n" + CSV,
    "comments": "# by, the, plate, reader\n" + CSV + "# end\n",
    "numpy's header": "# " + CSV,
    "blank rows": CSV.replace("\n", "\n,,,\n\n"),
    "margins": as_text([["", *row, ""] for row in ROWS]),
    "trailing separators": as_text([ROWS[0], *([*row, ""] for row in ROWS[1:])]),
    "short rows": CSV.replace(",\n", "\n"),
    "repeated header": as_text([*ROWS[:13], ROWS[0], *ROWS[13:]]),
    "minus signs": CSV.replace("-", "\u2212"),
    "code fence": f"```csv\n{CSV}```\n",
    "upper case": CSV.replace("target", "TARGETS"),
    "control": CSV.replace(",\n", ",Control\n"),
}


@pytest.mark.parametrize("variables", [NAMES, None])
@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_give_the_clean_result(saved, variant, variables):
    assert_clean(read_measurements(saved(VARIANTS[variant]), variables))


@pytest.mark.parametrize("variant", VARIANTS)
def test_blocks_do_not_show(saved, variant, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 40)
    assert_clean(read_measurements(saved(VARIANTS[variant])))


def test_code_page_and_unicode_form(saved):
    assert_clean(noted("Windows-1252", saved(CSV.encode("cp1252")), NAMES))
    assert_clean(read_measurements(saved(CSV.replace("é", "e\u0301")), NAMES))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Plate 4"], [], ROWS[0], *([*map(float, r[:3]), r[3]] for r in ROWS[1:])]:
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    assert_clean(read_measurements(tmp_path / "data.xlsx"))


@pytest.mark.parametrize("variables", [NAMES, None])
@pytest.mark.parametrize("corner", [[], ['""']])
def test_row_numbers_from_r(saved, corner, variables):
    rows = [corner + ROWS[0], *([f'"{i}"', *row] for i, row in enumerate(ROWS[1:], 1))]
    assert_clean(noted("left out", saved(as_text(rows)), variables))


def test_three_decimals(saved):
    rows = [["A", "B"], *([f"{i}.234", f"{i * i}.567"] for i in range(1, 9))]
    for separator in ",\t":
        assert read_measurements(saved(as_text(rows, separator))).stacked()[0, 0] == 1.234
    commas = as_text(rows, ";").replace(".", ",")
    assert noted("decimal mark", saved(commas)).stacked()[0, 0] == 1.234
    refused("thousands mark", saved(commas.replace(";", "\t")))
    assert read_measurements(saved(commas + "0,5;1.000,5\n")).stacked()[-1, 1] == 1000.5


def test_frames_mappings_and_measurements():
    mapping = table(target=TARGETS)
    frame = pd.DataFrame(mapping)
    lists = {name: list(cells) for name, cells in mapping.items()}
    for data in (mapping, lists, frame, frame.convert_dtypes(), frame.astype(object)):
        assert_clean(read_measurements(data))
    assert_clean(read_measurements(frame.set_index("target")))
    assert_clean(read_measurements([frame[:7], read_measurements(frame[7:])]))


def test_pandas_is_not_imported():
    code = "import sys, causal_opt.data.read; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_labels_of_any_type_in_the_order_given(saved):
    frame = pd.DataFrame(VALUES, columns=[1, 2, 3]).assign(target=[np.nan] * 12 + [3] * 12)
    assert read_measurements(frame).variables == (1, 2, 3)
    for data in (frame, saved(frame.to_csv(index=False))):
        found = read_measurements(data, [3, 1, 2])
        assert outline(found) == [("", (), 12), ("", (0,), 12)]
        np.testing.assert_array_equal(found.stacked(), VALUES[:, [2, 0, 1]])


def test_target_cells():
    cells = [None, np.nan, [], "none", ["A", "C"], ("C", "A"), {"A", "C"}, "C + A"] * 3
    for data in (table(target=cells), pd.DataFrame(table(target=cells))):
        assert outline(read_measurements(data)) == [("", (), 12), ("", (0, 2), 12)]


def test_variables_with_special_names():
    names = ["CD4+", "control", "target"]
    data = dict(zip(names, VALUES.T, strict=True))
    found = read_measurements(data | {"targets": ["CD4+", "control", "CD4++target"] * 8}, names)
    assert [c.targets for c in found.conditions] == [(0,), (1,), (0, 2)]


def test_conditions_are_grouped_across_tables_with_baselines_first():
    one = table(hit=["C", "A", "", "A"] * 6, day=["x", "x", "x", "y"] * 6)
    other = one | {"A": -one["A"]}
    found = read_measurements([one, other], target_column="hit", condition_column="Day")
    assert outline(found) == [("x", (), 12), ("x", (2,), 12), ("x", (0,), 12), ("y", (0,), 12)]
    refused("target_column names 'hti'.*'hit'", one, target_column="hti")


@pytest.mark.parametrize("targets", ["A,C", "C+A", ["A", "C"], {"A", "C"}])
def test_targets_of_a_whole_table(targets):
    expected = [("", (), 24), ("", (0, 2), 24)]
    other = table(A=np.zeros(24))
    baseline = other | {"target": [""] * 24}
    assert outline(read_measurements([table(), baseline], targets=targets)) == expected
    assert outline(noted("applied to table 2", [table(), other], targets=targets)) == expected
    assert read_measurements(table(target=["A+C"] * 24), targets=targets).rows == 24
    refused("says otherwise", table(target=TARGETS), targets=targets)


def test_text_is_categories():
    found = read_measurements({"A": ["none", "low", "high"] * 4, "B": [True, False] * 6})
    assert found.levels == (("high", "low", "none"), ("False", "True"))
    assert found.stacked()[:2].tolist() == [[2, 1], [1, 0]]


def test_few_whole_numbers_are_a_guess():
    data = {"A": [10, 2, 1] * 4, "B": [0, 1] * 6}
    assert noted("categories.*kind='continuous'", data).levels == (("1", "2", "10"), ("0", "1"))
    assert read_measurements(data, kind="continuous").levels is None
    other = {"A": ["1.0", "2", "3+"], "B": [0.0, 1.0, 1.0]}
    assert noted("pooled", [data, other], kind="categorical").levels[0] == ("1", "2", "10", "3+")
    assert read_measurements({"A": np.arange(30) ** 2, "B": -np.arange(30)}).levels is None
    refused("60 levels", {"A": np.arange(60) / 7}, kind="categorical")


def test_levels_that_are_nearly_alike():
    noted("'Low' and 'low'", {"A": ["low", "high", "Low"] * 4, "B": ["AA", "Aa"] * 6})


def test_a_short_experiment_may_be_whole_by_chance():
    for data in ({"A": [2], "B": [0.5]}, {"A": [2, 3, 2], "B": [0.5, 0.1, 0.7]}):
        assert read_part(data, ["A", "B"]).levels is None


def test_categories_with_row_names_from_r(saved):
    rows = [["A", "B"], *([f"m{i}", "xy"[i % 2], "uvw"[i % 3]] for i in range(12))]
    assert noted("left out", saved(as_text(rows))).variables == ("A", "B")


def test_columns_that_are_no_variables():
    records = {
        "n": np.arange(24),
        "mouse": [f"m{i}" for i in range(24)],
        "when": pd.to_datetime(["2024-01-05", "2024-02-06"] * 12),
        "cell_id": np.arange(24) * 7,
        "aside": ["redone", *[""] * 23],
    }
    frame = pd.DataFrame(records | table(target=TARGETS))
    for variables in (NAMES, None):
        assert_clean(noted("n.*mouse.*when.*cell_id.*aside", frame, variables))
        assert_clean(read_measurements(frame, variables, ignore=", ".join(records)))
    refused("'muose'.*did you mean 'mouse'", frame, ignore=["muose"])
    refused("a variable of the graph", frame, NAMES, ignore="A")


def test_unknown_names(saved):
    refused("no column for 'Béé'.*did you mean 'Bé'", saved(CSV), ["A", "Béé", "C"])
    refused("line 20, column 'target'.*'Béé'.*mean 'Bé'", saved(with_cell(20, 3, "A+Béé")))
    refused("targets.*did you mean 'Bé'", table(), targets="Béé")
    refused("its column was left out", saved(CSV), ignore="A")
    refused("two columns", saved(with_cell(1, 2, "A")))


@pytest.mark.parametrize("cell", ["", "NA", "NaN", "#N/A", "None"])
def test_blanks(saved, cell):
    found = noted(r"1 blank cell, in Bé \(1\)", saved(with_cell(4, 1, cell)))
    assert np.argwhere(np.isnan(found.stacked())).tolist() == [[2, 1]]


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ",")])
def test_blanks_and_decimal_commas_are_read_in_bulk(saved, monkeypatch, separator, mark):
    rows = [["NA", "B", "target", "C"], *([f"{i}.5", "-2.25", "NA", "0.5"] for i in range(4))]
    rows += [["", "", "", "1.5"], ["NA", "NA", "", ""], ["1.5", "1.25", "", "NA"]]
    monkeypatch.delattr(delimited.RowReader, "add_rows")
    found = noted("6 blank cells", saved(as_text(rows, separator).replace(".", mark)))
    assert outline(found) == [("", (), 3), ("", (0,), 4)]
    nan = np.nan
    expected = [[nan, nan, 1.5], [nan, nan, nan], [1.5, 1.25, nan], [0.5, -2.25, 0.5]]
    np.testing.assert_array_equal(found.stacked()[:4], expected)


def test_any_kind_of_space_is_a_space():
    data = {"IL\u00a06": ["very high", "very\u00a0high", "low"] * 4, "target": ["IL  6", ""] * 6}
    found = read_measurements(data, ["IL 6"])
    assert (found.levels, found.conditions[1].targets) == ((("low", "very high"),), (0,))


@pytest.mark.parametrize("variables", [NAMES, None])
@pytest.mark.parametrize("word", ["Total", "mean:", "S.D."])
def test_a_closing_row_of_totals(saved, word, variables):
    names = ["mouse", *(f"m{i}" for i in range(23)), word]
    rows = [[name, *row] for name, row in zip(names, ROWS, strict=True)]
    refused("line 25: .* summary", saved(as_text(rows)), variables)


def test_targets_under_another_title():
    with speaking(flags=True), collected_warnings() as notes:
        read_measurements(table(knockout=TARGETS), NAMES)
    assert "--target-column knockout" in notes[-1]


def test_out_never_replaces_an_input(saved):
    graph, data = saved("from,to\nA,Bé\nBé,C\n", "graph.csv"), saved(CSV)
    for words, kept in ((["orient", graph, data], data), (["simulate", graph], graph)):
        before = kept.read_bytes()
        command = [sys.executable, "-m", "causal_opt", *words, "--out", kept]
        ran = subprocess.run(command, capture_output=True, check=False)
        assert (ran.returncode, b"another file" in ran.stderr) == (2, True)
        assert kept.read_bytes() == before


@pytest.mark.parametrize("names", ["abc", "def", "ghi", "jkl", "mno", "pqr"])
def test_simulated_paths_do_not_cancel(names):
    a, b, c = names
    made_up = co.simulate(co.Graph(arcs=[(a, b), (b, c), (a, c)]), 5_000)
    correlations = np.corrcoef([made_up[name] for name in names])
    precision = np.linalg.inv(correlations)
    partial = precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    assert np.abs([correlations, partial]).min() > 0.15


def test_blank_categories():
    found = noted("4 blank cells", pd.DataFrame({"A": ["x", "y", None] * 4, "B": ["u", "v"] * 6}))
    np.testing.assert_array_equal(found.stacked()[:3, 0], [0, 1, np.nan])


@pytest.mark.parametrize("variables", [NAMES, None])
@pytest.mark.parametrize("cell", ["<LOD", "#DIV/0!", "1_2", "inf", "-Inf"])
def test_strays_and_infinities(saved, cell, variables):
    pattern = f"(?i)data.csv: line 9, column 'A': '?{re.escape(cell)}"
    refused(pattern, saved(with_cell(9, 0, cell)), variables)


def test_a_stray_word_stays_one_however_often_it_comes():
    refused("'<LOD' is not a number", table(D=["<LOD"] * 20 + [0.5, 0.7, 1.2, 3.1]))


def test_a_row_with_too_many_cells(saved):
    refused("line 15: there are 5 cells", saved(with_cell(15, 0, "1,5")))


def test_knock_out():
    experiment = table(A=np.zeros(24), target=["A"] * 24)
    assert outline(read_measurements([table(), experiment])) == [("", (), 24), ("", (0,), 24)]


@pytest.mark.parametrize(
    ("column", "pattern"), [([2.5] * 24, "constant.*: D"), (VALUES[:, 0], "D is a copy of A")]
)
def test_constants_and_copies(column, pattern):
    refused(pattern, table(D=column), [*NAMES, "D"])
    assert noted(pattern, table(D=column)).variables == NAMES
    assert read_part(table(D=column), [*NAMES, "D"]).rows == 24


def test_skew_and_the_logarithm():
    logs = np.random.default_rng(1).normal(size=(500, 2))
    data = {"A": np.exp(logs[:, 0]), "B": np.exp(logs[:, 1])}
    with speaking(flags=True):
        noted("skewed: A, B; --transform log", data)
    np.testing.assert_allclose(read_measurements(data, transform="log").stacked(), logs)
    read_part(data, "AB")
    refused("row 1, column 'A'.*no logarithm", {"A": [1.5, 0, 2.5, 3, 4]}, transform="log")
    refused("categories", {"A": ["x", "y"] * 5}, transform="log")
    refused("unknown transform", data, transform="ln")


def test_too_few_rows(saved):
    refused("too few rows", saved(as_text(ROWS[:3])), NAMES)
    refused("no row", saved(as_text(ROWS[:1])), NAMES, read=read_part)
    assert read_part(saved(as_text(ROWS[:2])), NAMES).rows == 1


@pytest.mark.parametrize("variables", [NAMES, None])
def test_wrong_layouts(saved, variables):
    frame = pd.DataFrame(table(), index=[f"s{i}" for i in range(24)]).T
    refused("transpose", frame, variables)
    refused("transpose", saved(frame.to_csv()), variables)
    refused("no header", saved(as_text(row[:3] for row in ROWS[1:])), variables)


@pytest.mark.parametrize("variables", [NAMES, None])
@pytest.mark.parametrize(
    ("content", "what"),
    [
        ("source,target\nA,Bé\nBé,C\n", "graph"),
        ("from,to,weight\nA,Bé,0.5\nBé,C,0.7\n", "graph"),
        ("A,Bé\nBé,C\nA,C\n", "graph"),
        (",A,Bé,C\nA,0,1,0\nBé,0,0,1\nC,0,0,0\n", "graph"),
        ("A,Bé,C\n0,1,0\n0,0,1\n0,0,0\n", "graph"),
        ("digraph {\n A -> C\n}\n", "graph"),
        ("Graph Nodes:\nA;C\n\nGraph Edges:\n1. A --> C\n", "graph"),
        ('{"version": 1, "nodes": ["A"], "arcs": []}', "instance file"),
        ('{"format": "causal-opt study", "version": 1}', "study"),
        ("variable,cost\nA,10\nBé,20\nC,5\n", "price list"),
    ],
)
def test_other_files(saved, content, what, variables):
    refused(f"{what}.*not measurements", saved(content), variables)


def test_other_objects():
    refused("names no variables", VALUES)
    refused("price list", {"A": 1.0})
    refused("differ in length", table(D=[1.5]))
    refused("no table", [])


def test_limits(saved, monkeypatch):
    refused("limit.*5,000", table(), range(5001))
    refused("limit.*5,000", saved(as_text([[f"v{i}" for i in range(6000)], ["1.5"] * 6000])))
    monkeypatch.setattr(raw_table, "MOST_CELLS", 80)
    for data in (saved(CSV), [table(), table()]):
        refused("limit of 80", data)


def test_joined():
    one = read_part({"A": ["low", "mid"]}, "A", targets=[])
    other = read_part({"A": ["high", "mid"]}, "A", targets=[])
    both = joined([one, other])
    assert both.levels == (("high", "low", "mid"),)
    assert [c.values.ravel().tolist() for c in both.conditions] == [[1, 2], [0, 2]]
    numbers = read_part({"A": [0.5, 1.5]}, "A", targets=[])
    assert outline(joined([numbers, numbers])) == [("", (), 2)] * 2
    with pytest.raises(InputError, match="categorical in others"):
        joined([one, numbers])
    with pytest.raises(InputError, match="same variables"):
        joined([numbers, read_measurements(table())])


def categories(*levels, **more):
    return {name: list(np.roll(levels * 6, i)) for i, name in enumerate(NAMES)} | more


def read_apart(tables):
    return joined([read_part(t, NAMES, kind="categorical") for t in tables])


def read_together(tables):
    return read_measurements(tables, NAMES, kind="categorical")


@pytest.mark.parametrize("read", [read_apart, read_together])
def test_levels_across_conditions(read):
    baseline, on_a = categories("lo", "mid", "hi"), {"target": ["A"] * 18}
    with pytest.warns(InputWarning, match="'LO' as 'lo'"):
        both = read([baseline, categories("LO", "MID", "HI", **on_a)])
    assert both.levels == (("hi", "lo", "mid"),) * 3
    np.testing.assert_array_equal(*(c.values for c in both.conditions))
    genotypes = [categories("AA", "Aa", "Bb"), categories("aa", "aa", "Bb", **on_a)]
    assert read(genotypes).levels[0] == ("AA", "Aa", "Bb", "aa")
    for real in ({"A": ["off", "gone"] * 9}, dict.fromkeys(NAMES, ("off",) * 18)):
        assert "off" in read([baseline, baseline | real | on_a]).levels[0]
    for other in (
        categories(0, 1, 2, **on_a),
        baseline | on_a | {"Bé": ["low", "high"] * 9},
        {"A": [0.3], "Bé": [1.7], "C": [0.2], "target": ["A"]},
    ):
        with pytest.raises(InputError, match=r"on A, the column 'Bé' has only.*hi, lo"):
            read([baseline, other])


def test_the_same_rows_twice(saved):
    short = saved(as_text(ROWS[:3]), "short.csv")
    refused("short.csv is given twice", [short, short], NAMES, read=read_part)
    refused("copy.csv repeats .*data.csv", [saved(CSV), saved(CSV, "copy.csv")])
    noted("repeats 20 rows", [saved(CSV), saved(as_text(ROWS[:21]), "most.csv")])


def test_zeros_under_the_logarithm():
    baseline = {"A": [2.0, 4.5, 3, 5, 6], "B": [1.5, 2, 3, 4, 5]}
    knock_out = {"A": [0, -0.1], "B": [0.5, 0.7], "target": ["A", "A"]}
    found = noted(r"lowest.*A \(2\)", [baseline, knock_out], transform="log")
    np.testing.assert_allclose(np.exp(found.conditions[1].values), [[2, 0.5], [2, 0.7]])
    stray = knock_out | {"A": [0.5, 0.6], "B": [0.5, 0]}
    refused("table 2: row 1, column 'B'.*no logarithm", [baseline, stray], transform="log")
    found = noted(r"blank: B \(1\)", stray, "AB", transform="log", read=read_part)
    assert np.isnan(transformed(found, "log").stacked()).tolist() == [[0, 0], [0, 1]]


def test_a_part_is_told_that_a_column_may_be_blank():
    refused("no column for 'D'.*may be blank", table(), [*NAMES, "D"], read=read_part)


def test_presumed_targets_are_not_blamed_on_an_option():
    tables = [table(), table(A=np.zeros(24))]
    noted("^the experiment proposed .* table 2", tables, NAMES, read=read_part)


def test_numbers_that_would_overflow(saved):
    refused("line 9, column 'A': -1e.200 is too large", saved(with_cell(9, 0, "-1e200")))


def test_merged_cells_speak_for_each_of_their_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in [ROWS[0], *([*map(float, r[:3]), r[3]] for r in ROWS[1:])]:
        book.active.append(row)
    book.active.merge_cells("D14:D19")
    book.active.merge_cells("D20:D25")
    book.save(tmp_path / "data.xlsx")
    assert_clean(read_measurements(tmp_path / "data.xlsx"))


def test_a_baseline_beside_a_table_that_names_its_targets_stays_one():
    tables = [table(), table(A=np.zeros(24), target=["A"] * 24)]
    refused("table 2 names these targets itself", tables, targets="A")
    presumed = noted("taken as baseline", tables, read=read_part)
    assert outline(presumed) == [("", (), 24), ("", (0,), 24)]


def test_an_experiments_own_controls_are_baseline():
    plate = table(condition=["Control"] * 10 + ["knockout"] * 14)
    found = noted("by their condition: Control", plate, targets="A")
    assert outline(found) == [("Control", (), 10), ("knockout", (0,), 14)]
    noted("'condition' names variables", table(condition=TARGETS))


def test_a_failed_formula_is_no_level():
    levels = {"A": ["lo", "hi"] * 12, "C": ["lo", "lo", "hi"] * 7 + ["hi", "#DIV/0!", "lo"]}
    refused("row 22, column 'C': '#DIV/0!' is not a level", levels)


@pytest.mark.parametrize("cell", ["1,23,456", "123,456.0", "123 456", "123'456", "1.23456e5"])
def test_costs_and_measurements_read_numbers_alike(saved, cell):
    found = read_measurements(saved(with_cell(2, 0, f'"{cell}"')))
    costs = saved(f'variable,cost\na,"{cell}"\nb,200000.5\n', "costs.csv")
    plan = co.verify(co.Graph(arcs=[("a", "b")]), costs=costs)
    assert found.stacked()[0, 0] == plan.cost == 123456
