"""Random DAGs, and the distance between two graphs."""

from random import Random

import numpy as np

import causal_opt as co
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.members import Sampler
from causal_opt.graphs.pdag import Pdag


def random_dag(rng: np.random.Generator, size: int, degree: float = 3) -> co.Graph:
    """Draw a DAG with `size` variables and the given mean degree."""
    order, pairs = rng.permutation(size), np.column_stack(np.triu_indices(size, 1))
    arcs = order[rng.choice(pairs, round(size * degree / 2), replace=False)]
    return co.Graph(range(size), arcs.tolist())


def redrawn(start: co.Graph, rng: Random) -> co.Graph:
    """Draw a DAG uniformly from the Markov equivalence class of a connected chordal graph."""
    graph = indexed(start)
    parents = Sampler(Pdag(graph.size, edges=graph.edges.tolist())).draw(rng).parents
    names = start.nodes
    return co.Graph(
        names, sorted((names[u], names[v]) for v, its in enumerate(parents) for u in its)
    )


def wrong_pairs(found: co.Graph, truth: co.Graph) -> set[frozenset[object]]:
    """The pairs that two graphs mark differently."""
    first, second = ({*graph.arcs, *map(frozenset, graph.edges)} for graph in (found, truth))
    return set(map(frozenset, first ^ second))
