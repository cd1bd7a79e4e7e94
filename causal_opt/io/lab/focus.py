"""Read a focus, the edges that need directing: as pairs, text, variables or a file."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, collected_warnings, located
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.graphs.spelling import label_named, labels_in_any_form
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import LoadedFile, PathLike, load_named
from causal_opt.io.files.table import heading, read_table, words
from causal_opt.io.graphs.arrows import split_link
from causal_opt.io.graphs.read import from_source

FocusLike: TypeAlias = Iterable[Pair | Label] | PathLike | Graph
"""A variable stands for all its edges. Text may also be "a--b", a list with commas, or a path."""

_FILE_NAME = re.compile(r"\.(csv|tsv|txt|json|dot|xlsx)$", re.IGNORECASE)
_TITLES = words("focus edge edges variable variables name node gene protein")


def as_focus(given: FocusLike, graph: Graph) -> list[Pair]:
    if isinstance(given, Graph):
        return [*given.arcs, *given.edges]
    items = [given] if isinstance(given, str | os.PathLike) else as_sequence(given, "the focus")
    pairs: list[Any] = []
    variables: list[Any] = []
    index, labels = indexed(graph).index, None
    for item in items:
        if isinstance(item, str | os.PathLike | LoadedFile) and item not in index:
            labels = labels or labels_in_any_form(graph)
            with located("the focus"):
                named = _spelled(item, labels)
            pairs += (ends for ends in named if len(ends) == 2)
            variables += (ends[0] for ends in named if len(ends) == 1)
        elif isinstance(item, list | set | np.ndarray) or (
            isinstance(item, tuple | frozenset) and item not in index
        ):
            pairs.append(item)
        else:
            variables.append(item)
    return [*pairs, *_edges_at(variables, graph)] if variables else pairs


def _edges_at(variables: list[Label], graph: Graph) -> tuple[Pair, ...]:
    numbered = indexed(graph)
    vertices, links = numbered.numbered(variables, "the focus"), [numbered.arcs, numbered.edges]
    touching = np.concatenate([rows[np.isin(rows, vertices).any(axis=1)] for rows in links])
    if alone := numbered.named(np.setdiff1d(vertices, touching).tolist()):
        raise InputError(f"the focus names {text.listing(alone)}, which has no edge in the graph")
    return numbered.named_pairs(touching)


def loaded_if_a_file(item: PathLike) -> str | LoadedFile:
    """Load the item now if it names a file, since a batch's workers may not see that file."""
    is_a_name = isinstance(item, str) and not _FILE_NAME.search(item) and not os.path.isfile(item)  # noqa: PTH113
    return str(item) if is_a_name else load_named(item)


def _spelled(item: PathLike | LoadedFile, labels: Mapping[str, Label]) -> list[tuple[Label, ...]]:
    if isinstance(item, str) and item in labels:
        return [(labels[item],)]
    source = item if isinstance(item, LoadedFile) else loaded_if_a_file(item)
    if isinstance(source, str):
        return [_ends(part, labels) for part in map(str.strip, source.split(",")) if part]
    with located(source.name):
        return _from_file(source, labels)


def _ends(typed: str, labels: Mapping[str, Label]) -> tuple[Label, ...]:
    """Read one variable, or the two ends of an edge."""
    link = None if typed in labels else split_link(typed, labels, also="-:")
    ends = link[::2] if link else (typed,)
    if labels.keys().isdisjoint(ends) and re.fullmatch(r"[^-]+-[^->]+", typed):
        ends = (typed,)  # more likely a misspelt IL-6 than an edge
    return tuple(label_named(name, labels) for name in ends)


def _from_file(source: LoadedFile, labels: Mapping[str, Label]) -> list[tuple[Label, ...]]:
    """Read a JSON list, a file with one variable or edge on each line, or any graph file."""
    if source.suffix == ".json" and isinstance(items := parse_json(source.text), list):
        rows = [list(map(str, item if isinstance(item, list) else [item])) for item in items]
        return [_of_row(row, labels) for row in rows]
    rows = []
    try:
        with collected_warnings():
            rows = [its for row in read_table(source).rows if (its := list(filter(None, row)))]
        if len(rows[0]) == 1 and heading(rows[0][0]) in _TITLES and rows[0][0] not in labels:
            del rows[0]
        return [_of_row(row, labels) for row in rows]
    except (InputError, IndexError):
        if all(len(row) == 1 for row in rows) and any(row[0] in labels for row in rows):
            raise  # a list of variables, with one misspelt
        graph = from_source(source).graph
        pairs = (*graph.arcs, *graph.edges)
        if not pairs:
            return [_ends(str(name), labels) for name in graph.nodes]
        return [tuple(label_named(str(name), labels) for name in pair) for pair in pairs]


def _of_row(row: list[str], labels: Mapping[str, Label]) -> tuple[Label, ...]:
    if len(row) == 2 and all(map(labels.__contains__, row)):
        return labels[row[0]], labels[row[1]]
    return _ends(" ".join(row), labels)
