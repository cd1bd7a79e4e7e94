"""A partially directed acyclic graph (PDAG) that applies Meek's rules as arcs are added."""

from collections.abc import Iterable, Iterator, Sequence

from causal_opt.graphs.bitsets import hubs_of, masks_of

Arc = tuple[int, int]


class Pdag:
    """A mutable graph on 0..n-1. The skeleton never changes; edges become arcs."""

    def __init__(
        self, size: int, arcs: Iterable[Sequence[int]] = (), edges: Iterable[Sequence[int]] = ()
    ) -> None:
        self.size = size
        self.parents: list[set[int]] = [set() for _ in range(size)]
        self.children: list[set[int]] = [set() for _ in range(size)]
        self.undirected: list[set[int]] = [set() for _ in range(size)]
        for u, v in edges:
            self.undirected[u].add(v)
            self.undirected[v].add(u)
        self.adjacent = [set(neighbours) for neighbours in self.undirected]
        for u, v in arcs:
            self.children[u].add(v)
            self.parents[v].add(u)
            self.adjacent[u].add(v)
            self.adjacent[v].add(u)

    def arcs(self) -> Iterator[Arc]:
        return ((u, v) for u, children in enumerate(self.children) for v in children)

    def edges(self) -> Iterator[Arc]:
        return ((u, v) for u, others in enumerate(self.undirected) for v in others if u < v)

    def induced(self, vertices: Sequence[int]) -> "Pdag":
        """A copy of the graph on these vertices, numbered by their places in the list."""
        place = {v: i for i, v in enumerate(vertices)}
        arcs = ((place[u], i) for v, i in place.items() for u in self.parents[v] if u in place)
        edges = ((place[u], i) for v, i in place.items() for u in self.undirected[v] if u in place)
        return Pdag(len(place), arcs, edges)

    def components(self, vertices: Iterable[int]) -> list[list[int]]:
        """The chain components, of two or more vertices, that hold any of these vertices."""
        undirected, found = self.undirected, []
        seen: set[int] = set()
        for start in vertices:
            if undirected[start] and start not in seen:
                seen.add(start)
                component = [start]
                for v in component:
                    if new := undirected[v] - seen:
                        seen |= new
                        component += new
                found.append(sorted(component))
        return found

    def orient(self, u: int, v: int) -> list[Arc]:
        """Direct the edge u – v, and whatever then follows. Return the new arcs.

        In a closed graph that some DAG fits, some DAG fits either direction of any edge (Meek,
        1995). So facts learned one at a time conflict only if one meets the opposite arc.
        """
        self._direct(u, v)
        return self._propagate([(u, v)])

    def learn_what_fits(self, arcs: Iterable[Arc]) -> list[Arc]:
        """Add the arcs in turn, and return those that contradict the graph or are not in it."""
        misfits = []
        for u, v in arcs:
            if v in self.undirected[u]:
                self.orient(u, v)
            elif v not in self.children[u]:
                misfits.append((u, v))
        return misfits

    def retract(self, arcs: Iterable[Arc]) -> None:
        """Undo the last `orient`, given the arcs that it returned."""
        for u, v in arcs:
            self.children[u].remove(v)
            self.parents[v].remove(u)
            self.undirected[u].add(v)
            self.undirected[v].add(u)

    def close(self) -> list[Arc]:
        """Apply Meek's rules until none fires, and return the new arcs. Some DAG must fit."""
        near = [(u, v) for u, v in self.arcs() if self.undirected[u] or self.undirected[v]]
        given = len(near)
        hubs = hubs_of(self.adjacent) if near else []
        return self._propagate(near, _Sieve(self, hubs) if hubs else None)[given:]

    def _direct(self, u: int, v: int) -> None:
        self.undirected[u].remove(v)
        self.undirected[v].remove(u)
        self.children[u].add(v)
        self.parents[v].add(u)

    def _propagate(self, work: list[Arc], sieve: "_Sieve | None" = None) -> list[Arc]:
        for a, b in work:  # the list grows as it is read
            if sieve and sieve.implies_nothing(a, b):
                continue
            for u, v in self._implied_by(a, b):
                if v in self.undirected[u]:
                    self._direct(u, v)
                    work.append((u, v))
                    if sieve:
                        sieve.direct(u, v)
        return work

    def _implied_by(self, a: int, b: int) -> list[Arc]:
        """The conclusions of every rule that has a → b among its premises."""
        at_a, at_b = self.undirected[a], self.undirected[b]
        implied: list[Arc] = []
        if at_b:
            implied += [(b, c) for c in at_b - self.adjacent[a]]  # 1: no new v-structure
            implied += [(c, b) for c in at_b & self.parents[a]]  # 2: c → a → b
        if at_a:
            implied += [(a, c) for c in at_a & self.children[b]]  # 2: a → b → c
        if at_a and at_b and (beside_both := at_a & at_b):
            # 3: d – c → b ← a, and 4: d – c → a → b, where c is not adjacent to the far end.
            for c in (self.parents[b] - self.adjacent[a] - {a}) | (
                self.parents[a] - self.adjacent[b]
            ):
                implied += [(d, b) for d in beside_both & self.undirected[c]]
            for c in self.children[b] - self.adjacent[a]:  # 4: a → b → c – d
                implied += [(d, c) for d in beside_both & self.undirected[c]]
        return implied


class _Sieve:
    """A fast test, on bit masks, that no Meek rule starts from an arc between two hubs."""

    def __init__(self, graph: Pdag, hubs: list[int]) -> None:
        self.parents = masks_of(graph.parents, hubs)
        self.children = masks_of(graph.children, hubs)
        self.undirected = masks_of(graph.undirected, hubs)
        everyone = (1 << graph.size) - 1
        self.apart = {
            v: everyone ^ (self.parents[v] | self.children[v] | self.undirected[v] | 1 << v)
            for v in hubs
        }

    def direct(self, u: int, v: int) -> None:
        for end, other, gaining in ((u, v, self.children), (v, u, self.parents)):
            if end in gaining:
                gaining[end] |= (bit := 1 << other)
                self.undirected[end] ^= bit

    def implies_nothing(self, a: int, b: int) -> bool:
        parents, children, apart = self.parents, self.children, self.apart
        if a not in apart or b not in apart:
            return False
        at_a, at_b = self.undirected[a], self.undirected[b]
        if at_b & (apart[a] | parents[a]) or at_a & children[b]:
            return False
        return not (
            at_a & at_b and ((parents[b] | children[b]) & apart[a] or parents[a] & apart[b])
        )
