"""Choose the part of a large graph that a picture has room for."""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_opt.core import text
from causal_opt.core.option_names import option
from causal_opt.graphs.extension import extension_order
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Label
from causal_opt.graphs.pdag import Pdag
from causal_opt.reporting.page import Drawing, Style

MOST_LINKS, _MOST_MISSING, _MOST_REMARKS = 90, 12, 25
_MOST_WITH_UNLINKED = 44  # in a larger graph, variables without links would fill the picture


class Link(NamedTuple):
    tail: int
    head: int
    is_directed: bool
    style: Style
    meaning: str
    remark: str


def excerpt(
    drawing: Drawing, most_variables: int, most_links: int = MOST_LINKS
) -> tuple[tuple[Label, ...], list[Link], str]:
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
    chosen = _chosen(drawing, wanted or graph.edges.tolist(), most_variables)
    labels = graph.named(chosen)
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
    centre = {place[v] for v in drawing.around if v in place}
    links.sort(
        key=lambda link: (
            centre.isdisjoint(link[:2]),
            link.style != "bold",
            depth[link.head] - depth[link.tail],
        )
    )
    del links[most_links:]
    if drawing.short_remarks is not None and sum(bool(x.remark) for x in links) > _MOST_REMARKS:
        short = {frozenset(pair): remark for pair, remark in drawing.short_remarks.items()}
        ends = [frozenset((labels[link.tail], labels[link.head])) for link in links]
        links = [x._replace(remark=short.get(e, "")) for x, e in zip(links, ends, strict=True)]
    caption = _caption(drawing, len(labels), len(links))
    unlinked = among_drawn(looks)[:_MOST_MISSING]  # `link` has taken the others
    looks.clear()
    return labels, links + [link(p, False, "missing", "may be missing") for p in unlinked], caption


def _caption(drawing: Drawing, variables: int, links: int) -> str:
    graph = indexed(drawing.graph)
    all_links = len(graph.arcs) + len(graph.edges)
    counts = f"{variables} of {graph.size:,} variables and {links:,} of {all_links:,} links"
    if drawing.around:
        which = "The" if variables == len(scope(drawing)[0]) else "Part of the"
        return f"{which} neighbourhood of {text.listing(drawing.around)}: {counts}."
    if links < all_links:
        hint = f"To see another part, use the option {option('around')}."
        return f"Only part of the graph is drawn: {counts}. {hint}"
    hidden = graph.size - variables
    return f"Not drawn: {text.counted(hidden, 'variable')} with no link." * bool(hidden)


def scope(drawing: Drawing) -> tuple[list[int], NDArray[np.int64]]:
    """List the variables that a complete picture would have, and the links among them."""
    graph = indexed(drawing.graph)
    links = np.concatenate((graph.arcs, graph.edges))
    centre = [graph.index[v] for v in drawing.around]
    near = links[np.isin(links, centre).any(axis=1)] if centre else links
    variables = sorted({*centre, *np.unique(near).tolist()})
    return variables, links[np.isin(links, variables).all(axis=1)]


def _chosen(drawing: Drawing, marked: list[tuple[int, int]], most: int) -> list[int]:
    """Choose up to `most` variables to draw.

    The targets take turns to add one of their marked edges. Neighbours fill any room left.
    """
    graph = indexed(drawing.graph)
    if graph.size <= min(most, _MOST_WITH_UNLINKED) and not drawing.around:
        return list(range(graph.size))
    variables, links = scope(drawing)
    if 0 < len(variables) <= most:
        return variables
    if centre := [graph.index[v] for v in drawing.around]:
        pairs = [(u, v) for u, v in (*marked, *links.tolist()) if u in centre or v in centre]
        return sorted(_filled(dict.fromkeys(centre[:most]), pairs, most))
    targets = [graph.index[name] for name in chain.from_iterable(drawing.experiments)]
    turn = {v: i for i, v in reversed(list(enumerate(targets)))}
    taken, ranked = Counter[int](), []
    for ends in marked:
        taken[first := min(turn.get(v, len(targets)) for v in ends)] += 1
        ranked.append((taken[first], first, ends))
    chosen = _filled({}, [ends for _, _, ends in sorted(ranked)], most)
    beside = links[np.isin(links, list(chosen)).any(axis=1)] if chosen else links
    return sorted(_filled(chosen, beside[: most**2].tolist(), most // 2)) or [0]


def _filled(chosen: dict[int, None], pairs: list[tuple[int, int]], most: int) -> dict[int, None]:
    for pair in pairs:
        if len(chosen) + sum(v not in chosen for v in pair) > most:
            break
        chosen.update(dict.fromkeys(pair))
    return chosen
