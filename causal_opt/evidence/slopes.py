"""The signed slope of each arc: how far its effect moves for one unit of its cause."""

import math
from contextlib import closing
from itertools import islice

from causal_opt.data.measurements import Measurements
from causal_opt.evidence.regression import Fit, Regressions, Term
from causal_opt.graphs.parent_sets import local_orientations
from causal_opt.graphs.pdag import Arc, Pdag

Slope = tuple[float, float, float]
"""The estimate, and the ends of its 95% interval, in the units of the measurements."""

_MOST_PARENT_SETS = 32  # for one variable; each costs a regression


def arc_slopes(data: Measurements, graph: Pdag, batch_sd: float = 0.0) -> dict[Arc, Slope]:
    """Regress each variable on its parents. `graph` must be closed under Meek's rules.

    If a variable still has undirected edges, the estimate is for the fewest parents, and the
    interval covers the other sets of parents that it may have. An arc has no slope if either end
    is a category with no order, or if its cause does not vary.
    """
    regressions, slopes = Regressions(data, batch_sd), {}
    is_signed = [regressions.terms(v) == [Term(v)] for v in range(graph.size)]
    for v in range(graph.size):
        causes = [u for u in sorted(graph.parents[v]) if is_signed[u] and is_signed[v]]
        if not causes:
            continue
        with closing(local_orientations(graph, v)) as ways:
            others = [sorted(graph.parents[v] - {*causes}) for _ in islice(ways, _MOST_PARENT_SETS)]
        terms = list(map(Term, causes))
        fits = [regressions.fit(Term(v), terms, given) for given in sorted(others, key=len)]
        for u, its in zip(causes, zip(*fits, strict=True), strict=True):
            if known := [fit for fit in its if math.isfinite(fit.estimate)]:
                lows, highs = zip(*map(Fit.interval, known), strict=True)
                slopes[u, v] = known[0].estimate, min(lows), max(highs)
    return dict(sorted(slopes.items()))
