"""Save a graph, a plan, an integer program or a table, for another program to read."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from causal_opt.core import text
from causal_opt.core.answer import main_table, question_of
from causal_opt.core.errors import warn
from causal_opt.evidence.effects import EffectsResult
from causal_opt.evidence.orient import OrientResult
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label
from causal_opt.inspection.structure import essential_graph
from causal_opt.instance.instance import Instance
from causal_opt.io.files.loading import PathLike, name_of
from causal_opt.io.files.saving import require_writable, save
from causal_opt.io.files.table import TABLE_SUFFIXES, table_file, to_csv
from causal_opt.io.graphs import write as graph_files
from causal_opt.io.graphs.in_memory import as_instance
from causal_opt.io.lab.plans import plan_rows
from causal_opt.io.tables.frames import aligned
from causal_opt.io.tables.table import LONG_TITLES
from causal_opt.planning.edges_to_cut import within_budget
from causal_opt.planning.pricing import denoised, with_costs
from causal_opt.planning.result import Result
from causal_opt.study.results import StudyStatus
from causal_opt.study.study import Study

MODEL_SUFFIXES = (".lp", ".mps")


def write(thing: object, path: PathLike, format: str | None = None) -> None:
    """Save a graph, a plan or measurements, in the format that the file's extension names.

    Parameters
    ----------
    thing
        A `Graph` or an `Instance`; a `Study` or an `OrientResult`, which saves its current graph;
        a `Result`, which saves its plan or its integer program; an `EffectsResult`, which saves
        its table; or measurements from `simulate`.
    path
        Ends in .json, .csv, .dot, .dagitty or .txt for a graph, in .csv for a table, in .csv or
        .xlsx for a plan, and in .lp or .mps for an integer program.
        "-" prints a graph or measurements.
    format
        A graph format to use, whatever the extension.

    Examples
    --------
    >>> import causal_opt as co
    >>> co.write(co.Graph(arcs=[("smoking", "tar")]), "-", format="dot")  # doctest: +ELLIPSIS
    digraph ...smoking... -> ...tar...
    """
    name_of(path)
    if isinstance(thing, Result):
        _write_result(thing, Path(path))
    elif isinstance(thing, EffectsResult):
        columns = main_table(thing)
        if thing.on is None:
            columns["targets"] = ["+".join(map(str, shift.targets)) for shift in thing.shifts]
        _write_table(columns, Path(path))
    elif isinstance(thing, Mapping) and ("target" in thing or LONG_TITLES["target"] in thing):
        _write_table(aligned(thing), Path(path))
    else:
        graph_files.write(_instance_of(thing), Path(path), format)


def _instance_of(thing: object) -> Instance:
    if isinstance(thing, OrientResult):
        instance, evidence = question_of(thing)
        cut = evidence.data.experiments
        start = replace(instance, graph=as_graph(evidence.start, indexed(thing.graph)), known=())
        return _instance_after(start, thing.graph, map(indexed(thing.graph).named, cut))
    status = thing.status() if isinstance(thing, Study) else thing
    if not isinstance(status, StudyStatus):
        return as_instance(thing)
    if status.conflicts:
        warn(f"the graph is saved without its {text.counted(len(status.conflicts), 'conflict')}")
    worked = (tuple(v for v in s.experiment if v not in s.failed) for s in status.steps)
    start = question_of(status)
    left = start.budget and max(0, denoised(start.budget - status.objective))
    return _instance_after(replace(start, budget=left), status.graph, filter(None, worked))


def _instance_after(
    start: Instance, graph: Graph, experiments: Iterable[tuple[Label, ...]]
) -> Instance:
    """Make the instance that remains after these experiments.

    It records them in `done`, and prior arcs in `known`. Otherwise a fully oriented graph would be
    read back as a hypothesis that has yet to be tested.
    """
    # An experiment that left an edge open does not count as done, so `design` may repeat it.
    done = {
        frozenset(targets): targets
        for targets in (*start.done, *experiments)
        if all((u in targets) == (v in targets) for u, v in graph.edges)
    }
    untested = set() if graph.edges else set(essential_graph(graph, done.values()).edges)
    known = tuple(arc for arc in start.graph.arcs if not untested.isdisjoint((arc, arc[::-1])))
    return replace(start, graph=graph, done=tuple(done.values()), known=known)


def _write_table(columns: Mapping[Any, Any], path: Path) -> None:
    cells = (
        column.tolist() if hasattr(column, "tolist") else column for column in columns.values()
    )
    content = to_csv(chain([list(map(str, columns))], zip(*cells, strict=True)))
    if str(path) == "-":
        print(content, end="")
    else:
        require_writable(path, ".csv")
        save(path, content)


def _write_result(result: Result, path: Path) -> None:
    require_writable(path, *TABLE_SUFFIXES, *MODEL_SUFFIXES)
    cutting, suffix = question_of(result), path.suffix.lower()
    if (
        suffix in MODEL_SUFFIXES
        and cutting.instance.budget is not None
        and cutting.edge_value is None
    ):
        cutting = within_budget(cutting)  # it was solved without, since everything was affordable
    if suffix in TABLE_SUFFIXES and result.experiments is not None:
        priced = with_costs(cutting.instance, result.experiments, result.reagents)
        save(path, table_file(plan_rows(priced, cutting.instance.reagents), suffix, "Plan"))
    elif suffix in TABLE_SUFFIXES:
        warn(f"{path} was not written: there is no plan")
    elif cutting.obstacle or not len(cutting.edges):
        warn(f"{path} was not written: there is nothing to optimise")
    else:
        from causal_opt.planning.model_export import model_text

        save(path, model_text(cutting, suffix))
