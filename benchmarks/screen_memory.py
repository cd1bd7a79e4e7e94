"""The peak memory of `learn` and `effects` on a CRISPR screen, beside the size of its table."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import causal_opt as co
from benchmarks.measuring import peak_bytes
from benchmarks.ratio import Ratio

GENES, GUIDES, CELLS, CONTROLS = 400, 3, 10, 2_000


def screen() -> tuple[dict[str, Any], set[tuple[str, str]]]:
    """Simulate a table in which every gene is knocked down by each of its guides, and its arcs."""
    rng, names = np.random.default_rng(0), [f"g{v}" for v in range(GENES)]
    guide = np.append(np.full(CONTROLS, -1), np.repeat(np.arange(GENES * GUIDES), CELLS))
    table: dict[str, Any] = {}
    arcs = set()
    for v, name in enumerate(names):
        column = rng.normal(size=len(guide))
        for u in rng.choice(v, min(v, rng.poisson(1)), replace=False) if v else ():
            column += rng.uniform(0.5, 1) * rng.choice((-1, 1)) * table[names[u]]
            arcs.add((names[u], name))
        column /= column.std()
        column[guide // GUIDES == v] = rng.normal(-3, 0.5, GUIDES * CELLS)
        table[name] = column
    table["target"] = ["" if g < 0 else names[g // GUIDES] for g in guide]
    table["condition"] = ["control" if g < 0 else f"guide {g}" for g in guide]
    return table, arcs


def ratios() -> Iterator[Ratio]:
    table, arcs = screen()
    size = 8 * GENES * len(table["target"]) / 1e6

    def learn() -> None:
        assert len(arcs ^ set(co.learn(table, resamples=1).graph.arcs)) < len(arcs) / 10

    def effects() -> None:
        shifts = co.effects(table).shifts
        moved = {(*s.targets, s.variable) for s in shifts if s.call in ("up", "down")}
        assert len(arcs & moved) > 0.9 * len(arcs)

    for work in (effects, learn):
        name = f"{work.__name__}, {GENES} genes × {GUIDES} guides × {CELLS} cells: memory / table"
        yield Ratio(name, peak_bytes(work) / 1e6, size, 10, "MB")
