"""Other packages' structure learning, with their defaults. They are in the `peers` extra."""

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

import causal_opt as co

Samples = NDArray[np.float64]


def by_gies(samples: Sequence[Samples], targets: Sequence[Sequence[int]]) -> co.Graph:
    """Run GIES on one table for each set of targets."""
    import gies

    return from_marks(gies.fit_bic(list(samples), [list(each) for each in targets])[0] != 0)


def by_boss(samples: Samples) -> co.Graph:
    """Run causal-learn's BOSS."""
    from causallearn.search.PermutationBased.BOSS import boss

    random.seed(0)
    return from_marks(boss(samples, verbose=False).graph == -1)


def from_marks(tails: NDArray[np.bool_]) -> co.Graph:
    """Read a matrix in which `tails[u, v]` is set for u → v, and both ways for an edge."""
    arcs = np.argwhere(tails & ~tails.T).tolist()
    edges = np.argwhere(np.triu(tails & tails.T)).tolist()
    return co.Graph(range(len(tails)), [(u, v) for u, v in arcs], [(u, v) for u, v in edges])
