"""The command that learns a graph from measurements."""

from pathlib import Path
from typing import Any

import click

import causal_opt as co
from causal_opt.cli import options, tables
from causal_opt.cli.command import Command
from causal_opt.cli.options import to_write
from causal_opt.cli.output import Output, output
from causal_opt.data.options import ReadOptions
from causal_opt.io.files.saving import require_writable
from causal_opt.io.graphs.arrows import DIRECTED_ARROW
from causal_opt.io.graphs.edge_list.vocabulary import reading_constraints
from causal_opt.io.graphs.write import format_for


@click.command(cls=Command)
@click.argument("data", nargs=-1, required=True)
@click.option("--out", type=to_write, metavar="GRAPH", help="Save the graph, ready for design.")
@click.option("--start", metavar="FILE", help="A hypothesis to begin the search from.")
@click.option(
    "--known",
    multiple=True,
    metavar="FILE|'A->B'",
    help="Arcs that the graph must contain. Repeatable.",
)
@options.setting("tiers")
@options.setting("ruled_out", help="Arcs that cannot exist. Repeatable.")
@tables.ignore
@tables.targets
@tables.reagents
@tables.reading
@click.option(
    "--resamples",
    default=20,
    show_default=True,
    metavar="N",
    help="Bootstrap resamples that measure each edge's stability; 0 for none.",
)
@click.option("-j", "--jobs", type=int, metavar="N", help="Workers. [default: all cores]")
@options.time_limit
@options.seed
@output
def learn(
    data: tuple[str, ...], out: Path | None, reading: ReadOptions, output: Output, **given: Any
) -> None:
    """Learn a CPDAG from measurements, with the stability of each edge.

    Each DATA is a table with a row for each sample (a cell, say, or a biological replicate) and a
    column for each variable. A column "target" names the variables intervened on, if any.

    \b
    Example:
      causal-opt learn baseline.csv --out graph.dot
    """
    if out is not None:
        require_writable(out)
        format_for(out)  # a wrong ending is refused before the search
    with reading_constraints():
        given["known"] = [it if DIRECTED_ARROW.search(it) else co.read(it) for it in given["known"]]
    given["start"] = None if given["start"] is None else co.read(given["start"])
    given["ignore"] = ",".join(given["ignore"])
    prior = options.Settings({name: given.pop(name) for name in ("tiers", "ruled_out")}, None)
    result = co.learn(list(data), **given, **prior.keywords, **reading.keywords())
    try:  # the file first, since a reader such as `head` may close the pipe
        if out is not None:
            co.write(result, out)
    finally:
        output.show(result)
