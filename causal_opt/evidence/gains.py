"""The local scores of a chain component, on as many rows as its blanks allow.

DAGs can only be compared on the same rows. But a variable's parents all lie in one block (a part
that no single vertex cuts in two), so each block may use the rows that are complete in it alone.
"""

import numpy as np
from numpy.typing import NDArray

from causal_opt.data.measurements import Measurements
from causal_opt.evidence.posterior import blocks_from_the_top
from causal_opt.evidence.scores import Score, score_of
from causal_opt.graphs.bitsets import bits
from causal_opt.graphs.pdag import Pdag


class ComponentGains:
    """`columns` are those of the component's vertices, and `outside` those of its other parents."""

    def __init__(
        self, component: Pdag, data: Measurements, columns: list[int], outside: list[int]
    ) -> None:
        hit = {column for condition in data.conditions for column in condition.targets}
        self.targets = {v for v, column in enumerate(columns) if column in hit}
        self._data, self._columns, self._outside = data, columns, outside
        self._blocks = [(1 << component.size) - 1]  # without blanks, one score serves all
        if self.targets and data.complete_in(columns).rows < data.rows:
            self._blocks = [block for _, block in blocks_from_the_top(component)]
        self._scores: dict[int, Score | None] = {}
        self._alone: dict[tuple[int, int], float] = {}
        self._known: dict[tuple[int, int], float] = {}

    def of(self, v: int, parents: int) -> float:
        """How much better the experiments on v are explained with these parents than with none."""
        if v not in self.targets or not parents:
            return 0.0
        if (v, parents) not in self._known:
            family = parents | 1 << v
            block = next(block for block in self._blocks if block & family == family)
            self._known[v, parents] = self._gain(block, v, parents)
        return self._known[v, parents]

    def _gain(self, block: int, v: int, parents: int) -> float:
        if block not in self._scores:
            rows = self._data.complete_in(
                [*self._outside, *(self._columns[u] for u in bits(block))]
            )
            self._scores[block] = score_of(rows) if rows.conditions else None
        if (score := self._scores[block]) is None:
            return 0.0
        outside = range(len(self._outside))
        members = np.flatnonzero(_flags(block, block.bit_length()))
        own = len(outside) + int(members.searchsorted(v))
        inside = (
            len(outside) + np.flatnonzero(_flags(parents, block.bit_length())[members])
        ).tolist()
        if (alone := self._alone.get((block, v))) is None:
            alone = self._alone[block, v] = score.gain(own, outside)
        return score.gain(own, [*outside, *inside]) - alone


def _flags(mask: int, size: int) -> NDArray[np.uint8]:
    """A 0 or 1 for each bit: in a large clique, far quicker than listing them one by one."""
    packed = np.frombuffer(mask.to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, bitorder="little")
