"""Simulated measurements from a DAG, to rehearse a study."""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, require_choice
from causal_opt.core.option_names import option
from causal_opt.data.export import as_columns
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Indexed, Label, Pair
from causal_opt.inspection.structure import require_dag
from causal_opt.instance.instance import Floats
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.tables.table import MOST_CELLS

INTERVENTIONS = ("knockout", "partial", "random")

_SAMPLES_FOR_SCALES = 2_000
# Weights are redrawn until each correlation within a family is at least this strong.
_CLEAR_CORRELATION, _MOST_DRAWS, _MOST_PARENTS_TO_CHECK = 0.25, 50, 6


def simulate(
    dag: GraphLike,
    rows: int = 1_000,
    *,
    targets: Iterable[Label] = (),
    intervention: str = "knockout",
    hidden: int = 0,
    seed: int = 0,
) -> dict[Label, Any]:
    """Simulate one experiment, or a baseline, from a linear Gaussian model of a DAG.

    The weights, from ±0.4 to ±1, depend only on the DAG and its names, so every call on one DAG
    samples the same system. At baseline, each variable has a variance of about 1.

    Parameters
    ----------
    dag : graph-like
        The true DAG.
    rows : int
        The sample size.
    targets : iterable of labels
        The variables intervened on; none for a baseline.
    intervention : str
        `knockout` sets the targets to about -2, `partial` turns x into 0.4 x - 1, and `random`
        draws them with a standard deviation of 2.
    hidden : int
        The number of hidden confounders. Each drives two variables, unlinked ones where it can,
        and has no column. They are part of the system, so give every call the same number.
    seed : int
        Changes the samples, and not the system.

    Returns
    -------
    dict
        A column for each variable and a `target` column, as `orient` and `learn` take them.

    Examples
    --------
    >>> table = simulate(Graph(arcs=[("a", "b")]), 2, targets=["a"])
    >>> list(table), table["target"]
    (['a', 'b', 'target'], ['a', 'a'])
    """
    graph = require_dag(as_instance(dag).graph)
    rows, seed = whole_number("rows", rows, least=1), whole_number("the seed", seed, least=0)
    require_choice("intervention", intervention, INTERVENTIONS)
    hidden = whole_number(option("hidden"), hidden, least=0)
    require_few_cells(max(rows, _SAMPLES_FOR_SCALES), graph.size + hidden)
    targeted = sorted(graph.numbered(targets, "the targets"))
    spelled = "+".join(map(str, graph.named(targeted)))
    system = _with_confounders(graph, hidden)
    values = np.empty((system.size, rows))
    for v, parents, weights, scale in _mechanisms(system):
        rng = _generator(system.labels[v], spelled, intervention if targeted else "", seed)
        values[v] = (weights @ values[parents] + rng.normal(size=rows)) / scale
        if v in targeted and intervention == "partial":
            values[v] = 0.4 * values[v] - 1
        elif v in targeted:
            centre, spread = (0, 2) if intervention == "random" else (-2, 0.2)
            values[v] = rng.normal(centre, spread, rows)
    samples = Condition("", tuple(targeted), values[: graph.size].round(4).T)
    return as_columns(Measurements(tuple(graph.labels), (samples,)), with_conditions=False)


def require_few_cells(rows: int, variables: int) -> None:
    if rows * variables > MOST_CELLS:
        raise InputError(f"the table would pass the limit of {MOST_CELLS:,} cells")


def confounded_pairs(graph: Indexed, hidden: int) -> list[Pair]:
    """Return the two variables that each hidden confounder drives. The DAG alone decides them."""
    if hidden and graph.size < 2:
        raise InputError("a hidden confounder needs two variables to drive")
    names = sorted(graph.labels, key=str)
    linked = {frozenset(graph.named(arc)) for arc in graph.arcs.tolist()}
    rng, pairs, taken = _generator("hidden"), [], set[frozenset[Label]]()
    for _ in range(hidden):
        first = rng.integers(len(names), size=_MOST_DRAWS)
        second = (first + rng.integers(1, len(names), size=_MOST_DRAWS)) % len(names)
        draws = [(names[min(ends)], names[max(ends)]) for ends in zip(first, second, strict=True)]
        pairs.append(min(draws, key=lambda p: (frozenset(p) in taken, frozenset(p) in linked)))
        taken.add(frozenset(pairs[-1]))
    return pairs


def _with_confounders(graph: Indexed, hidden: int) -> Indexed:
    """Return the DAG with a root for each hidden confounder, numbered after the variables."""
    if not hidden:
        return graph
    prefix = "hidden "
    while any(str(label).startswith(prefix) for label in graph.labels):
        prefix += "_"
    roots = {f"{prefix}{i}": pair for i, pair in enumerate(confounded_pairs(graph, hidden))}
    arcs = [(graph.labels[u], graph.labels[v]) for u, v in graph.arcs.tolist()]
    arcs += [(root, child) for root, pair in roots.items() for child in pair]
    return indexed(Graph([*graph.labels, *roots], arcs=arcs))


def _mechanisms(graph: Indexed) -> Iterable[tuple[int, list[int], Floats, float]]:
    """Yield each variable, its parents, their weights and its scale, in topological order."""
    parents: list[list[int]] = [[] for _ in graph.labels]
    for u, v in graph.arcs.tolist():
        parents[v].append(u)
    baseline = np.empty((graph.size, _SAMPLES_FOR_SCALES))
    for v in graph.order.tolist():
        its = sorted(parents[v], key=lambda u: str(graph.labels[u]))
        rng = _generator(graph.labels[v])
        weights = _random_weights(rng, len(its))
        noise = rng.normal(size=_SAMPLES_FOR_SCALES)
        if 1 < len(its) <= _MOST_PARENTS_TO_CHECK:
            joined = np.array([[a in parents[b] for b in its] + [True] for a in its])
            draws = np.vstack([weights, _random_weights(rng, (_MOST_DRAWS, len(its)))])
            weights = _faithful_weights(draws, np.cov(baseline[its]), joined)
        raw = weights @ baseline[its] + noise
        baseline[v] = raw / raw.std()
        yield v, its, weights, float(raw.std())


def _random_weights(rng: np.random.Generator, shape: int | tuple[int, int]) -> Floats:
    weights: Floats = rng.uniform(0.4, 1, shape) * rng.choice((-1, 1), shape)
    return weights


def _faithful_weights(draws: Floats, covariance: Floats, joined: NDArray[np.bool_]) -> Floats:
    """Return the first draw under which every arc of a family is detectable, or else the best.

    Two paths that cancel would violate faithfulness, and hide an arc. `covariance` is that of the
    parents. `joined` marks the arcs from each parent to the others and, last, to the child.
    """
    size = len(covariance)
    family = np.empty((len(draws), size + 1, size + 1))
    family[:, :size, :size] = covariance
    family[:, size, :size] = family[:, :size, size] = draws @ covariance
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
