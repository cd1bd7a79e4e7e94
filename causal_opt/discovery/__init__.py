"""Learn a graph from measurements, by a search over causal orders."""

from causal_opt.discovery.dag import Learned, best_dag, class_of

__all__ = ["Learned", "best_dag", "class_of"]
