"""Tables that could be read as something else with no error: each must keep its meaning."""

import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest

import causal_opt as co
from causal_opt.core.errors import InputError, collected_warnings
from causal_opt.data.export import as_columns
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.data.read import read_measurements

VALUES = np.random.default_rng(0).normal(size=(12, 3)).round(3)


def read(data, variables=None, **options):
    with collected_warnings():
        return read_measurements(data, variables, **options)


def outline(data):
    return [(c.name, c.targets, len(c.values)) for c in data.conditions]


@pytest.mark.parametrize(
    "names",
    [
        ("W", "T", "x"),
        ("N", "A", "x"),
        ("target", "condition", "x"),
        ("Targets", "CONDITION", "y"),
        ("a", "b", "a+b"),
        ("CD4+", "CD4", "+"),
        ("control", "NA", "none"),
        ("=1+1", "-x", "'q"),
        ("a,b", 'say "c"', "d;e"),
    ],
)
@pytest.mark.parametrize("levels", [None, (("hi", "lo", "mid"),) * 3])
def test_an_export_reads_back_as_it_was(tmp_path, names, levels):
    rng = np.random.default_rng(1)
    subsets = [s for size in range(4) for s in itertools.combinations(range(3), size)]
    draws = rng.integers(3, size=(8, 6, 3)) * 1.0 if levels else rng.normal(size=(8, 6, 3))
    draws[0, 0, 1] = np.nan
    conditions = map(Condition, ["", "day 1", "=2", "007"] * 2, subsets, draws)
    data = Measurements(names, tuple(conditions), levels)
    columns = as_columns(data)
    co.write(columns, tmp_path / "rows.csv")
    for source in (columns, pd.DataFrame(columns), tmp_path / "rows.csv"):
        for variables in (names, None):
            found = read(source, variables)
            assert (found.variables, found.levels) == (names, levels)
            assert outline(found) == outline(data)
            np.testing.assert_array_equal(found.stacked(), data.stacked())


@pytest.mark.parametrize("pair", ["WT", "NA", ("target", "condition")])
def test_simulated_targets_are_read_back(pair):
    rows = co.simulate(co.Graph(arcs=[tuple(pair)]), 10, targets=list(pair))
    assert outline(read(rows)) == [("", (0, 1), 10)]


@pytest.mark.parametrize(
    ("cell", "targets"),
    [("W+T", (0, 1)), ("W, T", (0, 1)), ("w.t.", ()), ("WT", ()), ("N/A", ()), ("wild-type", ())],
)
def test_joined_names_are_no_word_for_the_controls(cell, targets):
    table = dict(zip("WTx", VALUES.T, strict=True)) | {"target": [cell] * 12}
    assert outline(read(table)) == [("", targets, 12)]


@pytest.mark.parametrize("cell", ["W/T", "W-T", "N+A", "Na+"])
def test_an_unknown_target_is_not_baseline(cell):
    with pytest.raises(InputError, match="is not a variable"):
        read(dict(zip("WTx", VALUES.T, strict=True)) | {"target": [cell] * 12})


def test_series_are_paired_by_index():
    frame = pd.DataFrame(VALUES, columns=list("abc")).assign(target=[""] * 6 + ["a"] * 6)
    mixed = dict(frame) | {"b": frame["b"].sort_values(), "target": frame["target"][::-1]}
    found = read(mixed)
    assert outline(found) == [("", (), 6), ("", (0,), 6)]
    np.testing.assert_array_equal(found.stacked(), VALUES)
    for change, cause in (
        ({"b": frame["b"].set_axis(range(1, 13))}, "different rows"),
        ({"b": frame["b"].set_axis([0, *range(11)])}, "repeats"),
        ({"c": VALUES[:, 2]}, "'c' has none"),
    ):
        with pytest.raises(InputError, match=cause):
            read(mixed | change)


def workbook(path, sheets, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


@pytest.mark.parametrize(
    ("titles", "merged", "names"),
    [
        (["target"], ["E1:F1", "E2:F7", "E8:F13"], ["", ""]),
        (["target", "condition"], ["E8:F13"], ["Vehicle", ""]),
        (["condition", "target"], ["E2:F7", "E8:F13"], ["Vehicle", "a"]),
        (["condition", "target"], [f"E{n}:F{n}" for n in range(8, 14)], ["Vehicle", "a"]),
    ],
)
def test_a_target_merged_across_columns(tmp_path, titles, merged, names):
    control, treated = {"condition": "Vehicle"}, {titles[0]: "a"}
    rows = [[None, *"abc", *titles]]
    for values, cells in zip(VALUES.tolist(), [control] * 6 + [treated] * 6, strict=True):
        rows.append([None, *values, *map(cells.get, titles)])
    found = read(workbook(tmp_path, {"Plate": rows}, merged))
    assert outline(found) == [(names[0], (), 6), (names[1], (0,), 6)]
    np.testing.assert_array_equal(found.stacked(), VALUES)


@pytest.mark.parametrize(
    ("other", "wanted", "variables"),
    [
        ("Metadata", "Results", None),
        ("sample_info", "Sheet1", None),
        ("DataDictionary", "Plate 4", None),
        ("Results", "rawdata", None),
        ("Samples", "Results", ("a", "b", "c")),
    ],
)
def test_the_sheet_of_measurements_is_chosen(tmp_path, other, wanted, variables):
    sheets = {other: [["name", "unit"], ["a", "nM"]], wanted: [list("abc"), *VALUES.tolist()]}
    for order in (sheets, dict(reversed(sheets.items()))):
        with collected_warnings() as notes:
            found = read_measurements(workbook(tmp_path, order), variables)
        np.testing.assert_array_equal(found.stacked(), VALUES)
        assert f"{wanted!r} was read, and not {other!r}" in notes[0]


@pytest.mark.parametrize("other", ["Knowledge", "Research", "Graph legend"])
def test_the_sheet_of_a_graph_is_chosen(tmp_path, other):
    sheets = {other: [["from", "to"], ["x", "y"]], "Edges": [["from", "to"], ["a", "b"]]}
    with collected_warnings():
        assert co.read(workbook(tmp_path, sheets)).graph.arcs == (("a", "b"),)
