"""Convert results to JSON, with their field names as the keys."""

import json
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from causal_opt.adaptive.search import SearchResult
from causal_opt.core.answer import question_of
from causal_opt.graphs.graph import Graph
from causal_opt.planning.result import Result
from causal_opt.reporting.pages.plans import greedy_plan


def as_data(result: Any) -> dict[str, Any]:
    """Convert the top level of a result to a dict. `to_json_line` converts what is nested."""
    if isinstance(result, Graph):
        return {"nodes": result.nodes, "arcs": result.arcs, "edges": result.edges}
    if is_dataclass(result):
        names = (field.name for field in fields(result) if not field.name.startswith("_"))
        return {name: _as_rows(getattr(result, name)) for name in names}
    raise TypeError(f"a {type(result).__name__} has no JSON form")


def _as_rows(value: Any) -> Any:
    """Turn a mapping keyed by pairs, which JSON cannot hold, into rows of [u, v, value]."""
    if isinstance(value, Mapping) and all(isinstance(key, tuple) for key in value):
        return [[*key, item] for key, item in value.items()]
    return value


def json_of(result: Any) -> dict[str, Any]:
    """Collect what `--json` prints: the fields, and the properties that are computed on demand."""
    data = as_data(result)
    if isinstance(result, SearchResult):
        data |= {"optimum": result.optimum, "ratio": result.ratio}
    if isinstance(result, Result):
        data["tests"] = result.tests
        if question_of(result).is_partial:
            data |= reach_of(result)
        if question_of(result).verifies and question_of(result).instance.budget is None:
            data["greedy_objective"] = greedy_plan(result).objective
    return data


def reach_of(result: Result) -> dict[str, Any]:
    names = "directed", "guaranteed", "is_estimate", "most_directed"
    return {name: getattr(result, name) for name in names}


def to_json_line(data: dict[str, Any]) -> str:
    usual_limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # a class size can have any number of digits
    try:
        return json.dumps(data, default=as_data, allow_nan=False)
    finally:
        sys.set_int_max_str_digits(usual_limit)
