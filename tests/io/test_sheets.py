import pytest

from causal_opt import InputError
from causal_opt.io.lab.outcomes import Sheet, read_sheet

LABELS = {str(name): name for name in ("Raf", "Mek", "Erk", "p38", "P38", "NA", 7)}


@pytest.fixture
def read(file):
    def read(*rows):
        return read_sheet(file("sheet.csv", "\n".join(["step;target;other;cause", *rows])), LABELS)

    return read


@pytest.mark.parametrize("steps", [("2.0", "2.0"), ("2", "2,00"), ("2", ""), ("", "2.0")])
def test_steps_as_spreadsheets_save_them(read, steps):
    sheet = read(f"{steps[0]};Mek;Raf;Raf", f"{steps[1]};Mek;Erk;Mek")
    assert sheet == [
        Sheet(2, [("Mek", "Raf"), ("Mek", "Erk")], [("Raf", "Mek"), ("Mek", "Erk")], [])
    ]


@pytest.mark.parametrize(
    ("steps", "message"),
    [(("", ""), "blank"), (("1.5", "1.5"), "whole number")],
)
def test_a_sheet_needs_whole_steps(read, steps, message):
    with pytest.raises(InputError, match=message):
        read(f"{steps[0]};Mek;Raf;Raf", f"{steps[1]};Mek;Erk;Mek")


def test_names_in_another_case_or_as_decimals(read):
    sheet = read("1;MEK;raf;RAF", "1;Mek;7.0;7", "1;mek;P38;mek", "1;Mek;7;7.0")
    assert sheet[0].outcomes == [("Raf", "Mek"), (7, "Mek"), ("Mek", "P38"), (7, "Mek")]


def test_no_answer_is_not_taken_for_a_variable(read):
    assert read("1;Mek;NA;na", "1;Mek;Raf;Mek")[0].outcomes == [("Mek", "Raf")]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1;Mek;P38.0;Mek", "unknown variable"),
        ("1;Mek;p38;P38", "the cause must be"),
        ("1;p38;P38;p38.0", "the cause must be"),
        ("1;Mek;Raf;erk", "the cause must be"),
        ("1;Mek;Raf;;RAF", "beside the cause column"),
    ],
)
def test_a_doubtful_name_is_refused(read, row, message):
    with pytest.raises(InputError, match=message):
        read(row)
