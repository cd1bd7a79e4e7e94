"""The `causal-opt` command. It parses options, calls the library, and prints."""

from typing import Annotated

import typer

from causal_opt.cli import crosscheck, graphs, planning
from causal_opt.cli.command import command, new_app
from causal_opt.cli.console import prepare_streams
from causal_opt.version import __version__

app = new_app("Plan the cheapest experiments that confirm or discover a causal graph.")

for _function in (
    planning.verify,
    planning.design,
    planning.check,
    planning.tradeoff,
    crosscheck.crosscheck,
    graphs.info,
):
    app.command()(command(_function))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"causal-opt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    prepare_streams()
    app(prog_name="causal-opt")
