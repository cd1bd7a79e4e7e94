"""The page of a graph learned from measurements."""

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.core.option_names import option
from causal_opt.discovery.result import (
    STABLE,
    LearnResult,
    against_the_knowledge,
    fits_poorly,
    link_text,
    unexplained_shifts,
)
from causal_opt.graphs.graph import sizes
from causal_opt.graphs.indexed import Pair
from causal_opt.reporting.page import NO_HIDDEN_CAUSES, Block, Drawing, Facts, Money, Page, Table
from causal_opt.reporting.pages import arcs as from_data
from causal_opt.reporting.pages.measurements import about_drift, about_failures, about_replicates
from causal_opt.reporting.pages.parts import Items, arcs, edges, numbered, some
from causal_opt.reporting.pages.verdicts import conflict_table, with_conflicts

_SCORES = {
    "continuous": "BIC, with twice its usual penalty",
    "categorical": "BDeu",
    "mixed": "BIC, with categories as indicator columns",
}
_MODELS = {
    "mixed": "Effects add up, and a category's probabilities are roughly linear in its causes.",
    "continuous": "Each variable is a linear function of its causes, plus independent noise.",
    "categorical": "The conditions differ in their targets alone: there are no batch effects.",
}
_METHOD = (
    "A search over causal orders, in which each variable takes its best parents among those before "
    "it (BOSS; Andrews et al., 2023). A target has separate parameters in each of its "
    "experiments. The search is a heuristic, and may miss the best graph. Each bootstrap resample "
    "is drawn within each condition, and its search starts from the order already found."
)


def learned_page(result: LearnResult, money: Money) -> Page:
    blocks: list[Block] = [Facts("Measurements", _facts(result)), *_links(result)]
    blocks += [
        from_data.explanation(result),
        _unexplained(result),
        conflict_table(result.conflicts),
    ]
    if result.resamples:
        blocks.append(
            f"The percentages are shares of the bootstrap resamples. A pair is shaky if fewer than "
            f"{STABLE:.0%} of them agree with the graph. Stable does not mean right: a hidden "
            "confounder, or two paths that cancel, can give a stable but wrong arc, especially in "
            "a dense graph."
        )
    against = len(against_the_knowledge(result))
    places, loops = text.counted(against, "place"), len(result.conflicts) - against
    sentences = [
        f"The best graph found has {sizes(result.graph)}.",
        _common_cause() if result.common_cause else "",
        from_data.count_demonstrated(result) if result.experiments else "",
        f"The data speak against the background knowledge in {places}." * bool(against),
        f"No DAG can explain {text.counted(loops, 'pair')} whose ends each move the other."
        * bool(loops),
        _stability(result),
    ]
    answer = " ".join(filter(None, sentences))
    if fits_poorly(result):
        answer += " The model fits the data poorly: even a stable arc may be wrong."
    return Page(
        "Learned graph",
        answer,
        blocks,
        figures=[_drawing(result)],
        small_print=[("Score", _SCORES[result.kind]), ("Seed", str(result.seed))],
        method=_METHOD,
        assumptions=(
            NO_HIDDEN_CAUSES,
            _MODELS[result.kind],
            "An intervention changes how its targets depend on their causes, and nothing else.",
            "Samples are independent, and every true link is strong enough to be detected in them.",
        ),
    )


def _common_cause() -> str:
    return (
        "Warning: one hidden factor, a common cause such as sequencing depth or cell size, would "
        f"explain most of its links. If that was measured, name it in {option('covariates')}."
    )


def _unexplained(result: LearnResult) -> Facts:
    meaning = (
        "These pairs are associated, but an experiment on the first did not move the second, so "
        "they are left unlinked. A hidden confounder may drive both:"
    )
    items: Items = [("Unexplained", meaning), ("Unexplained", edges(result.unexplained))]
    return Facts("Unexplained associations", items if result.unexplained else [])


def _stability(result: LearnResult) -> str:
    if result.cut_short == "search":
        return "The time limit cut the search short, and stability was not measured."
    cut = "The time limit cut the resamples short. " if result.cut_short else ""
    if not result.resamples:
        return f"{cut}Stability was not measured."
    over = f"over {text.counted(result.resamples, 'bootstrap resample')}"
    if not result.shaky:
        return f"{cut}No pair is shaky {over}."
    count = text.counted(len(result.shaky), "pair")
    return f"{cut}It has {count} found shaky {over}, on which any plan would depend."


def _facts(result: LearnResult) -> Items:
    blanks = (
        f"; {result.rows_left_out:,} more left out for missing values"
        if result.rows_left_out
        else ""
    )
    measured, shifts, failed = question_of(result)
    fit = f"{result.dispersion or 0:,.1f} (about 1 if the model fits)"
    return [
        ("Samples", f"{result.rows:,} ({result.kind}){blanks}"),
        ("Experiments", numbered(result.experiments)),
        *about_failures(measured, failed),
        *about_replicates(measured, shifts),
        *(("Not in the graph", why) for why in some(unexplained_shifts(result))),
        ("Known arcs", arcs(result.known)),
        ("Dispersion", "" if result.dispersion is None else fit),
        ("Batch effects", about_drift(result.drift, "residual")),
    ]


def _links(result: LearnResult) -> list[Block]:
    """Tabulate the links with their bootstrap stability, the shaky ones first."""
    every = list(dict.fromkeys((*result.shaky, *result.graph.arcs, *result.graph.edges)))
    pairs = every[: from_data.MOST_ROWS]
    columns = {"Pair": [link_text(result, pair) for pair in pairs]}
    columns |= from_data.evidence_columns(result, pairs)
    if result.resamples:
        adjacent = {**result.stability, **result.missing}
        agree = result.mark_stability  # a pair that the graph lacks has no direction
        columns["Adjacent in"] = [f"{adjacent[pair]:.0%}" for pair in pairs]
        columns["Same direction in"] = [f"{agree[p]:.0%}" if p in agree else "" for p in pairs]
        columns["Note"] = [_note(result, pair) for pair in pairs]
    numeric = (*from_data.NUMERIC, "Adjacent in", "Same direction in")
    return [Table.of("Arcs and edges", columns, numeric), from_data.left_out(every)]


def _note(result: LearnResult, pair: Pair) -> str:
    if pair in result.missing:
        return "shaky: not in the graph"
    if pair in result.shaky:
        return "shaky" if result.stability[pair] < STABLE else "shaky direction"
    return "known" if pair in result.known else ""


def _drawing(result: LearnResult) -> Drawing:
    doubted = [pair for pair in result.shaky if pair not in result.missing]
    demonstrated = set(result.demonstrated)
    drawing = Drawing(
        result.graph,
        {"! shaky": ("alert", doubted), "known": ("faint", set(result.known) - demonstrated)},
        result.experiments,
        remarks={pair: f"{result.mark_stability[pair]:.0%}" for pair in doubted},
        caption="A shaky link shows the share of resamples that agree with it." * bool(doubted),
        title="The learned graph",
    )
    return from_data.with_evidence(with_conflicts(drawing, result.conflicts), result)
