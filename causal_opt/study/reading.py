"""Read one more table for a study. Unlike a whole data set, it may be a single sample."""

from collections.abc import Iterable, Mapping
from typing import Any

from causal_opt.core.errors import warn
from causal_opt.data.grouping import Grouping, assembled
from causal_opt.data.levels import note_similar_levels
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import ReadOptions, reading_in
from causal_opt.data.parsing import DataLike, parse
from causal_opt.data.validation import validate_samples, validate_scale
from causal_opt.data.variables import typed
from causal_opt.graphs.indexed import Label
from causal_opt.study.overlap import targets_if_grown
from causal_opt.study.schedule import default_targets
from causal_opt.study.state import StudyState


def options_in(arguments: Mapping[str, Any]) -> ReadOptions:
    """Pick the reading options out of a method's arguments."""
    return ReadOptions(**reading_in(arguments))


def read_experiment(
    state: StudyState, data: DataLike, options: ReadOptions, targets: Iterable[Label] | str | None
) -> Measurements:
    """Return the samples, untransformed.

    Without targets, a table continues the recorded one that it overlaps, or else belongs to the
    experiment that is due. Of several such tables, all but the last are baselines, unless the
    study already has one.
    """
    variables, has_baseline = state.graph.labels, not all(state.targets)
    table = typed(parse(data, variables, options), variables, options)
    grouping = Grouping(table, state.log.instance.reagents)
    treated = grouping.unlabelled if has_baseline else grouping.unlabelled[-1:]
    if targets is not None:
        grouping.assign(targets, treated)
    elif treated and grouping.names_targets:
        names = grouping.named(grouping.unlabelled)
        warn(f"taken as baseline, as only the other tables name targets: {names}")
    elif treated:
        rows, is_alone = assembled(table, grouping.groups()), len(grouping.unlabelled) == 1
        grown = targets_if_grown(state, rows, may_be_baseline=is_alone)
        presumed = default_targets(state) if grown is None else grown
        grouping.assign(presumed, treated, "the experiment proposed")
    groups = grouping.groups()
    validate_samples(table, groups, options)
    note_similar_levels(measured := assembled(table, groups))
    return measured


def require_fitting_transform(state: StudyState, transform: str | None) -> None:
    """Check the stored samples as if they had been read with this transform."""
    if (data := state.given) is not None:
        options = ReadOptions(transform=transform, covariates=data.covariates)
        table = typed(parse(data, data.variables, options), data.variables, options)
        groups = Grouping(table).groups()
        validate_scale(table, groups, options)
        validate_samples(table, groups, options)
