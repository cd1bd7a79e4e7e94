"""reports/rounds.md: what waiting for outcomes saves. `ratios` are its speed targets."""

import json
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from random import Random
from statistics import fmean
from unittest.mock import patch

import causal_opt as co
from benchmarks import focus, menu_searches, reporting
from benchmarks.measuring import Work, seconds
from benchmarks.ratio import Ratio
from benchmarks.trials import SEED
from causal_opt.datasets.paper import EXPERIMENTS
from simulations.graphs import redrawn

LIMITS, NUMBERS, DAGS_EACH = (1, 2, 3, 5, None), (1, 3, 5), 10
PUBLISHED = reporting.ROOT.parent / "shared" / "data" / "search"


def _experiments(rounds: int | None, truth: co.Graph) -> int:
    found = co.search(co.essential_graph(truth), co.Simulator(truth), rounds=rounds)
    assert found.graph == truth and len(found.rounds) <= (rounds or len(found.experiments))
    return len(found.experiments)


def _mean(pool: ProcessPoolExecutor, rounds: int | None, dags: list[co.Graph]) -> float:
    return fmean(pool.map(partial(_experiments, rounds), dags))


def _dags(number: int, count: int) -> list[co.Graph]:
    recipes = EXPERIMENTS[number].recipes
    return [recipe.instance(SEED, n).graph for recipe in recipes for n in range(count)]


def _against_the_authors(pool: ProcessPoolExecutor) -> str:
    if not PUBLISHED.is_dir():
        return "Not measured: the authors' graphs and counts are not at hand."
    theirs, rows = json.loads((PUBLISHED / "rounds.json").read_text()), []
    for number in NUMBERS:
        lines = (PUBLISHED / f"exp{number}.jsonl").read_text().splitlines()
        dags = [co.Graph(range(row["n"]), row["arcs"]) for row in map(json.loads, lines)]
        for rounds in (2, 3):
            ours, published = _mean(pool, rounds, dags), fmean(theirs[f"exp{number}_r{rounds}"])
            saving = f"{1 - ours / published:.0%}" + " MISSED" * (ours > 0.75 * published)
            rows.append([number, len(dags), rounds, f"{ours:.2f}", f"{published:.2f}", saving])
    return reporting.table(["Experiment", "DAGs", "Rounds", "Ours", "Theirs", "Fewer by"], rows)


def _picture(means: dict[tuple[int, str], list[float]]) -> str:
    figure = reporting.new_figure(10, 3.2)
    for axes, number in zip(figure.subplots(1, len(NUMBERS)), NUMBERS, strict=True):
        for colour, truth in zip(reporting.COLOURS, ("as generated", "redrawn"), strict=False):
            axes.plot(means[number, truth], "o-", color=colour, label=truth)
        axes.set_xticks(range(len(LIMITS)), [str(limit or "no limit") for limit in LIMITS])
        axes.set(title=f"experiment {number}", xlabel="rounds", ylim=(0, None))
    figure.axes[0].set_ylabel("mean experiments")
    figure.axes[0].legend(frameon=False)
    return reporting.picture(figure, "rounds", "Experiments against rounds")


def main() -> None:
    means = {}
    with ProcessPoolExecutor() as pool:
        comparison = _against_the_authors(pool)
        for number in NUMBERS:
            dags = _dags(number, DAGS_EACH)
            others = [redrawn(co.essential_graph(d), Random(n)) for n, d in enumerate(dags)]
            for truth, its in (("as generated", dags), ("redrawn", others)):
                means[number, truth] = [_mean(pool, limit, its) for limit in LIMITS]
    reporting.write(
        "rounds",
        "Searches in a few rounds, or for a few edges",
        "python -m benchmarks.rounds",
        f"{SEED} for the DAGs and the searches, and each DAG's number for its redrawn truth",
        "The mean number of single-variable experiments that find the DAG, when outcomes are seen "
        "only between rounds. The graphs are those of [the paper's experiments](paper.md), "
        f"{DAGS_EACH} of each size.",
        _picture(means),
        reporting.table(
            ["Experiment", "Truth", *(str(limit or "No limit") for limit in LIMITS)],
            ([*key, *(f"{mean:.1f}" for mean in its)] for key, its in means.items()),
        ),
        "## Against the published policy",
        "Theirs is the r-adaptive policy of Choo and Shiragur (2023), as its authors' code ran on "
        "the same DAGs. The target is a quarter fewer experiments.",
        comparison,
        focus.section(),
        menu_searches.section(),
    )


def _searching(dags: list[co.Graph], rounds: int | None = None, k: int = 1) -> Work:
    given = [(co.essential_graph(dag), co.Simulator(dag), dag) for dag in dags]

    def work() -> None:
        for start, oracle, dag in given:
            assert co.search(start, oracle, rounds=rounds, k=k).graph == dag

    return work


def _without_exact_play(work: Work) -> None:
    with patch("causal_opt.adaptive.policies.lookahead.MOST_VERTICES", 0):
        work()


def ratios() -> Iterator[Ratio]:
    for number in (3, 5):
        dags = _dags(number, 2)
        ours, theirs = seconds(_searching(dags, 2), _searching(dags), repeats=2)
        yield Ratio(f"experiment {number}: two rounds / no limit", ours, theirs, 10)
    (taken,) = seconds(_searching([co.generate("tree-like", 10_000).graph], 2))
    yield Ratio("tree-like, 10,000 variables, two rounds: time / a minute", taken, 60, 1)
    long = [EXPERIMENTS[4].recipes[-1].instance(SEED, number).graph for number in range(6)]
    for k in (1, 3):
        work = _searching(long, k=k)
        ours, theirs = seconds(work, partial(_without_exact_play, work), repeats=2)
        yield Ratio(f"a long search, k = {k}: with exact play / without", ours, theirs, 2)


if __name__ == "__main__":
    main()
