"""Collect the nodes and links that a reader finds, and refuse hidden confounders."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.extension import as_pdag, fits_a_dag
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.io.graphs.arrows import BACKWARD, BIDIRECTED, FORWARD, UNDIRECTED

MOST_ARCS = 5_000_000

NO_HIDDEN_CONFOUNDERS = "the method assumes no hidden confounders (no latent variables)"
_LATENT_ATTRIBUTES = frozenset({"latent", "unobserved", "hidden", "observed", "label"})
_NO = ("no", "false", "0", "none")


@dataclass
class GraphBuilder:
    nodes: list[Label] = field(default_factory=list)
    """May repeat a name, and may leave out those that an arc or edge has."""
    arcs: list[Pair] = field(default_factory=list)
    edges: list[Pair] = field(default_factory=list)

    def join(self, u: Label, mark: str, v: Label) -> None:
        if mark == FORWARD:
            self.arcs.append((u, v))
        elif mark == BACKWARD:
            self.arcs.append((v, u))
        elif mark == UNDIRECTED:
            self.edges.append((u, v))
        else:
            what = "is bidirected" if mark == BIDIRECTED else "has a circle mark, as in FCI's PAGs"
            raise InputError(
                f"the edge {text.shown(u)} {mark} {text.shown(v)} {what}, which allows a hidden "
                f"common cause; {NO_HIDDEN_CONFOUNDERS}"
            )

    def merge_opposite_arcs(self, like: str = "") -> None:
        """Turn two opposite arcs into one edge. If a tool is named as `like`, warn and cite it."""
        present = set(self.arcs)
        opposed = {(u, v) for u, v in self.arcs if (v, u) in present and u != v}
        merged: dict[frozenset[Label], Pair] = {}
        if opposed:
            for arc in filter(opposed.__contains__, self.arcs):
                merged.setdefault(frozenset(arc), arc)
            self.arcs = [arc for arc in self.arcs if arc not in opposed]
            self.edges += merged.values()
        if merged and like:
            warn(
                f"opposite arcs were read as undirected edges, as {like} holds them: "
                f"{text.listing(list(map(text.edge, merged.values())))}. "
                "If they are feedback loops, the method does not apply"
            )

    def graph(self, *, all_declared: bool = False) -> Graph:
        """Build the graph. With `all_declared`, refuse a link to a name that is not in `nodes`."""
        nodes = dict.fromkeys(self.nodes)
        if nodes and not all_declared:
            nodes.update(dict.fromkeys(chain.from_iterable(chain(self.arcs, self.edges))))
        return Graph(list(nodes), self.arcs, self.edges)

    def graph_without_feedback(self, *, has_effects: bool = False) -> Graph:
        """Read opposite arcs as an undirected edge, unless the graph shows them to be feedback.

        `has_effects` says that the rows carry weights or signs, as those of a known network do.
        """
        marked = len(self.edges)
        self.merge_opposite_arcs(like="bnlearn")
        graph, opposite = self.graph(), self.edges[marked:]
        if opposite and not fits_a_dag(indexed(graph)):
            problem = "no DAG fits if opposite rows are undirected edges"
        elif opposite and has_effects and as_pdag(indexed(graph)).close():
            # A CPDAG's matrix, listed cell by cell, would leave Meek's rules nothing to direct.
            problem = "opposite rows are no undirected edges, as the other arcs would direct them"
        else:
            return graph
        raise InputError(
            f"{problem}: {text.listing(list(map(text.edge, opposite)))}. In a gold standard they "
            "are feedback loops, to which the method does not apply; keep one arc of each pair. "
            "For an undirected edge, give one row that says undirected"
        )

    def graph_as_drawn(self, an_edge: str) -> Graph:
        """Build the graph, with opposite arcs a cycle. `an_edge` shows how to write an edge."""
        try:
            return self.graph(all_declared=True)
        except InputError as error:
            present = set(self.arcs)
            if any((v, u) in present and u != v for u, v in self.arcs):
                raise InputError(
                    f"{error}. If two opposite arcs stand for an undirected edge, and not for "
                    f"feedback, write {an_edge}"
                ) from None
            raise


def latent_variable(name: Label) -> InputError:
    return InputError(f"the variable {name!r} is marked latent; {NO_HIDDEN_CONFOUNDERS}")


def require_observed(name: Label, attributes: Mapping[str, Any]) -> None:
    """Refuse a node whose attributes mark it as latent, in any tool's way."""
    if not attributes:
        return
    said = {
        title: str(answer).casefold()
        for key, answer in attributes.items()
        if (title := str(key).lower()) in _LATENT_ATTRIBUTES and str(answer)
    }
    if (
        said.pop("observed", "") in _NO
        or said.pop("label", "").startswith("unobserved confounder")
        or any(answer not in _NO for answer in said.values())
    ):
        raise latent_variable(name)


def display_names(
    nodes: Mapping[Any, Mapping[str, Any]],
    *,
    any_ids: bool = False,
    shown: Callable[[str, str], str] | None = None,
) -> dict[Any, Label]:
    """Name the nodes by their labels if the ids are mere counters (0, 1 or n0, n1)."""
    if any_ids or all(re.fullmatch(r"n?[0-9]+(?:::n[0-9]+)*", str(node)) for node in nodes):
        labels = {node: its.get("label", its.get("name", node)) for node, its in nodes.items()}
        if shown:
            labels = {node: shown(node, label) for node, label in labels.items()}
        names = {node: node if name in ("", "\\N") else name for node, name in labels.items()}
        if len(set(map(str, names.values()))) == len(names):
            return names
        warn("some nodes share a label, so their ids are used as names")
    return {node: node for node in nodes}
