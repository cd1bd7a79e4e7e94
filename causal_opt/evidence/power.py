"""How many rows an experiment needs, going by the effects that the baseline shows.

Moving a target by δ of its residual deviations moves a child by ρδ of its own, where ρ is their
partial correlation. Against N baseline rows, n rows see that with noncentrality
λ = ρ²δ² nN / (n + N), and the log of the Bayes factor is then about N(λ / 2, λ).
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from numbers import Real
from random import Random
from typing import NamedTuple

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.data.measurements import Measurements
from causal_opt.evidence import thresholds
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.instance import Floats
from causal_opt.models import Model, model_of
from causal_opt.models.base import EffectSize

DEFAULT_STRENGTH = 2.0
_DAGS = 40
_HANDY_ROWS = (
    *(unit * 10**zeros for zeros in (0, 1, 2) for unit in (10, 15, 20, 30, 50, 70)),
    10_000,
)
_MOVED = 3.48  # the z at which a rank test takes a target to have moved
_LARGEST_MOVE = 1e6
_TINY = 1e-9


class Advice(NamedTuple):
    rows: int
    too_weak: list[Arc]
    """The questions that no sensible number of rows would settle."""


def checked_strength(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(
            f"the strength must be a positive number of standard deviations, not {value!r}"
        )
    return float(value)


class Power:
    """For a graph that is closed under Meek's rules. Its vertices are the columns.

    `dag` is taken as the truth. Without it, the power is a mean over DAGs of the class.
    """

    def __init__(
        self,
        graph: Pdag,
        data: Measurements,
        confidence: float,
        strength: float,
        tempering: float = 1,
        dag: Pdag | None = None,
    ) -> None:
        self._graph = (dag or graph).induced(range(graph.size))
        self._log_odds = math.log(confidence / (1 - confidence))
        self._strength, self._tempering = min(strength, _LARGEST_MOVE), tempering
        baseline = replace(data, conditions=tuple(c for c in data.conditions if not c.targets))
        self._baseline_rows = baseline.rows
        self._model = model_of(baseline) if baseline.rows else None
        most = max(thresholds.MOST_SAMPLES_PER_BASELINE_SAMPLE * baseline.rows, _HANDY_ROWS[0])
        self._rows = np.array([rows for rows in _HANDY_ROWS if rows <= most], float)
        self._effects: dict[tuple[int, int, frozenset[int]], EffectSize] = {}

    def advice(self, targets: Collection[int], questions: Sequence[Arc]) -> Advice | None:
        """For an experiment that is to direct these (target, other) edges. None with no baseline.

        The rows are for the questions that are not too weak, or the most that is sensible.
        """
        if (model := self._model) is None:
            return None
        asking = sorted({target for target, _ in questions})
        rng = Random(0)
        dags = [self._drawn_parents(asking, rng) for _ in range(_DAGS)]
        moved = self._chance_of_seeing_the_move()
        all_settled, too_weak = np.ones((_DAGS, len(self._rows))), []
        for target, other in questions:
            givens = [dag[target] - {other} for dag in dags]
            # An edge that cannot be reversed by itself is settled along with the others.
            binding = [i for i, its in enumerate(givens) if its <= self._graph.adjacent[other]]
            is_shared = len(self._graph.adjacent[other].intersection(targets)) > 1
            share = thresholds.SIGNAL_LEFT_BY_TWO_TARGETS if is_shared else 1
            effects = [self._effect(model, target, other, givens[i]) for i in binding]
            chances = np.array([self._chance(effect, share) for effect in effects])
            # Effects cancel by accident in a few DAGs of a class, so most must find the edge weak.
            ranked = sorted(effects)
            best = self._chance(ranked[len(ranked) * 3 // 4], 1)[-1] if ranked else 1
            if best * moved[-1] < thresholds.LEAST_POWER:
                too_weak.append((target, other))
            elif binding:
                all_settled[binding] *= chances
        if too_weak and len(too_weak) == len(questions):
            return Advice(int(self._rows[-1]), too_weak)
        power = all_settled.mean(axis=0) * moved ** len(targets)
        is_enough = power >= min(thresholds.TARGET_POWER, power[-1] - thresholds.NEGLIGIBLE_POWER)
        return Advice(int(self._rows[is_enough.argmax()]), too_weak)

    def _drawn_parents(self, targets: list[int], rng: Random) -> dict[int, frozenset[int]]:
        """The targets' parents in a DAG of the class: uniformly so, in a clique or at a hub."""
        graph, learned = self._graph, []
        for target in rng.sample(targets, len(targets)):
            lateness, others = rng.random(), sorted(graph.undirected[target])
            for other in rng.sample(others, len(others)):
                if other in graph.undirected[target]:
                    arc = (other, target) if rng.random() < lateness else (target, other)
                    learned += graph.orient(*arc)
        parents = {target: frozenset(graph.parents[target]) for target in targets}
        graph.retract(learned)
        return parents

    def _chance(self, effect: EffectSize, share: float) -> Floats:
        """Of settling an edge with this share of its signal, for each number of rows."""
        rows = _effective(self._rows, effect.samples)
        shift = np.maximum(rows * effect.noncentrality * share, _TINY)
        needed = self._log_odds * self._tempering + effect.parameters / 2 * np.log(self._rows)
        return _normal((shift / 2 - needed) / np.sqrt(shift))

    def _effect(self, model: Model, target: int, other: int, given: frozenset[int]) -> EffectSize:
        """Given the target's other parents."""
        if (key := (target, other, given)) not in self._effects:
            self._effects[key] = model.effect_size(target, other, sorted(given), self._strength)
        return self._effects[key]

    def _chance_of_seeing_the_move(self) -> Floats:
        """An experiment counts as failed unless Wilcoxon's test finds its target moved."""
        excess = math.erf(self._strength / 2) / 2
        return _normal(excess * np.sqrt(12 * _effective(self._rows, self._baseline_rows)) - _MOVED)


def _effective(rows: Floats, baseline_rows: int) -> Floats:
    return rows * baseline_rows / (rows + baseline_rows)


def _normal(z: Floats) -> Floats:
    return np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in z.tolist()])
