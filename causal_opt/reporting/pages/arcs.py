"""Show arcs that come from measurements: demonstrated or inferred, each with its slope."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from causal_opt.core import text
from causal_opt.discovery.result import LearnResult
from causal_opt.evidence.orient import OrientResult
from causal_opt.graphs.indexed import Pair
from causal_opt.reporting.page import Drawing, Highlights
from causal_opt.study.results import StudyStatus

FromData = OrientResult | LearnResult | StudyStatus

MOST_ROWS = 60
NUMERIC = ("Slope", "Interval")


def signed(value: float, *beside: float) -> str:
    """Format an estimate with its sign, at the precision of the largest figure beside it.

    >>> signed(0.4567), signed(-12.34), signed(45678), signed(0.00012345), signed(0.00012, 0.5)
    ('+0.46', '−12.3', '+45,678', '+0.00012', '+0.00')
    """
    if not value or not math.isfinite(value):
        return "?" if value else "0"
    size = max(abs(each) for each in (value, *beside) if math.isfinite(each))
    power = math.floor(math.log10(size))
    decimals = 1 - power if power < 0 else max(2 - power, 0)
    figure = format(abs(value), f",.{decimals}f" if abs(power) < 7 else ".1e")
    return f"{'−' if value < 0 else '+'}{figure}"


def interval(low: float, high: float) -> str:
    return f"{signed(low, high)} to {signed(high, low)}"


def evidence_columns(result: FromData, pairs: Sequence[Pair]) -> dict[str, list[str]]:
    """Give the columns that every table of such arcs has."""
    edges = result.graph.edges
    basis = dict.fromkeys((*edges, *((v, u) for u, v in edges)), "still open")
    basis |= dict.fromkeys(result.graph.arcs, "inferred")
    basis |= dict.fromkeys(result.demonstrated, "demonstrated")
    slopes = [result.slopes.get(pair) for pair in pairs]
    return {
        "Evidence": [basis.get(pair, "") for pair in pairs],
        "Slope": [signed(*slope) if slope else "" for slope in slopes],
        "Interval": [interval(*slope[1:]) if slope else "" for slope in slopes],
    }


def left_out(rows: Collection[object]) -> str:
    hidden = len(rows) - MOST_ROWS
    return f"And {hidden:,} more, which the JSON lists." if hidden > 0 else ""


def explanation(result: FromData) -> str:
    """Define the terms of `evidence_columns`."""
    terms = (
        "An arc is demonstrated if an experiment on its cause alone moved its effect, perhaps "
        "through other variables. Any other is inferred, and its direction rests on there being "
        "no hidden confounder."
    )
    slope = (
        " A slope is the change in the effect for one unit of the cause, with the effect's other "
        "causes held fixed."
    )
    return terms * bool(result.graph.arcs) + slope * bool(result.slopes)


def count_demonstrated(result: FromData) -> str:
    count, arcs = len(result.demonstrated), text.counted(len(result.graph.arcs), "arc")
    if not result.graph.arcs:
        return ""
    if not count:
        return "No arc is demonstrated."
    if count == len(result.graph.arcs):
        return "Every arc is demonstrated." if count > 1 else "The arc is demonstrated."
    return f"{count:,} of the {arcs} {'is' if count == 1 else 'are'} demonstrated."


def with_evidence(drawing: Drawing, result: FromData) -> Drawing:
    """Draw the demonstrated arcs bold, and write each slope on its arc. Earlier highlights win."""
    highlights: Highlights = {
        **drawing.highlights,
        "demonstrated": ("bold", result.demonstrated),
        "inferred": ("thin", result.graph.arcs),
    }
    remarks, short = dict(drawing.remarks), dict(drawing.remarks)
    for arc, (slope, low, high) in result.slopes.items():
        earlier = f"{remarks[arc]}, " if arc in remarks else ""
        remarks[arc] = earlier + signed(slope, low, high)
        if low > 0 or high < 0:
            short[arc] = earlier + signed(slope)[0]
    caption = "An arc shows its slope; in a crowded picture, just its sign if that is clear. "
    caption = (caption * bool(result.slopes) + drawing.caption).strip()
    return replace(
        drawing, highlights=highlights, remarks=remarks, short_remarks=short, caption=caption
    )
