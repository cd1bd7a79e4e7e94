"""The commands that describe and convert graphs."""

from pathlib import Path
from typing import Annotated

from causal_opt.cli.options import File, Format, Settings
from causal_opt.cli.output import Printing
from causal_opt.cli.parameters import Argument, Option
from causal_opt.formats.read import read
from causal_opt.formats.write import WRITABLE, write
from causal_opt.planning.info import describe
from causal_opt.reporting.data import as_data
from causal_opt.reporting.descriptions import info_page


def info(file: File, printing: Printing, format: Format = None) -> None:
    """Describe a graph, its class, and bounds on the experiments."""
    instance = read(file, format=format)
    description = describe(instance.graph)
    printing.show(info_page(instance, description), as_data(description))


def convert(
    file: File,
    out: Annotated[
        Path,
        Argument(
            metavar="OUT", help="FILE.json, .csv, .dot, .dagitty or .txt (Tetrad); - to print it."
        ),
    ],
    settings: Settings,
    to: Annotated[
        str | None, Option(metavar="NAME", help=f"OUT's format: {', '.join(WRITABLE)}.")
    ] = None,
) -> None:
    """Write a graph in another format. JSON keeps the costs and settings too."""
    write(settings.read(file), out, to)
