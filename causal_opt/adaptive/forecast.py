"""`forecast`: estimate a study's cost by simulating it on the DAGs of the equivalence class."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from random import Random
from statistics import fmean, stdev
from typing import NamedTuple, Unpack

from causal_opt.adaptive.knowledge import Memo
from causal_opt.adaptive.policies import POLICIES
from causal_opt.adaptive.policies.own import PolicyLike
from causal_opt.adaptive.search import Simulator, run_to_the_end
from causal_opt.adaptive.search_state import Method, SearchState, starting_instance
from causal_opt.adaptive.step import Step, spent
from causal_opt.core import progress
from causal_opt.core.answer import Answer
from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, collected_warnings, warn
from causal_opt.core.user_functions import builtin_or_own
from causal_opt.data.options import KindLike, Reading
from causal_opt.data.read import DataLike
from causal_opt.discovery.result import LearnResult, warnings_of
from causal_opt.evidence.options import DEFAULT_CONFIDENCE, DEFAULT_STRENGTH
from causal_opt.graphs.chordal import Ordering
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair, as_sequence
from causal_opt.graphs.members import Sampler, list_dags
from causal_opt.graphs.pdag import Pdag
from causal_opt.instance.instance import Instance, closed_graph
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import configured
from causal_opt.planning.pricing import denoised
from causal_opt.planning.result import Experiments
from causal_opt.planning.sample_sizes import SampleSizes

_MOST_LISTED = 500
_MOST_SAMPLES = 100_000


@dataclass(frozen=True, kw_only=True)
class ForecastRow:
    """The cost of a study that may take at most this many rounds."""

    rounds: int | None
    """None for no limit: one experiment at a time."""
    expected: float
    """The mean total, with every DAG of the class equally likely."""
    error: float
    """Half of a 95% confidence interval for `expected`; 0 if the class was listed."""
    worst: float
    """The greatest total: over the class, or else over the sample."""
    experiments: float
    most_experiments: int
    rounds_used: float
    left_open: float
    """The mean number of edges, of those asked for, that a budget or forbidden variables leave."""
    first_round: Experiments = ()
    """The targets of each experiment of the first round."""
    first_reagents: tuple[tuple[str, ...], ...] = ()
    """Their reagents, if there is a menu."""
    first_samples: tuple[int, ...] = ()
    """Their sample sizes, if baseline data were given."""


@dataclass(frozen=True, kw_only=True)
class Forecast(Answer[Instance]):
    """What `forecast` found: a row for each limit on the rounds."""

    rows: tuple[ForecastRow, ...]
    exact: bool
    """Whether the study was simulated on every DAG of the class, and not on a sample."""
    dags: int
    """The number of DAGs simulated."""
    uniform: bool
    """False if the DAGs were sampled by a random walk, whose bias `error` does not include."""
    warnings: tuple[str, ...] = ()
    """The reasons to doubt the graph, on which every figure rests."""


def forecast(
    essential: GraphLike,
    *,
    rounds: Iterable[int | None] | int | None = (1, 2, 3, None),
    costs: CostsLike | None = None,
    default_cost: float | None = None,
    reagents: MenuLike | None = None,
    k: int | Unset | None = UNSET,
    alpha: float | None = None,
    beta: float | None = None,
    forbidden: Iterable[Label] | None = None,
    done: Iterable[Iterable[Label]] | None = None,
    tiers: TiersLike | None = None,
    ruled_out: ArcsLike | None = None,
    effect: Pair | None = None,
    focus: FocusLike | None = None,
    budget: float | None = None,
    policy: PolicyLike = "lookahead",
    samples: int = 100,
    time_limit: float | None = None,
    seed: int = 0,
    data: DataLike | None = None,
    strength: float = DEFAULT_STRENGTH,
    confidence: float = DEFAULT_CONFIDENCE,
    transform: str | None = None,
    kind: KindLike | None = None,
    target_column: str = "target",
    condition_column: str = "condition",
    **reading: Unpack[Reading],
) -> Forecast:
    """Estimate the expected and the worst total cost of a `search`, for each number of rounds.

    Every DAG of the Markov equivalence class is taken as equally likely, and no experiment fails.

    Parameters
    ----------
    essential
        The CPDAG to start from. For a DAG, its CPDAG is used.
    rounds
        The limits on the number of rounds to compare. None stands for no limit.
    costs, default_cost, reagents, k, alpha, beta, forbidden, done, tiers, ruled_out, focus, budget
        As in `search`.
    effect, time_limit, seed
        Likewise.
    policy
        As in `search`. It serves where there is no limit on the rounds.
    samples
        How many DAGs to draw from a class of more than 500. A smaller class is simulated in full.
    data, strength, confidence, transform, kind, target_column, condition_column, **reading
        As in `design`. Baseline data give the first round's sample sizes, and check the graph.

    Returns
    -------
    Forecast
        Its `rows` hold the figures for each limit.

    Examples
    --------
    >>> path = Graph(edges=[("a", "b"), ("b", "c"), ("c", "d")])
    >>> [(row.expected, row.worst) for row in forecast(path, rounds=[1, None]).rows]
    [(2.0, 2.0), (1.5, 2.0)]
    """
    arguments = dict(locals())
    with collected_warnings() as doubts:
        given = as_instance(essential)
    instance = configured(given, **settings_in(arguments | {"rounds": None}))
    with collected_warnings() as more:
        start = closed_graph(instance := starting_instance(instance))
    if instance.strict:
        warn("strict is ignored: a forecast counts only the experiments that direct edges")
    sizes = SampleSizes(instance.graph, arguments | {"reagents": instance.reagents})
    doubts += [*more, *sizes.conflicts_with(start)]
    for doubt in doubts:
        warn(doubt)
    if isinstance(essential, LearnResult):  # `learn` has warned of these already
        doubts += warnings_of(essential)
    chosen = builtin_or_own("policy", policy, POLICIES)
    method = Method(policy=chosen, advice=None, solver=None, seed=seed, time_limit=time_limit)
    limits = as_sequence(rounds, "rounds") if isinstance(rounds, Iterable) else [rounds]
    if not (questions := [replace(instance, rounds=limit) for limit in dict.fromkeys(limits)]):
        raise InputError("the list of rounds is empty")
    if chosen != "lookahead" and any(question.rounds for question in questions):
        warn(f"rounds have a method of their own, so the policy {chosen} serves only with no limit")
    if whole_number("samples", samples, least=2) > _MOST_SAMPLES:
        raise InputError(f"samples must be at most {_MOST_SAMPLES:,}")

    truths = _PossibleDags(instance, start, int(samples), method.seed)
    runs: list[list[_Run]] = [[] for _ in questions]
    memo: Memo = {}
    for number, truth in enumerate(truths):
        progress.announce("Simulating studies", number, truths.count)
        oracle = Simulator(truth)
        with progress.sent_to(None), collected_warnings() as notes:
            for question, its in zip(questions, runs, strict=True):
                state = SearchState(question, method, memo)
                used, paid = run_to_the_end(state, oracle), state.paid_steps
                left, first = len(state.knowledge.open_edges()), paid[: len(used and used[0])]
                its.append(_Run(spent(paid)[1], len(paid), len(used), left, [] if its else first))
        for note in dict.fromkeys(note for note in notes if not number and note not in doubts):
            warn(note)
    rows = []
    for question, its in zip(questions, runs, strict=True):
        row = _row(question.rounds, its, truths.are_all)
        plan = indexed(instance.graph).numbered_plan(row.first_round, "the first round")
        rows.append(replace(row, first_samples=sizes.of_experiments(start, plan)))
    return Forecast(
        rows=tuple(rows),
        warnings=tuple(doubts),
        exact=truths.are_all,
        dags=truths.count,
        uniform=truths.are_uniform,
        _question=replace(instance, rounds=None),
    )


class _PossibleDags:
    """Every DAG of the class, or a sample. Components outside the focus are fixed at one DAG."""

    def __init__(self, instance: Instance, start: Pdag, samples: int, seed: int) -> None:
        self._graph, self._start, self._rng = indexed(instance.graph), start, Random(seed)
        focus = self._graph.numbered_pairs(instance.focus or (), "the focus")
        asked = {u for u, v in focus if v in start.undirected[u]}
        self._components = start.components(range(start.size))
        parts = list(map(start.induced, self._components))
        self._members: list[list[Ordering]] = []
        self.count = 1
        for vertices, part in zip(self._components, parts, strict=True):
            is_outside_focus = instance.focus and asked.isdisjoint(vertices)
            if is_outside_focus:
                self._members.append([Sampler(part).draw(self._rng)])
                continue
            if (found := list_dags(part, _MOST_LISTED // self.count)) is None:
                break
            self._members.append(found)
            self.count *= len(found)
        self.are_all = len(self._members) == len(parts)
        self._samplers = [] if self.are_all else list(map(Sampler, parts))
        self.count = self.count if self.are_all else samples
        self.are_uniform = all(sampler.is_uniform for sampler in self._samplers)

    def __iter__(self) -> Iterator[Graph]:
        drawn = ([each.draw(self._rng) for each in self._samplers] for _ in range(self.count))
        for dags in product(*self._members) if self.are_all else drawn:
            arcs = {
                (vertices[u], vertices[v])
                for vertices, dag in zip(self._components, dags, strict=True)
                for v, parents in enumerate(dag.parents)
                for u in parents
            }
            yield as_graph(Pdag(self._start.size, arcs.union(self._start.arcs())), self._graph)


class _Run(NamedTuple):
    total: float
    experiments: int
    rounds: int
    left_open: int
    first_round: list[Step]
    """Kept for the first run alone, since it is chosen before any outcome is seen."""


def _row(rounds: int | None, runs: list[_Run], is_exact: bool) -> ForecastRow:
    totals, experiments, used, left_open, _ = zip(*runs, strict=True)
    return ForecastRow(
        rounds=rounds,
        expected=denoised(fmean(totals)),
        error=0.0 if is_exact else denoised(1.96 * stdev(totals) / math.sqrt(len(totals))),
        worst=max(totals),
        experiments=fmean(experiments),
        most_experiments=max(experiments),
        rounds_used=fmean(used),
        left_open=fmean(left_open),
        first_round=tuple(step.experiment for step in runs[0].first_round),
        first_reagents=tuple(step.reagents for step in runs[0].first_round if step.reagents),
    )
