"""Every setting of a planning problem, declared once.

`Instance`, the instance file, the command-line options, studies and batches all follow `SETTINGS`.
"""

from collections.abc import Mapping
from typing import Any

from causal_opt.instance.setting_types import (
    Amount,
    Arcs,
    Costs,
    Edges,
    Flag,
    Limit,
    OnePair,
    Pairs,
    Reagents,
    Setting,
    Tiers,
    Variables,
    VariableSets,
)

COSTS = Costs(
    "costs", metavar="FILE", help="A variable and its cost on each row: CSV, TSV, xlsx or JSON."
)
DEFAULT_COST = Amount(
    "default_cost",
    title="the default cost",
    may_be_infinite=True,
    metavar="COST",
    help="The cost of each variable that has none; inf forbids those variables.",
)
REAGENTS = Reagents(
    "reagents",
    since=3,
    metavar="FILE",
    help="A menu, in place of --costs: a reagent, its targets and its cost on each row.",
)
K = Limit(
    "k", default=1, metavar="N", help="The most targets (or reagents) in one experiment, or all."
)
ALPHA = Amount(
    "alpha",
    metavar="X",
    help="The weight of the variables' costs in the total: by default 1 with costs, else 0.",
)
BETA = Amount("beta", default=1, metavar="X", help="The fixed cost of each experiment.")
FORBIDDEN = Variables(
    "forbidden",
    default=(),
    metavar="A,B",
    help="Variables that cannot be intervened on, besides those in the file.",
)
DONE = VariableSets(
    "done",
    default=(),
    metavar="A,B",
    help="The targets of an experiment already run, besides those in the file. Repeatable.",
)
KNOWN = Arcs("known", default=(), since=2)
UNDEMONSTRATED = Pairs("undemonstrated", default=(), since=3)
FAILED = Variables("failed", default=(), since=3)
TIERS = Tiers(
    "tiers",
    default=(),
    since=3,
    metavar="FILE",
    help="No arc leads to an earlier tier: a table of variable,tier, one tier a line, or Tetrad's "
    "knowledge file.",
)
RULED_OUT = Pairs(
    "ruled_out",
    default=(),
    since=3,
    metavar="'A->B'|FILE",
    help="Arcs that cannot exist, besides those in the file. Repeatable.",
)
EFFECT = OnePair(
    "effect",
    title="the effect",
    since=3,
    is_common=False,
    metavar="X,Y",
    help="Direct only the edges that keep the effect of X on Y from being identified.",
)
FOCUS = Edges(
    "focus",
    title="the focus",
    since=2,
    metavar="A--B,C|FILE",
    help="Direct only these edges; a variable stands for all its edges. Repeatable.",
)
BUDGET = Amount(
    "budget",
    title="the budget",
    may_be_infinite=True,
    since=2,
    is_common=False,
    metavar="TOTAL",
    help="Direct as many edges as this total allows; inf for all that can be directed.",
)
ROUNDS = Limit(
    "rounds",
    since=2,
    is_common=False,
    metavar="N",
    help="Run the experiments in at most N rounds, waiting for results after each.",
)
STRICT = Flag(
    "strict",
    default=False,
    since=3,
    is_common=False,
    help="Allow for hidden confounders: demonstrate every arc by targeting its cause alone.",
)

SETTINGS: dict[str, Setting] = {
    setting.name: setting
    for setting in (
        COSTS,
        DEFAULT_COST,
        REAGENTS,
        K,
        ALPHA,
        BETA,
        FORBIDDEN,
        DONE,
        KNOWN,
        UNDEMONSTRATED,
        FAILED,
        TIERS,
        RULED_OUT,
        EFFECT,
        FOCUS,
        BUDGET,
        ROUNDS,
        STRICT,
    )
}
STORED = tuple(setting for setting in SETTINGS.values() if setting is not DEFAULT_COST)
"""Those that an instance keeps. The default cost is merged into its costs."""


def settings_in(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the settings that were given out of a function's arguments, such as its `locals()`."""
    return {
        name: arguments[name]
        for name, setting in SETTINGS.items()
        if name in arguments and setting.is_given(arguments[name])
    }
