"""The page of a graph learned from measurements."""

from causal_opt.core import text
from causal_opt.discovery.learn import STABLE, LearnResult, fits_poorly, link_text
from causal_opt.graphs.graph import sizes
from causal_opt.graphs.indexed import Pair
from causal_opt.reporting.page import NO_HIDDEN_CAUSES, Block, Drawing, Facts, Money, Page, Table
from causal_opt.reporting.pages.parts import Items

_MOST_ROWS = 60
_SCORES = {"continuous": "BIC, with twice its usual penalty", "categorical": "BDeu"}
_MODELS = {
    "continuous": "Each variable is a linear function of its causes, plus independent noise.",
    "categorical": "The conditions differ in their targets alone: there are no batch effects.",
}
_METHOD = (
    "A search over causal orders, in which each variable takes its best parents among those before "
    "it (BOSS; Andrews et al., 2023). A target has parameters of its own in each of its "
    "experiments. The search does not prove its graph the best. Each resample draws rows with "
    "replacement within each condition, and is searched from the order already found."
)


def learned_page(result: LearnResult, money: Money) -> Page:
    blocks: list[Block] = [Facts("Measurements", _facts(result)), *_links(result)]
    if result.resamples:
        blocks.append(
            f"A pair is shaky if under {STABLE:.0%} of the resamples mark it as the graph does. A "
            "share is no probability of being right: a hidden cause, or two paths that cancel, can "
            "give stable, wrong arcs. In a dense graph that is common."
        )
    misfit = " The model fits the data poorly: even a stable arc may be wrong." * fits_poorly(
        result
    )
    return Page(
        "Learned graph",
        f"The best graph found has {sizes(result.graph)}. {_trust(result)}{misfit}",
        blocks,
        figures=[_drawing(result)],
        small_print=[("Score", _SCORES[result.kind]), ("Seed", str(result.seed))],
        method=_METHOD,
        assumptions=(
            NO_HIDDEN_CAUSES,
            _MODELS[result.kind],
            "An experiment changes how its targets arise, and nothing else.",
            "Rows are independent samples, and every true edge is strong enough to show in them.",
        ),
    )


def _trust(result: LearnResult) -> str:
    if result.cut_short == "search":
        return "The time limit cut the search short, and stability was not measured."
    cut = "The time limit cut the resamples short. " if result.cut_short else ""
    if not result.resamples:
        return f"{cut}Stability was not measured."
    over = f"over {text.counted(result.resamples, 'resample')}"
    if not result.shaky:
        return f"{cut}No pair is shaky {over}."
    count = text.counted(len(result.shaky), "pair")
    return f"{cut}A plan for it would rest on {count} found shaky {over}."


def _facts(result: LearnResult) -> Items:
    blanks = f"; {result.rows_left_out:,} more left out for a blank" if result.rows_left_out else ""
    items: Items = [("Rows", f"{result.rows:,}, {result.kind}{blanks}")]
    for title, sets in (("Experiments", result.experiments), ("Not seen to move", result.failed)):
        if sets:
            items.append((title, text.listing([f"{{{text.listing(each)}}}" for each in sets], 20)))
    if result.known:
        items.append(("Known arcs", text.listing([text.arc(arc) for arc in result.known], 20)))
    if result.dispersion is not None:
        items.append(("Dispersion", f"{result.dispersion:,.1f}; about 1 where the model fits"))
    if result.drift >= 0.15:  # less is what chance gives
        shifts = f"about {result.drift:.2g} times the noise's deviation, and allowed for"
        items.append(("Shifts between conditions", shifts))
    return items


def _links(result: LearnResult) -> list[Block]:
    pairs = list(dict.fromkeys((*result.shaky, *result.graph.arcs, *result.graph.edges)))
    if not pairs:
        return []
    columns = ["Pair", "Joined in", "Marked alike in", "Note"] if result.resamples else ["Pair"]
    rows = [_row(result, pair) for pair in pairs[:_MOST_ROWS]]
    table = Table("Arcs and edges", columns, rows, numeric=(1, 2) if result.resamples else ())
    hidden = len(pairs) - len(rows)
    return [table, f"And {hidden:,} more, which the JSON lists."] if hidden else [table]


def _row(result: LearnResult, pair: Pair) -> list[str]:
    link = link_text(result, pair)
    if not result.resamples:
        return [link]
    if pair in result.missing:
        share = result.missing[pair]
        return [link, f"{share:.0%}", f"{1 - share:.0%}", "shaky: not in the graph"]
    joined, note = result.stability[pair], "known" if pair in result.known else ""
    if pair in result.shaky:
        note = "shaky" if joined < STABLE else "shaky direction"
    return [link, f"{joined:.0%}", f"{result.mark_stability[pair]:.0%}", note]


def _drawing(result: LearnResult) -> Drawing:
    doubted = [pair for pair in result.shaky if pair not in result.missing]
    return Drawing(
        result.graph,
        marked=result.known,
        experiments=result.experiments,
        forbidden=(),
        marked_means="known",
        arcs_mean="learned",
        doubted=doubted,
        remarks={pair: f"{result.mark_stability[pair]:.0%}" for pair in doubted},
        title="The learned graph; on a shaky link, the share of resamples that mark it alike",
    )
