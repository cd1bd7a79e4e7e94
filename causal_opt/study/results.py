"""The results that a study returns: a proposal, a revision, and its status."""

from dataclasses import dataclass, field, replace
from itertools import zip_longest

from causal_opt.adaptive.step import Step, spent
from causal_opt.core import text
from causal_opt.core.answer import Answer
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.orient import OrientResult, orient_result
from causal_opt.evidence.power import Power
from causal_opt.evidence.verdict import Verdict, experiments_to_demonstrate, verdict_from_data
from causal_opt.graphs.equivalence import class_size
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance
from causal_opt.planning.result import Experiments
from causal_opt.study.log import Revision
from causal_opt.study.reagents import price
from causal_opt.study.repeats import Repeats
from causal_opt.study.schedule import current
from causal_opt.study.state import StudyState
from causal_opt.study.strict import Demonstrations


@dataclass(frozen=True, kw_only=True)
class Planned:
    """One experiment that is due."""

    experiment: tuple[Label, ...] = ()
    reagents: tuple[str, ...] = ()
    """The reagents to use, if there is a menu."""
    questions: tuple[Pair, ...] = ()
    """The edges that it will orient, and the arcs that it is to demonstrate, as (target, other)."""
    cost: float = 0.0
    objective: float = 0.0
    """Its total cost, including the fixed cost of an experiment."""
    already_done: bool = False
    """Whether it is a `done` experiment whose outcome is not yet recorded."""
    samples: int | None = None
    """The sample size that should orient those edges; None without baseline measurements."""
    too_weak: tuple[Pair, ...] = ()
    """The edges that no practical sample size would orient."""


@dataclass(frozen=True, kw_only=True)
class Proposal(Planned, Answer[Instance]):
    """What to run next. The fields inherited from `Planned` describe the first experiment."""

    finished: bool
    """True once no experiment within the budget can orient another edge that is asked for."""
    step: int
    """The number that the next record will have."""
    experiments: Experiments
    """All the experiments that are due: one, or the rest of the round."""
    each: tuple[Planned, ...] = field(repr=False)
    round: int | None
    """The round's number. It exceeds `rounds` for an extra round on inconclusive edges."""
    proved_best: bool
    """Whether no choice has a lower expected total, with all remaining DAGs equally likely."""
    strength: float
    """The assumed shift of a target, in standard deviations."""
    reason: str
    """Why this experiment was chosen, or none, if an earlier one failed or was inconclusive."""
    conflicts: tuple[Conflict, ...]
    dispersion: float | None
    open_edges: tuple[Pair, ...] = field(repr=False)
    """The edges still to orient: all that are open, or those of the focus."""
    undemonstrated: tuple[Pair, ...] = field(default=(), repr=False)
    """The arcs that a strict study has yet to demonstrate."""
    given_up: dict[Label, str] = field(default_factory=dict, repr=False, hash=False)
    """The targets that are no longer proposed, each with the reason why a repeat cannot help."""
    currency: str | None = field(default=None, repr=False)
    common_cause: bool = field(default=False, repr=False)
    """Whether one hidden factor would explain most links of the graph that the study learned."""


@dataclass(frozen=True, kw_only=True)
class Revised(Answer[Instance]):
    """A revision of a study: its date, and a line for each change."""

    date: str
    changes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StudyStatus(Answer[Instance]):
    """What a study has shown and spent so far."""

    finished: bool
    """Whether no experiment is due. Check `conflicts` before trusting the graph."""
    graph: Graph
    """Its arcs are known; its edges are open."""
    open_edges: tuple[Pair, ...]
    """The edges still to orient: all that are open, or those of the focus."""
    dags: int | None
    """How many DAGs remain; None if they are too hard to count."""
    cost: float
    objective: float
    advice: Verdict | None
    steps: tuple[Step, ...] = field(repr=False)
    conflicts: tuple[Conflict, ...]
    """Where measurements, or disputed outcomes, contradict the starting graph."""
    probability: dict[Pair, float] = field(repr=False, hash=False)
    """The posterior probability of both directions of each edge judged from measurements."""
    dispersion: float | None
    """About 1 where the model fits; None without measurements."""
    revisions: tuple[Revised, ...] = field(repr=False)
    demonstrated: tuple[Pair, ...] = field(repr=False)
    """The arcs whose cause, targeted alone, moved their effect: as measured, or as typed."""
    inferred: tuple[Pair, ...] = field(repr=False)
    """The other arcs of the focus or the graph, which assume that there is no hidden confounder."""
    to_demonstrate: Experiments = field(repr=False)
    """The experiments that could demonstrate those."""
    slopes: dict[Pair, tuple[float, float, float]] = field(repr=False, hash=False)
    """For each arc, its slope and that estimate's interval. Empty without measurements."""
    given_up: dict[Label, str] = field(repr=False, hash=False)
    common_cause: bool = field(repr=False)
    """Both as in `Proposal`."""
    title: str | None = field(repr=False)
    currency: str | None = field(repr=False)
    _found: OrientResult | None = field(repr=False, compare=False)


