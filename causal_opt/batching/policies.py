"""Compare search policies by their competitive ratios, with intervals and paired differences.

The unit is the instance. Its seeds are averaged first, since they are not independent instances.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import PurePath
from statistics import fmean, stdev

import numpy as np

from causal_opt.batching.journal import Row
from causal_opt.core import text
from causal_opt.reporting.page import Block, Chart, Columns, Table

_MOST_ROWS, _MOST_CHARTS, _MOST_SIZES = 120, 12, 10
_OTHER_SETTINGS = ("solver", "k", "beta", "budget", "rounds")

Ratios = dict[str, dict[str, float]]
"""For each policy, its mean ratio on each instance."""


def family_of(instance: str) -> str:
    """Name an instance's family: the JSON Lines file that holds it, or else its folder.

    >>> family_of("graphs/trees.jsonl:7"), family_of("graphs/dense/1.json"), family_of("1.json")
    ('graphs/trees.jsonl', 'graphs/dense', '')
    """
    if line := re.fullmatch(r"(.*):\d+", instance, re.S):
        return line[1]
    return PurePath(instance).parent.as_posix().removesuffix(".")


def mean_and_margin(values: Sequence[float]) -> tuple[float, float]:
    """Give the mean, and half the width of its 95% Student interval: NaN for a single value."""
    from scipy.special import stdtrit

    if (count := len(values)) < 2:
        return fmean(values), math.nan
    return fmean(values), float(stdtrit(count - 1, 0.975)) * stdev(values) / math.sqrt(count)


class PolicyComparison:
    def __init__(self) -> None:
        self._runs: list[tuple[str, str, tuple[object, ...], float]] = []
        self._sizes: dict[str, int] = {}

    def add(self, row: Row) -> None:
        if row.get("ratio") is not None:
            settings = tuple(row.get(name) for name in _OTHER_SETTINGS)
            self._runs.append((row["instance"], row["policy"], settings, row["ratio"]))
            self._sizes[row["instance"]] = row["variables"]

    @cached_property
    def _groups(self) -> dict[str, Ratios]:
        """Group by family, and by each setting under which some instance was run differently."""
        seen = defaultdict(set)
        for instance, _, settings, _ in self._runs:
            for name, value in zip(_OTHER_SETTINGS, settings, strict=True):
                seen[name, instance].add(value)
        swept = {name for (name, _), values in seen.items() if len(values) > 1}
        families = {family_of(instance) for instance in self._sizes}
        stems = {family: PurePath(family).name.removesuffix(".jsonl") for family in families}
        are_distinct = len(set(stems.values())) == len(stems)
        by_seed = defaultdict(list)
        for instance, policy, settings, ratio in self._runs:
            family = stems[family_of(instance)] if are_distinct else family_of(instance)
            said = [
                f"{name} = {'all' if value is None else value}"
                for name, value in zip(_OTHER_SETTINGS, settings, strict=True)
                if name in swept
            ]
            group = ", ".join([text.shown(family) or "all graphs", *said])
            by_seed[group, text.shown(policy), instance].append(ratio)
        groups = defaultdict[str, Ratios](lambda: defaultdict(dict))
        for (group, policy, instance), ratios in by_seed.items():
            groups[group][policy][instance] = fmean(ratios)
        return groups

    def blocks(self) -> list[Block]:
        if not self._runs:
            return []
        groups, first = self._groups, text.shown(self._runs[0][1])
        every = [(group, policy) for group, ratios in groups.items() for policy in ratios]
        shown = every[:_MOST_ROWS]
        ratios = [groups[group][policy] for group, policy in shown]
        differences = [
            [its[instance] - other for instance, other in reference.items() if instance in its]
            for (group, policy), its in zip(shown, ratios, strict=True)
            for reference in [groups[group].get(first, {}) if policy != first else {}]
        ]
        columns: Columns = {
            "Family": [group for group, _ in shown],
            "Policy": [policy for _, policy in shown],
            "Instances": [text.number(len(its)) for its in ratios],
            "Ratio": [_estimate(list(its.values()), ".3f") for its in ratios],
            f"Minus {first}": [_estimate(its, "+.3f") for its in differences],
            "Verdict": list(map(_verdict, differences)),
        }
        note = (
            "The competitive ratio is a search's total cost divided by that of the cheapest plan "
            "that verifies the true DAG. Seeds are averaged within an instance, and ± is a 95% "
            "interval over the instances."
        )
        if any(differences):
            note += " A difference is paired, on the instances that both policies finished."
        if hidden := len(every) - len(shown):
            note += f" {text.counted(hidden, 'more row')} can be made from summary.csv."
        return [Table.of("Competitive ratios", columns, numeric=list(columns)[2:5]), note]

    def charts(self) -> list[Chart]:
        return [self._chart(*group) for group in list(self._groups.items())[:_MOST_CHARTS]]

    def _chart(self, title: str, ratios: Ratios) -> Chart:
        place = _binned([self._sizes[each] for each in set().union(*ratios.values())])
        series, errors = defaultdict(list), defaultdict(list)
        for policy, its in ratios.items():
            at_size = defaultdict(list)
            for instance, ratio in its.items():
                at_size[place[self._sizes[instance]]].append(ratio)
            for size, values in sorted(at_size.items()):
                mean, margin = mean_and_margin(values)
                series[policy].append((size, mean))
                errors[policy].append(margin)
        y_label = "competitive ratio, with 95% interval"
        return Chart(title, "variables", y_label, series, "lines", errors=errors)


def _binned(sizes: list[int]) -> dict[int, float]:
    """Map each size to itself or, if there are many, to the mean size of its bin."""
    distinct = sorted(set(sizes))
    bins = np.array_split(distinct, min(len(distinct), _MOST_SIZES))
    return {size: float(its.mean()) for its in bins for size in its.tolist()}


def _estimate(values: Sequence[float], form: str) -> str:
    if not values:
        return ""
    mean, margin = mean_and_margin(values)
    return format(mean, form).replace("-", "−") + f" ± {margin:.3f}" * (len(values) > 1)


def _verdict(differences: Sequence[float]) -> str:
    if len(differences) < 2:
        return ""
    mean, margin = mean_and_margin(differences)
    return "no clear difference" if abs(mean) <= margin else "worse" if mean > 0 else "better"
