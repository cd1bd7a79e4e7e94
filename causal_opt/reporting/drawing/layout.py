"""Where boxes and their links go, in layers. Lengths are in points, and y runs downwards."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

from causal_opt.graphs.pdag import Arc
from causal_opt.reporting.drawing.layers import Layers, layered, neighbours_along

Point = tuple[float, float]

PAGE_WIDTH = 640

_BOX_GAP, _LAYER_GAP, _PART_GAP = 12, 32, 24
_SWEEPS = 20
_PULL = 0.03  # towards the middle, so that a long graph does not lean across the page


class Layout(NamedTuple):
    width: float
    height: float
    centres: dict[int, Point]
    curves: dict[Arc, list[Point]]
    """A start, then two control points and an end for each cubic piece."""


def lay_out(sizes: Sequence[Point], arcs: list[Arc]) -> Layout:
    """Each connected part runs downwards, or to the right if that suits the page better."""
    linked = {v for arc in arcs for v in arc}
    size_of = {v: sizes[v] for v in linked}
    placed = []
    for layers, steps in layered(arcs):
        down = _place(layers, steps, size_of)
        across = _turned(_place(layers, steps, {v: (h, w) for v, (w, h) in size_of.items()}))
        placed.append(min(down, across, key=lambda part: max(part.width, 0.8 * part.height, 500)))
    placed += [
        Layout(w, h, {v: (w / 2, h / 2)}, {}) for v, (w, h) in enumerate(sizes) if v not in linked
    ]
    return _packed(placed)


def _place(layers: Layers, steps: list[Arc], sizes: dict[int, Point]) -> Layout:
    """Layers from the top. A vertex without a size is a bend in a link that spans layers."""
    half_width = {v: sizes.get(v, (0, 0))[0] / 2 for layer in layers for v in layer}
    beside = neighbours_along(steps)
    x = dict.fromkeys(half_width, 0.0)
    for _ in range(_SWEEPS):
        for layer in layers + layers[::-1]:
            wanted = [sum(map(x.__getitem__, beside[v])) / (len(beside[v]) + _PULL) for v in layer]
            gaps = [half_width[u] + _BOX_GAP + half_width[v] for u, v in pairwise(layer)]
            x.update(zip(layer, _spaced(wanted, gaps), strict=True))
    left = min(x[v] - half for v, half in half_width.items())
    x = {v: position - left for v, position in x.items()}

    band, top = {}, 0.0
    for layer in layers:
        bottom = top + max(sizes.get(v, (0, 0))[1] for v in layer)
        band.update(dict.fromkeys(layer, (top, bottom)))
        slant = max((abs(x[u] - x[v]) for u, v in steps if u in layer), default=0)
        top = bottom + _LAYER_GAP + min(slant / 12, _LAYER_GAP)
    centres = {v: (x[v], fmean(band[v])) for v in x if v in sizes}
    width = max(x[v] + half for v, half in half_width.items())
    return Layout(width, bottom, centres, _curves(steps, x, band, sizes))


def _spaced(wanted: list[float], gaps: list[float]) -> list[float]:
    """The nearest positions that keep their order and the gaps, by pooling those that collide."""
    offsets = [0, *accumulate(gaps)]
    pools: list[tuple[float, int]] = []
    for position, offset in zip(wanted, offsets, strict=True):
        total, size = position - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / size:
            total, size = total + pools[-1][0], size + pools.pop()[1]
        pools.append((total, size))
    shifts = [total / size for total, size in pools for _ in range(size)]
    return [shift + offset for shift, offset in zip(shifts, offsets, strict=True)]


def _curves(
    steps: list[Arc], x: dict[int, float], band: dict[int, Point], sizes: dict[int, Point]
) -> dict[Arc, list[Point]]:
    below, above = defaultdict(list), defaultdict(list)
    for u, v in steps:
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
    for tail, first in (step for step in steps if step[0] in sizes):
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


def _turned(part: Layout) -> Layout:
    centres = {v: (y, x) for v, (x, y) in part.centres.items()}
    curves = {arc: [(y, x) for x, y in points] for arc, points in part.curves.items()}
    return Layout(part.height, part.width, centres, curves)


def _packed(parts: list[Layout]) -> Layout:
    """In rows, the tallest first."""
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
    return Layout(width, height, centres, curves)
