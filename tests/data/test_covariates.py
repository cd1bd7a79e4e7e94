"""Adjusting for covariates, against data whose true structure is known."""

import numpy as np
import pytest

import causal_opt as co
from causal_opt.data.export import as_columns
from causal_opt.data.levels import joined
from causal_opt.data.options import ReadOptions
from causal_opt.data.read import read_as_given, read_measurements
from causal_opt.data.transforms import prepared
from causal_opt.study.stored_rows import StoredRows

pytestmark = pytest.mark.filterwarnings("error")


def plate(name, offset, rows=400, target="", seed=0):
    """a → b, and c apart. The plate's offset and the depth move all three."""
    rng = np.random.default_rng([seed, rows, len(target), int(10 * offset)])
    depth = rng.normal(size=rows)
    a, b, c = offset + depth + rng.normal(size=(3, rows))
    a = rng.normal(-3, 0.2, rows) if target else a
    columns = {"a": a, "b": a + b, "c": c, "depth": depth}
    return columns | {"plate": [name] * rows, "target": [target] * rows}


def shifts(data):
    baseline, treated = data.conditions
    return treated.values.mean(axis=0) - baseline.values.mean(axis=0)


@pytest.mark.parametrize("names", [("p", "q"), (1, 2), ("p", 2)])
def test_a_plate_is_removed_and_the_effect_is_kept(names):
    tables = [plate(names[0], 0), plate(names[1], 2), plate(names[1], 2, target="a")]
    data = read_measurements(tables, covariates="plate, depth")
    assert data.variables == ("a", "b", "c")
    assert shifts(data) == pytest.approx([-5, -5, 0], abs=0.3)
    for condition in data.conditions:  # the equation of b holds in both
        a, b, c = condition.values.T
        assert abs(np.corrcoef(b - a, c)[0, 1]) < 0.15
    assert data.conditions[1].adjustment_error == pytest.approx(0.25 * 2 / 400, rel=0.2)


def test_a_baseline_gets_the_least_squares_residuals_of_its_filled_rows():
    table = plate("p", 0)
    table["c"][:50] = np.nan
    with pytest.warns(UserWarning, match="50 blank cells"):
        values = read_measurements(table, covariates=["depth", "plate"]).stacked()
    for v, name, rows in ((0, "a", slice(None)), (2, "c", slice(50, None))):
        slope = np.polyfit(table["depth"][rows], table[name][rows], 1)[0]
        expected = table[name] - slope * (table["depth"] - table["depth"].mean())
        np.testing.assert_allclose(values[:, v], expected)


def test_depth_is_a_factor_under_logarithms():
    rng = np.random.default_rng(0)
    depth = rng.lognormal(8, 1, 2000)
    table = {name: depth * rng.lognormal(0, 0.3, 2000) for name in "ab"} | {"depth": depth}
    values = read_measurements(table, covariates=["depth"], transform="log").stacked()
    assert abs(np.corrcoef(values.T)[0, 1]) < 0.06


def test_an_experiment_with_no_controls_on_its_plate_is_refused():
    tables = [plate("p", 0), plate("q", 2, target="a")]
    with pytest.raises(co.InputError, match="on a are confounded with plate: no controls"):
        read_measurements(tables, covariates=["depth", "plate"])
    with pytest.warns(UserWarning, match="few controls resemble the experiments on a"):
        read_measurements([*tables, plate("q", 2, rows=5)], covariates=["depth", "plate"])
    bridged = read_measurements([*tables, plate("p", 0, target="a")], covariates="depth,plate")
    assert shifts(bridged)[2] == pytest.approx(0, abs=0.25)


def test_the_conditions_may_be_a_covariate():
    tables = [plate("p", 0), plate("q", 2)]
    data = read_measurements(tables, covariates="plate,depth", condition_column="plate")
    assert [condition.name for condition in data.conditions] == ["p", "q"]
    assert shifts(data) == pytest.approx([0, 0, 0], abs=1e-9)


