"""Compare solvers on the same problems: a performance profile, and the gaps."""

from bisect import bisect_right
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from causal_opt.batching.journal import Row
from causal_opt.core import text
from causal_opt.reporting.page import Block, Chart, Columns, Table

_SHORTEST_TIME = 0.001  # in seconds; ratios of shorter times are noise
_MOST_STEPS = 100


class _Run(NamedTuple):
    is_proved: bool
    seconds: float
    objective: float | None
    """None without a plan, or if a plan within the budget may direct more."""
    bound: float


class SolverComparison:
    def __init__(self) -> None:
        self._problems = defaultdict[tuple[object, ...], dict[str, _Run]](dict)

    def add(self, row: Row) -> None:
        if row["task"] == "search":
            return
        problem = tuple(row.get(name) for name in ("instance", "k", "beta", "budget"))
        for run in row.get("results") or [row]:
            is_proved = run["status"] in ("optimal", "infeasible")
            is_comparable = is_proved or run.get("directed", 0) >= (run.get("most_directed") or 0)
            self._problems[problem][text.shown(run["solver"])] = _Run(
                is_proved,
                max(run["seconds"], _SHORTEST_TIME),
                run["objective"] if is_comparable else None,
                run["lower_bound"] or 0,
            )

    @property
    def _solvers(self) -> list[str]:
        return list(dict.fromkeys(name for runs in self._problems.values() for name in runs))

    def blocks(self) -> list[Block]:
        solvers, problems = self._solvers, self._problems.values()
        proved = [sum(r[name].is_proved for r in problems if name in r) for name in solvers]
        if proved in ([], [len(problems)]):  # one solver that proved everything has no gap
            return []
        gaps, excesses = defaultdict(list), defaultdict(list)
        for runs in problems:
            best = min((run.objective for run in runs.values() if run.objective), default=0)
            for name, run in runs.items():
                if run.objective:
                    gaps[name].append(1 - run.bound / run.objective)
                    excesses[name].append(run.objective / best - 1)
        columns: Columns = {
            "Solver": solvers,
            "Proved": [f"{count:,} of {len(problems):,}" for count in proved],
            "Gap": [_mean_and_most(gaps[name]) for name in solvers],
            "Above the best": [_mean_and_most(excesses[n]) for n in solvers if len(solvers) > 1],
        }
        note = (
            "A gap is the share of a plan's total that lies above its solver's own lower bound. "
            + "The best is the cheapest plan of any solver. " * (len(solvers) > 1)
            + "Each figure is a mean, with the largest in brackets."
        )
        return [Table.of("Proofs and gaps", columns, numeric=list(columns)[1:]), note]

    def charts(self) -> list[Chart]:
        """Make Dolan and Moré's performance profile. A run without a proof never counts."""
        ratios: dict[str, list[float]] = {name: [] for name in self._solvers}
        if len(ratios) < 2 or len(self._problems) < 2:
            return []
        for runs in self._problems.values():
            times = {name: run.seconds for name, run in runs.items() if run.is_proved}
            for name, seconds in times.items():
                ratios[name].append(seconds / min(times.values()))
        end = 1.2 * max((ratio for its in ratios.values() for ratio in its), default=1)
        series = {}
        for name, its in ratios.items():
            its.sort()
            factors = sorted({1.0, *its[:: len(its) // _MOST_STEPS + 1], *its[-1:], end})
            series[name] = [(x, bisect_right(its, x) / len(self._problems)) for x in factors]
        labels = "time, as a multiple of the fastest proof", "share of the problems proved"
        return [Chart("Performance profile", *labels, series, "steps", log_x=True)]


def _mean_and_most(shares: list[float]) -> str:
    return f"{fmean(shares):.2%} ({max(shares):.2%})" if shares else ""
