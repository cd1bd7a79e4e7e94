"""Line charts, scatter plots, histograms, and the small plots of the data behind an arc."""

import math
from collections.abc import Collection
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from causal_opt.adaptive.policies import POLICIES
from causal_opt.reporting.drawing.graph import COLOURS, INK, MUTED, short_names
from causal_opt.reporting.drawing.sheet import Surface
from causal_opt.reporting.page import Chart, Comparison, ForestPlot
from causal_opt.solvers import SOLVERS

_MARKERS = "os^Dv<>PX"
_MOST_POINTS, _MOST_MARKERS = 150, 64


def _titled_axes(
    surface: Surface, title: str, inches: tuple[float, float], font_size: float
) -> Axes:
    if isinstance(axes := surface, Figure):
        axes.set_size_inches(inches)
        axes.set_layout_engine("constrained")
        axes = axes.add_subplot()
    axes.set_title(title, loc="left", weight="bold", size=font_size)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _legend(surface: Surface, **style: Any) -> None:
    style["loc"] = "outside lower center" if isinstance(surface, Figure) else "best"
    surface.legend(**style, frameon=False)


def plot(chart: Chart, surface: Surface) -> None:
    axes = _titled_axes(surface, chart.title, (5.6, 3.6), 11)
    axes.set_xlabel(chart.x_label + " (log scale)" * chart.log_x)
    axes.set_ylabel(chart.y_label + " (log scale)" * chart.log_y)
    axes.grid(axis="y", color="#e4e7ea")
    axes.set_axisbelow(True)
    series = {name: points for name, points in chart.series.items() if points}
    colours = series_colours(series)
    for (name, points), marker in zip(series.items(), cycle(_MARKERS)):
        colour = colours[name]
        xs, ys = zip(*points, strict=True)
        if chart.kind == "bars":
            axes.bar(xs, ys, width=0.085, color=colour, label=name)
        else:
            (line,) = axes.plot(xs, ys, color=colour, marker=marker, markersize=4, label=name)
            line.set_linestyle("none" if chart.kind == "points" else "solid")
            line.set_markevery(1 if chart.kind == "points" else len(xs) // _MOST_MARKERS + 1)
            line.set_drawstyle("steps-post" if chart.kind == "steps" else "default")
        if name in chart.errors:
            axes.errorbar(xs, ys, chart.errors[name], fmt="none", color=colour, capsize=3)

    axes.set(xscale="log" if chart.log_x else "linear", yscale="log" if chart.log_y else "linear")
    if chart.errors and axes.get_ylim()[0] < 0 <= min(y for its in series.values() for _, y in its):
        axes.set_ylim(bottom=0)  # an interval from a few instances may reach below what is possible
    if chart.kind == "bars":
        axes.set_xlim(-0.1, max(2.1, axes.get_xlim()[1]))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    elif not chart.log_x:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axis in (axes.xaxis, axes.yaxis):
        # The usual labels of a log scale are typeset as mathematics, which is switched off.
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())
    _annotate(axes, chart)
    if len(axes.get_legend_handles_labels()[0]) > 1:
        _legend(surface, ncols=2)


def series_colours(names: Collection[str]) -> dict[str, str]:
    """Give each series a colour. A built-in policy or solver has the same one in every chart.

    A series named "dp, k = 2" counts as the method "dp".
    """
    fixed = {
        method: colour
        for methods in (POLICIES, SOLVERS)
        for method, colour in zip(methods, cycle(COLOURS))
    }
    method_of = {name: name.partition(",")[0] for name in names}
    taken = {fixed.get(method) for method in method_of.values()}
    spare = [colour for colour in COLOURS if colour not in taken] or COLOURS
    others = sorted(set(method_of.values()).difference(fixed))
    fixed.update(zip(others, cycle(spare)))
    return {name: fixed[method] for name, method in method_of.items()}


def _annotate(axes: Axes, chart: Chart) -> None:
    limits = (chart.x_limit, axes.axvline, ":"), (chart.y_limit, axes.axhline, "--")
    if chart.x_names:
        axes.set_xticks(range(len(chart.x_names)), chart.x_names)
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    for limit, rule, dashes in limits:
        if limit is not None and math.isfinite(limit[0]):
            rule(limit[0], color=INK, linewidth=0.9, linestyle=dashes, label=limit[1])
    if chart.chosen is not None:
        x, y, label = chart.chosen
        axes.plot([x], [y], "o", markersize=12, fillstyle="none", color=INK, label=label)
        axes.margins(0.08)


def plot_forest(forest: ForestPlot, surface: Surface) -> None:
    axes = _titled_axes(surface, forest.title, (5.6, 1.5 + 0.24 * len(forest.rows)), 11)
    axes.axvline(0, color=MUTED, linewidth=0.9)
    kinds, keys = sorted({kind for kind, _ in forest.rows}), {}
    for row, (kind, (_, low, smallest, largest, high)) in enumerate(forest.rows):
        colour, marker = COLOURS[kinds.index(kind)], _MARKERS[kinds.index(kind)]
        axes.plot([low, high], [row, row], color=colour, linewidth=1)
        (keys[kind],) = axes.plot(
            [smallest, largest], [row, row], color=colour, marker=marker, linewidth=3
        )
    names = short_names([estimate.name for _, estimate in forest.rows])
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set(xlabel=forest.x_label, ylim=(len(names) - 0.4, -0.6))
    _legend(surface, handles=list(keys.values()), labels=list(keys), ncols=3)


def compare(comparison: Comparison, surface: Surface) -> None:
    axes = _titled_axes(surface, comparison.title, (2.9, 2.5), 9)
    axes.tick_params(labelsize=7.5)
    looks = (MUTED, "o", -0.2), (COLOURS[1], "^", 0.2)
    for (name, rows), (colour, marker, side) in zip(comparison.samples.items(), looks, strict=True):
        if (levels := comparison.levels) is None:
            x, y = rows[:: -(-len(rows) // _MOST_POINTS)].T
            axes.plot(x, y, marker, color=colour, markersize=2.5, markeredgewidth=0, label=name)
            axes.axhline(rows[:, 1].mean(), color=colour, linewidth=1)
            axes.set(xlabel=comparison.target, ylabel=comparison.other)
        else:
            shares = np.bincount(rows[:, 1].astype(int), minlength=len(levels)) / len(rows)
            axes.bar(np.arange(len(levels)) + side, shares, 0.4, color=colour, label=name)
            axes.set_xticks(range(len(levels)), levels, parse_math=False)
            axes.set(xlabel=comparison.other, ylabel="share of samples")
    _legend(surface, ncols=2, fontsize=7.5, markerscale=2)
