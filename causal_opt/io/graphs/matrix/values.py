"""What the numbers in an adjacency matrix mean."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import option
from causal_opt.graphs.arrays import Mask
from causal_opt.graphs.extension import fits_a_dag, require_a_fitting_dag
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.graphs.arrows import mark_named
from causal_opt.io.graphs.edge_list.lookalikes import if_measurements
from causal_opt.io.graphs.graph_builder import NO_HIDDEN_CONFOUNDERS, GraphBuilder

Reading = Literal["matrix", "pcalg", "lingam", "causal-learn"]

TRANSPOSED = ("pcalg", "lingam")
"""The readings whose columns are the causes."""
NAN_IN_LINGAM = f"LiNGAM's NaN marks a hidden common cause; {NO_HIDDEN_CONFOUNDERS}"

_TAIL, _ARROWHEAD, _CIRCLE = -1, 1, 2


def from_matrix(
    cells: ArrayLike,
    names: Sequence[Label] | None = None,
    reading: Reading | None = None,
    *,
    in_memory: bool = False,
) -> Graph:
    """Build a graph from a matrix. With no `reading`, take the likeliest, and warn of it.

    A matrix `in_memory` has no format to name, so its messages advise changing the matrix instead.
    """
    values = _square(cells)
    names = [f"X{i + 1}" for i in range(len(values))] if names is None else names
    for u, v in np.argwhere(np.isnan(values))[:1]:
        raise InputError(
            f"the cell for {text.arc((names[u], names[v]))} is NaN; use 0 for no arc, "
            f"but {NAN_IN_LINGAM}"
        )
    if reading is None and _has_end_marks(values):
        warn("the matrix was read as causal-learn's: [a, b] = -1 with [b, a] = 1 is a → b")
        return _from_end_marks(values, names, in_memory)
    if reading == "causal-learn":
        return _from_end_marks(values, names, in_memory)
    if reading == "pcalg":
        _refuse_pag_marks(values, names)
    _check_thresholded(values, names, is_declared=reading is not None)
    if reading is None:
        remedy = "use " + " or ".join(option("format", name) for name in TRANSPOSED)
        warn(
            "the matrix was read as row → column; if its columns are the causes, as in pcalg's "
            f"amat.cpdag and LiNGAM's matrix, {'transpose it' if in_memory else remedy}"
        )
    is_set = (values.T if reading in TRANSPOSED else values) != 0
    graph = _from_rows(is_set, names)
    try:
        require_a_fitting_dag(indexed(graph))
    except InputError as error:
        other = option("format", "matrix" if reading in TRANSPOSED else "pcalg")
        remedy = "pass matrix.T" if in_memory else f"try {other}"
        if fits_a_dag(indexed(_from_rows(is_set.T, names))):
            raise InputError(f"{error}. The transpose would fit: {remedy}") from None
        raise InputError(f"{error}. The transpose would not fit either") from None
    return graph


def _square(cells: ArrayLike) -> Floats:
    try:
        array = np.asarray(cells)
        if array.dtype.kind not in "biufO":
            raise TypeError
        values = array.astype(float)
    except (TypeError, ValueError):
        raise InputError("an adjacency matrix must hold real numbers, or true and false") from None
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(
            f"an adjacency matrix must be square, not {' × '.join(map(str, values.shape)) or 1}"
            + ("; a graph with time lags is not read" if values.ndim == 3 else "")
        )
    return values


def _refuse_pag_marks(values: Floats, names: Sequence[Label]) -> None:
    if np.isin(values, (0, 1, 2, 3)).all():
        for u, v in np.argwhere((values > 1) & (values.T > 0))[:1]:
            raise InputError(
                f"the cells for {text.edge((names[u], names[v]))} are {values[u, v]:g} and "
                f"{values[v, u]:g}, as in pcalg's amat.pag, where 1 is a circle, 2 a head and 3 a "
                f"tail; {NO_HIDDEN_CONFOUNDERS}"
            )


def _check_thresholded(values: Floats, names: Sequence[Label], is_declared: bool) -> None:
    """Warn of or refuse raw estimates, since every nonzero cell is read as an arc."""
    rows, columns = np.nonzero(values)
    sizes, opposite = np.abs(values[rows, columns]), np.abs(values[columns, rows])
    if np.array_equal(sizes, np.round(sizes)):
        return
    advice = "choose a threshold, and set the weights below it to 0"
    if (rows == columns).any():
        raise InputError(
            f"the diagonal of this matrix of decimals is not 0, which is a self-loop. If they are "
            f"correlations or raw weights, {advice}, and the diagonal too. {if_measurements()}"
        )
    for i in np.flatnonzero((opposite > 0) & (sizes / 100 > opposite) & (not is_declared))[:1]:
        raise InputError(
            f"the opposite weights for {text.edge((names[rows[i]], names[columns[i]]))} are "
            f"{sizes[i]:g} and {opposite[i]:g} in size, which is no undirected edge; {advice}"
        )
    is_full = len(values) > 2 and len(sizes) == values.size - len(values)
    if is_full or sizes.min() < sizes.max() / 1e4 or ((opposite > 0) & (opposite != sizes)).any():
        warn(f"every weight but 0 was read as a link; if these are raw estimates, {advice}")


def _has_end_marks(values: Floats) -> bool:
    """Whether the cells come in pairs of endpoint codes, as causal-learn writes them."""
    codes = set(np.unique(values).tolist()) - {0}
    is_paired = np.array_equal(values != 0, values.T != 0)
    return is_paired and codes <= {_TAIL, _ARROWHEAD, _CIRCLE, 3} and not codes <= {_ARROWHEAD}


def _from_rows(is_set: Mask, names: Sequence[Label]) -> Graph:
    arcs, edges = (
        [(names[u], names[v]) for u, v in np.argwhere(which).tolist()]
        for which in (is_set & ~is_set.T, np.triu(is_set & is_set.T))
    )
    return Graph(names, arcs, edges)


def _from_end_marks(values: Floats, names: Sequence[Label], in_memory: bool) -> Graph:
    """Read causal-learn's matrix, in which [u, v] is the mark at u's end of the edge."""
    builder = GraphBuilder(list(names))
    at_left = {_TAIL: "-", _ARROWHEAD: "<", _CIRCLE: "o"}
    at_right = at_left | {_ARROWHEAD: ">"}
    for u, v in np.argwhere(np.triu((values != 0) | (values.T != 0))).tolist():
        here, there = values[u, v], values[v, u]
        mark = mark_named(f"{at_left.get(here, '?')}-{at_right.get(there, '?')}")
        if mark is None:
            remedy = "pass matrix != 0" if in_memory else f"use {option('format', 'matrix')}"
            raise InputError(
                f"the cells for {text.edge((names[u], names[v]))} are {here:g} and {there:g}, "
                f"which is no arc or edge of causal-learn's. If they are weights, {remedy}; "
                f"if they are a PAG's marks, {NO_HIDDEN_CONFOUNDERS}"
            )
        builder.join(names[u], mark, names[v])
    return Graph(names, builder.arcs, builder.edges)
