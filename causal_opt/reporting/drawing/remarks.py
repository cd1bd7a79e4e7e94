"""Where a remark goes on its link, so that it hides no box and no other remark."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from matplotlib.bezier import BezierSegment

from causal_opt.reporting.drawing.layout import Point

Card = tuple[Point, Point]
"""A rectangle's centre and size."""

_ALONG_A_PIECE = [step / 10 for step in range(10)]


def remark_centres(
    curves: Sequence[list[Point]], sizes: Sequence[Point], boxes: Sequence[Card]
) -> list[Point]:
    """The free spot nearest each curve's middle, or else the one that hides the least."""
    taken, centres = list(boxes), {}
    # A short link has the fewest spots, and so chooses first.
    for i in sorted(range(len(curves)), key=lambda i: len(curves[i])):
        hidden = {}
        for spot in _spots(curves[i]):
            hidden[spot] = sum(_overlap((spot, sizes[i]), card) for card in taken)
            if not hidden[spot]:
                break
        centres[i] = min(hidden, key=hidden.__getitem__)
        taken.append((centres[i], sizes[i]))
    return [centres[i] for i in range(len(curves))]


def _spots(curve: list[Point]) -> list[Point]:
    """Points on the curve, from its middle outwards."""
    pieces = (BezierSegment(curve[at : at + 4]) for at in range(0, len(curve) - 1, 3))
    spots = [(x, y) for piece in pieces for x, y in piece(_ALONG_A_PIECE).tolist()]
    along = [0, *accumulate(math.dist(*step) for step in pairwise(spots))]
    order = sorted(range(len(spots)), key=lambda i: abs(along[i] - along[-1] / 2))
    return [spots[i] for i in order]


def _overlap(one: Card, other: Card) -> float:
    return math.prod(
        max((size + its_size) / 2 - abs(at - its_at), 0)
        for at, size, its_at, its_size in zip(*one, *other, strict=True)
    )
