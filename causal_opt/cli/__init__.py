"""The `causal-opt` command. It parses options, calls the library, and prints."""

import click

from causal_opt.cli import adaptive, batch, crosscheck, generate, graphs, planning
from causal_opt.cli.command import command, group
from causal_opt.cli.console import prepare_streams
from causal_opt.version import __version__

_study = group(
    "study",
    "Run a real adaptive study, kept in a file.",
    command(adaptive.new),
    command(adaptive.next_experiment, "next"),
    command(adaptive.record),
    command(adaptive.undo),
    command(adaptive.status),
)
app = group(
    "causal-opt",
    "Plan the cheapest experiments that confirm or discover a causal graph.",
    command(planning.verify),
    command(planning.design),
    command(planning.check),
    command(planning.tradeoff),
    command(crosscheck.crosscheck),
    command(adaptive.search),
    _study,
    command(batch.batch),
    command(graphs.info),
    command(graphs.convert),
    command(generate.generate),
)
click.version_option(__version__, message="causal-opt %(version)s")(app)


def main() -> None:
    prepare_streams()
    app(prog_name="causal-opt")
