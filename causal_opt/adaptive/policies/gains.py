"""What experiments would reveal of a chain component, in each of several possible DAGs.

By the path rule, a vertex leaves its last parent's component exactly when an experiment cuts one
upward path. Counting the paths through each vertex scores every candidate at once, in linear time.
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
    """A path for each vertex's last arc, or for each focus edge, in each of several DAGs.

    Arrays have a row for each DAG, and a column for each vertex or each path.
    """

    def __init__(
        self, dags: Sequence[Ordering], known_parents: dict[int, list[int]], focus: Sequence[Arc]
    ) -> None:
        trees = list(map(path_tops, dags))
        tours = [(*tree, *_tour(dag, tree.above)) for dag, tree in zip(dags, trees, strict=True)]
        self.above, self._depth, top, enter, carried = np.array(tours).swapaxes(0, 1)
        count, size = self.above.shape
        rows = np.arange(count)[:, None]
        # The DAGs lie end to end in tour order, each with a spare slot for "above the root".
        offset = rows * (size + 1)
        self._slots = count * (size + 1)
        self._enter, self._leave = offset + enter, offset + enter + carried
        self.is_covered = self._depth - self._depth[rows, top] == 1

        bottom = np.broadcast_to(np.arange(size), top.shape)
        self.is_open = self.above >= 0
        """Whether the path is that of an open edge, which no earlier experiment has cut."""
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

    def beliefs(self, masses: Floats) -> Floats:
        """Half the belief is that any source is as likely, and half that any causal order is.

        A tree has n! / Π(subtree sizes) orders. `masses` counts each vertex with the descendants
        that it has outside the component.
        """
        each = np.tile(masses, len(self._enter))
        running = np.bincount(self._enter.ravel() + 1, each, self._slots + 1).cumsum()
        log_orders = -np.log(running[self._leave] - running[self._enter]).sum(axis=1)
        orders = np.exp(log_orders - log_orders.max())
        beliefs: Floats = 1 + orders / orders.mean()
        return beliefs

    def left(self, worth: Floats | float) -> tuple[Floats, Floats]:
        """The worth of the uncut paths: as it is, and if each vertex joined the experiment."""
        # A path is cut by its first target, and whole again once every vertex on it is one.
        chosen, worth = self._chosen_on_path, worth * self.is_open
        change = (worth * (chosen == 0) - worth * (chosen == self._length - 1)).ravel()
        starts = np.bincount(self._bottom.ravel() + 1, change, self._slots + 1)
        running = np.cumsum(starts - np.bincount(self._over_top.ravel() + 1, change, len(starts)))
        left = (worth * ((chosen == 0) | (chosen == self._length))).sum(axis=1)[:, None]
        return left, np.maximum(left - (running[self._leave] - running[self._enter]), 0)

    def choose(self, v: int) -> None:
        enter, leave, depth = (rows[:, v, None] for rows in (self._enter, self._leave, self._depth))
        is_below = (enter <= self._bottom) & (self._bottom < leave)
        self._chosen_on_path += is_below & (self._top_depth <= depth)

    def end_experiment(self) -> None:
        chosen = self._chosen_on_path
        self.is_open &= (chosen == 0) | (chosen == self._length)
        chosen[:] = 0


def spread_sources(dag: Ordering, count: int) -> list[int]:
    """Vertices at even steps along a tour, so that each branch gets its fair share of them."""
    enter = _tour(dag, path_tops(dag).above)[0]
    tour = sorted(range(len(enter)), key=enter.__getitem__)
    return [tour[(2 * step + 1) * len(tour) // (2 * count)] for step in range(count)]


def _tour(dag: Ordering, above: list[int]) -> tuple[list[int], list[int]]:
    """Each vertex's place in a depth-first tour, and the size of its subtree."""
    carried, enter = [1] * len(above), [0] * len(above)
    for v in dag.order[:0:-1]:
        enter[v] = carried[above[v]]
        carried[above[v]] += carried[v]
    for v in dag.order[1:]:
        enter[v] += enter[above[v]]
    return enter, carried
