"""Marks, rows and columns that are no readings; counts; and tables of mixed kinds."""

import numpy as np
import pandas as pd
import pytest

import causal_opt as co
from causal_opt.data.levels import joined
from causal_opt.data.options import ReadOptions
from causal_opt.data.read import read_as_given, read_measurements

pytestmark = pytest.mark.filterwarnings("error")

ROWS = 60
VALUES = np.random.default_rng(0).normal(8, 1, (ROWS, 3)).round(2)
CLEAN = pd.DataFrame(VALUES, columns=list("abc"))
MIXED = CLEAN.assign(sex=["f", "m"] * 30, strain=[1, 2, 3] * 20)


def noted(says, *arguments, **options):
    with pytest.warns(UserWarning) as notes:
        data = read_measurements(*arguments, **options)
    assert any(says in str(note.message) for note in notes), [str(n.message) for n in notes]
    return data


def with_cell(cell, frame=CLEAN, column="b"):
    frame = frame.astype({column: object})
    frame.loc[4, column] = cell
    return frame


def blanks(data):
    return np.argwhere(np.isnan(data.stacked())).tolist()


@pytest.mark.parametrize("mark", ["*", "?", ".", "NULL"])
def test_a_mark_is_a_blank_among_numbers_and_among_levels(mark):
    assert blanks(noted("1 blank", with_cell(mark))) == [[4, 1]]
    marked = with_cell(mark, MIXED, "sex")
    data = noted("keep reads them as levels", marked)
    assert (blanks(data), data.levels[3]) == ([[4, 3]], ("f", "m"))
    assert mark in noted("categorical", marked, keep="sex").levels[3]


@pytest.mark.parametrize(
    ("cell", "missing"), [(-999, -999), (-999.0, "-999"), ("<0.1", "x,<*"), ("Undet.", ["undet."])]
)
def test_further_marks_are_named_and_then_blanked(cell, missing):
    with pytest.raises((co.InputError, UserWarning), match="missing="):
        read_measurements(with_cell(cell))
    assert blanks(noted("1 blank", with_cell(cell), missing=missing)) == [[4, 1]]


def test_a_reading_of_99_among_its_like_is_no_code():
    assert read_measurements(with_cell(99, CLEAN * 9)).stacked()[4, 1] == 99


def test_a_row_of_units_or_of_level_counts_is_left_out(tmp_path):
    header, rows = CLEAN.assign(target="").to_csv(index=False).split("\n", 1)
    (path := tmp_path / "t.csv").write_text(f"{header}\nng/mL,%,,gene\n{rows}")
    assert (noted("line 2 holds units", path).stacked() == VALUES).all()
    data = noted("number of levels", {"a": [2, *[0, 1] * 15], "b": [3, *[0, 1, 2] * 10]})
    assert (data.rows, data.levels) == (30, (("0", "1"), ("0", "1", "2")))


@pytest.mark.parametrize(
    ("title", "column", "says"),
    [
        ("percent", (VALUES[:, 1] * -12.34 + 5).round(1), "rescaled copy of b"),
        ("Time", np.cumsum(VALUES[:, 0]), "times"),
        ("acquired", 1.7e9 + np.cumsum(VALUES[:, 0]), "times"),
        ("index", np.arange(ROWS) * 7 % 31 + 100, "ids"),
    ],
)
def test_a_column_that_is_no_variable_can_be_kept(title, column, says):
    frame = CLEAN.assign(**{title: column})
    assert noted(says, frame).variables == tuple("abc")
    assert read_measurements(frame, keep=[title]).variables == (*"abc", title)


def test_a_close_effect_or_a_sorted_column_is_a_variable():
    frame = CLEAN.assign(d=VALUES[:, 0] + VALUES[::-1, 1] / 300).sort_values("c")
    assert read_measurements(frame).variables == tuple("abcd")


def test_titles_match_in_any_case_if_only_one_fits():
    assert (read_measurements(CLEAN, list("CBA")).stacked() == VALUES[:, ::-1]).all()
    with pytest.raises(co.InputError, match="no column for 'Ab'"):
        read_measurements(CLEAN.set_axis(["ab", "AB", "c"], axis=1), ["Ab", "c"])


@pytest.mark.parametrize("variables", [None, list("abc")])
def test_a_long_table_is_told_to_pivot(variables):
    long = CLEAN.reset_index(names="id").melt("id")
    named = long.assign(id=long["id"].map("s{}".format)).rename(columns={"variable": "assay"})
    for frame in (long, long.drop(columns="id"), named, pd.concat([long] * 3)):
        with pytest.raises(co.InputError, match="pivot"):
            read_measurements(frame, variables)


def test_counts_are_amounts_and_log1p_takes_their_zeros():
    counts = np.random.default_rng(0).poisson([1, 1.5, 0.2], (400, 3))
    frame = pd.DataFrame(counts, columns=list("abc"))
    assert noted("Counting noise", frame).kind == "continuous"
    logged = noted("Counting noise", frame, transform="log1p")
    np.testing.assert_allclose(logged.stacked(), np.log1p(counts))
    with pytest.raises(co.InputError, match="log1p"):
        read_measurements(frame, transform="log")


def test_mixed_kinds_are_detected_given_and_transformed_by_column():
    data = noted("strain=continuous", MIXED, transform="log")
    assert (data.kind, data.levels) == ("mixed", ((), (), (), ("f", "m"), ("1", "2", "3")))
    expected = np.column_stack([np.log(VALUES), [0, 1] * 30, [0, 1, 2] * 20])
    np.testing.assert_allclose(data.stacked(), expected)
    assert read_measurements(data).levels == data.levels
    for kind in ("continuous,sex=categorical", {"sex": "categorical", "strain": "continuous"}):
        assert read_measurements(MIXED, kind=kind).is_categorical.tolist() == [0, 0, 0, 1, 0]
    with pytest.raises(co.InputError, match="did you mean 'strain'"):
        read_measurements(MIXED, kind="strian=continuous")


def test_mixed_tables_are_joined_by_the_names_of_their_levels():
    options = ReadOptions(kind={"sex": "categorical"}, ignore="strain")
    other = MIXED.assign(sex=["m", "x"] * 30)
    both = joined([read_as_given(frame, None, options) for frame in (MIXED, other)])
    assert both.levels == ((), (), (), ("f", "m", "x"))
    assert (both.conditions[1].values == np.column_stack([VALUES, [1, 2] * 30])).all()
