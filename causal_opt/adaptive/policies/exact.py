"""The policy with the least expected cost under a uniform prior, for small equivalence classes.

It solves the Bellman equation V = min over experiments of (cost + mean V of the outcomes), with
memoisation and bounds. The limit is on work done, not on time, so that results are the same on
every machine. The recursion is no deeper than the small number of vertices allowed.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, product
from operator import or_
from typing import NamedTuple

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.graphs.bitsets import bits, connected_parts, mask_of, parts_after_clique
from causal_opt.graphs.equivalence import chordal_class_size
from causal_opt.graphs.members import list_dags

MOST_VERTICES, MOST_VERTICES_JOINTLY = 64, 16

_MOST_DAGS_JOINTLY, _MOST_DAGS_WITH_A_MENU = 150, 750  # a menu has no other exact method
_TIE = 1 - 1e-14
_NUDGE = 1e-12  # breaks ties in favour of the target with the fewest edges

Outcome = tuple[int, list[int]]
"""The number of outcomes that are the same up to symmetry, and the components that they leave."""


class _WorkLimitReached(Exception):
    """The class is too large for the work allowed."""


class _Solver:
    def __init__(self, knowledge: Knowledge, vertices: Sequence[int], work: float) -> None:
        self._k, self._vertices, self._work = knowledge.k, vertices, work
        self._place = {v: i for i, v in enumerate(vertices)}
        self._costs = [knowledge.costs.get(v, math.inf) for v in vertices]
        self._beta = knowledge.beta
        self._focus = None
        if knowledge.instance.focus:
            place = self._place
            self._focus = [(place[u], place[v]) for u, v in knowledge.open_focus() if u in place]

    def _spend(self, work: float) -> None:
        self._work -= work
        if self._work < 0:
            raise _WorkLimitReached


class SingleTargetPolicy(_Solver):
    """The optimal policy for k = 1, on a chain component that contains no arcs.

    Every outcome leaves independent components, so V is a sum over them, and is cached by vertex
    set. DAGs are counted, never listed. Twins, the vertices with the same closed neighbourhood and
    cost, are interchangeable.
    """

    def __init__(self, knowledge: Knowledge, vertices: Sequence[int], work: float) -> None:
        super().__init__(knowledge, vertices, work)
        around = (map(self._place.__getitem__, knowledge.pdag.undirected[v]) for v in vertices)
        self._adjacent = list(map(mask_of, around))
        self._allowed = mask_of(v for v, cost in enumerate(self._costs) if cost < math.inf)
        self._in_focus = mask_of({v for edge in self._focus or () for v in edge})
        self._best: dict[int, tuple[float, int]] = {}
        self._sizes: dict[int, tuple[int, float]] = {}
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
            for least, _, v, probability in sorted(options):
                for p, part in probability:
                    if least >= best[0] * _TIE:
                        break
                    least += p * (self._solve(part) - self._size_and_bound(part)[1])
                if least < best[0] * _TIE:
                    best = least, v
            self._best[component] = best
        return self._best[component][0]

    def _option(
        self, component: int, v: int, twins: list[int]
    ) -> tuple[float, float, int, list[tuple[float, int]]]:
        """For target v: a lower bound on V, the mean size left, v, and each part's probability."""
        whole, probability = self._size_and_bound(component)[0], defaultdict[int, float](float)
        for times, parts in self._outcomes(component, v, twins):
            p = times * math.prod(self._size_and_bound(part)[0] for part in parts) / whole
            for part in parts:
                probability[part] += p
        least = sum(p * self._size_and_bound(part)[1] for part, p in probability.items())
        sizes = {part: p * part.bit_count() for part, p in probability.items()}
        largest_first = [(probability[part], part) for part in sorted(sizes, key=sizes.__getitem__)]
        largest_first.reverse()
        degree = (self._adjacent[v] & component).bit_count()
        cost = (self._costs[v] + self._beta) * (1 + _NUDGE * degree)
        return cost + least, sum(sizes.values()), v, largest_first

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
                raise _WorkLimitReached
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
            key = (self._adjacent[v] | 1 << v) & component, self._costs[v], self._in_focus & 1 << v
            groups[key] |= 1 << v
        return list(groups.values())

    def _useful(self, component: int) -> int:
        """Find the allowed vertices whose experiments can help to orient an edge of the focus."""
        bearing = component if self._focus is None else 0
        for u, v in self._focus or ():
            if component >> u & component >> v & 1:
                shared = self._adjacent[u] & self._adjacent[v] & component
                parts = connected_parts(self._adjacent, component ^ shared)
                bearing |= shared | next(part for part in parts if part >> u & 1)
        return bearing & self._allowed

    def _candidates(self, component: int, twins: list[int], useful: int) -> Iterator[int]:
        """Yield one of each group of twins. Skip a leaf unless it is cheaper than its neighbour."""
        for v in ((group & -group).bit_length() - 1 for group in twins if group & useful):
            around = self._adjacent[v] & component
            is_leaf = not around & around - 1 and component.bit_count() > 2
            if not is_leaf or self._costs[v] < self._costs[around.bit_length() - 1]:
                yield v

    def _size_and_bound(self, part: int) -> tuple[int, float]:
        """Return the component's number of DAGs, and a lower bound on its V."""
        if part not in self._sizes:
            place = {v: i for i, v in enumerate(bits(part))}
            edges = [
                (place[u], i)
                for v, i in place.items()
                for u in bits(self._adjacent[v] & part % (1 << v))
            ]
            self._spend(1 + len(edges) / 16)
            cheapest = min(
                (self._costs[v] + self._beta for v in bits(self._useful(part))), default=0
            )
            self._sizes[part] = chordal_class_size(len(place), edges) or 1, cheapest
        return self._sizes[part]


