"""Draw a heat map of shifts. Each cell shows its signed size, so no colour scale is needed."""

import textwrap

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from causal_opt.reporting.drawing.graph import INK, MUTED, short_names, text_width
from causal_opt.reporting.page import HeatMap

_CELL_WIDTH, _CELL_HEIGHT, _MARGIN, _LINE = 30, 19, 10, 13  # in points
_LEAST_WIDTH = 440  # what the title and the legend need
_DEEPEST = 3  # the size with the strongest colour
_LEGEND_COLUMNS = 3
_MEANINGS = {
    "up": "up",
    "down": "down",
    "changed": "Δ changed in spread or levels",
    "none": "did not move",
    "unclear": "? unclear",
}
_PLAIN_CELLS = {"changed": ("#f3d98b", "Δ"), "none": ("white", ""), "unclear": ("#e9ebee", "?")}


def draw_heat_map(heat: HeatMap, figure: Figure) -> None:
    rows, columns = short_names(list(heat.rows)), short_names(list(heat.columns))
    grid_width, grid_height = _CELL_WIDTH * len(columns), _CELL_HEIGHT * len(rows)
    widest = max(map(text_width, columns))
    is_upright = widest < _CELL_WIDTH - 2
    slant = 0 if is_upright else 0.71 * widest  # the reach of a name at 45 degrees
    left = max(map(text_width, rows)) + 2 * _LINE + _MARGIN
    width = max(left + grid_width + slant + _MARGIN, _LEAST_WIDTH)
    left += (width - (left + grid_width + slant + _MARGIN)) / 2
    caption = textwrap.wrap(heat.caption, int(width / 5.2))
    bottom = _LINE * (len(caption) + 3) + _MARGIN
    height = bottom + grid_height + slant + 4 * _LINE + _MARGIN
    figure.set_size_inches(width / 72, height / 72)
    axes = figure.add_axes(
        (left / width, bottom / height, grid_width / width, grid_height / height),
        xlim=(-0.5, len(columns) - 0.5),
        ylim=(len(rows) - 0.5, -0.5),
        ylabel="experiment",
    )
    axes.xaxis.tick_top()
    slanted = {} if is_upright else {"rotation": 45, "ha": "left", "rotation_mode": "anchor"}
    axes.set_xticks(range(len(columns)), columns, parse_math=False, **slanted)
    axes.set_yticks(range(len(rows)), rows, parse_math=False)
    axes.tick_params(length=0)
    axes.spines[:].set_color(MUTED)
    for (row, column), cell in heat.cells.items():
        colour, words = _look(cell.call, cell.size)
        box = Rectangle((column - 0.5, row - 0.5), 1, 1, fc=colour, ec="#d5d9de", linewidth=0.5)
        if cell.is_target:
            box.set(edgecolor=INK, linewidth=1.6, zorder=3, clip_on=False)
        axes.add_artist(box)
        is_dark = cell.call in ("up", "down") and abs(cell.size) > _DEEPEST / 2
        if words:
            ink = "white" if is_dark else INK
            axes.text(column, row, words, ha="center", va="center", size=7.5, color=ink, zorder=4)
    figure.text(0.5, 1 - _MARGIN / height, heat.title, ha="center", va="top", weight="bold")
    figure.legend(
        handles=_legend_keys(heat),
        loc="upper center",
        bbox_to_anchor=(0.5, (bottom - 4) / height),
        ncols=_LEGEND_COLUMNS,
        frameon=False,
        fontsize=8,
    )
    for number, line in enumerate(reversed(caption)):
        figure.text(0.5, (_MARGIN / 2 + _LINE * number) / height, line, ha="center", size=8.5)


def _look(call: str, size: float) -> tuple[str | tuple[float, ...], str]:
    """Give the colour of a cell, and what to write in it."""
    if call in _PLAIN_CELLS:
        return _PLAIN_CELLS[call]
    depth = 0.1 + 0.33 * min(abs(size) / _DEEPEST, 1)
    figure = f"{size:+.1f}" if abs(size) < 9.95 else f"{size:+.0f}"
    if abs(size) >= 999.5:
        figure = f"{figure[0]}999…"
    return colormaps["RdBu_r"](0.5 + np.sign(size) * depth), figure.replace("-", "−")


def _legend_keys(heat: HeatMap) -> list[Patch]:
    calls = {cell.call for cell in heat.cells.values()}
    keys = [
        Patch(fc=_look(call, -2 if call == "down" else 2)[0], ec=MUTED, lw=0.5, label=meaning)
        for call, meaning in _MEANINGS.items()
        if call in calls
    ]
    if any(cell.is_target for cell in heat.cells.values()):
        keys.append(Patch(fc="white", ec=INK, lw=1.6, label="target"))
    return keys
