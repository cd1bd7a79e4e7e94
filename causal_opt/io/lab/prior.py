"""Read background knowledge, which is tiers and arcs that are ruled out, and an effect."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, TypeAlias

from causal_opt.core import text
from causal_opt.core.errors import InputError, located
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.graphs.spelling import label_named, labels_in_any_form, labels_listed
from causal_opt.instance.prior import Prior
from causal_opt.instance.settings import RULED_OUT, TIERS
from causal_opt.io.files.frames import is_frame
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import LoadedFile, PathLike
from causal_opt.io.files.numbers import BLANKS, parse_number
from causal_opt.io.files.table import Row, as_file, heading, read_table, to_csv, words
from causal_opt.io.graphs.arrows import BACKWARD, FORWARD, split_link
from causal_opt.io.graphs.edge_list.header import ends, header_row
from causal_opt.io.lab import tetrad_knowledge
from causal_opt.io.lab.focus import loaded_if_a_file

TiersLike: TypeAlias = Iterable[Iterable[Label]] | Mapping[Label, float] | PathLike | Any
"""The variables of each tier, earliest first; or each variable's tier; or a frame or a path."""
ArcsLike: TypeAlias = Iterable[Pair | str] | PathLike | Graph
"""Pairs of (cause, effect), texts such as "a->b", or a path."""

Labels: TypeAlias = Mapping[str, Label]

_TIER_TITLES = words("tier tiers layer level stage order rank")


def read_prior(
    graph: Graph, tiers: TiersLike | None = None, ruled_out: ArcsLike | None = None
) -> Prior:
    """Read knowledge about the graph's variables, and refuse it if it contradicts itself."""
    labels = labels_in_any_form(graph)
    given = Prior(graph.nodes) if tiers is None else _tiers(tiers, graph, labels)
    arcs = () if ruled_out is None else _arcs(ruled_out, labels)
    prior = Prior(
        graph.nodes,
        TIERS.checked(given.tiers, graph),
        RULED_OUT.checked([*arcs, *given.ruled_out], graph),
        given.required,
    )
    for u, v in indexed(graph).numbered_pairs(prior.required, "the required arcs"):
        if prior.forbids(u, v):
            arc = text.arc((graph.nodes[u], graph.nodes[v]))
            raise InputError(f"{arc} is required, but {prior.reason(u, v)}")
    return prior


def tiers_as_file(tiers: TiersLike) -> LoadedFile:
    """Put tiers in a form that needs neither the graph nor the disk, as a batch's workers do."""
    if file := as_file(tiers, "the tiers"):
        return file
    if hasattr(tiers, "items"):
        rows = [("variable", "tier"), *((str(name), tier) for name, tier in tiers.items())]
        return LoadedFile("the tiers", to_csv(rows).encode())
    lists = (as_sequence(tier, "each tier") for tier in as_sequence(tiers, "the tiers"))
    return LoadedFile("the tiers", json.dumps([[*map(str, its)] for its in lists]).encode())


def arcs_as_items(arcs: ArcsLike) -> tuple[Any, ...]:
    """Return the pairs, texts and loaded files that list some arcs."""
    if isinstance(arcs, Graph):  # an undirected edge is ruled out both ways
        return (*arcs.arcs, *arcs.edges, *((v, u) for u, v in arcs.edges))
    if is_frame(arcs):
        return (as_file(arcs, "the arcs"),)
    items = [arcs] if isinstance(arcs, str | os.PathLike) else as_sequence(arcs, RULED_OUT.what)
    return tuple(loaded_if_a_file(i) if isinstance(i, str | os.PathLike) else i for i in items)


def as_effect(given: Pair | str, graph: Graph) -> Sequence[Label]:
    """Read a cause and an outcome: a pair, "X,Y" or "X->Y"."""
    labels = labels_in_any_form(graph)
    with located(option("effect")):
        if isinstance(given, str):
            return labels_listed(given, labels) if "," in given else _arc(given, labels, "X,Y")
        if isinstance(given, Set):
            raise InputError("a set has no order; give (cause, outcome)")
        return _named(as_sequence(given, "it"), labels)


