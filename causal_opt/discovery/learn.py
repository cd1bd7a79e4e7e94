"""A graph from measurements, and how far each part of it can be relied on."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from typing import Literal

from causal_opt.core import text
from causal_opt.core.answer import Answer
from causal_opt.core.checks import whole_number
from causal_opt.core.deadline import deadline_after
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.option_names import option
from causal_opt.data.measurements import Measurements
from causal_opt.data.read import DataLike, read_measurements
from causal_opt.discovery.dag import best_dag, class_of, complete_rows
from causal_opt.discovery.resampling import resampled_graphs
from causal_opt.evidence.diagnostics import dispersion, failure_reasons, without_failures
from causal_opt.evidence.thresholds import POOR_FIT
from causal_opt.graphs.extension import as_graph, as_pdag, extension_arcs
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.pdag import Arc
from causal_opt.graphs.spelling import label_named, labels_in_any_form
from causal_opt.io.graphs.edge_list.marks import reading_constraints
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.outcomes import typed_outcome
from causal_opt.models import model_of

STABLE = 0.75
"""A pair is shaky if a smaller share of the resamples marks it as the graph does."""
_ROWS_A_VARIABLE = 5


@dataclass(frozen=True, kw_only=True)
class LearnResult(Answer[Measurements]):
    graph: Graph
    """The essential graph, given the experiments that moved their targets and the known arcs."""
    stability: dict[Pair, float]
    """For each arc and edge, the share of the resamples that join its two variables."""
    mark_stability: dict[Pair, float]
    """The share that also mark it alike: with the same direction, or open."""
    missing: dict[Pair, float]
    """Pairs that the graph leaves apart and many resamples join, with the share that do."""
    shaky: tuple[Pair, ...]
    """The unstable arcs and edges, and the missing pairs; the least stable first."""
    failed: tuple[tuple[Label, ...], ...]
    """For each experiment that is not seen to move some of its targets, those targets."""
    experiments: tuple[tuple[Label, ...], ...]
    """The targets that did move."""
    known: tuple[Pair, ...]
    kind: Literal["continuous", "categorical"]
    rows: int
    rows_left_out: int
    """For holding a blank."""
    drift: float
    """The typical shift between conditions that no arc explains, in deviations of the noise."""
    dispersion: float | None
    """About 1 if the conditions differ as the graph predicts. None with nothing to compare."""
    resamples: int
    """How many were finished."""
    cut_short: Literal["search", "resamples"] | None
    """What the time limit stopped."""
    seed: int


def learn(
    data: DataLike,
    *,
    start: GraphLike | None = None,
    known: Iterable[Pair | str] | GraphLike | None = None,
    targets: Iterable[Label] | None = None,
    transform: str | None = None,
    kind: str | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
    ignore: Iterable[str] = (),
    resamples: int = 20,
    time_limit: float | None = None,
    seed: int = 0,
) -> LearnResult:
    """The essential graph that best fits baseline rows, or those and experiments.

    The search is over causal orders (BOSS; Andrews et al., 2023), and proves nothing optimal. It
    begins from the hypothesis `start`, which the data may overrule. They cannot overrule the
    `known` arcs: (cause, effect) pairs, texts such as "a->b", or a graph's. The graph is then
    learned again from each of `resamples` bootstrap samples, to find what is shaky.

    The same seed gives the same result, unless `time_limit`, in seconds, cuts the work short.
    """
    deadline = deadline_after(time_limit)
    resamples = whole_number(option("resamples"), resamples, least=0)
    seed = whole_number(option("seed"), seed, least=0)
    given = read_measurements(
        data,
        targets=targets,
        transform=transform,
        kind=kind,
        target_column=target_column,
        condition_column=condition_column,
        ignore=ignore,
    )
    used, failed = without_failures(complete_rows(given))
    columns = Graph(used.variables)
    required = _known_arcs(known, columns)
    learned = best_dag(used, _start_arcs(start, columns), required, seed, deadline)
    pdag = class_of(learned.parents, used, required)
    others = list(resampled_graphs(used, learned, required, resamples, seed, deadline))

    graph = as_graph(pdag, indexed(columns))
    joined, alike, missing = _shares(graph, [as_graph(each, indexed(columns)) for each in others])
    agreement = alike | {pair: 1 - share for pair, share in missing.items()}
    named = indexed(columns).named
    result = LearnResult(
        graph=graph,
        stability=joined,
        mark_stability=alike,
        missing=missing,
        shaky=tuple(
            p for p in sorted(agreement, key=agreement.__getitem__) if agreement[p] < STABLE
        ),
        failed=tuple(map(named, failed.values())),
        experiments=tuple(dict.fromkeys(map(named, used.experiments))),
        known=tuple((used.variables[u], used.variables[v]) for u, v in required),
        kind=used.kind,
        rows=used.rows,
        rows_left_out=given.rows - used.rows,
        drift=learned.drift**0.5,
        dispersion=dispersion(model_of(used), learned.parents),
        resamples=len(others),
        cut_short=_stopped(learned.is_finished, len(others) == resamples),
        seed=seed,
        _question=used,
    )
    for reason in failure_reasons(used, failed):
        warn(f"{reason}; it counts as no intervention")
    for doubt in _doubts(result):
        warn(doubt)
    return result


def _stopped(has_searched: bool, has_resampled: bool) -> Literal["search", "resamples"] | None:
    if not has_searched:
        return "search"
    return None if has_resampled else "resamples"


def _numbers(names: Iterable[Label], columns: Graph) -> list[int]:
    """A table spells as text a label that a graph may hold as a number."""
    index, labels = indexed(columns).index, labels_in_any_form(columns)
    return [index[name if name in index else label_named(str(name), labels)] for name in names]


def _known_arcs(known: Iterable[Pair | str] | GraphLike | None, columns: Graph) -> list[Arc]:
    if known is None:
        return []
    with located(option("known")):
        if isinstance(known, str):
            known = [known]
        if isinstance(known, list | tuple | Set | Iterator):
            graph = Graph(arcs=[_as_arc(each, columns) for each in known])
        else:
            with reading_constraints():
                graph = as_instance(known).graph
        arcs = [(u, v) for u, v in (_numbers(arc, columns) for arc in graph.arcs)]
        labels = indexed(columns).labels
        Graph(arcs=[(labels[u], labels[v]) for u, v in arcs])  # 1 and "1" may close a cycle
    warn_of_unused_edges(graph)
    return sorted(set(arcs))


def _as_arc(given: Pair | str, columns: Graph) -> Pair:
    if not isinstance(given, str):
        return given
    if not (arcs := typed_outcome(given, labels_in_any_form(columns)).arcs):
        raise InputError(f"{given!r} has no direction; write 'cause->effect'")
    return arcs[0]


def warn_of_unused_edges(known: Graph) -> None:
    if known.edges:
        edges = text.listing([text.edge(edge) for edge in known.edges])
        warn(f"{option('known')} takes arcs alone, so these edges are not used: {edges}")


def _start_arcs(start: GraphLike | None, columns: Graph) -> list[Arc]:
    """The hypothesis's arcs, and its edges as some DAG of its class directs them."""
    if start is None:
        return []
    with located(option("start")):
        graph = as_instance(start).graph
        column = _numbers(graph.nodes, columns)
    pdag = as_pdag(indexed(graph))
    return [(column[u], column[v]) for u, v in (*pdag.arcs(), *extension_arcs(pdag))]


