"""Render any picture as a matplotlib figure, or as SVG or PNG."""

import io
import warnings
from collections.abc import Callable
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from causal_opt.core.errors import InputError, warn
from causal_opt.reporting.drawing.charts import compare, plot, plot_forest
from causal_opt.reporting.drawing.graph import INK, draw
from causal_opt.reporting.drawing.heatmap import draw_heat_map
from causal_opt.reporting.drawing.sheet import Surface
from causal_opt.reporting.page import Chart, Comparison, Drawing, ForestPlot, HeatMap, Picture

_STYLE = {
    "text.parse_math": False,  # a name such as $a_$ is not a formula
    "text.color": INK,
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "causal-opt",  # the same picture gives the same file
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


class _NotebookFigure(Figure):
    """A figure that a notebook shows without pyplot, which a plain `Figure` needs."""

    def _repr_png_(self) -> bytes:
        out = io.BytesIO()
        self.savefig(out, format="png", dpi=100)
        return out.getvalue()


_PAINTERS: dict[type, Callable[[Any, Surface], None]] = {
    Drawing: draw,
    Chart: plot,
    HeatMap: draw_heat_map,
    ForestPlot: plot_forest,
    Comparison: compare,
}


def figure_of(picture: Picture) -> Figure:
    with style.context(["default", _STYLE]):
        figure = _NotebookFigure()
        _PAINTERS[type(picture)](picture, figure)
    return figure


def draw_on(picture: Picture, axes: Axes) -> Figure:
    """Draw on a user's axes, and return the figure that holds them."""
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(axes).__name__}")
    with style.context(_STYLE):
        _PAINTERS[type(picture)](picture, axes)
    return axes.figure.figure  # the first may be a subfigure


def rendered(picture: Picture, format: str) -> bytes:
    out, metadata = io.BytesIO(), _NO_METADATA if format == "svg" else {}
    with style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure_of(picture).savefig(out, format=format, dpi=170, metadata=metadata)
    if format == "png" and any("missing from" in str(each.message) for each in caught):
        warn("the picture's font lacks some characters of the names; an SVG would show them")
    return out.getvalue()
