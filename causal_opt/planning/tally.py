"""Count the arcs that a plan tests, implies and assumes."""

from itertools import chain

from causal_opt.evidence.verdict import Tally
from causal_opt.graphs.arrays import as_pairs
from causal_opt.graphs.essential import essential
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Indexed
from causal_opt.inspection.structure import instance_cpdag
from causal_opt.instance.instance import known_arcs
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.goal import in_focus
from causal_opt.planning.result import Experiments


def tally_of_plan(cutting: Cutting, experiments: Experiments, *, suffices: bool = False) -> Tally:
    """Count a DAG's arcs, or its focus. If the plan `suffices`, none is left open."""
    instance, dag = cutting.instance, indexed(cutting.instance.graph)

    def open_in(graph: Indexed) -> int:
        return len(in_focus(instance, graph.edges))

    unobserved = open_in(essential(dag))
    has_earlier = instance.done or known_arcs(instance)
    unknown = open_in(indexed(instance_cpdag(instance))) if has_earlier else unobserved
    still_open = 0 if suffices else open_in(indexed(instance_cpdag(instance, experiments)))
    cut = dict.fromkeys(chain.from_iterable(cutting.tests(experiments)))
    tested = len(in_focus(instance, as_pairs(dag.numbered_pairs(list(cut), "the tests"))))
    return Tally(
        tested,
        follow=unknown - tested - still_open,
        trusted=len(dag.arcs if instance.focus is None else instance.focus) - unobserved,
        earlier=unobserved - unknown,
        open=still_open,
        is_of_focus=instance.focus is not None,
    )
