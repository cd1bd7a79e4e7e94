"""The default policy for a menu in which some reagent has several targets.

Such a reagent ties chain components together, so all of them are judged at once. Each experiment
is built greedily, by the expected number of paths that it cuts for its price. When few DAGs remain,
the optimal policy of `exact.py` takes over.
"""

from collections import defaultdict
from collections.abc import Iterator
from random import Random

import numpy as np

from causal_opt.adaptive.knowledge import Component
from causal_opt.adaptive.menu_knowledge import MenuKnowledge
from causal_opt.adaptive.policies.exact import optimal_policy
from causal_opt.adaptive.policies.gains import spread_sources
from causal_opt.graphs.paths import path_tops
from causal_opt.instance.instance import Floats

_SAMPLES, _MOST_PATHS_A_SAMPLE = 24, 200
_COST_PADDING = 0.3  # as in `lookahead.py`
_EXACT_WORK = 30_000  # outcomes evaluated
_WORTH_OF_AN_EDGE = 1e-3  # each is a path in some DAG, though perhaps in none of those sampled

Worth = defaultdict[tuple[int, ...], float]


def policy(knowledge: MenuKnowledge, rng: Random) -> Iterator[list[int]]:
    cache: dict[object, Worth] = {}
    while knowledge.useful:
        vertices = sorted(v for each in knowledge.components(rng) for v in each.vertices)
        if not knowledge.budget_may_bind and (
            optimal := optimal_policy(knowledge, vertices, _EXACT_WORK)
        ):
            knowledge.is_proved_optimal = True
            yield from optimal.experiments(knowledge)
            knowledge.is_proved_optimal = False
            return
        if not (targets := OpenPaths(knowledge, rng, cache).experiment(knowledge.money_left)[0]):
            return
        yield targets


class OpenPaths:
    """The paths that are still to be cut, each worth its share of the sampled DAGs that have it."""

    def __init__(self, knowledge: MenuKnowledge, rng: Random, cache: dict[object, Worth]) -> None:
        """`cache` keeps the paths of each component, until an outcome changes that component."""
        from scipy.sparse import csr_array

        self._knowledge, self._offers, pdag = knowledge, knowledge.useful, knowledge.pdag
        worth = Worth(float, dict.fromkeys(knowledge.open_edges(), _WORTH_OF_AN_EDGE))
        for component in knowledge.components(rng):
            key = frozenset((v, len(pdag.undirected[v])) for v in component.vertices)
            if key not in cache:
                cache[key] = _sampled_paths(knowledge, component, rng)
            for path, value in cache[key].items():
                worth[path] += value

        def incidence(sets: list[tuple[int, ...]]) -> csr_array:
            members, starts = np.concatenate(sets), np.cumsum([0, *map(len, sets)])
            return csr_array((np.ones(len(members)), members, starts), (len(sets), pdag.size))

        self._paths = incidence(list(worth))
        self._hits = incidence([offer.targets for offer in self._offers]).T.tocsr()
        self._worth: Floats = np.array(list(worth.values()))
        self._lengths = np.array(list(map(len, worth)))
        self._costs = np.array([offer.cost for offer in self._offers])
        self.total_worth = float(self._worth.sum())

    def experiment(self, money: float) -> tuple[list[int], float]:
        """Choose an experiment, and count its paths as cut. Return its targets and their worth."""
        knowledge, chosen = self._knowledge, list[int]()
        is_target, gained, paid = np.zeros(knowledge.pdag.size), 0.0, float(knowledge.beta)
        padding = _COST_PADDING * self._costs.mean() + knowledge.beta / knowledge.k or 1
        while len(chosen) < knowledge.k:
            gains = self._gains(is_target).round(9)  # so that summation order breaks no tie
            # A further reagent must not lower the experiment's gain for its price.
            is_worthwhile = (gains > 0) & (gains * paid >= gained * self._costs)
            is_worthwhile &= paid + self._costs <= money * (1 + 1e-12)
            if not is_worthwhile.any():
                break
            best = int(np.where(is_worthwhile, gains / (self._costs + padding), -1).argmax())
            chosen.append(best)
            is_target[list(self._offers[best].targets)] = 1
            gained, paid = gained + gains[best], paid + self._costs[best]
        if not knowledge.questions(is_target.nonzero()[0].tolist()):  # only known arcs are cut
            chosen = chosen[:1]
        self._worth = self._worth * ~self._is_cut(self._paths @ is_target, self._lengths)
        return knowledge.targets_of(self._offers[i].name for i in chosen), gained

    def _gains(self, is_target: Floats) -> Floats:
        """What each reagent would add to the experiment. It may also uncut a path."""
        held = self._paths @ is_target
        added = (self._paths @ self._hits.multiply(1 - is_target[:, None])).tocoo()
        before, lengths = held[added.row], self._lengths[added.row]
        change = 1.0 * self._is_cut(before + added.data, lengths) - self._is_cut(before, lengths)
        gains = np.bincount(added.col, change * self._worth[added.row], len(self._offers))
        return gains.astype(float)

    @staticmethod
    def _is_cut(held: Floats, lengths: Floats) -> np.ndarray:
        return np.asarray((held > 0) & (held < lengths))


def _sampled_paths(knowledge: MenuKnowledge, component: Component, rng: Random) -> Worth:
    """Find the paths of the focus, or of each vertex's arc from its last parent, in random DAGs."""
    worth, focus = Worth(float), component.inside(knowledge.open_focus())
    if knowledge.instance.focus and not focus:
        return worth
    known, vertices = component.known_parents, component.vertices
    for source in spread_sources(component.random_dag(), _SAMPLES):
        tree = path_tops(component.random_dag(source))
        edges = focus or [
            (u, v) for v, u in enumerate(tree.above) if u >= 0 and u not in known.get(v, ())
        ]
        some = rng.sample(edges, min(len(edges), _MOST_PATHS_A_SAMPLE))
        for path in tree.paths([tree.ends_of(*edge) for edge in some]):
            worth[tuple(sorted(vertices[v] for v in path))] += len(edges) / len(some) / _SAMPLES
    return worth
