"""Find the rows of a table that a study already holds, so that none is counted twice."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import warn
from causal_opt.data.levels import joined
from causal_opt.data.measurements import Condition, Measurements
from causal_opt.data.repeated_rows import FEWEST_ROWS_ALIKE, repeated
from causal_opt.graphs.indexed import Label
from causal_opt.instance.instance import Floats
from causal_opt.study.state import StudyState

_ROUNDING = 0.1  # the most that saving with fewer decimals moves a cell, in standard deviations
_LAST_DIGITS = 1e-12  # the relative error of a value that was recovered from its logarithm
_FEWEST_TELLING_CELLS, _LEAST_SHARE_UNEDITED = 4, 0.7  # for a table to be an edited copy


def overlap(
    table: Condition, held: Mapping[int, Condition], *, are_numbers: bool
) -> tuple[Floats, int | None]:
    """Return the new rows of a condition, and the record whose table they continue, if any.

    Two real experiments can give the same categories, but never the same numbers. So categories
    are compared only with those of the same targets.
    """
    rows, extends = table.values, None
    for number, old in held.items():
        has_same_targets = old.targets == table.targets
        if len(rows) and (are_numbers or has_same_targets):
            is_same_condition = has_same_targets and old.name == table.name
            is_held = _held_rows(
                rows, old.values, are_numbers=are_numbers, is_same_condition=is_same_condition
            )
            if are_numbers:
                _note_edits(rows, old.values)
            if is_held.any():
                rows, extends = rows[~is_held], number if has_same_targets else extends
    return rows, extends


def _held_rows(
    rows: Floats, old: Floats, *, are_numbers: bool, is_same_condition: bool
) -> NDArray[np.bool_]:
    """Mark the rows that repeat the `old` ones.

    A few rows can agree by chance, so they count as repeated only if `is_same_condition`: both
    tables have the same targets and the same condition name.
    """
    shared = min(len(old), len(rows))
    first, old_first, is_first = rows[:shared], old[:shared], np.arange(len(rows)) < shared
    is_long, is_as_long = shared >= FEWEST_ROWS_ALIKE, len(old) == len(rows)
    is_conclusive = is_long or is_same_condition or (are_numbers and is_as_long)
    if is_conclusive and _are_same_cells(old_first, first, are_numbers=are_numbers).all():
        return is_first
    if not are_numbers:
        return np.zeros(len(rows), bool)
    if (is_as_long and _are_shuffled(old, rows)) or (is_long and _are_rounded(old_first, first)):
        return is_first
    if is_same_condition and not is_long and (found := _nested(rows, old)).any():
        return found
    return repeated(rows, [old]) | _kept_in_place(rows, old)


def _kept_in_place(rows: Floats, old: Floats) -> NDArray[np.bool_]:
    """Mark the rows that are the `old` ones still, though some cells were corrected or filled in.

    Only a fraction that is unique in its column is evidence, since others can agree by chance.
    """
    shared, is_kept = min(len(old), len(rows)), np.zeros(len(rows), bool)
    new, old = rows[:shared], old[:shared]
    is_same, is_telling = np.isclose(old, new, _LAST_DIGITS, 0), (old % 1 > 0) & ~np.isnan(new)
    if (is_same & is_telling).sum() >= _FEWEST_TELLING_CELLS:
        for column, telling in zip(old.T, is_telling.T, strict=True):
            _, inverse, counts = np.unique(column, return_inverse=True, return_counts=True)
            telling &= counts[inverse] == 1
        least = max(_FEWEST_TELLING_CELLS, _LEAST_SHARE_UNEDITED * is_telling.sum())
        if (is_same & is_telling).sum() >= least:
            is_kept[:shared] = (is_same & is_telling).any(axis=1)
    return is_kept


def _note_edits(rows: Floats, old: Floats) -> None:
    kept = np.flatnonzero(_kept_in_place(rows, old))
    if count := int((~_are_same_cells(old[kept], rows[kept], are_numbers=True)).sum()):
        warn(
            f"the table repeats recorded rows, but differs in {text.counted(count, 'cell')}. The "
            "study keeps the earlier values; to use these, undo or withdraw that record, and give "
            "the table again"
        )


def _nested(rows: Floats, old: Floats) -> NDArray[np.bool_]:
    """Mark the shared rows, if one table holds all of the other and ties are not to be expected."""
    keys, old_keys = [row.tobytes() for row in rows], {row.tobytes() for row in old}
    is_shared = np.array([key in old_keys for key in keys])
    has_ties = len(set(keys)) < len(rows) or len(old_keys) < len(old)
    is_fine = not has_ties and bool((rows % 1 > 0).any())
    is_nested = is_shared.sum() == min(len(rows), len(old))
    return is_shared if is_fine and is_nested else np.zeros(len(rows), bool)


def _are_same_cells(old: Floats, new: Floats, *, are_numbers: bool) -> NDArray[np.bool_]:
    # Version 2 stored a blank where there was no logarithm.
    was_lost = np.isnan(old) & (new <= 0) & are_numbers
    return np.asarray(np.isclose(old, new, _LAST_DIGITS, 0, equal_nan=True) | was_lost)


def _are_rounded(one: Floats, other: Floats) -> bool:
    for a, b in zip(one.T, other.T, strict=True):
        spread = finite.std() if len(finite := a[np.isfinite(a)]) else 0
        if not np.allclose(a, b, rtol=0, atol=_ROUNDING * spread, equal_nan=True):
            return False
    return True


def _are_shuffled(one: Floats, other: Floats) -> bool:
    return np.allclose(np.sort(one, 0), np.sort(other, 0), _LAST_DIGITS, 0, equal_nan=True)


def aligned(state: StudyState, table: Measurements) -> tuple[dict[int, Condition], Measurements]:
    """Return the study's conditions by record, and the table with the same category codes."""
    both = joined([state.given, table]) if state.given else table
    held = {}
    for number, condition in zip(state.held, both.conditions, strict=False):
        rows = state.log.records[number].measurements
        held[number] = replace(condition, name=rows.condition if rows else "")
    return held, replace(both, conditions=both.conditions[len(held) :])


