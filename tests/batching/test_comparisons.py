"""Seeds, instances in memory, and the comparisons in a batch's report."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
from scipy import stats

import causal_opt as co
from causal_opt.batching.policies import PolicyComparison
from causal_opt.batching.solvers import SolverComparison
from causal_opt.reporting.page import Money
from causal_opt.reporting.report import page_of


def batch(*arguments, **keywords):
    with ThreadPoolExecutor(1) as executor:
        return co.batch(*arguments, executor=executor, **keywords)


def chain(size):
    return co.Graph(arcs=[(i, i + 1) for i in range(size - 1)])


@pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")
def test_seeds_are_swept_over_graphs_in_memory_and_resumed(tmp_path):
    graphs = {f"chains/{size}": chain(size) for size in (6, 12)}
    asked = {"task": "search", "policy": ["random", "separator"]}
    result = batch(graphs, tmp_path, **asked, seed=range(3))
    frame = result.to_frame()
    assert (len(frame), result.errors) == (12, 0)
    for row in frame.itertuples():
        dag = graphs[row.instance]
        alone = co.search(dag, co.Simulator(dag), policy=row.policy, seed=row.seed)
        assert row.ratio == alone.ratio
    chart = page_of(result, Money()).main_figure
    assert (chart.title, [x for x, _ in chart.series["random"]]) == ("chains", [6, 12])
    assert batch(graphs | {"chains/6": chain(7)}, tmp_path, **asked, seed=range(4)).reused == 6


def test_any_kind_of_graph_may_be_given_alone_or_beside_paths(file, tmp_path):
    digraph, priced = nx.DiGraph([("a", "b")]), co.Instance(chain(2), costs={0: 7, 1: 9})
    assert batch(digraph, tmp_path / "one").rows == 1
    odd = co.Graph(arcs=[((0, 1), (1, 1))])  # no file can hold these labels
    frame = batch([priced, odd, file("g.txt", "a -> b")], tmp_path / "all").to_frame()
    assert (frame.cost[0], frame.status.tolist()) == (7, ["optimal", "error", "optimal"])
    with pytest.raises(co.InputError, match="instance 2: expected a graph"):
        batch([priced, 5], tmp_path / "bad")


def test_greedy_is_judged_once_on_each_instance(tmp_path):
    result = batch(chain(3), tmp_path, solver=["dp", "ilp"])
    assert ("Greedy", "found the optimum on 1 of 1") in page_of(result, Money()).blocks[-1].items


def test_intervals_are_over_instances_and_differences_are_paired():
    ours, theirs = [1.0, 2.0, 3.0, 4.0, 9.0], [1.1, 2.2, 3.1, 4.2]  # the last run of theirs failed
    comparison = PolicyComparison()
    for policy, ratios in ("ours", ours), ("theirs", theirs):
        for number, ratio in enumerate(ratios):
            for noise in -0.05, 0.05:  # two seeds
                about = {"instance": f"trees.jsonl:{number}", "variables": 5, "k": 1}
                comparison.add(about | {"policy": policy, "ratio": ratio + noise})
    alone = stats.ttest_1samp(theirs, 0).confidence_interval()
    paired = stats.ttest_rel(theirs, ours[:4]).confidence_interval()
    assert comparison.blocks()[0].rows[1] == (
        *("trees", "theirs", "4", f"2.650 ± {alone.high - 2.65:.3f}"),
        *(f"+0.150 ± {paired.high - 0.15:.3f}", "worse"),
    )


def test_the_profile_counts_only_proofs_and_the_gaps_are_shares():
    comparison = SolverComparison()
    for instance, solver, seconds, objective, bound in [
        ("a", "quick", 1, 100, 100),
        ("a", "sure", 4, 100, 100),
        ("b", "quick", 1, 125, 75),
        ("b", "sure", 9, 100, 100),
    ]:
        status = "optimal" if objective == bound else "feasible"
        answer = {"status": status, "objective": objective, "lower_bound": bound}
        comparison.add(
            answer | {"task": "design", "instance": instance, "solver": solver, "seconds": seconds}
        )
    series = comparison.charts()[0].series
    assert series == {"quick": [(1, 0.5), (4.8, 0.5)], "sure": [(1, 0.5), (4, 1), (4.8, 1)]}
    assert comparison.blocks()[0].rows == [
        ("quick", "1 of 2", "20.00% (40.00%)", "12.50% (25.00%)"),
        ("sure", "2 of 2", "0.00% (0.00%)", "0.00% (0.00%)"),
    ]
