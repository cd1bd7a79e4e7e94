"""Cytoscape's SIF: a source, a relation, and one or more targets on each line."""

from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.graphs.graph import Graph
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.files.numbers import is_number
from causal_opt.io.files.table import Table, cell, read_table, words
from causal_opt.io.graphs.edge_list.lookalikes import MOST_ROWS_TRIED
from causal_opt.io.graphs.edge_list.vocabulary import mark_in, meanings, names_an_effect
from causal_opt.io.graphs.format import Format
from causal_opt.io.graphs.graph_builder import GraphBuilder

_RELATIONS = words("pp pr rc cr gl pm mp interacts interacts-with in-complex-with binds")


def has_relations(table: Table) -> bool:
    """Whether a table with no header is SIF, whatever its file is called."""
    rows = [row for row in table.rows[:MOST_ROWS_TRIED] if len(row) > 1 and row[0][:1] != "#"]
    if not rows or any(len(row) < 3 for row in rows):
        return False
    sources, relations = {row[0] for row in rows}, {row[1] for row in rows}
    targets = {name for row in rows for name in row[2:]}
    if "-" in relations or relations & (sources | targets):
        return False
    if any(map(is_number, targets)) and not all(map(is_number, sources)):  # weights
        return False
    if any(map(is_number, relations)) and (
        sources.isdisjoint(targets) or any(map(is_number, targets))
    ):
        return False
    return all(map(_is_relation, relations))


def _is_relation(word: str) -> bool:
    return word in _RELATIONS or names_an_effect(word)


def read(table: Table) -> Graph:
    rows = {i: row for i, row in enumerate(table.rows) if row[0][:2] not in ("#", "# ")}
    marks, builder = meanings((cell(row, 1) for row in rows.values()), "kind"), GraphBuilder()
    for number, (source, *rest) in rows.items():
        with located(table.place(number)):
            if not source or len(rest) == 1:
                raise InputError("a line of SIF has a source, a relation and a target, or one name")
            if not rest and _is_relation(cell(source.split(), 1)):
                raise InputError("other lines have tabs between their names, so this one must too")
            if len(rest) > 2 and is_number(rest[-1]) and not is_number(rest[1]):
                raise InputError(f"SIF has no weights, so {rest[-1]} would be a target; delete it")
            builder.nodes.append(source)
            for target in filter(None, rest[1:]):
                builder.join(source, mark_in(marks, rest[0]), target)
    if lone := [row[0] for row in rows.values() if len(row) == 1]:
        warn(f"lines with one name were read as variables: {text.listing(lone)}")
    return builder.graph_without_feedback()


def _read_file(source: LoadedFile) -> Graph:
    has_tabs = not source.is_workbook and "\t" in source.text
    return read(read_table(source, separator="\t" if has_tabs else None))


FORMAT = Format("sif", _read_file, suffixes=(".sif",))
