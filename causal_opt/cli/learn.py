"""The command that learns a graph from measurements."""

from collections.abc import Iterator
from pathlib import Path

import click

import causal_opt as co
from causal_opt.cli import options, tables
from causal_opt.cli.command import Command
from causal_opt.cli.options import to_write
from causal_opt.cli.output import Output, output
from causal_opt.data.options import ReadOptions
from causal_opt.discovery import learn as learning
from causal_opt.graphs.indexed import Pair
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
@tables.ignore
@tables.targets
@tables.reading
@click.option(
    "--resamples",
    default=20,
    show_default=True,
    metavar="N",
    help="Bootstrap resamples that measure each edge's stability; 0 for none.",
)
@options.time_limit
@options.seed
@output
def learn(
    data: tuple[str, ...],
    out: Path | None,
    start: str | None,
    known: tuple[str, ...],
    ignore: tuple[str, ...],
    targets: str | None,
    reading: ReadOptions,
    resamples: int,
    time_limit: float | None,
    seed: int,
    output: Output,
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
    result = learning.learn(
        list(data),
        start=None if start is None else co.read(start),
        known=list(_arcs(known)),
        targets=targets,
        ignore=",".join(ignore),
        resamples=resamples,
        time_limit=time_limit,
        seed=seed,
        **reading.keywords(),
    )
    try:  # the file first, since a reader such as `head` may close the pipe
        if out is not None:
            co.write(result.graph, out)
    finally:
        output.show(result)


def _arcs(known: tuple[str, ...]) -> Iterator[Pair | str]:
    for given in known:
        if DIRECTED_ARROW.search(given):
            yield given
        else:
            with reading_constraints():
                graph = co.read(given).graph
            learning.warn_of_unused_edges(graph)
            yield from graph.arcs
