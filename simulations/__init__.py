"""Simulated graphs and labs, shared by the tests and the benchmarks. They are not installed."""
