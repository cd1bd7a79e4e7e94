"""Each speed and memory target, as a ratio within one run. `--report` also writes reports/."""

import compileall
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random

import numpy as np

import causal_opt as co
from benchmarks import (
    answers,
    dense,
    focus,
    h5ad,
    learn_speed,
    menus,
    orient_speed,
    reporting,
    rounds,
    screen_memory,
)
from benchmarks.measuring import Work, networkx_baseline, peak_bytes, seconds
from benchmarks.ratio import BETA, Ratio, named_arcs, random_costs
from causal_opt.datasets.generate import generate
from causal_opt.datasets.paper import EXPERIMENTS
from causal_opt.graphs import generators
from causal_opt.io.graphs.write import write


def _megabytes(work: Work) -> float:
    return peak_bytes(work) / 1e6


def closure() -> Iterator[Ratio]:
    size = 100_000
    arcs, costs = named_arcs(generators.forest(Random(0), size)), random_costs(size)
    forest, baseline = answers.covered(arcs), networkx_baseline(arcs)

    def solve(k: int | None) -> co.Result:
        return co.verify(co.Graph(arcs=arcs), costs=costs, k=k, beta=BETA)

    limits = (1, 10, 100, None)
    theirs, *ours = seconds(baseline, *(partial(solve, k) for k in limits), repeats=2)
    their_memory = _megabytes(baseline)
    for k, taken in zip(limits, ours, strict=True):
        answers.assert_verifies(solve(k), forest, costs)
        work = f"closure, {len(arcs):,} arcs, k = {k or 'all'}"
        yield Ratio(f"{work}: time / B", taken, theirs, 1)
        yield Ratio(f"{work}: memory / B's", _megabytes(partial(solve, k)), their_memory, 1, "MB")


def hub() -> Iterator[Ratio]:
    """Dear leaves force the root and all its children in, and the root into two experiments."""
    children = 49_998
    arcs, costs = [("root", "leaf")], {"root": 1.0, "leaf": 1000.0}
    for i in range(children):
        arcs += [("root", f"c{i}"), ("root", f"l{i}"), (f"c{i}", f"l{i}")]
        costs |= {f"c{i}": 1, f"l{i}": 1000}

    def solve() -> co.Result:
        return co.verify(co.Graph(arcs=arcs), costs=costs, k=10, beta=BETA)

    answers.assert_verifies(result := solve(), answers.covered(arcs), costs)
    assert result.objective == children + 2 + BETA * (children + 2) / 10
    ours, theirs = seconds(solve, networkx_baseline(arcs), repeats=3)
    yield Ratio("obstructing hub, k = 10: time / B", ours, theirs, 5)


def sparse() -> Iterator[Ratio]:
    size, rng = 1_000_000, np.random.default_rng(0)
    ends = np.unique(np.sort(rng.integers(size, size=(3 * size, 2))), axis=0)
    names = [f"v{i}" for i in rng.permutation(size).tolist()]
    arcs = [(names[u], names[v]) for u, v in rng.permutation(ends).tolist() if u != v]
    found: list[co.Result] = []
    graphs: list[co.Graph] = []
    theirs, verifying, essential = seconds(
        networkx_baseline(arcs),
        lambda: found.append(co.verify(co.Graph(arcs=arcs))),
        lambda: graphs.append(co.essential_graph(co.Graph(arcs=arcs))),
    )
    forest = answers.covered(arcs)
    answers.assert_verifies(found[0], forest, dict.fromkeys(names, 1))
    # Covered edges are open, and the plan that cuts them leaves nothing open.
    assert set(map(frozenset, forest)) <= set(map(frozenset, graphs[0].edges))
    assert not co.essential_graph(co.Graph(arcs=arcs), found[0].experiments or ()).edges
    yield Ratio("sparse, a million variables: verify / B", verifying, theirs, 1)
    yield Ratio("sparse, a million variables: essential_graph / B", essential, theirs, 1)


def _search(dag: co.Graph, policy: str) -> Work:
    start, oracle = co.essential_graph(dag), co.Simulator(dag)
    assert co.search(start, oracle, policy=policy).graph == dag
    return partial(co.search, start, oracle, policy=policy)


def _jobs_on(family: str, size: int, folder: Path) -> dict[str, Work]:
    instance, file = generate(family, size=size), folder / f"{size}.csv"
    dag, arcs = instance.graph, [(str(u), str(v)) for u, v in instance.graph.arcs]
    write(instance, file)
    assert co.read(file).graph == dag
    answers.assert_verifies(
        co.verify(dag), answers.covered(arcs), dict.fromkeys(map(str, dag.nodes), 1)
    )
    assert not co.essential_graph(dag).arcs
    return {
        "read": partial(co.read, file),
        "Graph from named arcs": partial(co.Graph, arcs=arcs),
        "verify": partial(co.verify, dag),
        "essential_graph": partial(co.essential_graph, dag),
        "separator": _search(dag, "separator"),
    }


def _ten_times(work: Work) -> None:
    for _ in range(10):
        work()


def scaling() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        for family in ("path", "tree-like"):
            small, large = (_jobs_on(family, size, Path(folder)) for size in (10_000, 100_000))
            for name in small:
                work = f"{family}, 100,000 / 10,000 variables: {name}"
                # Ten small runs last as long as a large one, and so meet as much noise.
                ours, theirs = seconds(large[name], partial(_ten_times, small[name]), repeats=3)
                yield Ratio(f"{work}, time", ours, theirs / 10, 15)
                ours, theirs = _megabytes(large[name]), _megabytes(small[name])
                yield Ratio(f"{work}, memory", ours, theirs, 12, "MB")


