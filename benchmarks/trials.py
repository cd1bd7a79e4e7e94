"""The paper's five experiments: their DAGs, and every policy's run on each."""

import math
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from random import Random
from typing import NamedTuple

import causal_opt as co
from causal_opt.adaptive.policies import POLICIES
from simulations.graphs import redrawn

DAGS_EACH, SEED = 100, 0
TAKE_ANY_K = ("lookahead", "separator", "separator_labelling")

_TREE_SIZES = (100, 200, 300, 400, 500)


@dataclass(frozen=True)
class Recipe:
    """Arguments of `generate`."""

    family: str
    size: int
    degree: int = 4
    extra_arcs: tuple[int, int] = (2, 5)
    random_costs: int | None = None

    def instance(self, seed: int, number: int) -> co.Instance:
        return co.generate(**asdict(self), seed=seed, number=number)


class Experiment(NamedTuple):
    about: str
    recipes: list[Recipe]
    limits: tuple[int, ...] = (1,)


def _dense(*sizes: int) -> list[Recipe]:
    return [Recipe(family="erdos-renyi", size=size) for size in sizes]


def _trees(degree: int, *extra: int) -> list[Recipe]:
    shape = partial(Recipe, family="tree-like", degree=degree, extra_arcs=(extra[0], extra[1]))
    return [shape(size=size) for size in _TREE_SIZES]


EXPERIMENTS = {
    1: Experiment("Erdős–Rényi style, density 0.1", _dense(10, 15, 20, 25)),
    2: Experiment("Erdős–Rényi style, smaller", _dense(8, 10, 12, 14)),
    3: Experiment("tree-like, degree 4, 2 to 5 more arcs", _trees(4, 2, 5)),
    4: Experiment("Erdős–Rényi style, larger", _dense(10, 25, 50, 75, 100), (1, 2, 3, 5)),
    5: Experiment("tree-like, degree 40, 20 to 50 more arcs", _trees(40, 20, 50), (1, 2, 3, 5)),
}


class Trial(NamedTuple):
    is_redrawn: bool
    size: int
    policy: str
    k: int
    experiments: int
    ratio: float
    seconds: float


def _trials_on(recipe: Recipe, limits: tuple[int, ...], number: int) -> list[Trial]:
    warnings.simplefilter("error")
    generated = recipe.instance(SEED, number).graph
    start, trials = co.essential_graph(generated), []
    for is_redrawn, truth in enumerate((generated, redrawn(start, Random(number)))):
        assert co.essential_graph(truth) == start
        oracle, fewest = co.Simulator(truth), len(co.verify(truth).experiments or ())
        for k in limits:
            for policy in POLICIES if k == 1 else TAKE_ANY_K:
                started = time.process_time()
                found = co.search(start, oracle, k=k, policy=policy, seed=number)
                taken, count = time.process_time() - started, len(found.experiments)
                assert found.graph == truth
                ratio = count / math.ceil(fewest / k)
                trials.append(Trial(bool(is_redrawn), recipe.size, policy, k, count, ratio, taken))
    return trials


def run(experiment: Experiment) -> Iterator[Trial]:
    with ProcessPoolExecutor() as pool:
        for recipe in experiment.recipes:
            for trials in pool.map(
                partial(_trials_on, recipe, experiment.limits), range(DAGS_EACH)
            ):
                yield from trials


def spending(recipe: Recipe, number: int) -> list[float]:
    """What lookahead pays with the costs and blind to them: as generated, and then redrawn."""
    instance = recipe.instance(SEED, number)
    start, costs, paid = co.essential_graph(instance), instance.costs or {}, []
    for truth in (instance.graph, redrawn(start, Random(number))):
        for known in (costs, None):
            found = co.search(start, co.Simulator(truth), costs=known, seed=number)
            paid.append(sum(costs[name] for (name,) in found.experiments))
    return paid
