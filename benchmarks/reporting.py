"""Markdown pages in reports/, each with its command, seeds and hardware."""

import os
import platform
import re
import textwrap
from collections.abc import Iterable, Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from causal_opt.reporting.drawing.graph import COLOURS as PALETTE

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / "reports"
COLOURS = (*PALETTE, "#555555")


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def use_log_scale(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.set_ylabel(f"{axes.get_ylabel()} (log scale)".strip())
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())


def picture(figure: Figure, name: str, caption: str) -> str:
    FOLDER.mkdir(exist_ok=True)
    figure.savefig(FOLDER / f"{name}.png", dpi=90)
    return f"![{caption}]({name}.png)"


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (columns, ["---"] * len(columns), *rows)
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


class Target(NamedTuple):
    """A measured figure. One that is given only for comparison has no target."""

    work: str
    measured: str
    target: str = ""
    is_met: bool = True


def targets(rows: Iterable[Target]) -> str:
    """Make a table of figures, which says of each whether it meets its target."""
    lines = ([*row[:3], row.target and ("met" if row.is_met else "MISSED")] for row in rows)
    return table(("Work", "Measured", "Target", ""), lines)


def write(name: str, title: str, command: str, seeds: str, *blocks: str) -> None:
    libraries = ", ".join(f"{n} {version(n)}" for n in ("numpy", "networkx", "highspy", "ortools"))
    made = (
        f"Made on {date.today()} by `{command}`, a part of `make reports`. Seeds: {seeds}. "
        f"Hardware: {_processor()}, {os.cpu_count()} cores; {platform.system()}, "
        f"Python {platform.python_version()}, {libraries}."
    )
    wrapped = (b if b[0] in "|!#" else _filled(b) for b in (blocks[0], made, *blocks[1:]))
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{name}.md").write_text("\n\n".join([f"# {title}", *wrapped]) + "\n", "utf-8")


def _filled(paragraph: str) -> str:
    return textwrap.fill(paragraph, 100, break_long_words=False, break_on_hyphens=False)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.processor() or platform.machine()
