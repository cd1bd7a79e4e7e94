"""Inputs for the tests: the project's instances, random graphs, and the optional reference data."""

import json
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest

import causal_opt as co

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
FIXTURES = ROOT / "tests" / "fixtures"
SACHS = INSTANCES / "sachs.json"
REFERENCE = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "causal_opt"]

needs_reference_data = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the reference data is not beside the project"
)


def reference_rows(name):
    return [json.loads(line) for line in (REFERENCE / name).read_text().splitlines()]


def in_a_process(*arguments, **options):
    words = [*COMMAND, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=False, **options)


def closure(parents):
    """The DAG whose covered edges are the forest in which v's parent is parents[v], or None."""
    ancestors = []
    for parent in parents:
        ancestors.append([] if parent is None else [*ancestors[parent], parent])
    arcs = [(above, v) for v, its in enumerate(ancestors) for above in its]
    return co.Graph(range(len(parents)), arcs)


def random_forest(rng, size):
    """Parents for `closure`: bushy, stringy or in several trees."""
    reach, splits = rng.choice([1, 2, 3, size]), rng.choice([0, 0, 0.2])
    return [None] + [
        None if rng.random() < splits else rng.randrange(min(v, reach) if rng.random() < 0.5 else v)
        for v in range(1, size)
    ]


def random_hub(rng, children):
    """Parents for `closure`: a root whose children mostly have leaves of their own."""
    parents = [None, *[0] * rng.randint(1, 2)]
    for _ in range(children):
        child = len(parents)
        parents += [0, *[child] * rng.choice([1, 1, 1, 2])]
    for _ in range(rng.choice([0, 0, 1, 2])):
        parents.append(rng.randrange(len(parents)))
    return parents


def random_dag(rng, size, density=None):
    density = rng.uniform(0.2, 0.9) if density is None else density
    order = rng.sample(range(size), size)
    return co.Graph(range(size), [arc for arc in combinations(order, 2) if rng.random() < density])


def random_settings(rng, graph):
    """Keywords for `verify` or `design`. Leaves are often dear, which makes covers hard to pack."""
    causes = {u for u, _ in graph.arcs}
    leaf_premium, most = rng.choice([0, 0, 5, 40]), rng.choice([1, 3, 20])
    nodes = list(graph.nodes)
    return {
        "costs": {v: rng.randint(0, most) + leaf_premium * (v not in causes) for v in nodes},
        "k": rng.choice([1, 2, 2, 3, 3, 4, None]),
        "alpha": rng.choice([0, 1, 1, 1, 2.5]),
        "beta": rng.choice([0, 1, 3, 10, 30, 100]),
        "forbidden": rng.sample(nodes, min(len(nodes), rng.choice([0, 0, 0, 1, 2]))),
        "done": [rng.sample(nodes, min(len(nodes), 2))] if rng.random() < 0.15 else [],
    }
