"""Graphs, and what follows from their structure alone."""
