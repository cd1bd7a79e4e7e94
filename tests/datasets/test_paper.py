import pytest

import causal_opt as co
from tests.samples import ROOT


def test_the_command_writes_what_python_returns(run, tmp_path):
    assert run("generate", "paper", "--count", 1, "--seed", 3, "--out", tmp_path).exit_code == 0
    made = co.paper_instances(count=1, seed=3)
    assert len(made) == len(list(tmp_path.glob("exp?/*.json"))) == 23
    for name, instance in made.items():
        assert co.read(tmp_path / f"{name}.json").graph == instance.graph
        assert f"/{len(instance.graph.nodes)}-" in name
    # The paper adds arcs until no v-structure is left, so observation directs nothing.
    assert not co.essential_graph(made["exp1/25-00"]).arcs


@pytest.mark.parametrize(
    ("arguments", "says"),
    [(["-n", 5, "--out", "x"], "--size does not apply"), ([], "--out FOLDER")],
)
def test_options_that_do_not_fit_the_paper_are_refused(run, arguments, says):
    ran = run("generate", "exp1", *arguments)
    assert (ran.exit_code, says in ran.stderr) == (2, True)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {co.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
