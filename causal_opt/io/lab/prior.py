"""Read background knowledge: tiers, arcs that are ruled out, and Tetrad's knowledge file."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import permutations, product
from typing import Any, TypeAlias

from causal_opt.core import text
from causal_opt.core.errors import InputError, located
from causal_opt.core.option_names import option
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.graphs.spelling import label_named, labels_in_any_form
from causal_opt.instance.prior import Prior
from causal_opt.instance.settings import RULED_OUT, TIERS
from causal_opt.io.files.frames import is_frame
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import LoadedFile, PathLike, load_named
from causal_opt.io.files.numbers import BLANKS, parse_number
from causal_opt.io.files.table import Row, frame_table, heading, read_table, to_csv, words
from causal_opt.io.graphs.arrows import BACKWARD, FORWARD, split_link
from causal_opt.io.graphs.edge_list.header import ends, header_row
from causal_opt.io.lab.focus import loaded_if_a_file

TiersLike: TypeAlias = Iterable[Iterable[Label]] | Mapping[Label, float] | PathLike | Any
"""The variables of each tier, earliest first; or each variable's tier; or a frame or a path."""
ArcsLike: TypeAlias = Iterable[Pair | str] | PathLike | Graph
"""Pairs of (cause, effect), texts such as "a->b", or a path."""

Labels: TypeAlias = Mapping[str, Label]

_TIER_TITLES = words("tier tiers layer level stage order rank")
_TETRAD_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect")
_IS_TETRAD = re.compile(rf"^\s*(?:/knowledge|{'|'.join(_TETRAD_SECTIONS)})\s*$", re.I | re.M)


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
    if isinstance(tiers, LoadedFile):
        return tiers
    if isinstance(tiers, str | os.PathLike):
        return load_named(tiers)
    if is_frame(tiers):
        rows: Iterable[Sequence[object]] = frame_table(tiers).rows
    elif hasattr(tiers, "items"):
        rows = [("variable", "tier"), *((str(name), tier) for name, tier in tiers.items())]
    else:
        lists = (as_sequence(tier, "each tier") for tier in as_sequence(tiers, "the tiers"))
        return LoadedFile("the tiers", json.dumps([[*map(str, its)] for its in lists]).encode())
    return LoadedFile("the tiers", to_csv(rows).encode())


def arcs_as_items(arcs: ArcsLike) -> tuple[Any, ...]:
    """Return the pairs, texts and loaded files that list some arcs."""
    if isinstance(arcs, Graph):
        return arcs.arcs
    items = [arcs] if isinstance(arcs, str | os.PathLike) else as_sequence(arcs, RULED_OUT.what)
    return tuple(loaded_if_a_file(i) if isinstance(i, str | os.PathLike) else i for i in items)


def _tiers(given: TiersLike, graph: Graph, labels: Labels) -> Prior:
    source = tiers_as_file(given)
    with located(source.name):
        if source.is_workbook:
            return Prior(graph.nodes, _from_rows(read_table(source, "tier").rows, labels))
        if _IS_TETRAD.search(source.text):
            return _from_tetrad(source.text, graph, labels)
        if source.suffix != ".json" and not re.match(r"\s*(\[\s*[][]|\{\s*\")", source.text):
            return Prior(graph.nodes, _from_rows(read_table(source).rows, labels))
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
                    "earliest lowest"
                )
            tiers[number].append(row[names])
    return tuple(_named(tiers[number], labels) for number in sorted(tiers))


def _from_tetrad(content: str, graph: Graph, labels: Labels) -> Prior:
    """Read Tetrad's tiers, and its forbidden and required arcs. A name may hold the wildcard *."""
    tiers: defaultdict[int, list[Label]] = defaultdict(list)
    flags: defaultdict[int, str] = defaultdict(str)
    arcs: dict[str, list[Pair]] = {section: [] for section in _TETRAD_SECTIONS[1:]}
    section = ""
    for number, line in enumerate(map(str.strip, content.splitlines()), 1):
        if not line or line.startswith(("//", "#")) or line.casefold() == "/knowledge":
            continue
        first, *rest = line.split()
        with located(f"line {number}"):
            if line.casefold() in _TETRAD_SECTIONS:
                section = line.casefold()
            elif section == "addtemporal" and (tier := re.fullmatch(r"(\d+)([*-]*)", first)):
                tiers[int(tier[1])] += (v for name in rest for v in _matching(name, labels))
                flags[int(tier[1])] += tier[2]
            elif section in arcs and len(rest) == 1:
                pairs = product(_matching(first, labels), _matching(rest[0], labels))
                arcs[section] += ((u, v) for u, v in pairs if u != v)
            else:
                raise InputError(
                    f"{line!r:.60} is not understood; expected a tier such as '1 a b' under "
                    "addtemporal, or two names under forbiddirect or requiredirect"
                )
    ruled_out = arcs["forbiddirect"]
    for number, members in tiers.items():
        if "*" in flags[number]:  # no arcs within the tier
            ruled_out += permutations(dict.fromkeys(members), 2)
        if "-" in flags[number]:  # it can cause only the next tier
            ruled_out += product(members, (v for n in tiers if n > number + 1 for v in tiers[n]))
    ordered = tuple(tuple(tiers[number]) for number in sorted(tiers))
    return Prior(graph.nodes, ordered, tuple(ruled_out), tuple(arcs["requiredirect"]))


def _matching(name: str, labels: Labels) -> list[Label]:
    """Return the variables that a name stands for. Tetrad writes a dot for a space."""
    if name in labels:
        return [labels[name]]
    found = [v for s, v in labels.items() if fnmatchcase(s.replace(" ", "."), _as_glob(name))]
    return found or [label_named(name, labels)]


def _as_glob(name: str) -> str:
    return re.sub(r"[\[?]", r"[\g<0>]", name)  # only * is a wildcard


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


def _arc(typed: str, labels: Labels) -> tuple[Label, ...]:
    link = split_link(typed, labels)
    if link is None or link[1] not in (FORWARD, BACKWARD):
        raise InputError(f"{typed!r} is not an arc; write it as 'cause->effect', in quotes")
    return _named(link[::2] if link[1] == FORWARD else link[::-2], labels)


def _arcs_in_file(source: LoadedFile, labels: Labels) -> Iterator[tuple[Label, ...]]:
    """Read a list of arcs. It is no graph, since it may hold both directions of a pair."""
    if not source.is_workbook and _IS_TETRAD.search(source.text):
        raise InputError(f"this is Tetrad's knowledge file; give it as {option(TIERS.name)}")
    if source.suffix == ".json":
        yield from _arcs(as_sequence(parse_json(source.text), "the arcs"), labels)
        return
    table = read_table(source)
    header = header_row(table)
    columns = (header is not None and ends(table.rows[header])) or (0, 1)
    for row in table.rows[0 if header is None else header + 1 :]:
        if len(row) == 2 or (header is not None and len(row) > max(columns)):
            yield _named((row[column] for column in columns), labels)
        elif not row[0].startswith("#"):
            yield _arc(" ".join(row), labels)
