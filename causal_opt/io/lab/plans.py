"""Plan files: JSON, one experiment a row, or a table with an experiment and a variable column."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from causal_opt.core.errors import InputError, located
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.spelling import label_named, labels_by_text, labels_listed
from causal_opt.instance.json_values import name_lists
from causal_opt.instance.menu import Menu
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import PathLike, load, name_of
from causal_opt.io.files.table import MOST_TITLE_ROWS, Table, cell, heading, read_table

_VARIABLE_TITLES = ("variable", "variables", "target", "targets", "interveneon")
_REAGENT_TITLES = ("reagent", "reagents")


def read_plan(path: PathLike, graph: Graph, menu: Menu | None = None) -> list[list[Label]]:
    """Return each experiment's variables or, if the plan names those of a menu, its reagents."""
    labels = {**labels_by_text(graph), **{name: name for name in menu or ()}}
    with located(name_of(path)):
        source = load(path)
        if not source.is_json:
            return _from_table(read_table(source, "plan"), labels, has_menu=menu is not None)
        document = parse_json(source.text)
        if not isinstance(document, dict):
            document = {"experiments": document}
        if document.get("experiments") is None:
            raise InputError('a plan is a list such as [["a", "b"], ["c"]], or a result with one')
        key = "reagents" if menu and isinstance(document.get("reagents"), list) else "experiments"
        return [
            [label_named(str(name), labels) for name in experiment]
            for experiment in name_lists(document, key)
        ]


def _from_table(table: Table, labels: Mapping[str, Label], *, has_menu: bool) -> list[list[Label]]:
    first, columns = 0, None
    for number, row in enumerate(table.rows[:MOST_TITLE_ROWS]):
        titles = list(map(heading, row))
        named = [column for column, title in enumerate(titles) if title in _VARIABLE_TITLES]
        reagents = [column for column, title in enumerate(titles) if title in _REAGENT_TITLES]
        named = reagents + named if has_menu else named + reagents
        if "experiment" in titles and named:
            first, columns = number + 1, (titles.index("experiment"), named[0])
            break
    experiments: dict[object, list[Label]] = {}
    for number, row in enumerate(table.rows[first:], first):
        with located(table.place(number)):
            key: object = number
            if columns:
                key, row = cell(row, columns[0]), [cell(row, columns[1])]
                if not key:
                    raise InputError("the experiment's number is missing")
            elif table.separator == " " and " ".join(row) in labels:
                row = [" ".join(row)]
            for names in row:
                experiments.setdefault(key, []).extend(labels_listed(names, labels))
    return list(experiments.values())


def plan_rows(
    plan: Iterable[Iterable[tuple[Label, float]]], menu: Menu | None = None
) -> Iterator[Sequence[object]]:
    """A row for each variable of each experiment, with its cost; with a menu, for each reagent."""
    yield ("experiment", *(("variable",) if menu is None else ("reagent", "targets")), "cost")
    for number, experiment in enumerate(plan, 1):
        for name, cost in experiment:
            targets = () if menu is None else (", ".join(map(str, menu[str(name)].targets)),)
            yield (number, str(name), *targets, cost)
