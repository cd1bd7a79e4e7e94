"""The tree DP, which labels each vertex with its experiments and tracks their loads (sizes)."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from causal_opt.core.deadline import Deadline
from causal_opt.graphs.arrays import Ints
from causal_opt.solvers.dp.packing import pack
from causal_opt.solvers.dp.scheme import LABELS, OUT, TWICE, USES, A, B, Scheme
from causal_opt.solvers.dp.tables import Table, Tables, Trace, labels_in
from causal_opt.solvers.forest import Forest
from causal_opt.solvers.problem import Plan, Problem

_LABELS_IN = [[label for label in LABELS if options & label] for options in range(16)]

# Two rounds settle a hub's neighbours; the DP handles whatever more rounds would have settled.
_SETTLING_ROUNDS = 2


def label_options(problem: Problem, scheme: Scheme) -> Ints:
    """The set of labels that each vertex may take."""
    options = np.full(problem.size, scheme.labels, np.int64)
    if scheme.hub_label:
        options[scheme.hub] = scheme.hub_label
    options[problem.forbidden] &= OUT
    return options


class Labelling:
    """The table of all labellings within the given options, which must be a fresh array."""

    def __init__(
        self,
        forest: Forest,
        scheme: Scheme,
        options: Ints,
        weights: Sequence[int],
        tables: Tables,
        deadline: Deadline,
    ) -> None:
        self._forest, self._scheme, self._options = forest, scheme, options
        self._weights, self._tables, self._deadline = weights, tables, deadline
        self._unsettled_edges = self._settle()
        self._is_open = options & (options - 1) != 0
        self._is_open[self._unsettled_edges] = True
        self.table: Table = {}
        if options.all() and (settled := self._settled_part()):
            self.table = tables.all_of([settled, *self._open_trees()])

    def labels(self, trace: Trace) -> Ints:
        labels = np.where(self._is_open, OUT, self._options)
        for v, label in labels_in(trace):
            labels[v] = label
        return labels

    def _settle(self) -> Ints:
        """Let each vertex with one option restrict its neighbours. Return the edges in play."""
        beside = np.zeros(16, np.int64)
        beside[list(LABELS)] = [self._scheme.beside(label) for label in LABELS]
        edges = self._forest.edges
        for _ in range(_SETTLING_ROUNDS):
            allows = beside[self._options[edges]]
            is_settled = allows != 0
            np.bitwise_and.at(self._options, edges[:, ::-1][is_settled], allows[is_settled])
            edges = edges[~(is_settled[:, 0] | is_settled[:, 1])]
        return edges

    def _settled_part(self) -> Table:
        load_a = load_b = weight = 0
        for label in (A, B, TWICE):
            vertices = np.flatnonzero((self._options == label) & ~self._is_open).tolist()
            in_a, in_b = self._scheme.loads(label)
            load_a, load_b = load_a + in_a * len(vertices), load_b + in_b * len(vertices)
            weight += USES[label] * sum(map(self._weights.__getitem__, vertices))
        return self._tables.single(load_a, load_b, weight, None)

    def _open_trees(self) -> list[Table]:
        """One table for each tree of the vertices whose labels are not settled."""
        vertices = np.flatnonzero(self._is_open)
        forest = Forest(len(vertices), np.searchsorted(vertices, self._unsettled_edges))
        roots = [v for v, parent in enumerate(forest.parent) if parent < 0]
        options, original = self._options[vertices].tolist(), vertices.tolist()
        tables, weights = self._tables, self._weights
        loads = {label: self._scheme.loads(label) for label in LABELS}
        beside = {label: self._scheme.beside(label) for label in LABELS}

        # from_children[v, label]: for each child so far, the table of its subtree if v takes it.
        from_children: defaultdict[tuple[int, int], list[Table]] = defaultdict(list)
        trees = []
        for v in forest.upward + roots:
            self._deadline.check()
            by_label = {}
            for label in _LABELS_IN[options[v]]:
                parts = from_children.pop((v, label), [])
                if label != OUT or not parts:
                    weight = USES[label] * weights[original[v]]
                    parts.append(tables.single(*loads[label], weight, [original[v], label]))
                by_label[label] = tables.all_of(parts)
            parent = forest.parent[v]
            if parent < 0:
                trees.append(tables.either(list(by_label.values())))
                continue
            for above in _LABELS_IN[options[parent]]:
                fitting = [table for label, table in by_label.items() if label & beside[above]]
                from_children[parent, above].append(tables.either(fitting))
        return trees


def plan_from(forest: Forest, scheme: Scheme, labels: Ints, k: int, experiments: int) -> Plan:
    """The plan that a labelling by one of the exact schemes stands for."""
    if not scheme.pooled:
        sides = (np.flatnonzero(labels & (side | TWICE)).tolist() for side in (A, B))
        return [experiment for experiment in sides if experiment]
    plan = pack(forest, labels != OUT, k, experiments, may_repeat=scheme.hub_label == TWICE)
    if plan is None:
        raise AssertionError("a cover that meets the hub's condition must pack")
    return plan
