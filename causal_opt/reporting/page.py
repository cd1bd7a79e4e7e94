"""What a command has to say, independent of where it is shown."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair

Cell = str | list[str]
"""A list is shown with commas, and breaks only between its items."""


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numeric: Collection[int] = ()
    """The columns to align on the right."""


@dataclass(frozen=True)
class Facts:
    title: str
    items: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Drawing:
    """A graph with the edges to test marked, and the variables numbered by experiment."""

    graph: Graph
    marked: Collection[Pair]
    experiments: Sequence[Sequence[Label]]
    forbidden: Collection[Label]
    marked_means: str
    arcs_mean: str = "known arc"
    title: str = "The causal graph, with each variable numbered by the experiments that it is in"


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Mapping[str, Sequence[tuple[float, float]]]
    kind: Literal["points", "lines", "steps", "bars"] = "points"
    """Bars count things, at steps of 0.1 from 0."""
    log_x: bool = False
    log_y: bool = False


Block = str | Table | Facts


@dataclass(frozen=True)
class Page:
    title: str
    answer: str
    """The result in a sentence or two."""
    blocks: Sequence[Block] = ()
    figures: Sequence[Drawing | Chart] = field(default=(), kw_only=True)
    """The main picture first. The terminal shows none."""
    description: str = field(default="", kw_only=True)
    """The instance's own words, which only a report shows."""
