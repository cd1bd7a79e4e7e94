"""The best possible choices, once few DAGs remain and all of them are equally likely.

The least expected total is V = min over experiments of (its price + the mean V of its outcomes).
Both solvers count their work, not their time, so that they give up alike on every machine. Their
recursion is no deeper than the few vertices that they admit.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, product
from operator import or_, xor

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.graphs.bitsets import bits, connected_parts, mask_of, parts_after_clique
from causal_opt.graphs.equivalence import chordal_class_size
from causal_opt.graphs.members import listed

MOST_VERTICES, MOST_VERTICES_JOINTLY = 64, 16

_MOST_DAGS_JOINTLY = 150
_TIE = 1 - 1e-14
_NUDGE = 1e-12  # of equally good targets, the one with the fewest edges to read is taken

Outcome = tuple[int, list[int]]
"""How many outcomes are like it, and the components that it leaves."""


class OutOfWork(Exception):
    """The class is too large for the work allowed."""


class _Solver:
    def __init__(self, knowledge: Knowledge, vertices: Sequence[int], work: float) -> None:
        self._k, self._vertices, self._work = knowledge.k, vertices, work
        self._place = {v: i for i, v in enumerate(vertices)}
        self._prices = [knowledge.prices.get(v, math.inf) for v in vertices]
        self._beta = knowledge.beta
        self._focus = None
        if knowledge.instance.focus:
            place = self._place
            self._focus = [(place[u], place[v]) for u, v in knowledge.open_focus() if u in place]

    def _spend(self, work: float) -> None:
        self._work -= work
        if self._work < 0:
            raise OutOfWork


class OneAtATime(_Solver):
    """For k = 1, on a component with no arcs in it.

    Every outcome leaves components that are independent again, so V is a sum over them, and is
    kept for each set of vertices. The DAGs are counted, and never listed.
    """

    def __init__(self, knowledge: Knowledge, vertices: Sequence[int], work: float) -> None:
        super().__init__(knowledge, vertices, work)
        around = (map(self._place.__getitem__, knowledge.pdag.undirected[v]) for v in vertices)
        self._adjacent = list(map(mask_of, around))
        self._allowed = mask_of(v for v, price in enumerate(self._prices) if price < math.inf)
        self._in_focus = mask_of({v for edge in self._focus or () for v in edge})
        self._best: dict[int, tuple[float, int]] = {}
        self._known: dict[int, tuple[int, float]] = {}
        self._solve((1 << len(vertices)) - 1)

    def experiments(self, knowledge: Knowledge) -> Iterator[list[int]]:
        waiting = [list(self._vertices)]
        while waiting:
            component = waiting.pop()
            if (choice := self._best[mask_of(map(self._place.__getitem__, component))][1]) >= 0:
                yield [self._vertices[choice]]
                left = knowledge.pdag.components(component)
                self._work = math.inf  # a part may be the twin of the one that was solved
                for part in left:
                    self._solve(mask_of(map(self._place.__getitem__, part)))
                waiting += left

    def _solve(self, component: int) -> float:
        if component not in self._best:
            twins, useful = self._twins(component), self._useful(component)
            options = [
                self._option(component, v, twins)
                for v in self._candidates(component, twins, useful)
            ]
            best = (math.inf, -1) if options else (0.0, -1)
            for least, _, v, chances in sorted(options):
                for chance, part in chances:
                    if least >= best[0] * _TIE:
                        break
                    least += chance * (self._solve(part) - self._about(part)[1])
                if least < best[0] * _TIE:
                    best = least, v
            self._best[component] = best
        return self._best[component][0]

    def _option(
        self, component: int, v: int, twins: list[int]
    ) -> tuple[float, float, int, list[tuple[float, int]]]:
        """A bound on V if v is chosen, how much that leaves, and the chance of each part left."""
        whole, chances = self._about(component)[0], defaultdict[int, float](float)
        for times, parts in self._outcomes(component, v, twins):
            chance = times * math.prod(self._about(part)[0] for part in parts) / whole
            for part in parts:
                chances[part] += chance
        least = sum(chance * self._about(part)[1] for part, chance in chances.items())
        sizes = {part: chance * part.bit_count() for part, chance in chances.items()}
        largest_first = [(chances[part], part) for part in sorted(sizes, key=sizes.__getitem__)][
            ::-1
        ]
        degree = (self._adjacent[v] & component).bit_count()
        price = (self._prices[v] + self._beta) * (1 + _NUDGE * degree)
        return price + least, sum(sizes.values()), v, largest_first

    def _outcomes(self, component: int, v: int, twins: list[int]) -> Iterator[Outcome]:
        """The parents of v are any clique of its neighbours. Of twins, only the number matters."""
        adjacent, around = self._adjacent, self._adjacent[v] & component
        cliques = [(1, 0)]
        for group in filter(None, (each & around for each in twins)):
            members, beside = list(bits(group)), adjacent[group.bit_length() - 1] | group
            cliques += [
                (times * math.comb(len(members), count), clique | mask_of(members[:count]))
                for times, clique in cliques
                if not clique & ~beside
                for count in range(1, len(members) + 1)
            ]
            if len(cliques) > self._work:
                raise OutOfWork
        self._spend(len(cliques) * (1 + component.bit_count() / 8))
        for times, parents in cliques:
            family = parents | 1 << v
            below = sum(p for p in connected_parts(adjacent, component ^ family) if p & around)
            parts = [part for part, _ in parts_after_clique(adjacent, family | below, family)]
            parts.append(component ^ below ^ 1 << v)
            yield times, [part for part in parts if part & part - 1]

    def _twins(self, component: int) -> list[int]:
        groups = defaultdict[object, int](int)
        for v in bits(component):
            key = (self._adjacent[v] | 1 << v) & component, self._prices[v], self._in_focus & 1 << v
            groups[key] |= 1 << v
        return list(groups.values())

    def _useful(self, component: int) -> int:
        """As `bearing_on` finds it."""
        bearing = component if self._focus is None else 0
        for u, v in self._focus or ():
            if component >> u & component >> v & 1:
                shared = self._adjacent[u] & self._adjacent[v] & component
                parts = connected_parts(self._adjacent, component ^ shared)
                bearing |= shared | next(part for part in parts if part >> u & 1)
        return bearing & self._allowed

    def _candidates(self, component: int, twins: list[int], useful: int) -> Iterator[int]:
        """A leaf shows nothing that its neighbour would not."""
        for v in ((group & -group).bit_length() - 1 for group in twins if group & useful):
            around = self._adjacent[v] & component
            is_leaf = not around & around - 1 and component.bit_count() > 2
            if not is_leaf or self._prices[v] < self._prices[around.bit_length() - 1]:
                yield v

    def _about(self, part: int) -> tuple[int, float]:
        """How many DAGs it has, and a lower bound on its V."""
        if part not in self._known:
            place = {v: i for i, v in enumerate(bits(part))}
            edges = [
                (place[u], i)
                for v, i in place.items()
                for u in bits(self._adjacent[v] & part % (1 << v))
            ]
            self._spend(1 + len(edges) / 16)
            cheapest = min(
                (self._prices[v] + self._beta for v in bits(self._useful(part))), default=0
            )
            self._known[part] = chordal_class_size(len(place), edges) or 1, cheapest
        return self._known[part]


class Jointly(_Solver):
    """For any k, and for components with arcs in them. A set of the listed DAGs is an int."""

    def __init__(self, knowledge: Knowledge, vertices: Sequence[int], work: float) -> None:
        super().__init__(knowledge, vertices, work)
        graph = knowledge.pdag.induced(vertices)
        self._edges = sorted(graph.edges())
        dags = [0]
        for part in graph.components(range(graph.size)):
            members = listed(graph.induced(part), int(min(_MOST_DAGS_JOINTLY, work)) // len(dags))
            if members is None:
                raise OutOfWork
            arcs = [
                {(part[u], part[v]) for v, us in enumerate(m.parents) for u in us} for m in members
            ]
            own = [mask_of(e for e, edge in enumerate(self._edges) if edge in its) for its in arcs]
            dags = [one | other for one, other in product(dags, own)]
        numbers = range(len(self._edges))
        self._forward = [mask_of(d for d, dag in enumerate(dags) if dag >> e & 1) for e in numbers]
        self._at = [mask_of(e for e in numbers if v in self._edges[e]) for v in range(graph.size)]
        self._allowed = [v for v, price in enumerate(self._prices) if price < math.inf]
        focus = set(map(frozenset, self._edges if self._focus is None else self._focus))
        asked = mask_of(e for e in numbers if frozenset(self._edges[e]) in focus)
        self._everything = (1 << len(dags)) - 1
        finest = self._split(self._everything, reduce(or_, (self._at[v] for v in self._allowed), 0))
        self._goals = [(dags, asked & ~self._open(dags)) for dags in finest]
        """Sets of DAGs that nothing tells apart, each with the edges that can be known of it."""
        self._best: dict[int, tuple[float, tuple[int, ...]]] = {}
        self._moves: dict[int, list[tuple[float, tuple[int, ...], int]]] = {}
        self._solve(self._everything)

    def experiments(self, knowledge: Knowledge) -> Iterator[list[int]]:
        dags = self._everything
        while targets := self._best[dags][1]:
            yield [self._vertices[v] for v in targets]
            for (u, v), forward in zip(self._edges, self._forward, strict=True):
                if self._vertices[v] not in knowledge.pdag.undirected[self._vertices[u]]:
                    is_forward = self._vertices[v] in knowledge.pdag.children[self._vertices[u]]
                    dags &= forward if is_forward else ~forward
            self._solve(dags)

    def _open(self, dags: int) -> int:
        return mask_of(e for e, forward in enumerate(self._forward) if 0 != dags & forward != dags)

    def _is_done(self, dags: int) -> bool:
        if not dags & dags - 1:
            return True
        still_open = self._open(dags)
        return not any(dags & its and still_open & knowable for its, knowable in self._goals)

    def _split(self, dags: int, cut: int) -> list[int]:
        parts = [dags]
        for forward in map(self._forward.__getitem__, bits(cut)):
            parts = [half for part in parts for half in (part & forward, part & ~forward) if half]
        return parts

    def _experiments_on(self, still_open: int) -> list[tuple[float, tuple[int, ...], int]]:
        """The cheapest way to cut each set of these edges, cheapest first."""
        if still_open not in self._moves:
            useful = [v for v in self._allowed if self._at[v] & still_open]
            moves: dict[int, tuple[float, tuple[int, ...], int]] = {}
            for size in range(1, min(self._k, len(useful)) + 1):
                self._spend(math.comb(len(useful), size) / 8)
                for targets in combinations(useful, size):
                    cut = reduce(xor, map(self._at.__getitem__, targets)) & still_open
                    price = self._beta + sum(map(self._prices.__getitem__, targets))
                    if cut and (cut not in moves or price < moves[cut][0]):
                        moves[cut] = price, targets, cut
            self._moves[still_open] = sorted(
                moves.values(), key=lambda move: (move[0], len(move[1]))
            )
        return self._moves[still_open]

    def _solve(self, dags: int) -> float:
        if dags not in self._best:
            best: tuple[float, tuple[int, ...]] = (0.0 if self._is_done(dags) else math.inf, ())
            count = dags.bit_count()
            for price, targets, cut in self._experiments_on(self._open(dags)) if best[0] else ():
                if price >= best[0] * _TIE:
                    break
                self._spend(0.5)
                for part in sorted(self._split(dags, cut), key=int.bit_count, reverse=True):
                    if part & part - 1 and price < best[0] * _TIE:
                        price += part.bit_count() / count * self._solve(part)
                if price < best[0] * _TIE:
                    best = price, targets
            self._best[dags] = best
        return self._best[dags][0]


def best_play(
    knowledge: Knowledge, vertices: list[int], work: float
) -> OneAtATime | Jointly | None:
    """For whole components: at k = 1 any one, and otherwise all that are left. None if too hard."""
    inside, pdag = set(vertices), knowledge.pdag
    is_simple = knowledge.k == 1 and all(inside.isdisjoint(pdag.parents[v]) for v in vertices)
    if len(vertices) > (MOST_VERTICES if is_simple else MOST_VERTICES_JOINTLY):
        return None
    key = "play", tuple(vertices), tuple(frozenset(pdag.parents[v]) for v in vertices), work
    if key not in knowledge.memo:
        try:
            knowledge.memo[key] = (OneAtATime if is_simple else Jointly)(knowledge, vertices, work)
        except OutOfWork:
            knowledge.memo[key] = None
    play: OneAtATime | Jointly | None = knowledge.memo[key]
    return play
