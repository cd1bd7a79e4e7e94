"""Work out which edges or paths a plan must cut, for each kind of question."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import islice, starmap

from causal_opt.core.deadline import Deadline
from causal_opt.core.errors import warn
from causal_opt.graphs.arrays import Ints, among, as_pairs
from causal_opt.graphs.essential import chain_roots, covered_arcs
from causal_opt.graphs.extension import as_pdag
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Pair
from causal_opt.graphs.parent_sets import edges_hiding_effect
from causal_opt.graphs.paths import Paths, as_ordering, path_tops, paths_of
from causal_opt.graphs.pdag import Pdag
from causal_opt.inspection.structure import instance_cpdag, require_dag
from causal_opt.instance.instance import Instance, closed_graph, known_arcs
from causal_opt.planning.cutting import Cutting
from causal_opt.planning.goal import ChainComponent, ClassGoal, DagGoal, common_scale
from causal_opt.planning.strict import StrictCutting

_ENOUGH_PATH_VERTICES = 2_000_000  # stop sampling a component here, to bound memory


def edges_to_cut(instance: Instance, *, verifies: bool | None = None) -> Cutting:
    """Pose the instance's question. By default a DAG is verified, and any other graph designed."""
    if instance.effect is not None:
        instance = replace(instance, focus=(*(instance.focus or ()), *edges_of_effect(instance)))
    if verifies is None:
        verifies = not len(indexed(instance.graph).edges)
    if not instance.strict:
        return edges_to_verify(instance) if verifies else edges_to_design(instance)
    if verifies:
        require_dag(instance.graph)
    return StrictCutting.of(instance, None if verifies else _class_of(instance)[0])


def edges_of_effect(instance: Instance) -> tuple[Pair, ...]:
    """Return the edges whose directions decide the instance's effect, if it has one."""
    if instance.effect is None:
        return ()
    graph = indexed(instance.graph)
    is_dag = not len(graph.edges)
    start = as_pdag(indexed(instance_cpdag(instance))) if is_dag else closed_graph(instance)
    edges = edges_hiding_effect(start, *graph.numbered(instance.effect, "the effect"))
    return graph.named_pairs(as_pairs(edges))


def edges_to_verify(instance: Instance) -> Cutting:
    """Return the DAG's covered edges that are still open, or the paths of its focus arcs."""
    dag, goal = require_dag(instance.graph), DagGoal(instance)
    if instance.focus is not None and len(goal.edges) < len(goal.open_arcs):
        return _paths_to_verify(instance, goal, only_minimal=True)
    covered = covered_arcs(dag)
    if known := known_arcs(instance):  # what follows from them is never covered
        covered = covered[~among(dag.size, covered, as_pairs(known))]
    return Cutting(instance, covered, verifies=True, goal=goal)


def edges_to_design(instance: Instance) -> Cutting:
    """Return the undirected edges. Each is covered in some DAG, so each must itself be cut."""
    start, edges = _class_of(instance)
    goal = ClassGoal(instance, start, edges)
    return Cutting(instance, goal.edges, goal=goal)


def _class_of(instance: Instance) -> tuple[Pdag, Ints]:
    """Return the graph of the DAGs that may be true, and its undirected edges."""
    graph = indexed(instance.graph)
    if len(graph.edges):
        start = closed_graph(instance)
        edges = as_pairs(sorted(start.edges()))
    else:
        essential = indexed(instance_cpdag(instance))
        start, edges = as_pdag(essential), essential.edges
        if len(edges) or not (instance.done or known_arcs(instance)):
            warn(
                "the graph has no undirected edge, so it is taken as a DAG, and its essential "
                "graph is used. To count the experiments behind a learned graph, give the whole "
                "result, or the .json file that it was saved to"
            )
    return start, edges


def within_budget(
    whole: Cutting, deadline: Deadline | None = None, most_dags: int | None = None
) -> Cutting:
    """Restate the question for a budget, with a valued path for each edge to direct."""
    if isinstance(whole, StrictCutting):
        return whole.within_budget()
    if isinstance(whole.goal, DagGoal):
        return _paths_to_verify(whole.instance, whole.goal, only_minimal=False)
    assert isinstance(whole.goal, ClassGoal)
    parts, deadline = whole.goal.parts, deadline or Deadline()
    found = [_paths_over(part, deadline, most_dags) for part in parts]
    scale, is_exact = common_scale(dags for _, dags in found)
    is_exact &= all(
        part.members and len(part.members) == dags and not any(part.graph.parents)
        for part, (_, dags) in zip(parts, found, strict=True)
    )
    paths, values = [], []
    for part, (its, dags) in zip(parts, found, strict=True):
        for path, times in its:
            paths.append(list(map(part.vertices.__getitem__, path)))
            values.append(times * (scale // dags))
    return Cutting(
        whole.instance,
        Paths.of(paths, values),
        goal=whole.goal,
        edge_value=Fraction(1, scale),
        is_exact=is_exact,
    )


def _paths_over(
    part: ChainComponent, deadline: Deadline, most_dags: int | None
) -> tuple[list[tuple[list[int], int]], int]:
    """Count how often each path occurs over a component's DAGs; also return how many were seen."""
    paths: dict[tuple[int, ...], list[int]] = {}
    times: Counter[tuple[int, ...]] = Counter()
    edges, dags, length = part.edges.tolist(), 0, 0
    for tree in map(path_tops, islice(part.dags(seed=0), most_dags)):
        counts = Counter(starmap(tree.ends_of, edges))
        for path, count in zip(tree.paths(counts), counts.values(), strict=True):
            paths.setdefault(key := tuple(sorted(path)), path)
            times[key] += count
            length += len(path)
        dags += 1
        if length > _ENOUGH_PATH_VERTICES or not deadline.remaining():
            break
    return [(paths[key], count) for key, count in times.items()], dags


def _paths_to_verify(instance: Instance, goal: DagGoal, *, only_minimal: bool) -> Cutting:
    """Return the paths of the open arcs. Known arcs change no path, so they are ignored here."""
    dag, inner = indexed(instance.graph), goal.open_arcs
    if known_arcs(instance):
        roots = chain_roots(dag, dag.numbered_plan(instance.done, "done"))
        inner = dag.arcs[roots[dag.arcs[:, 0]] == roots[dag.arcs[:, 1]]]
    paths = paths_of(as_ordering(dag.order, inner), goal.edges, only_minimal=only_minimal)
    are_edges = only_minimal and len(paths.vertices) == 2 * len(paths)
    return Cutting(
        instance,
        paths.steps() if are_edges else paths,
        verifies=True,
        goal=goal,
        edge_value=None if only_minimal else Fraction(1),
    )
