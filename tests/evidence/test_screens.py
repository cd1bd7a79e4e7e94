"""What goes wrong in a real screen: off-target guides, uneven plates and unassigned cells."""

import numpy as np
import pytest

import causal_opt as co

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

ARC, EDGE = co.Graph(arcs=[("a", "b")]), co.Graph(edges=[("a", "b")])


def guides(*moves, cells=60, seed=0):
    """Controls in which a and b are correlated, then a guide for each pair of shifts in a and b."""
    rng = np.random.default_rng(seed)
    b = rng.normal(size=400)
    tables = [{"a": 0.6 * b + 0.8 * rng.normal(size=400), "b": b, "target": [""] * 400}]
    for number, (of_a, of_b) in enumerate(moves, 1):
        labels = {"target": ["a"] * cells, "condition": [f"g{number}"] * cells}
        tables.append({"a": rng.normal(of_a, 1, cells), "b": rng.normal(of_b, 1, cells)} | labels)
    return tables


@pytest.mark.parametrize("cells", [15, 100])
def test_one_off_target_guide_demonstrates_nothing(cells):
    data = guides((-3, 0), (-3, 0), (-3, -4), cells=cells)
    with pytest.warns(co.InputWarning, match="only g3 moved b"):
        found = co.effects(data)
    assert [shift.call for shift in found.shifts] == ["unclear"]
    assert "only g3 moved b" in found._repr_html_()
    assert co.learn(data, resamples=0).demonstrated == ()
    assert ("a", "b") not in co.orient(EDGE, data).graph.arcs
    assert co.Study(EDGE, data=data).status().demonstrated == ()


@pytest.mark.parametrize(
    "moves",
    [
        pytest.param([(-3, 0), (-3, -3), (-3, -3)], id="two of three agree"),
        pytest.param([(-0.9, -0.2), (-6, -2)], id="one guide is weak"),
        pytest.param([(-3, -0.8), (-3, -3)], id="they differ only in size"),
    ],
)
def test_guides_need_not_be_alike(moves):
    assert co.orient(EDGE, guides(*moves)).demonstrated == (("a", "b"),)


def test_a_failed_experiment_does_not_lead_the_headline():
    found = co.effects(guides((0, -3), seed=1))
    assert [(shift.variant, shift.call) for shift in found.shifts] == [("failed", "down")]
    assert "No experiment is shown to have moved" in found._repr_html_()


def test_learn_reports_feedback():
    of_b = {"a": np.random.default_rng(1).normal(-2, 1, 60), "b": np.linspace(-4, -3, 60)}
    with pytest.warns(co.InputWarning, match="each move the other"):
        found = co.learn([*guides((-3, -2)), of_b | {"target": ["b"] * 60}], resamples=0)
    assert ([conflict.kind for conflict in found.conflicts], found.demonstrated) == (
        ["feedback"],
        (),
    )


def test_learn_lists_a_plain_shift_that_its_graph_lacks():
    rng = np.random.default_rng(0)
    a = np.append(rng.normal(8, 0.2, 5), rng.normal(0.15, 0.02, 5))
    table = {"a": a, "b": a + rng.normal(0, 0.3, 10), "target": [""] * 5 + ["a"] * 5}
    assert "the experiment on a moved b, though" in co.learn(table, resamples=0)._repr_html_()


@pytest.mark.parametrize(("effect", "call"), [(0, "unclear"), (1, "changed")])
def test_an_uneven_layout_alone_moves_no_category(effect, call):
    rng, is_treated = np.random.default_rng(0), np.arange(2000) >= 1000
    plate = rng.random(2000) < np.where(is_treated, 0.6, 0.3)
    alive = (rng.random(2000) < np.where(plate, 0.1, 0.9)) & (
        rng.random(2000) > effect * is_treated
    )
    table = {
        "a": rng.normal(-3 * is_treated),
        **{f"still{i}": rng.normal(size=2000) for i in range(8)},  # they show that nothing drifts
        "alive": np.where(alive, "yes", "no"),
        "plate": np.where(plate, "p1", "p2"),
        "target": np.where(is_treated, "a", ""),
    }
    assert co.effects(table, ignore=["plate"]).shifts[-1].call == "changed"
    with pytest.warns(co.InputWarning, match="regressed out of the categories alive"):
        shift = co.effects(table, covariates=["plate"]).shifts[-1]
    assert shift.call == call


