"""The hard instances come from their seeds, and their best known plans are valid."""

import json

import pytest

import causal_opt as co
from benchmarks import library


@pytest.fixture(scope="module")
def instances():
    return {instance.name: instance for instance in library.generated()}


def test_the_files_are_those_that_the_seeds_give(instances):
    assert {path.stem: co.read(path) for path in library.FOLDER.iterdir()} == instances


@pytest.mark.parametrize("task", ["verify", "design", "focus", "budget", "reagents"])
def test_the_easiest_grade_has_the_recorded_plan(task, instances):
    record = json.loads(library.RECORDS.read_text())[name := f"{task}-1"]
    assert library.record_of(instances[name], record["plan"], record["bound"]) == record
