"""The page of a graph learned from measurements."""

from causal_opt.core import text
from causal_opt.discovery.learn import STABLE, LearnResult, fits_poorly, link_text
from causal_opt.graphs.graph import sizes
from causal_opt.graphs.indexed import Pair
from causal_opt.reporting.page import NO_HIDDEN_CAUSES, Block, Drawing, Facts, Money, Page, Table
from causal_opt.reporting.pages.parts import Items, numbered, some

_MOST_ROWS = 60
_NOTABLE_DRIFT = 0.15  # chance alone gives less
_SCORES = {"continuous": "BIC, with twice its usual penalty", "categorical": "BDeu"}
_MODELS = {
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
    if result.resamples:
        blocks.append(
            f"The percentages are shares of the bootstrap resamples. A pair is shaky if fewer than "
            f"{STABLE:.0%} of them agree with the graph. Stable does not mean right: a hidden "
            "confounder, or two paths that cancel, can give a stable but wrong arc, especially in "
            "a dense graph."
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
            "An intervention changes how its targets depend on their causes, and nothing else.",
            "Samples are independent, and every true link is strong enough to be detected in them.",
        ),
    )


def _trust(result: LearnResult) -> str:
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
    items: Items = [("Samples", f"{result.rows:,} ({result.kind}){blanks}")]
    if result.experiments:
        items.append(("Experiments", numbered(result.experiments)))
    if result.failed:
        items.append(("Target did not shift", some([text.listing(each) for each in result.failed])))
    if result.known:
        items.append(("Known arcs", text.listing([text.arc(arc) for arc in result.known], 20)))
    if result.dispersion is not None:
        items.append(("Dispersion", f"{result.dispersion:,.1f}; about 1 where the model fits"))
    if result.drift >= _NOTABLE_DRIFT:
        shifts = (
            f"about {result.drift:.2g} residual standard deviations, which the score allows for"
        )
        items.append(("Batch effects", shifts))
    return items


def _links(result: LearnResult) -> list[Block]:
    pairs = list(dict.fromkeys((*result.shaky, *result.graph.arcs, *result.graph.edges)))
    if not pairs:
        return []
    columns = ["Pair", "Adjacent in", "Same direction in", "Note"]
    rows = [_row(result, pair) for pair in pairs[:_MOST_ROWS]]
    used = 1 if not result.resamples else 4 if any(row[3] for row in rows) else 3
    columns, rows = columns[:used], [row[:used] for row in rows]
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
        doubted_means="! shaky",
        caption="A shaky link shows the share of resamples that agree with it." * bool(doubted),
        title="The learned graph",
    )