def proposal_of(state: StudyState, strength: float) -> Proposal:
    search, evidence, due = state.search, state.evidence, current(state)
    plan = state.graph.numbered_plan(due.experiments, "next")
    powers = []
    if evidence and plan:
        at = search.pdag, evidence.data, evidence.confidence, strength
        powers = [Power(*at, tempering) for tempering in dict.fromkeys((evidence.tempering, 1))]
    with_reagents = zip_longest(plan, due.reagents[: len(plan)], fillvalue=())
    each = tuple(_planned(state, [*targets], its, powers) for targets, its in with_reagents)
    repeats, causes = Repeats(state), Demonstrations(state)
    given_up = _given_up(state, repeats, causes)
    reagents = [name for its in each for name in its.reagents]
    reasons = repeats.reason([v for its in plan for v in its], reagents), causes.reason(plan)
    futility = f"A repeat cannot help with {text.listing(given_up)}." * bool(given_up)
    reason = " ".join(filter(None, (futility, *reasons)))
    if state.lacks_baseline:
        reason = "Record baseline samples first: the experiments have nothing to be compared with."
    return Proposal(
        **vars(each[0] if each else Planned()),
        finished=not plan,
        step=len(search.steps) + 1,
        experiments=due.experiments,
        each=each,
        round=due.round if due.round and plan and not each[0].already_done else None,
        proved_best=due.proved_best,
        strength=strength,
        reason=reason,
        conflicts=state.conflicts,
        dispersion=evidence.dispersion if evidence else None,
        open_edges=search.named(search.knowledge.open_edges()),
        undemonstrated=search.named(state.undemonstrated),
        given_up=given_up,
        common_cause=state.has_common_cause,
        currency=state.log.display.currency,
        _question=state.log.instance,
    )


def _given_up(state: StudyState, repeats: Repeats, causes: Demonstrations) -> dict[Label, str]:
    return {state.graph.labels[v]: why for v, why in (causes.futile | repeats.futile).items()}


def _planned(
    state: StudyState, targets: list[int], reagents: tuple[str, ...], powers: list[Power]
) -> Planned:
    """Describe an experiment. `powers` discounts for the dispersion first, and then does not."""
    search, named = state.search, state.graph.named(targets)
    questions = state.questions(targets)
    if search.is_already_done(targets):
        return Planned(experiment=named, questions=search.named(questions), already_done=True)
    strict = state.log.instance.strict
    size = (
        powers[0].sample_size(targets, questions, strict=strict) if powers and questions else None
    )
    if size and size.too_weak and len(targets) == 1:  # a shift demonstrates whatever the fit
        size = powers[-1].sample_size(targets, questions, strict=strict)
    cost, objective = price(state, named, reagents)
    return Planned(
        experiment=named,
        reagents=reagents,
        questions=search.named(questions),
        cost=cost,
        objective=objective,
        samples=size.samples if size else None,
        too_weak=search.named(size.too_weak if size else ()),
    )


def revised(revision: Revision, instance: Instance) -> Revised:
    return Revised(date=revision.recorded[:10], changes=revision.changes, _question=instance)


def status_of(state: StudyState) -> StudyStatus:
    search, log, conflicts = state.search, state.log, state.conflicts
    found = orient_result(log.instance, state.evidence) if state.evidence else None
    cost, objective = spent(search.steps)
    return StudyStatus(
        finished=not current(state).experiments,
        graph=search.current_graph(),
        open_edges=search.named(search.knowledge.open_edges()),
        dags=class_size(search.pdag),
        cost=cost,
        objective=objective,
        advice=_verdict(state),
        steps=tuple(search.steps),
        conflicts=conflicts,
        probability=found.probability if found else {},
        dispersion=found.dispersion if found else None,
        revisions=tuple(revised(revision, log.instance) for revision in log.revisions),
        demonstrated=search.named(state.demonstrated),
        inferred=search.named(state.inferred),
        to_demonstrate=experiments_to_demonstrate(search.named(state.inferred)),
        slopes=found.slopes if found else {},
        given_up=_given_up(state, Repeats(state), Demonstrations(state)),
        common_cause=state.has_common_cause,
        **vars(log.display),
        _found=found,
        _question=log.instance,
    )


def _verdict(state: StudyState) -> Verdict | None:
    """Judge the hypothesis. Directions that agree with it are not enough to confirm it."""
    verdict, evidence, strict = state.search.verdict(), state.evidence, state.log.instance.strict
    if not verdict or verdict.state != "confirmed":
        return verdict
    if state.conflicts:
        places = text.counted(len(state.conflicts), "place")
        return replace(verdict, state="open", reason=f"the data speak against it in {places}")
    if not evidence and not strict:
        return verdict
    inferred, dispersion = (
        state.search.named(state.inferred),
        evidence.dispersion if evidence else None,
    )
    return verdict_from_data(inferred, dispersion, is_settled=True, strict=strict)