def models() -> Iterator[Ratio]:
    trees = [generate("forest", size=200, random_costs=100, number=n) for n in range(3)]
    ours = theirs = 0.0
    for tree in trees:
        results = co.crosscheck(tree, k=5, beta=BETA, time_limit=120)
        assert results.verdict == "agree"
        theirs += min(r.seconds for r in results.results if r.solver in ("ilp", "cpsat"))
        ours += seconds(partial(co.verify, tree, k=5, beta=BETA), repeats=3)[0]
    yield Ratio("200-vertex trees: faster model / dp", ours, theirs, 100, at_least=True)


def start_up() -> Iterator[Ratio]:
    run = partial(subprocess.run, check=True, capture_output=True, encoding="utf-8")
    sachs = reporting.ROOT / "instances" / "sachs.json"
    verify = partial(run, [sys.executable, "-m", "causal_opt", "verify", sachs])
    assert "1,420" in verify().stdout
    imports = partial(run, [sys.executable, "-c", "import numpy, networkx"])
    compileall.compile_dir(reporting.ROOT / "causal_opt", quiet=1)  # as pip has done for the two
    ours, theirs = seconds(verify, imports, repeats=9)
    yield Ratio("verify Sachs, whole process / importing numpy and networkx", ours, theirs, 2)


def lookahead() -> Iterator[Ratio]:
    sets = {
        f"experiment {number}": [
            recipe.instance(0, n).graph for recipe in EXPERIMENTS[number].recipes for n in range(2)
        ]
        for number in (3, 4)
    }
    sets["tree-like, 10,000 variables"] = [generate("tree-like", size=10_000).graph]
    for name, dags in sets.items():
        times = [seconds(_search(dag, "lookahead"), _search(dag, "separator")) for dag in dags]
        ours, theirs = map(sum, zip(*times, strict=True))
        yield Ratio(f"{name}: lookahead / separator", ours, theirs, 30)


def two_workers() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(100):
            write(
                generate("forest", 80, number=number, random_costs=100), folder / f"{number}.json"
            )

        def solve(jobs: int) -> None:
            out = Path(tempfile.mkdtemp(dir=folder))
            co.batch(folder / "*.json", out, solver="ilp", k=5, beta=BETA, jobs=jobs)
            assert (out / "summary.csv").read_text().count(",optimal,") == 100

        ours, theirs = seconds(partial(solve, 2), partial(solve, 1), repeats=3)
    yield Ratio("batch of 100 ILPs: one worker / two", ours, theirs, 1.6, at_least=True)


GROUPS = {
    "screen_memory": screen_memory.ratios,
    **{group.__name__: group for group in (start_up, closure, hub, sparse, models, lookahead)},
    "focus": focus.closure,
    "budgets": focus.budgets,
    "rounds": rounds.ratios,
    "menus": menus.ratios,
    "h5ad": h5ad.ratios,
    "orient": orient_speed.ratios,
    "learn": learn_speed.ratios,
    "two_workers": two_workers,
    "scaling": scaling,
    "dense": dense.ratios,
}


def write_report(ratios: list[Ratio]) -> None:
    judged = [ratio for ratio in ratios if ratio.target is not None]
    figure = reporting.new_figure(11, 0.2 * len(judged) + 0.8)
    axes = figure.add_subplot(xlabel="share of what the target allows (1 is the target)")
    colours = [reporting.COLOURS[0 if ratio.is_met else 1] for ratio in judged]
    axes.barh([ratio.work for ratio in judged], [r.share for r in judged], color=colours)
    axes.margins(y=0.005)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.invert_yaxis()
    targets = [ratio.is_met for ratio in judged]
    reporting.write(
        "speed",
        "Speed and memory",
        "python -m benchmarks.speed --report",
        "0 for graphs and 1 for costs",
        f"{sum(targets)} of {len(targets)} targets are met. Each figure is a ratio within this run."
        + "".join(f" Missed: {ratio.work}." for ratio in ratios if not ratio.is_met),
        "B is the time that networkx takes to build a `DiGraph` from the same list of named arcs, "
        "and sort it topologically. Our times against B include building the `Graph`. Costs are "
        f"illustrative, drawn from 1 to 100, with β = {BETA}. A time is the least of one to nine "
        "runs; memory is the peak that `tracemalloc` sees. Every answer is checked. Start-up is "
        "timed with compiled bytecode on both sides.",
        "A step that looks names up in a dictionary slows by more than its size once that outgrows "
        "the processor's cache. The ratios of ten times the size vary most from run to run. Two "
        "workers gain less than twice, as they take time to start, and a solve is slower beside "
        "another.",
        menus.METHOD,
        reporting.picture(figure, "speed", "Each ratio against its target"),
        reporting.table(
            ["Work", "Measured", "Against", "Ratio", "Target", ""], map(Ratio.cells, ratios)
        ),
    )


def main(arguments: list[str]) -> None:
    """Any other argument names a group to run alone."""
    wanted, ratios = set(arguments) - {"--report"}, []
    for name, group in GROUPS.items():
        for ratio in group() if not wanted or name in wanted else ():
            print("{:66} {:>9} {:>9} {:>8} {:6} {}".format(*ratio.cells()), flush=True)
            ratios.append(ratio)
    if "--report" in arguments:
        write_report(ratios)


if __name__ == "__main__":
    main(sys.argv[1:])
