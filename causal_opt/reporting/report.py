"""Show any result as an HTML report, a picture, or the output of a notebook cell."""

from collections.abc import Iterable
from dataclasses import replace
from functools import singledispatch
from pathlib import Path
from typing import TYPE_CHECKING, Any

from causal_opt.core import text
from causal_opt.core.answer import Answer, notebook_html, question_of
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.spelling import labels_in_any_form, labels_listed
from causal_opt.inspection.info import info
from causal_opt.instance.instance import Instance
from causal_opt.io.files.loading import PathLike
from causal_opt.io.files.saving import require_writable, save
from causal_opt.planning.crosscheck import CrosscheckResult
from causal_opt.reporting import frames  # noqa: F401 (registers the tables of `to_frame`)
from causal_opt.reporting.page import Drawing, HeatMap, Money, Page, Picture
from causal_opt.reporting.pages import (
    crosschecks,
    descriptions,
    effects,
    evidence,
    forecasts,
    learning,
    plans,
    searches,
    studies,
    tradeoffs,
)
from causal_opt.study.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PAGE_SUFFIXES, PICTURE_SUFFIXES = (".html", ".htm"), (".svg", ".png")


def report(
    result: object,
    path: PathLike,
    title: str | None = None,
    currency: str | None = None,
    *,
    around: Label | list[Label] | None = None,
) -> None:
    """Save a result as a self-contained, printable HTML page.

    Parameters
    ----------
    result
        Any result, a `Study` or a graph.
    path
        The file to write, ending in .html.
    title
        Replaces the page's own title.
    currency
        A sign or a code, such as "$" or "EUR". It labels amounts, and does not convert them.
    around
        A variable, or a list of them. Only their neighbourhood is drawn.

    Examples
    --------
    >>> import causal_opt as co, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     co.report(co.verify(co.generate("sachs")), f"{folder}/plan.html", currency="€")
    """
    require_writable(path, *PAGE_SUFFIXES)
    save_page(centred(page_of(result, Money(currency)), around), path, title)


def plot(
    result: object,
    path: PathLike | None = None,
    *,
    currency: str | None = None,
    around: Label | list[Label] | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw the main picture of a result: usually its graph, with the targets marked.

    Parameters
    ----------
    result
        Any result, a `Study` or a graph.
    path
        If given, the picture is also saved there, as .svg or .png.
    currency
        A sign or a code that labels amounts.
    around
        A variable, or a list of them. Only their neighbourhood is drawn.
    ax
        Matplotlib axes to draw on, as one panel of a figure. The picture is scaled to fit them.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import causal_opt as co
    >>> figure = co.plot(co.Graph(arcs=[("smoking", "tar")]))
    """
    from causal_opt.reporting.drawing import pictures

    require_writable(path, *PICTURE_SUFFIXES)
    page = centred(page_of(result, Money(currency)), around)
    if (figure := page.main_figure) is None:
        raise InputError(f"this {type(result).__name__} has nothing to draw")
    if path is not None:
        save_picture(figure, path)
    return pictures.figure_of(figure) if ax is None else pictures.draw_on(figure, ax)


def centred(page: Page, around: Any) -> Page:
    """Narrow a page's graph or heat map to some variables' neighbourhood, and put it first."""
    if around is None:
        return page
    picture = next((each for each in page.figures if isinstance(each, Drawing | HeatMap)), None)
    if picture is None:
        warn(f"{option('around')} has no effect: this result has no graph or heat map")
        return page
    graph = picture.graph if isinstance(picture, Drawing) else Graph(picture.variables)
    is_label = isinstance(around, tuple) and around in graph.nodes
    is_one = is_label or isinstance(around, str) or not isinstance(around, Iterable)
    names: list[Label] = []
    with located(option("around")):
        for name in [around] if is_one else around:
            is_own = name in graph.nodes
            names += [name] if is_own else labels_listed(str(name), labels_in_any_form(graph))
    others = [each for each in page.figures if each is not picture]
    return replace(page, figures=[replace(picture, around=tuple(dict.fromkeys(names))), *others])


def save_page(page: Page, path: PathLike, title: str | None = None) -> None:
    from causal_opt.reporting import html

    save(path, html.render(replace(page, title=text.shown(title)) if title else page))


def save_picture(picture: Picture, path: PathLike) -> None:
    from causal_opt.reporting.drawing import pictures

    save(path, pictures.rendered(picture, Path(path).suffix.lower()[1:]))


@singledispatch
def page_of(result: Any, money: Money) -> Page:
    """Build the page of a result. Each type of result registers its builder below."""
    raise InputError(f"expected a result, a Study or a graph, not a {type(result).__name__}")


for _builder in (
    plans.plan_page,
    plans.check_page,
    tradeoffs.tradeoff_page,
    descriptions.info_page,
    effects.effects_page,
    evidence.orient_page,
    learning.learned_page,
    forecasts.forecast_page,
    searches.search_page,
    studies.proposal_page,
    studies.step_page,
    studies.revision_page,
    studies.status_page,
):
    page_of.register(_builder)


@page_of.register
def _(study: Study, money: Money) -> Page:
    return page_of(study.status(), money)


@page_of.register
def _(graph: Graph | Instance, money: Money) -> Page:
    return page_of(info(graph), money)


@page_of.register
def _(outcome: CrosscheckResult, money: Money) -> Page:
    name = question_of(outcome).instance.name or "the graph"
    return crosschecks.crosscheck_page([name], [outcome], money)


@notebook_html.register(Answer)
def _(result: object) -> str:
    from causal_opt.reporting import html

    return html.render(page_of(result, Money()), is_whole=False)
