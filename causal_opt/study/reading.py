"""Read one more table for a study. Unlike a whole data set, it may be a single sample."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations, compress
from typing import Any

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import either, option
from causal_opt.data.grouping import Grouping, assembled
from causal_opt.data.levels import note_similar_levels
from causal_opt.data.measurements import Measurements
from causal_opt.data.options import ReadOptions
from causal_opt.data.parsing import DataLike, parse
from causal_opt.data.validation import validate_samples, validate_scale
from causal_opt.data.variables import typed
from causal_opt.graphs.indexed import Label
from causal_opt.io.files.numbers import BLANK_MARKS
from causal_opt.io.tables.table import Column, RawTable, key_of
from causal_opt.study.log import Analysis
from causal_opt.study.overlap import targets_if_grown
from causal_opt.study.schedule import default_targets
from causal_opt.study.state import StudyState


def analysis_for_table(state: StudyState, options: ReadOptions) -> tuple[Analysis, ReadOptions]:
    """Return the analysis and the options for a new table, which must match any earlier ones."""
    analysis, revise = state.log.analysis, either("revise", "study revise")
    if options.reagents is not None:
        raise InputError(f"a study reads its tables through its own menu; give that to `{revise}`")
    if state.given is None:
        analysis = analysis.reading_with(options)
    else:
        kinds, anew = state.given.kinds, "start a new study with it"
        for name, differing, remedy in (
            (
                "transform",
                {options.transform} - {analysis.transform},
                f"apply it to them all with `{revise}`",
            ),
            ("kind", {options.kind_of(v) for v in kinds if options.kind_of(v) != kinds[v]}, anew),
            ("covariates", {*options.covariates} - {*analysis.covariates}, anew),
        ):
            for given in sorted(filter(None, differing)):
                raise InputError(
                    f"the study's earlier rows were read without {option(name, given)}, and all "
                    f"must be read alike; leave it out, or {remedy}"
                )
        # A level such as NULL stays a level, though it would be a blank in a new study.
        marked = [key_of(v) for v, its in state.given.columns if not BLANK_MARKS.isdisjoint(its)]
        options = replace(options, kind=kinds, keep=(*options.keep, *marked))
    options = replace(options, transform=analysis.transform, covariates=analysis.covariates)
    return analysis, replace(options, reagents=state.log.instance.reagents)


def read_experiment(
    state: StudyState, data: DataLike, options: ReadOptions, targets: Iterable[Label] | str | None
) -> Measurements:
    """Return the samples, untransformed.

    Without targets, a table continues the recorded one that it overlaps, or else belongs to the
    experiment that is due. Of several such tables, all but the last are baselines, unless the
    study already has one.
    """
    variables, has_baseline = state.graph.labels, not all(state.targets)
    parsed, options = _parsed_as_before(state, data, options)
    tables = [_with_constants(each, state) for each in parsed]
    grouping = Grouping(table := typed(tables, variables, options), options)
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
    grouping.check_other_columns(has_graph=True, keep=options.keep)
    groups = grouping.groups()
    validate_samples(table, groups, options)
    note_similar_levels(measured := assembled(table, groups))
    return measured


def _parsed_as_before(
    state: StudyState, data: DataLike, given: ReadOptions
) -> tuple[list[RawTable], ReadOptions]:
    """Parse with the first table's options too, less the fewest that this table cannot take."""
    defaults = {k: v for k, v in state.log.analysis.reading.items() if k not in given.keywords()}
    lists: dict[str, Any] = {
        name: (*state.log.analysis.reading.get(name, ()), *getattr(given, name))
        for name in ("missing", "control")
    }
    optional, errors = [name for name in defaults if name not in lists], []
    for count in range(len(optional) + 1):
        for dropped in combinations(optional, count):
            options = replace(
                given, **{k: v for k, v in defaults.items() if k not in dropped} | lists
            )
            try:
                tables = parse(data, state.graph.labels, options)
            except InputError as error:
                errors.append(error)
                continue
            if dropped:
                unused = text.listing([option(name, defaults[name]) for name in dropped])
                warn(f"read without {unused}, which fitted the study's first table but not this")
            return tables, replace(options, targets_from=given.targets_from)
    raise errors[0]


def _with_constants(table: RawTable, state: StudyState) -> RawTable:
    """Let a table lack a variable that has never varied, which may be a note such as a dose."""
    titles, blank = {title.casefold() for title in table.titles}, np.full(len(table.lines), np.nan)
    absent = [
        v for v, name in enumerate(state.graph.labels) if key_of(name).casefold() not in titles
    ]
    if not absent or state.given is None:
        return table
    values = state.given.stacked()[:, absent]
    is_constant = np.fmin.reduce(values) == np.fmax.reduce(values)
    added = [Column(state.graph.labels[v], blank) for v in compress(absent, is_constant)]
    return replace(table, columns=[*table.columns, *added])


def require_fitting_transform(state: StudyState, transform: str | None) -> None:
    """Check the stored samples as if they had been read with this transform."""
    if (data := state.given) is not None:
        options = ReadOptions(transform=transform, covariates=data.covariates)
        table = typed(parse(data, data.variables, options), data.variables, options)
        groups = Grouping(table, options).groups()
        validate_scale(table, groups, options)
        validate_samples(table, groups, options)
