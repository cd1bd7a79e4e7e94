"""The commands that describe, make and convert graphs."""

from causal_opt.cli.options import File, Format
from causal_opt.cli.output import Printing
from causal_opt.formats.reading import read
from causal_opt.planning.describing import describe
from causal_opt.reporting.data import as_data
from causal_opt.reporting.descriptions import info_page


def info(file: File, printing: Printing, format: Format = None) -> None:
    """Describe a graph: its sizes, its class, and bounds on the experiments needed."""
    instance = read(file, format=format)
    description = describe(instance.graph)
    printing.show(info_page(instance, description), as_data(description))
