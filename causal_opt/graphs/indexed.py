"""A graph's labels turned into numbers, and the checks that every graph passes."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, suggestion
from causal_opt.graphs.arrays import Ints, Mask, contains, topological_order

Label = Hashable
Pair = tuple[Label, Label]

_LONGEST_CYCLE_SHOWN = 30


@dataclass(frozen=True, eq=False)
class Indexed:
    """A partially directed graph on 0..n-1 with no directed cycle."""

    labels: tuple[Label, ...]
    index: Mapping[Label, int]
    arcs: Ints
    """One (tail, head) row for each arc, in the order given."""
    edges: Ints
    arc_keys: Ints
    """tail * n + head for each arc, sorted."""
    order: Ints
    """A topological order of the arcs."""

    @property
    def size(self) -> int:
        return len(self.labels)

    def named(self, vertices: Iterable[int]) -> tuple[Label, ...]:
        return tuple(map(self.labels.__getitem__, vertices))

    def named_pairs(self, pairs: Ints) -> tuple[Pair, ...]:
        return tuple(zip(*map(self.named, pairs.T.tolist()), strict=True))

    def has_arcs(self, pairs: Ints) -> Mask:
        return contains(self.arc_keys, pairs[:, 0] * self.size + pairs[:, 1])

    def numbered(self, names: Iterable[Label], where: str) -> list[int]:
        """The numbers of the named variables, each once. `where` says who named them."""
        vertices = []
        for name in as_sequence(names, where):
            try:
                vertices.append(self.index[name])
            except (KeyError, TypeError):
                hint = suggestion(name, self.labels)
                raise InputError(f"unknown variable {name!r} in {where}{hint}") from None
        return list(dict.fromkeys(vertices))

    def numbered_plan(self, plan: Iterable[Iterable[Label]], where: str) -> list[list[int]]:
        return [
            self.numbered(experiment, f"experiment {number} of {where}")
            for number, experiment in enumerate(as_sequence(plan, where), 1)
        ]

    def numbered_pairs(self, pairs: Iterable[Pair], where: str) -> list[tuple[int, int]]:
        given, index = as_sequence(pairs, where), self.index
        if set(map(type, given)) <= {tuple}:
            with suppress(KeyError, TypeError, ValueError):  # the slow way names the fault
                return [(index[u], index[v]) for u, v in given]
        numbered = []
        for pair in given:
            if len(ends := self.numbered(pair, where)) != 2:
                raise InputError(f"each pair in {where} must be two variables, not {pair!r}")
            numbered.append((ends[0], ends[1]))
        return numbered

    def reordered(self, order: list[int]) -> "Indexed":
        """The same graph, with its variables listed in this order."""
        labels, place = self.named(order), np.argsort(np.array(order, np.int64))
        return _checked(labels, dict(zip(labels, count())), place[self.arcs], place[self.edges])

    def rewired(self, arcs: Ints, edges: Ints) -> "Indexed":
        """The same variables with other arcs and edges."""
        return _checked(self.labels, self.index, arcs, edges)


def index_graph(nodes: Iterable[Label], arcs: Iterable[Pair], edges: Iterable[Pair]) -> Indexed:
    """Number the variables in the order they first appear, and check the graph."""
    declared = as_sequence(nodes, "nodes")
    index: defaultdict[Label, int] = defaultdict(count().__next__)
    try:
        numbers = list(map(index.__getitem__, declared))
        if len(index) < len(numbers):
            twice = next(name for name, times in Counter(declared).items() if times > 1)
            raise InputError(f"the variable {twice!r} is listed twice in nodes")
        arc_rows, edge_rows = _rows(arcs, index, "arcs"), _rows(edges, index, "edges")
    except TypeError as error:
        raise InputError(f"a variable's name must be hashable ({error})") from None
    index.default_factory = None
    labels = tuple(index)
    if declared and len(labels) > len(declared):
        stray = labels[len(declared)]
        raise InputError(
            f"unknown variable {stray!r} in an arc or edge{suggestion(stray, declared)}; "
            "add it to the nodes, or mend its name"
        )
    return _checked(labels, index, arc_rows, edge_rows)


def as_sequence(items: object, what: str) -> Sequence[Any]:
    """A collection as a sequence. A set is sorted, so that hashing decides no order."""
    if isinstance(items, list | tuple):
        return items
    if isinstance(items, set | frozenset):
        return sorted(items, key=repr)
    if isinstance(items, np.ndarray) and items.ndim:
        return list(items.tolist())
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {items!r}")
    return list(items)


def _rows(given: Iterable[Pair], index: Mapping[Label, int], what: str) -> Ints:
    pairs = as_sequence(given, what)
    if not (set(map(type, pairs)) <= {tuple, list} and set(map(len, pairs)) <= {2}):
        pairs = [as_sequence(pair, f"each of the {what}") for pair in pairs]
        for place, pair in enumerate(pairs, 1):
            if len(pair) != 2:
                raise InputError(f"item {place} of the {what} must be two names, not {pair!r}")
    ends = map(index.__getitem__, chain.from_iterable(pairs))
    return np.fromiter(ends, np.int64, 2 * len(pairs)).reshape(-1, 2)


def _checked(
    labels: tuple[Label, ...], index: Mapping[Label, int], arcs: Ints, edges: Ints
) -> Indexed:
    size = len(labels)
    for rows, show in ((arcs, text.arc), (edges, text.edge)):
        for v in rows[rows[:, 0] == rows[:, 1], 0][:1]:
            raise InputError(f"{show((labels[v], labels[v]))} is a self-loop, a cycle; remove it")
    arcs, arc_keys = _without_repeats(arcs, arcs[:, 0] * size + arcs[:, 1])
    if len(edges):
        edges, _ = _without_repeats(edges, edges.min(axis=1) * size + edges.max(axis=1))
        both_ways = np.concatenate((edges, edges[:, ::-1]))
        for u, v in both_ways[contains(arc_keys, both_ways[:, 0] * size + both_ways[:, 1])][:1]:
            pair = labels[u], labels[v]
            raise InputError(f"{text.arc(pair)} is also given as an undirected edge; keep one")
    order = topological_order(size, *np.divmod(arc_keys, max(size, 1)))
    if len(order) < size:
        raise InputError(_cycle_message([labels[v] for v in _find_cycle(size, arcs, order)]))
    return Indexed(labels, index, arcs, edges, arc_keys, order)


def _without_repeats(rows: Ints, keys: Ints) -> tuple[Ints, Ints]:
    ordered = np.sort(keys)
    if not (ordered[1:] == ordered[:-1]).any():
        return rows, ordered
    ordered, first = np.unique(keys, return_index=True)
    return rows[np.sort(first)], ordered


def _find_cycle(size: int, arcs: Ints, acyclic_part: Ints) -> list[int]:
    """Every vertex that Kahn's order left out has a parent left out, so walking up must loop."""
    stuck = np.ones(size, bool)
    stuck[acyclic_part] = False
    parent = {head: tail for tail, head in arcs[stuck[arcs[:, 0]]].tolist()}
    step_of: dict[int, int] = {}
    v = int(stuck.argmax())
    while v not in step_of:
        step_of[v] = len(step_of)
        v = parent[v]
    return [v, *reversed(list(step_of)[step_of[v] + 1 :])]


def _cycle_message(cycle: list[Label]) -> str:
    names = [text.shown(label) for label in cycle[:_LONGEST_CYCLE_SHOWN]]
    if len(cycle) > len(names):
        names.append(f"… ({len(cycle) - len(names):,} more)")
    return (
        f"the graph has a directed cycle: {' → '.join([*names, names[0]])}. "
        "The method needs an acyclic graph: remove or reverse one of these arcs"
    )
