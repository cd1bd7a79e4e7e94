"""Background knowledge about directions: tiers, and arcs that are ruled out or required."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.errors import InputError
from causal_opt.graphs.extension import as_pdag, require_a_fitting_dag
from causal_opt.graphs.indexed import Indexed, Label, Pair
from causal_opt.graphs.pdag import Arc, Pdag


@dataclass(frozen=True)
class Prior:
    """What a lab knows in advance. The fields hold labels, and the methods take their numbers."""

    variables: tuple[Label, ...]
    tiers: tuple[tuple[Label, ...], ...] = ()
    """No arc leads to an earlier tier. A variable that is in no tier is free."""
    ruled_out: tuple[Pair, ...] = ()
    required: tuple[Pair, ...] = ()
    """Arcs that must be present. Only Tetrad's knowledge file gives these."""

    def __bool__(self) -> bool:
        return bool(self.tiers or self.ruled_out or self.required)

    @cached_property
    def tier_of(self) -> list[int]:
        """Each variable's tier, counted from 1; or 0 if it has none."""
        numbers = {name: number for number, tier in enumerate(self.tiers, 1) for name in tier}
        return [numbers.get(name, 0) for name in self.variables]

    @cached_property
    def _ruled_out(self) -> set[Arc]:
        number = {name: v for v, name in enumerate(self.variables)}
        pairs = (*self.ruled_out, *((v, u) for u, v in self.required))
        return {(number[u], number[v]) for u, v in pairs}

    def forbids(self, u: int, v: int) -> bool:
        """Say whether the arc u → v is impossible."""
        return self.tier_of[u] > self.tier_of[v] > 0 or (u, v) in self._ruled_out

    def forbidden_arcs(self) -> NDArray[np.bool_]:
        """Return `forbids` as a matrix, with a row for each cause."""
        tiers = np.array(self.tier_of)
        matrix: NDArray[np.bool_] = (tiers[:, None] > tiers) & (tiers > 0)
        for arc in self._ruled_out:
            matrix[arc] = True
        return matrix

    def reason(self, u: int, v: int) -> str:
        """Say why the arc u → v is forbidden."""
        cause, effect = self.variables[u], self.variables[v]
        if not self.tier_of[u] > self.tier_of[v] > 0:
            return f"{text.arc((cause, effect))} is ruled out"
        return f"the tiers put {text.shown(effect)} before {text.shown(cause)}"

    def directions(self, links: Iterable[Arc]) -> Iterator[Arc]:
        """Yield the remaining direction of each link that is forbidden one way."""
        for u, v in links:
            if self.forbids(v, u):
                yield u, v
            elif self.forbids(u, v):
                yield v, u

    def direct(self, graph: Pdag) -> list[Arc]:
        """Direct what follows in a graph closed under Meek's rules. Return the arcs that misfit."""
        return graph.learn_what_fits(sorted(self.directions(graph.edges()))) if self else []

    def require_agreement(self, graph: Indexed) -> None:
        """Refuse the knowledge unless some DAG of the graph obeys it."""
        for u, v in graph.arcs.tolist():
            if self.forbids(u, v):
                arc = text.arc((graph.labels[u], graph.labels[v]))
                raise InputError(f"the graph has the arc {arc}, but {self.reason(u, v)}")
        for u, v in graph.edges.tolist():
            if self.forbids(u, v) and self.forbids(v, u):
                raise InputError(
                    f"the graph links {text.edge((graph.labels[u], graph.labels[v]))}, but "
                    f"{self.reason(u, v)}, and {self.reason(v, u)}; drop the link, or one of those"
                )
        if len(graph.edges):
            require_a_fitting_dag(graph, closed := as_pdag(graph))
            closed.close()
            for u, v in self.direct(closed):
                raise InputError(
                    f"{self.reason(v, u)}, but the graph and the rest of the knowledge force "
                    f"{text.arc((graph.labels[v], graph.labels[u]))}: the other direction would "
                    "make a cycle or a new v-structure"
                )