class _Choice(NamedTuple):
    """A variable or a reagent. The masks are of the edges with that end among its targets."""

    targets: Sequence[int]
    cost: float
    tails: int
    heads: int
    cut: int


class JointPolicy(_Solver):
    """The optimal policy for any k, known arcs or a menu. Sets of listed DAGs are bit masks."""

    def __init__(self, knowledge: Knowledge, vertices: Sequence[int], work: float) -> None:
        super().__init__(knowledge, vertices, work)
        graph = knowledge.pdag.induced(vertices)
        self._edges = sorted(graph.edges())
        dags, most = [0], _MOST_DAGS_WITH_A_MENU if knowledge.has_menu else _MOST_DAGS_JOINTLY
        for part in graph.components(range(graph.size)):
            members = list_dags(graph.induced(part), int(min(most, work)) // len(dags))
            if members is None:
                raise _WorkLimitReached
            arcs = [
                {(part[u], part[v]) for v, us in enumerate(m.parents) for u in us} for m in members
            ]
            own = [mask_of(e for e, edge in enumerate(self._edges) if edge in its) for its in arcs]
            dags = [one | other for one, other in product(dags, own)]
        numbers = range(len(self._edges))
        self._forward = [mask_of(d for d, dag in enumerate(dags) if dag >> e & 1) for e in numbers]
        self._tails, self._heads = (
            [mask_of(e for e in numbers if self._edges[e][end] == v) for v in range(graph.size)]
            for end in (0, 1)
        )
        self._choices = [self._choice(*each) for each in knowledge.choices(vertices)]
        focus = set(map(frozenset, self._edges if self._focus is None else self._focus))
        asked = mask_of(e for e in numbers if frozenset(self._edges[e]) in focus)
        self._everything = (1 << len(dags)) - 1
        finest = self._split(self._everything, reduce(or_, (c.cut for c in self._choices), 0))
        self._goals = [(dags, asked & ~self._open(dags)) for dags in finest]
        """Sets of DAGs that no experiment distinguishes, each with its orientable focus edges."""
        self._best: dict[int, tuple[float, tuple[int, ...]]] = {}
        self._moves: dict[int, list[tuple[float, tuple[int, ...], int]]] = {}
        self._solve(self._everything)

    def _choice(self, targets: Sequence[int], cost: float) -> _Choice:
        inside = [self._place[v] for v in targets if v in self._place]
        tails, heads = (sum(ends[v] for v in inside) for ends in (self._tails, self._heads))
        return _Choice(targets, cost, tails, heads, tails ^ heads)

    def experiments(self, knowledge: Knowledge) -> Iterator[list[int]]:
        dags = self._everything
        while chosen := self._best[dags][1]:
            yield list(dict.fromkeys(v for c in chosen for v in self._choices[c].targets))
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
            useful = [c for c, choice in enumerate(self._choices) if choice.cut & still_open]
            moves: dict[int, tuple[float, tuple[int, ...], int]] = {}
            for size in range(1, min(self._k, len(useful)) + 1):
                self._spend(math.comb(len(useful), size) / 8)
                for chosen in combinations(useful, size):
                    tails, heads, cost = 0, 0, 0.0
                    for choice in map(self._choices.__getitem__, chosen):
                        tails, heads = tails | choice.tails, heads | choice.heads
                        cost += choice.cost
                    cut, cost = (tails ^ heads) & still_open, self._beta + cost
                    if cut and (cut not in moves or cost < moves[cut][0]):
                        moves[cut] = cost, chosen, cut
            self._moves[still_open] = sorted(
                moves.values(), key=lambda move: (move[0], len(move[1]))
            )
        return self._moves[still_open]

    def _solve(self, dags: int) -> float:
        if dags not in self._best:
            best: tuple[float, tuple[int, ...]] = (0.0 if self._is_done(dags) else math.inf, ())
            count = dags.bit_count()
            for cost, targets, cut in self._experiments_on(self._open(dags)) if best[0] else ():
                if cost >= best[0] * _TIE:
                    break
                self._spend(0.5)
                for part in sorted(self._split(dags, cut), key=int.bit_count, reverse=True):
                    if part & part - 1 and cost < best[0] * _TIE:
                        cost += part.bit_count() / count * self._solve(part)
                if cost < best[0] * _TIE:
                    best = cost, targets
            self._best[dags] = best
        return self._best[dags][0]


def optimal_policy(
    knowledge: Knowledge, vertices: list[int], work: float
) -> SingleTargetPolicy | JointPolicy | None:
    """Solve one component at k = 1, or else all that are left. Return None if that is too hard."""
    inside, pdag = set(vertices), knowledge.pdag
    is_simple = knowledge.k == 1 and all(inside.isdisjoint(pdag.parents[v]) for v in vertices)
    is_simple &= not knowledge.has_menu
    if len(vertices) > (MOST_VERTICES if is_simple else MOST_VERTICES_JOINTLY):
        return None
    key = "policy", tuple(vertices), tuple(frozenset(pdag.parents[v]) for v in vertices), work
    if key not in knowledge.memo:
        try:
            knowledge.memo[key] = (SingleTargetPolicy if is_simple else JointPolicy)(
                knowledge, vertices, work
            )
        except _WorkLimitReached:
            knowledge.memo[key] = None
    policy: SingleTargetPolicy | JointPolicy | None = knowledge.memo[key]
    return policy
