"""The commands that read and simulate measurements: `orient` and `simulate`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

import causal_opt as co
from causal_opt.cli import options, tables
from causal_opt.cli.command import Command
from causal_opt.cli.console import clear_progress
from causal_opt.cli.options import to_write
from causal_opt.cli.output import Output, output
from causal_opt.core import text
from causal_opt.core.errors import located, warn
from causal_opt.data.options import ReadOptions
from causal_opt.datasets.simulate import INTERVENTIONS, confounded_pairs, require_few_cells
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.spelling import labels_by_text, labels_listed
from causal_opt.io.files.loading import name_of
from causal_opt.io.files.saving import require_writable
from causal_opt.io.lab.plans import read_plan


@click.command(cls=Command)
@click.argument("graph")
@click.argument("data", nargs=-1, required=True)
@tables.confidence
@options.setting("strict", help="Rely on demonstrated arcs alone.")
@options.setting("focus", help="With --strict, the arcs that the verdict asks for. Repeatable.")
@options.setting("tiers")
@options.setting("ruled_out")
@tables.ignore
@tables.targets
@tables.reagents
@tables.reading
@options.format
@click.option("--out", type=to_write, metavar="GRAPH", help="Save the graph, ready for design.")
@output
def orient(
    graph: str,
    data: tuple[str, ...],
    confidence: float,
    ignore: tuple[str, ...],
    targets: str | None,
    reagents: str | None,
    reading: ReadOptions,
    format: str | None,
    out: Path | None,
    output: Output,
    **settings: Any,
) -> bool:
    """Orient edges from interventional data, with a probability for each.

    GRAPH is a CPDAG (essential graph), or a DAG to test. Each DATA is a table with a row for each
    sample, a column for each variable, and a column "target" that names the variables intervened
    on.

    \b
    Example:
      causal-opt orient graph.json baseline.csv knockouts.csv --report found.html
    """
    require_writable(out)
    instance = options.Settings(settings, format).read(graph)
    found = co.orient(
        instance,
        list(data),
        focus=instance.focus if settings["focus"] else None,
        confidence=confidence,
        targets=targets,
        reagents=reagents,
        ignore=",".join(ignore),
        **reading.keywords(),
    )
    if out is not None:
        co.write(found, out)
    output.show(found)
    return found.advice is None or not (found.advice.state == "refuted" or found.conflicts)


@click.command(cls=Command)
@click.argument("dag")
@click.option(
    "--targets",
    multiple=True,
    metavar="A,B",
    help="The targets of one experiment; without any, simulate a baseline. Repeatable.",
)
@click.option("--plan", metavar="FILE", help="Run every experiment of this plan.")
@click.option(
    "-n", "--rows", default=1_000, show_default=True, metavar="ROWS", help="Samples per experiment."
)
@click.option(
    "--intervention",
    default="knockout",
    show_default=True,
    metavar="NAME",
    help=f"{', '.join(INTERVENTIONS)}.",
)
@click.option(
    "--hidden", default=0, metavar="N", help="Add hidden confounders, each of two variables."
)
@options.seed
@options.format
@click.option(
    "--out",
    type=to_write,
    default="-",
    metavar="DATA.csv",
    help="The file to write. [default: standard output]",
)
def simulate(
    dag: str,
    targets: tuple[str, ...],
    plan: str | None,
    rows: int,
    intervention: str,
    hidden: int,
    seed: int,
    format: str | None,
    out: Path,
) -> None:
    """Simulate measurements from a DAG, to rehearse a study.

    The DAG fixes the parameters of the simulated system, so separate runs can be combined. The seed
    changes only the samples.

    \b
    Example:
      causal-opt simulate sachs.json --targets PKA,Mek -n 100 --out experiment.csv
    """
    truth = co.read(dag, format).graph
    with located("--targets"):
        experiments: list[list[Label]] = [labels_listed(t, labels_by_text(truth)) for t in targets]
    experiments += [] if plan is None else read_plan(plan, truth)
    require_few_cells(rows * len(experiments), len(truth.nodes))
    with located(name_of(dag)):
        parts = [
            co.simulate(
                truth, rows, targets=its, intervention=intervention, hidden=hidden, seed=seed
            )
            for its in {frozenset(its): its for its in experiments}.values() or [[]]
        ]
    if pairs := confounded_pairs(indexed(truth), hidden):
        warn(f"hidden confounders drive {text.listing([f'{u} and {v}' for u, v in pairs])}")
    clear_progress()
    co.write({name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, out)
