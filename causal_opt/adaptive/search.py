"""`search`: find the true DAG adaptively, with an oracle that gives each experiment's outcome."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random
from typing import Any

from causal_opt.adaptive.knowledge import LARGE
from causal_opt.adaptive.policies import POLICIES
from causal_opt.adaptive.policies.own import PolicyLike
from causal_opt.adaptive.search_state import Method, SearchState, starting_instance
from causal_opt.adaptive.step import Step, spent
from causal_opt.core import progress, text
from causal_opt.core.answer import Answer, question_of
from causal_opt.core.errors import InputError, located, warn
from causal_opt.core.user_functions import builtin_or_own
from causal_opt.evidence.verdict import Verdict
from causal_opt.graphs.arrays import breadth_first
from causal_opt.graphs.graph import Graph, from_indexed, indexed
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.inspection.structure import instance_cpdag, require_dag
from causal_opt.instance.instance import Instance, alpha_used
from causal_opt.instance.setting_types import UNSET, Unset
from causal_opt.instance.settings import settings_in
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.lab.costs import CostsLike
from causal_opt.io.lab.focus import FocusLike
from causal_opt.io.lab.prior import ArcsLike, TiersLike
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.lab.settings import configured
from causal_opt.planning.best_plan import best_plan
from causal_opt.planning.edges_to_cut import edges_to_verify
from causal_opt.planning.result import Experiments, Result
from causal_opt.solvers import GENERAL_SOLVERS

Oracle = Callable[[frozenset[Any]], Iterable[Pair]]


class Simulator:
    """An oracle for `search` that answers from a known DAG.

    Called with an experiment's targets, it returns the arcs that have exactly one end among them.

    Examples
    --------
    >>> Simulator(Graph(arcs=[("a", "b"), ("b", "c")]))(frozenset({"a"}))
    [('a', 'b')]
    """

    def __init__(self, dag: GraphLike) -> None:
        graph = as_instance(dag).graph
        self._dag = require_dag(graph)
        self._arcs_at: defaultdict[Label, list[Pair]] = defaultdict(list)
        for arc in graph.arcs:
            self._arcs_at[arc[0]].append(arc)
            self._arcs_at[arc[1]].append(arc)

    def __call__(self, targets: Iterable[Label]) -> list[Pair]:
        names = self._dag.named(sorted(self._dag.numbered(targets, "the targets")))
        inside = set(names)
        return [arc for name in names for arc in self._arcs_at[name] if not inside.issuperset(arc)]


@dataclass(frozen=True, kw_only=True)
class SearchResult(Answer[Instance]):
    """The graph that `search` found, and the experiments that it took."""

    graph: Graph
    """The true DAG, except for edges left by the focus, the budget or forbidden variables."""
    open_edges: tuple[Pair, ...] = ()
    """The edges still undirected, of those in the focus if there is one."""
    experiments: Experiments
    reagents: tuple[tuple[str, ...], ...] | None = None
    """For each experiment, the names of its reagents; None if there is no menu."""
    rounds: tuple[Experiments, ...] = field(default=(), repr=False)
    """The experiments, grouped by round. With no limit on rounds, each is a round of its own."""
    cost: float
    objective: float
    steps: tuple[Step, ...] = field(repr=False)
    advice: Verdict | None
    policy: str
    seconds: float
    k: int | None
    alpha: float
    beta: float
    _method: Method = field(repr=False, compare=False)

    @cached_property
    def optimum(self) -> Result | None:
        """The cheapest plan that verifies the DAG found; None if only part of it was found."""
        started, found, instance = time.perf_counter(), indexed(self.graph), question_of(self)
        if len(found.edges) or instance.focus:
            return None
        question = replace(instance, graph=self.graph, known=instance.graph.arcs, budget=None)
        solver = self._method.solver if self._method.solver in GENERAL_SOLVERS else "dp"
        return best_plan(edges_to_verify(question), solver, self._method.time_limit, started)

    @property
    def ratio(self) -> float | None:
        """The competitive ratio: the objective divided by the optimum's, if that is positive."""
        best = self.optimum and self.optimum.objective
        return self.objective / best if best else None


