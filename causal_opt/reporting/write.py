"""Save a graph, a plan, an integer program or a table, for another program to read."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from causal_opt.core.answer import main_table, question_of
from causal_opt.core.errors import warn
from causal_opt.evidence.effects import EffectsResult
from causal_opt.io.files.loading import PathLike, name_of
from causal_opt.io.files.saving import require_writable, save
from causal_opt.io.files.table import TABLE_SUFFIXES, table_file, to_csv
from causal_opt.io.graphs import write as graph_files
from causal_opt.io.graphs.in_memory import as_instance
from causal_opt.io.lab.plans import plan_rows
from causal_opt.io.tables.frames import aligned
from causal_opt.io.tables.table import LONG_TITLES
from causal_opt.planning.edges_to_cut import within_budget
from causal_opt.planning.pricing import with_costs
from causal_opt.planning.result import Result
from causal_opt.reporting import chaining  # noqa: F401 (lets `as_instance` take results)

MODEL_SUFFIXES = (".lp", ".mps")


def write(thing: object, path: PathLike, format: str | None = None) -> None:
    """Save a graph, a plan or measurements, in the format that the file's extension names.

    Parameters
    ----------
    thing
        A `Graph` or an `Instance`; a `Study`, or a result of `learn`, `orient` or `search`, which
        saves its graph, and as JSON also its experiments and knowledge;
        a `Result`, which saves its plan or its integer program; an `EffectsResult`, which saves
        its table; or measurements from `simulate`.
    path
        Ends in .json, .csv, .dot, .dagitty or .txt for a graph, in .csv or .xlsx for a table or a
        plan, and in .lp or .mps for an integer program.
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
        graph_files.write(as_instance(thing), Path(path), format)


def _write_table(columns: Mapping[Any, Any], path: Path) -> None:
    cells = (
        column.tolist() if hasattr(column, "tolist") else column for column in columns.values()
    )
    rows = chain([list(map(str, columns))], zip(*cells, strict=True))
    if str(path) == "-":
        print(to_csv(rows), end="")
    else:
        require_writable(path, *TABLE_SUFFIXES)
        save(path, table_file(rows, path.suffix, "data"))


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
