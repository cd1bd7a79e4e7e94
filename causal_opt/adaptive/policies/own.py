"""Run a user's own policy, and check each experiment that it chooses."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from random import Random
from types import MappingProxyType
from typing import Any, TypeAlias

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.adaptive.menu_knowledge import MenuKnowledge
from causal_opt.adaptive.step import Step
from causal_opt.core import text
from causal_opt.core.errors import suggestion
from causal_opt.core.user_functions import UserFunction
from causal_opt.graphs.extension import as_graph
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Label, Pair, index_graph
from causal_opt.instance.instance import Instance, alpha_used, variable_costs


@dataclass(frozen=True, kw_only=True)
class PolicyState:
    """What a user's policy sees. It returns the targets of the next experiment.

    The experiment must cut an undirected edge: exactly one of its ends must be a target.
    """

    graph: Graph
    """As now known. Its variables are sorted by name, since their given order may be causal."""
    costs: Mapping[Label, float]
    """Of each variable, infinite if it is forbidden; or of each of the `reagents`."""
    k: int
    """The most variables, or reagents, in one experiment."""
    alpha: float
    beta: float
    forbidden: frozenset[Label]
    steps: tuple[Step, ...]
    """The experiments so far, with their outcomes."""
    rng: Random
    """Seeded by the search's seed, and kept from one call to the next."""
    open_edges: tuple[Pair, ...]
    """The edges that are still to be directed: those of the focus, if there is one."""
    budget: float | None
    """What is left of it. The search ends if the policy returns nothing, or passes this."""
    reagents: Mapping[Label, tuple[Label, ...]] | None
    """If some reagent has several targets, the targets of each. The policy then names reagents."""


PolicyLike: TypeAlias = str | Callable[[PolicyState], Any] | UserFunction
"""The name of a built-in policy; or a user's own, as a function or as "module:function"."""


class OwnPolicy:
    def __init__(
        self, function: UserFunction, knowledge: Knowledge, steps: Sequence[Step], seed: int
    ) -> None:
        """`steps` is the search's own list, which grows as it goes on."""
        self._function, self._knowledge, self._steps = function, knowledge, steps
        self._rng, self._graph = Random(seed), indexed(knowledge.instance.graph)
        self._by_name = sorted(range(self._graph.size), key=lambda v: str(self._graph.labels[v]))
        self._reagents: Mapping[Label, tuple[Label, ...]] | None = None
        if (menu := knowledge.menu) and knowledge.has_menu:
            hits: dict[Label, tuple[Label, ...]] = {name: menu[name].targets for name in menu}
            self._reagents = MappingProxyType(hits)
            self._costs: dict[Label, float] = {name: menu.cost_of([name]) for name in menu}
        else:
            self._costs = _costs_of(knowledge.instance, self._by_name)

    def experiments(self) -> Iterator[list[int]]:
        knowledge = self._knowledge
        while any(map(knowledge.is_useful, knowledge.costs)):
            names = self._checked(self._function(self._view()))
            total = alpha_used(knowledge.instance) * sum(map(self._costs.__getitem__, names))
            if not names or not knowledge.is_within_budget(total + knowledge.beta):
                return
            if isinstance(knowledge, MenuKnowledge):
                targets = knowledge.targets_of(map(str, names))
            else:
                targets = self._graph.numbered(names, "the targets")
            if not knowledge.questions(targets):
                raise self._error(f"makes no progress: {text.listing(names)} cuts no open edge")
            yield targets

    def _view(self) -> PolicyState:
        knowledge, instance = self._knowledge, self._knowledge.instance
        labels = index_graph(self._graph.named(self._by_name), (), ())
        graph = as_graph(knowledge.pdag.induced(self._by_name), labels)
        asked = {frozenset(self._graph.named(edge)) for edge in knowledge.open_edges()}
        barred = (name for name, cost in self._costs.items() if cost == math.inf)
        return PolicyState(
            graph=graph,
            costs=MappingProxyType(self._costs),
            k=instance.k or len(self._costs),
            alpha=alpha_used(instance),
            beta=instance.beta,
            forbidden=frozenset((*instance.forbidden, *barred)),
            steps=tuple(self._steps),
            rng=self._rng,
            open_edges=tuple(edge for edge in graph.edges if frozenset(edge) in asked),
            budget=None if instance.budget is None else knowledge.money_left,
            reagents=self._reagents,
        )

    def _checked(self, answer: Any) -> list[Label]:
        """Return the distinct variables or reagents of a legal answer. One name needs no list."""
        instance, what = self._knowledge.instance, "reagent" if self._reagents else "variable"
        is_many = isinstance(answer, Iterable) and not isinstance(answer, str)
        if answer is None:
            answer = []
        elif not is_many or (isinstance(answer, tuple) and _is_among(answer, self._costs)):
            answer = [answer]
        for name in (given := list(answer)):
            if not _is_among(name, self._costs):
                hint = suggestion(name, self._costs)
                raise self._error(f"chose {name!r}, which is no {what} in state.costs{hint}")
            if self._costs[name] == math.inf:
                raise self._error(f"chose {name!r}, which is forbidden")
        names = list(dict.fromkeys(given))
        if instance.k and len(names) > instance.k:
            raise self._error(f"chose {text.counted(len(names), what)}, but k is {instance.k}")
        if not names and instance.budget is None:
            raise self._error("makes no progress: it chose nothing, though edges are still open")
        return names

    def _error(self, what: str) -> Exception:
        return self._function.error(f"{what} (experiment {len(self._steps) + 1})")


def _is_among(name: object, names: Mapping[Label, float]) -> bool:
    try:
        return name in names
    except TypeError:  # such as a list of lists
        return False


def _costs_of(instance: Instance, variables: list[int]) -> dict[Label, float]:
    """A variable with no open edge needs no cost, and without one it cannot be targeted."""
    names = indexed(instance.graph).named(variables)
    is_priced = [instance.costs is None or name in instance.costs for name in names]
    costs = iter(variable_costs(instance, compress(variables, is_priced)).tolist())
    return {n: next(costs) if its else math.inf for n, its in zip(names, is_priced, strict=True)}
