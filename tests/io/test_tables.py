"""Edge lists, matrices and price lists, as people save them."""

import csv
import datetime
import io
import json
import math
from itertools import product
from random import Random

import openpyxl
import pytest

import causal_opt as co
from causal_opt.io.files.loading import load
from causal_opt.io.lab import costs
from tests.io.test_formats import mutated

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

GRAPH = co.Graph(arcs=[("blood pressure", "été"), ("été", "NA"), ("été", "007")])
COSTS = {"blood pressure": 1200.5, "été": 30, "NA": 0.25, "007": 7}
TABLES = {
    "edge list": [["from", "to"], *map(list, GRAPH.arcs)],
    "matrix": [
        ["", *GRAPH.nodes],
        *([u, *(0.5 * ((u, v) in GRAPH.arcs) for v in GRAPH.nodes)] for u in GRAPH.nodes),
    ],
    "costs": [["variable", "cost"], *map(list, COSTS.items())],
}


def read_costs(path, graph):
    return costs.read_costs(load(path), graph)


def as_csv(rows, separator, encoding):
    out = io.StringIO()
    if separator == ";":
        rows = [[str(c).replace(".", ",") if type(c) is float else c for c in row] for row in rows]
    csv.writer(out, delimiter=separator).writerows(rows)
    return out.getvalue().encode(encoding)


def as_xlsx(rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(out)
    return out.getvalue()


def layouts(kind):
    header, *body = TABLES[kind]
    yield [header, *body]
    yield [["Study of May"], [], header, *body]
    yield [["Study of May", *[""] * (len(header) - 1)], header, [], *body, [""] * len(header)]
    yield [["", *row] for row in [header, *body]]
    yield [[f" {c} " if isinstance(c, str) else c for c in row] for row in [header, *body]]
    if kind != "matrix":
        yield [[title.upper() for title in header], *body]
        yield [row[::-1] for row in [header, *body]]
        yield [["", *header], *([number, *row] for number, row in enumerate(body, 1))]
        yield body


@pytest.mark.parametrize("kind", TABLES)
def test_every_way_to_save_a_table_gives_the_clean_result(file, kind):
    ways = list(product(",;\t", ["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    for rows in layouts(kind):
        for data in [as_xlsx(rows), *(as_csv(rows, *way) for way in ways)]:
            path = file("table", data)
            if kind == "costs":
                assert read_costs(path, GRAPH) == COSTS, rows
            else:
                assert co.read(path).graph == GRAPH, rows


@pytest.mark.parametrize(
    ("cells", "cost"),
    [
        (["$1,200.50"], 1200.5),
        (["1.200,50 €"], 1200.5),
        (["1 200"], 1200),
        (["1,200", "2.5"], 1200),
        (["1,200", "2,5"], 1.2),
        (["1e-9"], 1e-9),
        (["Forbidden"], math.inf),
    ],
)
def test_numbers_as_people_type_them(file, cells, cost):
    rows = [["name", "price"], *zip(GRAPH.nodes, cells, strict=False)]
    assert read_costs(file("c.csv", as_csv(rows, ",", "utf-8")), GRAPH)["blood pressure"] == cost


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('name,cost\nNA,"1,200"', "line 2.*ambiguous"),
        ("name,cost\nNA,1,200", "line 2.*one number or two cells"),
        ("name,cost\nNA,-3", "line 2.*negative"),
        ("name,cost\nNA,3\n007,nan", "line 3.*not a number"),
        ("name,cost\nNA,3\nNA,4", "line 3.*given twice"),
        ("name,cost\nNA,$3\n007,€4", "several currencies"),
        ("name,low,high\nNA,3,4\n007,5,6", "several columns"),
    ],
)
def test_doubtful_costs_are_refused(file, content, cause):
    with pytest.raises(co.InputError, match=cause):
        read_costs(file("c.csv", content), GRAPH)


def test_titles_say_which_column_is_which(file):
    path = file("c.csv", "node,cost,plate,forbidden\n1,5,3,no\n2,6,1,yes\n3,7,2,")
    assert read_costs(path, co.Graph([1, 2, 3])) == {1: 5, 2: math.inf, 3: 7}


def test_a_name_that_a_spreadsheet_made_a_date_is_refused(file):
    rows = [["from", "to"], ["a", datetime.datetime(2026, 9, 2)]]
    with pytest.raises(co.InputError, match="stored as a date"):
        co.read(file("g.xlsx", as_xlsx(rows)))


def test_missing_and_unknown_costs(run, file):
    graph, prices = file("g.csv", "from,to\nRaf,Mek"), file("c.csv", "Raf,5\nmek,2")
    refused = run("verify", graph, "--costs", prices)
    assert "missing cost for 'Mek' (did you mean 'mek'?)" in refused.stderr
    filled = run("verify", graph, "--costs", prices, "--default-cost", 9, "--json")
    assert (json.loads(filled.stdout)["cost"], "unknown variables" in filled.stderr) == (5, True)


@pytest.mark.parametrize("save", [as_xlsx, lambda rows: as_csv(rows, ";", "utf-8")])
def test_damaged_price_lists_raise_nothing_but_input_error(file, save):
    rng, whole, refused = Random(0), save(TABLES["costs"]), 0
    for _ in range(400):
        try:
            read_costs(file("costs", mutated(rng, whole)), GRAPH)
        except co.InputError:
            refused += 1
    assert refused


def test_names_that_are_nearly_alike_draw_a_warning(file):
    with pytest.warns(co.InputWarning, match="nearly alike.*'PKA' and 'pka'"):
        assert len(co.read(file("g.csv", "from,to\nPKC,PKA\npka,Raf")).graph.nodes) == 4


def test_an_accent_stored_in_two_characters_is_the_same_name(file):
    assert read_costs(file("c.csv", "e\u0301te\u0301,3"), GRAPH) == {"été": 3}
    assert co.read(file("m.csv", ",A,E\u0301\na,0,1\né,0,0")).graph.arcs == (("a", "é"),)


def test_a_sheet_of_notes_is_passed_over(file):
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(TABLES["costs"])))
    book.create_sheet("Notes", 0).append(["Quotes from May"])
    book.save(path := file("c.xlsx", b""))
    assert read_costs(path, GRAPH) == COSTS


def test_a_bad_cell_in_a_matrix_is_named(file):
    rows = [list(row) for row in TABLES["matrix"]]
    rows[2][1] = "#DIV/0!"
    with pytest.raises(co.InputError, match="row 3: '#DIV/0!' is not a number"):
        co.read(file("m.xlsx", as_xlsx(rows)))
