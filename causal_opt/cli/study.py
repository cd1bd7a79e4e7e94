"""The `study` commands."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import click

import causal_opt as co
from causal_opt import text
from causal_opt.adaptive.search_state import Step
from causal_opt.cli import options
from causal_opt.cli.command import Group
from causal_opt.cli.options import Choosing, Settings, to_write
from causal_opt.cli.output import Output, Printing, output, printing
from causal_opt.errors import InputError, located
from causal_opt.files.loading import load, name_of
from causal_opt.files.saving import require_writable, save
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.spelling import labels_by_text, labels_listed
from causal_opt.reporting.data import as_data
from causal_opt.reporting.studies import status_page, step_page
from causal_opt.sheets.outcomes import read_sheet, typed_outcome, write_sheet

_study_file = click.argument("file", metavar="STUDY")


@click.group(cls=Group)
def study() -> None:
    """Run a real adaptive study, kept in a file.

    \b
    Example:
      causal-opt study new graph.txt --costs costs.csv --out study.json
      causal-opt study next study.json
    """


@study.command()
@click.argument("file")
@click.option(
    "--out", type=to_write, required=True, metavar="STUDY", help="The study's file. It must be new."
)
@options.settings
@options.choosing
@printing
def new(file: str, out: Path, settings: Settings, choosing: Choosing, printing: Printing) -> None:
    """Start a study of an essential graph.

    \b
    Example:
      causal-opt study new graph.txt --costs costs.csv --out study.json
    """
    instance = settings.read(file)
    keywords = choosing.keywords(instance.graph, settings.format)
    with located(name_of(file)):
        study = co.Study(instance, **keywords)
    study.save(out)
    now = study.status()
    page = status_page(now, printing.money)
    hint = [] if now.finished else ["`study next` gives the experiment to run."]
    answer = f"Started {text.shown(out)}. {page.answer}"
    printing.show_page(replace(page, answer=answer, blocks=[*page.blocks, *hint]), as_data(now))


@study.command("next")
@_study_file
@click.option(
    "--sheet", type=to_write, metavar="FILE.csv", help="Also write a sheet for the lab to fill in."
)
@printing
def next_experiment(file: str, sheet: Path | None, printing: Printing) -> None:
    """Give the experiment to run, and the edges whose direction it will show.

    \b
    Example:
      causal-opt study next study.json --sheet step1.csv
    """
    require_writable(sheet, ".csv")
    proposal = co.Study.open(file).next()
    if sheet is not None and not proposal.finished:
        blank = write_sheet(proposal.step, proposal.questions)
        if sheet.is_file() and load(sheet).data != blank.encode():
            raise InputError(f"{sheet} already exists, and may hold results; choose another name")
        save(sheet, blank)
    printing.show(proposal)


@study.command()
@_study_file
@click.argument("outcomes", nargs=-1, metavar="['A->B']...")
@click.option("--file", "sheet", metavar="SHEET", help="The filled-in sheet of `study next`.")
@click.option(
    "--targets",
    multiple=True,
    metavar="A,B",
    help="The experiment that was run, if not the one proposed.",
)
@printing
def record(
    file: str,
    outcomes: tuple[str, ...],
    sheet: str | None,
    targets: tuple[str, ...],
    printing: Printing,
) -> None:
    """Record what an experiment showed.

    Give each direction seen in quotes. An edge that is left out, or given as 'A--B', stays open.

    \b
    Example:
      causal-opt study record study.json 'diet->weight'
    """
    if not (outcomes or sheet or targets):
        raise InputError("give the directions seen, such as 'a->b' in quotes, or --file SHEET")
    study = co.Study.open(file)
    labels = labels_by_text(study.instance.graph)
    with located("--targets"):
        used = [name for names in targets for name in labels_listed(names, labels)]
    seen, due = [typed_outcome(typed, labels) for typed in outcomes], study.next()
    arcs = [arc for each in seen for arc in each.arcs]
    for edge in (edge for each in seen for edge in each.edges):
        _require_unanswered(edge, arcs, used or due.experiment, study.instance.graph)
    number = None
    if sheet is not None:
        number, on_sheet, filled_in = read_sheet(sheet, labels)
        arcs += filled_in
        if not targets and due.step == number and not on_sheet.issubset(due.experiment):
            raise InputError(f"{sheet} is not for the experiment that is due; give --targets")
    step = study.record(arcs, targets=used if targets else None, step=number)
    _show_step(printing, "Recorded", step, study)


def _require_unanswered(
    edge: Pair, arcs: list[Pair], targets: Collection[Label], graph: Graph
) -> None:
    both_ways = {edge, edge[::-1]}
    if (edge[0] in targets) == (edge[1] in targets) or both_ways.isdisjoint(graph.edges):
        raise InputError(
            f"an experiment on {text.listing(targets) or 'nothing'} does not test "
            f"{text.edge(edge)}; if another was run, name its targets"
        )
    if not both_ways.isdisjoint(arcs):
        raise InputError(f"{text.edge(edge)} is given both a direction and none")


def _show_step(printing: Printing, verb: str, step: Step, study: co.Study) -> None:
    now = study.status()
    printing.show_page(step_page(step, printing.money, verb, now), as_data(step) | as_data(now))


@study.command()
@_study_file
@printing
def undo(file: str, printing: Printing) -> None:
    """Take back the last record.

    \b
    Example:
      causal-opt study undo study.json
    """
    study = co.Study.open(file)
    _show_step(printing, "Took back", study.undo(), study)


@study.command()
@_study_file
@click.option(
    "--export", type=to_write, metavar="FILE", help="Save the current graph, as `convert` would."
)
@output
def status(file: str, export: Path | None, output: Output) -> None:
    """Show what is tested, what is open, and what was spent.

    \b
    Example:
      causal-opt study status study.json --report study.html
    """
    now = co.Study.open(file).status()
    if export is not None:
        co.write(now, export)
    output.show(now)
