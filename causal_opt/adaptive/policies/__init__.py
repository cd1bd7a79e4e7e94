"""The policies. Each is a generator of experiments, resumed once the outcome is in the knowledge.

A policy may assume that its experiment was run and answered in full; if not, it is started afresh.
It must go on until no experiment can cut an open edge, and each of its own must cut one.
"""

from collections.abc import Callable, Iterator
from random import Random

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.adaptive.policies import (
    at_random,
    class_size,
    coloring,
    dct,
    lookahead,
    opt_single,
    separator,
)

Policy = Callable[[Knowledge, Random], Iterator[list[int]]]

POLICIES: dict[str, Policy] = {
    "lookahead": lookahead.policy,
    "separator": separator.with_solver,
    "separator_labelling": separator.with_labelling,
    "random": at_random.policy,
    "coloring": coloring.policy,
    "dct": dct.policy,
    "opt_single": opt_single.policy,
    "greedy_minmax": class_size.minmax,
    "greedy_entropy": class_size.entropy,
}
