"""A page as one HTML file that needs nothing else."""

import re
from datetime import date

from jinja2 import Environment, PackageLoader, StrictUndefined

from causal_opt.reporting.page import Chart, Drawing, Page
from causal_opt.reporting.pictures import picture
from causal_opt.version import __version__


def render(page: Page) -> str:
    templates = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    figures = [_inline(figure, number) for number, figure in enumerate(page.figures)]
    return templates.get_template("report.html.jinja").render(
        page=page, figures=figures, version=__version__, today=date.today()
    )


def _inline(figure: Drawing | Chart, number: int) -> str:
    """matplotlib has escaped the text. Ids get a prefix, since the pictures share a document."""
    svg = picture(figure, "svg").decode()
    svg = re.sub(r' xmlns(?::xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)

    def with_own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>figure{number}-", tag[0])

    return re.sub(r"<[^>]*>", with_own_ids, svg)
