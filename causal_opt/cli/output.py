"""Where a command's result goes: the terminal, JSON, a report or a picture."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from causal_opt.cli.options import Json
from causal_opt.cli.parameters import Option
from causal_opt.errors import InputError, warn
from causal_opt.files.saving import save
from causal_opt.reporting import terminal
from causal_opt.reporting.data import to_json_line
from causal_opt.reporting.page import Page


@dataclass(frozen=True)
class Printing:
    json: Json = False

    def show(self, page: Page, data: dict[str, Any]) -> None:
        print(to_json_line(data) if self.json else terminal.render(page))


@dataclass(frozen=True)
class Output(Printing):
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Also save a page to share or print.")
    ] = None
    plot: Annotated[
        Path | None, Option(metavar="FILE.svg", help="Also save the picture, as SVG or PNG.")
    ] = None

    def __post_init__(self) -> None:
        require_writable(self.report, ".html", ".htm")
        require_writable(self.plot, ".svg", ".png")

    def show(self, page: Page, data: dict[str, Any]) -> None:
        try:  # the files first, since a reader such as `head` may close the pipe
            self._save(page)
        finally:
            super().show(page, data)

    def _save(self, page: Page) -> None:
        if self.report is not None:
            from causal_opt.reporting import html

            save(self.report, html.render(page))
        if self.plot is not None and page.figures:
            from causal_opt.reporting.pictures import picture

            save(self.plot, picture(page.figures[0], self.plot.suffix.lower()[1:]))
        elif self.plot is not None:
            warn(f"{self.plot} was not written: there is nothing to draw")


def require_writable(path: Path | None, *suffixes: str) -> None:
    """To be called before the work, which may take long."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(suffixes)}")
    if path is not None and not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: its folder does not exist")
