"""`orient`: direct a graph's edges from tables of measurements, or judge a hypothesised DAG."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from causal_opt.core import text
from causal_opt.core.answer import Answer
from causal_opt.core.errors import warn
from causal_opt.data.read import DataLike, read_measurements
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.diagnostics import failure_reasons
from causal_opt.evidence.options import (
    DEFAULT_CONFIDENCE,
    checked_confidence,
)
from causal_opt.evidence.orientation import Orientation, infer_orientation
from causal_opt.evidence.verdict import Tally, Verdict
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import as_graph, meek_closure
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance
from causal_opt.io.graphs.in_memory import GraphLike, as_instance


@dataclass(frozen=True, kw_only=True)
class OrientResult(Answer[tuple[Instance, Orientation]]):
    """The directions that the experiments show, and how far to trust them."""

    graph: Graph
    """With every edge directed whose posterior probability reaches the confidence."""
    probability: dict[Pair, float] = field(repr=False)
    """The posterior probability of both directions of each edge that was undirected."""
    tested: tuple[Pair, ...] = field(repr=False)
    """The new arcs of which some experiment targeted exactly one end."""
    implied: tuple[Pair, ...] = field(repr=False)
    """The new arcs that follow from what the experiments showed of other edges."""
    conflicts: tuple[Conflict, ...]
    """Where the data speak against the graph itself."""
    failed: tuple[tuple[Label, ...], ...]
    """For each experiment that is not seen to move some of its targets, those targets."""
    dispersion: float
    """The deviance between conditions over its expectation: about 1 if the model fits."""
    approximate: bool
    """Whether some probabilities come from Gibbs sampling, and not from the exact sum."""
    confidence: float
    advice: Verdict | None
    """The verdict, if the graph was a DAG."""

    @property
    def tally(self) -> Tally:
        now, new = indexed(self.graph), (len(self.tested), len(self.implied))
        return Tally(*new, len(now.arcs) - sum(new), open=len(now.edges))


def orient(
    graph: GraphLike,
    data: DataLike,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    transform: str | None = None,
    targets: Iterable[Label] | str | None = None,
    kind: str | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
) -> OrientResult:
    """Direct the undirected edges of a graph from measurements, or judge the directions of a DAG.

    Every DAG of the Markov equivalence class starts equally likely. Each log-likelihood is divided
    by the dispersion, so a model that fits badly directs fewer edges.

    Parameters
    ----------
    graph
        A CPDAG or other partly directed graph. A DAG is taken as a hypothesis: the arcs that
        observational data cannot direct are reopened, and the result has a verdict.
    data
        A data frame, a mapping from names to columns, a path, or a list of these. A row is one
        sample, such as a cell or a well.
    confidence
        The posterior probability at which an edge is directed.
    transform
        "log" to analyse the logarithms of skewed, positive readings.
    targets
        The variables that were intervened on, for a table that has no column of targets.
    kind
        "continuous" or "categorical". By default it is inferred from the values.
    target_column
        The column that names each sample's targets. It is blank for the baseline.
    condition_column
        The column that keeps apart replicates or batches with the same targets.

    Returns
    -------
    OrientResult
        The directed graph, each arc's probability, and any conflicts with the data.

    References
    ----------
    Cooper and Yoo (1999), Causal discovery from a mixture of experimental and observational data.

    Examples
    --------
    >>> from causal_opt import simulate
    >>> dag = Graph(arcs=[("a", "b"), ("b", "c")])
    >>> found = orient(dag, [simulate(dag, 500), simulate(dag, 100, targets=["a"])])
    >>> found.tested, found.implied, found.advice.state
    ((('a', 'b'),), (('b', 'c'),), 'confirmed')
    """
    instance, confidence = as_instance(graph), checked_confidence(confidence)
    given = indexed(instance.graph)
    measured = read_measurements(
        data,
        given.labels,
        targets=targets,
        transform=transform,
        kind=kind,
        target_column=target_column,
        condition_column=condition_column,
    )
    is_dag = not len(given.edges)
    hypothesis = {(u, v) for u, v in given.arcs.tolist()} if is_dag else set()
    start = meek_closure(essential(given) if is_dag else given)
    evidence = infer_orientation(start, measured, confidence, hypothesis)
    result = orient_result(instance, evidence)
    for reason in failure_reasons(measured, evidence.failed):
        warn(f"{reason}; it counts as no intervention")
    return replace(result, advice=_verdict(instance.graph, result)) if is_dag else result


def orient_result(instance: Instance, evidence: Orientation) -> OrientResult:
    """Name the variables of an `Orientation`, for users."""
    given = indexed(instance.graph)
    names = given.labels
    new = [arc for arc in sorted(evidence.graph.arcs()) if arc in evidence.probability]
    return OrientResult(
        graph=as_graph(evidence.graph, given),
        probability={(names[u], names[v]): p for (u, v), p in evidence.probability.items()},
        tested=tuple((names[u], names[v]) for u, v in new if evidence.is_tested(u, v)),
        implied=tuple((names[u], names[v]) for u, v in new if not evidence.is_tested(u, v)),
        conflicts=evidence.conflicts,
        failed=tuple(map(given.named, evidence.failed.values())),
        dispersion=evidence.dispersion or 1.0,
        approximate=evidence.is_approximate,
        confidence=evidence.confidence,
        advice=None,
        _question=(instance, evidence),
    )


def _verdict(dag: Graph, found: OrientResult) -> Verdict:
    predicted = set(dag.arcs)
    against = [arc for arc in (*found.tested, *found.implied) if arc not in predicted]
    against += [c.variables[::-1] for c in found.conflicts if c.kind == "reversed"]
    if against:
        shown, expected = text.arc(against[0]), text.arc(against[0][::-1])
        reason = f"the experiments show {shown}, where it predicts {expected}"
        return Verdict("refuted", f"{reason}; {found.tally}")
    if found.conflicts:
        places = text.counted(len(found.conflicts), "place")
        return Verdict("open", f"the data speak against it in {places}; {found.tally}")
    if found.graph.edges or not found.tested:
        return Verdict("open", f"nothing so far goes against it; {found.tally}")
    return Verdict("confirmed", f"no tested arc goes against it; {found.tally}")
