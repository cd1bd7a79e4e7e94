"""The content of a result's page, which the terminal, HTML and notebook renderers all share."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Floats

Cell = str | list[str]
"""A list is shown with commas, and breaks only between its items."""
Columns = Mapping[str, Sequence[Cell]]


@dataclass(frozen=True)
class Table:
    """A table. One without rows is not shown."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numeric: Collection[int] = ()
    """The positions of the columns to align on the right."""

    @classmethod
    def of(cls, title: str, columns: Columns, numeric: Collection[str] = ()) -> "Table":
        """Build a table column by column, leaving out any column that is empty or all blank."""
        kept = {name: cells for name, cells in columns.items() if any(cells)}
        right = [position for position, name in enumerate(kept) if name in numeric]
        return cls(title, list(kept), list(zip(*kept.values(), strict=True)), right)

    def __bool__(self) -> bool:
        return bool(self.rows)


@dataclass(frozen=True)
class Facts:
    """A list of labelled values. An empty value is not shown."""

    title: str
    items: Sequence[tuple[str, Cell]]

    def shown(self) -> Iterator[tuple[str, Cell]]:
        """Yield the items to show, with a blank for a label that repeats the one above it."""
        previous = None
        for label, value in self.items:
            if value:
                yield "" if label == previous else label, value
                previous = label

    def __bool__(self) -> bool:
        return any(self.shown())


Style = Literal["bold", "thin", "faint", "alert", "missing"]
Highlights = Mapping[str, tuple[Style, Collection[Pair]]]


@dataclass(frozen=True)
class Drawing:
    """A graph with some links highlighted, and the targets numbered by experiment."""

    graph: Graph
    highlights: Highlights = field(default_factory=dict)
    """The style and the pairs of each legend entry. A pair takes the first entry that lists it.
    One that the graph lacks is drawn as a link that may be missing."""
    experiments: Sequence[Sequence[Label]] = ()
    forbidden: Collection[Label] = ()
    arcs_mean: str = "from the starting graph"
    remarks: Mapping[Pair, str] = field(default_factory=dict)
    """A few characters to write on a link."""
    short_remarks: Mapping[Pair, str] | None = None
    """What to write instead, if so many remarks are drawn that they would hide the links."""
    caption: str = ""
    """What the remarks mean."""
    title: str = "The causal graph, with each target numbered by the experiments that it is in"
    around: Sequence[Label] = ()
    """If given, only these variables and their neighbours are drawn."""


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Mapping[str, Sequence[tuple[float, float]]]
    kind: Literal["points", "lines", "steps", "bars"] = "points"
    """`bars` draws a histogram with bins of width 0.1, from 0."""
    log_x: bool = False
    log_y: bool = False
    chosen: tuple[float, float, str] | None = None
    """A point to ring, and its label."""
    x_limit: tuple[float, str] | None = None
    y_limit: tuple[float, str] | None = None
    """A line to rule, and its label."""
    errors: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """Half the length of an error bar, for each point of a series."""
    x_names: Sequence[str] = ()
    """What to call 0, 1, 2 and so on. The other axis then starts from 0."""

    @property
    def is_one_point(self) -> bool:
        """Whether all the points share one x, so that the chart says no more than a table."""
        return len({x for points in self.series.values() for x, _ in points}) < 2


@dataclass(frozen=True)
class Comparison:
    """A small plot of the measurements behind an arc: a baseline beside an experiment."""

    title: str
    target: str
    other: str
    samples: Mapping[str, Floats]
    """For each of the two, a row for each sample: the target's value, and the other's."""
    levels: Sequence[str] | None
    """The other's, for categories."""


@dataclass(frozen=True)
class HeatMap:
    """The shift of each variable (a column) in each experiment (a row)."""

    title: str
    experiments: Sequence[str]
    variables: Sequence[Label]
    size: Floats
    call: NDArray[np.str_]
    is_target: NDArray[np.bool_]
    around: Sequence[Label] = ()
    """If given, only what moves these variables, and what they move, is drawn."""


class Estimate(NamedTuple):
    """A range of estimates, which may be a single one, within its interval."""

    name: str
    low: float
    smallest: float
    largest: float
    high: float


@dataclass(frozen=True)
class ForestPlot:
    title: str
    x_label: str
    rows: Sequence[tuple[str, Estimate]]
    """Each with its legend entry."""


Picture = Drawing | Chart | Comparison | HeatMap | ForestPlot
Block = str | Table | Facts

NO_HIDDEN_CAUSES = "There are no hidden confounders, and no feedback loops."
_OF_PLANS = (
    "Interventions are ideal: each makes its targets independent of their causes, and has no "
    "off-target effect.",
    NO_HIDDEN_CAUSES,
    "The starting graph has the right links (its skeleton) and the right v-structures.",
    "Each experiment has enough samples to orient every edge between a target and a non-target.",
)


@dataclass(frozen=True)
class Page:
    """A result as people read it: the answer first, then pictures, tables and small print."""

    title: str
    answer: str
    """The result in a sentence or two."""
    blocks: Sequence[Block] = ()
    """Paragraphs, tables and lists of facts. Empty ones are not shown."""
    figures: Sequence[Picture] = field(default=(), kw_only=True)
    """The main picture first. The terminal shows none."""
    gallery: Sequence[Comparison] = field(default=(), kw_only=True)
    """Small pictures, which a report shows after the blocks."""
    description: str = field(default="", kw_only=True)
    """The instance's description, which only an HTML report shows."""
    small_print: Sequence[tuple[str, Cell]] = field(default=(), kw_only=True)
    """Solvers, symbols and settings: what a reviewer checks, and a reader may skip."""
    method: str = field(default="", kw_only=True)
    """How the result was reached, with its sources. Only a report shows it."""
    assumptions: Sequence[str] = field(default=_OF_PLANS, kw_only=True)

    @property
    def informative_figures(self) -> list[Picture]:
        """The figures, without any chart of a single point."""
        return [f for f in self.figures if not (isinstance(f, Chart) and f.is_one_point)]

    @property
    def main_figure(self) -> Picture | None:
        """The picture that `plot` gives."""
        return next(iter(self.informative_figures or self.figures), None)


@dataclass(frozen=True)
class Money:
    """Formats amounts of money. A sign goes before the number, and a code or a word after it.

    >>> Money("$")(1420), Money("CHF")(0.5), Money()(3)
    ('$1,420', '0.50 CHF', '3')
    """

    currency: str | None = None

    def __call__(self, amount: float | None) -> str:
        figure, unit = text.number(amount or 0), text.shown(self.currency or "").strip()
        if unit and figure[-2:-1] == ".":
            figure += "0"  # $22.50, not $22.5
        return f"{figure} {unit}" if unit[-1:].isalpha() else unit + figure

    def axis(self, label: str) -> str:
        return f"{label} ({text.shown(self.currency)})" if self.currency else label
