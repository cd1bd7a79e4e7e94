"""Graphs held in other libraries' objects, recognised without importing those libraries."""

import os
from functools import singledispatch
from typing import Any, TypeAlias

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.graphs.graph import Graph, relabelled
from causal_opt.instance.instance import Instance
from causal_opt.io.files.frames import (
    cells_of,
    columns_of,
    is_frame,
    is_pandas,
    row_labels,
    titles_of,
)
from causal_opt.io.files.table import Table
from causal_opt.io.graphs.edge_list import reader as edge_list
from causal_opt.io.graphs.edge_list.header import header_row
from causal_opt.io.graphs.graph_builder import latent_variable
from causal_opt.io.graphs.matrix import reader as matrix
from causal_opt.io.graphs.matrix.values import from_matrix
from causal_opt.io.graphs.networkx_graph import from_networkx

GraphLike: TypeAlias = Instance | Graph | Any
"""Also a networkx graph, a numpy matrix, a data frame, a result of causal-learn, or a result of
ours that holds a graph."""


@singledispatch
def as_instance(given: GraphLike) -> Instance:
    """Return the graph with its settings. `reporting.chaining` registers our own results."""
    return given if isinstance(given, Instance) else Instance(_as_graph(given))


def _as_graph(given: Any) -> Graph:
    if isinstance(given, Graph):
        return given
    if is_frame(given):
        return _from_frame(given)
    if isinstance(given, np.ndarray):
        return from_matrix(given, in_memory=True)
    if hasattr(given, "is_directed") and hasattr(given, "adj"):
        return from_networkx(given)
    inner = _unwrapped(given)
    if hasattr(inner, "get_nodes") and hasattr(inner, "graph"):
        return _from_causal_learn(inner)
    hint = "read a file with `read`" if isinstance(given, str | os.PathLike) else "see `Graph`"
    raise InputError(f"expected a graph, not a {type(given).__name__}; {hint}")


def _unwrapped(result: Any) -> Any:
    """Take the graph from a causal-learn result: a dict (GES), tuple (FCI) or object (PC)."""
    if isinstance(result, dict):
        return result.get("G")
    return result[0] if isinstance(result, tuple) and result else getattr(result, "G", result)


def _from_causal_learn(general: Any) -> Graph:
    nodes = general.get_nodes()
    for node in nodes:
        if hasattr(node, "get_node_type") and str(node.get_node_type()).endswith("LATENT"):
            raise latent_variable(node.get_name())
    names = [node.get_name() for node in nodes]
    return from_matrix(general.graph, names, "causal-learn", in_memory=True)


def _from_frame(frame: Any) -> Graph:
    """An adjacency matrix, or an edge list."""
    titles, cells, index = (
        titles_of(frame),
        list(map(cells_of, columns_of(frame))),
        row_labels(frame),
    )
    is_edge_list = header_row(Table([tuple(map(str, titles))], [0], "")) is not None
    if index is None:  # without an index, a matrix may name its rows in its first column
        index = list(range(len(cells[0]) if cells else 0))
        if not is_edge_list and len(titles) == len(index) + 1:
            titles, (index, *cells) = titles[1:], cells
    header = tuple(map(str, titles))
    if set(titles) == set(index) or (not is_edge_list and len(titles) == len(index)):
        label = {str(name): name for name in (*index, *titles)}
        names, columns = matrix.axes(list(map(str, index)), header, len(titles))
        values = frame.to_numpy() if is_pandas(frame) else np.array(cells).T
        labels = [label[name] for name in names or ()]
        return from_matrix(values[:, columns], labels, in_memory=True)
    if not is_edge_list:
        raise InputError(
            "a frame must be a square adjacency matrix, or have columns such as from and to"
        )
    rows = [["" if entry is None else entry for entry in row] for row in zip(*cells, strict=True)]
    label = {str(entry): entry for row in rows for entry in row}
    lines = [header, *(tuple(map(str, row)) for row in rows)]
    return relabelled(edge_list.read(Table(list(lines), list(range(len(lines))), "")), label)
