"""The measurements behind one arc, as a small plot."""

import numpy as np
from matplotlib.figure import Figure

from causal_opt.reporting.drawing.graph import COLOURS, MUTED
from causal_opt.reporting.page import Comparison

_MOST_POINTS = 150


def compare(comparison: Comparison, figure: Figure) -> None:
    figure.set_size_inches(2.9, 2.5)
    figure.set_layout_engine("constrained")
    axes = figure.add_subplot()
    axes.set_title(comparison.title, loc="left", weight="bold", size=9)
    axes.spines[["top", "right"]].set_visible(False)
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
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=7.5, markerscale=2)
