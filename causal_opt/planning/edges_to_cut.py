"""Which edges a plan must cut, for each kind of question."""

from causal_opt.errors import warn
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import covered_arcs
from causal_opt.graphs.extension import closed
from causal_opt.graphs.graph import indexed
from causal_opt.instance import Instance
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.structure import require_dag, revealed


def edges_to_cut(instance: Instance) -> Cutting:
    """A DAG's covered edges, or any other graph's undirected ones."""
    is_dag = not len(indexed(instance.graph).edges)
    return edges_to_verify(instance) if is_dag else edges_to_design(instance)


def edges_to_verify(instance: Instance) -> Cutting:
    dag = require_dag(instance.graph)
    covered = covered_arcs(dag)
    if instance.known:  # what follows from them is never covered
        known = dag.rewired(as_pairs(dag.numbered_pairs(instance.known, "known")), dag.edges)
        covered = covered[~known.has_arcs(covered)]
    return Cutting(instance, covered, verifies=True)


def edges_to_design(instance: Instance) -> Cutting:
    graph = indexed(instance.graph)
    if len(graph.edges):
        return Cutting(instance, as_pairs(sorted(closed(graph).edges())))
    warn(
        "the graph has no undirected edge, so it is taken as a DAG, and its essential graph is used"
    )
    return Cutting(instance, indexed(revealed(instance)).edges)