def _tiers(given: TiersLike, graph: Graph, labels: Labels) -> Prior:
    source = tiers_as_file(given)
    with located(source.name):
        if tetrad_knowledge.is_mine(source):
            return tetrad_knowledge.read(source.text, graph, labels)
        if not source.is_json:
            return Prior(graph.nodes, _from_rows(read_table(source, "tier").rows, labels))
        stored = parse_json(source.text)
        if isinstance(stored, dict) and isinstance(stored.get("tiers"), list):
            stored = stored["tiers"]
        if isinstance(stored, dict):
            return _tiers(stored, graph, labels)
        lists = (as_sequence(tier, "each tier") for tier in as_sequence(stored, "the tiers"))
        return Prior(graph.nodes, tuple(_named(tier, labels) for tier in lists))


def _named(names: Iterable[object], labels: Labels) -> tuple[Label, ...]:
    return tuple(label_named(str(name), labels) for name in names if name != "")


def _from_rows(rows: Sequence[Row], labels: Labels) -> tuple[tuple[Label, ...], ...]:
    """Read a table of variables and their tiers, or else one tier on each line."""
    rows = [row for row in rows if row[0] in labels or not row[0].startswith("#")]
    if not rows:
        raise InputError("there are no tiers; give a table of variable,tier, or one tier a line")
    for number, row in enumerate(rows):
        titled = [i for i, t in enumerate(row) if heading(t) in _TIER_TITLES and t not in labels]
        if titled and len(row) > 1:
            return _by_number(rows[number + 1 :], titled[0], labels)
    if all(len(row) == 2 and _number(row[1]) is not None for row in rows) and any(
        row[1] not in labels and parse_number(row[1]) is not None for row in rows
    ):
        return _by_number(rows, 1, labels)
    return tuple(
        _named([" ".join(row)] if " ".join(row) in labels else row, labels) for row in rows
    )


def _number(cell: str) -> float | None:
    return parse_number(re.sub(r"(?i)^t(?:ier)?[ _]?", "", cell))


def _by_number(rows: Sequence[Row], column: int, labels: Labels) -> tuple[tuple[Label, ...], ...]:
    """Group the variables by the number in `column`. One with a blank there has no tier."""
    others = [i for i in range(max(map(len, rows), default=0)) if i != column] or [0]
    names = max(others, key=lambda i: sum(i < len(row) and row[i] in labels for row in rows))
    tiers = defaultdict(list)
    for row in rows:
        if len(row) > max(column, names) and row[column] not in BLANKS:
            if (number := _number(row[column])) is None:
                raise InputError(
                    f"the tier of {row[names]!r} is {row[column]!r}; number the tiers, with the "
                    "earliest lowest, or list each tier's variables"
                )
            tiers[number].append(row[names])
    return tuple(_named(tiers[number], labels) for number in sorted(tiers))


def _arcs(given: ArcsLike, labels: Labels) -> Iterator[Any]:
    for item in arcs_as_items(given):
        with located(item.name if isinstance(item, LoadedFile) else option(RULED_OUT.name)):
            if isinstance(item, LoadedFile):
                yield from _arcs_in_file(item, labels)
            elif isinstance(item, str):
                is_one = (link := split_link(item, labels)) and {*link[::2]} <= labels.keys()
                yield from (_arc(part, labels) for part in ([item] if is_one else item.split(",")))
            else:
                yield _named(as_sequence(item, "each arc"), labels)


def _arc(
    typed: str, labels: Labels, form: str = "'a->b', or as a list of pairs"
) -> tuple[Label, ...]:
    link = split_link(typed, labels)
    if link is None or link[1] not in (FORWARD, BACKWARD):
        raise InputError(f"{typed!r} is not an arc; write it as {form}")
    return _named(link[::2] if link[1] == FORWARD else link[::-2], labels)


def _arcs_in_file(source: LoadedFile, labels: Labels) -> Iterator[tuple[Label, ...]]:
    """Read a list of arcs. It is no graph, since it may hold both directions of a pair."""
    if tetrad_knowledge.is_mine(source):
        raise InputError(f"this is Tetrad's knowledge file; give it as {option(TIERS.name)}")
    if source.is_json:
        yield from _arcs(as_sequence(parse_json(source.text), "the arcs"), labels)
        return
    table = read_table(source)
    header = header_row(table)
    columns = (header is not None and ends(table.rows[header])) or (0, 1)
    for row in table.rows[0 if header is None else header + 1 :]:
        if len(row) > 1 and all(c not in labels and split_link(c, labels) for c in row):
            yield from (_arc(typed, labels) for typed in row)
        elif len(row) == 2 or (header is not None and len(row) > max(columns)):
            yield _named((row[column] for column in columns), labels)
        elif not row[0].startswith("#"):
            yield _arc(" ".join(row), labels)
