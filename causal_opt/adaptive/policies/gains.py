"""How much an experiment would orient in a chain component, in each of several sampled DAGs.

In a DAG of the component, each vertex's last parent defines a tree. By the path rule (see
docs/algorithms.md), an arc is oriented exactly when an experiment holds some, but not all, of one
upward path in that tree. Counting the paths through each vertex scores every target in linear time.
"""

from collections.abc import Sequence

import numpy as np

from causal_opt.graphs.arrays import Ints
from causal_opt.graphs.chordal import Ordering
from causal_opt.graphs.paths import path_tops
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats


def roots_after(dag: Ordering, target: int) -> list[int]:
    """For each vertex, the first vertex of its component after an experiment on one target."""
    above, depth, top = path_tops(dag)
    root, is_below = list(range(len(above))), [False] * len(above)
    is_below[target] = True
    for v in dag.order[1:]:
        is_below[v] = is_below[v] or is_below[above[v]]
        if not is_below[v] or depth[top[v]] > depth[target]:
            root[v] = root[above[v]]
    return root


class SampledPaths:
    """The paths to cut in each of several DAGs: one for each tree arc, or for each focus edge.

    An experiment is built with `choose`, one target at a time, and closed with `end_experiment`.
    Arrays have a row for each DAG, and a column for each vertex or path.
    """

    def __init__(
        self, dags: Sequence[Ordering], known_parents: dict[int, list[int]], focus: Sequence[Arc]
    ) -> None:
        trees = list(map(path_tops, dags))
        tours = [(*tree, *_tour(dag, tree.above)) for dag, tree in zip(dags, trees, strict=True)]
        self.above, self._depth, top, enter, subtree_size = np.array(tours).swapaxes(0, 1)
        count, size = self.above.shape
        rows = np.arange(count)[:, None]
        # All DAGs share one flat array in depth-first order, each with a slot for "above the root".
        offset = rows * (size + 1)
        self._slots = count * (size + 1)
        self._enter, self._leave = offset + enter, offset + enter + subtree_size
        self.is_covered = self._depth - self._depth[rows, top] == 1

        bottom = np.broadcast_to(np.arange(size), top.shape)
        self.is_open = self.above >= 0
        """Whether the path's edge is still undirected: no earlier experiment has cut the path."""
        for v, parents in known_parents.items():
            self.is_open[np.isin(self.above[:, v], parents), v] = False
        if focus:
            ends = np.array([[tree.ends_of(*edge) for edge in focus] for tree in trees])
            bottom, top, self.is_open = ends[..., 0], ends[..., 1], np.ones(ends.shape[:2], bool)
        over_top = self.above[rows, top]
        self._bottom = self._enter[rows, bottom]
        self._over_top = offset + np.where(over_top < 0, size, enter[rows, over_top])
        self._top_depth = self._depth[rows, top]
        self._length = self._depth[rows, bottom] - self._top_depth + 1
        self._chosen_on_path: Ints = np.zeros_like(top)

    def prior_weights(self, masses: Floats) -> Floats:
        """Weigh the DAGs by an equal mixture of two priors: uniform on sources, and on orders.

        A tree has n! / Π(subtree sizes) topological orders. `masses` counts each vertex together
        with its descendants outside the component.
        """
        each = np.tile(masses, len(self._enter))
        running = np.bincount(self._enter.ravel() + 1, each, self._slots + 1).cumsum()
        log_orders = -np.log(running[self._leave] - running[self._enter]).sum(axis=1)
        orders = np.exp(log_orders - log_orders.max())
        prior_weights: Floats = 1 + orders / orders.mean()
        return prior_weights

    def uncut(self, worth: Floats | float) -> tuple[Floats, Floats]:
        """Sum the uncut paths' worth: now, and with each vertex added to the experiment."""
        # A path is cut by its first target, and is uncut again once all its vertices are targets.
        chosen, worth = self._chosen_on_path, worth * self.is_open
        change = (worth * (chosen == 0) - worth * (chosen == self._length - 1)).ravel()
        starts = np.bincount(self._bottom.ravel() + 1, change, self._slots + 1)
        running = np.cumsum(starts - np.bincount(self._over_top.ravel() + 1, change, len(starts)))
        uncut = (worth * ((chosen == 0) | (chosen == self._length))).sum(axis=1)[:, None]
        return uncut, np.maximum(uncut - (running[self._leave] - running[self._enter]), 0)

    def choose(self, v: int) -> None:
        enter, leave, depth = (rows[:, v, None] for rows in (self._enter, self._leave, self._depth))
        is_below = (enter <= self._bottom) & (self._bottom < leave)
        self._chosen_on_path += is_below & (self._top_depth <= depth)

    def end_experiment(self) -> None:
        chosen = self._chosen_on_path
        self.is_open &= (chosen == 0) | (chosen == self._length)
        chosen[:] = 0


def spread_sources(dag: Ordering, count: int) -> list[int]:
    """Pick evenly spaced vertices in depth-first order: a systematic sample of the sources."""
    enter = _tour(dag, path_tops(dag).above)[0]
    tour = sorted(range(len(enter)), key=enter.__getitem__)
    return [tour[(2 * step + 1) * len(tour) // (2 * count)] for step in range(count)]


def _tour(dag: Ordering, above: list[int]) -> tuple[list[int], list[int]]:
    """Each vertex's place in a depth-first tour, and the size of its subtree."""
    subtree_size, enter = [1] * len(above), [0] * len(above)
    for v in dag.order[:0:-1]:
        enter[v] = subtree_size[above[v]]
        subtree_size[above[v]] += subtree_size[v]
    for v in dag.order[1:]:
        enter[v] += enter[above[v]]
    return enter, subtree_size
