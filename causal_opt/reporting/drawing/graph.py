"""Draw a causal graph. The picture reads in black and white too: no meaning is in colour alone."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from os.path import commonprefix
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Patch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from causal_opt.core import text
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.pdag import Arc
from causal_opt.reporting.drawing.excerpt import MOST_LINKS, Link, excerpt, scope
from causal_opt.reporting.drawing.grid import lay_out_on_grid
from causal_opt.reporting.drawing.layout import Placement, Point, lay_out, remark_centres
from causal_opt.reporting.drawing.sheet import Sheet, Surface
from causal_opt.reporting.page import Drawing

INK, MUTED, ALERT = "#1b2430", "#9aa3ad", "#c62828"
COLOURS = (
    *("#0072b2", "#b8500a", "#00795a", "#a34b86", "#8a6d00"),
    *("#4b4fb5", "#a3323d", "#3d7f8f", "#555555", "#5c8a1e"),
)

FONT_SIZE, _REMARK_SIZE = 9.5, 7
_BOX_HEIGHT, _PADDING = 21, 7
_LONGEST_NAME, _MOST_NUMBERS = 30, 4
_LARGEST_SIDE = 1050  # on a printed page, the names are then still 5 points high
_MOST_IN_LAYERS = (44, 36, 30, 24, 18, 12)
_MOST_ON_GRID, _LINKS_A_BOX_ON_GRID = 200, 3  # a larger or denser graph would be a tangle
_LINES = {  # colour and width
    "bold": (INK, 2.2),
    "thin": (INK, 0.9),
    "faint": (MUTED, 0.9),
    "alert": (ALERT, 1.3),
    "missing": (ALERT, 1.3),
}

Method = Callable[[Sequence[Point], list[Arc]], Placement]


class _Box(NamedTuple):
    name: str
    experiments: list[int]
    is_forbidden: bool

    @property
    def badge(self) -> str:
        more = ",…" if len(self.experiments) > _MOST_NUMBERS else ""
        return ",".join(map(str, self.experiments[:_MOST_NUMBERS])) + more

    @property
    def badge_width(self) -> float:
        return 1.15 * text_width(self.badge) + 10 if self.experiments else 0

    @property
    def size(self) -> Point:
        return self.badge_width + text_width(self.name) + 2 * _PADDING, _BOX_HEIGHT


def draw(drawing: Drawing, surface: Surface) -> None:
    links, boxes, layout, caption = _laid_out(drawing)
    caption = f"{drawing.caption} {caption}".strip()
    sheet = Sheet(surface, (layout.width, layout.height), _legend_keys(links, boxes), caption)
    for link in reversed(links):  # the marked ones last, and so on top
        _draw_link(sheet.axes, link, layout.curves[link.tail, link.head])
    _draw_remarks(sheet.axes, links, boxes, layout)
    for v, centre in layout.centres.items():
        _draw_box(sheet.axes, boxes[v], centre)
    sheet.finish()


def _laid_out(drawing: Drawing) -> tuple[list[Link], list[_Box], Placement, str]:
    """Lay out the whole graph in layers, or else on a grid, or else as much as fits a page."""
    in_scope, their_links = scope(drawing)
    variables, links_in_all = len(in_scope), len(their_links)
    suits_grid = variables <= _MOST_ON_GRID and links_in_all <= _LINKS_A_BOX_ON_GRID * variables

    def attempt(method: Method, *limits: int) -> tuple[list[Link], list[_Box], Placement, str]:
        labels, links, caption = excerpt(drawing, *limits)
        boxes, pairs = _boxes(drawing, labels), sorted(link[:2] for link in links)
        return links, boxes, method([box.size for box in boxes], pairs), caption

    for most in _MOST_IN_LAYERS:
        if suits_grid and (variables > most or links_in_all > MOST_LINKS):
            return attempt(lay_out_on_grid, _MOST_ON_GRID, links_in_all)
        found = attempt(lay_out, most)
        if max(found[2].width, found[2].height) <= _LARGEST_SIDE:
            break
    return found


def _boxes(drawing: Drawing, labels: Sequence[Label]) -> list[_Box]:
    member_of, forbidden = defaultdict(list), set(drawing.forbidden)
    for number, experiment in enumerate(drawing.experiments, 1):
        for label in experiment:
            member_of[label].append(number)
    names = short_names(list(map(text.shown, labels)))
    return [_Box(n, member_of[v], v in forbidden) for n, v in zip(names, labels, strict=True)]


def short_names(names: list[str]) -> list[str]:
    """Shorten long names in the middle. Names that would then collide lose their common prefix."""
    alike = defaultdict(list)
    for name in names:
        alike[_shortened(name)].append(name)
    short: dict[str, str] = {}
    for group in alike.values():
        prefix = commonprefix(group) if len(set(group)) > 1 else ""  # noqa: RUF071 (not paths)
        shared = max(len(prefix) - 8, 0)
        short |= {name: _shortened(f"…{name[shared:]}" if shared else name) for name in group}
    return [short[name] for name in names]


def _shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def text_width(words: str) -> float:
    font = FontProperties(size=FONT_SIZE)
    measured = text_to_path.get_text_width_height_descent(words, font, ismath=False)[0]
    # A viewer may draw a wide character that the measuring font lacks.
    return float(measured) + FONT_SIZE / 2 * max(text.columns(words) - len(words), 0)


def _line_style(link: Link) -> dict[str, Any]:
    colour, width = _LINES[link.style]
    dashes = (0, (1, 2) if link.style == "missing" else (3, 1.5))
    return {"color": colour, "linewidth": width, "linestyle": "-" if link.is_directed else dashes}


def _draw_link(axes: Axes, link: Link, points: list[Point]) -> None:
    style = _line_style(link)
    if link.is_directed:
        (x, y), (from_x, from_y) = points[-1], next(p for p in points[::-1] if p != points[-1])
        length = 7.5 if link.style == "bold" else 5.5
        angle = math.atan2(y - from_y, x - from_x)
        dx, dy = length * math.cos(angle), length * math.sin(angle)
        corners = [(x - dx + side * dy, y - dy - side * dx) for side in (0.42, -0.42)]
        axes.add_artist(Polygon([(x, y), *corners], color=style["color"], linewidth=0))
        points = [(x - dx * 0.6, y - dy * 0.6) if p == (x, y) else p for p in points]
    curve = Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 1)])
    axes.add_artist(PathPatch(curve, fill=False, **style))


def _draw_remarks(axes: Axes, links: list[Link], boxes: list[_Box], layout: Placement) -> None:
    links = [link for link in links if link.style == "alert" or link.remark]
    remarks = [("! " * (link.style == "alert") + link.remark).strip() for link in links]
    centres = remark_centres(
        [layout.curves[link.tail, link.head] for link in links],
        [
            (text_width(remark) * _REMARK_SIZE / FONT_SIZE + 3, _REMARK_SIZE + 3)
            for remark in remarks
        ],
        [(centre, boxes[v].size) for v, centre in layout.centres.items()],
    )
    card = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
    for (x, y), remark in zip(centres, remarks, strict=True):
        axes.text(x, y, remark, ha="center", va="center", size=_REMARK_SIZE, bbox=card)


def _draw_box(axes: Axes, box: _Box, centre: Point) -> None:
    (width, height), (x, y) = box.size, centre
    left, top = x - width / 2, y - height / 2
    colour = COLOURS[(box.experiments[0] - 1) % len(COLOURS)] if box.experiments else MUTED
    rounded = "round,pad=0,rounding_size=4"
    outline = FancyBboxPatch((left, top), width, height, rounded, edgecolor=colour)
    outline.set(
        facecolor="#e4e7ea" if box.is_forbidden else (1, 1, 1, 0.7),  # a link behind it shows
        linestyle="dotted" if box.is_forbidden else "solid",
        linewidth=1.6 if box.experiments else 0.9,
    )
    axes.add_artist(outline)
    labels = [(x + box.badge_width / 2, box.name, INK, "normal")]
    if box.experiments:
        axes.add_artist(FancyBboxPatch((left, top), box.badge_width, height, rounded, color=colour))
        labels.append((left + box.badge_width / 2, box.badge, "white", "bold"))
    for middle, words, ink, weight in labels:
        axes.text(middle, y + 3.4, words, ha="center", color=ink, weight=weight, size=FONT_SIZE)


def _legend_keys(links: list[Link], boxes: list[_Box]) -> list[Artist]:
    keys: list[Artist] = []
    if any(box.experiments for box in boxes):
        keys.append(Patch(color=COLOURS[0], label="target (experiment #)"))
    examples = {link.meaning: link for link in links}
    keys += [Line2D([], [], label=label, **_line_style(link)) for label, link in examples.items()]
    if any(box.is_forbidden for box in boxes):
        keys.append(Patch(fc="#e4e7ea", ec=MUTED, linestyle="dotted", label="forbidden"))
    return keys
