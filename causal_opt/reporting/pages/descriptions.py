"""The page that describes a graph."""

from causal_opt.core import text
from causal_opt.core.answer import question_of
from causal_opt.graphs.graph import sizes
from causal_opt.inspection.info import Description
from causal_opt.reporting.page import Cell, Drawing, Facts, Money, Page

_KINDS = {
    "dag": "A DAG",
    "essential": "An essential graph (CPDAG)",
    "partial": "A partially directed graph with background knowledge",
}
_NOTATION = (
    "ν₁ is the smallest number of single-target experiments that verify a DAG. "
    "n is the number of variables, and r the number of maximal cliques of the chain components."
)


def info_page(facts: Description, money: Money) -> Page:
    instance = question_of(facts)
    components = facts.chain_components
    of_sizes = f" (sizes: {text.listing(components)})" if components else ""
    count = (
        "too hard to count" if facts.class_size is None else text.counted(facts.class_size, "DAG")
    )
    in_class = "the class is too large to list"
    if facts.least_nu1 is not None:
        in_class = f"least {facts.least_nu1:,}, greatest {facts.greatest_nu1:,}"
    items: list[tuple[str, Cell | int | None]] = [
        ("Undirected edges in the CPDAG", facts.undirected_in_essential_graph),
        ("Chain components", f"{len(components):,}{of_sizes}"),
        ("Markov equivalence class", count),
        ("Covered edges", facts.covered_edges),
        ("Verification number ν₁", facts.nu1),
        ("ν₁ over the class", in_class),
        ("Lower bound, Squires et al.", facts.lower_bound_squires),
        ("Lower bound, Porwal et al.", facts.lower_bound_porwal),
        ("Upper bound, n − r", facts.upper_bound),
    ]
    known = [(k, f"{v:,}" if isinstance(v, int) else v) for k, v in items if v is not None]
    return Page(
        f"Graph: {text.shown(instance.name)}" if instance.name else "Graph",
        f"{_KINDS[facts.kind]}: {sizes(instance.graph)}.",
        [Facts("Facts", known), _NOTATION],
        figures=[Drawing(instance.graph, forbidden=instance.forbidden, arcs_mean="arc")],
        assumptions=(),
    )
