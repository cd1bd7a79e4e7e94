"""List a plan's experiments by what each adds for its cost, for a lab that can run only a few."""

import heapq
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from causal_opt.core.answer import question_of
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.paths import Paths
from causal_opt.instance.instance import alpha_used
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.edges_to_cut import within_budget
from causal_opt.planning.pricing import with_costs
from causal_opt.planning.result import Result, amended
from causal_opt.solvers.reagents import Reagents

_MOST_LINKS, _MOST_OPEN_EDGES = 20_000, 2_000  # past these, ordering takes longer than solving
_MOST_TRACED, _FEWEST_DAGS = 10_000, 4  # DAGs times edges; a larger class is sampled


def can_be_ordered(cutting: Cutting) -> bool:
    graph = indexed(cutting.instance.graph)
    if cutting.goal is None or len(graph.arcs) + len(graph.edges) > _MOST_LINKS:
        return False
    return len(cutting.goal.edges) <= _MOST_OPEN_EDGES


def most_useful_first(results: Sequence[Result]) -> list[Result]:
    """Reorder some plans for one question, by the edges newly directed per unit of cost."""
    if all(len(result.experiments or ()) < 2 for result in results):
        return list(results)
    if not can_be_ordered(cutting := question_of(results[0])):
        return list(results)
    if cutting.edge_value is None:
        cutting = copy(cutting)  # the paths also run through variables that have no cost
        cutting.instance = replace(cutting.instance, costs=None, reagents=None)
        most_dags = max(_FEWEST_DAGS, _MOST_TRACED // len(cutting.edges))
        cutting = within_budget(cutting, most_dags=most_dags)
    assert cutting.paths is not None
    return [_reordered(result, cutting.paths) for result in results]


def _reordered(result: Result, paths: Paths) -> Result:
    """Choose greedily. A gain can only fall, so only the one at the top of the heap is updated."""
    instance, experiments = question_of(result).instance, result.experiments or ()
    graph, values = indexed(instance.graph), paths.values.copy()
    targets = graph.numbered_plan(experiments, "the plan")
    cuts = [np.array(its, int) for its in Reagents(targets, paths, graph.size + 1).cuts]
    totals = [
        alpha_used(instance) * sum(cost for _, cost in priced) + instance.beta
        for priced in with_costs(instance, experiments, result.reagents)
    ]

    def rank(number: int) -> tuple[float, int, int]:
        gain = int(values[cuts[number]].sum())
        return totals[number] / gain if gain else float("inf"), -gain, number

    heap, order = sorted(map(rank, range(len(experiments)))), []
    while heap:
        number = heapq.heappop(heap)[-1]
        if heap and heap[0] < (fresh := rank(number)):
            heapq.heappush(heap, fresh)
        else:
            order.append(number)
            values[cuts[number]] = 0
    return amended(
        result,
        experiments=tuple(experiments[number] for number in order),
        reagents=result.reagents and tuple(result.reagents[number] for number in order),
    )
