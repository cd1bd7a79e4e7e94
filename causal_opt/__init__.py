"""The cheapest experiments that confirm or discover a causal graph.

The names exported here are the public interface. Every submodule is private.
"""

from causal_opt.adaptive.searching import SearchResult, Simulator, search
from causal_opt.adaptive.study import Study
from causal_opt.batching.running import BatchResult, batch
from causal_opt.errors import InputError, InputWarning
from causal_opt.formats.reading import read
from causal_opt.graphs.graph import Graph
from causal_opt.instance import Instance
from causal_opt.planning.checking import CheckResult, check
from causal_opt.planning.crosschecking import CrosscheckResult, crosscheck
from causal_opt.planning.designing import design
from causal_opt.planning.result import Result, Status
from causal_opt.planning.structure import covered_edges, essential_graph
from causal_opt.planning.trading_off import TradeoffResult, tradeoff
from causal_opt.planning.verification import verify
from causal_opt.version import __version__

__all__ = [
    "BatchResult",
    "CheckResult",
    "CrosscheckResult",
    "Graph",
    "InputError",
    "InputWarning",
    "Instance",
    "Result",
    "SearchResult",
    "Simulator",
    "Status",
    "Study",
    "TradeoffResult",
    "__version__",
    "batch",
    "check",
    "covered_edges",
    "crosscheck",
    "design",
    "essential_graph",
    "read",
    "search",
    "tradeoff",
    "verify",
]
