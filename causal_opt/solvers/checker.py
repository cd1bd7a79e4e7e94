"""The one check that every plan passes before it is returned. It knows no solver."""

from collections import Counter, defaultdict
from itertools import chain

import numpy as np

from causal_opt.graphs.arrays import Ints, Mask, is_cut
from causal_opt.graphs.paths import Paths
from causal_opt.solvers.problem import Plan, Problem, Solution
from causal_opt.solvers.reagents import Reagents


class SolverError(RuntimeError):
    """A solver gave a wrong answer: a fault of this package or a back end, never of the input."""


def checked(problem: Problem, solution: Solution) -> Solution:
    """Validate a solution, drop its redundant targets, and sort it."""
    if solution.plan is None:
        return solution
    validate(problem, solution.plan)
    plan = trimmed(problem, solution.plan)
    if plan is not solution.plan:
        validate(problem, plan)
    if solution.floor > problem.rank(plan):
        raise SolverError("its lower bound is above the objective of a valid plan")
    return solution._replace(plan=sorted(map(sorted, plan)))


def validate(problem: Problem, plan: Plan) -> None:
    used = _uses(plan)
    if len(used) and not 0 <= used.min() <= used.max() < problem.size:
        raise SolverError("its plan names a variable that does not exist")
    if any(len(experiment) > problem.k for experiment in plan):
        raise SolverError("its plan has an experiment of more than k variables")
    if sum(map(len, map(set, plan))) < len(used):
        raise SolverError("its plan has a variable twice in one experiment")
    if problem.forbidden[used].any():
        raise SolverError("its plan uses a forbidden variable")
    if problem.max_experiments is not None and sum(map(bool, plan)) > problem.max_experiments:
        raise SolverError("its plan has too many experiments")
    if problem.budget is not None:
        if problem.objective(plan) > problem.budget:
            raise SolverError("its plan exceeds the budget")
    elif problem.paths is not None:
        if problem.lost(plan):
            raise SolverError("its plan leaves a path uncut")
    elif not is_cut(problem.size, problem.edges, plan).all():
        raise SolverError("its plan leaves an edge uncut")


def trimmed(problem: Problem, plan: Plan) -> Plan:
    """Remove the targets and experiments that a valid plan does not need."""
    if problem.reagents is not None:
        return _trimmed_of_reagents(problem, problem.reagents, plan)
    uses = np.bincount(_uses(plan), minlength=problem.size)
    if problem.paths is not None:
        return _trimmed_on_paths(problem, problem.paths, plan, uses > 0)
    both_ways = np.concatenate((problem.edges, problem.edges[:, ::-1]))
    # A vertex used once is needed if it has an unused neighbour. That settles nearly all of them.
    beside_unused = np.zeros(problem.size, bool)
    beside_unused[both_ways[uses[both_ways[:, 1]] == 0, 0]] = True
    in_doubt = (uses > 1) | ((uses == 1) & ~beside_unused)
    if not in_doubt.any() and all(plan):
        return plan

    neighbours = defaultdict(list)
    for v, neighbour in both_ways[in_doubt[both_ways[:, 0]]].tolist():
        neighbours[v].append(neighbour)
    member_of = _memberships(plan)
    costliest_first = sorted(neighbours, key=lambda v: -problem.weights[v])
    while sum(_drop_a_use(v, neighbours[v], member_of) for v in costliest_first):
        pass
    return _kept(plan, member_of)


def _trimmed_on_paths(problem: Problem, paths: Paths, plan: Plan, is_used: Mask) -> Plan:
    used, lengths = paths.count(is_used), np.diff(paths.starts)
    # A vertex that is alone on some path is needed, though perhaps not twice.
    is_needed = np.zeros(problem.size, bool)
    is_needed[paths.vertices[(used == 1)[paths.owners]]] = True
    member_of = _memberships(plan)
    doubted = [
        (v, j) for v, its in member_of.items() if len(its) > 1 or not is_needed[v] for j in its
    ]
    first, through = paths.by_vertex(problem.size)
    for v, number in sorted(doubted, key=lambda use: -problem.weights[use[0]]):
        own, rest, loss = through[first[v] : first[v + 1]], member_of[v] - {number}, 0
        # A path stays cut, whatever v does, if its other vertices are partly used.
        for path in own[(used[own] == 1) | (used[own] >= lengths[own] - 1)].tolist():
            others = [member_of[u] for u in paths[path] if u != v]
            if others.count(others[0]) == len(others):
                loss += paths.values[path] * ((others[0] == rest) - (others[0] == member_of[v]))
        if loss <= 0:
            member_of[v] = rest
            used[own] -= not rest
    return _kept(plan, member_of)


def _trimmed_of_reagents(problem: Problem, reagents: Reagents, plan: Plan) -> Plan:
    plan = list(map(list, plan))
    times_cut = Counter(chain.from_iterable(map(reagents.cut_by, plan)))
    is_changed = True
    while is_changed:  # dropping a reagent can cut more, and so free another
        is_changed = False
        uses = [(r, experiment) for experiment in plan for r in experiment]
        for r, experiment in sorted(uses, key=lambda use: -problem.weights[use[0]]):
            before = reagents.cut_by(experiment)
            after = reagents.cut_by([other for other in experiment if other != r])
            if all(times_cut[path] > 1 for path in before - after):
                experiment.remove(r)
                times_cut.subtract(before)
                times_cut.update(after)
                is_changed = True
    return list(filter(None, plan))


def _memberships(plan: Plan) -> defaultdict[int, set[int]]:
    member_of = defaultdict(set)
    for number, experiment in enumerate(plan):
        for v in experiment:
            member_of[v].add(number)
    return member_of


def _kept(plan: Plan, member_of: defaultdict[int, set[int]]) -> Plan:
    kept = ([v for v in vs if number in member_of[v]] for number, vs in enumerate(plan))
    return [experiment for experiment in kept if experiment]


def _drop_a_use(v: int, neighbours: list[int], member_of: defaultdict[int, set[int]]) -> bool:
    for number in sorted(member_of[v], reverse=True):
        rest = member_of[v] - {number}
        if all(member_of[neighbour] != rest for neighbour in neighbours):
            member_of[v] = rest
            return True
    return False


def _uses(plan: Plan) -> Ints:
    return np.fromiter(chain.from_iterable(plan), np.int64)
