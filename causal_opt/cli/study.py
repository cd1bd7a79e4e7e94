"""The `study` commands."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import causal_opt as co
from causal_opt.adaptive.search_state import Method
from causal_opt.adaptive.step import Step
from causal_opt.cli import options, tables
from causal_opt.cli.command import Group
from causal_opt.cli.options import Choosing, Settings, to_write
from causal_opt.cli.output import Output, output, printing
from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.options import ReadOptions
from causal_opt.data.read import read_as_given
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.spelling import labels_by_text, labels_listed
from causal_opt.instance.menu import Menu
from causal_opt.io.files.loading import name_of
from causal_opt.io.files.saving import require_writable
from causal_opt.io.files.table import TABLE_SUFFIXES
from causal_opt.io.lab.outcomes import read_sheet, save_sheet, typed_outcome
from causal_opt.reporting.data import as_data
from causal_opt.reporting.pages.studies import revision_page, status_page, step_page
from causal_opt.study.log import Analysis, Display, Log
from causal_opt.study.reagents import reagents_on
from causal_opt.study.recording import new_on_sheet, outcome_records
from causal_opt.study.results import Revised
from causal_opt.study.schedule import first_to_cut
from causal_opt.study.starting_graph import learned_instance

_REPEAT_DATA = "put --data before each table"
_study_file = click.argument("file", metavar="STUDY")
_title = click.option("--title", metavar="TEXT", help="The title of the study's page.")


@click.group(cls=Group)
def study() -> None:
    """Run a real adaptive study, kept in a file.

    \b
    Example:
      causal-opt study new --data baseline.csv --costs costs.csv --out study.json
      causal-opt study next study.json
      causal-opt study record study.json --data knockout.csv
    """


@study.command()
@click.argument("file", metavar="[GRAPH]", required=False)
@click.option(
    "--out", type=to_write, required=True, metavar="STUDY", help="The study's file. It must be new."
)
@click.option("--data", multiple=True, metavar="FILE", help="Baseline measurements. Repeatable.")
@tables.confidence
@options.strength
@tables.reading
@tables.ignore
@options.settings("budget", "rounds", "strict", "effect")
@options.choosing
@_title
@printing
def new(
    file: str | None,
    out: Path,
    data: tuple[str, ...],
    confidence: float,
    strength: float,
    reading: ReadOptions,
    ignore: tuple[str, ...],
    settings: Settings,
    choosing: Choosing,
    printing: Output,
) -> None:
    """Start a study from a CPDAG, or learn one from baseline measurements.

    \b
    Example:
      causal-opt study new --data baseline.csv --costs costs.csv --out study.json
    """
    require_writable(out)
    try:
        given = None if file is None else co.read(file, settings.format)
    except InputError as error:
        if data and file and _is_file(file):
            raise InputError(f"{error}. If it holds measurements, {_REPEAT_DATA}") from None
        raise
    variables = given.graph.nodes if given else None
    menu = settings.keywords.get("reagents", given and given.reagents)
    reading = replace(reading, ignore=",".join(ignore), reagents=menu)
    baseline = read_as_given(list(data), variables, reading, may_grow=True) if data else None
    graph = given.graph if given else co.Graph(baseline.variables if baseline else ())
    method = Method(**choosing.keywords(graph, settings.format))
    analysis = Analysis(confidence, strength, relearns=given is None).reading_with(reading)
    start = given or learned_instance(baseline, analysis, method, settings.keywords)
    display = Display(printing.title, printing.currency)
    log = Log(settings.applied_to(start), method, analysis, display=display)
    study = co.Study.__new__(co.Study)  # settings given as text could not be read before the graph
    with located(name_of(file or data[0])):
        study._begin(log, baseline)
    study.save(out)
    now = study.status()
    page = status_page(now, printing.money)
    hint = f"For the first experiment, run: causal-opt study next {text.shown(out)}"
    blocks = [*page.blocks, "" if now.finished else hint]
    answer = f"Started {text.shown(out)}. {page.answer}"
    printing.show_page(replace(page, answer=answer, blocks=blocks), as_data(now))


@study.command("next")
@_study_file
@click.option(
    "--sheet", type=to_write, metavar="FILE", help="Also write a sheet to fill in, as CSV or xlsx."
)
@click.option(
    "--strength",
    type=float,
    metavar="X",
    help="The expected shift of each target, in standard deviations. [default: the study's]",
)
@printing
def next_experiment(
    file: str, sheet: Path | None, strength: float | None, printing: Output
) -> None:
    """Propose the next experiment or round, with its sample size.

    \b
    Example:
      causal-opt study next study.json --sheet step1.csv
    """
    require_writable(sheet, *TABLE_SUFFIXES)
    proposal = co.Study.open(file).next(strength=strength)
    if sheet is not None and not proposal.finished:
        reagents = [each.reagents for each in proposal.each] if proposal.reagents else None
        save_sheet(sheet, proposal.step, (each.questions for each in proposal.each), reagents)
    printing.show(proposal)


@study.command()
@_study_file
@click.argument("outcomes", nargs=-1, metavar="['A->B']...")
@click.option("--data", multiple=True, metavar="FILE", help="Its measurements. Repeatable.")
@click.option("--file", "sheet", metavar="SHEET", help="The filled-in sheet that study next wrote.")
@click.option(
    "--targets",
    multiple=True,
    metavar="A,B",
    help="The variables or reagents used, if not those proposed; none, for baseline samples.",
)
@click.option("--disputed", is_flag=True, help="Keep an outcome that contradicts what is known.")
@tables.reading
@tables.ignore
@printing
def record(
    file: str,
    outcomes: tuple[str, ...],
    data: tuple[str, ...],
    sheet: str | None,
    targets: tuple[str, ...],
    disputed: bool,
    reading: ReadOptions,
    ignore: tuple[str, ...],
    printing: Output,
) -> None:
    """Record an experiment: its measurements, or the directions that it showed.

    Give each direction in quotes. An edge that is left out, or given as 'A--B', stays open.

    \b
    Example:
      causal-opt study record study.json --data knockout.csv
      causal-opt study record study.json 'diet->weight'
    """
    if data and outcomes and _is_file(outcomes[0]):
        raise InputError(f"{text.shown(outcomes[0])} has no option; {_REPEAT_DATA}")
    if data and (outcomes or sheet):
        raise InputError("give --data or the directions seen; an experiment is recorded once")
    if len(data) > 1 and len(targets) > 1:
        raise InputError(tables.TARGETS_TWICE)
    if not (data or outcomes or sheet or targets):
        raise InputError(
            "give the directions seen, such as 'a->b' in quotes, or --file SHEET, or --data FILE"
        )
    if not data and (unused := [*reading.keywords(), *["ignore"] * bool(ignore)]):
        warn(f"{option(unused[0])} is for --data, and is not used with typed directions")
    study = co.Study.open(file)
    with study._changing() as state:  # what is recorded depends on what is due
        if data:
            keywords: dict[str, Any] = reading.keywords() | {"ignore": ",".join(ignore)}
            step = study.record_data(list(data), list(targets) or None, **keywords)
        elif sheet is not None and not (outcomes or targets) and study.instance.rounds:
            steps = read_sheet(sheet, labels_by_text(study.instance.graph))
            records = outcome_records(state, new_on_sheet(state, steps), disputed=disputed)
            step = study._add(state, records)
        else:
            step = _record_typed(study, outcomes, sheet, targets, disputed)
    _show_change(printing, "Recorded", step, study)


def _is_file(name: str) -> bool:
    with suppress(OSError):  # the text may be too long for a file's name
        return Path(name).is_file()
    return False


def _record_typed(
    study: co.Study,
    outcomes: Sequence[str],
    sheet: str | None,
    targets: Sequence[str],
    disputed: bool,
) -> Step:
    """Record the directions typed on the command line, or on the sheet of one experiment."""
    labels = labels_by_text(study.instance.graph)
    with located("--targets"):
        menu = study.instance.reagents or Menu({})
        choices = {**labels, **{name: name for name in menu}}
        given = [name for names in targets for name in labels_listed(names, choices)]
        used = [
            v for n in given for v in (menu[n].targets if isinstance(n, str) and n in menu else [n])
        ]
    seen, due = [typed_outcome(typed, labels) for typed in outcomes], study.next()
    arcs = [arc for each in seen for arc in each.arcs]
    edges = [edge for each in seen for edge in each.edges]
    if due.round and edges and not used:
        used = list(first_to_cut(due.experiments, [*arcs, *edges]))
    askable = (*study.instance.graph.edges, *due.undemonstrated)
    for edge in edges:
        _require_unanswered(edge, arcs, used or due.experiment, askable)
    number = None
    if sheet is not None:
        filled, *others = read_sheet(sheet, labels)
        number, questions, filled_in, *_ = filled
        if others:
            raise InputError(f"{sheet}: every row of a sheet must have the same step number")
        arcs, on_sheet = arcs + filled_in, {target for target, _ in questions}
        if not targets and due.step == number and not on_sheet.issubset(due.experiment):
            raise InputError(f"{sheet} is not for the experiment that is due; give --targets")
        used = [*reagents_on(filled, study.instance.reagents)] or used
    return study.record(
        arcs, targets=given if targets else used or None, step=number, disputed=disputed
    )


def _require_unanswered(
    edge: Pair, arcs: list[Pair], targets: Collection[Label], askable: Collection[Pair]
) -> None:
    both_ways = {edge, edge[::-1]}
    if (edge[0] in targets) == (edge[1] in targets) or both_ways.isdisjoint(askable):
        raise InputError(
            f"an experiment on {text.listing(targets) or 'nothing'} does not test "
            f"{text.edge(edge)}; if another was run, name its targets"
        )
    if not both_ways.isdisjoint(arcs):
        raise InputError(f"{text.edge(edge)} is given both a direction and none")


def _show_change(printing: Output, verb: str, change: Step | Revised, study: co.Study) -> None:
    now, money = study.status(), printing.money
    if isinstance(change, Step):
        page = step_page(change, money, verb, now)
    else:
        page = revision_page(change, money, verb, now)
    printing.show_page(page, as_data(change) | as_data(now))


@study.command()
@_study_file
@click.option("--relearn", is_flag=True, help="Learn the graph again, from all the measurements.")
@click.option("--graph", metavar="FILE", help="Another starting graph.")
@options.settings("budget", "rounds", "strict", without=("forbidden", "done"))
@click.option(
    "--forbid", multiple=True, metavar="A,B", help="Variables that can no longer be targeted."
)
@click.option("--allow", multiple=True, metavar="A,B", help="Variables that can be targeted again.")
@click.option(
    "--withdraw",
    type=int,
    multiple=True,
    metavar="STEP",
    help="Disregard a step's results, as after a mistake in the lab. Its cost still counts.",
)
@click.option("--transform", metavar="log", help="Analyse logarithms; or none, the raw values.")
@click.option("--covariates", metavar="A,B", help="The covariates still to adjust for; or none.")
@click.option(
    "--confidence", type=float, metavar="P", help="The probability needed to orient an edge."
)
@_title
@printing
def revise(
    file: str,
    graph: str | None,
    settings: Settings,
    forbid: tuple[str, ...],
    allow: tuple[str, ...],
    transform: str | None,
    printing: Output,
    **as_given: Any,
) -> None:
    """Change the costs, the limits or the graph, and judge every record again.

    Settings that are not given stay as they are, and a costs file need list only the costs that
    change. "--focus all" and "--rounds all" remove those limits, and "--tiers none" and
    "--rule-out none" that knowledge. "study undo" reverses a revision.

    \b
    Example:
      causal-opt study revise study.json --forbid PKA
      causal-opt study revise study.json --relearn
    """
    study = co.Study.open(file)
    labels = labels_by_text(study.instance.graph)
    barred, allowed = (
        [v for vs in its for v in labels_listed(vs, labels)] for its in (forbid, allow)
    )
    if settings.typed["tiers"] == "none":
        settings, as_given["tiers"] = replace(settings, typed=settings.typed | {"tiers": None}), ()
    changes = settings.keywords | as_given
    changes.update(title=printing.title, currency=printing.currency)
    if "ruled_out" in changes:
        added = changes["ruled_out"]
        changes["ruled_out"] = () if added == ("none",) else (*study.instance.ruled_out, *added)
    if changes.get("focus") == ("all",) and "all" not in labels:
        changes["focus"] = ()
    if transform is not None:
        changes["transform"] = None if transform == "none" else transform
    if changes["covariates"] == "none":
        changes["covariates"] = ()
    new_graph = None if graph is None else co.read(graph, settings.format)
    revision = study.revise(graph=new_graph, forbid=barred, allow=allowed, **changes)
    _show_change(printing, "Made", revision, study)


@study.command()
@_study_file
@printing
def undo(file: str, printing: Output) -> None:
    """Take back the last record or revision.

    \b
    Example:
      causal-opt study undo study.json
    """
    study = co.Study.open(file)
    _show_change(printing, "Took back", study.undo(), study)


@study.command()
@_study_file
@click.option("--export", type=to_write, metavar="FILE", help="Save the current graph.")
@click.option(
    "--export-data", type=to_write, metavar="FILE.csv", help="Save the study's measurements."
)
@output
def status(file: str, export: Path | None, export_data: Path | None, output: Output) -> None:
    """Show what is tested, what is open, and what was spent.

    \b
    Example:
      causal-opt study status study.json --report study.html
    """
    study = co.Study.open(file)
    now = study.status()
    if export_data is not None:
        co.write(study.measurements(), export_data)
    if export is not None:
        co.write(now, export)
    output.show(now)
