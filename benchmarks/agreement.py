"""reports/agreement.md: the exact solvers against one another, and greedy against them."""

from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

import causal_opt as co
from benchmarks import designs, reporting
from causal_opt.planning.random_instances import random_question

INSTANCES, SEED = 4_800, 0
WHOLE = "`verify` a whole DAG"
VERDICTS = ("agree", "unproved", "disagree")


def _crosscheck(number: int) -> tuple[str, str, co.CrosscheckResult]:
    """The instance's family, what is asked of it, and the outcome."""
    instance = random_question(SEED, number)
    command, whole = ("design", "CPDAG") if instance.graph.edges else ("verify", "DAG")
    scope = "a focus" if instance.focus else f"a whole {whole}"
    question = f"`{command}` {scope if instance.budget is None else 'within a budget'}"
    question += ", with tiers" * bool(instance.tiers) + ", with reagents" * bool(instance.reagents)
    return instance.name.partition("-")[0], question, co.crosscheck(instance)


def _misses(name: str, excesses: list[float]) -> list[str]:
    misses = [excess for excess in excesses if excess > 0]
    share = f"{len(misses):,} ({len(misses) / len(excesses):.0%})"
    return [
        name,
        f"{len(excesses):,}",
        share,
        f"{fmean(misses or [0]):.2f}",
        f"{max(excesses):.2f}",
    ]


def _counterexample() -> str:
    outcome = co.crosscheck(co.read(reporting.ROOT / "instances" / "counterexample.json"))
    assert outcome.verdict == "agree"
    rows = (
        [
            f"`{r.solver}`",
            len(plan),
            r.status,
            ", ".join(f"{{{', '.join(map(str, e))}}}" for e in plan),
        ]
        for r in outcome.results
        for plan in [r.experiments or ()]
    )
    return reporting.table(["Solver", "Experiments", "Status", "Plan"], rows)


def main() -> None:
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(_crosscheck, range(INSTANCES), chunksize=10))
    verdicts = Counter(outcome.verdict for *_, outcome in runs)
    by_question = defaultdict[str, Counter[str]](Counter)
    by_solver, excesses = defaultdict(list), defaultdict(list)
    for family, question, outcome in runs:
        by_question[question][outcome.verdict] += 1
        for result in outcome.results:
            by_solver[result.solver].append(result)
        if question == WHOLE and outcome.greedy_excess is not None and outcome.results[0].beta:
            excesses[family].append(outcome.greedy_excess)
    everywhere = [excess for its in excesses.values() for excess in its]

    figure = reporting.new_figure(7, 3)
    axes = figure.add_subplot(xlabel="excess over the optimum, in units of β", ylabel="instances")
    bins = [step / 10 + 0.001 for step in range(21)]
    axes.hist([e for e in everywhere if e > 0], bins, color=reporting.COLOURS[0], rwidth=0.9)
    reporting.write(
        "agreement",
        "Cross-validation of the solvers",
        "python -m benchmarks.agreement",
        f"{SEED}, as in `causal-opt crosscheck --random {INSTANCES} --seed {SEED}`",
        f"On {INSTANCES:,} random instances, the exact solvers each proved the same answer "
        f"{verdicts['agree']:,} times. They disagreed on {verdicts['disagree']:,}, and "
        f"{verdicts['unproved']:,} stayed unproved after 30 seconds.",
        "The instances are trees, hubs, chordal and sparse DAGs of 6 to 30 variables, with "
        "illustrative random costs, k, α and β; some have forbidden variables or experiments done. "
        "Those with a focus have at most 20 variables, and those with a budget 12, or 8 for "
        "`design`; those with tiers or a whole CPDAG 12, and those with reagents 9. The exact "
        "solvers are `ilp` and `cpsat`, and `dp` on a forest with no budget or broad reagent.",
        reporting.table(
            ["Question", *map(str.capitalize, VERDICTS)],
            (
                [name, *(f"{its[v]:,}" for v in VERDICTS)]
                for name, its in sorted(by_question.items())
            ),
        ),
        reporting.table(
            ["Solver", "Proved optimal", "Not proved", "Infeasible", "Mean ms", "Most ms"],
            (
                [
                    f"`{solver}`",
                    *(f"{sum(r.status == s for r in its):,}" for s in list(co.Status)[:3]),
                    *(f"{1000 * f([r.seconds for r in its]):.1f}" for f in (fmean, max)),
                ]
                for solver, its in by_solver.items()
            ),
        ),
        *designs.section(),
        "## How often greedy misses",
        "The paper's guarantee is 2β. These whole DAGs need an experiment, and have β > 0.",
        reporting.table(
            ["Family", "Instances", "Missed", "Mean miss, in β", "Greatest, in β"],
            (_misses(*each) for each in (*excesses.items(), ("all", everywhere))),
        ),
        reporting.picture(figure, "greedy", "The sizes of greedy's misses"),
        "## A counterexample to the paper's conjecture",
        "The paper conjectures that its unweighted construction is optimal. In "
        "`instances/counterexample.json` the covered edges form a tree: a root with three leaves "
        "and four more children, each with three leaves. With k = 3, the optimum puts the root in "
        "two experiments, which the construction never does.",
        _counterexample(),
    )
    assert not verdicts["disagree"]


if __name__ == "__main__":
    main()
