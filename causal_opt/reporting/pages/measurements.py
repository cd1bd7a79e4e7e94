"""Describe the measurements behind a result: their size, the fit of the model, and plots."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.data.measurements import Measurements
from causal_opt.evidence.diagnostics import Failures, failure_reasons
from causal_opt.evidence.orient import OrientResult
from causal_opt.evidence.orientation import Orientation
from causal_opt.evidence.shifts import Shifts, disagreements
from causal_opt.evidence.thresholds import POOR_FIT
from causal_opt.reporting.page import Comparison
from causal_opt.reporting.pages.parts import Items, some

_FAIR_FIT = 1.5  # a dispersion below this is called good
_MOST_PLOTS = 24
_NOTABLE_DRIFT = 0.15  # chance alone gives less


def about_samples(measured: Measurements) -> Items:
    treated = sum(len(each.values) for each in measured.conditions if each.targets)
    distinct, conditions = len(set(measured.experiments)), len(measured.experiments)
    experiments = text.counted(distinct, "experiment")
    experiments += f" ({conditions:,} conditions, with the replicates)" * (conditions > distinct)
    split = f": {measured.rows - treated:,} at baseline, and {treated:,} in {experiments}"
    samples = f"{measured.rows:,} ({measured.kind}){split if treated else ', all at baseline'}"
    return [("Samples", samples)]


def about_failures(measured: Measurements, failed: Failures) -> Items:
    reasons = failure_reasons(measured, failed)
    return [("Failed", f"{reason}; it counts as no intervention") for reason in some(reasons)]


def about_replicates(measured: Measurements, shifts: Shifts) -> Items:
    return [("Not repeated", why) for why in some(disagreements(shifts, measured.variables))]


def about_drift(drift: float, unit: str) -> str:
    words = f"about {drift:.2g} {unit} standard deviations, which the analysis allows for"
    return words if drift >= _NOTABLE_DRIFT else ""


def trust(found: OrientResult) -> Items:
    """Describe the data and the fit of the model, on which the probabilities depend."""
    evidence = question_of(found)[1]
    measured = evidence.measured
    items = about_samples(measured)
    if measured.experiments or evidence.dispersion is not None:
        items.append(("Fit", _fit(evidence)))
    items += about_failures(measured, evidence.failed) + about_replicates(measured, evidence.shifts)
    if found.approximate:
        items.append(("Approximate", "the DAGs of a large chain component were sampled"))
    return items


def _fit(evidence: Orientation) -> str:
    if (ratio := evidence.dispersion) is None:
        return "not measured: the dispersion needs two conditions to compare"
    if ratio < _FAIR_FIT:
        return f"good: the conditions differ as the graph predicts (dispersion {ratio:.2f})"
    return (
        f"{'rough' if ratio < POOR_FIT else 'poor'}: the conditions differ {ratio:,.1f} times as "
        "much as the graph and chance explain (the dispersion), so the evidence was discounted by "
        "that much. Batch effects, off-target reagents or a wrong graph can cause this"
    )


def gallery(found: OrientResult) -> list[Comparison]:
    """Plot the data behind each arc, least certain first, since the number of plots is limited."""
    return list(islice(_comparisons(question_of(found)[1]), _MOST_PLOTS))


def _comparisons(evidence: Orientation) -> Iterator[Comparison]:
    data, probability = evidence.data, evidence.probability
    tested = [(u, v) for u, v in probability if (probability[u, v], u) > (probability[v, u], v)]
    for u, v in sorted(tested, key=lambda arc: (round(probability[arc], 3), arc)):
        cutting = [c for c in data.conditions if (u in c.targets) != (v in c.targets)]
        others = [c for c in data.conditions if u not in c.targets and v not in c.targets]
        if not cutting or not others:
            continue
        experiment = min(cutting, key=lambda c: (len(c.targets), -len(c.values)))
        baseline = min(others, key=lambda c: (len(c.targets), -len(c.values)))
        columns = [u, v] if u in experiment.targets else [v, u]
        reference = "other experiment" if baseline.targets else "baseline"
        both = {reference: baseline.values[:, columns], "experiment": experiment.values[:, columns]}
        samples = {name: rows[~np.isnan(rows).any(axis=1)] for name, rows in both.items()}
        names = {w: text.shown(data.variables[w])[:18] for w in columns}
        link = text.arc if v in evidence.graph.children[u] else text.edge
        levels = data.levels and [text.shown(level)[:8] for level in data.levels[columns[1]]]
        if all(map(len, samples.values())):
            target, other = names.values()
            yield Comparison(
                link((names[u], names[v])), f"{target} (target)", other, samples, levels or None
            )
