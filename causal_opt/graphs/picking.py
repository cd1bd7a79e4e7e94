"""Sample a Markov equivalence class uniformly, by Clique-Picking (Wienöbst et al., 2021).

A DAG begins with some maximal clique, in some order, and what lies beyond that clique falls into
independent parts. A clique may not begin with a separator that lies on its way to the root of the
clique tree, so that each DAG is counted once. Sets of vertices are bits of an int.
"""

from bisect import bisect
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from math import factorial, lcm, prod
from random import Random
from typing import NamedTuple

from causal_opt.graphs.bitsets import bits, connected_parts, mask_of
from causal_opt.graphs.chordal import Ordering

_MOST_VERTICES_SCANNED = 2_000_000

_Part = tuple[int, int]
"""Connected vertices, and the clique of their neighbours that comes before them all."""


class _Start(NamedTuple):
    clique: int
    barred: dict[int, int]
    """Nested sets that it may not begin with, each with its orders that avoid the smaller ones."""
    rest: list[_Part]


class OutOfReach(Exception):
    """Counting would take too long."""


class _Counts:
    """The DAGs of the parts of one block, whose vertices are numbered in a perfect order."""

    def __init__(self, adjacent: Sequence[int]) -> None:
        self._adjacent = adjacent
        self._starts: dict[_Part, list[_Start]] = {}
        self._running: dict[_Part, list[int]] = {}

    def add(self, whole: _Part, allowance: int) -> int:
        """Count the DAGs of a part and its subparts. Return how much of the work limit is left."""
        new, waiting = [], [whole]
        while waiting:
            if (part := waiting.pop()) not in self._starts:
                new.append(part)
                starts = self._starts[part] = []
                for start in self._ways_into(*part):
                    starts.append(start)
                    waiting += start.rest
                    allowance -= part[0].bit_count()
                    if allowance < 0:
                        raise OutOfReach
        for part in sorted(new, key=lambda part: (part[0].bit_count(), part[1])):
            self._running[part] = list(
                accumulate(
                    _orders(clique, barred) * prod(map(self.count, rest))
                    for clique, barred, rest in self._starts[part]
                )
            )
        return allowance

    def count(self, part: _Part) -> int:
        return self._running[part][-1]

    def draw(self, whole: _Part, rng: Random) -> list[int]:
        order, waiting = [], [whole]
        while waiting:
            part = waiting.pop()
            clique, barred, rest = self._starts[part][_pick(self._running[part], rng)]
            if clique:
                order += _shuffled(clique, barred, rng)
            waiting += rest
        return order

    def _ways_into(self, vertices: int, before: int) -> Iterator[_Start]:
        if not vertices & (vertices - 1):
            yield _Start(vertices, {}, [])
        elif before:
            # Those that see all of the clique are a chain component, and come before the others.
            full = mask_of(v for v in bits(vertices) if self._adjacent[v] & before == before)
            yield _Start(0, {}, [*self._beyond(vertices, full | before), (full, 0)])
        else:
            for clique, barred in self._cliques(vertices):
                yield _Start(clique, barred, list(self._beyond(vertices, clique)))

    def _beyond(self, vertices: int, done: int) -> Iterator[_Part]:
        for part in connected_parts(self._adjacent, vertices & ~done):
            around = 0
            for v in bits(part):
                around |= self._adjacent[v]
            yield part, around & done

    def _cliques(self, vertices: int) -> Iterator[tuple[int, dict[int, int]]]:
        """The maximal cliques, each with the sets that it may not begin with."""
        cliques: list[int] = []
        barred: list[dict[int, int]] = []
        home: dict[int, int] = {}
        for v in bits(vertices):
            parents = self._adjacent[v] & vertices & ((1 << v) - 1)
            above = home.get(parents.bit_length() - 1)
            if above is not None and cliques[above] == parents:
                home[v] = above
                cliques[above] |= 1 << v
                continue
            home[v] = len(cliques)
            cliques.append(parents | 1 << v)
            if above is None:
                barred.append({})
            else:
                inside = {s: n for s, n in barred[above].items() if s & parents == s != parents}
                barred.append(inside | {parents: _orders(parents, inside)})
        return zip(cliques, barred, strict=True)


