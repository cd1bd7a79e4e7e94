"""Instances to start from: seeded families of DAGs, and the Sachs network."""

from dataclasses import dataclass, replace
from random import Random

from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, require_choice
from causal_opt.graphs import generators
from causal_opt.graphs.graph import Graph
from causal_opt.instance.instance import Instance
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.io.lab.settings import configured

_DENSE, _SPARSE = 3_000, 1_000_000
_MOST_VARIABLES = {
    "erdos-renyi": _DENSE,
    "tree-like": _SPARSE,
    "path": _SPARSE,
    "clique": _DENSE,
    "forest": _SPARSE,
}
_MOST_EXTRA_ARCS = 1_000
FAMILIES = (*_MOST_VARIABLES, "sachs")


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
    """`sachs`, or a random DAG: `erdos-renyi`, `tree-like`, `path`, `clique` or `forest`.

    Each `number` is another draw from the same `seed`. `random_costs` draws illustrative costs
    from 1 to that. `density` is an arc's chance in `erdos-renyi`, before every two parents of a
    variable are joined, which adds most of the arcs. `degree`, `extra_arcs` and `breadth_first`
    shape `tree-like`, and `trees` a `forest`.

    >>> generate("sachs").graph
    <Graph: 11 variables, 17 arcs>
    """
    recipe = Recipe(
        family=family,
        size=size,
        density=density,
        degree=degree,
        extra_arcs=extra_arcs,
        depth_first=not breadth_first,
        trees=trees,
        most_cost=random_costs,
    )
    return configured(recipe.instance(seed, number), k=k, alpha=alpha, beta=beta)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    family: str
    size: int = 20
    density: float = 0.1
    degree: int = 4
    extra_arcs: tuple[int, int] = (2, 5)
    depth_first: bool = True
    trees: int = 1
    most_cost: int | None = None
    """If given, costs are drawn from 1 to this."""

    def __post_init__(self) -> None:
        require_choice("family", self.family, FAMILIES)
        for name in ("size", "degree", "trees"):
            whole_number(f"the {name}", getattr(self, name), least=1)
        if self.most_cost is not None:
            whole_number("the greatest cost", self.most_cost, least=1)
        if self.size > (limit := _MOST_VARIABLES.get(self.family, _SPARSE)):
            raise InputError(f"the {self.family} family has a limit of {limit:,} variables")
        if not 0 <= self.density <= 1:
            raise InputError(f"the density must be from 0 to 1, not {self.density}")
        if not 0 <= self.extra_arcs[0] <= self.extra_arcs[1] <= _MOST_EXTRA_ARCS:
            raise InputError(f"the extra arcs must be a range within 0 to {_MOST_EXTRA_ARCS:,}")

    def instance(self, seed: int, number: int = 0) -> Instance:
        """The same for the same seed and number, however many others are drawn."""
        rng = Random(f"{seed}/{number}")
        if self.family == "sachs":
            made = _sachs()
        else:
            name = f"{self.family}-{self.size}-{seed}-{number}"
            made = Instance(generators.shuffled(rng, self._parents(rng)), name=name)
        if self.most_cost is None:
            return made
        costs = {v: rng.randint(1, self.most_cost) for v in made.graph.nodes}
        return replace(
            made, costs=costs, description="The costs are illustrative: they are random."
        )

    def _parents(self, rng: Random) -> generators.Parents:
        match self.family:
            case "erdos-renyi":
                return generators.erdos_renyi(rng, self.size, self.density)
            case "tree-like":
                shape = self.degree, self.extra_arcs, self.depth_first
                return generators.tree_like(rng, self.size, *shape)
            case "forest":
                return generators.forest(rng, self.size, self.trees)
            case "clique":
                return generators.clique(self.size)
        return generators.path(self.size)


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
