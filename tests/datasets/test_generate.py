import json

import networkx as nx
import pytest

import causal_opt as co
from tests.samples import SACHS


def test_sachs_is_the_demo_instance(run):
    assert run("generate", "sachs").stdout == SACHS.read_text()


@pytest.mark.parametrize(
    "words", ["erdos-renyi", "tree-like", "tree-like --breadth-first", "path", "clique", "forest"]
)
def test_each_family_is_seeded_connected_and_without_a_v_structure(run, file, words):
    def generated(seed):
        return run("generate", *words.split(), "-n", 30, "--seed", seed, "--random-costs", 9).stdout

    assert generated(1) == generated(1) != generated(2)
    instance = co.read(file("g.json", generated(1)))
    assert nx.is_weakly_connected(instance.graph.to_networkx())
    assert (len(instance.graph.nodes), co.essential_graph(instance).arcs) == (30, ())
    assert set(instance.costs.values()) <= set(range(1, 10))


def test_several_instances_go_to_a_folder_or_to_lines(run, tmp_path):
    run("generate", "forest", "--count", 11, "-k", 3, "--out", tmp_path / "many")
    lines = run("generate", "forest", "--count", 11, "-k", 3).stdout.splitlines()
    files = sorted((tmp_path / "many").iterdir())
    assert [json.loads(path.read_text()) for path in files] == list(map(json.loads, lines))
    assert len(set(lines)) == 11


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("forrest", "did you mean 'forest'"),
        ("path -n 0", "at least 1"),
        ("clique -n 100000", "limit of 3,000"),
        ("erdos-renyi --density 2", "from 0 to 1"),
        ("tree-like --extra-arcs 5 2", "range"),
    ],
)
def test_bad_recipes_are_refused(run, words, cause):
    refused = run("generate", *words.split())
    assert (refused.exit_code, cause in refused.stderr) == (2, True)
