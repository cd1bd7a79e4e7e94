"""The neighbours of vertices that have many, as the bits of ints, which compare a word at a time.

Comparing two sets for every edge takes cubic time on a dense graph.
"""

from collections.abc import Collection, Sequence

import numpy as np

_LEAST_DEGREE = 32
_BITS_OF_A_SET_MEMBER = 256


def hubs_of(adjacent: Sequence[Collection[int]]) -> list[int]:
    """The vertices whose mask takes no more memory than their set."""
    least = max(_LEAST_DEGREE, len(adjacent) // _BITS_OF_A_SET_MEMBER)
    return [v for v, neighbours in enumerate(adjacent) if len(neighbours) >= least]


def masks_of(sets: Sequence[Collection[int]], hubs: list[int]) -> dict[int, int]:
    """
    >>> masks_of([{1, 2}, {0}, {0}], [0])
    {0: 6}
    """
    masks = {}
    for v in hubs:
        flags = np.zeros(len(sets), bool)
        flags[np.fromiter(sets[v], np.int64, len(sets[v]))] = True
        masks[v] = int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
    return masks