def _orders(clique: int, barred: dict[int, int]) -> int:
    """Count the orders of a clique that begin with none of the barred sets."""
    size = clique.bit_count()
    return factorial(size) - sum(n * factorial(size - s.bit_count()) for s, n in barred.items())


def _shuffled(clique: int, barred: dict[int, int], rng: Random) -> list[int]:
    order = list(bits(clique))
    while True:  # at least half of all orders are allowed
        rng.shuffle(order)
        if not barred or barred.keys().isdisjoint(accumulate(1 << v for v in order)):
            return order


def _pick(running: list[int], rng: Random) -> int:
    return bisect(running, rng.randrange(running[-1])) if len(running) > 1 else 0


class _Block(NamedTuple):
    vertices: list[int]
    """The first is the one nearest to the root."""
    counts: _Counts

    def whole(self) -> _Part:
        return (1 << len(self.vertices)) - 1, 0

    def entered_at(self, place: int) -> _Part:
        return self.whole()[0] ^ (1 << place), 1 << place


def _blocks(ordering: Ordering) -> list[_Block]:
    """Return the biconnected components (blocks), from the root down."""
    shapes: list[dict[int, int]] = []
    home: dict[int, tuple[dict[int, int], int]] = {}
    for v in ordering.order[1:]:
        parents = ordering.parents[v]
        if len(parents) == 1:
            shapes.append({parents[0]: 0})
        shape = shapes[-1] if len(parents) == 1 else home[parents[-1]][0]
        home[v] = shape, 1 << len(shape)
        shape[v] = 0
        for u in parents:
            shape[u] |= home[v][1]
            shape[v] |= home[u][1] if u in home and home[u][0] is shape else 1
    alike: dict[tuple[int, ...], _Counts] = {}
    return [
        _Block(list(shape), alike.setdefault(adjacent := tuple(shape.values()), _Counts(adjacent)))
        for shape in shapes
    ]


class CliquePicker:
    """Draws DAGs block by block, since blocks are independent once the source is chosen."""

    def __init__(self, ordering: Ordering) -> None:
        self._root, self._blocks = ordering.order[0], _blocks(ordering)
        self._entered: list[list[tuple[int, _Part]]] = [[] for _ in ordering.order]
        entries = {block.vertices[0] for block in self._blocks}
        allowance = _MOST_VERTICES_SCANNED
        # Numbers of DAGs, in units of those whose source is the root.
        from_source, shares = {self._root: Fraction(1)}, []
        for number, block in enumerate(self._blocks):
            vertices, counts = block
            ways_in = {v: block.entered_at(i) for i, v in enumerate(vertices) if v in entries}
            for part in (block.whole(), *ways_in.values()):
                allowance = counts.add(part, allowance)
            outside = from_source[vertices[0]] / counts.count(ways_in[vertices[0]])
            for v, part in ways_in.items():
                self._entered[v].append((number, part))
                from_source[v] = outside * counts.count(part)
            shares.append(outside * counts.count(block.whole()) - from_source[vertices[0]])
        unit = lcm(*(share.denominator for share in shares))
        self._running = list(accumulate([*(int(share * unit) for share in shares), unit]))

    def draw(self, rng: Random) -> list[int]:
        """A topological order of a uniformly random DAG."""
        first = _pick(self._running, rng)
        order, done = [self._root], {first}
        if first < len(self._blocks):
            block, places = self._blocks[first], [0]
            while places[0] == 0:  # a DAG that starts at the entry belongs to the block above
                places = block.counts.draw(block.whole(), rng)
            order = [block.vertices[i] for i in places]
        for v in order:  # the list grows as it is read
            for number, part in self._entered[v]:
                if number not in done:
                    done.add(number)
                    vertices, counts = self._blocks[number]
                    if len(vertices) == 2:
                        order.append(vertices[vertices[0] == v])
                    else:
                        order += [vertices[i] for i in counts.draw(part, rng)]
        return order
