"""Choose the part of a large graph that a picture has room for."""

from collections import Counter
from itertools import chain
from typing import NamedTuple

import numpy as np

from causal_opt.core import text
from causal_opt.graphs.extension import extension_order
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.pdag import Pdag
from causal_opt.reporting.page import Drawing

_MOST_LINKS = 90


class Link(NamedTuple):
    tail: int
    head: int
    is_directed: bool
    is_marked: bool
    is_followed: bool
    is_doubted: bool
    remark: str


def excerpt(drawing: Drawing, most_variables: int) -> tuple[tuple[Label, ...], list[Link], str]:
    """Return the variables to draw, their links, and a caption that says what was left out.

    The ends of a link index the variables. Undirected edges are ordered to form no cycle.
    """
    graph = indexed(drawing.graph)
    wanted = [(graph.index[u], graph.index[v]) for u, v in (*drawing.doubted, *drawing.marked)]
    vertices = _chosen(drawing, wanted or graph.edges.tolist(), most_variables)
    place = np.full(graph.size, -1)
    place[vertices] = np.arange(len(vertices))
    arcs, edges = (
        [(u, v) for u, v in place[pairs][(place[pairs] >= 0).all(axis=1)].tolist()]
        for pairs in (graph.arcs, graph.edges)
    )
    sinks_first = extension_order(Pdag(len(vertices), arcs, edges))
    depth = {v: -rank for rank, v in enumerate(sinks_first)}
    labels = graph.named(vertices)
    kinds = [
        set(map(frozenset, its)) for its in (drawing.marked, drawing.followed, drawing.doubted)
    ]
    remarks = {frozenset(pair): remark for pair, remark in drawing.remarks.items()}

    def link(u: int, v: int, is_directed: bool) -> Link:
        ends = frozenset((labels[u], labels[v]))
        is_marked, is_followed, is_doubted = (ends in kind for kind in kinds)
        return Link(u, v, is_directed, is_marked, is_followed, is_doubted, remarks.get(ends, ""))

    links = [
        link(u, v, is_directed)
        for pairs, is_directed in ((arcs, True), (edges, False))
        for pair in pairs
        for u, v in [sorted(pair, key=depth.__getitem__)]
    ]
    links.sort(key=lambda link: (not link.is_marked, depth[link.head] - depth[link.tail]))
    del links[_MOST_LINKS:]

    all_links = len(graph.arcs) + len(graph.edges)
    if len(vertices) == graph.size and len(links) == all_links:
        return labels, links, ""
    caption = (
        f"Only part of the graph is drawn: {len(vertices)} of {graph.size:,} variables and "
        f"{len(links)} of {all_links:,} links"
    )
    if drawing.marked:
        bold = sum(link.is_marked for link in links)
        caption += f", with {bold} of the {text.counted(len(drawing.marked), 'bold link')}"
    return labels, links, f"{caption}."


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
