"""A large menu of reagents: how well `verify` plans with it, and what its broad reagents save."""

from collections.abc import Iterator
from itertools import product
from random import Random
from typing import Any

import causal_opt as co
from benchmarks.ratio import BETA, Ratio
from causal_opt.planning.best_plan import DEFAULT_TIME_LIMIT

VARIABLES, REAGENTS, MOST_TARGETS = 500, 1_000, 5

Menu = dict[str, dict[str, Any]]

METHOD = (
    f"A menu has {REAGENTS:,} reagents for a `forest` DAG of {VARIABLES} variables: one for each "
    f"variable alone, and the others with 2 to {MOST_TARGETS} random targets. A flat price is "
    "drawn from 1 to 100, whatever the targets, and a price by target is that times their number. "
    "Flat prices favour the broad reagents, and make the optimum far harder to prove."
)


def _menu(dag: co.Graph, is_flat: bool) -> Menu:
    rng, broad = Random(1), REAGENTS - len(dag.nodes)
    targets = [[v] for v in dag.nodes]
    targets += [rng.sample(dag.nodes, rng.randint(2, MOST_TARGETS)) for _ in range(broad)]
    return {
        f"r{n}": {"targets": its, "cost": rng.randint(1, 100) * (1 if is_flat else len(its))}
        for n, its in enumerate(targets)
    }


def _checked_total(dag: co.Graph, menu: Menu, k: int, result: co.Result) -> float:
    """Work out the targets and the total again from the reagents' names."""
    assert result.reagents is not None and max(map(len, result.reagents)) <= k
    plan = [{v for name in its for v in menu[name]["targets"]} for its in result.reagents]
    assert not co.essential_graph(dag, plan).edges
    total = BETA * len(plan) + sum(menu[name]["cost"] for its in result.reagents for name in its)
    assert total == result.objective
    return float(total)


def ratios() -> Iterator[Ratio]:
    dag = co.generate("forest", size=VARIABLES).graph
    for is_flat, k in product((False, True), (1, 3)):
        menu = _menu(dag, is_flat)
        narrow = {name: reagent for name, reagent in menu.items() if len(reagent["targets"]) == 1}
        whole, single = (co.verify(dag, reagents=its, k=k, beta=BETA) for its in (menu, narrow))
        total, usual = (_checked_total(dag, menu, k, result) for result in (whole, single))
        assert single.status == "optimal" and whole.lower_bound is not None
        work = f"menu, {'flat prices' if is_flat else 'prices by target'}, k = {k}"
        if k == 1:
            yield Ratio(f"{work}: time / the default limit", whole.seconds, DEFAULT_TIME_LIMIT, 1)
        # Only k = 1 must be proved optimal. At k = 3, the gap is reported.
        most = 1 if k == 1 else None
        yield Ratio(f"{work}: total / its lower bound", total, whole.lower_bound, most, "")
        yield Ratio(f"{work}: total / with single targets alone", total, usual, 1, "")
