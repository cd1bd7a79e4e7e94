"""Test a hypothesised DAG, the `advice` of a search or a study, against experiments."""

import numpy as np

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.adaptive.menu_knowledge import MenuKnowledge
from causal_opt.core import text
from causal_opt.core.errors import InputError, located
from causal_opt.evidence.verdict import Tally, Verdict
from causal_opt.graphs.arrays import among, as_pairs
from causal_opt.graphs.essential import covered_arcs
from causal_opt.graphs.graph import Graph, from_indexed
from causal_opt.graphs.indexed import Indexed
from causal_opt.graphs.paths import as_ordering, paths_of
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.inspection.structure import require_dag
from causal_opt.planning.cutting import Cutting
from causal_opt.solvers.problem import Plan


class Hypothesis:
    """`refutation` says why it is wrong, and is empty while it may be right.

    `disagreement` is set too if it contradicts the starting graph, before any experiment.
    """

    def __init__(self, advice: Graph, graph: Indexed, start: Pdag) -> None:
        with located("the advice"):
            given = require_dag(advice)
        numbers = graph.numbered(given.labels, "the advice")
        if missing := [
            v for v in graph.labels if v not in given.index and start.adjacent[graph.index[v]]
        ]:
            raise InputError(f"the advice leaves out {text.listing(missing)}")
        self._graph, self._open_at_start = graph, set(start.edges())
        dag = self._dag = graph.rewired(np.array(numbers, np.int64)[given.arcs], graph.edges[:0])
        self._arcs: set[Arc] = {(u, v) for u, v in dag.arcs.tolist()}
        self._covered: list[Arc] = [(u, v) for u, v in covered_arcs(dag).tolist()]
        self.disagreement = self.refutation = self._disagreement_with(dag, start)

    def _disagreement_with(self, dag: Indexed, start: Pdag) -> str:
        """Describe the first way in which the hypothesis contradicts the starting graph."""
        for u, v in sorted(self._arcs):
            if v not in start.adjacent[u]:
                return f"it has {self._shown(u, v)}, but the starting graph does not join the two"
            if v in start.parents[u]:
                return f"it has {self._shown(u, v)}, but the starting graph has {self._shown(v, u)}"
        for u, v in sorted([*start.arcs(), *start.edges()]):
            if (u, v) not in self._arcs and (v, u) not in self._arcs:
                return f"it lacks the starting graph's {text.edge(self._names(u, v))}"
        parents: list[set[int]] = [set() for _ in range(dag.size)]
        for u, v in self._arcs:
            parents[v].add(u)
        for u, v in sorted(self._arcs):
            if v in start.undirected[u] and (apart := parents[v] - start.adjacent[u] - {u}):
                collider = f"{self._shown(u, v)} ← {text.shown(self._graph.labels[min(apart)])}"
                return f"it has the v-structure {collider}, which the starting graph does not"
        return ""

    def _names(self, u: int, v: int) -> tuple[object, object]:
        return self._graph.labels[u], self._graph.labels[v]

    def _shown(self, u: int, v: int) -> str:
        return text.arc(self._names(u, v))

    def confront(self, arcs: list[Arc], experiment: str) -> None:
        """Compare it with observed arcs. Implied arcs cannot contradict it unless these do."""
        wrong = next((arc for arc in arcs if arc not in self._arcs), None)
        if wrong and not self.refutation:
            self.refutation = (
                f"{experiment} showed {self._shown(*wrong)}, "
                f"where it predicts {self._shown(*wrong[::-1])}"
            )

    def untested(self, pdag: Pdag) -> list[Arc]:
        """List its unoriented covered edges. Cutting these is necessary and sufficient."""
        return [(u, v) for u, v in self._covered if v in pdag.undirected[u]]

    def plan(self, knowledge: Knowledge) -> Plan:
        """Find the cheapest plan that verifies the hypothesis, or its focus, if it is true."""
        if knowledge.instance.focus is None:
            return knowledge.plan_to_cut(self.untested(knowledge.pdag), verifies=True)
        if isinstance(knowledge, MenuKnowledge):
            return knowledge.plan_to_verify(from_indexed(self._dag))
        pdag, dag = knowledge.pdag, self._dag
        component = np.arange(dag.size)
        for vertices in pdag.components(range(dag.size)):
            component[vertices] = vertices[0]
        inner = dag.arcs[component[dag.arcs[:, 0]] == component[dag.arcs[:, 1]]]
        asked = inner[among(dag.size, inner, as_pairs(knowledge.open_focus()))]
        paths = paths_of(as_ordering(dag.order, inner), asked, only_minimal=True)
        is_allowed = np.isin(np.arange(dag.size), list(knowledge.costs))
        possible = paths.selected(paths.count(is_allowed) > 0)
        return knowledge.solved(Cutting(knowledge.instance, possible, verifies=True))

    def verdict_on(self, focus: list[Arc], pdag: Pdag, tally: Tally) -> Verdict:
        """Judge the hypothesis on the edges of the focus alone."""
        known = [
            arc for u, v in focus for arc in ((u, v), (v, u)) if arc[1] in pdag.children[arc[0]]
        ]
        for u, v in sorted(set(known) - self._arcs):
            if (min(u, v), max(u, v)) in self._open_at_start:
                reason = f"the experiments show {self._shown(u, v)}, which it lacks; {tally}"
                return Verdict("refuted", reason)
            reason = f"it lacks the starting graph's {self._shown(u, v)}, and either may be wrong"
            return Verdict("refuted", reason, disagrees=True)
        if tally.open:
            return Verdict("open", f"nothing so far goes against it in the focus; {tally}")
        return Verdict("confirmed", f"no arc of the focus goes against it; {tally}")

    def verdict(self, pdag: Pdag, tally: Tally) -> Verdict:
        if self.disagreement:
            reason = f"{self.disagreement}. No experiment has judged this, and either may be wrong"
            return Verdict("refuted", reason, disagrees=True)
        if self.refutation:
            return Verdict("refuted", f"{self.refutation}; {tally}")
        if untested := self.untested(pdag):
            return Verdict("open", f"{text.counted(len(untested), 'edge')} still to test; {tally}")
        return Verdict("confirmed", f"no tested arc goes against it; {tally}")
