"""Read one more table for a study. Unlike a whole data set, it may be a single sample."""

from collections.abc import Callable, Iterable, Sequence

from causal_opt.core.errors import warn
from causal_opt.data.grouping import Grouping, assembled
from causal_opt.data.levels import note_similar_levels
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import ReadOptions
from causal_opt.data.parsing import DataLike, parse
from causal_opt.data.validation import validate_samples
from causal_opt.data.variables import typed
from causal_opt.graphs.indexed import Label


def read_experiment(
    data: DataLike,
    variables: Sequence[Label],
    options: ReadOptions,
    targets: Iterable[Label] | str | None = None,
    presume: Callable[[Measurements], Iterable[Label]] = lambda _: (),
    has_baseline: bool = False,
) -> Measurements:
    """Return the samples, untransformed. `presume` gives their targets if nothing else does.

    Of several tables with no target column, all but the last are baselines, unless the study
    already has one.
    """
    table = typed(parse(data, variables, options), variables, options)
    grouping = Grouping(table)
    treated = grouping.unlabelled if has_baseline else grouping.unlabelled[-1:]
    if targets is not None:
        grouping.assign(targets, treated)
    elif treated and grouping.names_targets:
        names = grouping.named(grouping.unlabelled)
        warn(f"taken as baseline, as only the other tables name targets: {names}")
    elif treated:
        presumed = presume(assembled(table, grouping.groups()))
        grouping.assign(presumed, treated, "the experiment proposed")
    groups = grouping.groups()
    validate_samples(table, groups, options)
    note_similar_levels(measured := assembled(table, groups))
    return measured
