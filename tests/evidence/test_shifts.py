"""Shifts, failed experiments, demonstrated arcs, and the verdicts that rest on them."""

import numpy as np
import pytest
from scipy import stats

import causal_opt as co
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.data.read import read_measurements
from causal_opt.evidence.diagnostics import without_failures
from causal_opt.evidence.shifts import measure_shifts
from simulations.labs import Lab

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

PAIR, CHAIN = co.Graph(arcs=[("a", "b")]), co.Graph(arcs=[("a", "b"), ("b", "c")])


def table(rng, size, target="", names="abc", **means):
    columns = {name: rng.normal(means.get(name, 0), 1, size) for name in names}
    return columns | {"target": [target] * size}


def shifts_of(*tables):
    data = read_measurements(list(tables))
    return measure_shifts(data, 0.99, without_failures(data)[1])


def test_each_kind_of_call():
    rng = np.random.default_rng(0)
    experiment = table(rng, 200, "a", "abcdef", a=-2, b=1, c=-1)
    experiment["d"] *= 2
    experiment["f"][3:] = np.nan
    found = shifts_of(table(rng, 1000, names="abcdef"), experiment)
    assert found.call.tolist() == [["down", "up", "down", "changed", "none", "unclear"]]
    assert [found.rules_out(0, v) for v in range(6)] == [False] * 4 + [True, False]
    expected = stats.false_discovery_control(found.p_value[0, 1:])
    assert found.q_value[0, 1:] == pytest.approx(expected)


def test_the_interval_is_students_in_baseline_deviations():
    rng = np.random.default_rng(1)
    before, after = table(rng, 12), table(rng, 6, "a", a=-9, b=9)
    after["b"] /= 2
    found, interval = shifts_of(before, after), stats.ttest_ind(after["b"], before["b"])
    expected = np.array(interval.confidence_interval(0.99)) / before["b"].std(ddof=1)
    assert (found.low[0, 1], found.high[0, 1]) == pytest.approx(expected, rel=0.02)


def test_categories_change_or_stay():
    rng = np.random.default_rng(0)
    before, after = (
        {name: np.where(x > 0, "on", "off") for name, x in each.items() if name != "target"}
        | {"target": each["target"]}
        for each in (table(rng, 2000), table(rng, 500, "a", a=-3, b=1))
    )
    found = shifts_of(before, after)
    assert found.call.tolist() == [["changed", "changed", "none"]]
    assert found.low[0, 1] < (stats.norm.cdf(1) - 0.5) / 0.5 < found.high[0, 1]


@pytest.mark.parametrize("replicates", [1, 4])
def test_drift_is_measured_and_not_called(replicates):
    rng, names, tables = np.random.default_rng(0), "abcdefghijkl", []
    for target in ["", *names[:5]]:
        for day in range(replicates):
            drift = dict(zip(names, rng.normal(0, 0.25, len(names)), strict=True)) | {target: -3}
            tables.append(table(rng, 200, target, names, **drift) | {"condition": [day] * 200})
    found = shifts_of(*tables)
    assert found.batch_sd == pytest.approx(0.25, abs=0.07)
    assert found.moved.sum() == 5


@pytest.mark.parametrize(("baseline", "size"), [(3, 3), (12, 3), (100, 1), (50, 100), (1000, 30)])
def test_sparse_counts_and_heavy_tails_are_seldom_called(baseline, size):
    rng = np.random.default_rng(0)

    def draw(samples):
        counts = np.log1p(rng.poisson([0.02, 0.2] * 10, (samples, 20)))
        return np.hstack((counts, rng.lognormal(size=(samples, 10))))

    experiments = (Condition("", (v,), draw(size)) for v in range(30))
    data = Measurements(tuple(range(30)), (Condition("", (), draw(baseline)), *experiments))
    assert measure_shifts(data, 0.99, {}).moved.sum() <= 2


@pytest.mark.parametrize("names", ["ab", "abcdefghijkl"])
def test_modest_effects_are_not_taken_for_drift(names):
    rng = np.random.default_rng(0)
    tables = table(rng, 1000, names=names), table(rng, 400, "a", names, a=-2)
    for name, slope in zip(names[1:], np.linspace(-0.3, 0.4, len(names) - 1), strict=True):
        for each in tables:
            each[name] += slope * each["a"]
    assert shifts_of(*tables).batch_sd == 0


