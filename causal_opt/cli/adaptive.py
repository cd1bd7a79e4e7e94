"""The commands that choose each experiment after the last: `search` and `study`."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from causal_opt import text
from causal_opt.adaptive.policies import POLICIES
from causal_opt.adaptive.search import simulate
from causal_opt.adaptive.study import Study
from causal_opt.cli.options import File, Seed, Settings, Solver, TimeLimit
from causal_opt.cli.output import Output, Printing, require_writable
from causal_opt.cli.parameters import Argument, Option
from causal_opt.errors import InputError, located
from causal_opt.files.loading import load, name_of
from causal_opt.files.saving import save
from causal_opt.formats.read import read
from causal_opt.formats.write import write
from causal_opt.graphs.graph import Graph, relabelled
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.spelling import label_named, labels_by_text, labels_listed
from causal_opt.reporting import searches
from causal_opt.reporting.data import as_data, search_data
from causal_opt.sheets.outcomes import read_sheet, typed_outcome, write_sheet

StudyFile = Annotated[str, Argument(metavar="STUDY", help="The file that `study new` made.")]


@dataclass(frozen=True)
class Choosing:
    policy: Annotated[str, Option(metavar="NAME", help=f"{', '.join(POLICIES)}.")] = "lookahead"
    advice: Annotated[
        str | None, Option(metavar="DAG", help="A hypothesis: its verifying plan is run first.")
    ] = None
    solver: Solver = None
    time_limit: TimeLimit = None
    seed: Seed = 0

    def keywords(self, graph: Graph, format: str | None) -> dict[str, Any]:
        if self.advice is None:
            return vars(self)
        advice = None
        if format == "pcalg":  # no file shows that it is transposed
            with suppress(InputError):
                advice = read(self.advice, format=format).graph
        advice, labels = advice or read(self.advice).graph, labels_by_text(graph)
        with located(name_of(self.advice)):  # one file may hold as text what another has as 7
            own = {name: label_named(str(name), labels) for name in advice.nodes}
        return vars(self) | {"advice": relabelled(advice, own)}


def search(file: File, settings: Settings, choosing: Choosing, output: Output) -> bool:
    """Simulate an adaptive policy against a known DAG, step by step."""
    instance = settings.read(file)
    keywords = choosing.keywords(instance.graph, settings.format)
    with located(name_of(file)):
        found = simulate(instance, **keywords)
    output.show(searches.search_page(instance, found), search_data(found))
    return not found.graph.edges


def new(
    file: File,
    out: Annotated[Path, Option(metavar="STUDY", help="The study's file. It must not exist.")],
    settings: Settings,
    choosing: Choosing,
    printing: Printing,
) -> None:
    """Start a study of an essential graph."""
    instance = settings.read(file)
    keywords = choosing.keywords(instance.graph, settings.format)
    with located(name_of(file)):
        study = Study(instance, **keywords)
    study.save(out)
    now = study.status()
    page = searches.status_page(study.instance, now)
    answer = f"Started {text.shown(out)}. {page.answer}"
    hint = "`study next` gives the experiment to run."
    printing.show(replace(page, answer=answer, blocks=[*page.blocks, hint]), as_data(now))


def next_experiment(
    file: StudyFile,
    printing: Printing,
    sheet: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Also write a sheet for the lab to fill in.")
    ] = None,
) -> None:
    """Give the experiment to run, and the edges whose direction it will show."""
    require_writable(sheet, ".csv")
    proposal = Study.open(file).next()
    if sheet is not None and not proposal.finished:
        blank = write_sheet(proposal.step, proposal.questions)
        if sheet.is_file() and load(sheet).data != blank.encode():
            raise InputError(f"{sheet} already exists, and may hold results; choose another name")
        save(sheet, blank)
    printing.show(searches.proposal_page(proposal), as_data(proposal))


def record(
    file: StudyFile,
    printing: Printing,
    outcomes: Annotated[
        list[str] | None,
        Argument(metavar="'A->B'...", help="Each direction seen. 'A--B' is inconclusive."),
    ] = None,
    sheet: Annotated[
        str | None, Option("--file", metavar="SHEET", help="The filled-in sheet of `study next`.")
    ] = None,
    targets: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="The experiment that was run, if not the one proposed."),
    ] = None,
) -> None:
    """Record what an experiment showed. An edge that is left out stays open."""
    if not (outcomes or sheet or targets):
        raise InputError("give the directions seen, such as 'a->b' in quotes, or --file SHEET")
    study = Study.open(file)
    labels = labels_by_text(study.instance.graph)
    with located("--targets"):
        used = [name for names in targets or () for name in labels_listed(names, labels)]
    seen, due = [typed_outcome(typed, labels) for typed in outcomes or ()], study.next()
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
    now = study.status()
    printing.show(searches.step_page("Recorded", step, now), as_data(step) | as_data(now))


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


def undo(file: StudyFile, printing: Printing) -> None:
    """Take back the last record."""
    study = Study.open(file)
    step, now = study.undo(), study.status()
    printing.show(searches.step_page("Took back", step, now), as_data(step) | as_data(now))


def status(
    file: StudyFile,
    output: Output,
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Save the current graph, as `convert` would.")
    ] = None,
) -> None:
    """Show what is known, what is open, what was spent, and the verdict on the hypothesis."""
    study = Study.open(file)
    now = study.status()
    if export is not None:
        # Without `done`, a finished study's DAG would be taken for one that needs testing.
        settled = [step.experiment for step in now.steps if not step.inconclusive]
        done = {frozenset(targets): targets for targets in (*study.instance.done, *settled)}
        write(replace(study.instance, graph=now.graph, done=tuple(done.values())), export)
    output.show(searches.status_page(study.instance, now), as_data(now))
