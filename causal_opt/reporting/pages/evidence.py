"""The page that says what measurements showed, and the parts of it that a study shares."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.diagnostics import failure_reasons
from causal_opt.evidence.orient import OrientResult
from causal_opt.evidence.orientation import Orientation
from causal_opt.evidence.thresholds import POOR_FIT
from causal_opt.evidence.verdict import Verdict
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Pair
from causal_opt.reporting import page
from causal_opt.reporting.page import Block, Comparison, Drawing, Facts, Money, Page, Table
from causal_opt.reporting.pages import arcs as from_data
from causal_opt.reporting.pages.measurements import about_samples
from causal_opt.reporting.pages.parts import Items, numbered, page_about, some
from causal_opt.reporting.pages.searches import summary, verdict_headline
from causal_opt.study.results import StudyStatus

METHOD = (
    "The prior is uniform over the DAGs of the Markov equivalence class. Each variable is scored "
    "given its parents, by BGe (Geiger and Heckerman, 2002) or BDeu (Buntine, 1991), with separate "
    "parameters for each experiment that targets it. If the data are overdispersed, the "
    "log-likelihoods are divided by the dispersion."
)
ASSUMPTIONS = (
    "An intervention changes how its targets depend on their causes, and has no off-target effect.",
    page.NO_HIDDEN_CAUSES,
    "The starting graph is right, apart from any conflicts listed here. The checks for conflicts "
    "can miss a weak effect.",
    "Samples are independent, and continuous variables depend roughly linearly on their causes.",
)

# Conflicts of these kinds differ only in their pair, so they are explained once and then listed.
_SHARED_EXPLANATIONS = {
    "missing": (
        "These pairs depend on each other more than the graph explains. An edge may be missing, a "
        "v-structure may be wrong, or there may be a hidden confounder:"
    ),
    "idle": "No association supports these links within any condition, so they are absent or weak:",
}
_NEAR_CERTAIN = 0.999
_FAIR_FIT = 1.5  # a dispersion below this is called good
_MOST_PLOTS = 24


def orient_page(found: OrientResult, money: Money) -> Page:
    instance, evidence = question_of(found)
    experiments = [[found.graph.nodes[v] for v in its] for its in evidence.data.experiments]
    blocks: list[Block] = [
        summary(unless_in_headline(found), found.tally),
        conflict_table(found.conflicts),
        *link_table(found, found),
        Facts("Data and model fit", [("Experiments", numbered(experiments)), *trust(found)]),
    ]
    drawing = with_conflicts(Drawing(found.graph, experiments=experiments), found.conflicts)
    drawing = from_data.with_evidence(drawing, found)
    title = "What the measurements show"
    plain = page_about(instance, title, _answer(found), blocks, drawing, method=METHOD)
    return replace(plain, gallery=gallery(found), small_print=(), assumptions=ASSUMPTIONS)


def with_conflicts(drawing: Drawing, conflicts: tuple[Conflict, ...]) -> Drawing:
    """Flag the conflicts in a drawing. A shift far from its target implicates no one link."""
    links = set(map(frozenset, drawing.graph.arcs + drawing.graph.edges))
    pairs = [
        c.variables for c in conflicts if c.kind != "shifted" or frozenset(c.variables) in links
    ]
    return replace(drawing, highlights={"! conflict": ("alert", pairs), **drawing.highlights})


def _answer(found: OrientResult) -> str:
    evidence = question_of(found)[1]
    were_open, directed = len(found.probability) // 2, len(found.tested) + len(found.implied)
    has_worked = bool(evidence.data.experiments)
    if not were_open:
        answer = "The graph has no open edge to orient."
    elif not has_worked and found.failed:
        answer = "No experiment measurably shifted its target, so no edge is oriented."
    elif not has_worked:
        answer = "All the samples are observational, so no edge is oriented."
    else:
        answer = (
            f"The data orient {directed:,} of {text.counted(were_open, 'open edge')}, "
            f"at a confidence of {found.confidence * 100:g}%."
        )
    answer = f"{verdict_from_measurements(found)} {answer}" if found.advice else answer
    if not found.advice and has_worked:
        answer = f"{answer} {from_data.count_demonstrated(found)}".strip()
    if found.conflicts:
        answer += f" {conflict_headline(len(found.conflicts))}"
    elif not directed:
        answer += " No check finds a fault in the graph."
    return answer + fit_headline(found.dispersion)


def _is_consistent(result: OrientResult | StudyStatus) -> bool:
    """Say whether there is a hypothesis, and nothing in the data casts doubt on it."""
    if result.advice is None or result.advice.state == "refuted" or result.conflicts:
        return False
    return (result.dispersion or 0) < POOR_FIT and bool(result.inferred or result.demonstrated)


def verdict_from_measurements(result: OrientResult | StudyStatus, subject: str = "DAG") -> str:
    """Word the verdict on a DAG. It says "confirmed" only if every arc is demonstrated."""
    assert result.advice is not None
    if not _is_consistent(result):
        return verdict_headline(result.advice, subject)
    is_settled, count = result.advice.state == "confirmed", len(result.inferred)
    if is_settled and not count:
        scope = "" if len(result.demonstrated) == len(result.graph.arcs) else " of the focus"
        return f"The {subject} is confirmed: every arc{scope} is demonstrated."
    headline = f"The data are consistent with the {subject}{'' if is_settled else ' so far'}."
    if not count:
        return headline
    causes = [cause for (cause,) in result.to_demonstrate]
    rest, them = ("rests", "it") if count == 1 else ("rest", "them")
    wanted = "an experiment" if len(causes) == 1 else "separate experiments"
    return (
        f"{headline} {count:,} of its arcs {rest} on there being no hidden confounder; {wanted} on "
        f"{text.listing(causes)} could demonstrate {them}."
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


def link_table(result: OrientResult | StudyStatus, found: OrientResult) -> list[Block]:
    """Tabulate every link: first those that were open, and then the arcs that were given."""
    probability, graph = result.probability, result.graph
    leaning = [max(e, e[::-1], key=lambda arc: probability.get(arc, 0)) for e in graph.edges]
    new = [arc for arc in graph.arcs if arc in probability]
    every = list(dict.fromkeys((*new, *leaning, *graph.arcs)))
    pairs, is_open = every[: from_data.MOST_ROWS], set(leaning).__contains__
    basis = dict.fromkeys(found.tested, "tested") | dict.fromkeys(found.implied, "implied")
    for step in result.steps if isinstance(result, StudyStatus) else ():  # some may be typed
        basis |= dict.fromkeys(step.observed, "tested") | dict.fromkeys(step.implied, "implied")

    def chance(pair: Pair) -> str:
        if pair not in probability:
            return ""
        return as_probability(probability[pair]) + f" for {text.arc(pair)}" * is_open(pair)

    columns = {
        "Link": [text.edge(pair) if is_open(pair) else text.arc(pair) for pair in pairs],
        **from_data.evidence_columns(result, pairs),
        "Basis": [basis.get(pair, "") for pair in pairs],
        "Probability": list(map(chance, pairs)),
        "Note": [_note(found, pair) for pair in pairs],
    }
    table = Table.of("Arcs and edges", columns, from_data.NUMERIC)
    return [table, from_data.left_out(every), from_data.explanation(result)]


def _note(found: OrientResult, pair: Pair) -> str:
    """Say so if the cause has been targeted alone, and its effect was not seen to move."""
    shifts, index = question_of(found)[1].shifts, indexed(found.graph).index
    u, v = index[pair[0]], index[pair[1]]
    if u not in shifts.row_of or shifts.moves(u, v):
        return ""
    effect = text.shown(pair[1])
    if shifts.call[shifts.row_of[u], v] == "none":
        return f"{effect} did not move"
    return f"unclear if {effect} moved"


def as_probability(probability: float) -> str:
    """Format a probability, rounding down so that it never overstates the evidence.

    >>> as_probability(0.98996), as_probability(1.0)
    ('0.989', '> 0.999')
    """
    return (
        "> 0.999" if probability > _NEAR_CERTAIN else f"{int(probability * 1000 + 1e-9) / 1000:.3f}"
    )


def trust(found: OrientResult) -> Items:
    """Describe the data and the fit of the model, on which the probabilities depend."""
    evidence = question_of(found)[1]
    measured = evidence.measured
    items = about_samples(measured)
    if measured.experiments or evidence.dispersion is not None:
        items.append(("Fit", _fit(evidence)))
    items += [
        ("Failed", f"{reason}, so it is treated as no intervention")
        for reason in failure_reasons(evidence.measured, evidence.failed)
    ]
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
