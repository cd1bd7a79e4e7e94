"""reports/paper.md: the experiments of Choo, Shiragur and Bhattacharyya (2022), repeated."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from statistics import fmean, stdev

from benchmarks import reporting
from benchmarks.trials import SEED, TAKE_ANY_K, Trial, run, spending
from causal_opt.datasets.paper import DAGS_EACH, EXPERIMENTS

Groups = dict[tuple[bool, str, int], list[Trial]]
"""By whether the truth is redrawn, the policy, and k."""

_PAPERS = "separator_labelling"
_TRUTHS = ("as generated", "redrawn")
_SIMILAR = 1.10
_COUNTED = ("lookahead", "greedy_entropy", "greedy_minmax", "dct", "coloring", _PAPERS)
_PANELS = {
    "mean ratio": "ratio",
    "greatest ratio": "ratio",
    "experiments": "experiments",
    "CPU seconds": "seconds",
}


def _mean(trials: Sequence[Trial], metric: str = "ratio") -> float:
    return fmean(getattr(trial, metric) for trial in trials)


def _error(values: Sequence[float]) -> float:
    """Half of a 95% confidence interval for the mean."""
    return float(1.96 * stdev(values) / len(values) ** 0.5)


def _picture(name: str, groups: Groups, is_atomic: bool) -> str:
    figure = reporting.new_figure(13, 6)
    panels = figure.subplots(2, len(_PANELS))
    shown = {key: trials for key, trials in groups.items() if (key[2] == 1) is is_atomic}
    policies = list(dict.fromkeys(policy for _, policy, _ in shown))
    for (is_redrawn, policy, k), trials in shown.items():
        sizes, turn = sorted({trial.size for trial in trials}), policies.index(policy)
        for axes, (title, metric) in zip(panels[int(is_redrawn)], _PANELS.items(), strict=True):
            values = [[getattr(t, metric) for t in trials if t.size == size] for size in sizes]
            is_worst = title == "greatest ratio"
            axes.errorbar(
                sizes,
                list(map(max if is_worst else fmean, values)),
                None if is_worst else list(map(_error, values)),
                color=reporting.COLOURS[turn],
                marker="os^Dv<>PX"[turn],
                linestyle={3: "--", 5: ":"}.get(k, "-"),
                markersize=4,
                capsize=2,
                linewidth=1,
                label=policy if is_atomic else f"{policy}, k = {k}",
            )
            axes.set(title=f"{title}, {_TRUTHS[is_redrawn]}", xlabel="variables")
    for axes in panels.flat:
        low, high = axes.dataLim.intervaly
        if high > 4 * low:
            reporting.use_log_scale(axes)
    figure.legend(*panels[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return reporting.picture(figure, name, "Ratio, experiments and time, by size")


def _table(groups: Groups) -> str:
    rows = []
    for (is_redrawn, policy, k), trials in groups.items():
        if not is_redrawn:
            row = [f"`{policy}`", str(k)]
            for its in (trials, groups[True, policy, k]):
                ratios = [trial.ratio for trial in its]
                row += [f"{fmean(ratios):.3f} ± {_error(ratios):.3f}", f"{max(ratios):.1f}"]
                row.append(f"{_mean(its, 'experiments'):.2f}")
            rows.append([*row, f"{1000 * _mean(trials, 'seconds'):.1f}"])
    figures = ["Mean ratio", "Greatest", "Experiments"]
    redrawn = [f"{title}, redrawn" for title in figures]
    return reporting.table(["Policy", "k", *figures, *redrawn, "CPU ms"], rows)


def _claims(results: dict[int, Groups]) -> Iterator[list[str]]:
    def verdict(holds: bool) -> str:
        return "holds" if holds else "**does not hold**"

    for is_redrawn, truth in zip((False, True), _TRUTHS, strict=True):
        for number in (1, 2, 3):
            mean = {
                p: _mean(results[number][is_redrawn, p, 1]) for p in (_PAPERS, "dct", "coloring")
            }
            yield [
                f"Its ratio is similar to `dct`'s and `coloring`'s (experiment {number}, {truth})",
                "{:.2f} against {:.2f} and {:.2f}".format(*mean.values()),
                verdict(mean[_PAPERS] <= _SIMILAR * min(mean["dct"], mean["coloring"])),
            ]
    ours = _mean(results[3][False, _PAPERS, 1], "seconds")
    factors = [_mean(results[3][False, p, 1], "seconds") / ours for p in ("dct", "coloring")]
    yield [
        "It is about 10 times faster than those on tree-like graphs (experiment 3)",
        "{:.1f} and {:.1f} times, with this package's code for all three".format(*factors),
        verdict(min(factors) >= 5),
    ]
    for number in (4, 5):
        for claim, metric, sign in (
            ("count falls", "experiments", -1),
            ("ratio rises", "ratio", 1),
        ):
            limits = EXPERIMENTS[number].limits
            means = [_mean(results[number][False, _PAPERS, k], metric) for k in limits]
            yield [
                f"Its {claim} as k goes through 1, 2, 3, 5 (experiment {number})",
                ", ".join(f"{mean:.2f}" for mean in means),
                verdict(all(sign * (b - a) > 0 for a, b in pairwise(means))),
            ]


def _standing(results: dict[int, Groups]) -> Iterator[list[str]]:
    for number, groups in results.items():
        for k in EXPERIMENTS[number].limits:
            row = [str(number), str(k)]
            for is_redrawn in (False, True):
                published = {
                    policy: _mean(trials)
                    for (redrawn, policy, its_k), trials in groups.items()
                    if (redrawn, its_k) == (is_redrawn, k) and policy not in TAKE_ANY_K[:2]
                }
                best, ours = (
                    min(published, key=published.__getitem__),
                    groups[is_redrawn, "lookahead", k],
                )
                row += [f"{_mean(ours):.3f}", f"{published[best]:.3f} `{best}`"]
            yield row


def _savings() -> Iterator[list[str]]:
    with ProcessPoolExecutor() as pool:
        for number, experiment in EXPERIMENTS.items():
            recipe = replace(experiment.recipes[2], random_costs=100)
            paid = list(
                map(fmean, zip(*pool.map(partial(spending, recipe), range(DAGS_EACH)), strict=True))
            )
            row = [f"experiment {number}, {recipe.size} variables"]
            for aware, blind in (paid[:2], paid[2:]):
                row += [f"{aware:.0f} / {blind:.0f}", f"{1 - aware / blind:.0%}"]
            yield row


def main() -> None:
    results: dict[int, Groups] = {}
    sections = []
    for number, experiment in EXPERIMENTS.items():
        print(f"experiment {number}", flush=True)
        groups = results[number] = defaultdict(list)
        for trial in run(experiment):
            groups[trial.is_redrawn, trial.policy, trial.k].append(trial)
        sections.append(f"## Experiment {number}: {experiment.about}")
        sections.append(_picture(f"experiment{number}", groups, is_atomic=True))
        if len(experiment.limits) > 1:
            sections.append(_picture(f"experiment{number}-bounded", groups, is_atomic=False))
        sections += [
            "<details><summary>Every policy's figures</summary>",
            _table(groups),
            "</details>",
        ]
    ours_and_theirs = ["`lookahead`", "Best published"]
    reporting.write(
        "paper",
        "The paper's experiments",
        "python -m benchmarks.paper",
        f"{SEED} for the DAGs, and each DAG's number for its policies and its redrawn truth",
        f"Experiments 1 to 5 of Choo, Shiragur and Bhattacharyya (2022), with {DAGS_EACH} DAGs at "
        "each size, and every policy on the same DAGs. The ratio is the number of experiments over "
        "⌈ν₁/k⌉, where ν₁ is the fewest single-variable experiments that verify the true DAG. "
        "Error bars and ± give 95% confidence intervals.",
        "## Lookahead against the published policies",
        reporting.table(
            ["Experiment", "k", *ours_and_theirs, *(f"{t}, redrawn" for t in ours_and_theirs)],
            _standing(results),
        ),
        "Those are mean ratios. Where `lookahead` plays exactly, it minimises the number of "
        "experiments for a redrawn truth. At k = 1 that is:",
        reporting.table(
            ["Experiment", *(f"`{policy}`" for policy in _COUNTED)],
            (
                [number, *(f"{_mean(groups[True, p, 1], 'experiments'):.2f}" for p in _COUNTED)]
                for number, groups in results.items()
            ),
        ),
        "## The paper's claims for Algorithm 1",
        f"Similar means within {_SIMILAR - 1:.0%} of the better; about 10 times means at least 5.",
        reporting.table(["Claim", "Measured", "Verdict"], _claims(results)),
        "## What knowing the costs saves",
        "The mean cost of a `lookahead` search at k = 1, with illustrative costs from 1 to 100.",
        reporting.table(
            ["Graphs", "Aware / blind", "Saving", "Aware / blind, redrawn", "Saving, redrawn"],
            _savings(),
        ),
        "## Method",
        f"Every policy is this package's own implementation. `{_PAPERS}` is Algorithm 1; "
        "`separator` also asks a solver, which changes nothing here at k = 1. On large components, "
        "`opt_single` and the two `greedy` policies try only the central candidates "
        "([algorithms](../docs/algorithms.md#search)). Labels are shuffled, and trees are ordered "
        "depth first. Experiment 4 goes up to 100 variables, as its authors' code does.",
        "The tree-like generator puts the root at the centre, which favours any policy that starts "
        "there. So each run is repeated with the truth *redrawn* uniformly from its class.",
        *sections,
    )


if __name__ == "__main__":
    main()