def test_learn_does_not_take_a_reversed_first_guess_for_drift():
    data = [co.simulate(CHAIN, 500, seed=3), co.simulate(CHAIN, 100, targets=["b"], seed=3)]
    assert co.learn(data, resamples=0, seed=3).demonstrated == (("b", "c"),)


def test_a_randomised_target_rules_nothing_out():
    rng = np.random.default_rng(0)
    experiment = table(rng, 300, "a")
    found = shifts_of(table(rng, 1000), experiment | {"a": 2 * experiment["a"]})
    assert (found.call[0, 1], found.rules_out(0, 1)) == ("none", False)


@pytest.mark.parametrize("size", [1, 3, 5])
def test_a_small_knock_out_counts(size):
    rng = np.random.default_rng(size)
    data = [table(rng, 5, a=8, b=20), table(rng, size, "a", a=0.15, b=2)]
    found = co.orient(co.essential_graph(co.Graph(list("abc"), PAIR.arcs)), data)
    assert (found.failed, found.demonstrated) == ((), PAIR.arcs)


def test_small_replicates_are_judged_together():
    days = {"condition": np.repeat([f"day {n}" for n in range(16)], 3)}
    baseline, knock_out = co.simulate(CHAIN, 300), co.simulate(CHAIN, 48, targets=["a"])
    whole, split = (co.orient(CHAIN, [baseline, each]) for each in (knock_out, knock_out | days))
    assert (split.advice.state, split.failed) == ("confirmed", ())
    assert split.probability == pytest.approx(whole.probability)
    placebo = co.simulate(CHAIN, 48, seed=1) | days | {"target": ["a"] * 48}
    assert not co.orient(co.essential_graph(CHAIN), [baseline, placebo]).graph.arcs


def test_a_failed_replicate_does_not_dilute_a_good_one():
    placebo = co.simulate(CHAIN, 900, seed=1) | {"target": ["a"] * 900, "condition": ["x"] * 900}
    found = shifts_of(co.simulate(CHAIN, 500), placebo, co.simulate(CHAIN, 50, targets=["a"]))
    assert (found.samples, found.failed, found.demonstrates(0, 1)) == ((50,), (False,), True)


def test_an_activator_and_an_inhibitor_do_not_cancel():
    rng = np.random.default_rng(0)
    menu = {name: {"targets": ["a"]} for name in ("on", "off", "weaker")}
    doses = {"": 0, "on": 2, "off": -3, "weaker": -1}
    data = [table(rng, 200, label, a=dose, b=dose) for label, dose in doses.items()]
    found = co.effects(data, reagents=menu)
    calls = [(shift.variant, shift.call) for shift in found.shifts if shift.variable == "b"]
    assert calls == [("raised", "up"), ("lowered", "down")]
    assert "a (raised)" in found._repr_html_()
    assert set(found.to_frame().variant) == {"raised", "lowered"}
    assert co.orient(PAIR, data, reagents=menu).demonstrated == PAIR.arcs


def test_a_category_that_is_set_to_each_of_its_levels():
    rng, tables = np.random.default_rng(0), []
    for day, (target, share) in enumerate((("", 0.5), ("a", 0), ("a", 1))):
        a = rng.random(200) < share
        columns = {"a": a, "b": a ^ (rng.random(200) < 0.1)}
        tables.append(
            {name: np.where(x, "on", "off") for name, x in columns.items()}
            | {"target": [target] * 200, "condition": [day] * 200}
        )
    calls = [(shift.variant, shift.call) for shift in co.effects(tables).shifts]
    assert calls == [("set to off", "changed"), ("set to on", "changed")]


def test_a_reagent_with_an_unmeasured_target_demonstrates_nothing():
    data = [
        co.simulate(PAIR, 300),
        co.simulate(PAIR, 100, targets=["a"]) | {"target": ["drug"] * 100},
    ]
    for targets, demonstrated in ((["a"], PAIR.arcs), (["a", "kinase"], ())):
        menu = {"drug": {"targets": targets}}
        assert co.orient(PAIR, data, reagents=menu).demonstrated == demonstrated
        assert co.learn(data, reagents=menu, resamples=0).demonstrated == demonstrated


