"""Made-up measurements from a DAG, to rehearse a study."""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, require_choice
from causal_opt.data.export import as_columns
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.graphs.indexed import Indexed, Label
from causal_opt.inspection.structure import require_dag
from causal_opt.instance.instance import Floats
from causal_opt.io.graphs.in_memory import GraphLike, as_instance

INTERVENTIONS = ("knockout", "partial", "random")

_MOST_CELLS = 50_000_000
_ROWS_FOR_SCALES = 2_000
_CLEAR_CORRELATION, _MOST_DRAWS, _MOST_PARENTS_TO_CHECK = 0.25, 50, 6


def simulate(
    dag: GraphLike,
    rows: int = 1_000,
    *,
    targets: Iterable[Label] = (),
    intervention: str = "knockout",
    seed: int = 0,
) -> dict[Label, Any]:
    """Columns of linear Gaussian measurements, and a `target` column, as `orient` takes them.

    The weights, from ±0.4 to ±1, depend on the DAG and its names alone. So every call on one DAG
    measures the same system, and `seed` only draws other samples. At rest each variable has a
    variance of about 1. A `knockout` sets its targets to about -2, `partial` turns x into
    0.4 x - 1, and `random` draws them with a standard deviation of 2.

    >>> from causal_opt import Graph
    >>> table = simulate(Graph(arcs=[("a", "b")]), 2, targets=["a"])
    >>> list(table), table["target"]
    (['a', 'b', 'target'], ['a', 'a'])
    """
    graph = require_dag(as_instance(dag).graph)
    rows, seed = whole_number("rows", rows, least=1), whole_number("the seed", seed, least=0)
    require_choice("intervention", intervention, INTERVENTIONS)
    require_few_cells(max(rows, _ROWS_FOR_SCALES), graph.size)
    hit = sorted(graph.numbered(targets, "the targets"))
    spelled = "+".join(map(str, graph.named(hit)))
    values = np.empty((graph.size, rows))
    for v, parents, weights, scale in _mechanisms(graph):
        rng = _generator(graph.labels[v], spelled, intervention if hit else "", seed)
        values[v] = (weights @ values[parents] + rng.normal(size=rows)) / scale
        if v in hit and intervention == "partial":
            values[v] = 0.4 * values[v] - 1
        elif v in hit:
            centre, spread = (0, 2) if intervention == "random" else (-2, 0.2)
            values[v] = rng.normal(centre, spread, rows)
    samples = Condition("", tuple(hit), values.round(4).T)
    return as_columns(Measurements(tuple(graph.labels), (samples,)), with_conditions=False)


def require_few_cells(rows: int, variables: int) -> None:
    if rows * variables > _MOST_CELLS:
        raise InputError(f"the table would pass the limit of {_MOST_CELLS:,} cells")


def _mechanisms(graph: Indexed) -> Iterable[tuple[int, list[int], Floats, float]]:
    """Causes first: each variable, its parents, their weights, and its spread before scaling."""
    parents: list[list[int]] = [[] for _ in graph.labels]
    for u, v in graph.arcs.tolist():
        parents[v].append(u)
    at_rest = np.empty((graph.size, _ROWS_FOR_SCALES))
    for v in graph.order.tolist():
        its = sorted(parents[v], key=lambda u: str(graph.labels[u]))
        rng = _generator(graph.labels[v])
        weights = _drawn(rng, len(its))
        noise = rng.normal(size=_ROWS_FOR_SCALES)
        if 1 < len(its) <= _MOST_PARENTS_TO_CHECK:
            joined = np.array([[a in parents[b] for b in its] + [True] for a in its])
            draws = np.vstack([weights, _drawn(rng, (_MOST_DRAWS, len(its)))])
            weights = _first_clear(draws, np.cov(at_rest[its]), joined)
        raw = weights @ at_rest[its] + noise
        at_rest[v] = raw / raw.std()
        yield v, its, weights, float(raw.std())


def _drawn(rng: np.random.Generator, shape: int | tuple[int, int]) -> Floats:
    weights: Floats = rng.uniform(0.4, 1, shape) * rng.choice((-1, 1), shape)
    return weights


def _first_clear(draws: Floats, of_parents: Floats, joined: NDArray[np.bool_]) -> Floats:
    """The first weights that leave every arc of a family plain to see, or else the best.

    Two paths that cancel would hide an arc, and the rehearsal would learn a wrong graph.
    `joined` marks the arcs from each parent to the others and, last, to the child.
    """
    size = len(of_parents)
    family = np.empty((len(draws), size + 1, size + 1))
    family[:, :size, :size] = of_parents
    family[:, size, :size] = family[:, :size, size] = draws @ of_parents
    family[:, size, size] = (family[:, size, :size] * draws).sum(axis=1) + 1
    weakest = np.full(len(draws), _CLEAR_CORRELATION)
    for matrices in (family, np.linalg.inv(family)):  # plain correlations, and partial ones
        spread = np.sqrt(np.diagonal(matrices, axis1=1, axis2=2))
        correlations = np.abs(matrices) / spread[:, :, None] / spread[:, None, :]
        weakest = np.minimum(weakest, correlations[:, :size][:, joined].min(axis=1))
    best: Floats = draws[weakest.argmax()]
    return best


def _generator(*keys: object) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(ascii(str(key)).encode()) for key in keys])
