"""Optima that other programs have proved."""

import pytest

import causal_opt as co
from causal_opt.io.graphs.instance_json import from_document
from tests.samples import needs_reference_data, reference_rows

pytestmark = needs_reference_data


@pytest.mark.parametrize("solver", ["dp", "greedy", "ilp", "cpsat"])
def test_verification(solver):
    for row in reference_rows("verify_optima.jsonl")[:: 4 if solver in ("ilp", "cpsat") else 1]:
        result, best = co.verify(from_document(row["instance"]), solver=solver), row["objective"]
        if best is None:
            assert result.status == "infeasible"
        elif solver == "greedy":
            assert result.lower_bound - 1e-9 <= best <= result.objective + 1e-9
            assert result.objective <= best + 2 * result.beta + 1e-9
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("solver", [None, "greedy", "ilp", "cpsat"])
def test_design(solver):
    for row in reference_rows("design_optima.jsonl"):
        result, best = co.design(from_document(row["instance"]), solver=solver), row["objective"]
        if best is None:
            assert result.status == "infeasible"
        elif solver == "greedy":
            assert result.lower_bound - 1e-9 <= best <= result.objective + 1e-9
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("solver", ["dp", "ilp", "cpsat"])
def test_focus(solver):
    for row in reference_rows("focus_optima.jsonl"):
        result = co.verify(from_document(row["instance"]), focus=row["focus"], solver=solver)
        if row["objective"] is None:
            assert result.status == "infeasible"
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(row["objective"]))


def test_budget():
    for row in reference_rows("budget_optima.jsonl"):
        instance = from_document(row["instance"])
        plan = co.design if instance.graph.edges else co.verify
        result = plan(instance, focus=row["focus"], budget=row["budget"])
        assert result.status == "optimal"
        assert (result.directed, result.objective) == pytest.approx(
            (row["directed"], row["objective"])
        )


@pytest.mark.parametrize("solver", [None, "greedy", "ilp", "cpsat"])
def test_reagents(solver):
    for row in reference_rows("reagent_optima.jsonl")[:: 6 if solver in ("ilp", "cpsat") else 2]:
        instance, best = from_document(row["instance"]), row["objective"]
        result = (co.design if instance.graph.edges else co.verify)(instance, solver=solver)
        if best is None:
            assert result.status == "infeasible"
        elif solver == "greedy":
            assert result.lower_bound <= best <= result.objective
        else:
            assert (result.status, result.objective) == ("optimal", best)
