"""Word the verdict on a hypothesis, and show the conflicts between data and graph."""

from dataclasses import replace

from causal_opt.core import text
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.orient import OrientResult
from causal_opt.evidence.thresholds import POOR_FIT
from causal_opt.evidence.verdict import Tally, Verdict, what_rests_on_assumptions
from causal_opt.reporting.page import Drawing, Facts
from causal_opt.reporting.pages.parts import Items, sentence, some
from causal_opt.study.results import StudyStatus

# Conflicts of these kinds differ only in their pair, so they are explained once and then listed.
_SHARED_EXPLANATIONS = {
    "missing": (
        "These pairs depend on each other more than the graph explains. An edge may be missing, a "
        "v-structure may be wrong, or there may be a hidden confounder:"
    ),
    "idle": "No association supports these links within any condition, so they are absent or weak:",
}


def summary(verdict: Verdict | None, tally: Tally) -> str:
    """Say what the arcs rest on. A verdict's reason already ends with that tally."""
    return sentence(tally if verdict is None else verdict.reason)


def verdict_headline(verdict: Verdict, subject: str = "hypothesis") -> str:
    """Word a verdict that says nothing of which arcs are demonstrated."""
    if verdict.disagrees:
        return f"The {subject} and the starting graph disagree, and either may be wrong."
    if verdict.state == "confirmed":
        return f"The outcomes are consistent with the {subject}."
    return f"The {subject} is {'refuted' if verdict.state == 'refuted' else 'still open'}."


def _is_consistent(result: OrientResult | StudyStatus) -> bool:
    """Say whether there is a hypothesis, and nothing in the data casts doubt on it."""
    if result.advice is None or result.advice.state == "refuted" or result.conflicts:
        return False
    return (result.dispersion or 0) < POOR_FIT and bool(result.inferred or result.demonstrated)


def verdict_from_measurements(result: OrientResult | StudyStatus, subject: str = "DAG") -> str:
    """Word the verdict on a DAG. It says "confirmed" only if every arc is demonstrated."""
    assert result.advice is not None
    if result.conflicts and result.advice.state == "open":
        return f"The {subject} is in doubt."
    if not _is_consistent(result):
        return verdict_headline(result.advice, subject)
    is_settled, count = result.advice.state == "confirmed", len(result.inferred)
    if is_settled and not count:
        scope = "" if len(result.demonstrated) == len(result.graph.arcs) else " of the focus"
        return f"The {subject} is confirmed: every arc{scope} is demonstrated."
    headline = f"The data are consistent with the {subject}{'' if is_settled else ' so far'}."
    return (
        f"{headline} {sentence(what_rests_on_assumptions(result.inferred))}" if count else headline
    )


def unless_in_headline(result: OrientResult | StudyStatus) -> Verdict | None:
    """Give the verdict, unless the headline already has its reason."""
    return None if _is_consistent(result) else result.advice


def conflict_headline(count: int) -> str:
    return f"The data speak against the graph itself: {text.counted(count, 'conflict')}."


def fit_headline(dispersion: float | None) -> str:
    return " The model fits the data poorly." if (dispersion or 0) >= POOR_FIT else ""


def conflict_table(conflicts: tuple[Conflict, ...]) -> Facts:
    """List the conflicts, giving an explanation that several share only once."""
    items: Items = []
    for kind in dict.fromkeys(conflict.kind for conflict in conflicts):
        alike = [conflict for conflict in conflicts if conflict.kind == kind]
        if len(alike) > 1 and kind in _SHARED_EXPLANATIONS:
            pairs = some([text.edge(conflict.variables) for conflict in alike])
            items += [("Conflict", _SHARED_EXPLANATIONS[kind]), ("Conflict", pairs)]
            continue
        *findings, last = (conflict.reason for conflict in alike)
        explanation = last[last.rfind(": ") :]
        reasons = some([*(finding.removesuffix(explanation) for finding in findings), last])
        items += [("Conflict", reason) for reason in reasons]
    return Facts("Where the data speak against the graph", items)


def with_conflicts(drawing: Drawing, conflicts: tuple[Conflict, ...]) -> Drawing:
    """Flag the conflicts in a drawing. A shift far from its target implicates no one link."""
    links = set(map(frozenset, drawing.graph.arcs + drawing.graph.edges))
    pairs = [
        c.variables for c in conflicts if c.kind != "shifted" or frozenset(c.variables) in links
    ]
    return replace(drawing, highlights={"! conflict": ("alert", pairs), **drawing.highlights})
