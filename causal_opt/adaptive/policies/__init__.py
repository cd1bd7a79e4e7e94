"""Policies: the rules by which an adaptive search chooses its next experiment.

A policy is a generator of target lists. It is resumed after the last experiment's outcome has been
added to its `Knowledge`. Each experiment must cut an undirected edge, and the policy must continue
until none can. If an experiment is changed or inconclusive, the search restarts the policy.
"""

from collections.abc import Callable, Iterator
from random import Random

from causal_opt.adaptive.knowledge import Knowledge
from causal_opt.adaptive.policies import coloring, dct, lookahead, separator, single_target

Policy = Callable[[Knowledge, Random], Iterator[list[int]]]

POLICIES: dict[str, Policy] = {
    "lookahead": lookahead.policy,
    "separator": separator.with_solver,
    "separator_labelling": separator.with_labelling,
    "random": single_target.at_random,
    "coloring": coloring.policy,
    "dct": dct.policy,
    "opt_single": single_target.opt_single,
    "greedy_minmax": single_target.greedy_minmax,
    "greedy_entropy": single_target.greedy_entropy,
}
