"""Graphs held in other libraries' objects, recognised without importing those libraries."""

import os
from functools import singledispatch
from typing import Any, TypeAlias

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.graphs.graph import Graph, relabelled
from causal_opt.instance.instance import Instance
from causal_opt.io.files.table import Table
from causal_opt.io.graphs.edge_list import reader as edge_list
from causal_opt.io.graphs.edge_list.header import header_row
from causal_opt.io.graphs.graph_builder import latent_variable
from causal_opt.io.graphs.matrix import reader as matrix
from causal_opt.io.graphs.matrix.values import from_matrix
from causal_opt.io.graphs.networkx_graph import from_networkx

GraphLike: TypeAlias = Instance | Graph | Any
"""Also a networkx graph, a numpy matrix, a pandas frame, a result of causal-learn, or a result of
ours that holds a graph."""


@singledispatch
def as_instance(given: GraphLike) -> Instance:
    """Return the graph with its settings. `reporting.chaining` registers our own results."""
    return given if isinstance(given, Instance) else Instance(_as_graph(given))


def _as_graph(given: Any) -> Graph:
    if isinstance(given, Graph):
        return given
    if isinstance(given, np.ndarray):
        return from_matrix(given, in_memory=True)
    # On the type, since a frame answers to the names of its columns.
    if hasattr(type(given), "itertuples"):
        return _from_frame(given)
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
    titles, index = frame.columns.tolist(), frame.index.tolist()
    header = tuple(map(str, titles))
    is_edge_list = header_row(Table([header], [0], "")) is not None
    if set(titles) == set(index) or (not is_edge_list and len(titles) == len(index)):
        label = {str(name): name for name in (*index, *titles)}
        names, columns = matrix.axes(list(map(str, index)), header, len(titles))
        return from_matrix(
            frame.to_numpy()[:, columns], [label[name] for name in names or ()], in_memory=True
        )
    if not is_edge_list:
        raise InputError(
            "a frame must be a square adjacency matrix, or have columns such as from and to"
        )
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    label = {str(entry): entry for row in rows for entry in row}
    cells = [header, *(tuple(map(str, row)) for row in rows)]
    return relabelled(edge_list.read(Table(list(cells), list(range(len(cells))), "")), label)