def test_a_blank_covariate_costs_its_row():
    table = plate("p", 0) | {"plate": ["p", "q", None, "NA"] * 100}
    with pytest.warns(UserWarning, match="left out 200 samples"):
        values = read_measurements(table, covariates="plate,depth").stacked()
    assert np.isnan(values).all(axis=1).tolist() == [False, False, True, True] * 100


@pytest.mark.parametrize(
    ("change", "options", "says"),
    [
        ({}, {"covariates": "dept"}, "not a column.*depth"),
        ({}, {"covariates": "target"}, "column of targets"),
        ({}, {"covariates": "a", "variables": "abc"}, "a variable of the graph"),
        ({}, {"ignore": "depth"}, "and so does"),
        ({"depth": [None] * 40}, {}, "blank throughout"),
        ({"depth": ["low", *np.arange(39) / 7]}, {}, "'low' is not a number"),
        ({"depth": [np.inf, *range(39)]}, {}, "infinite"),
        ({"plate": [f"p{i}" for i in range(40)]}, {}, "too few to adjust"),
        ({name: list(name + "xyz") * 10 for name in "abc"}, {}, "these are categories"),
    ],
)
def test_refusals(change, options, says):
    with pytest.raises(co.InputError, match=says):
        read_measurements(plate("p", 0, 40) | change, **{"covariates": "depth,plate"} | options)


def test_tables_stored_apart_or_exported_adjust_as_if_read_together():
    tables = [plate(1, 0), plate("q", 2), plate("q", 2, target="a")]
    options, stored = ReadOptions(covariates="plate,depth"), []
    for table in tables:
        given = read_as_given(table, "abc", options)
        rows = StoredRows.of(given.conditions[0], None, given.covariates)
        stored.append(
            rows.unpacked(given.variables, "", given.conditions[0].targets, ["plate", "depth"])
        )
    together = read_measurements(tables, covariates=options.covariates).stacked()
    np.testing.assert_allclose(prepared(joined(stored), None).stacked(), together)
    exported = read_measurements(as_columns(joined(stored)), covariates=options.covariates)
    np.testing.assert_allclose(exported.stacked(), together)


def test_a_plate_with_few_controls_is_not_taken_for_an_effect():
    """Unadjusted, the plate moves c."""
    tables = [plate("p", 0), plate("q", 2, rows=60), plate("q", 2, rows=100, target="a")]
    tables = [{name: cells for name, cells in t.items() if name != "depth"} for t in tables]
    dag = co.Graph(arcs=[("a", "b"), ("a", "c")])
    assert co.orient(dag, tables, covariates=["plate"]).demonstrated == (("a", "b"),)
    assert co.effects(tables, covariates=["plate"]).shifts[1].call != "up"
    assert co.effects(tables, ignore=["plate"]).shifts[1].size > 0.8


def test_learn_and_effects_adjust():
    tables = [plate("p", 0), plate("q", 2), plate("q", 2, target="a")]
    learned = co.learn(tables, covariates=["plate", "depth"], resamples=0)
    assert (learned.graph.arcs, learned.graph.edges) == ((("a", "b"),), ())
    moved = co.effects(tables, covariates=["plate", "depth"])
    assert [s.variable for s in moved.shifts if s.call in ("up", "down", "changed")] == ["b"]


@pytest.mark.parametrize("scale", [np.asarray, np.log, np.log2, np.log10])
def test_a_total_of_the_variables_themselves_is_no_measure_of_depth(scale):
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.exp(5 + rng.normal(0, 0.5, (300, 1)) + rng.normal(0, 0.4, (300, 500))))
    table = {f"g{i}": counts[:, i] for i in range(8)}
    reading = {"covariates": "total", "transform": "log1p"}
    with pytest.warns(co.InputWarning) as notes:
        read_measurements(table | {"total": scale(counts[:, :8].sum(axis=1))}, **reading)
        read_measurements(table | {"depth": scale(counts.sum(axis=1))}, covariates="depth")
    totals = [str(note.message) for note in notes if "mostly the sum" in str(note.message)]
    assert len(totals) == 1 and "'total'" in totals[0]
