"""The page that says what measurements showed, and the parts of it that a study shares."""

from dataclasses import replace

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.evidence.orient import OrientResult
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Pair
from causal_opt.reporting import page
from causal_opt.reporting.page import Block, Drawing, Facts, Money, Page, Table
from causal_opt.reporting.pages import arcs as from_data
from causal_opt.reporting.pages import verdicts
from causal_opt.reporting.pages.measurements import gallery, trust
from causal_opt.reporting.pages.parts import numbered, page_about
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

_NEAR_CERTAIN = 0.999


def orient_page(found: OrientResult, money: Money) -> Page:
    instance, evidence = question_of(found)
    experiments = [
        [found.graph.nodes[v] for v in its] for its in dict.fromkeys(evidence.data.experiments)
    ]
    blocks: list[Block] = [
        verdicts.summary(verdicts.unless_in_headline(found), found.tally),
        verdicts.conflict_table(found.conflicts),
        *link_table(found, found),
        Facts("Data and model fit", [("Experiments", numbered(experiments)), *trust(found)]),
    ]
    drawing = verdicts.with_conflicts(
        Drawing(found.graph, experiments=experiments), found.conflicts
    )
    drawing = from_data.with_evidence(drawing, found)
    title = "What the measurements show"
    plain = page_about(instance, title, _answer(found), blocks, drawing, method=METHOD)
    return replace(plain, gallery=gallery(found), small_print=(), assumptions=ASSUMPTIONS)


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
    answer = f"{verdicts.verdict_from_measurements(found)} {answer}" if found.advice else answer
    if has_worked and (found.advice is None or verdicts.unless_in_headline(found)):
        answer = f"{answer} {from_data.count_demonstrated(found)}".strip()
    if found.conflicts:
        answer += f" {verdicts.conflict_headline(len(found.conflicts))}"
    elif not directed:
        answer += " No check finds a fault in the graph."
    return answer + verdicts.fit_headline(found.dispersion)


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
