"""Draw a heat map of shifts. Each shift is written in its cell, so none rests on colour alone."""

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch, Rectangle
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.option_names import option
from causal_opt.evidence.shifts import MOVES
from causal_opt.reporting.drawing.graph import FONT_SIZE, INK, MUTED, short_names, text_width
from causal_opt.reporting.drawing.sheet import Sheet, Surface
from causal_opt.reporting.page import HeatMap

_MOST_WITH_FIGURES = 36, 24  # rows and columns; a larger map has small cells, with only a sign
_MOST_DRAWN = 80
_WIDE_CELL, _SMALL_CELL, _SMALL_FONT = (30, 19), (8, 8), 6.5  # in points
_DEEPEST = 3  # the size with the strongest colour
_PLAIN_CELLS = {  # colour, mark and meaning
    "changed": ("#f3d98b", "Δ", "Δ changed in spread or levels"),
    "none": ("white", "", "did not move"),
    "unclear": ("#e9ebee", "?", "unclear"),
}


def draw_heat_map(heat: HeatMap, surface: Surface) -> None:
    rows, columns = _chosen(heat)
    has_figures = len(rows) <= _MOST_WITH_FIGURES[0] and len(columns) <= _MOST_WITH_FIGURES[1]
    (across, down), font = (_WIDE_CELL, FONT_SIZE) if has_figures else (_SMALL_CELL, _SMALL_FONT)
    row_names = short_names([heat.experiments[i] for i in rows])
    column_names = short_names([text.shown(heat.variables[j]) for j in columns])
    left, reach = (
        max(map(text_width, its)) * font / FONT_SIZE for its in (row_names, column_names)
    )
    is_upright = reach < across - 2
    left, top = left + 5, 26 + (font if is_upright else reach)
    cells = np.ix_(rows, columns)
    size, call, is_target = heat.size[cells], heat.call[cells], heat.is_target[cells]
    width, height = across * len(columns), down * len(rows)
    keys, caption = _legend_keys(call, is_target), _caption(heat, call.shape, has_figures)
    sheet = Sheet(surface, (left + width, top + height), keys, caption)
    axes, boxes, colours = sheet.axes, [], []
    axes.text((left + width) / 2, 8, heat.title, ha="center", weight="bold")
    for i, name in enumerate(row_names):
        axes.text(left - 4, top + down * (i + 0.5), name, ha="right", va="center", size=font)
    for j, name in enumerate(column_names):
        x, angle = left + across * (j + 0.5), 0 if is_upright else 90
        axes.text(x, top - 3, name, ha="center", va="bottom", rotation=angle, size=font)
    for (i, j), its_call in np.ndenumerate(call):
        x, y = left + across * j, top + down * i
        colour, words = _look(its_call, float(size[i, j]))
        if its_call != "none":
            boxes.append([(x, y), (x + across, y), (x + across, y + down), (x, y + down)])
            colours.append(colour)
        if is_target[i, j]:
            axes.add_artist(Rectangle((x, y), across, down, fill=False, ec=INK, lw=down / 12))
        if words and (has_figures or its_call in MOVES):
            is_dark = its_call in ("up", "down") and abs(size[i, j]) > _DEEPEST / 2
            ink, middle = "white" if is_dark else INK, (x + across / 2, y + down / 2)
            words = words if has_figures else words[0]
            axes.text(*middle, words, ha="center", va="center", size=min(font, 7.5), color=ink)
    axes.add_artist(PolyCollection(boxes, fc=colours, ec="white", linewidths=0.4, zorder=0))
    axes.add_artist(Rectangle((left, top), width, height, fill=False, ec=MUTED, lw=0.8, zorder=0.5))
    sheet.finish()


def _chosen(heat: HeatMap) -> tuple[list[int], list[int]]:
    """Choose the rows and columns with the most shifts, among those that `around` asks for."""
    moved = np.isin(heat.call, MOVES) & ~heat.is_target
    rows, columns = np.arange(len(heat.experiments)), np.arange(len(heat.variables))
    is_asked = np.array([name in heat.around for name in heat.variables])
    if heat.around:
        is_own = heat.is_target[:, is_asked].any(axis=1)
        is_near = is_own | moved[:, is_asked].any(axis=1)
        rows = rows[is_near] if is_near.any() else rows
        is_beside = moved[is_own].any(axis=0) | heat.is_target[is_near].any(axis=0)
        columns = columns[is_asked | is_beside]
    most = moved.size + 1  # what was asked for outranks any count
    rows = _largest(rows, moved[:, columns].sum(axis=1) + most * heat.is_target[:, is_asked].any(1))
    counts = moved[rows].sum(axis=0) + heat.is_target[rows][moved[rows].any(axis=1)].any(axis=0)
    return rows.tolist(), _largest(columns, counts + most * is_asked).tolist()


def _largest(numbers: NDArray[np.int64], counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """Keep, in order, those of the `numbers` that have the largest `counts`."""
    return np.sort(numbers[np.argsort(-counts[numbers], kind="stable")[:_MOST_DRAWN]])


def _caption(heat: HeatMap, shape: tuple[int, ...], has_figures: bool) -> str:
    caption = "A row is an experiment. " + (
        "Each number is a shift from the baseline, in its standard deviations."
        if has_figures
        else f"A deeper colour is a larger shift, up to {_DEEPEST} standard deviations."
    )
    if shape != heat.call.shape:
        which = f"around {text.listing(heat.around)}" if heat.around else "with the most shifts"
        caption += (
            f" Only those {which} are drawn: {shape[0]} of {len(heat.experiments):,} experiments "
            f"and {shape[1]} of {len(heat.variables):,} variables."
        )
    if not has_figures and not heat.around:
        caption += f" To look closer, use the option {option('around')}."
    return caption


def _look(call: str, size: float) -> tuple[str | tuple[float, ...], str]:
    """Give the colour of a cell, and what to write in it."""
    if call in _PLAIN_CELLS:
        return _PLAIN_CELLS[call][:2]
    depth = 0.1 + 0.33 * min(abs(size) / _DEEPEST, 1)
    figure = f"{size:+.1f}" if abs(size) < 9.95 else f"{size:+.0f}"
    if abs(size) >= 999.5:
        figure = f"{figure[0]}999…"
    return colormaps["RdBu_r"](0.5 + np.sign(size) * depth), figure.replace("-", "−")


def _legend_keys(calls: NDArray[np.str_], is_target: NDArray[np.bool_]) -> list[Patch]:
    meanings = {"up": "up", "down": "down"} | {call: its[2] for call, its in _PLAIN_CELLS.items()}
    keys = [
        Patch(fc=_look(call, -2 if call == "down" else 2)[0], ec=MUTED, lw=0.5, label=meaning)
        for call, meaning in meanings.items()
        if call in calls
    ]
    return keys + [Patch(fc="white", ec=INK, lw=1.6, label="target")] * bool(is_target.any())
