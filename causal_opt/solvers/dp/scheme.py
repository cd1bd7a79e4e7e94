"""The families of plans that the tree DP searches, each as rules for labelling vertices."""

from dataclasses import dataclass

import numpy as np

from causal_opt.solvers.forest import Forest
from causal_opt.solvers.problem import ceil_div

# Labels are bits, so that a set of labels is an int.
OUT, A, B, TWICE = LABELS = 1, 2, 4, 8
USES = {OUT: 0, A: 1, B: 1, TWICE: 2}


@dataclass(frozen=True)
class Scheme:
    """Plans of at least `fewest` experiments. A is one experiment; B is another, or a pool."""

    labels: int
    """The labels that a vertex may take."""
    pooled: bool
    """Whether B stands for any number of experiments, so that two neighbours may share it."""
    fewest: int
    hub: int = -1
    hub_label: int = 0
    """The one label that the hub, if there is one, must take."""

    def loads(self, label: int) -> tuple[int, int]:
        """The places that a label takes up in A and in B."""
        in_a = int(label == A or (label == TWICE and bool(self.labels & A)))
        return in_a, USES[label] - in_a

    def beside(self, label: int) -> int:
        """The labels allowed next to this one."""
        return sum(LABELS) - (0 if label == B and self.pooled else label)

    def experiments(self, load_b: int, k: int) -> int:
        return max(self.fewest, bool(self.labels & A) + ceil_div(load_b, k))


ONE_EXPERIMENT = Scheme(OUT | A, pooled=False, fewest=1)
TWO_EXPERIMENTS = Scheme(OUT | A | B | TWICE, pooled=False, fewest=2)


def covers(fewest: int) -> Scheme:
    """Covers, charged as if they always packed: a lower bound on plans of `fewest` or more."""
    return Scheme(OUT | B, pooled=True, fewest=fewest)


def exact_schemes(forest: Forest, experiments: int) -> list[Scheme]:
    """Schemes that between them hold a best plan of one, two, or three or more experiments."""
    if experiments < 3:
        return [ONE_EXPERIMENT if experiments == 1 else TWO_EXPERIMENTS]
    # Only the vertex with the most non-leaf neighbours can keep a minimal cover from packing.
    u, v = forest.edges.T
    inner = np.concatenate((u[forest.degree[v] > 1], v[forest.degree[u] > 1]))
    hub = int(np.bincount(inner, minlength=forest.size).argmax())
    return [
        Scheme(OUT | B, pooled=True, fewest=3, hub=hub, hub_label=TWICE),
        Scheme(OUT | B, pooled=True, fewest=3, hub=hub, hub_label=OUT),
        Scheme(OUT | A | B, pooled=True, fewest=3, hub=hub, hub_label=A),
    ]