def targets_if_grown(
    state: StudyState, table: Measurements, *, may_be_baseline: bool
) -> tuple[Label, ...] | None:
    """Return the targets or reagents of the recorded table that an unlabelled one continues."""
    held, table = aligned(state, table)
    are_numbers, found = table.kind != "categorical", dict[tuple[int, ...], tuple[Label, ...]]()
    for new in table.conditions:
        matches = {}
        for old in held.values():
            # The name of a condition ends with any reagents that its table was said to have used.
            names_reagents = old.name == f"{new.name} {'+'.join(old.reagents)}".strip() != new.name
            # A few categories may agree by chance with those of another experiment.
            if (old.name == new.name or names_reagents) and _held_rows(
                new.values, old.values, are_numbers=are_numbers, is_same_condition=are_numbers
            ).any():
                named = state.graph.named(old.targets)
                matches[old.targets] = old.reagents if names_reagents else named
        if not matches:
            return None
        found |= matches
    if len(experiments := found.keys() - {()}) > 1 or not (experiments or may_be_baseline):
        return None
    return found[max(found)]


def revived_steps(state: StudyState, table: Measurements) -> Iterator[int]:
    """Yield the withdrawn steps whose rows the table holds again, under the same targets."""
    held = partial(_held_rows, are_numbers=table.kind != "categorical", is_same_condition=False)
    for step, number in enumerate(state.steps, 1):
        if number in state.withdrawn and number in state.tables:
            old, *others = joined([state.tables[number], table]).conditions
            if any(held(c.values, old.values).any() for c in others if c.targets == old.targets):
                yield step
