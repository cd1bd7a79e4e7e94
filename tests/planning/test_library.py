"""The best known plans for the hard instances are valid, and cost what is recorded."""

import json

import pytest

import causal_opt as co
from tests.samples import INSTANCES, ROOT

RECORDS = json.loads((ROOT / "reports" / "library.json").read_text())


def test_every_instance_has_a_record():
    assert {path.stem for path in (INSTANCES / "hard").iterdir()} == RECORDS.keys()


@pytest.mark.parametrize("name", RECORDS)
def test_the_best_known_plan_holds(name):
    instance, record = co.read(INSTANCES / "hard" / f"{name}.json"), RECORDS[name]
    plan, menu = record["plan"], instance.reagents
    costs = instance.costs or {reagent: menu[reagent].cost for reagent in menu}
    assert max(map(len, plan)) <= instance.k
    assert sum(instance.beta + sum(map(costs.get, its)) for its in plan) == record["total"]
    targets = [set(menu.targets_of(its) if menu else its) for its in plan]
    if "`design`" in instance.description:
        left = [
            e
            for e in co.essential_graph(instance).edges
            if all(len(t & {*e}) != 1 for t in targets)
        ]
    else:
        left = co.essential_graph(instance, targets).edges
    if instance.budget is None:
        assert set(map(frozenset, instance.focus or left)).isdisjoint(map(frozenset, left))
        assert record["bound"] <= record["total"]
    else:
        assert record["total"] <= instance.budget
        directed = len(co.essential_graph(instance).edges) - len(left)
        assert directed == record["directed"] <= record["bound"]
