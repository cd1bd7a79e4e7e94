"""The DAGs of the five experiments of Choo, Shiragur and Bhattacharyya (2022)."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError
from causal_opt.datasets.generate import generate
from causal_opt.graphs.indexed import as_sequence
from causal_opt.instance.instance import Instance

DAGS_EACH = 100
_TREE_SIZES = (100, 200, 300, 400, 500)


@dataclass(frozen=True)
class Recipe:
    """Arguments of `generate`."""

    family: str
    size: int
    degree: int = 4
    extra_arcs: tuple[int, int] = (2, 5)
    random_costs: int | None = None

    def instance(self, seed: int, number: int) -> Instance:
        return generate(**asdict(self), seed=seed, number=number)


class Experiment(NamedTuple):
    about: str
    recipes: list[Recipe]
    limits: tuple[int, ...] = (1,)
    """The values of k at which the paper ran it."""


def _dense(*sizes: int) -> list[Recipe]:
    return [Recipe("erdos-renyi", size) for size in sizes]


def _trees(degree: int, extra_arcs: tuple[int, int]) -> list[Recipe]:
    return [Recipe("tree-like", size, degree, extra_arcs) for size in _TREE_SIZES]


EXPERIMENTS = {
    1: Experiment("Erdős–Rényi style, density 0.1", _dense(10, 15, 20, 25)),
    2: Experiment("Erdős–Rényi style, smaller", _dense(8, 10, 12, 14)),
    3: Experiment("tree-like, degree 4, 2 to 5 more arcs", _trees(4, (2, 5))),
    4: Experiment("Erdős–Rényi style, larger", _dense(10, 25, 50, 75, 100), (1, 2, 3, 5)),
    5: Experiment("tree-like, degree 40, 20 to 50 more arcs", _trees(40, (20, 50)), (1, 2, 3, 5)),
}


def paper_instances(
    experiments: Iterable[int | str] | int | str = (1, 2, 3, 4, 5),
    *,
    count: int = DAGS_EACH,
    seed: int = 0,
    random_costs: int | None = None,
) -> dict[str, Instance]:
    """Generate DAGs as the paper's experiments did, to compare a policy or a solver on them.

    They are new draws from the paper's distributions, and not its authors' own files.

    Parameters
    ----------
    experiments
        Which of the five, by number or by name, such as 2 or "exp2".
    count
        The number of DAGs of each size. A smaller count gives the first DAGs of a larger one.
    seed, random_costs
        As in `generate`.

    Returns
    -------
    dict
        Instances by name, such as "exp1/10-00", ready for `batch`. Its report takes the part
        before the slash for the graph family.

    Examples
    --------
    >>> list(paper_instances(2, count=1))
    ['exp2/8-00', 'exp2/10-00', 'exp2/12-00', 'exp2/14-00']

    References
    ----------
    Choo, Shiragur and Bhattacharyya (2022), Verification and search algorithms for causal DAGs.
    """
    count, instances = whole_number("the count", count, least=1), {}
    numbers = {name: number for number in EXPERIMENTS for name in (number, f"exp{number}")}
    several = [experiments] if isinstance(experiments, int | str) else experiments
    for given in as_sequence(several, "the experiments"):
        if (experiment := numbers.get(given)) is None:
            raise InputError(f"the paper's experiments are 1 to 5, not {given!r}")
        for recipe in EXPERIMENTS[experiment].recipes:
            for number in range(count):
                made = replace(recipe, random_costs=random_costs).instance(seed, number)
                name = f"exp{experiment}/{recipe.size}-{number:02}"
                instances[name] = replace(made, name=name)
    return instances