def test_blank_targets_beside_named_controls_draw_a_note():
    controls, treated = guides((-3, -2))
    controls["target"] = ["NT"] * 370 + [None] * 30
    with pytest.warns(co.InputWarning, match=r"30 samples with a blank target .* \(NT\)"):
        co.effects([controls, treated])


MENU = {
    "cheap": {"targets": ["a", "unmeasured"], "cost": 1},
    "clean": {"targets": ["a"], "cost": 50},
}


def test_a_strict_plan_avoids_a_reagent_with_an_unmeasured_target(tmp_path):
    co.write(co.Instance(ARC, reagents=MENU), tmp_path / "arc.json")
    instance = co.read(tmp_path / "arc.json")
    assert co.verify(instance).reagents == (("cheap",),)
    assert co.verify(instance, strict=True).reagents == (("clean",),)
    assert not co.check(instance, [["cheap"]], strict=True).sufficient
    assert co.check(instance, [["a"]], strict=True).reagents == (("clean",),)


@pytest.mark.parametrize("is_typed", [False, True])
def test_nor_does_it_demonstrate_an_arc_in_a_study(tmp_path, is_typed):
    controls, treated = guides((-3, -2))
    study = co.Study(ARC, data=controls, reagents=MENU, strict=True)
    study.save(tmp_path / "study.json")
    if is_typed:
        study.record([("a", "b")], targets=["cheap"])
    else:
        study.record_data(treated | {"target": ["cheap"] * 60})
    study = co.Study.open(tmp_path / "study.json")
    assert (study.status().demonstrated, study.next().reagents) == ((), ("clean",))


@pytest.mark.parametrize("choice", [{"keep": ["fate"]}, {"genes": ["a", "b", "fate"]}])
def test_a_phenotype_in_obs_can_be_a_variable(choice):
    import anndata
    import pandas as pd

    table = pd.concat(map(pd.DataFrame, guides((-3, -2))), ignore_index=True).rename(str)
    obs = table[["target"]].assign(fate=np.where(table.b > -1, "alive", "dead"), unused=1.5)
    found = co.effects(anndata.AnnData(table[["a", "b"]], obs), **choice)
    assert {(shift.variable, shift.call) for shift in found.shifts} == {
        ("b", "down"),
        ("fate", "changed"),
    }


def test_orient_can_ignore_a_column_that_looks_like_treatments(run, file):
    import pandas as pd

    controls, treated = (pd.DataFrame(each)[["a", "b"]] for each in guides((-3, -2)))
    tables = {"base.csv": controls, "a.csv": treated.assign(diet=["control", "fat"] * 30)}
    paths = [file(name, table.to_csv(index=False)) for name, table in tables.items()]
    words = "orient", file("edge.txt", "a -- b"), *paths, "--targets", "a"
    assert [run(*words, *more).exit_code for more in ([], ["--ignore", "diet"])] == [2, 0]


@pytest.mark.parametrize("guide", ["cheap", "clean"])
@pytest.mark.parametrize("judge", ["orient", "learn", "study"])
def test_a_chained_strict_plan_repeats_what_was_not_demonstrated(tmp_path, judge, guide):
    controls, treated = guides((-3, -2), cells=200)
    data = {"data": [controls, treated | {"target": [guide] * 200}], "reagents": MENU}
    found = {
        "orient": lambda: co.orient(ARC, **data),
        "learn": lambda: co.learn(**data, known=["a->b"], resamples=0),
        "study": lambda: co.Study(ARC, **data),
    }[judge]()
    co.write(found, tmp_path / "found.json")
    for question in (found, co.read(tmp_path / "found.json")):
        assert co.verify(question).experiments == ()
        assert co.verify(question, strict=True).experiments == (("a",),) * (guide == "cheap")


@pytest.mark.parametrize("depth", [0, 1])
def test_a_study_goes_on_warning_of_one_hidden_factor(depth):
    rng = np.random.default_rng(0)
    shared = depth * rng.normal(size=1000)
    study = co.Study(data={f"g{v}": shared + rng.normal(size=1000) for v in range(8)})
    for result in (study.next(), study.status()):
        assert result.common_cause == ("one hidden factor" in result._repr_html_()) == bool(depth)
