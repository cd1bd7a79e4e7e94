"""Every declared setting reaches the instance, its file, the functions and the commands."""

import inspect
import json
import math

import pytest

import causal_opt as co
from causal_opt.cli import app
from causal_opt.core.option_names import flag
from causal_opt.instance.settings import SETTINGS, STORED
from causal_opt.io.graphs import instance_json
from causal_opt.io.lab.settings import Overrides

CHAIN = co.Graph(arcs=[("a", "b"), ("b", "c")])
EXAMPLES = {
    "costs": {"a": 2, "b": math.inf, "c": 0.5},
    "reagents": {"broad": {"targets": ["a", "b"], "cost": 2.5}, "DMSO": {"targets": []}},
    "k": None,
    "alpha": 0,
    "beta": 0,
    "forbidden": ("c",),
    "done": (("a", "c"),),
    "undemonstrated": [("a", "b")],
    "failed": ["a"],
    "known": (("a", "b"),),
    "tiers": (("a",), ("c",)),
    "ruled_out": (("c", "a"),),
    "effect": ("a", "c"),
    "focus": (("b", "c"),),
    "budget": math.inf,
    "rounds": 2,
    "strict": True,
}
COMMON = [name for name, setting in SETTINGS.items() if setting.help and setting.is_common]


@pytest.mark.parametrize("setting", STORED, ids=lambda setting: setting.name)
def test_a_setting_survives_the_instance_file(setting):
    assert getattr(co.Instance(CHAIN), setting.name) == setting.default
    instance = co.Instance(CHAIN, **{setting.name: EXAMPLES[setting.name]})
    document = json.loads(instance_json.write(instance))
    assert document["version"] == setting.since
    assert instance_json.from_document(document) == instance != co.Instance(CHAIN)


@pytest.mark.parametrize("setting", [s for s in STORED if s.help], ids=lambda setting: setting.name)
def test_an_override_gives_the_same_instance_as_a_keyword(setting):
    given = {setting.name: EXAMPLES[setting.name]}
    assert Overrides.of(**given).applied_to(co.Instance(CHAIN)) == co.Instance(CHAIN, **given)


@pytest.mark.parametrize(
    "name", ["verify", "design", "check", "tradeoff", "crosscheck", "search", "forecast", "batch"]
)
def test_functions_and_commands_take_every_common_setting(name):
    assert set(COMMON) <= set(inspect.signature(getattr(co, name)).parameters)
    assert set(map(flag, COMMON)) <= {word for p in app.commands[name].params for word in p.opts}


def test_rounds_all_lifts_the_limit_in_a_file():
    given = {"rounds": SETTINGS["rounds"].from_option("all")}
    assert Overrides(given).applied_to(co.Instance(CHAIN, rounds=2)).rounds is None
