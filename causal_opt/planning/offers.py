"""The reagents of a menu that are worth offering to a solver."""

from typing import NamedTuple

import numpy as np

from causal_opt.graphs.arrays import Ints
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.paths import Paths
from causal_opt.instance.instance import Floats, Instance
from causal_opt.solvers.reagents import Reagents


class Offers(NamedTuple):
    names: list[str]
    costs: Floats
    reagents: Reagents


def offers_for(instance: Instance, vertices: Ints, paths: Paths) -> Offers:
    """Keep the allowed reagents that cut a path; of any that hit the same `vertices`, the cheapest.

    The paths, and the reagents' targets, are numbered by their places in `vertices`.
    """
    assert instance.reagents is not None
    menu = instance.reagents.for_sale(instance.forbidden)
    place = {name: i for i, name in enumerate(indexed(instance.graph).named(vertices.tolist()))}
    by_hit: dict[tuple[int, ...], str] = {}
    for name in sorted(menu, key=lambda name: (menu[name].cost, len(menu[name].targets))):
        by_hit.setdefault(tuple(sorted(place[v] for v in menu[name].targets if v in place)), name)
    hits = sorted(filter(None, by_hit))
    hits = [
        hit for hit, cut in zip(hits, Reagents(hits, paths, len(place)).cuts, strict=True) if cut
    ]
    names = [by_hit[hit] for hit in hits]
    costs = np.array([menu[name].cost for name in names], float)
    return Offers(names, costs, Reagents(hits, paths, len(place)))
