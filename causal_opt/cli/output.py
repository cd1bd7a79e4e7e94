"""Where a command's result goes: the terminal, JSON, a report or a picture."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from causal_opt.cli.console import clear_progress
from causal_opt.cli.options import to_write, together
from causal_opt.core.errors import InputError, warn
from causal_opt.io.files.saving import require_writable
from causal_opt.reporting import report as reports
from causal_opt.reporting import terminal
from causal_opt.reporting.data import json_of, to_json_line
from causal_opt.reporting.page import Money, Page
from causal_opt.reporting.report import PAGE_SUFFIXES, PICTURE_SUFFIXES, page_of


@dataclass(frozen=True)
class Output:
    json: bool
    currency: str | None
    report: Path | None = None
    plot: Path | None = None
    title: str | None = None
    around: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_writable(self.report, *PAGE_SUFFIXES)
        require_writable(self.plot, *PICTURE_SUFFIXES)
        if self.title is not None and self.report is None:
            warn("--title has no effect without --report")
        if self.around and not (self.report or self.plot):
            raise InputError("--around chooses what a picture shows; give --plot or --report too")

    @property
    def money(self) -> Money:
        return Money(self.currency)

    def show(self, result: object) -> None:
        needs_page = not self.json or self.report or self.plot  # a budget's page can take seconds
        page = page_of(result, self.money) if needs_page else Page("", "")
        self.show_page(page, json_of(result) if self.json else {})

    def show_page(self, page: Page, data: dict[str, Any]) -> None:
        try:  # the files first, since a reader such as `head` may close the pipe
            self._save(reports.centred(page, self.around or None))
        finally:
            content = to_json_line(data) if self.json else terminal.render(page)
            clear_progress()
            print(content)

    def _save(self, page: Page) -> None:
        if self.report is not None:
            reports.save_page(page, self.report, self.title)
        if self.plot is not None and page.main_figure is not None:
            reports.save_picture(page.main_figure, self.plot)
        elif self.plot is not None:
            warn(f"{self.plot} was not written: there is nothing to draw")


class _Printing(Output):
    """The output of a command that saves no page. Any title is for a study to keep."""

    def __post_init__(self) -> None:
        pass


_PRINTING = (
    click.option("--json", is_flag=True, help="Print one JSON object, and nothing else."),
    click.option(
        "--currency", metavar="SIGN", help="The currency to show with amounts, such as € or USD."
    ),
)
printing = together("printing", _Printing, *_PRINTING)
output = together(
    "output",
    Output,
    *_PRINTING,
    click.option(
        "--report", type=to_write, metavar="FILE.html", help="Also save a page to share or print."
    ),
    click.option("--title", metavar="TEXT", help="The title of that page."),
    click.option(
        "--plot", type=to_write, metavar="FILE.svg", help="Also save the picture, as SVG or PNG."
    ),
    click.option(
        "--around",
        multiple=True,
        metavar="A,B",
        help="Draw only these variables and their neighbours. Repeatable.",
    ),
)
