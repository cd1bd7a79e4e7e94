"""Signs of hidden confounders in a learned graph."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from causal_opt.discovery.orders import Parents
from causal_opt.discovery.parents import ParentChooser
from causal_opt.evidence.shifts import Shifts
from causal_opt.graphs.bitsets import bits, mask_of
from causal_opt.graphs.pdag import Arc
from causal_opt.instance.instance import Floats
from causal_opt.models import Model
from causal_opt.models.base import centred, condition_means

LEAST_MISS = {"none": 1.645, "unclear": 3.0}
"""By how many standard errors an arc's prediction must fail, for each call of its effect's shift.
The one-sided 5% level is enough only where the effect is shown not to have moved."""
FEWEST_LINKS = 5
"""One factor fits any three variables exactly, and a few more by chance."""
LEAST_FACTOR_FIT = 0.7
"""The share of all pairs that it must fit. In a dense DAG it can fit half the links by chance."""
_NEGLIGIBLE_CORRELATION = 0.1
_FACTOR_ITERATIONS = 50


def without_ruled_out(
    dag: Parents, model: Model, drift: float, shifts: Shifts, known: Collection[Arc]
) -> tuple[Parents, list[Arc]]:
    """Drop each arc whose cause, targeted alone, did not move its effect as the arc predicts.

    Return the rest of the DAG, and those arcs. An arc that only corrected for one of them goes too.
    """
    if not shifts.row_of:
        return dag, []
    kept, dropped, score = list(dag), [], model.score(drift)
    test = (
        _DirectEffects(model, drift, shifts)
        if model.is_linear
        else _TotalEffects(model, dag, shifts)
    )
    for v in range(len(dag)):
        required = [u for u in dag[v] if (u, v) in known]
        chooser = ParentChooser(score, v, mask_of(required))
        suspects = {u for u in dag[v] if u in shifts.row_of and not shifts.moves(u, v)}
        suspects.difference_update(required)
        if model.is_linear:  # its test has one slope for each parent
            suspects = {u for u in suspects if all(map(model.has_one_contrast, (u, v)))}
        while left := sorted(suspects.intersection(kept[v])):
            strength, u = max(zip(test.evidence_against(v, kept[v], left), left, strict=True))
            if not strength > 0:
                break
            dropped.append((u, v))
            kept[v] = list(bits(chooser.among(mask_of(kept[v]) ^ 1 << u).parents))
    if model.is_linear:
        links = set(map(frozenset, dropped))
        masked = _masked_associations(kept, model, shifts)
        dropped += {frozenset(a): a for a in masked if frozenset(a) not in links}.values()
    return kept, sorted(dropped)


def _masked_associations(dag: Parents, model: Model, shifts: Shifts) -> Iterator[Arc]:
    """Find the ruled-out arcs that the search never took, as large experiments outweighed them."""
    import networkx

    graph = networkx.DiGraph(dict(enumerate(dag))).reverse()
    score = model.score(np.inf)  # within conditions alone
    for v, parents in enumerate(dag):
        gains = score.score_changes(v, parents)[1]
        gains[[v, *parents, *networkx.descendants(graph, v)]] = 0
        # Only the strongest, since the others may depend on v through it.
        if gains[u := int(gains.argmax())] > 0 and shifts.rules_out(u, v):
            yield u, v


class _DirectEffects:
    """Compares the shift that an arc predicts with the shift that the other parents leave."""

    def __init__(self, model: Model, drift: float, shifts: Shifts) -> None:
        self._model, self._shifts = model, shifts
        means, sizes = condition_means(model.values, model.condition)
        numbers = defaultdict(list)
        for number, condition in enumerate(model.data.conditions):
            numbers[condition.targets].append(number)
        self._means, self._variances = {}, {}  # the second in units of the noise variance
        for targets, its in numbers.items():
            shares = sizes[its] / sizes[its].sum()
            self._means[targets] = shares @ means[its]
            self._variances[targets] = shares**2 @ (1 / sizes[its] + drift)

    def evidence_against(self, v: int, parents: list[int], causes: list[int]) -> Iterator[float]:
        """Yield, for each cause, by how many standard errors its arc misses, or 0 if it stands."""
        family = self._model.family(v, parents)
        values = centred(*family)
        scatter = values.T @ values
        inverse = np.linalg.pinv(scatter[:-1, :-1], hermitian=True)
        slopes = inverse @ scatter[:-1, -1]
        freedom = len(values) - len(parents) - family.condition[-1] - 1
        noise = (scatter[-1, -1] - slopes @ scatter[:-1, -1]) / max(freedom, 1)
        for u in causes:
            shift, i = self._means[u,] - self._means[()], parents.index(u)
            moves = shift[parents]
            miss = shift[v] - slopes @ moves
            variance = self._variances[u,] + self._variances[()] + moves @ inverse @ moves
            errors = abs(miss) / np.sqrt(max(noise * variance, 1e-12))
            is_better_without = abs(miss + slopes[i] * moves[i]) < abs(miss)
            least = LEAST_MISS[self._shifts.call[self._shifts.row_of[u], v]]
            yield errors if is_better_without and errors > least and freedom > 0 else 0


class _TotalEffects(NamedTuple):
    """Compares the strength of an association with what the experiment allows, for categories."""

    model: Model
    dag: Parents
    shifts: Shifts

    def evidence_against(self, v: int, parents: list[int], causes: list[int]) -> Iterator[float]:
        for u in causes:
            # Given u's parents, their association is u's total effect. That is small where an arc
            # is weak or two paths cancel, and then the DAG itself predicts that v stays still.
            strength = self.model.dependence(v, u, self.dag[u]).strength
            yield strength - self.shifts.effect_bound(u, v) if self.shifts.rules_out(u, v) else 0


def has_common_cause(model: Model, links: Sequence[Arc]) -> bool:
    """Say whether most linked pairs are uncorrelated given one latent factor."""
    freedom = model.data.rows - len(model.data.conditions)
    if not model.is_linear or len(links) < FEWEST_LINKS or freedom < 2:
        return False
    values = centred(model.values, model.condition)
    values[model.is_target.T[model.condition]] = 0
    scatter = values.T @ values
    spread = np.sqrt(np.maximum(scatter.diagonal(), 1e-12))
    correlation = scatter / np.outer(spread, spread)
    loadings = _loadings(correlation)
    # The factor may be a measured hub, so the links of the variable most like it are no evidence.
    hub = np.abs(loadings).argmax()
    if len(others := [link for link in links if hub not in link]) < FEWEST_LINKS:
        return False
    u, v = np.transpose(others)
    partial = _given_the_factor(correlation, loadings)
    is_gone = np.abs(partial) < max(_NEGLIGIBLE_CORRELATION, 3 / np.sqrt(freedom))
    observed = correlation[u, v]
    is_explained = is_gone[u, v] & (abs(observed - loadings[u] * loadings[v]) < abs(observed) / 2)
    fit = is_gone[np.triu_indices(len(loadings), 1)].mean()
    return bool(is_explained.mean() > 0.5 and fit > LEAST_FACTOR_FIT)


def _given_the_factor(correlation: Floats, loadings: Floats) -> Floats:
    unique = np.sqrt(1 - loadings**2)
    partial: Floats = (correlation - np.outer(loadings, loadings)) / np.outer(unique, unique)
    return partial


def _loadings(correlation: Floats) -> Floats:
    """Fit a one-factor model by reweighted least squares, so that true links hardly bias it."""
    variances, components = np.linalg.eigh(correlation)
    loadings: Floats = 0.99 * components[:, -1] * np.sqrt(variances[-1])
    for _ in range(_FACTOR_ITERATIONS):
        partial = _given_the_factor(correlation, loadings)
        weights = 1 / (partial**2 + _NEGLIGIBLE_CORRELATION**2) / (1 - loadings**2)
        np.fill_diagonal(weights, 0)
        fitted = (weights * correlation) @ loadings / (weights @ loadings**2 + 1e-12)
        loadings = ((loadings + fitted) / 2).clip(-0.999, 0.999)  # a full step would oscillate
    return loadings
