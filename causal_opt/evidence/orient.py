"""`orient`: direct a graph's edges from tables of measurements, or judge a hypothesised DAG."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Unpack

from causal_opt.core import text
from causal_opt.core.answer import Answer, question_of
from causal_opt.core.errors import InputError, warn
from causal_opt.core.option_names import option
from causal_opt.data.options import KindLike, Reading, reading_in
from causal_opt.data.read import DataLike, read_measurements
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.diagnostics import failure_reasons
from causal_opt.evidence.options import DEFAULT_CONFIDENCE, checked_confidence
from causal_opt.evidence.orientation import Orientation, infer_orientation
from causal_opt.evidence.shifts import disagreements
from causal_opt.evidence.slopes import Slope, arc_slopes
from causal_opt.evidence.verdict import (
    Tally,
    Verdict,
    experiments_to_demonstrate,
    verdict_from_data,
)
from causal_opt.graphs.essential import essential
from causal_opt.graphs.extension import as_graph, meek_closure
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.pdag import Arc, Pdag
from causal_opt.instance.instance import Instance, prior_of
from causal_opt.io.graphs.in_memory import GraphLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import configured


@dataclass(frozen=True, kw_only=True)
class OrientResult(Answer[tuple[Instance, Orientation]]):
    """The directions that the experiments show, and how far to trust them."""

    graph: Graph
    """With every edge directed that is demonstrated, or whose probability is high enough."""
    probability: dict[Pair, float] = field(repr=False)
    """The posterior probability of both directions of each edge that was undirected."""
    tested: tuple[Pair, ...] = field(repr=False)
    """The new arcs of which some experiment targeted exactly one end."""
    implied: tuple[Pair, ...] = field(repr=False)
    """The new arcs that follow from what the experiments showed of other edges."""
    demonstrated: tuple[Pair, ...] = field(repr=False)
    """The arcs, new or given, whose cause moved their effect when it was targeted alone."""
    inferred: tuple[Pair, ...] = field(repr=False)
    """The other arcs, which rest on there being no hidden confounder. For a DAG, those of it."""
    to_demonstrate: tuple[tuple[Label, ...], ...] = field(repr=False)
    """The experiments that could demonstrate the inferred arcs."""
    slopes: dict[Pair, Slope] = field(repr=False)
    """Each arc's signed slope, and the ends of its 95% interval."""
    conflicts: tuple[Conflict, ...]
    """Where the data speak against the graph itself."""
    failed: tuple[tuple[Label, ...], ...]
    """For each experiment that is shown not to move some of its targets, those targets."""
    dispersion: float
    """The deviance between conditions over its expectation: about 1 if the model fits."""
    approximate: bool
    """Whether some probabilities come from Gibbs sampling, and not from the exact sum."""
    confidence: float
    strict: bool
    """Whether only demonstrated arcs count."""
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
    strict: bool | None = None,
    focus: FocusLike | None = None,
    tiers: TiersLike | None = None,
    ruled_out: ArcsLike | None = None,
    transform: str | None = None,
    targets: Iterable[Label] | str | None = None,
    kind: KindLike | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
    ignore: Iterable[str] = (),
    covariates: Iterable[str] | str = (),
    reagents: MenuLike | None = None,
    **reading: Unpack[Reading],
) -> OrientResult:
    """Direct the undirected edges of a graph from measurements, or judge the directions of a DAG.

    Every DAG of the Markov equivalence class starts equally likely. Each log-likelihood is divided
    by the dispersion, so a model that fits badly directs fewer edges. An arc is *demonstrated* if
    an experiment on its cause alone moved its effect. That holds even with hidden confounders, and
    directs the edge however badly the model fits.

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
    strict
        Rely on demonstrated arcs alone. A DAG is then confirmed only if all its arcs, or all those
        of its focus, are demonstrated. In any other graph, only demonstrated arcs are directed.
    focus
        The arcs that a strict verdict on a DAG asks for, as in `verify`. By default, all of them.
    tiers, ruled_out
        Background knowledge, as in `verify`. The arcs that it directs are taken as given, and it
        is a conflict if the experiments speak against one.
    targets, transform, kind, target_column, condition_column, covariates, reagents, **reading
        How to read the tables, and which columns to `ignore`; see docs/measurements.md.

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
    instance = configured(graph, focus=focus, strict=strict, tiers=tiers, ruled_out=ruled_out)
    confidence = checked_confidence(confidence)
    given = indexed(instance.graph)
    is_dag = not len(given.edges)
    if focus is not None and not (is_dag and instance.strict):
        raise InputError(
            f"{option('focus')} applies to the verdict on a DAG, with {option('strict')}"
        )
    measured = read_measurements(
        data,
        given.labels,
        targets=targets,
        **reading_in(locals()) | {"reagents": instance.reagents if reagents is None else reagents},
    )
    hypothesis = {(u, v) for u, v in given.arcs.tolist()} if is_dag else set()
    start = meek_closure(essential(given) if is_dag else given)
    (prior := prior_of(instance)).direct(start)
    evidence = infer_orientation(start, measured, confidence, hypothesis, prior)
    for reason in failure_reasons(measured, evidence.failed):
        warn(f"{reason}; it counts as no intervention")
    for reason in disagreements(evidence.shifts, measured.variables):
        warn(reason)
    given_now = {frozenset(given.named(each.targets)) for each in measured.conditions}
    if earlier := [" + ".join(map(str, e)) for e in instance.done if frozenset(e) not in given_now]:
        warn(
            f"the experiments on {text.listing(earlier)} are done, but are not in these tables; "
            "give their measurements too, or the arcs that they demonstrated count as inferred"
        )
    trusted = start if instance.strict and not is_dag else evidence.graph
    result = orient_result(instance, evidence, _with_demonstrated(trusted, evidence))
    return _with_verdict(instance, result) if is_dag else result


def _with_demonstrated(graph: Pdag, evidence: Orientation) -> Pdag:
    """Direct the demonstrated arcs even if no DAG of the class has them all, short of a cycle."""
    if not (left := [(u, v) for u, v in evidence.demonstrated if v in graph.undirected[u]]):
        return graph
    import networkx

    arcs = networkx.DiGraph(dict(enumerate(graph.children)))
    for u, v in left:
        if not networkx.has_path(arcs, v, u):
            arcs.add_edge(u, v)
    edges = [(u, v) for u, v in graph.edges() if v not in arcs[u] and u not in arcs[v]]
    return Pdag(graph.size, arcs.edges, edges)


def orient_result(
    instance: Instance, evidence: Orientation, graph: Pdag | None = None
) -> OrientResult:
    """Name the variables of an `Orientation`, for users. `graph` replaces its own."""
    given, graph = indexed(instance.graph), graph or evidence.graph
    names, arcs = given.labels, sorted(graph.arcs())

    def named(pairs: Iterable[Arc]) -> tuple[Pair, ...]:
        return tuple((names[u], names[v]) for u, v in pairs)

    new = [arc for arc in arcs if arc in evidence.probability]
    inferred = named(arc for arc in arcs if not evidence.shifts.demonstrates(*arc))
    slopes = _slopes(graph, evidence)
    return OrientResult(
        graph=as_graph(graph, given),
        probability={(names[u], names[v]): p for (u, v), p in evidence.probability.items()},
        tested=named(arc for arc in new if evidence.is_tested(*arc)),
        implied=named(arc for arc in new if not evidence.is_tested(*arc)),
        demonstrated=named(arc for arc in arcs if evidence.shifts.demonstrates(*arc)),
        inferred=inferred,
        to_demonstrate=experiments_to_demonstrate(inferred),
        slopes=dict(zip(named(slopes), slopes.values(), strict=True)),
        conflicts=evidence.conflicts,
        failed=tuple(map(given.named, evidence.failed.values())),
        dispersion=evidence.dispersion or 1.0,
        approximate=evidence.is_approximate,
        confidence=evidence.confidence,
        strict=instance.strict,
        advice=None,
        _question=(instance, evidence),
    )


def _slopes(graph: Pdag, evidence: Orientation) -> dict[Arc, Slope]:
    """Return the slopes of a graph that has fewer arcs than `evidence.graph`, or more."""
    arcs, known = set(graph.arcs()), set(evidence.graph.arcs())
    model = evidence.graph if arcs <= known else Pdag(graph.size, arcs)
    slopes = arc_slopes(evidence.batches, model, evidence.shifts.batch_sd)
    return {arc: slope for arc, slope in slopes.items() if arc in arcs}


def _with_verdict(instance: Instance, found: OrientResult) -> OrientResult:
    predicted, demonstrated = set(instance.graph.arcs), set(found.demonstrated)
    focus = set(map(frozenset, (found.strict and instance.focus) or predicted))
    inferred = tuple(
        arc for arc in instance.graph.arcs if arc not in demonstrated and frozenset(arc) in focus
    )
    against = [arc for arc in (*found.tested, *found.implied) if arc not in predicted]
    against.sort(key=lambda arc: arc not in demonstrated)
    against += [c.variables[::-1] for c in found.conflicts if c.kind == "reversed"]
    if against:
        shown, expected = text.arc(against[0]), text.arc(against[0][::-1])
        verdict = Verdict("refuted", f"the experiments show {shown}, where it predicts {expected}")
    elif found.conflicts:
        places = text.counted(len(found.conflicts), "place")
        verdict = Verdict("open", f"the data speak against it in {places}")
    elif not predicted:
        verdict = Verdict("open", "it has no arc to test")
    else:
        is_settled = bool(found.tested) and not found.graph.edges
        verdict = verdict_from_data(
            inferred, found.dispersion, is_settled=is_settled, strict=found.strict
        )
    shifts, index = question_of(found)[1].shifts, indexed(instance.graph).index
    reasons = [verdict.reason, str(found.tally)]
    if still := [(u, v) for u, v in inferred if shifts.rules_out(index[u], index[v])]:
        cause, effect = map(text.shown, still[0])
        reasons.insert(1, f"the experiment on {cause} did not move {effect}")
    return replace(
        found,
        inferred=inferred,
        to_demonstrate=experiments_to_demonstrate(inferred),
        advice=replace(verdict, reason="; ".join(reasons)),
    )
