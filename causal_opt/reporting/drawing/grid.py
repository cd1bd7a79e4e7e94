"""Lay out a large graph compactly: a force-directed layout, snapped to a grid of boxes."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats
from causal_opt.reporting.drawing.layout import Placement, Point, packed

_GAP = 26  # between boxes, for an arrow and its label
_SLOTS_A_BOX = 2  # the spare slots keep the layout's shape, and let links pass
_BENDS = (
    0,
    0.12,
    -0.12,
    0.24,
    -0.24,
    0.06,
    -0.06,
    0.18,
    -0.18,
    0.32,
    -0.32,
)  # a link's bow, as a share of its length
_ALONG = np.linspace(0, 1, 81)[:, None]


def lay_out_on_grid(sizes: Sequence[Point], arcs: list[Arc]) -> Placement:
    """Place the boxes of the linked variables. No two overlap, and links bend to avoid them."""
    graph, parts = nx.Graph(arcs), []
    for component in map(sorted, nx.connected_components(graph)):
        halves = np.array([sizes[v] for v in component]) / 2
        place = {v: i for i, v in enumerate(component)}
        own = [(u, v) for u, v in arcs if u in place]
        centres = _centres(nx.Graph(own), component, 2 * halves.max(axis=0) + _GAP)
        curves = [_curve(place[u], place[v], centres, halves) for u, v in own]
        corners = np.concatenate([centres - halves, centres + halves, *curves])
        origin = corners.min(axis=0)
        width, height = corners.max(axis=0) - origin
        parts.append(
            Placement(
                width,
                height,
                dict(zip(component, _points(centres - origin), strict=True)),
                {arc: _points(curve - origin) for arc, curve in zip(own, curves, strict=True)},
            )
        )
    return packed(parts)


def _points(rows: Floats) -> list[Point]:
    return [(x, y) for x, y in rows.tolist()]


def _centres(graph: "nx.Graph[int]", vertices: list[int], pitch: Floats) -> Floats:
    """Give each vertex a slot of a staggered grid, near its place in Kamada and Kawai's layout."""
    free = nx.kamada_kawai_layout(graph)
    side = math.sqrt(_SLOTS_A_BOX * len(vertices) * pitch.prod())
    columns, rows = np.ceil(side / pitch).astype(int)
    slots = pitch * [(x + y % 2 / 2, y) for y in range(rows) for x in range(columns)]
    # Ranks spread the crowded middle of the layout over the whole grid.
    ranks = np.array([free[v] for v in vertices]).argsort(axis=0).argsort(axis=0)
    wanted = ranks / (len(vertices) - 1) * slots.max(axis=0)
    centres: Floats = slots[linear_sum_assignment(cdist(wanted, slots, "sqeuclidean"))[1]]
    return centres


def _curve(tail: int, head: int, centres: Floats, halves: Floats) -> Floats:
    """Give the cubic curve from one box's border to another's that crosses the fewest boxes."""
    start, end = centres[tail], centres[head]
    across = (end - start)[::-1] * (1, -1)
    is_near = np.abs(centres - (start + end) / 2).max(axis=1) < math.dist(start, end)
    is_near[[tail, head]] = False
    curves = []
    for bend in _BENDS:
        control = (start + end) / 2 + 2 * bend * across
        first, last = (_border(centres[v], halves[v], control) for v in (tail, head))
        points = (1 - _ALONG) ** 2 * first + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * last
        inside = np.abs(points[:, None] - centres[is_near]) < halves[is_near] + 2
        crossed = inside.all(axis=2).any(axis=0).sum()
        curves.append((crossed, [first, (first + 2 * control) / 3, (last + 2 * control) / 3, last]))
        if not crossed:
            break
    return np.array(min(curves, key=lambda each: each[0])[1])


def _border(centre: Floats, half: Floats, towards: Floats) -> Floats:
    point: Floats = centre + (towards - centre) / (np.abs(towards - centre) / half).max()
    return point
