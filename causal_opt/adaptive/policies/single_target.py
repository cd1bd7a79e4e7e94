"""Published baselines that choose one target at a time by a score, and ignore costs."""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import chain, islice
from random import Random

from causal_opt.adaptive.knowledge import Component, Knowledge
from causal_opt.adaptive.policies.gains import roots_after
from causal_opt.graphs.chordal import clique_separator, maximum_cardinality_search
from causal_opt.graphs.equivalence import chordal_class_size
from causal_opt.graphs.pdag import Arc

Chooser = Callable[[Component, list[int], Random], int]
Outcome = list[list[Arc]]
"""The edges of each chain component that an experiment leaves."""

_OUTCOME_WORK = 40_000  # vertices and edges visited for one choice
_FEWEST_OUTCOMES, _FEWEST_CANDIDATES = 12, 3


def at_random(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    """Target a uniformly random eligible variable."""
    return one_at_a_time(knowledge, rng, lambda component, candidates, rng: rng.choice(candidates))


def opt_single(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    """Minimise the undirected edges left in the worst case (Hauser and Bühlmann, 2014)."""
    choose = _best_by_outcomes(lambda outcomes: max(sum(map(len, each)) for each in outcomes))
    return one_at_a_time(knowledge, rng, choose)


def greedy_minmax(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    """Minimise the size of the equivalence class left in the worst case (He and Geng, 2008)."""
    choose = _best_by_outcomes(lambda outcomes: max(map(_class_size, outcomes)))
    return one_at_a_time(knowledge, rng, choose)


def greedy_entropy(knowledge: Knowledge, rng: Random) -> Iterator[list[int]]:
    """Maximise the outcome's entropy under a uniform prior on DAGs (He and Geng, 2008)."""
    return one_at_a_time(knowledge, rng, _best_by_outcomes(_negative_entropy))


def _negative_entropy(outcomes: list[Outcome]) -> float:
    sizes = list(map(_class_size, outcomes))
    total = sum(sizes)
    return round(sum(size / total * (math.log(size) - math.log(total)) for size in sizes), 12)


def _class_size(outcome: Outcome) -> int:
    total = 1
    for edges in outcome:
        place = {v: i for i, v in enumerate(dict.fromkeys(chain.from_iterable(edges)))}
        count = chordal_class_size(len(place), [(place[u], place[v]) for u, v in edges])
        total *= count or len(place)  # if too hard to count: at least one DAG for each source
    return total


def one_at_a_time(knowledge: Knowledge, rng: Random, choose: Chooser) -> Iterator[list[int]]:
    """Repeatedly let `choose` pick a target in the largest chain component."""
    waiting = sorted(knowledge.components(rng))
    while waiting:
        component = heapq.heappop(waiting)
        candidates = [i for i, v in enumerate(component.vertices) if is_eligible(knowledge, v)]
        yield [component.vertices[choose(component, candidates, rng)]]
        for part in knowledge.components(rng, component.vertices):
            heapq.heappush(waiting, part)


def is_eligible(knowledge: Knowledge, v: int) -> bool:
    """Whether v is a useful target. A leaf is not, if its neighbour would reveal as much."""
    if not knowledge.is_useful(v):
        return False
    around = knowledge.pdag.undirected[v]
    other = next(iter(around))
    return (
        len(around) > 1
        or len(knowledge.pdag.undirected[other]) == 1
        or other not in knowledge.costs
    )


def _best_by_outcomes(score: Callable[[list[Outcome]], float]) -> Chooser:
    """Choose the candidate whose possible outcomes have the lowest score.

    A vertex has an outcome for each clique of its neighbours. If there are too many, they are
    sampled, and only the most central candidates are scored.
    """

    def choose(component: Component, candidates: list[int], rng: Random) -> int:
        neighbours = component.neighbours
        # Two vertices with the same closed neighbourhood have the same outcomes.
        distinct = set({frozenset([v, *neighbours[v]]): v for v in candidates}.values())
        if len(distinct) == 1:
            return candidates[0]
        work_left = _OUTCOME_WORK // (component.size + sum(map(len, neighbours)) // 2)
        most_each = max(_FEWEST_OUTCOMES, work_left // len(distinct))
        scores = []
        for v in filter(distinct.__contains__, _by_centrality(component)):
            parent_sets = _parent_sets(neighbours, v, most_each, rng)
            scores.append((score([_outcome(neighbours, v, its) for its in parent_sets]), v))
            work_left -= len(parent_sets)
            if work_left < 0 and len(scores) >= _FEWEST_CANDIDATES:
                break
        return min(scores)[1]

    return choose


def _by_centrality(component: Component) -> list[int]:
    order = clique_separator(component.random_dag())
    order.sort(key=lambda v: -len(component.neighbours[v]))
    seen = set(order)
    for v in order:
        order += [u for u in component.neighbours[v] if u not in seen]
        seen.update(component.neighbours[v])
    return order


def _parent_sets(neighbours: list[list[int]], v: int, most: int, rng: Random) -> list[list[int]]:
    """List v's possible parent sets, the cliques of its neighbours; a sample if over `most`."""
    around = neighbours[v]
    adjacent = {u: set(neighbours[u]) for u in around}
    cliques: list[list[int]] = [[]]
    for u in around:
        cliques += [[*clique, u] for clique in cliques if adjacent[u].issuperset(clique)]
        if len(cliques) > most:
            return list(islice(_random_cliques(around, adjacent, rng), most))
    return cliques


def _random_cliques(
    around: list[int], adjacent: dict[int, set[int]], rng: Random
) -> Iterator[list[int]]:
    yield []
    while True:
        clique: list[int] = []
        for u in rng.sample(around, len(around)):
            if adjacent[u].issuperset(clique):
                clique.append(u)
        yield clique
        yield clique[: rng.randint(1, len(clique))]


def _outcome(neighbours: list[list[int]], v: int, parents: list[int]) -> Outcome:
    dag = maximum_cardinality_search(neighbours, first=[*parents, v])
    root = roots_after(dag, v)
    left: dict[int, list[Arc]] = {}
    for child, its in enumerate(dag.parents):
        if (own := root[child]) != child:
            left.setdefault(own, []).extend((u, child) for u in its if root[u] == own)
    return list(left.values())
