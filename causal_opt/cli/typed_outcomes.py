"""Directions that are typed on the command line, or on the sheet of one experiment."""

from collections.abc import Collection

import causal_opt as co
from causal_opt.adaptive.step import Step
from causal_opt.core import text
from causal_opt.core.errors import InputError, located
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.spelling import labels_by_text, labels_listed
from causal_opt.io.lab.outcomes import read_sheet, typed_outcome
from causal_opt.study.schedule import first_to_cut


def record_typed(
    study: co.Study,
    outcomes: tuple[str, ...],
    sheet: str | None,
    targets: tuple[str, ...],
    disputed: bool,
) -> Step:
    labels = labels_by_text(study.instance.graph)
    with located("--targets"):
        used = [name for names in targets for name in labels_listed(names, labels)]
    seen, due = [typed_outcome(typed, labels) for typed in outcomes], study.next()
    arcs = [arc for each in seen for arc in each.arcs]
    edges = [edge for each in seen for edge in each.edges]
    if due.round and edges and not used:
        used = list(first_to_cut(due.experiments, [*arcs, *edges]))
    for edge in edges:
        _require_unanswered(edge, arcs, used or due.experiment, study.instance.graph)
    number = None
    if sheet is not None:
        (number, questions, filled_in, _), *others = read_sheet(sheet, labels)
        if others:
            raise InputError(f"{sheet}: every row of a sheet must have the same step number")
        arcs, on_sheet = arcs + filled_in, {target for target, _ in questions}
        if not targets and due.step == number and not on_sheet.issubset(due.experiment):
            raise InputError(f"{sheet} is not for the experiment that is due; give --targets")
    return study.record(
        arcs, targets=used if targets or used else None, step=number, disputed=disputed
    )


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
