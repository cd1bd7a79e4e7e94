"""The levels of categorical variables, matched across tables that were written separately."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.io.files.numbers import parse_number
from causal_opt.io.tables.table import key_of

Levels = tuple[tuple[str, ...], ...]

MOST_LEVELS = 50

_ROWS_TO_TELL = 10


def spelled(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0")  # adding 0.0 turns -0.0 into 0.0


def level_name(word: object) -> str:
    """Return one spelling for 1 and 1.0, and for R's TRUE and Python's True."""
    name = key_of(word)
    if name in ("TRUE", "FALSE", "true", "false"):
        return name.capitalize()
    number = parse_number(name)
    return name if number is None else spelled(number)


def sorted_levels(label: Label, names: Iterable[str]) -> tuple[str, ...]:
    """Return the distinct levels: numbers in ascending order, and then words."""
    distinct = set(names)
    require_few_levels(label, len(distinct))

    def order(name: str) -> tuple[float, str]:
        number = parse_number(name)
        return np.inf if number is None else number, name

    return tuple(sorted(distinct, key=order))


def require_few_levels(label: Label, count: int) -> None:
    if count > MOST_LEVELS:
        raise InputError(
            f"the column {label!r} has {count:,} levels, and the limit for categories is "
            f"{MOST_LEVELS}; merge levels, or for amounts give {option('kind', 'continuous')}"
        )


def joined(parts: Sequence[Measurements]) -> Measurements:
    """Concatenate data sets over the same variables. Their conditions stay separate."""
    if not parts:
        raise InputError("no measurements were given")
    variables = parts[0].variables
    if any(part.variables != variables for part in parts):
        raise InputError("the measurements must have the same variables, in the same order")
    together = _joined_with_covariates(parts)
    if all(part.levels is None for part in parts):
        return together
    names = [
        tuple(tuple(map(level_name, its)) for its in part.levels or [()] * len(variables))
        for part in parts
    ]
    levels = tuple(
        sorted_levels(label, (name for each in names for name in each[v]))
        for v, label in enumerate(variables)
    )
    olds = [old for part, old in zip(parts, names, strict=True) for _ in part.conditions]
    for condition, old in zip(together.conditions, olds, strict=True):
        for v, label in enumerate(variables):
            if levels[v] and not old[v] and not np.isnan(condition.values[:, v]).all():
                raise InputError(
                    f"{label!r} is continuous in some of the measurements and categorical in "
                    f"others; say with {option('kind')} which it is"
                )
    conditions = (
        _recoded(c, old, levels) for c, old in zip(together.conditions, olds, strict=True)
    )
    return reconciled(replace(together, conditions=tuple(conditions), levels=levels))


def _joined_with_covariates(parts: Sequence[Measurements]) -> Measurements:
    """Concatenate the conditions. A covariate that is text in any part is text in them all."""
    first = parts[0]
    if any(list(part.covariates) != list(first.covariates) for part in parts):
        raise InputError("the measurements must have the same covariates, in the same order")
    conditions = tuple(condition for part in parts for condition in part.conditions)
    if not any(levels for part in parts for levels in part.covariates.values()):
        return replace(first, conditions=conditions)
    values, covariates = [part.stacked() for part in parts], dict(first.covariates)
    for v, title in enumerate(first.covariates, len(first.variables)):
        if any(part.covariates[title] for part in parts):
            codes: dict[str, int] = {}
            for part, its in zip(parts, values, strict=True):
                its[:, v] = coded(its[:, v], part.covariates[title], codes)
            covariates[title] = tuple(codes)
    split = [rows for part, its in zip(parts, values, strict=True) for rows in part.split(its)]
    conditions = tuple(replace(c, values=its) for c, its in zip(conditions, split, strict=True))
    return replace(first, conditions=conditions, covariates=covariates)


def coded(column: Floats, levels: Sequence[object], codes: dict[str, int]) -> Floats:
    """Recode indices of `levels` (or with none, numbers) by `codes`, which gains any new names."""
    distinct, inverse = np.unique(column[is_filled := ~np.isnan(column)], return_inverse=True)
    names = (level_name(levels[int(x)]) if levels else spelled(x) for x in distinct)
    result = np.full(len(column), np.nan)
    result[is_filled] = np.array([codes.setdefault(name, len(codes)) for name in names])[inverse]
    return result


def _recoded(condition: Condition, names: Sequence[Sequence[str]], levels: Levels) -> Condition:
    """Turn codes that index `names` into codes that index `levels`."""
    if names == levels:
        return condition
    values = condition.values.copy()
    for v, its in enumerate(names):
        if not its:
            continue
        places = np.array([*map(levels[v].index, its), np.nan])
        values[:, v] = places[np.nan_to_num(condition.values[:, v], nan=-1).astype(np.intp)]
    return replace(condition, values=values)


def reconciled(data: Measurements) -> Measurements:
    """Match levels that conditions spell differently, which would pass for a strong effect."""
    if data.levels is None or len(data.conditions) < 2:
        return data
    counts = _counts(data.conditions, data.levels)
    names = [_spellings(its, counts[:, v] > 0) for v, its in enumerate(data.levels)]
    if respelled := [
        f"{old!r} as {new!r}"
        for olds, news in zip(data.levels, names, strict=True)
        for old, new in zip(olds, news, strict=True)
        if old != new
    ]:
        warn(f"levels were matched in any case: {text.listing(list(dict.fromkeys(respelled)))}")
        levels = tuple(
            tuple(level for level in olds if level in news)
            for olds, news in zip(data.levels, names, strict=True)
        )
        conditions = tuple(_recoded(condition, names, levels) for condition in data.conditions)
        return reconciled(replace(data, conditions=conditions, levels=levels))
    before = np.zeros_like(counts[0])
    for condition, now in zip(data.conditions, counts, strict=True):
        _refuse_other_levels(data, condition, before, now)
        before += now
    return data


def _counts(conditions: Sequence[Condition], levels: Levels) -> NDArray[np.intp]:
    """Count the samples by condition, variable and level."""
    width = max(1, *map(len, levels))
    categorical = np.flatnonzero(list(map(len, levels)))
    counts = np.empty((len(conditions), len(levels) * width), np.intp)
    for its, condition in zip(counts, conditions, strict=True):
        cells = condition.values[:, categorical] + width * categorical
        its[:] = np.bincount(cells[~np.isnan(cells)].astype(np.intp), minlength=len(its))
    return counts.reshape(len(conditions), len(levels), width)


def _spellings(levels: Sequence[str], is_used: NDArray[np.bool_]) -> list[str]:
    """Give each level its first spelling, unless one condition uses two, as with AA and Aa."""
    alike, names = defaultdict(list), list(levels)
    for i, level in enumerate(levels):
        alike[text.folded(level)].append(i)
    for twins in alike.values():
        if len(twins) > 1 and (used := is_used[:, twins]).sum(axis=1).max() == 1:
            first = levels[twins[used.argmax() % len(twins)]]
            for i in twins:
                names[i] = first
    return names


def _refuse_other_levels(
    data: Measurements, condition: Condition, before: NDArray[np.intp], now: NDArray[np.intp]
) -> None:
    """Refuse a wholly new set of levels. An experiment may reach one new level, but not that."""
    is_judged = (before.sum(axis=1) >= _ROWS_TO_TELL) & ((before > 0).sum(axis=1) > 1)
    is_judged &= now.any(axis=1)
    is_judged[list(condition.targets)] = False
    strange, is_clear = [], False
    for v in np.flatnonzero(is_judged & ~(before * now).any(axis=1)):
        old, new = (
            [(data.levels or ())[v][i] for i in np.flatnonzero(c[v])] for c in (before, now)
        )
        old_sorts, new_sorts = set(map(_sort_of, old)), set(map(_sort_of, new))
        if len(new) > 1 or old_sorts.isdisjoint(new_sorts):
            strange.append((data.variables[v], old, new))
            may_be_counts = old_sorts == new_sorts == {"whole"}
            is_clear |= len(new) > 1 and now[v].sum() >= _ROWS_TO_TELL and not may_be_counts
    if is_clear or 2 * len(strange) > is_judged.sum():
        (label, old, new), others = strange[0], [each[0] for each in strange[1:]]
        targets = text.listing([data.variables[v] for v in condition.targets])
        raise InputError(
            f"in {f'the experiment on {targets}' if targets else 'a baseline'}, the column "
            f"{label!r} has only levels that were not seen before ({text.listing(new, 5)}), "
            f"where earlier rows have {text.listing(old, 5)}"
            + (f"; likewise {text.listing(others, 5)}" if others else "")
            + "; write the levels alike in every table, and cut amounts into those levels"
        )


def _sort_of(level: str) -> str:
    if (number := parse_number(level)) is None:
        return "word"
    return "whole" if number.is_integer() else "fraction"


def note_similar_levels(data: Measurements) -> None:
    for label, levels in zip(data.variables, data.levels or (), strict=False):
        first: dict[str, str] = {}
        for level in levels:
            # Genotypes such as AA and Aa differ by case on purpose.
            if len(level) > 2 and (twin := first.setdefault(text.folded(level), level)) != level:
                alike = f"the levels {twin!r} and {level!r} are alike"
                warn(f"in {label!r}, {alike}, and were kept apart")
