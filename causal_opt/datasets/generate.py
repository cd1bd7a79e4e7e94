"""Instances to start from: seeded families of DAGs, and the Sachs network."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, require_choice
from causal_opt.graphs import generators
from causal_opt.graphs.graph import Graph
from causal_opt.instance.instance import Instance
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.io.lab.settings import configured

FAMILIES = ("erdos-renyi", "tree-like", "path", "clique", "forest", "sachs")

_DENSE, _SPARSE = 3_000, 1_000_000  # the most variables
_MOST_EXTRA_ARCS = 1_000


def generate(
    family: str,
    size: int = 20,
    *,
    seed: int = 0,
    number: int = 0,
    random_costs: int | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    density: float = 0.1,
    degree: int = 4,
    extra_arcs: tuple[int, int] = (2, 5),
    breadth_first: bool = False,
    trees: int = 1,
) -> Instance:
    """Return a seeded random DAG, or the Sachs network, as an instance.

    Parameters
    ----------
    family : str
        `erdos-renyi`, `tree-like`, `path`, `clique`, `forest` or `sachs`.
    size : int
        The number of variables.
    seed, number : int
        Each `number` is an independent draw from the same `seed`.
    random_costs : int, optional
        Draw illustrative costs from 1 to this.
    k, alpha, beta : optional
        The instance's settings, as in `verify`.
    density : float
        For `erdos-renyi`: the probability of each arc, before every two parents of a variable are
        joined to leave no v-structure. That fill-in adds most of the arcs.
    degree, extra_arcs, breadth_first : int, (int, int), bool
        For `tree-like`: the children of each variable, the range for the number of arcs added to
        the tree, and the order in which the tree is traversed.
    trees : int
        For `forest`: the number of trees.

    Returns
    -------
    Instance

    Examples
    --------
    >>> generate("sachs").graph
    <Graph: 11 variables, 17 arcs>

    References
    ----------
    Choo, Shiragur and Bhattacharyya (2022), Verification and search algorithms for causal DAGs.
    """
    require_choice("family", family, FAMILIES)
    for name, value in (("size", size), ("degree", degree), ("trees", trees)):
        whole_number(f"the {name}", value, least=1)
    if size > (limit := _DENSE if family in ("erdos-renyi", "clique") else _SPARSE):
        raise InputError(f"the {family} family has a limit of {limit:,} variables")
    if not 0 <= density <= 1:
        raise InputError(f"the density must be from 0 to 1, not {density}")
    if not 0 <= extra_arcs[0] <= extra_arcs[1] <= _MOST_EXTRA_ARCS:
        raise InputError(f"the extra arcs must be a range within 0 to {_MOST_EXTRA_ARCS:,}")
    rng = Random(f"{seed}/{number}")
    draw: dict[str, Callable[[], generators.Parents]] = {
        "erdos-renyi": lambda: generators.erdos_renyi(rng, size, density),
        "tree-like": lambda: generators.tree_like(rng, size, degree, extra_arcs, not breadth_first),
        "path": lambda: generators.path(size),
        "clique": lambda: generators.clique(size),
        "forest": lambda: generators.forest(rng, size, trees),
    }
    if family == "sachs":
        made = _sachs()
    else:
        graph = generators.shuffled(rng, draw[family]())
        made = Instance(graph, name=f"{family}-{size}-{seed}-{number}")
    if random_costs is not None:
        most = whole_number("the greatest cost", random_costs, least=1)
        costs = {v: rng.randint(1, most) for v in made.graph.nodes}
        made = replace(
            made, costs=costs, description="The costs are illustrative: they are random."
        )
    return configured(made, k=k, alpha=alpha, beta=beta)


def _sachs() -> Instance:
    children = {
        "PKC": "PKA Raf Mek Jnk P38",
        "PKA": "Raf Mek Erk Akt Jnk P38",
        "Raf": "Mek",
        "Mek": "Erk",
        "Erk": "Akt",
        "Plcg": "PIP2 PIP3",
        "PIP3": "PIP2",
    }
    names = ["PKC", "PKA", "Raf", "Mek", "Jnk", "P38", "Erk", "Akt", "Plcg", "PIP2", "PIP3"]
    costs = [420, 380, 150, 210, 230, 190, 240, 170, 310, 280, 330]
    return Instance(
        Graph(names, [(u, v) for u, its in children.items() for v in its.split()]),
        costs=dict(zip(names, costs, strict=True)),
        k=3,
        beta=500,
        name="Sachs protein network",
        description=(
            "Signalling in human T cells (Sachs et al., Science, 2005), in the 17-arc form of the "
            "bnlearn repository. The costs and the price of an experiment are illustrative: they "
            "are made up."
        ),
    )
