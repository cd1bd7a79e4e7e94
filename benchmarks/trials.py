"""Every policy's run on each DAG of the paper's five experiments."""

import math
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from random import Random
from typing import NamedTuple

import causal_opt as co
from causal_opt.adaptive.policies import POLICIES
from causal_opt.datasets.paper import DAGS_EACH, Experiment, Recipe
from simulations.graphs import redrawn

SEED = 0
TAKE_ANY_K = ("lookahead", "separator", "separator_labelling")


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
