"""Sets of vertices as the bits of an int, which is fast for small or dense graphs."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

_LEAST_HUB_DEGREE = 32
_BITS_OF_A_SET_MEMBER = 256


def mask_of(vertices: Iterable[int]) -> int:
    return sum(1 << v for v in vertices)


def bits(mask: int) -> Iterator[int]:
    """Yield the vertices of a set in ascending order.

    >>> list(bits(mask_of([4, 1])))
    [1, 4]
    """
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def connected_parts(adjacent: Sequence[int], vertices: int) -> Iterator[int]:
    while vertices:
        part = frontier = vertices & -vertices
        while frontier:
            around = 0
            for v in bits(frontier):
                around |= adjacent[v]
            frontier = around & vertices & ~part
            part |= frontier
        yield part
        vertices ^= part


def parts_after_clique(
    adjacent: Sequence[int], vertices: int, clique: int
) -> Iterator[tuple[int, int]]:
    """Yield the chain components, and their parents, of the DAGs that start with this clique.

    The vertices must induce a connected chordal graph. This is a lexicographic search, as in
    Wienöbst, Bannach and Liśkiewicz (2021): each class in turn splits all that come after it.
    """
    done = 0
    classes = [vertices ^ clique, clique]  # the next one last
    while classes:
        first = classes.pop()
        if done:
            for part in connected_parts(adjacent, first):
                yield part, adjacent[part.bit_length() - 1] & done
        done |= first
        for v in bits(first) if classes else ():
            if (near := adjacent[v] & vertices & ~done) or not done ^ first:
                classes = [half for rest in classes for half in (rest & ~near, rest & near) if half]


def hubs_of(adjacent: Sequence[Collection[int]]) -> list[int]:
    """Return the vertices of high degree, whose bit mask is no larger than their set."""
    least = max(_LEAST_HUB_DEGREE, len(adjacent) // _BITS_OF_A_SET_MEMBER)
    return [v for v, neighbours in enumerate(adjacent) if len(neighbours) >= least]


def masks_of(sets: Sequence[Collection[int]], hubs: list[int]) -> dict[int, int]:
    """Convert the hubs' sets to bit masks. Comparing sets for each edge would take cubic time.

    >>> masks_of([{1, 2}, {0}, {0}], [0])
    {0: 6}
    """
    masks = {}
    for v in hubs:
        flags = np.zeros(len(sets), bool)
        flags[np.fromiter(sets[v], np.int64, len(sets[v]))] = True
        masks[v] = int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
    return masks
