"""The speed of a focus and of a budget, beside their targets; and what a focus saves a search."""

from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from statistics import fmean

import causal_opt as co
from benchmarks import reporting
from benchmarks.measuring import networkx_baseline, seconds
from benchmarks.ratio import BETA, Ratio, named_arcs, random_costs
from benchmarks.trials import SEED
from causal_opt.datasets.paper import EXPERIMENTS
from causal_opt.graphs import generators
from causal_opt.planning.result import Experiments

TIME_LIMIT, BUDGET = 5, 250
GRAPHS_EACH, FOCUS_EDGES = 8, 3

_PUBLIC_GRAPHS = reporting.ROOT.parent / "shared" / "data" / "graphs"


def closure() -> Iterator[Ratio]:
    size = 30_000
    arcs, costs = named_arcs(generators.forest(Random(0), size)), random_costs(size)
    focus = Random(2).sample(arcs, 3_000)

    def solve(k: int) -> co.Result:
        return co.verify(co.Graph(arcs=arcs), costs=costs, k=k, beta=BETA, focus=focus)

    works = networkx_baseline(arcs), partial(solve, 1), partial(solve, 10)
    theirs, *ours = seconds(*works, repeats=3)
    for k, taken, target in zip((1, 10), ours, (3, 10), strict=True):
        result, work = solve(k), f"closure, a focus of {len(focus):,} arcs, k = {k}"
        assert set(focus) <= set(co.essential_graph(co.Graph(arcs=arcs), _plan_of(result)).arcs)
        yield Ratio(f"{work}: time / B", taken, theirs, target)
        gap = (result.objective or 0) - (result.lower_bound or 0)
        yield Ratio(f"{work}: gap / β", gap, BETA, 0 if k == 1 else 2, unit="")


def _plan_of(result: co.Result) -> Experiments:
    assert result.experiments
    assert max(map(len, result.experiments)) <= (result.k or 0)
    return result.experiments


def _within_budget(name: str, plan: Callable[..., co.Result], dag: co.Graph) -> Ratio:
    rng, start = Random(1), co.essential_graph(dag)
    costs = {v: rng.randint(1, 100) for v in dag.nodes}
    given = dag if plan is co.verify else start
    solve = partial(plan, given, costs=costs, k=3, beta=BETA, budget=BUDGET, time_limit=TIME_LIMIT)
    found: list[co.Result] = []

    def solve_and_count() -> float:
        found.append(solve())
        return found[0].directed

    (taken,) = seconds(solve_and_count)
    result, greedy = found[0], solve(solver="greedy")
    experiments = _plan_of(result)
    assert sum(BETA + sum(map(costs.__getitem__, its)) for its in experiments) <= BUDGET
    directed = len(start.edges) - len(co.essential_graph(dag, experiments).edges)
    assert directed == result.directed if plan is co.verify else directed >= result.guaranteed
    assert max(result.directed, greedy.directed) <= min(
        result.most_directed or 0, greedy.most_directed or 0
    )
    reach = f"{result.directed:,.0f} directed, bound {result.most_directed:,.0f}"
    return Ratio(f"{plan.__name__} {name}, {reach}: time / limit", taken, TIME_LIMIT, 1)


def budgets() -> Iterator[Ratio]:
    for name in ("pathfinder", "munin"):
        if (file := _PUBLIC_GRAPHS / f"{name}.bif.gz").exists():
            dag = co.read(file).graph
            yield _within_budget(name, co.verify, dag)
            yield _within_budget(name, co.design, dag)
    for recipe in EXPERIMENTS[4].recipes:
        dags = (recipe.instance(SEED, number).graph for number in range(GRAPHS_EACH))
        densest = max(dags, key=lambda dag: len(dag.arcs))
        yield _within_budget(f"{len(densest.arcs):,} edges of exp. 4", co.design, densest)


def _whole_and_focused(truth: co.Graph, seed: int) -> tuple[int, int]:
    start, focus = co.essential_graph(truth), Random(seed).sample(truth.arcs, FOCUS_EDGES)
    search = partial(co.search, start, co.Simulator(truth), seed=seed)
    whole, focused = search(), search(focus=focus)
    assert whole.graph == truth
    assert set(focus) <= set(focused.graph.arcs)
    return len(whole.experiments), len(focused.experiments)


def section() -> str:
    rows = []
    for number in (3, 5):
        counts = [
            _whole_and_focused(recipe.instance(SEED, n).graph, n)
            for recipe in EXPERIMENTS[number].recipes
            for n in range(GRAPHS_EACH)
        ]
        whole, focused = map(fmean, zip(*counts, strict=True))
        means = f"{whole:.1f}", f"{focused:.1f}", f"{1 - focused / whole:.0%}"
        rows.append([number, len(counts), *means, sum(b >= a for a, b in counts)])
    columns = ["Experiment", "Graphs", "Whole", "Focused", "Saved", "Graphs with no saving"]
    about = (
        f"The mean number of experiments that `lookahead` needs at k = 1, for the whole graph and\n"
        f"for {FOCUS_EDGES} random edges of it."
    )
    return "\n\n".join(["## A focused search", about, reporting.table(columns, rows)])
