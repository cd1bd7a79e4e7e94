"""The page of a forecast: the figure for a grant's budget."""

from collections import defaultdict
from collections.abc import Iterator

from causal_opt.adaptive.forecast import Forecast, ForecastRow
from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.core.errors import collected_warnings
from causal_opt.core.option_names import option
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import indexed
from causal_opt.instance.instance import Instance, closed_graph, costs_count, is_priced
from causal_opt.planning.pricing import denoised, with_costs
from causal_opt.reporting.page import Block, Chart, Columns, Drawing, Facts, Money, Page, Table
from causal_opt.reporting.pages.parts import PAPER, page_about, situation

_MOST_WARNINGS = 20

METHOD = (
    "The study was simulated on the DAGs of the Markov equivalence class, taken as equally likely. "
    "The experiments of a round are chosen before any of its outcomes is seen, and the last round "
    f"orients all the remaining edges, whichever DAG is true. See {PAPER}."
)


def forecast_page(forecast: Forecast, money: Money) -> Page:
    instance = question_of(forecast)
    rows = sorted(forecast.rows, key=lambda row: (row.rounds is None, row.rounds))
    is_money, worst = is_priced(instance), "Worst case" if forecast.exact else "Worst seen"

    def amount(total: float) -> str:
        rounded = round(total) if total >= 100 else float(f"{total:.3g}")
        return money(rounded) if is_money else text.number(rounded)

    def summary(row: ForecastRow) -> str:
        unit = "" if is_money else " experiment" + "s" * (amount(row.expected) != "1")
        limit = (
            f"at worst {amount(row.worst)}" if forecast.exact else f"up to {amount(row.worst)} seen"
        )
        limit = f" ({limit})" * (row.worst > row.expected)
        return f"{amount(row.expected)}{unit} {_when(row)}{limit}"

    expected = [
        amount(r.expected) + f" ± {amount(float(f'{r.error:.2g}'))}" * bool(r.error) for r in rows
    ]
    stay_open = any(row.left_open for row in rows)
    columns: Columns = {
        "Rounds": [str(r.rounds or f"no limit ({r.rounds_used:.1f} on average)") for r in rows],
        "Expected cost" if is_money else "Experiments expected": expected,
        worst: [money(row.worst) if is_money else text.number(row.worst) for row in rows],
        # Without prices, the total is the number of experiments already.
        "Experiments": [f"{row.experiments:.1f}" for row in rows if is_money],
        "At most": [text.number(row.most_experiments) for row in rows if is_money],
        "Edges left open": [f"{row.left_open:.1f}" for row in rows if stay_open],
    }
    answer = f"Expect {'a total cost of ' * is_money}{'; '.join(map(summary, rows))}."
    if not any(row.most_experiments or row.left_open for row in rows):
        answer = "No experiment is needed: every edge of interest is already oriented."
    answer += " On average, some edges stay open." * stay_open
    warnings = [f"Warning: {text.shown(each)}." for each in forecast.warnings[:_MOST_WARNINGS]]
    answer = " ".join([answer, *warnings[:1]])
    blocks: list[Block] = [
        *warnings[1:],
        Table.of("What each number of rounds costs", columns, numeric=list(columns)[1:]),
        _basis(forecast),
        *_first_rounds(instance, rows, money),
        Facts("Summary", situation(instance, money=money)),
    ]
    chart = Chart(
        "Cost against rounds",
        "rounds",
        money.axis("total cost") if is_money else "experiments",
        {
            "expected": [(place, row.expected) for place, row in enumerate(rows)],
            worst.lower(): [(place, row.worst) for place, row in enumerate(rows)],
        },
        "lines",
        errors={} if forecast.exact else {"expected": [row.error for row in rows]},
        x_names=[str(row.rounds or "no limit") for row in rows],
    )
    # With one round there is no choice to show, so prefer a study that adapts.
    drawn = next((row for row in rows if row.rounds != 1), rows[0])
    caption = f"The numbers mark the first round, if the experiments are run {_when(drawn)}."
    with collected_warnings():
        start = as_graph(closed_graph(instance), indexed(instance.graph))
    graph = Drawing(
        start,
        experiments=drawn.first_round,
        forbidden=instance.forbidden,
        title="The graph, with the targets of the first round numbered",
        caption=caption * bool(drawn.first_round),
    )
    return page_about(instance, "Forecast", answer, blocks, chart, graph, method=METHOD)


def _when(row: ForecastRow) -> str:
    return "one at a time" if row.rounds is None else f"in {text.counted(row.rounds, 'round')}"


def _first_rounds(instance: Instance, rows: list[ForecastRow], money: Money) -> Iterator[Block]:
    """Say what to order first. Limits on the rounds that begin alike are listed once."""
    alike = defaultdict(list)
    for row in filter(lambda row: row.first_round, rows):
        alike[row.first_round].append(row)
    limits, numbers, costs = list[str](), list[str](), list[str]()
    for experiments, its in alike.items():
        limits += [", ".join(str(row.rounds or "no limit") for row in its)] * len(experiments)
        numbers += [str(number + 1) for number in range(len(experiments))]
        priced = with_costs(instance, experiments, its[0].first_reagents or None)
        costs += [money(denoised(sum(cost for _, cost in each))) for each in priced]
    shown = [its[0] for its in alike.values()]
    columns: Columns = {
        "Rounds": limits,
        "#": numbers,
        "Reagents": [list(map(text.shown, names)) for r in shown for names in r.first_reagents],
        "Intervene first on": [list(map(text.shown, e)) for r in shown for e in r.first_round],
        "Cost": costs if costs_count(instance) else [],
        "Samples": [text.number(size) for row in shown for size in row.first_samples],
    }
    yield Table.of("The first round", columns, numeric=("#", "Cost", "Samples"))
    if any(row.first_samples for row in rows):
        yield "Each sample size gives about a 90% chance of orienting the experiment's edges."
    elif alike:
        yield f"For sample sizes, give baseline measurements with {option('data')}."


def _basis(forecast: Forecast) -> str:
    basis = f"The figures are exact, over all {text.counted(forecast.dags, 'DAG')}"
    basis += " that differ in the focus's components" * bool(question_of(forecast).focus)
    if not forecast.exact:
        basis = (
            f"The figures are from a {'' if forecast.uniform else 'roughly uniform '}sample of "
            f"{forecast.dags:,} DAGs. ± is a 95% confidence interval, and the true worst case may "
            "be higher"
        )
    return f"{basis}. They do not include repeats of failed experiments."
