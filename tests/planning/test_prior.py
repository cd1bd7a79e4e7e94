"""Tiers, ruled-out arcs and effects, against brute force over the listed class."""

import json
from itertools import combinations, permutations
from random import Random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import causal_opt as co
from causal_opt.graphs.graph import relabelled
from causal_opt.io.graphs.instance_json import from_document
from causal_opt.io.lab.prior import read_prior
from simulations.graphs import random_dag
from tests.samples import ROOT

PATH = co.Graph(edges=[("a", "b"), ("b", "c"), ("c", "IL 6")])


def v_structures(arcs):
    links = set(map(frozenset, arcs))
    pairs = combinations(sorted(arcs), 2)
    return {(u, v, w) for (u, v), (w, x) in pairs if v == x and frozenset((u, w)) not in links}


def class_of(dag):
    orders = ({v: i for i, v in enumerate(order)} for order in permutations(dag.nodes))
    tried = {frozenset(a if at[a[0]] < at[a[1]] else a[::-1] for a in dag.arcs) for at in orders}
    wanted = v_structures(dag.arcs)
    return [arcs for arcs in tried if v_structures(arcs) == wanted]


def question(seed):
    """A DAG, knowledge that it obeys, the DAGs that also obey it, and costs."""
    rng = Random(seed)
    dag = random_dag(np.random.default_rng(seed), 5, 3.2)
    if seed % 2:
        dag = co.generate("erdos-renyi", 5, number=seed).graph
        dag = relabelled(dag, {name: v for v, name in enumerate(dag.nodes)})
    order = [v for v in nx.topological_sort(dag.to_networkx()) if rng.random() < 0.5]
    tiers = [order[: (cut := rng.randrange(4))], order[cut:]]
    ruled_out = [arc[::-1] for arc in dag.arcs if rng.random() < 0.15]
    barred = {*ruled_out, *((v, u) for u in tiers[0] for v in tiers[1])}
    members = [arcs for arcs in class_of(dag) if barred.isdisjoint(arcs)]
    costs = {v: rng.randint(1, 30) for v in dag.nodes}
    return dag, {"tiers": tiers, "ruled_out": ruled_out, "costs": costs, "beta": 0}, members


def least_cost(costs, members, answer, truths):
    """The cheapest single targets after which all DAGs that look like a truth answer alike."""

    def suffices(targets):
        def seen(arcs):
            return {arc for arc in arcs if not targets.isdisjoint(arc)}

        pairs = ((t, m) for t in truths for m in members if answer(t) != answer(m))
        return all(seen(truth) != seen(other) for truth, other in pairs)

    subsets = (set(its) for size in range(len(costs) + 1) for its in combinations(costs, size))
    return next(cost for cost, its in _by_cost(subsets, costs) if suffices(its))


def _by_cost(subsets, costs):
    return sorted(((sum(map(costs.get, its)), its) for its in subsets), key=lambda pair: pair[0])


def effects_in(members, size, x, y):
    """Each DAG's total effect of x on y, given one covariance that the whole class fits."""
    weights, rng = np.zeros((size, size)), np.random.default_rng(0)
    for arc in members[0]:
        weights[arc] = rng.uniform(0.5, 1.5)
    paths = np.linalg.inv(np.eye(size) - weights)
    covariance, found = paths.T @ np.diag(rng.uniform(0.5, 2, size)) @ paths, {}
    for arcs in members:
        weights = np.zeros((size, size))
        for v in range(size):
            its = [u for u, w in arcs if w == v]
            weights[its, v] = np.linalg.solve(covariance[np.ix_(its, its)], covariance[its, v])
        found[arcs] = round(np.linalg.inv(np.eye(size) - weights)[x, y], 7)
    return found


@pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")
@pytest.mark.parametrize("seed", range(24))
def test_plans_with_knowledge_are_the_cheapest(seed):
    dag, settings, members = question(seed)
    costs, truth, arc = settings["costs"], frozenset(dag.arcs), dag.arcs[seed % len(dag.arcs)]
    start = co.essential_graph(dag) if co.essential_graph(dag).edges else dag
    assert co.verify(dag, **settings).cost == least_cost(costs, members, set, [truth])
    assert co.design(start, **settings).cost == least_cost(costs, members, set, members)
    focused = co.verify(dag, focus=[arc], **settings)
    assert focused.cost == least_cost(costs, members, lambda arcs: arc in arcs, [truth])
    for x, y in Random(seed).sample(list(permutations(dag.nodes, 2)), 3):
        answer = effects_in(members, len(dag.nodes), x, y).get
        planned = co.design(start, effect=(x, y), **settings)
        assert planned.cost == least_cost(costs, members, answer, members)


@pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")
@pytest.mark.parametrize("name", ["tier", "effect"])
def test_reference_optima(name):
    if not (path := ROOT.parent / "shared" / "data" / f"{name}_optima.jsonl").exists():
        pytest.skip("the reference optima are not here")
    for case in map(json.loads, path.read_text().splitlines()):
        plan = co.design if "edges" in case["instance"] else co.verify
        result = plan(from_document(case["instance"]), effect=case.get("effect"))
        status = "infeasible" if case["objective"] is None else "optimal"
        assert (result.objective, result.status) == (case["objective"], status), case


