"""The `causal-opt` command. It parses options, calls the library, and prints."""

from typing import Annotated

import typer

from causal_opt.cli import adaptive, batch, crosscheck, generate, graphs, planning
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
    adaptive.search,
    batch.batch,
    graphs.info,
    graphs.convert,
    generate.generate,
):
    app.command()(command(_function))

_study = new_app("Run a real adaptive study, kept in a file.")
for _name, _step in (
    ("new", adaptive.new),
    ("next", adaptive.next_experiment),
    ("record", adaptive.record),
    ("undo", adaptive.undo),
    ("status", adaptive.status),
):
    _study.command(_name)(command(_step))
app.add_typer(_study, name="study")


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
