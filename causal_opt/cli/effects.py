"""The command that says what each experiment moved."""

from pathlib import Path

import click

import causal_opt as co
from causal_opt.cli import options, tables
from causal_opt.cli.command import Command
from causal_opt.cli.options import to_write
from causal_opt.cli.output import Output, output
from causal_opt.data.options import ReadOptions
from causal_opt.evidence.options import DEFAULT_CONFIDENCE
from causal_opt.io.files.saving import require_writable
from causal_opt.io.files.table import TABLE_SUFFIXES


@click.command(cls=Command)
@click.argument("data", nargs=-1, required=True)
@click.option("--on", metavar="NAME", help="An outcome: say what drives it, and by how much.")
@click.option("--graph", metavar="FILE", help="Bounds the effects that no experiment measured.")
@click.option(
    "--confidence",
    default=DEFAULT_CONFIDENCE,
    show_default=True,
    metavar="P",
    help="The coverage of a shift's interval, and 1 minus the false discovery rate.",
)
@tables.ignore
@tables.targets
@tables.reagents
@tables.reading
@options.format
@click.option(
    "--out",
    type=to_write,
    metavar="FILE.csv",
    help="Save the shifts or, with --on, the drivers, as CSV or xlsx.",
)
@output
def effects(
    data: tuple[str, ...],
    on: str | None,
    graph: str | None,
    confidence: float,
    ignore: tuple[str, ...],
    targets: str | None,
    reagents: str | None,
    reading: ReadOptions,
    format: str | None,
    out: Path | None,
    output: Output,
) -> None:
    """Say what each experiment moved, and by how much. No graph is needed.

    Each DATA is a table with a row for each sample, a column for each variable, and a column
    "target" that names the variables intervened on. It is blank for the baseline.

    \b
    Example:
      causal-opt effects baseline.csv knockouts.csv --report effects.html
      causal-opt effects baseline.csv knockouts.csv --graph graph.json --on Akt
    """
    require_writable(out, *TABLE_SUFFIXES)
    if format is not None and graph is None:
        raise click.UsageError("--format is the format of --graph, which was not given")
    found = co.effects(
        list(data),
        graph=None if graph is None else co.read(graph, format),
        on=on,
        confidence=confidence,
        targets=targets,
        ignore=",".join(ignore),
        reagents=reagents,
        **reading.keywords(),
    )
    if out is not None:
        co.write(found, out)
    output.show(found)
