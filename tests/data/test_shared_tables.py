"""The public cases of tables as labs have them, each against its clean twin."""

import json
import re

import pytest

from tests.samples import REFERENCE

FOLDER = REFERENCE / "tables"
CASES = json.loads((FOLDER / "expected.json").read_text()) if FOLDER.is_dir() else {}


def links(ran):
    graph = json.loads(ran.stdout)["graph"]
    return {*map(tuple, graph["arcs"]), *map(frozenset, graph["edges"])}, set(graph["nodes"])


@pytest.mark.parametrize("name", CASES)
def test_a_case(name, run, monkeypatch):
    monkeypatch.chdir(FOLDER)
    case = CASES[name]
    ran = run(*case["run"], "--json")
    message = re.sub(r"\S+\.\w{3,7}\b", "", ran.stderr)  # a file name must not count
    says = "says" in case and re.search(case["says"], message, re.IGNORECASE)
    if case["must"] == "refuse":
        assert (ran.exit_code, bool(says)) == (2, True), ran.stderr
    elif not says:
        assert ran.exit_code != 2, ran.stderr
        assert links(ran) == links(run(*case["twin"], "--json")), ran.stderr
