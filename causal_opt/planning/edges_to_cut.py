"""Which edges a plan must cut, for each kind of question."""

from causal_opt.errors import warn
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import covered_arcs, essential
from causal_opt.graphs.extension import closed
from causal_opt.graphs.graph import indexed
from causal_opt.instance import Instance
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.structure import require_dag


def edges_to_cut(instance: Instance) -> Cutting:
    """A DAG's covered edges, or any other graph's undirected ones."""
    is_dag = not len(indexed(instance.graph).edges)
    return edges_to_verify(instance) if is_dag else edges_to_design(instance)


def edges_to_verify(instance: Instance) -> Cutting:
    return Cutting(instance, covered_arcs(require_dag(instance.graph)), verifies=True)


def edges_to_design(instance: Instance) -> Cutting:
    graph = indexed(instance.graph)
    if len(graph.edges):
        return Cutting(instance, as_pairs(sorted(closed(graph).edges())))
    warn(
        "the graph has no undirected edge, so it is taken as a DAG, and its essential graph is used"
    )
    return Cutting(instance, essential(graph, graph.numbered_plan(instance.done, "done")).edges)
