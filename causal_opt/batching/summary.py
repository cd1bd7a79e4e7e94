"""summary.csv and the batch's page, from one pass over the rows."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

from causal_opt.batching.journal import Row
from causal_opt.batching.policies import PolicyComparison, family_of
from causal_opt.batching.solvers import SolverComparison
from causal_opt.core import text
from causal_opt.io.files.saving import replacing
from causal_opt.io.files.table import to_csv
from causal_opt.reporting.page import Block, Cell, Facts, Page, Table
from causal_opt.reporting.pages.crosschecks import excess_chart, greedy_summary, time_chart
from causal_opt.reporting.pages.parts import some

_COLUMNS = (
    *("instance", "task", "solver", "policy", "k", "alpha", "beta", "variables", "status"),
    *("experiments", "cost", "objective", "lower_bound", "ratio", "greedy_excess", "verdict"),
    *("seconds", "reason", "warnings", "budget", "rounds", "directed", "left_open", "seed"),
)
_SWEPT = ("solver", "policy", "k", "beta", "budget", "rounds", "seed")
# With the last two left out, the setting that does least would look cheapest.
_AVERAGED = ("experiments", "cost", "objective", "seconds", "directed", "left_open")
_MOST_LISTED = 40


class Summary:
    def __init__(self, rows: Iterable[Row], csv_file: Path) -> None:
        self.statuses = Counter[str]()
        self._errors = defaultdict[tuple[str, str], list[str]](list)
        self._warned = 0
        self._families: set[str] = set()
        self._by_setting = defaultdict[tuple[str, ...], list[dict[str, float]]](list)
        self._times: list[tuple[str, int, float]] = []
        self._excesses: dict[tuple[object, ...], float] = {}  # once, however many solvers ran
        self._comparisons = PolicyComparison(), SolverComparison()
        with replacing(csv_file) as stream:
            stream.write(to_csv([_COLUMNS]).encode())
            for row in rows:
                self._add(row)
                stream.write(to_csv([_csv_cells(row)]).encode())

    def _add(self, row: Row) -> None:
        status = row["status"]
        self.statuses["unproved" if row.get("verdict") == "unproved" else status] += 1
        self._warned += bool(row.get("warnings"))
        if status == "error":
            error = text.shown(row["instance"]), text.shown(row["reason"])
            if len(self._errors) < _MOST_LISTED or error in self._errors:
                asked = {name: row.get(name) for name in _SWEPT}
                said = (f"{name} {value}" for name, value in asked.items() if value is not None)
                self._errors[error].append(f"({', '.join(said) or 'default'})")
            return
        self._families.add(family_of(row["instance"]))
        for comparison in self._comparisons:
            comparison.add(row)
        method = "all" if "verdict" in row else row.get("policy") or row["solver"]
        if row["experiments"] is not None:
            swept = (f", {name} {row[name]}" for name in ("budget", "rounds") if name in row)
            setting = method + "".join(swept), str(row["k"] or "all"), text.number(row["beta"])
            figures = {name: row[name] for name in _AVERAGED if name in row}
            self._by_setting[setting].append(figures | {"experiments": len(row["experiments"])})
        for each in row.get("results") or [row | {"solver": method}]:
            self._times.append((each["solver"], row["variables"], each["seconds"]))
        if row.get("greedy_excess") is not None:
            self._excesses[row["instance"], row["k"], row["beta"]] = row["greedy_excess"]

    def page(self, folder: Path, reused: int) -> Page:
        total, failed = self.statuses.total(), self.statuses["error"]
        ended = [
            f"{n:,} {status}" for status, n in self.statuses.most_common() if status != "error"
        ]
        counts = ", ".join([*ended, f"{failed:,} failed" if failed else "none failed"])
        answer = f"{text.counted(total, 'run')}: {counts}."
        blocks: list[Block] = [block for each in self._comparisons for block in each.blocks()]
        blocks += [self._settings_table()] if self._by_setting else []
        if self._errors:
            rows: list[list[Cell]] = [[*error, some(its, 3)] for error, its in self._errors.items()]
            is_whole = failed == sum(map(len, self._errors.values()))
            title = "Errors" if is_whole else f"The first {_MOST_LISTED} errors"
            blocks.append(Table(title, ["Instance", "Cause", "Settings"], rows))
        items: list[tuple[str, Cell]] = [("Saved in", text.shown(folder))]
        if reused:
            items.append(("Reused", f"{text.counted(reused, 'row')} of an earlier run"))
        if self._warned:
            items.append(("Warnings", f"on {text.counted(self._warned, 'row')}; see summary.csv"))
        if excesses := list(self._excesses.values()):
            items.append(("Greedy", greedy_summary(excesses)))
        figures = [chart for each in self._comparisons for chart in each.charts()]
        if len(self._families) == 1:  # across families, size says little of the time
            figures.append(time_chart(self._times))
        if len(excesses) > 1 and any(excesses):
            figures.append(excess_chart(excesses))
        return Page("Batch", answer, [*blocks, Facts("Notes", items)], figures=figures)

    def _settings_table(self) -> Table:
        commonest = sorted(self._by_setting, key=lambda key: -len(self._by_setting[key]))
        held = {name for runs in self._by_setting.values() for run in runs for name in run}
        names = [name for name in _AVERAGED if name in held]
        rows = [
            [*setting, text.number(len(runs)), *(_mean(runs, name) for name in names)]
            for setting, runs in self._by_setting.items()
            if setting in commonest[:_MOST_LISTED]
        ]
        columns = ["Method", "k", "β", "Plans", *(n.replace("_", " ").capitalize() for n in names)]
        cut = f" (the {_MOST_LISTED} commonest)" if len(commonest) > _MOST_LISTED else ""
        return Table(f"Means by setting{cut}", columns, rows, numeric=range(1, len(columns)))


def _mean(runs: Sequence[dict[str, float]], name: str) -> str:
    figures = [run[name] for run in runs if name in run]
    return text.number(float(f"{fmean(figures):.4g}")) if figures else ""


def columns_of(rows: Iterable[Row]) -> dict[str, list[object]]:
    """Give the table of summary.csv, column by column."""
    cells = list(map(_csv_cells, rows))
    return {name: [row[i] for row in cells] for i, name in enumerate(_COLUMNS)}


def _csv_cells(row: Row) -> list[object]:
    flat = row | {"warnings": "; ".join(row.get("warnings", ()))}
    if row["experiments"] is not None:
        flat |= {"experiments": len(row["experiments"]), "k": row["k"] or "all"}
    cells = map(flat.get, _COLUMNS)
    return [text.shown(cell) if isinstance(cell, str) else cell for cell in cells]
