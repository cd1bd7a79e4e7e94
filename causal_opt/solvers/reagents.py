"""Which paths a set of reagents cuts."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from causal_opt.graphs.arrays import Ints, offsets, rows_of
from causal_opt.graphs.paths import Paths


class Reagents:
    """Numbered reagents, with the vertices that each hits, and the paths to cut.

    An experiment cuts a path only if one of its reagents would do so alone. The converse fails,
    since the others may hit the rest of the path.
    """

    def __init__(self, targets: Sequence[Sequence[int]], paths: Paths, vertex_count: int) -> None:
        self.targets, self.vertex_count = targets, vertex_count
        first, through = paths.by_vertex(vertex_count)
        lengths = np.diff(paths.starts)
        self.cuts: list[list[int]] = []
        """For each reagent, the paths that it cuts alone."""
        for hit in targets:
            met, times = np.unique(through[rows_of(first, _ints(hit))], return_counts=True)
            self.cuts.append(met[times < lengths[met]].tolist())
        cut = _ints(chain.from_iterable(self.cuts))
        by = np.repeat(np.arange(len(targets)), _ints(map(len, self.cuts)))
        self.cutters = Paths(
            by[np.argsort(cut, kind="stable")], offsets(len(paths), cut), paths.values
        )
        """For each path, the reagents that cut it alone."""
        self._members = list(paths)

    def targets_of(self, experiment: Iterable[int]) -> set[int]:
        return set(chain.from_iterable(map(self.targets.__getitem__, experiment)))

    def cut_by(self, experiment: Sequence[int]) -> set[int]:
        hit, candidates = (
            self.targets_of(experiment),
            chain(*map(self.cuts.__getitem__, experiment)),
        )
        return {path for path in candidates if not hit.issuperset(self._members[path])}


def _ints(items: Iterable[int]) -> Ints:
    return np.fromiter(items, np.int64)
