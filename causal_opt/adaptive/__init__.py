"""Adaptive search: choose an experiment, see its outcome, choose the next."""
