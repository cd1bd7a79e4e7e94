"""What experiments would reveal of a chain component, in each of several possible DAGs.

Hang each vertex v from its last parent. v leaves that parent's component exactly when an experiment
cuts the tree somewhere on one path, from v up to a vertex `top[v]`:

- If the arc into v is covered, nothing else orients it, so the path is that arc alone.
- If not, the last parent has a parent p that v lacks. Meek's first rule orients the arc into v once
  any tree arc between p and that last parent is oriented, so the path takes in all of theirs.

Counting the paths through each vertex therefore scores every candidate at once, in linear time.
"""

from collections.abc import Sequence

import numpy as np

from causal_opt.graphs.arrays import Ints
from causal_opt.graphs.chordal import Ordering
from causal_opt.instance import Floats


def path_tops(dag: Ordering) -> tuple[list[int], list[int], list[int]]:
    """Each vertex's last parent (-1 for the root), its depth, and the top of its path."""
    order, parents = dag
    above, depth, top = [-1] * len(order), [0] * len(order), list(range(len(order)))
    for v in order[1:]:
        own = parents[v]
        reach = above[v] = own[-1]
        depth[v] = depth[reach] + 1
        inherited = parents[reach]
        if len(inherited) >= len(own):
            first_lacking = 0
            while inherited[first_lacking] == own[first_lacking]:
                first_lacking += 1
            limit = depth[inherited[first_lacking]]
            while depth[reach] > limit:
                reach = top[reach]
        top[v] = reach
    return above, depth, top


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


class Gains:
    """The gain of adding each vertex to an experiment, as a weighted mean over the DAGs.

    What is left to learn is Σ(|H| - 1) over the components H, raised to `power`. Each vertex that
    leaves its parent's component lowers the sum by one. `masses` counts each vertex with the
    descendants that it has outside the component.
    """

    def __init__(
        self,
        dags: Sequence[Ordering],
        known_parents: dict[int, list[int]],
        masses: Floats,
        power: int,
    ) -> None:
        self._power = power
        above, self._depth, top, enter, carried = np.array(list(map(_tour, dags))).swapaxes(0, 1)
        count, size = above.shape
        rows = np.arange(count)[:, None]
        # The DAGs lie end to end in tour order, each with a spare slot for "above the root".
        offset = rows * (size + 1)
        self._slots = count * (size + 1)
        self._enter, self._leave = offset + enter, offset + enter + carried
        over_top = above[rows, top]
        self._over_top = offset + np.where(over_top < 0, size, enter[rows, over_top])
        self._top_depth = self._depth[rows, top]
        self._length = self._depth - self._top_depth + 1
        self._weight = self._weights(masses)[:, None]
        self._chosen_on_path: Ints = np.zeros_like(above)
        self._worth = (above >= 0) * 1.0
        for v, parents in known_parents.items():
            self._worth[np.isin(above[:, v], parents), v] = 0

    def _weights(self, masses: Floats) -> Floats:
        """Half the belief is that any source is as likely, and half that any causal order is.

        A tree has n! / Π(subtree sizes) orders. DAGs with few covered edges then count for more,
        since there a wasted experiment is the largest share of the optimum.
        """
        each = np.tile(masses, len(self._enter))
        running = np.bincount(self._enter.ravel() + 1, each, self._slots + 1).cumsum()
        log_orders = -np.log(running[self._leave] - running[self._enter]).sum(axis=1)
        orders = np.exp(log_orders - log_orders.max())
        weights: Floats = (1 + orders / orders.mean()) / (self._length == 2).sum(axis=1) ** 2
        return weights / float(weights.sum())

    def gains(self) -> Floats:
        # A path is cut by its first target, and whole again once every vertex on it is one.
        chosen = self._chosen_on_path
        worth = (self._worth * (chosen == 0) - self._worth * (chosen == self._length - 1)).ravel()
        starts = np.bincount(self._enter.ravel() + 1, worth, self._slots + 1)
        running = np.cumsum(starts - np.bincount(self._over_top.ravel() + 1, worth, len(starts)))
        left = (self._worth * ((chosen == 0) | (chosen == self._length))).sum(axis=1)[:, None]
        after = np.maximum(left - (running[self._leave] - running[self._enter]), 0)
        gains = (left**self._power - after**self._power) * self._weight
        rounded: Floats = gains.sum(axis=0).round(6)  # so that summation order breaks no tie
        return rounded

    def choose(self, v: int) -> None:
        enter, leave, depth = (rows[:, v, None] for rows in (self._enter, self._leave, self._depth))
        is_below = (enter <= self._enter) & (self._enter < leave)
        self._chosen_on_path += is_below & (self._top_depth <= depth)


def spread_sources(dag: Ordering, count: int) -> list[int]:
    """Vertices at even steps along a tour, so that each branch gets its fair share of them."""
    enter = _tour(dag)[3]
    tour = sorted(range(len(enter)), key=enter.__getitem__)
    return [tour[(2 * step + 1) * len(tour) // (2 * count)] for step in range(count)]


def _tour(dag: Ordering) -> tuple[list[int], ...]:
    """`path_tops`, each vertex's place in a depth-first tour, and the size of its subtree."""
    above, depth, top = path_tops(dag)
    carried, enter = [1] * len(above), [0] * len(above)
    for v in dag.order[:0:-1]:
        enter[v] = carried[above[v]]
        carried[above[v]] += carried[v]
    for v in dag.order[1:]:
        enter[v] += enter[above[v]]
    return above, depth, top, enter, carried
