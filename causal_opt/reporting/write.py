"""Save a graph, a plan or a model, for another program to read."""

from dataclasses import replace
from pathlib import Path

from causal_opt.adaptive.study import Study, StudyStatus
from causal_opt.answer import question_of
from causal_opt.errors import warn
from causal_opt.files.loading import PathLike, name_of
from causal_opt.files.saving import require_writable, save
from causal_opt.formats import write as graph_files
from causal_opt.formats.in_memory import as_instance
from causal_opt.instance import Instance
from causal_opt.planning.pricing import with_costs
from causal_opt.planning.result import Result
from causal_opt.sheets.plans import write_plan

MODEL_SUFFIXES = (".lp", ".mps")


def write(thing: object, path: PathLike, format: str | None = None) -> None:
    """Save a graph or an `Instance` as the file's name asks: .json, .csv, .dot, .dagitty or .txt.

    `format` overrides the name. A `Study` is saved as the graph that it has reached. A `Result` is
    saved as its plan, in .csv, or as its integer program, in .lp or .mps.
    """
    name_of(path)
    if isinstance(thing, Result):
        _write_result(thing, Path(path))
    else:
        graph_files.write(_instance_of(thing), Path(path), format)


def _instance_of(thing: object) -> Instance:
    status = thing.status() if isinstance(thing, Study) else thing
    if not isinstance(status, StudyStatus):
        return as_instance(thing)
    # Without `done`, a finished study's DAG would be taken for one that needs testing.
    start = question_of(status)
    settled = [step.experiment for step in status.steps if not step.inconclusive]
    done = {frozenset(targets): targets for targets in (*start.done, *settled)}
    return replace(start, graph=status.graph, done=tuple(done.values()))


def _write_result(result: Result, path: Path) -> None:
    require_writable(path, ".csv", *MODEL_SUFFIXES)
    cutting, suffix = question_of(result), path.suffix.lower()
    if suffix == ".csv" and result.experiments is not None:
        save(path, write_plan(with_costs(cutting.instance, result.experiments)))
    elif suffix == ".csv":
        warn(f"{path} was not written: there is no plan")
    elif cutting.obstacle or not len(cutting.edges):
        warn(f"{path} was not written: there is nothing to optimise")
    else:
        from causal_opt.planning.model_export import model_text

        save(path, model_text(cutting, suffix))
