"""Optima that other programs have proved."""

import pytest

import causal_opt as co
from causal_opt.formats.instance_json import from_document
from tests.samples import needs_reference_data, reference_rows

pytestmark = needs_reference_data


@pytest.mark.parametrize("solver", ["dp", "greedy", "ilp", "cpsat"])
def test_verification(solver):
    for row in reference_rows("verify_optima.jsonl"):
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
