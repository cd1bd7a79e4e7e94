"""Describe the measurements behind a result."""

from causal_opt.core import text
from causal_opt.data.measurements import Measurements
from causal_opt.reporting.pages.parts import Items

_NOTABLE_DRIFT = 0.15  # chance alone gives less


def about_samples(measured: Measurements) -> Items:
    treated = sum(len(each.values) for each in measured.conditions if each.targets)
    distinct, conditions = len(set(measured.experiments)), len(measured.experiments)
    experiments = text.counted(distinct, "experiment")
    experiments += f" ({conditions:,} conditions, with the replicates)" * (conditions > distinct)
    split = f": {measured.rows - treated:,} at baseline, and {treated:,} in {experiments}"
    samples = f"{measured.rows:,} ({measured.kind}){split if treated else ', all at baseline'}"
    return [("Samples", samples)]


def about_drift(drift: float, unit: str) -> str:
    words = f"about {drift:.2g} {unit} standard deviations, which the analysis allows for"
    return words if drift >= _NOTABLE_DRIFT else ""
