"""A planning problem: a graph with its costs and limits."""
