"""Graphs held in other libraries' objects, recognised without importing those libraries."""

from typing import Any, TypeAlias

from causal_opt.errors import InputError
from causal_opt.formats.sketch import Sketch
from causal_opt.graphs.graph import Graph
from causal_opt.instance import Instance

GraphLike: TypeAlias = Instance | Graph | Any


def as_instance(given: GraphLike) -> Instance:
    if isinstance(given, Instance):
        return given
    if isinstance(given, Graph):
        return Instance(given)
    if hasattr(given, "is_directed"):
        sketch = Sketch(list(given.nodes), list(given.edges()))
        sketch.merge_opposite_arcs()
        return Instance(sketch.graph())
    raise InputError(f"expected a graph, not a {type(given).__name__}")
