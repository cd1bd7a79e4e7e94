"""The commands that describe and convert graphs."""

from pathlib import Path

import click

import causal_opt as co
from causal_opt.cli import options
from causal_opt.cli.command import Command
from causal_opt.cli.console import clear_progress
from causal_opt.cli.options import Settings, to_write
from causal_opt.cli.output import Output, output
from causal_opt.io.graphs.write import WRITABLE


@click.command(cls=Command)
@click.argument("file")
@options.format
@output
def info(file: str, format: str | None, output: Output) -> None:
    """Describe a graph and its Markov equivalence class.

    \b
    Example:
      causal-opt info graph.dot --plot graph.svg
    """
    output.show(co.info(co.read(file, format)))


@click.command(cls=Command)
@click.argument("file")
@click.argument("out", type=to_write)
@options.settings()
@click.option("--to", metavar="NAME", help=f"OUT's format: {', '.join(WRITABLE)}.")
def convert(file: str, out: Path, settings: Settings, to: str | None) -> None:
    """Write a graph in another format.

    OUT ends in .json, .csv, .dot, .dagitty or .txt (Tetrad), or is - to print it. Only JSON keeps
    the costs and settings too.

    \b
    Example:
      causal-opt convert graph.dot instance.json --costs costs.csv
    """
    instance = settings.read(file)
    if str(out) == "-":
        clear_progress()
    co.write(instance, out, to)
