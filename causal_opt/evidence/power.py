"""Power analysis: the sample size that an experiment needs, given the effects in the baseline.

Moving a target by δ of its residual standard deviations moves a child by ρδ of its own, where ρ is
their partial correlation. With N baseline samples, n samples detect that with noncentrality
λ = ρ²δ² nN / (n + N), and the log of the Bayes factor is then about N(λ / 2, λ).
"""

import math
from collections.abc import Collection, Sequence
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np

from causal_opt.data.measurements import Measurements
from causal_opt.evidence import thresholds
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.instance import Floats
from causal_opt.models import model_of
from causal_opt.models.base import EffectSize

_SAMPLED_DAGS = 40
_ROUND_SIZES = (*(n * 10**zeros for zeros in (0, 1, 2) for n in (10, 15, 20, 30, 50, 70)), 10_000)
_LARGEST_STRENGTH = 1e6  # its square must not overflow


class SampleSize(NamedTuple):
    samples: int
    too_weak: list[Arc]
    """The edges that no reasonable sample size would direct."""


class Power:
    """Power to direct the edges of a graph, closed under Meek's rules, whose vertices are columns.

    If `dag` is given, it is taken as the truth. Otherwise power is averaged over DAGs of the class.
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
        self._confidence = confidence
        self._log_odds = math.log(confidence / (1 - confidence))
        self._strength, self._tempering = min(strength, _LARGEST_STRENGTH), tempering
        baseline = data.baseline
        self._baseline_size = baseline.rows
        most = max(thresholds.MOST_SAMPLES_PER_BASELINE_SAMPLE * baseline.rows, _ROUND_SIZES[0])
        self._sizes = np.array([size for size in _ROUND_SIZES if size <= most], float)
        self._effect_size = cache(model_of(baseline).effect_size)

    def sample_size(
        self, targets: Collection[int], questions: Sequence[Arc], *, strict: bool = False
    ) -> SampleSize | None:
        """Size an experiment that is to direct these (target, other) edges; None with no baseline.

        Edges that are too weak do not count. If all are, the size is the largest reasonable one.
        If `strict`, the aim is to see the target move each `other` that is its child.
        """
        if not self._baseline_size:
            return None
        questioned = sorted({target for target, _ in questions})
        rng = Random(0)
        dags = [self._drawn_parents(questioned, rng) for _ in range(_SAMPLED_DAGS)]
        moved = self._power_to_see_the_target_move()
        power_of = self._power_to_see_a_shift if strict else self._power
        all_settled, too_weak = np.ones((_SAMPLED_DAGS, len(self._sizes))), []
        for target, other in questions:
            givens = [dag[target] - {other} for dag in dags]
            # An edge that cannot be reversed by itself is settled along with the others.
            binding = [i for i, its in enumerate(givens) if its <= self._graph.adjacent[other]]
            if strict:
                binding = [i for i, dag in enumerate(dags) if other not in dag[target]]
            is_shared = len(self._graph.adjacent[other].intersection(targets)) > 1
            share = thresholds.SIGNAL_LEFT_BY_TWO_TARGETS if is_shared else 1
            effects = [
                self._effect_size(target, other, tuple(sorted(givens[i])), self._strength)
                for i in binding
            ]
            powers = np.array([power_of(effect, share) for effect in effects])
            # Effects cancel by accident in a few DAGs of a class, so most must find the edge weak.
            ranked = sorted(effects)
            best = power_of(ranked[len(ranked) * 3 // 4], 1)[-1] if ranked else 1
            if best * moved[-1] < thresholds.LEAST_POWER:
                too_weak.append((target, other))
            elif binding:
                all_settled[binding] *= powers
        if too_weak and len(too_weak) == len(questions):
            return SampleSize(int(self._sizes[-1]), too_weak)
        power = all_settled.mean(axis=0) * moved ** len(targets)
        is_enough = power >= min(thresholds.TARGET_POWER, power[-1] - thresholds.NEGLIGIBLE_POWER)
        return SampleSize(int(self._sizes[is_enough.argmax()]), too_weak)

    def _drawn_parents(self, targets: list[int], rng: Random) -> dict[int, frozenset[int]]:
        """Draw the targets' parents from the class; in a clique or at a hub, uniformly."""
        graph, learned = self._graph, []
        for target in rng.sample(targets, len(targets)):
            position, others = rng.random(), sorted(graph.undirected[target])
            for other in rng.sample(others, len(others)):
                if other in graph.undirected[target]:
                    arc = (other, target) if rng.random() < position else (target, other)
                    learned += graph.orient(*arc)
        parents = {target: frozenset(graph.parents[target]) for target in targets}
        graph.retract(learned)
        return parents

    def _power(self, effect: EffectSize, share: float) -> Floats:
        """Return the power at each sample size, if this share of the signal counts."""
        from scipy.special import ndtr

        sizes = _effective(self._sizes, effect.samples)
        shift = np.maximum(sizes * effect.noncentrality * share, 1e-9)
        needed = self._log_odds * self._tempering + effect.parameters / 2 * np.log(self._sizes)
        return np.asarray(ndtr((shift / 2 - needed) / np.sqrt(shift)))

    def _power_to_see_a_shift(self, effect: EffectSize, share: float) -> Floats:
        """Return the power of the test in shifts.py, if about a quarter of the variables move."""
        from scipy.special import ndtr, ndtri

        excess = (
            math.sqrt(effect.noncentrality * effect.unexplained * share) - thresholds.SHIFT_MARGIN
        )
        critical = ndtri(1 - (1 - self._confidence) / 16)  # and two two-sided tests
        sizes = _effective(self._sizes, self._baseline_size)
        return np.asarray(ndtr(excess * np.sqrt(sizes) - critical))

    def _power_to_see_the_target_move(self) -> Floats:
        """An experiment counts as failed unless Wilcoxon's test finds its target moved."""
        from scipy.special import ndtr, ndtri

        excess = math.erf(self._strength / 2) / 2
        critical = ndtri(1 - thresholds.FAILURE_P_VALUE / 4)  # two two-sided tests
        sizes = _effective(self._sizes, self._baseline_size)
        return np.asarray(ndtr(excess * np.sqrt(12 * sizes) - critical))


def _effective(sizes: Floats, baseline_size: int) -> Floats:
    return sizes * baseline_size / (sizes + baseline_size)
