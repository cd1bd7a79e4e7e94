"""A page says each thing once, and its pictures can be read without help."""

import re

import pytest

import causal_opt as co
from causal_opt.cli import app
from causal_opt.reporting import html, terminal
from causal_opt.reporting.drawing.pictures import figure_of
from causal_opt.reporting.page import Chart, Money, Page
from causal_opt.reporting.report import page_of

STAR = co.Graph(arcs=[("hub", leaf) for leaf in "abcd"])


def shown(result):
    return terminal.render(page_of(result, Money()))


@pytest.fixture(scope="module")
def tables():
    return [co.simulate(STAR, 400), co.simulate(STAR, 100, targets=["hub"], seed=1)]


def test_what_the_arcs_rest_on_is_said_once(tables):
    assert shown(co.orient(STAR, tables)).lower().count("of 4 arcs") == 1
    found = co.search(co.essential_graph(STAR), co.Simulator(STAR), advice=STAR)
    assert shown(found).lower().count("of 4 arcs") == 1


def test_conflicts_of_one_kind_share_their_explanation(tables):
    found = co.orient(co.Graph(STAR.nodes, arcs=[("hub", "a")]), tables)
    missing = [conflict for conflict in found.conflicts if conflict.kind == "missing"]
    assert len(missing) > 1
    assert shown(found).count("depend on each other") == 1
    assert all(" – ".join(conflict.variables) in shown(found) for conflict in missing)


def test_a_strict_plan_does_not_assume_that_nothing_is_hidden():
    pages = (page_of(co.verify(STAR, strict=strict), Money()) for strict in (False, True))
    assert ["no hidden" in " ".join(page.assumptions) for page in pages] == [True, False]


def test_a_new_study_shows_no_empty_rows_and_no_markup():
    study = co.Study(co.essential_graph(STAR))
    assert not re.search(r"\bnone\b|`", shown(study) + shown(study.next()))


@pytest.mark.parametrize("judge", [co.learn, lambda tables: co.orient(STAR, tables)])
def test_every_badge_is_in_a_list(tables, judge):
    result = judge(tables)
    assert page_of(result, Money()).main_figure.experiments
    assert "#1 hub" in shown(result)


def test_a_chart_of_one_point_is_left_off_the_page():
    charts = [
        Chart(title, "x", "y", {"dp": points})
        for title, points in (("Lone point", [(1, 1)]), ("Two points", [(1, 1), (2, 3)]))
    ]
    page = html.render(Page("Title", "Answer.", figures=charts))
    assert ("Lone point" in page, "Two points" in page) == (False, True)


def test_a_log_axis_is_marked_and_a_policy_keeps_its_colour():
    line = [(1, 1), (2, 300)]
    first, second = (
        figure_of(Chart("", "size", "seconds", dict.fromkeys(names, line), log_y=True)).axes[0]
        for names in (["random", "dct"], ["dct, k = 2", "mine", "random, k = 2"])
    )
    assert (first.get_xlabel(), first.get_ylabel()) == ("size", "seconds (log scale)")
    random, dct = (each.get_color() for each in first.lines)
    dct_again, mine, random_again = (each.get_color() for each in second.lines)
    assert (random, dct) == (random_again, dct_again)
    assert len({random, dct, mine}) == 3


def test_no_help_shows_a_backtick(run):
    commands = [[name] for name in app.commands]
    commands += [["study", name] for name in app.commands["study"].commands]
    assert [words for words in commands if "`" in run(*words, "--help").stdout] == []
