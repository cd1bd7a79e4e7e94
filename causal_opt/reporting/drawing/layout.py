"""Give coordinates to the boxes, links and labels of a drawing, in points, with y downwards."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.bezier import BezierSegment
from scipy.optimize import isotonic_regression

from causal_opt.graphs.pdag import Arc
from causal_opt.reporting.drawing.layers import Layers, layered

Point = tuple[float, float]
Rectangle = tuple[Point, Point]
"""A centre and a size."""

PAGE_WIDTH = 640

_BOX_GAP, _LAYER_GAP, _PART_GAP = 12, 32, 24
_SWEEPS = 20
_PULL = 0.03  # towards the middle, so that a long graph does not lean across the page


class Placement(NamedTuple):
    width: float
    height: float
    centres: dict[int, Point]
    curves: dict[Arc, list[Point]]
    """A start, then two control points and an end for each cubic piece."""


def lay_out(sizes: Sequence[Point], arcs: list[Arc]) -> Placement:
    """Place boxes of these sizes. A component runs downwards, or sideways if that fits better."""
    linked = {v for arc in arcs for v in arc}
    size_of = {v: sizes[v] for v in linked}
    placed = []
    for layers, segments in layered(arcs):
        down = _place(layers, segments, size_of)
        across = _transposed(_place(layers, segments, {v: (h, w) for v, (w, h) in size_of.items()}))
        placed.append(min(down, across, key=lambda part: max(part.width, 0.8 * part.height, 500)))
    placed += [
        Placement(w, h, {v: (w / 2, h / 2)}, {})
        for v, (w, h) in enumerate(sizes)
        if v not in linked
    ]
    return packed(placed)


def _place(layers: Layers, segments: list[Arc], sizes: dict[int, Point]) -> Placement:
    """Place the layers from the top down. A vertex without a size is a dummy on a long link."""
    half_width = {v: sizes.get(v, (0, 0))[0] / 2 for layer in layers for v in layer}
    graph = nx.Graph(segments)
    x = dict.fromkeys(half_width, 0.0)
    for _ in range(_SWEEPS):
        for layer in layers + layers[::-1]:
            wanted = [sum(map(x.__getitem__, graph[v])) / (len(graph[v]) + _PULL) for v in layer]
            gaps = [half_width[u] + _BOX_GAP + half_width[v] for u, v in pairwise(layer)]
            x.update(zip(layer, _spaced(wanted, gaps), strict=True))
    left = min(x[v] - half for v, half in half_width.items())
    x = {v: position - left for v, position in x.items()}

    band, top = {}, 0.0
    for layer in layers:
        bottom = top + max(sizes.get(v, (0, 0))[1] for v in layer)
        band.update(dict.fromkeys(layer, (top, bottom)))
        slant = max((abs(x[u] - x[v]) for u, v in segments if u in layer), default=0)
        top = bottom + _LAYER_GAP + min(slant / 12, _LAYER_GAP)
    centres = {v: (x[v], fmean(band[v])) for v in x if v in sizes}
    width = max(x[v] + half for v, half in half_width.items())
    return Placement(width, bottom, centres, _curves(segments, x, band, sizes))


def _spaced(wanted: list[float], gaps: list[float]) -> list[float]:
    """Find the positions nearest to those wanted that keep their order and the gaps."""
    offsets = np.cumsum([0, *gaps])
    return list(isotonic_regression(wanted - offsets).x + offsets)


def _curves(
    segments: list[Arc], x: dict[int, float], band: dict[int, Point], sizes: dict[int, Point]
) -> dict[Arc, list[Point]]:
    below, above = defaultdict(list), defaultdict(list)
    for u, v in segments:
        below[u].append(v)
        above[v].append(u)

    def port(v: int, other: int, others: list[int]) -> float:
        """Links fan out along a box's side, so that their arrowheads stay apart."""
        spacing = min(0.8 * sizes.get(v, (0, 0))[0] / len(others), 11)
        return x[v] + spacing * (
            sorted(others, key=x.__getitem__).index(other) - len(others) / 2 + 0.5
        )

    def straight_to(start: Point, y: float) -> list[Point]:
        return [start, (start[0], y), (start[0], y)]

    curves = {}
    for tail, first in (step for step in segments if step[0] in sizes):
        route = [tail, first]
        while route[-1] not in sizes:
            route += below[route[-1]]
        points = [(port(tail, first, below[tail]), fmean(band[tail]) + sizes[tail][1] / 2)]
        for u, v in pairwise(route):
            points += straight_to(points[-1], band[u][1])
            end = port(v, u, above[v]), band[v][0] - 5  # a straight run for the arrowhead
            middle = (band[u][1] + end[1]) / 2
            points += [(points[-1][0], middle), (end[0], middle), end]
        points += straight_to(points[-1], fmean(band[route[-1]]) - sizes[route[-1]][1] / 2)
        curves[tail, route[-1]] = points
    return curves


def _transposed(part: Placement) -> Placement:
    centres = {v: (y, x) for v, (x, y) in part.centres.items()}
    curves = {arc: [(y, x) for x, y in points] for arc, points in part.curves.items()}
    return Placement(part.height, part.width, centres, curves)


def packed(parts: list[Placement]) -> Placement:
    """Pack the components in rows across the page, the tallest first."""
    room = max(PAGE_WIDTH, *(part.width for part in parts), 0)
    centres, curves = {}, {}
    left = top = width = height = 0.0
    for part in sorted(parts, key=lambda part: (-round(part.height), min(part.centres))):
        if left and left + part.width > room:
            left, top = 0.0, height + _PART_GAP
        for v, (x, y) in part.centres.items():
            centres[v] = left + x, top + y
        for arc, points in part.curves.items():
            curves[arc] = [(left + x, top + y) for x, y in points]
        width, height = max(width, left + part.width), max(height, top + part.height)
        left += part.width + _PART_GAP
    return Placement(width, height, centres, curves)


def remark_centres(
    curves: Sequence[list[Point]], sizes: Sequence[Point], boxes: Sequence[Rectangle]
) -> list[Point]:
    """Put each label at the free spot nearest its curve's middle, or where it hides the least."""
    taken, centres = np.array(boxes, float).reshape(-1, 2, 2), {}
    # A short link has the fewest spots, and so chooses first.
    for i in sorted(range(len(curves)), key=lambda i: len(curves[i])):
        spots = _spots(curves[i])
        apart = np.abs(np.array(spots)[:, None] - taken[:, 0])
        overlap = np.maximum((taken[:, 1] + sizes[i]) / 2 - apart, 0).prod(axis=2)
        centres[i] = spots[overlap.sum(axis=1).argmin()]
        taken = np.append(taken, [(centres[i], sizes[i])], axis=0)
    return [centres[i] for i in range(len(curves))]


def _spots(curve: list[Point]) -> list[Point]:
    """List points on the curve, from its middle outwards."""
    pieces = (BezierSegment(curve[at : at + 4]) for at in range(0, len(curve) - 1, 3))
    spots = [(x, y) for piece in pieces for x, y in piece(np.arange(10) / 10).tolist()]
    along = [0, *accumulate(math.dist(*step) for step in pairwise(spots))]
    order = sorted(range(len(spots)), key=lambda i: abs(along[i] - along[-1] / 2))
    return [spots[i] for i in order]
