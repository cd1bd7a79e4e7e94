"""The cheapest experiments that confirm or discover a causal graph.

The names exported here are the public interface. Every submodule is private.
"""

from causal_opt.adaptive.forecast import Forecast, ForecastRow, forecast
from causal_opt.adaptive.policies.own import PolicyState
from causal_opt.adaptive.search import SearchResult, Simulator, search
from causal_opt.adaptive.step import Step
from causal_opt.batching.batch import BatchResult, batch
from causal_opt.core.errors import InputError, InputWarning
from causal_opt.datasets.generate import generate
from causal_opt.datasets.paper import paper_instances
from causal_opt.datasets.simulate import simulate
from causal_opt.discovery.learn import learn
from causal_opt.discovery.result import LearnResult
from causal_opt.evidence.conflicts import Conflict
from causal_opt.evidence.effects import EffectsResult, effects
from causal_opt.evidence.orient import OrientResult, orient
from causal_opt.evidence.verdict import Verdict
from causal_opt.graphs.graph import Graph
from causal_opt.inspection.info import Description, info
from causal_opt.inspection.structure import covered_edges, essential_graph
from causal_opt.instance.instance import Instance
from causal_opt.io.graphs.read import read
from causal_opt.planning.check import CheckResult, check
from causal_opt.planning.crosscheck import CrosscheckResult, crosscheck
from causal_opt.planning.design import design
from causal_opt.planning.own_solver import SolverProblem
from causal_opt.planning.result import Result, Status
from causal_opt.planning.tradeoff import TradeoffResult, tradeoff
from causal_opt.planning.verify import verify
from causal_opt.reporting.report import plot, report
from causal_opt.reporting.write import write
from causal_opt.study.results import Planned, Proposal, Revised, StudyStatus
from causal_opt.study.study import Study
from causal_opt.version import __version__

__all__ = [
    "BatchResult",
    "CheckResult",
    "Conflict",
    "CrosscheckResult",
    "Description",
    "EffectsResult",
    "Forecast",
    "ForecastRow",
    "Graph",
    "InputError",
    "InputWarning",
    "Instance",
    "LearnResult",
    "OrientResult",
    "Planned",
    "PolicyState",
    "Proposal",
    "Result",
    "Revised",
    "SearchResult",
    "Simulator",
    "SolverProblem",
    "Status",
    "Step",
    "Study",
    "StudyStatus",
    "TradeoffResult",
    "Verdict",
    "__version__",
    "batch",
    "check",
    "covered_edges",
    "crosscheck",
    "design",
    "effects",
    "essential_graph",
    "forecast",
    "generate",
    "info",
    "learn",
    "orient",
    "paper_instances",
    "plot",
    "read",
    "report",
    "search",
    "simulate",
    "tradeoff",
    "verify",
    "write",
]