def search(
    essential: GraphLike,
    oracle: Oracle,
    *,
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
    rounds: int | None = None,
    policy: PolicyLike = "lookahead",
    advice: GraphLike | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
) -> SearchResult:
    """Find the true DAG by choosing each experiment in the light of the outcomes so far.

    Parameters
    ----------
    essential
        The CPDAG to start from. For a DAG, its CPDAG is used.
    oracle
        `oracle(targets)` returns the (cause, effect) pairs of the edges that an experiment cuts.
        It is also asked, at no cost, about each `done` experiment that cuts an undirected edge.
    costs, default_cost, reagents, k, alpha, beta, forbidden, done, tiers, ruled_out, focus, budget
        As in `verify`. The search ends when the focus is directed, or the budget is spent.
    effect
        A cause and an outcome, as in `design`. The edges that hide this effect join the focus.
    rounds
        The most rounds. A round's experiments are all chosen before any of them is run.
    policy
        How to choose experiments. "lookahead" and "separator" have a competitive ratio of
        O(log n · log k) [1]_. Of ours, only "lookahead" can use a reagent with several targets.
        Your own is a function from a `PolicyState` to the next targets, or "module:function".
    advice
        A hypothesised DAG. Its optimal verifying plan runs first, until an outcome refutes it.
    solver, time_limit
        For each plan that the search asks a solver for.
    seed
        For the policy's random choices.

    Returns
    -------
    SearchResult
        The DAG, the experiments, their cost and the competitive ratio.

    References
    ----------
    .. [1] Choo, Shiragur and Bhattacharyya (2022). Verification and search algorithms for causal
       DAGs. arXiv:2206.15374.

    Examples
    --------
    >>> from causal_opt import essential_graph
    >>> truth = Graph(arcs=[("a", "b"), ("b", "c")])
    >>> search(essential_graph(truth), Simulator(truth)).graph == truth
    True
    """
    started = time.perf_counter()
    if not callable(oracle):
        raise InputError("the oracle must be callable; Simulator(dag) makes one of a DAG")
    instance = starting_instance(configured(essential, **settings_in(locals())))
    dag = None if advice is None else as_instance(advice).graph
    chosen = builtin_or_own("policy", policy, POLICIES)
    method = Method(policy=chosen, advice=dag, solver=solver, seed=seed, time_limit=time_limit)
    warn_of_unused_policy(instance, method)
    if instance.strict:
        warn("strict is ignored, since a search takes its oracle's directions as true")
    state = SearchState(_with_neighbours_close(instance, method.seed), method)
    by_round = run_to_the_end(state, oracle)

    graph = state.current_graph()
    if state.instance is not instance:
        found = indexed(graph)
        graph = from_indexed(found.reordered([found.index[name] for name in instance.graph.nodes]))
    open_edges = state.named(state.knowledge.open_edges())
    if open_edges and instance.budget is None:
        edges = text.listing(list(map(text.edge, open_edges)))
        why = "between forbidden variables" if instance.reagents is None else "that no reagent cuts"
        warn(f"no experiment can orient the edges {why}: {edges}")
    cost, objective = spent(state.steps)
    return SearchResult(
        graph=graph,
        open_edges=open_edges,
        experiments=tuple(step.experiment for step in state.paid_steps),
        reagents=None if instance.reagents is None else tuple(s.reagents for s in state.paid_steps),
        rounds=by_round,
        cost=cost,
        objective=objective,
        steps=tuple(state.steps),
        advice=state.verdict(),
        policy=str(chosen),
        seconds=time.perf_counter() - started,
        k=instance.k,
        alpha=alpha_used(instance),
        beta=instance.beta,
        _method=method,
        _question=instance,
    )


def warn_of_unused_policy(instance: Instance, method: Method) -> None:
    if instance.rounds is not None and method.policy != "lookahead":
        warn(f"rounds have a method of their own, so the policy {method.policy} is not used")


def run_to_the_end(state: SearchState, oracle: Oracle) -> tuple[Experiments, ...]:
    """Run the search and return its rounds. A round is paid for in full, whatever it shows."""
    labels, limit = state.instance.graph.nodes, state.instance.rounds
    rounds: list[Experiments] = []
    while len(rounds) != limit and (plan := state.next_round(len(rounds) + 1)):
        first = len(state.steps)
        for targets in plan:
            progress.announce(f"Searching: {text.counted(len(state.steps), 'experiment')} so far")
            outcomes = oracle(frozenset(labels[v] for v in targets))
            with located("the oracle's answer"):
                if unanswered := (step := state.observe(targets, outcomes)).inconclusive:
                    raise InputError(f"no direction is given for {text.edge(unanswered[0])}")
            if limit and not step.already_done:
                state.steps[-1] = replace(step, round=len(rounds) + 1)
        if paid := tuple(step.experiment for step in state.steps[first:] if not step.already_done):
            rounds.append(paid)
    return tuple(rounds)


def _with_neighbours_close(instance: Instance, seed: int) -> Instance:
    graph = indexed(instance.graph)
    if graph.size < LARGE or instance.rounds == 1:
        return instance
    order = breadth_first(graph.size, graph.edges, Random(seed).randrange(graph.size))
    return replace(instance, graph=from_indexed(graph.reordered(order)))


def search_known_dag(truth: Instance, **keywords: Any) -> SearchResult:
    """Search for a known DAG, from what observation and the `done` experiments reveal of it."""
    start = replace(truth, graph=instance_cpdag(truth))
    return search(start, Simulator(truth), **keywords)
