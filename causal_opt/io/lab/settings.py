"""The keywords that every planning function takes, applied to the graph that it is given."""

from typing import Any

from causal_opt.core.checks import non_negative
from causal_opt.instance.instance import Instance, overridden
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.costs import CostsLike, as_costs
from causal_opt.io.lab.focus import FocusLike, as_focus


def configured(
    graph: GraphLike,
    *,
    costs: CostsLike | None = None,
    default_cost: float | None = None,
    focus: FocusLike | None = None,
    **settings: Any,
) -> Instance:
    """The instance, with each setting that is given in place of its own."""
    instance = as_instance(graph)
    listed = None if costs is None else as_costs(costs, instance.graph)
    edges = None if focus is None else as_focus(focus, instance.graph)
    instance = overridden(instance, costs=listed, focus=edges, **settings)
    if default_cost is None:
        return instance
    filler = non_negative("the default cost", default_cost, may_be_infinite=True)
    filled = dict.fromkeys(instance.graph.nodes, filler)
    known = {name: cost for name, cost in (instance.costs or {}).items() if name in filled}
    return overridden(instance, costs=filled | known)