@pytest.mark.parametrize(
    "content",
    [
        "variable,tier\nb,10\nIL 6,2\na,\nc,10\n",
        "Tier;Gene;Note\nT2;b;kinase\nT1;IL 6;\nT2;c;\n",
        "b\t2\nc\t2\nIL 6\t1\n",
        "# receptors first\nIL 6\nb, c\n",
        "IL 6\nb c\n",
        '[["IL 6"], ["b", "c"]]',
        '{"b": 2, "c": 2, "IL 6": 1}',
        "/knowledge\naddtemporal\n2 b c\n1 IL.*\n\nforbiddirect\n\nrequiredirect\n",
    ],
)
def test_every_form_of_tiers_is_read(file, content):
    prior = read_prior(PATH, file("tiers.txt", content))
    assert prior.tiers == (("IL 6",), ("b", "c"))


def test_tiers_in_memory():
    frame = pd.DataFrame({"variable": ["b", "a"], "tier": [2, 1]})
    for tiers in (frame, frame.set_index("variable").tier, {"b": 2, "a": 1}, [{"a"}, ("b",)]):
        assert read_prior(PATH, tiers).tiers == (("a",), ("b",))


def test_tetrads_flags_and_arcs(file):
    lines = "/knowledge|addtemporal|1*- a b|2 c|3 IL.6|forbiddirect|a c|requiredirect|b c"
    prior = read_prior(PATH, file("knowledge.txt", lines.replace("|", "\n")))
    within, beyond = {("a", "b"), ("b", "a")}, {("a", "IL 6"), ("b", "IL 6")}
    assert set(prior.ruled_out) == {("a", "c"), *within, *beyond}
    assert prior.required == (("b", "c"),)
    assert co.design(PATH, tiers=file("k.txt", "requiredirect\na b")).experiments == ()
    for content, message in (
        ("requiredirect\na c", "a → c is required, but the graph does not link"),
        ("addtemporal\n1 b\n2 a\nrequiredirect\na b", "a → b is required, but the tiers put b"),
        ("/knowledge\nforbiddengroup\na b", "line 2: 'forbiddengroup' is not understood"),
    ):
        with pytest.raises(co.InputError, match=message):
            co.design(PATH, tiers=file("k.txt", content))


def test_every_form_of_ruled_out_arcs_is_read(file):
    files = file("1.csv", "to,from\nc,a\na,c\n"), file("2.txt", "a -> c\nc -> a\n")
    files += (file("3.csv", "a->c,c->a\n"),)
    tables = pd.DataFrame({"from": ["a", "c"], "to": ["c", "a"]}), co.Graph(edges=[("a", "c")])
    for arcs in (*files, *tables, "a->c, a<-c", ["a->c", ("c", "a")]):
        assert read_prior(PATH, ruled_out=arcs).ruled_out == (("a", "c"), ("c", "a"))


@pytest.mark.parametrize(
    ("graph", "settings", "message"),
    [
        (co.Graph(arcs=[("a", "b")]), {"tiers": [["b"], ["a"]]}, "arc a → b, but the tiers put b"),
        (co.Graph(arcs=[("a", "b")]), {"ruled_out": "a->b"}, "a → b is ruled out"),
        (PATH, {"tiers": [["a"], ["b"]], "ruled_out": "a->b"}, "links a – b, but"),
        (PATH, {"ruled_out": "b->a,b->c"}, "b → c is ruled out, but .* force b → c"),
        (PATH, {"tiers": [["a"], ["a", "b"]]}, "'a' is in two tiers"),
        (PATH, {"tiers": [["A"]]}, "unknown variable 'A'"),
        (PATH, {"tiers": ["a", "b"]}, "each tier must be a list"),
        (PATH, {"tiers": {"a": "early"}}, "number the tiers"),
        (PATH, {"ruled_out": "a--b"}, "is not an arc"),
        (PATH, {"ruled_out": [("a", "a")]}, "two different"),
        (PATH, {"effect": {"a", "c"}}, "a set has no order"),
        (PATH, {"effect": ("a", "a")}, "the cause and then the outcome"),
    ],
)
def test_contradictions_and_mistakes_are_named(graph, settings, message):
    with pytest.raises(co.InputError, match=message):
        co.design(graph, **settings)


def test_a_result_forgets_the_edges_of_its_effect():
    first = co.design(PATH, effect="a->b")
    again, afresh = (co.design(start, effect=("IL 6", "c")) for start in (first, PATH))
    assert (again.experiments, len(again.experiments)) == (afresh.experiments, 1)


def test_the_options(run, file, tmp_path):
    co.write(PATH, graph := tmp_path / "graph.json")

    def planned(*options):
        return json.loads(run("design", graph, "--json", *options).stdout)["experiments"]

    assert len(planned()) == 2
    assert planned("--tiers", file("tiers.txt", "a\nb\n")) == planned("--rule-out", "b->a") == []
    assert planned("--effect", "a,IL 6", "--forbid", "a") == [["b"]]
    assert "identify the effect of a on c" in run("design", graph, "--effect", "a,c").stdout
    for command in ("design", "tradeoff"):
        shown = run(command, graph, "--effect", "a,c", "--rule-out", "a->b").stdout
        assert "it identifies the effect of a on c" in " ".join(shown.split())
