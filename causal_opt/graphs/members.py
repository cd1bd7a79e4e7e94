"""List or sample the DAGs of one chain component, which may hold known arcs.

The component is connected, has a chordal skeleton, and is closed under Meek's rules. The order of
each `Ordering` is topological, but need not be that of a maximum cardinality search.
"""

from collections.abc import Iterator
from itertools import islice
from random import Random

from causal_opt.graphs.chordal import Ordering, maximum_cardinality_search
from causal_opt.graphs.equivalence import class_size
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.graphs.picking import CliquePicker, OutOfReach

# Rejection is used if this many trial draws, of at most so many, fit the known arcs.
_FITS_WANTED, _MOST_TRIALS, _MOST_TRIAL_VERTICES = 4, 200, 100_000
_STEPS_A_VERTEX, _MOST_STEPS = 40, 40_000


def list_dags(component: Pdag, most: int) -> list[Ordering] | None:
    """List each DAG of the class once, or return None if there are more than `most`.

    >>> [dag.parents for dag in list_dags(Pdag(2, edges=[(0, 1)]), 2)]
    [[[], [0]], [[1], []]]
    """
    # Reversals of one edge lead from any DAG to any other, so there are more DAGs than edges.
    if sum(map(len, component.undirected)) // 2 >= most:
        return None
    count = None if any(component.children) else class_size(component)
    if count is None:
        count = sum(1 for _ in islice(_completions(component), most + 1))
    if count > most:
        return None
    neighbours = list(map(sorted, component.adjacent))
    return [
        maximum_cardinality_search(neighbours, after=dict(enumerate(dag.parents)))
        for dag in _completions(component)
    ]


def _completions(component: Pdag) -> Iterator[Pdag]:
    """Yield each DAG of the class, by directing one shared copy of the graph in place."""
    graph, edges = component.induced(range(component.size)), sorted(component.edges())
    choices: list[tuple[int, list[Arc]]] = []
    start = 0
    while True:
        for i in range(start, len(edges)):
            u, v = edges[i]
            if v in graph.undirected[u]:
                choices.append((i, graph.orient(u, v)))
        yield graph
        while choices:
            start, arcs = choices.pop()
            graph.retract(arcs)
            if arcs[0] == edges[start]:
                choices.append((start, graph.orient(*edges[start][::-1])))
                break
        else:
            return


class Sampler:
    """Draws DAGs from the class: uniformly if `is_uniform`, else from a short Markov chain."""

    def __init__(self, component: Pdag) -> None:
        self._neighbours = list(map(sorted, component.adjacent))
        self._known = {v: set(its) for v, its in enumerate(component.parents) if its}
        self._picker = self._usable_picker()
        self.is_uniform: bool = self._picker is not None

    def draw(self, rng: Random) -> Ordering:
        if self._picker is None:
            return self._directed(self._walk(rng))
        while not self._fits(order := self._picker.draw(rng)):
            pass
        return self._directed(order)

    def _usable_picker(self) -> CliquePicker | None:
        try:
            picker = CliquePicker(maximum_cardinality_search(self._neighbours))
        except OutOfReach:
            return None
        if not self._known:
            return picker
        rng, fits = Random(0), 0
        for _ in range(min(_MOST_TRIALS, _MOST_TRIAL_VERTICES // len(self._neighbours))):
            fits += self._fits(picker.draw(rng))
            if fits == _FITS_WANTED:
                return picker
        return None

    def _fits(self, order: list[int]) -> bool:
        place = {v: i for i, v in enumerate(order)} if self._known else {}
        return all(place[u] < place[v] for v, its in self._known.items() for u in its)

    def _directed(self, order: list[int]) -> Ordering:
        parents: list[list[int]] = [[] for _ in order]
        visited = [False] * len(order)
        for v in order:
            visited[v] = True
            for u in self._neighbours[v]:
                if not visited[u]:
                    parents[u].append(v)
        return Ordering(order, parents)

    def _walk(self, rng: Random) -> list[int]:
        """Reverse covered arcs at random. The chain is symmetric, so its limit is uniform."""
        size = len(self._neighbours)
        parents = maximum_cardinality_search(self._neighbours, rng, after=self._known).parents
        children: list[set[int]] = [set(its) for its in self._neighbours]
        for v, its in enumerate(parents):
            children[v].difference_update(its)
        for v in rng.choices(range(size), k=min(_STEPS_A_VERTEX * size, _MOST_STEPS)):
            own = parents[v]  # only the arc from the last parent can be covered
            if own and len(parents[u := own[-1]]) < len(own) and u not in self._known.get(v, ()):
                parents[u].append(v)
                own.pop()
                children[u].remove(v)
                children[v].add(u)
                for child in children[u] & children[v]:
                    at = parents[child].index(u)
                    parents[child][at : at + 2] = v, u
        order = [parents.index([])]
        for u in order:  # down the tree of last parents
            order += sorted(v for v in children[u] if parents[v][-1] == u)
        return order
