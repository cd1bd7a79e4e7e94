"""A drawing or a chart, as SVG or PNG."""

import io
import warnings

from matplotlib import style

from causal_opt.errors import warn
from causal_opt.reporting.charts import plot
from causal_opt.reporting.drawing import INK, draw
from causal_opt.reporting.page import Chart, Drawing

_STYLE = {
    "text.parse_math": False,  # a name such as $a_$ is not a formula
    "text.color": INK,
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "causal-opt",  # the same picture gives the same file
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def picture(figure: Drawing | Chart, format: str) -> bytes:
    out = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        drawn = draw(figure) if isinstance(figure, Drawing) else plot(figure)
        drawn.savefig(out, format=format, dpi=170, metadata=_NO_METADATA if format == "svg" else {})
    if format == "png" and any("missing from" in str(each.message) for each in caught):
        warn("the picture's font lacks some characters of the names; an SVG would show them")
    return out.getvalue()
