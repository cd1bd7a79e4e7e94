"""What a study answers: the next experiment, a revision, and where it stands."""

from dataclasses import dataclass, field, replace

from causal_opt.adaptive.step import Step, spent
from causal_opt.core import text
from causal_opt.core.answer import Answer
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.orient import OrientResult, summarised
from causal_opt.evidence.power import Power
from causal_opt.evidence.verdict import Verdict
from causal_opt.graphs.equivalence import class_size
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance.instance import Instance
from causal_opt.planning.result import Experiments
from causal_opt.study.file import Due, Revision
from causal_opt.study.repeats import Repeats
from causal_opt.study.state import Standing


@dataclass(frozen=True, kw_only=True)
class Planned:
    experiment: tuple[Label, ...] = ()
    questions: tuple[Pair, ...] = ()
    """The edges whose direction it will show, as (target, other) pairs."""
    cost: float = 0.0
    objective: float = 0.0
    """Its total, with the price of running it."""
    already_done: bool = False
    """Whether it is a `done` experiment whose outcome the study has yet to be told."""
    samples: int | None = None
    """The rows that should settle its questions; None without baseline measurements."""
    too_weak: tuple[Pair, ...] = ()
    """The questions that no sensible number of rows would settle."""


@dataclass(frozen=True, kw_only=True)
class Proposal(Planned, Answer[Instance]):
    """What is due. The fields that it shares with `Planned` speak of its first experiment."""

    finished: bool
    """True once no experiment within the budget can orient another edge that is asked for."""
    step: int
    """The number that the next record will have."""
    experiments: Experiments
    """The whole round, less what has been recorded of it."""
    each: tuple[Planned, ...] = field(repr=False)
    round: int | None
    """Its number. One past the study's `rounds` is for what was inconclusive."""
    proved_best: bool
    """Whether no choice has a lower expected total, with all remaining DAGs equally likely."""
    strength: float
    """How far an intervention is taken to move a target, in standard deviations."""
    reason: str
    """Why this one, if an earlier experiment failed or was inconclusive."""
    conflicts: tuple[Conflict, ...]
    dispersion: float | None
    open_edges: tuple[Pair, ...] = field(repr=False)
    """Those that are still asked for."""


@dataclass(frozen=True, kw_only=True)
class Revised(Answer[Instance]):
    date: str
    changes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StudyStatus(Answer[Instance]):
    finished: bool
    """No experiment is due. It is a clean finish only if there are no conflicts."""
    graph: Graph
    """Its arcs are known; its edges are open."""
    open_edges: tuple[Pair, ...]
    """Those that are asked for: all, or those of the focus."""
    dags: int | None
    """How many DAGs remain; None if they are too hard to count."""
    cost: float
    objective: float
    advice: Verdict | None
    steps: tuple[Step, ...] = field(repr=False)
    conflicts: tuple[Conflict, ...]
    """Where measurements, or disputed outcomes, speak against the graph itself."""
    probability: dict[Pair, float] = field(repr=False, hash=False)
    """For both directions of each edge that only measurements could settle."""
    dispersion: float | None
    """About 1 where the model fits; None without measurements."""
    revisions: tuple[Revised, ...] = field(repr=False)
    _found: OrientResult | None = field(repr=False, compare=False)


def proposal_of(standing: Standing, due: Due, strength: float) -> Proposal:
    state, evidence, power = standing.state, standing.evidence, None
    plan = standing.graph.numbered_plan(due.experiments, "next")
    if evidence and plan:
        power = Power(state.pdag, evidence.data, evidence.confidence, strength, evidence.tempering)
    each = tuple(_planned(standing, targets, power) for targets in plan)
    reason = Repeats(standing).reason([v for targets in plan for v in targets])
    if standing.lacks_baseline:
        reason = "First record baseline rows: without them, the experiments so far show little."
    return Proposal(
        **vars(each[0] if each else Planned()),
        finished=not plan,
        step=len(state.steps) + 1,
        experiments=due.experiments,
        each=each,
        round=due.round if due.round and plan and not each[0].already_done else None,
        proved_best=due.proved_best,
        strength=strength,
        reason=reason,
        conflicts=standing.conflicts,
        dispersion=evidence.dispersion if evidence else None,
        open_edges=state.named(state.knowledge.open_edges()),
        _question=standing.log.instance,
    )


def _planned(standing: Standing, targets: list[int], power: Power | None) -> Planned:
    state, named = standing.state, standing.graph.named(targets)
    questions = state.knowledge.questions(targets)
    if state.is_already_done(targets):
        return Planned(experiment=named, questions=state.named(questions), already_done=True)
    advice = power.advice(targets, questions) if power and questions else None
    return Planned(
        experiment=named,
        questions=state.named(questions),
        cost=state.cost_of(named),
        objective=state.total_of(named),
        samples=advice.rows if advice else None,
        too_weak=state.named(advice.too_weak if advice else ()),
    )


def revised(revision: Revision, instance: Instance) -> Revised:
    return Revised(date=revision.recorded[:10], changes=revision.changes, _question=instance)


def status_of(standing: Standing, *, finished: bool) -> StudyStatus:
    state, log, conflicts = standing.state, standing.log, standing.conflicts
    found = summarised(log.instance, standing.evidence) if standing.evidence else None
    verdict, (cost, objective) = state.verdict(), spent(state.steps)
    if verdict and verdict.state == "confirmed" and conflicts:
        places = text.counted(len(conflicts), "place")
        verdict = replace(verdict, state="open", reason=f"the data speak against it in {places}")
    return StudyStatus(
        finished=finished,
        graph=state.current_graph(),
        open_edges=state.named(state.knowledge.open_edges()),
        dags=class_size(state.pdag),
        cost=cost,
        objective=objective,
        advice=verdict,
        steps=tuple(state.steps),
        conflicts=conflicts,
        probability=found.probability if found else {},
        dispersion=found.dispersion if found else None,
        revisions=tuple(revised(revision, log.instance) for revision in log.revisions),
        _found=found,
        _question=log.instance,
    )
