"""Covariates: known nuisance variables, such as batch or sequencing depth, to regress out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.instance.instance import Floats
from causal_opt.io.files.table import heading, words
from causal_opt.io.tables.table import are_few_and_whole, are_whole

MOST_LEVELS = 200

_GROUP_TITLES = words("batch plate run lane day week donor subject patient replicate rep site")
_NEGLIGIBLE = 1e-9  # a share of a covariate's variance that is only rounding error
_LARGE_ERROR = 3.0  # adjusting adds this many times a shift's own variance: its interval doubles
_LARGE_SHARE = 0.25  # of a total, above which the variables' own noise shows in it
_FEWEST_FOR_A_TOTAL = 20  # samples; fewer can stay below another column by chance


def adjusted(data: Measurements, *, on_log_scale: bool = False) -> Measurements:
    """Regress the covariates out of the continuous variables, and drop them.

    The slopes are fitted within each set of targets, so they absorb no experiment's effect. The
    same slopes are subtracted from every sample, which preserves a linear model's equations.
    Nothing can be subtracted from a category, so the shift that the covariates alone would give it
    is recorded instead.
    """
    if not data.covariates:
        return data
    size, values = len(data.variables), data.stacked()
    values, given = values[:, :size], values[:, size:]
    is_known = ~np.isnan(given).any(axis=1)
    values[~is_known] = np.nan
    terms = {
        title: _terms(title, column[is_known], bool(levels), on_log_scale)
        for (title, levels), column in zip(data.covariates.items(), given.T, strict=True)
    }
    targets = sorted({condition.targets for condition in data.conditions})  # the baseline first
    number = {its: i for i, its in enumerate(targets)}
    of_condition = [number[condition.targets] for condition in data.conditions]
    group = np.repeat(of_condition, data.sizes)[is_known]
    design, errors = np.hstack(list(terms.values())), np.zeros(len(targets))
    imbalance = np.zeros((len(targets), size))
    if design.size:
        fit = _Regression(design, group, len(targets))
        if len(lost := fit.confounded()):
            alone = [
                t for t in terms if len(_Regression(terms[t], group, len(targets)).confounded())
            ]
            raise _confounding(_named(data, (targets[i] for i in lost)), alone or list(terms))
        if 2 * fit.rank > len(group) - len(np.unique(group)):
            raise InputError(
                f"{len(group):,} samples are too few to adjust for {text.listing(list(terms))}, "
                f"with {text.counted(fit.rank, 'coefficient')} to fit; adjust for less"
            )
        amounts = np.ix_(is_known, ~data.is_categorical)
        values[amounts] -= design @ fit.slopes(values[amounts])
        errors = fit.errors()
        if categories := np.flatnonzero(data.is_categorical).tolist():
            for v in categories:
                imbalance[:, v] = _imbalance(fit, values[is_known, v])
            warn(
                "covariates cannot be regressed out of the categories "
                f"{text.listing([data.variables[v] for v in categories])}. Their shifts allow for "
                f"that, but an inferred link or a slope may be due to {text.listing(list(terms))}"
            )
        if len(vague := np.flatnonzero(errors > _LARGE_ERROR * fit.sampling_variances())):
            experiments = _named(data, (targets[i] for i in vague))
            warn(
                f"few controls resemble the experiments on {experiments} "
                f"in {text.listing(list(terms))}, so the adjustment may leave false shifts there"
            )
    parts = data.split(values)
    conditions = (
        replace(condition, values=part, adjustment_error=float(errors[i]), imbalance=imbalance[i])
        for condition, part, i in zip(data.conditions, parts, of_condition, strict=True)
    )
    return replace(data, conditions=tuple(conditions), covariates={})


def note_own_totals(data: Measurements) -> None:
    """Warn of a covariate that is mostly the sum of the untransformed variables, or its logarithm.

    Such a sum is their common effect, so adjusting for it makes independent variables dependent.
    """
    if not data.covariates:
        return
    size = len(data.variables)
    sums = np.concatenate([c.values[:, :size] @ ~data.is_categorical for c in data.conditions])
    given = np.concatenate([c.values[:, size:] for c in data.conditions])
    for title, column in zip(data.covariates, given.T, strict=True):
        usable = (sums > 0) & ~np.isnan(column)
        if any(_is_total(sums[usable], total) for total in _unlogged(column[usable])):
            warn(
                f"the covariate {title!r} is mostly the sum of the variables themselves, so "
                "adjusting for it can make false links and shifts. Measure depth on many more "
                "genes than are analysed, or on the other genes alone"
            )


@np.errstate(over="ignore")
def _unlogged(column: Floats) -> list[Floats]:
    return [column, *(base**column for base in (np.e, 2.0, 10.0))]


@np.errstate(all="ignore")
def _is_total(sums: Floats, total: Floats) -> bool:
    """Say whether the sums are a large share of the total, and in proportion to it."""
    shares = sums / total
    if len(sums) < _FEWEST_FOR_A_TOTAL or shares.max() > 1.01 or np.median(shares) < _LARGE_SHARE:
        return False
    covariance = np.cov(np.log(sums), np.log(total))
    return bool(0.8 < covariance[0, 1] / covariance[1, 1] < 1.25)  # a wrong base has another slope


def _terms(title: str, column: Floats, is_text: bool, on_log_scale: bool) -> Floats:
    """Return a covariate's standardised regressors: an indicator for each level, or its amount."""
    if len(levels := np.unique(column)) < 2:
        return np.empty((len(column), 0))
    names_groups = heading(title) in _GROUP_TITLES and are_whole(column)
    if is_text or names_groups or are_few_and_whole(column):
        if len(levels) > MOST_LEVELS:
            raise InputError(
                f"the covariate {title!r} has {len(levels):,} levels, and the limit is "
                f"{MOST_LEVELS}; merge some"
            )
        terms = (column[:, None] == levels[1:]).astype(float)
    elif on_log_scale and levels[0] > 0:  # a factor such as depth adds its logarithm
        terms = np.column_stack([column, np.log(column)])
    else:
        terms = column[:, None]
    standardised: Floats = (terms - terms.mean(axis=0)) / terms.std(axis=0)
    return standardised


