"""Render a page as self-contained HTML: a whole file, or the output of a notebook cell."""

import re
import zlib
from dataclasses import replace
from datetime import date

from jinja2 import Environment, PackageLoader, StrictUndefined

from causal_opt.reporting.drawing.pictures import rendered
from causal_opt.reporting.page import Block, Page, Picture, Table
from causal_opt.reporting.pages.parts import some
from causal_opt.version import __version__

_ROWS_IN_A_NOTEBOOK = 200


def render(page: Page, *, is_whole: bool = True) -> str:
    """Render a whole file, or else a notebook's output: one figure, and long tables cut short."""
    templates = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    figures = page.informative_figures if is_whole else page.informative_figures[:1]
    return templates.get_template("report.html.jinja").render(
        page=page if is_whole else replace(page, blocks=list(map(_shortened, page.blocks))),
        figures=[(figure.title, _inline(figure)) for figure in figures],
        gallery=[(figure.title, _inline(figure)) for figure in page.gallery if is_whole],
        is_whole=is_whole,
        version=__version__,
        today=date.today(),
    )


def _shortened(block: Block) -> Block:
    if not isinstance(block, Table):
        return block
    rows = [
        [some(cell) if isinstance(cell, list) else cell for cell in row]
        for row in block.rows[:_ROWS_IN_A_NOTEBOOK]
    ]
    if hidden := len(block.rows) - len(rows):
        rows.append(["…", f"and {hidden:,} more"])
    return replace(block, rows=rows)


def _inline(picture: Picture) -> str:
    """Render an inline SVG, with prefixed ids, since several pictures share a document."""
    svg = rendered(picture, "svg").decode()  # matplotlib has escaped the text
    prefix = f"figure{zlib.crc32(svg.encode()):x}-"
    svg = re.sub(r' xmlns(?::xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)

    def with_own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", tag[0])

    return re.sub(r"<[^>]*>", with_own_ids, svg)