def _shares(
    graph: Graph, others: Sequence[Graph]
) -> tuple[dict[Pair, float], dict[Pair, float], dict[Pair, float]]:
    """How often the others join each of the graph's pairs, mark it alike, and join another."""
    if not (count := len(others)):
        return {}, {}, {}
    index = indexed(graph).index

    def in_order(pair: Pair) -> Pair:
        return pair if index[pair[0]] < index[pair[1]] else (pair[1], pair[0])

    arcs = Counter(arc for other in others for arc in other.arcs)
    edges = Counter(edge for other in others for edge in other.edges)
    joins = Counter(map(in_order, arcs.elements())) + edges
    joined = {pair: joins.pop(in_order(pair), 0) / count for pair in graph.arcs + graph.edges}
    alike = {arc: arcs[arc] / count for arc in graph.arcs}
    alike |= {edge: edges[edge] / count for edge in graph.edges}
    missing = {pair: n / count for pair, n in joins.most_common() if n > (1 - STABLE) * count}
    return joined, alike, missing


def link_text(result: LearnResult, pair: Pair) -> str:
    return text.arc(pair) if pair in result.graph.arcs else text.edge(pair)


def fits_poorly(result: LearnResult) -> bool:
    return result.dispersion is not None and result.dispersion >= POOR_FIT


def _doubts(result: LearnResult) -> Iterator[str]:
    size = len(result.graph.nodes)
    if result.rows_left_out:
        yield f"left out {text.counted(result.rows_left_out, 'row')} with a blank"
    if size < result.rows < _ROWS_A_VARIABLE * size:  # the reader warns of fewer
        yield f"{result.rows:,} rows are few for {size:,} variables; expect wrong and missing edges"
    if fits_poorly(result):
        yield (
            f"the model fits the data poorly (dispersion {result.dispersion:,.1f}), so even a "
            "stable arc may be wrong. Batch effects, off-target reagents and hidden causes do this"
        )
    if result.cut_short == "search":
        yield "the time limit cut the search short; the graph is the best found so far"
    if result.cut_short == "resamples":
        yield f"the time limit allowed {text.counted(result.resamples, 'resample')}"
    if result.shaky:
        links = [link_text(result, p) + " (absent)" * (p in result.missing) for p in result.shaky]
        yield (
            f"a plan for this graph would rest on {text.counted(len(links), 'shaky pair')}, which "
            f"resamples often mark otherwise: {text.listing(links)}"
        )
