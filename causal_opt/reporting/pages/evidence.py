"""The page that says what measurements showed, and the parts of it that a study shares."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.dispersion import POOR_FIT
from causal_opt.evidence.failures import failure_reasons
from causal_opt.evidence.orient import OrientResult
from causal_opt.evidence.orientation import Orientation
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Pair
from causal_opt.reporting.page import (
    NO_HIDDEN_CAUSES,
    Block,
    Cell,
    Comparison,
    Drawing,
    Facts,
    Money,
    Page,
    Table,
)
from causal_opt.reporting.pages.parts import Items, page_about, sentence
from causal_opt.reporting.pages.searches import hypothesis, verdict_headline

METHOD = (
    "Every DAG of the class starts equally likely. Each variable is scored given its parents, by "
    "BGe (Geiger and Heckerman, 2002) or BDeu (Buntine, 1991), with parameters of its own for each "
    "experiment on it. The log-likelihoods are divided by the dispersion, where that is above 1."
)
ASSUMPTIONS = (
    "An intervention changes how its targets depend on their causes, and touches nothing else.",
    NO_HIDDEN_CAUSES,
    "The starting graph is right, but for the conflicts that are listed. Their checks can miss a "
    "weak fault.",
    "Rows are independent samples. Numbers depend on their causes about linearly.",
)

_FAIR_FIT = 1.5
_MOST_PLOTS, _MOST_ROWS = 24, 200


def orient_page(found: OrientResult, money: Money) -> Page:
    instance, evidence = question_of(found)
    blocks: list[Block] = [
        sentence(found.tally),
        *conflict_table(found.conflicts),
        *_edge_table(found),
        Facts("How far to trust this", hypothesis(found.advice) + trust(found)),
    ]
    drawing = Drawing(
        found.graph,
        found.tested,
        [[found.graph.nodes[v] for v in targets] for targets in evidence.data.experiments],
        (),
        "tested",
        followed=found.implied,
        doubted=doubted_pairs(found.graph, found.conflicts),
        remarks=strengths(found),
    )
    title = "What the measurements show"
    page = page_about(instance, title, _answer(found), blocks, drawing, method=METHOD)
    return replace(page, gallery=gallery(found), small_print=(), assumptions=ASSUMPTIONS)


def doubted_pairs(graph: Graph, conflicts: tuple[Conflict, ...]) -> list[Pair]:
    """A shift in a variable far from the target points at no one link."""
    joined = set(map(frozenset, graph.arcs + graph.edges))
    return [
        c.variables for c in conflicts if c.kind != "shifted" or frozenset(c.variables) in joined
    ]


def _answer(found: OrientResult) -> str:
    evidence = question_of(found)[1]
    were_open, directed = len(found.probability) // 2, len(found.tested) + len(found.implied)
    has_worked = bool(evidence.data.experiments)
    if not were_open:
        answer = "The graph has no open edge to direct."
    elif not has_worked and found.failed:
        answer = "No experiment is seen to move its target, so no edge is directed."
    elif not has_worked:
        answer = "These are baseline rows alone, so no edge is directed."
    else:
        answer = (
            f"The data direct {directed:,} of {text.counted(were_open, 'open edge')}, "
            f"at a confidence of {found.confidence * 100:g}%."
        )
    if found.advice is not None and found.advice.state != "open":
        answer = f"{verdict_headline(found.advice).replace('hypothesis', 'DAG')} {answer}"
    if found.conflicts:
        answer += f" {conflict_headline(len(found.conflicts))}"
    elif not directed:
        answer += " No check finds a fault in the graph."
    return answer + fit_headline(found.dispersion)


def conflict_headline(count: int) -> str:
    return f"The data speak against the graph itself: {text.counted(count, 'conflict')}."


def fit_headline(dispersion: float | None) -> str:
    return " The model fits the data poorly." if (dispersion or 0) >= POOR_FIT else ""


def conflict_table(conflicts: tuple[Conflict, ...]) -> list[Block]:
    items: Items = [("Conflict", conflict.reason) for conflict in conflicts[:_MOST_ROWS]]
    if hidden := len(conflicts) - len(items):
        items.append(("Conflict", f"and {hidden:,} more"))
    return [Facts("Where the data speak against the graph", items)] if items else []


def _edge_table(found: OrientResult) -> list[Block]:
    chance = found.probability
    leaning = [max(edge, edge[::-1], key=chance.__getitem__) for edge in found.graph.edges]
    rows: list[list[Cell]] = [
        [text.arc(arc), as_probability(chance[arc]), basis]
        for arcs, basis in ((found.tested, "tested"), (found.implied, "follows"))
        for arc in arcs
    ]
    rows += [
        [text.edge(arc), f"{as_probability(chance[arc])} for {text.arc(arc)}", "still open"]
        for arc in leaning
    ]
    return (
        [Table("The edges that were open", ["Edge", "Probability", "Basis"], rows)] if rows else []
    )


def as_probability(chance: float) -> str:
    """Never rounded up, and never a flat 1.

    >>> as_probability(0.98996), as_probability(1.0)
    ('0.989', '> 0.999')
    """
    return "> 0.999" if chance > 0.999 else f"{int(chance * 1000 + 1e-9) / 1000:.3f}"


def strengths(found: OrientResult) -> dict[Pair, str]:
    arcs = (*found.tested, *found.implied)
    return {
        arc: as_probability(found.probability[arc]).replace("0.", ".", 1).replace(" ", "")
        for arc in arcs
    }


def trust(found: OrientResult) -> Items:
    evidence = question_of(found)[1]
    conditions = evidence.measured.conditions
    kind = "numbers" if evidence.measured.levels is None else "categories"
    count = text.counted(len(evidence.measured.experiments), "experiment")
    at_rest = sum(len(condition.values) for condition in conditions if not condition.targets)
    rows = f"{text.counted(evidence.measured.rows, 'row')} of {kind}"
    items: Items = [
        ("Measurements", f"{rows}: {at_rest:,} at baseline, and {count}"),
        ("Fit", _fit(evidence)),
    ]
    items += [
        ("Failed", f"{reason}, and counts as no intervention")
        for reason in failure_reasons(evidence.measured, evidence.failed)
    ]
    if found.approximate:
        items.append(("Approximate", "a component is too large to sum over, so it was sampled"))
    return items


def _fit(evidence: Orientation) -> str:
    if (ratio := evidence.dispersion) is None:
        return "not measured: the dispersion needs two conditions to compare"
    if ratio < _FAIR_FIT:
        return f"good: the conditions differ as the graph predicts (dispersion {ratio:.2f})"
    return (
        f"{'rough' if ratio < POOR_FIT else 'poor'}: the conditions differ {ratio:,.1f} times as "
        "much as the graph and chance explain (the dispersion), so the evidence was discounted by "
        "that much. Batch effects, off-target reagents and a wrong graph all do this"
    )


def gallery(found: OrientResult) -> list[Comparison]:
    """The least sure first, in case there are too many."""
    evidence = question_of(found)[1]
    return list(islice(_comparisons(evidence), _MOST_PLOTS))


def _comparisons(evidence: Orientation) -> Iterator[Comparison]:
    data, chance = evidence.data, evidence.probability
    tested = [(u, v) for u, v in chance if (chance[u, v], u) > (chance[v, u], v)]
    for u, v in sorted(tested, key=lambda arc: (round(chance[arc], 3), arc)):
        cutting = [c for c in data.conditions if (u in c.targets) != (v in c.targets)]
        others = [c for c in data.conditions if u not in c.targets and v not in c.targets]
        if not cutting or not others:
            continue
        experiment = min(cutting, key=lambda c: (len(c.targets), -len(c.values)))
        baseline = min(others, key=lambda c: (len(c.targets), -len(c.values)))
        columns = [u, v] if u in experiment.targets else [v, u]
        at_rest = "other experiment" if baseline.targets else "baseline"
        samples = {
            at_rest: baseline.values[:, columns],
            "experiment": experiment.values[:, columns],
        }
        samples = {name: rows[~np.isnan(rows).any(axis=1)] for name, rows in samples.items()}
        names = {w: text.shown(data.variables[w])[:18] for w in columns}
        link = text.arc if v in evidence.graph.children[u] else text.edge
        levels = data.levels and [text.shown(level)[:8] for level in data.levels[columns[1]]]
        if all(map(len, samples.values())):
            target, other = names.values()
            yield Comparison(
                link((names[u], names[v])), f"{target} (target)", other, samples, levels or None
            )