def test_a_huge_shift_directs_its_edge_at_any_dispersion():
    rng = np.random.default_rng(0)
    baseline, experiment = table(rng, 500, names="ab"), table(rng, 500, "a", "ab", a=-2, b=40)
    baseline["b"] += 0.5 * baseline["a"]
    found = co.orient(PAIR, [baseline, experiment])
    assert (found.graph, found.demonstrated, found.dispersion > 100) == (PAIR, PAIR.arcs, True)
    assert found.probability["a", "b"] > 0.999
    assert (found.advice.state, "too poorly" in found.advice.reason) == ("open", True)


def test_each_arc_has_its_slope():
    rng = np.random.default_rng(0)
    data = [table(rng, 500), table(rng, 100, "a", a=-2)]
    for each in data:
        each["b"] -= 0.8 * each["a"]
        each["c"] += 1.5 * each["b"]
    slopes = co.orient(CHAIN, data).slopes
    for arc, true in zip(CHAIN.arcs, (-0.8, 1.5), strict=True):
        assert true - 0.3 < slopes[arc][1] < true < slopes[arc][2] < true + 0.3
    assert list(co.orient(co.essential_graph(CHAIN), data, strict=True).slopes) == [("a", "b")]


def test_shifts_both_ways_are_a_conflict():
    rng = np.random.default_rng(0)
    data = [table(rng, 300), table(rng, 100, "a", a=-2, b=-2), table(rng, 100, "b", a=-2, b=-2)]
    found = co.orient(co.Graph(list("abc"), PAIR.arcs), data)
    assert ("feedback", ("a", "b")) in [(c.kind, c.variables) for c in found.conflicts]
    assert not found.demonstrated


def test_several_targets_at_once_demonstrate_nothing():
    data = [co.simulate(CHAIN, 500), co.simulate(CHAIN, 200, targets=["a", "c"])]
    found = co.orient(CHAIN, data)
    assert (found.advice.state, found.demonstrated) == ("confirmed", ())
    assert found.to_demonstrate == (("a",), ("b",))


def test_demonstrated_arcs_that_the_class_has_no_room_for():
    collider = co.Graph(arcs=[("a", "b"), ("c", "b")])
    data = [co.simulate(collider, 300, targets=each) for each in ([], ["a"], ["c"])]
    found = co.orient(co.Graph(edges=collider.arcs), data)
    assert set(found.graph.arcs) == set(found.demonstrated) == set(collider.arcs)
    assert set(found.slopes) == set(collider.arcs)
    assert "v-structure" in found.conflicts[0].reason


def test_strict_verdicts_and_a_hidden_confounder():
    def measure(truth, *targets):
        lab = Lab(truth, "knockout", 0)
        tables = (lab.measure(each, 400) for each in ((), *targets))
        return [{name: x for name, x in each.items() if name != "hidden"} for each in tables]

    def state(data, graph=CHAIN, **options):
        return co.orient(graph, data, **options).advice.state

    first, both = measure(CHAIN, "a"), measure(CHAIN, "a", "b")
    assert (state(first), state(first, strict=True)) == ("confirmed", "open")
    assert (
        "1 arc rests on there being no hidden confounder" in co.orient(CHAIN, first).advice.reason
    )
    assert state(both, strict=True) == "confirmed"
    assert state(first, strict=True, focus=PAIR.arcs) == "confirmed"
    with pytest.raises(co.InputError, match=r"focus.*strict"):
        state(first, focus=PAIR.arcs)
    assert state(first, co.Instance(CHAIN, strict=True)) == "open"
    assert co.orient(co.essential_graph(CHAIN), first, strict=True).graph.arcs == PAIR.arcs

    confounded = co.Graph(arcs=[("a", "b"), ("hidden", "b"), ("hidden", "c")])
    assert state(measure(confounded, "a", "b"), strict=True) != "confirmed"
    assert "did not move c" in co.orient(CHAIN, measure(confounded, "b")).advice.reason
    found = co.orient(PAIR, measure(co.Graph(arcs=[("hidden", "a"), ("hidden", "b")]), "a", "b"))
    assert "confounded" in [conflict.kind for conflict in found.conflicts]