class _Regression:
    """Weighted least squares, with an intercept for each group. The first group is the reference.

    An intervention changes the slopes downstream of its target, so the reference should decide
    them. The other samples together weigh about the square root of their number: enough to keep
    the noise of a small baseline from showing up as links in a large screen.
    """

    def __init__(self, design: Floats, group: np.ndarray, groups: int) -> None:
        self._design, self._group, self._groups = design, group, groups
        self._counts, self._reference = np.bincount(group, minlength=groups), group.min()
        others = max(1, len(group) - self._counts[self._reference])
        weight = min(1.0, (max(1, design.shape[1]) / others) ** 0.5)
        self._weights = np.where(group == self._reference, 1.0, weight)
        means = self._means(design, group)
        self._differences = (means - means[self._reference]) * (self._counts > 0)[:, None]
        within = design - means[group]
        self._gram = (within.T * self._weights) @ within
        self._score_variance = (within.T * self._weights**2) @ within
        self._inverse, self.rank = self._inverted(self._gram)

    def _means(self, design: Floats, group: np.ndarray) -> Floats:
        sums = np.zeros((self._groups, design.shape[1]))
        np.add.at(sums, group, design)
        sums /= np.bincount(group, minlength=self._groups).clip(1)[:, None]
        return sums

    def _inverted(self, gram: Floats) -> tuple[Floats, int]:
        scales, axes = np.linalg.eigh(gram)
        varies = scales > _NEGLIGIBLE * self._weights.sum()
        return (axes[:, varies] / scales[varies]) @ axes[:, varies].T, int(varies.sum())

    def confounded(self) -> np.ndarray:
        """The groups that differ from the reference in a way that varies within no group."""
        unexplained = self._differences - self._differences @ self._inverse @ self._gram
        return np.flatnonzero(np.linalg.norm(unexplained, axis=1) > 1e-3)

    def errors(self) -> Floats:
        """The variance that the fitted slopes add to each group's difference from the reference."""
        covariance = self._inverse @ self._score_variance @ self._inverse
        errors: Floats = ((self._differences @ covariance) * self._differences).sum(axis=1)
        return errors

    def predicted_differences(self, values: Floats) -> Floats:
        """Each group's difference from the reference, in each column, that the design explains."""
        return np.asarray(self._differences @ self.slopes(values))

    def sampling_variances(self) -> Floats:
        variances: Floats = 1 / self._counts.clip(1) + 1 / self._counts[self._reference]
        return variances

    def slopes(self, values: Floats) -> Floats:
        """Fit each column of `values` on the rows where it is not blank."""
        is_blank, patterns = np.isnan(values), dict[bytes, list[int]]()
        for v, blanks in enumerate(is_blank.T):
            patterns.setdefault(np.packbits(blanks).tobytes(), []).append(v)
        slopes = np.zeros((self._design.shape[1], values.shape[1]))
        for columns in patterns.values():
            rows = np.flatnonzero(~is_blank[:, columns[0]])
            design, group = self._design[rows], self._group[rows]
            within = design - self._means(design, group)[group]
            weighted = within.T * self._weights[rows]
            inverse, _ = self._inverted(weighted @ within)
            slopes[:, columns] = inverse @ (weighted @ values[rows[:, None], columns])
        return slopes


def _imbalance(fit: _Regression, codes: Floats) -> Floats:
    """Return, for each group, the shift of a category (Cohen's w) that the covariates give."""
    levels, counts = np.unique(codes[~np.isnan(codes)], return_counts=True)
    indicators = np.where(np.isnan(codes)[:, None], np.nan, codes[:, None] == levels)
    squares = fit.predicted_differences(indicators) ** 2 @ (counts.sum() / counts)
    return np.asarray(np.sqrt(squares))


def _named(data: Measurements, experiments: Iterable[Sequence[int]]) -> str:
    return text.listing(["+".join(str(data.variables[v]) for v in its) for its in experiments])


def _confounding(experiments: str, titles: Sequence[str]) -> InputError:
    names = text.listing(titles)
    return InputError(
        f"the experiments on {experiments} are confounded with {names}: no controls are like them "
        f"in that, so their effects cannot be told apart. Add controls with the same {names}, or "
        f"leave it out of {option('covariates')}"
    )
