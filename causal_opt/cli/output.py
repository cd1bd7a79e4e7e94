"""Where a command's result goes: the terminal, JSON, a report or a picture."""

from dataclasses import dataclass
from typing import Any

from causal_opt.cli.options import Json
from causal_opt.reporting import terminal
from causal_opt.reporting.data import to_json_line
from causal_opt.reporting.page import Page


@dataclass(frozen=True)
class Printing:
    json: Json = False

    def show(self, page: Page, data: dict[str, Any]) -> None:
        print(to_json_line(data) if self.json else terminal.render(page))


Output = Printing
