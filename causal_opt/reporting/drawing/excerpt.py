"""Choose the part of a large graph that a picture has room for."""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from causal_opt.graphs.extension import extension_order
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.pdag import Pdag
from causal_opt.reporting.page import Drawing, Style

_MOST_LINKS, _MOST_MISSING = 90, 12


class Link(NamedTuple):
    tail: int
    head: int
    is_directed: bool
    style: Style
    meaning: str
    remark: str


def excerpt(drawing: Drawing, most_variables: int) -> tuple[tuple[Label, ...], list[Link], str]:
    """Return the variables to draw, their links, and a caption that says what was left out.

    The ends of a link index the variables. Undirected links are ordered to form no cycle.
    """
    graph = indexed(drawing.graph)
    looks: dict[frozenset[Label], tuple[Style, str]] = {}
    wanted = []
    for meaning, (style, pairs) in drawing.highlights.items():
        for u, v in pairs:
            looks.setdefault(frozenset((u, v)), (style, meaning))
            wanted += [(graph.index[u], graph.index[v])] if style != "thin" else []
    labels = graph.named(_chosen(drawing, wanted or graph.edges.tolist(), most_variables))
    place = {label: v for v, label in enumerate(labels)}

    def among_drawn(pairs: Iterable[Collection[Label]]) -> list[tuple[int, int]]:
        return [(place[u], place[v]) for u, v in pairs if u in place and v in place]

    arcs, edges = among_drawn(drawing.graph.arcs), among_drawn(drawing.graph.edges)
    sinks_first = extension_order(Pdag(len(labels), arcs, edges))
    depth = {v: -rank for rank, v in enumerate(sinks_first)}
    remarks = {frozenset(pair): remark for pair, remark in drawing.remarks.items()}

    def link(pair: tuple[int, int], is_directed: bool, style: Style, meaning: str) -> Link:
        u, v = sorted(pair, key=depth.__getitem__)
        ends = frozenset((labels[u], labels[v]))
        if look := looks.pop(ends, None):
            style, meaning = look
        return Link(u, v, is_directed, style, meaning, remarks.get(ends, ""))

    links = [link(arc, True, "faint", drawing.arcs_mean) for arc in arcs]
    links += [link(edge, False, "faint", "direction open") for edge in edges]
    links.sort(key=lambda link: (link.style != "bold", depth[link.head] - depth[link.tail]))
    del links[_MOST_LINKS:]
    all_links = len(graph.arcs) + len(graph.edges)
    caption = (
        f"Only part of the graph is drawn: {len(labels)} of {graph.size:,} variables and "
        f"{len(links)} of {all_links:,} links."
    ) * (len(labels) < graph.size or len(links) < all_links)
    unlinked = among_drawn(looks)[:_MOST_MISSING]  # `link` has taken the others
    looks.clear()
    return labels, links + [link(p, False, "missing", "may be missing") for p in unlinked], caption


def _chosen(drawing: Drawing, marked: list[tuple[int, int]], most: int) -> list[int]:
    """Choose up to `most` variables to draw.

    The targets take turns to add one of their marked edges. Neighbours fill any room left.
    """
    graph = indexed(drawing.graph)
    if graph.size <= most:
        return list(range(graph.size))
    targets = [graph.index[name] for name in chain.from_iterable(drawing.experiments)]
    turn = {v: i for i, v in reversed(list(enumerate(targets)))}
    taken, ranked = Counter[int](), []
    for ends in marked:
        taken[first := min(turn.get(v, len(targets)) for v in ends)] += 1
        ranked.append((taken[first], first, ends))
    chosen = _filled({}, [ends for _, _, ends in sorted(ranked)], most)
    links = np.concatenate((graph.arcs, graph.edges))
    beside = links[np.isin(links, list(chosen)).any(axis=1)] if chosen else links
    return sorted(_filled(chosen, beside[: most**2].tolist(), most // 2)) or [0]


def _filled(chosen: dict[int, None], pairs: list[tuple[int, int]], most: int) -> dict[int, None]:
    for pair in pairs:
        if len(chosen) + sum(v not in chosen for v in pair) > most:
            break
        chosen.update(dict.fromkeys(pair))
    return chosen
